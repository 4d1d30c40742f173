"""What an editor, mypy, `help` and a worker process see of the library."""

import ast
import inspect
import pickle
import pydoc

import mypy.api
import numpy as np
import orjson
import pytest

import histeq
from histeq.library import keywords, signatures
from tests.support import noise, ok, plain_table, tiff


def test_the_typed_keywords_are_those_that_are_declared():
    committed, declared = inspect.getsource(keywords), signatures.keywords_module()
    assert ast.dump(ast.parse(committed)) == ast.dump(ast.parse(declared)), "run make keywords"


def test_help_shows_the_options():
    text = pydoc.render_doc(histeq.equalize, renderer=pydoc.plaintext)
    assert "clip_limit: float | None = 2.0" in text
    assert "the most contrast that a tile may gain" in text
    assert "bins" in inspect.signature(histeq.histogram).parameters
    assert "method" not in inspect.signature(histeq.histogram).parameters


@pytest.mark.long
def test_mypy_refuses_a_misspelt_option_and_takes_the_right_ones(tmp_path):
    program = """import histeq
counts = histeq.histogram([[1]], bins=8, bands=[1], axes="HW")
histeq.equalize([[1]], basis=[counts], region=(0, 0, 1, 1), nodata="nan", depth=8)
histeq.equalize([[1]], method="clahe", tiles=(8, 4), clip_limit=3)
counts["planes"][0]["cdf"].max()
histeq.equalize([[1]], clip_limt=3)
histeq.equalize([[1]], method="clahee")
"""
    (file := tmp_path / "program.py").write_text(program)
    arguments = ["--strict", "--follow-imports=silent", "--config-file=", "--cache-dir", tmp_path]
    report = mypy.api.run([*map(str, arguments), str(file)])[0]
    errors = [line for line in report.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["6", "7"], report
    assert "clip_limt" in errors[0]


@pytest.mark.parametrize("shape", [(9, 9), (9, 9, 3)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_histogram_is_the_reply_of_the_route(post, shape, dtype):
    image = noise(shape).astype(dtype)
    measured = histeq.histogram(image, bins=32, region=(1, 1, 5, 5))
    assert isinstance(measured["planes"][0]["histogram"], np.ndarray)
    as_json = orjson.loads(orjson.dumps(measured, option=orjson.OPT_SERIALIZE_NUMPY))
    assert as_json == ok(post(tiff(image), "/v1/histogram", bins=32, region="1,1,5,5"))


def test_histograms_survive_pickling_and_add_up():
    images = noise((3, 9, 9), np.uint16)
    saved = pickle.loads(pickle.dumps([histeq.histogram(each, bins=65536) for each in images]))
    expected = plain_table(images, 65536)[images[0]]
    assert np.array_equal(histeq.equalize(images[0], basis=saved), expected)


def test_functions_warnings_and_errors_can_be_pickled():
    assert pickle.loads(pickle.dumps(histeq.equalize)) is histeq.equalize
    warning = pickle.loads(pickle.dumps(histeq.HisteqWarning("code", "detail")))
    assert str(warning) == "code: detail"
    with pytest.raises(ValueError, match="no use for bins") as caught:
        histeq.equalize([[1]], bins=3)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("scales_mixed", {"region": "0,0,2,2"}),
        ("weak_clip_limit", {"method": "clahe", "clip_limit": 0.03}),
        ("nodata_changed", {"nodata": 65535, "depth": 8}),
    ],
)
def test_a_result_that_is_probably_not_meant_is_a_warning(code, options):
    with pytest.warns(UserWarning, match=code) as caught:
        histeq.equalize(noise((9, 9), np.uint16) // 16, **options)
    assert [each.category for each in caught] == [histeq.HisteqWarning]
