"""The package's layers import each other as docs/architecture.md says."""

import ast

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "service/histeq"
MAY_IMPORT = {
    "core": set(),
    "library": {"core"},
    "dask": {"core", "library"},
    "formats": {"core"},
    "figure": {"core"},
    "jobs": {"core", "formats", "figure"},
    "api": {"core", "formats", "jobs", "settings", "machine"},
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
                    assert package != "dask" or layer == "dask", file
