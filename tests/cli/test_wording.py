"""The command speaks of flags and local files, and its help starts with examples that work."""

import ast
import re
from pathlib import Path

import pytest

from histeq.cli.wording import for_command_line
from histeq.jobs.options import JobOptions
from tests.cli.files import make
from tests.support import ROOT

OF_HTTP = re.compile(
    rf"curl|multipart|/v1/|\b[Ss]end\b|\brequest|\bupload|(?<![\w-])({'|'.join(JobOptions.declared())})="
)


def sentences(tree):
    """The strings of a module, without its docstrings, and with X for each value filled in."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.JoinedStr):
            yield "".join(
                each.value if isinstance(each, ast.Constant) else "X" for each in node.values
            )
        elif isinstance(node, ast.Constant) and not isinstance(tree, ast.Expr):
            yield from [node.value] * isinstance(node.value, str)
        else:
            yield from sentences(node)


def test_no_message_below_the_api_keeps_the_words_of_http():
    layers = [ROOT / "service/histeq" / name for name in ("core", "formats", "jobs")]
    files = [file for layer in layers for file in layer.rglob("*.py")]
    found = [text for file in files for text in sentences(ast.parse(file.read_text()))]
    of_http = [text for text in found if " " in text and OF_HTTP.search(text)]
    assert len(of_http) > 30
    # This one only ever follows "the request has no image", and is replaced with it.
    of_http = [text for text in of_http if not text.startswith("send a file as the form part")]
    assert not [text for text in map(for_command_line, of_http) if OF_HTTP.search(text)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cut.png", "copy the whole file again, or save it again"),
        ("none.json", 'the JSON has no image; write it as in {"pixels": [[1,2]]}\n'),
        ("a.png --frame 3", "--frame 3 does not exist"),
        ("a.png --levels 8", "but --levels 8 allows 0 to 7; raise --levels or leave it out"),
        ("a.png --strength method=x", "--strength must be a number"),
        ("a.png --strength method=x", "not 'method=x'"),
        ("a.png --method match", "--method match needs a second image; name it with --reference"),
        ("a.png --reference b.png", "--reference has no effect with --method global"),
        ("a.png --range own --depth 8", "and --depth changes it"),
        ("a.png --method clahe --clip-limit 0.01", "warning: --clip-limit 0.01 has little effect"),
        ("a.png --basis plane.json", "the output of `histeq histogram`"),
        ("a.png --axes CHW", "a.png: --axes is for an NPY file"),
        ("a.png --method stretch --window 0..9 --cutoff 1", "leave out --cutoff or --window"),
        ("send/format=x.png", "send/format=x.png: No such file"),
    ],
)
def test_errors_and_warnings(histeq, line, words):
    make({"cut.png": Path("a.png").read_bytes()[:99], "none.json": b'{"strength": 1}'})
    make({"plane.json": b'{"planes": [{"name": "gray"}]}'})
    assert words in histeq(f"equalize {line}").errors


@pytest.mark.parametrize("command", ["", "equalize", "plot", "histogram"])
def test_help_starts_with_examples_that_work(histeq, command):
    heading, *examples = histeq(f"{command} --help").output.decode().split("\n\n")[0].splitlines()
    assert (heading, len(examples) in (3, 4)) == ("examples:", True)
    names = ("photo.jpg", "scan.tif", "tiles/1.png", "photos/2.png")
    make(dict.fromkeys(names, Path("a.png").read_bytes()))
    for example in examples:
        line = re.split("[#>]", example)[0].removeprefix("  histeq ")
        assert line.startswith("serve") or histeq(line).status == 0
