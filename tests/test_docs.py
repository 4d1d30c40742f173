"""The manual's examples run, and its tables and the package's layers are as it says."""

import ast
import re
import subprocess
import sys
from dataclasses import fields

import pytest
from skimage import data

from histeq.api.problems import STATUSES
from histeq.jobs.options import JobOptions
from histeq.settings import Settings
from tests.support import ROOT, opened, program, saved, tiff

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "service/histeq"
# A block of code, and the block of its output if one follows.
EXAMPLE = re.compile(r"```(sh(?=\ncurl)|python|js)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
EXAMPLES = [
    pytest.param(*found, id=f"{page.name}-{index}")
    for page in PAGES
    for index, found in enumerate(EXAMPLE.findall(page.read_text()))
]


@pytest.mark.parametrize(("language", "code", "output"), EXAMPLES)
def test_an_example(server, tmp_path, language, code, output):
    (tmp_path / "photo.jpg").write_bytes(saved(data.rocket(), "JPEG"))
    (tmp_path / "scan.tif").write_bytes(tiff(data.camera().astype("uint16") * 16))
    command = {
        "sh": lambda: program("curl") and ["sh", "-ec"],
        "python": lambda: [sys.executable, "-c"],
        "js": lambda: [program("node"), "--input-type=module", "--eval"],
    }[language]()
    code = code.replace("http://127.0.0.1:8000", server.url)
    done = subprocess.run([*command, code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, output.strip()), done.stderr
    for file in tmp_path.iterdir():  # An error saved under an image's name fails here.
        opened(file.read_bytes()).load()


def test_every_public_name_is_in_the_manual():
    source = "".join(file.read_text() for file in PACKAGE.rglob("*.py"))
    names = {*STATUSES, *re.findall(r'ResultWarning\(\s*"(\w+)"', source)}
    names |= {*JobOptions.declared()}
    names |= {f"HISTEQ_{each.name.upper()}" for each in fields(Settings)}
    assert not names - {*re.findall(r"`(\w+)`", "".join(page.read_text() for page in PAGES))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]


MAY_IMPORT = {
    "core": set(),
    "formats": {"core"},
    "figure": {"core"},
    "jobs": {"core", "formats", "figure"},
    "api": {"core", "formats", "jobs", "settings"},
    "cli": {"core", "formats", "jobs", "settings", "machine", "api"},
}
HTTP = {"fastapi", "starlette", "uvicorn"}


@pytest.mark.parametrize("layer", [each.parent.name for each in PACKAGE.glob("*/__init__.py")])
def test_imports_point_one_way(layer):
    for file in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, part, *_ in (f"{start}{each.name}.".split(".") for each in node.names):
                    assert package != "histeq" or part in {layer, *MAY_IMPORT[layer]}, file
                    assert package not in HTTP or layer in ("api", "cli"), file
