"""The quick way to read JSON rows, held to Python's own parser."""

import json
from itertools import product

import pytest

from histeq.formats.common.limits import Limits
from histeq.formats.matrix import json_rows, whole_rows


def declined(text):
    """Whether `text` is left to the parser. If not, it must have been read as the parser would."""
    if (rows := whole_rows.parse(text)) is not None:
        assert rows.tolist() == json.loads(f"[{text}]"), text
    return rows is None


@pytest.mark.parametrize("separator", [",", ", "])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (30, 40)])
@pytest.mark.parametrize("top", [1, 99, 255, 256, 9999, 65535, 99999])
def test_usual_rows_are_read(rng, top, shape, separator):
    rows = rng.integers(0, top + 1, shape) // 10 ** rng.integers(0, 3, shape)
    rows[-1, -1] = top
    assert not declined(json.dumps(rows.tolist(), separators=(separator, ":"))[1:-1])


def test_no_short_text_is_misread():
    texts = (
        "[" + "".join(rest) for length in range(7) for rest in product("[], 01", repeat=length)
    )
    assert sum(not declined(text) for text in texts) > 50


def test_no_damaged_text_is_misread(rng):
    read = 0
    for _ in range(10_000):
        text = list("[7, 20,305], [0,61234, 1],[ 4000,9,255]")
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
