"""JSON matrices: rows of numbers, or of [v], [v,a], [r,g,b] or [r,g,b,a]."""

import contextlib
import json
import math
import re
from array import array
from dataclasses import dataclass
from itertools import chain
from typing import Any, NoReturn

import numpy as np
import orjson

from histeq.core.arrays import Array, blocks
from histeq.core.domain import in_smallest_type
from histeq.core.errors import RefusalError, plural
from histeq.core.image import Extras, Image
from histeq.formats.common.header import Header, single_frame
from histeq.formats.common.limits import Limits
from histeq.formats.common.writer import Writer
from histeq.formats.matrix import pixel_rows, whole_rows

NAME, TITLE = "matrix", "JSON"
# Rows are parsed a piece at a time, so that Python objects never exist for the whole matrix.
PIECE = 1 << 18
# On a shorter text, the parser is done before NumPy's calls are.
SHORTEST_FOR_NUMPY = 4096
SPACE = re.compile(r"[ \t\r\n]*")
_OPENING = re.compile(r"(?:\[[ \t\r\n]*){1,4}")
_ROW_END = {2: re.compile(r"\](?=\s*,)"), 3: re.compile(r"\]\s*\](?=\s*,)")}
_DECODER = json.JSONDecoder(parse_int=lambda digits: int(digits) if len(digits) < 99 else math.inf)


@dataclass(frozen=True)
class MatrixExtras(Extras):
    bracketed_gray: bool
    """Gray pixels were written as [v]."""


def scan(text: str, start: int, limits: Limits) -> tuple[Array, int]:
    """The matrix whose "[" is at `start`, and where it ends."""
    limits.check_format(NAME, TITLE)
    # A matrix holds neither a string nor an object, so it ends before the next of those.
    bound = min(found if (found := text.find(c, start)) >= 0 else len(text) for c in '"}')
    last = text.rfind("]", start, bound)
    limits.check_matrix(max(last + 1, start) - start, "sent")
    depth = _OPENING.match(text, start)[0].count("[")  # type: ignore[index]
    if depth > 3:
        raise invalid("the matrix is nested too deeply: a pixel is a number or a list of numbers")
    pieces: list[Array] = []
    at, usual = start + 1, depth > 1 and last - start >= SHORTEST_FOR_NUMPY
    while True:
        row_end = _ROW_END[depth].search(text, at + PIECE, last) if depth > 1 else None
        end = row_end.end() if row_end else last
        piece = whole_rows.parse(text[at:end]) if usual and end > at else None
        if not (usual := piece is not None) and depth > 1 and end > at:
            piece = _parse_rows(text[at:end])
        if piece is None or (pieces and piece.shape[1:] != pieces[0].shape[1:]):
            _explain(text, at, sum(map(len, pieces)), pieces[0].shape[1:] if pieces else None)
        pieces.append(piece)
        if row_end is None:
            return typed(np.concatenate(pieces) if len(pieces) > 1 else piece), last + 1
        at = text.index(",", end) + 1


def _parse_rows(text: str) -> Array | None:
    """Some rows as an array, or None if anything is wrong with them."""
    if "t" in text or "f" in text:  # Python would take true and false for 1 and 0.
        return None
    try:
        rows = orjson.loads(f"[{text}]")
        shape = [len(rows), *set(map(len, rows))]
        if isinstance(rows[0][0], list):
            rows = list(chain.from_iterable(rows))
            shape += set(map(len, rows))
            if len(shape) != 3 or shape[2] > 4:
                return None
        elif len(shape) != 2:
            return None
        if 0 in shape:
            return None
        return _numbers(rows).reshape(shape)
    except (ValueError, TypeError, LookupError):
        return None


def _numbers(rows: list[Any]) -> Array:
    if set(map(type, rows)) != {list}:
        raise TypeError
    with contextlib.suppress(ValueError, TypeError):  # Fast path: all from 0 to 255.
        return np.frombuffer(bytearray().join(map(bytearray, rows)), np.uint8)
    return np.frombuffer(array("d", list(chain.from_iterable(rows))))


def typed(numbers: Array) -> Array:
    """Whole numbers, 52.0 among them, in an integer type."""
    if numbers.dtype == np.uint8:
        return numbers
    if not np.array_equal(numbers, np.floor(numbers)) or np.isinf(numbers).any():
        return numbers
    if np.abs(numbers).max() >= 2**53:
        row, column, *_ = np.argwhere(np.abs(numbers) >= 2**53)[0]
        raise invalid(
            f"row {row}, column {column} is out of range: whole numbers must stay below 2^53"
        )
    return in_smallest_type(numbers.astype(np.int64))


