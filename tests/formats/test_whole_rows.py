"""The quick ways to read and write JSON rows, held to Python's own."""

import json
from itertools import product

import numpy as np
import pytest

from histeq.formats.common.limits import Limits
from histeq.formats.matrix import json_rows, pixel_rows, whole_rows


def declined(text):
    """Whether `text` is left to the parser. If not, it must have been read as the parser would."""
    if (rows := whole_rows.parse(text)) is not None:
        assert rows.tolist() == json.loads(f"[{text}]"), text
    return rows is None


@pytest.mark.parametrize("separator", [",", ", "])
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 9), (9, 1), (30, 40), (1, 1, 1), (9, 1, 2), (7, 9, 3), (1, 9, 4)]
)
@pytest.mark.parametrize("top", [1, 99, 255, 256, 9999, 65535, 99999])
def test_usual_rows_are_read(rng, top, shape, separator):
    rows = rng.integers(0, top + 1, shape) // 10 ** rng.integers(0, 3, shape)
    rows.flat[-1] = top
    assert not declined(json.dumps(rows.tolist(), separators=(separator, ":"))[1:-1])


def test_no_short_text_is_misread():
    texts = (
        "[" + "".join(rest) for length in range(7) for rest in product("[], 01", repeat=length)
    )
    assert sum(not declined(text) for text in texts) > 50


def test_no_short_text_of_pixels_is_misread():
    marks = (product(["[", "]", ",", "1", "],[", "]],[["], repeat=length) for length in range(7))
    texts = ("[[" + "".join(middle) + "]]" for each in marks for middle in each)
    assert sum(not declined(text) for text in texts) > 10


@pytest.mark.parametrize(
    "whole",
    [
        "[7, 20,305], [0,61234, 1],[ 4000,9,255]",
        "[[7, 20], [305,0], [1, 2]], [ [61234, 1], [ 4000,9], [255,3]]",
    ],
)
def test_no_damaged_text_is_misread(rng, whole):
    read = 0
    for _ in range(10_000):
        text = list(whole)
        for at in rng.integers(0, len(text), rng.integers(1, 4)):
            text[at] = rng.choice(["", text[at]]) + rng.choice(["", *"[],,  007e-.+\t\n:/٣"])
        read += not declined("".join(text))
    assert read > 500


@pytest.mark.parametrize("odd", [256, 70_000, 123_456, -1, 0.5])
@pytest.mark.parametrize("row", [0, 150, -1])
def test_an_unusual_number_in_any_piece_of_a_matrix(rng, monkeypatch, row, odd):
    monkeypatch.setattr(json_rows, "PIECE", 1000)
    rows = rng.integers(0, 256, (300, 10)).tolist()
    rows[row][3] = odd
    assert json_rows.scan(json.dumps(rows), 0, Limits())[0].tolist() == rows


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 300, 2), (300, 1, 3), (30, 40, 4)])
def test_pixels_are_written_as_python_writes_them(rng, shape):
    rows = rng.integers(0, 256, shape, np.uint8)
    assert pixel_rows.write(rows).decode() == json.dumps(rows.tolist(), separators=(",", ":"))


def test_a_matrix_of_pixels_in_many_pieces(rng, monkeypatch):
    monkeypatch.setattr(json_rows, "PIECE", 5000)
    rows = rng.integers(0, 256, (100, 50, 3), np.uint8)
    numbers, _ = json_rows.scan(json.dumps(rows.tolist()), 0, Limits())
    assert json.loads(json_rows.encode(json_rows.as_image(numbers), 90)) == rows.tolist()