def _explain(text: str, at: int, index: int, shape: tuple[int, ...] | None) -> NoReturn:
    """Go through the rows from `at` one by one, and raise an error that places the first fault."""
    if index == 0 and text.startswith("]", skip_space(text, at)):
        raise invalid("the matrix is empty")
    while True:
        try:
            row, at = _DECODER.raw_decode(text, skip_space(text, at))
        except RecursionError:
            raise invalid(f"row {index} is nested too deeply") from None
        shape = _check_row(row, index, shape)
        at = skip_space(text, at)
        if not text.startswith(",", at):
            problem = "Extra data" if text.startswith("]", at) else "Expecting ',' or ']'"
            raise json.JSONDecodeError(problem, text, at + text.startswith("]", at))
        at, index = at + 1, index + 1


def _check_row(row: object, index: int, shape: tuple[int, ...] | None) -> tuple[int, ...]:
    if not isinstance(row, list):
        raise invalid(
            f"row {index} is {_kind(row)}, not a list; a matrix is a list of rows, "
            "as in [[1,2],[3,4]], and a flat list is not one"
        )
    if shape is None:
        if not row:
            raise invalid("row 0 is empty")
        shape = (len(row), len(row[0])) if isinstance(row[0], list) else (len(row),)
        if len(shape) > 1 and not 1 <= shape[-1] <= 4:
            raise invalid(f"row 0, column 0 has {shape[-1]} channels; a pixel has 1 to 4")
    if len(row) != shape[0]:
        raise invalid(f"row {index} has {plural(len(row), 'value')}, row 0 has {shape[0]}")
    for column, pixel in enumerate(row):
        if shape[1:] and not (isinstance(pixel, list) and len(pixel) == shape[1]):
            raise invalid(
                f"row {index}, column {column} is {_kind(pixel)}, "
                f"but row 0, column 0 is a list of {shape[1]}"
            )
        for channel, sample in enumerate(pixel if shape[1:] else [pixel]):
            if type(sample) not in (int, float) or not math.isfinite(sample):
                place = f"row {index}, column {column}" + f", channel {channel}" * len(shape[1:])
                raise invalid(f"{place} is {_kind(sample)}; it must be a finite number")
    return shape


def _kind(value: object) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, str | dict):
        return "a string" if isinstance(value, str) else "an object"
    return json.dumps(value)[:40]


def invalid(detail: str) -> RefusalError:
    return RefusalError("invalid_matrix", detail)


def skip_space(text: str, at: int) -> int:
    return SPACE.match(text, at).end()  # type: ignore[union-attr]


def as_image(numbers: Array) -> Image:
    extras = MatrixExtras(numbers.shape[2:] == (1,))
    return Image(single_frame(numbers), untyped=True, extras=extras)


def inspect(numbers: Array) -> Header:
    image = as_image(numbers)
    _, height, width, channels = image.pixels.shape
    return Header(width, height, lambda: image, NAME, channels=channels, dtype=numbers.dtype)


def encode(image: Image, quality: int) -> bytes:
    """NaN, which JSON lacks, is written as null."""
    frame = image.pixels[0]
    bracketed = isinstance(image.extras, MatrixExtras) and image.extras.bracketed_gray
    bare = frame.shape[2] == 1 and not bracketed
    rows = np.ascontiguousarray(frame[..., 0] if bare else frame)
    step = max(PIECE // frame[0].size, 1)
    if len(rows) <= step:
        return _text_of(rows)
    pieces: list[bytes | memoryview] = []
    for block in blocks(len(rows), step):
        text = _text_of(rows[block])
        pieces += [b"," if pieces else b"[", memoryview(text)[1:-1]]
    return b"".join([*pieces, b"]"])


def _text_of(rows: Array) -> bytes:
    if rows.ndim == 3 and rows.dtype == np.uint8 and rows.size >= SHORTEST_FOR_NUMPY:
        return pixel_rows.write(rows)
    return orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)


class TextWriter(Writer):
    """What it writes is held to the limit on matrices."""


class MatrixWriter(TextWriter):
    """What it writes is JSON, which a reply holds as it is."""


WRITER = MatrixWriter(
    NAME,
    "application/json",
    encode,
    encoder_bytes=48,
    largest_profile=0,
    deep=True,
    fractional=True,
    extras=MatrixExtras,
)
