"""What all tables share: their text as lines of bytes, and their cells as numbers."""

import codecs
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import orjson

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, ResultWarning, plural, quoted
from histeq.formats.matrix.json_rows import PIECE, invalid

NUMBER = re.compile(rb"[+-]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:e[+-]?\d++)?|nan|inf(?:inity)?)", re.I)
NUMBER_BYTES = b"0123456789+-.eEnNaAiIfFtTyY"
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:[ ,.'\u2019_\xa0\u202f]\d{3})+(?:[.,]\d+)?")
_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")


@dataclass(frozen=True)
class Table:
    """A table that has been measured, and of which no number is read yet."""

    shape: tuple[int, ...]
    read: Callable[[], tuple[Array, list[ResultWarning]]]
    """Its numbers as float64, or as uint8 where that was quicker."""
    fractional: bool
    """It may hold more than digits."""


def as_text(data: bytes) -> bytes:
    """UTF-8 with plain line ends. A code page stays as it is: only words can be in one."""
    if (encoding := json.detect_encoding(data)) not in ("utf-8", "utf-8-sig"):
        data = data.decode(encoding, errors="replace").encode()
    if not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8).replace("\N{MINUS SIGN}".encode(), b"-")
    if b"\r" in data:  # The first is what Python's csv module writes to a text file on Windows.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # DOS ends a file so.


def pieces(text: bytes, start: int, end: int) -> Iterator[bytes]:
    """Whole rows, few enough that Python objects never exist for the whole table."""
    while start < end:
        if (stop := text.find(b"\n", start + PIECE, end)) < 0:
            stop = end
        yield text[start:stop]
        start = stop + 1


def single_spaced(text: bytes) -> bytes:
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text


def has_any(text: bytes, start: int, end: int, characters: bytes) -> bool:
    return any(text.find(each, start, end) >= 0 for each in characters)


def fits_16_bits(text: bytes) -> bool:
    """Whether digits alone cannot make a number above 9999."""
    return b"00000" not in text.translate(_AS_ZEROS)


def numbers_of(cells: bytes, count: int) -> Array | None:
    """`count` cells between commas as a flat array, or None if anything is wrong with them."""
    if cells.count(b",") != count - 1 or cells.translate(None, NUMBER_BYTES + b", "):
        return None
    try:  # Several times as fast as float(), but it knows neither +1, .5, 1., 007 nor inf.
        values = orjson.loads(b"[%b]" % cells.replace(b"nan", b"null").replace(b"NaN", b"null"))
    except ValueError:
        try:
            values = list(map(float, cells.split(b",")))
        except ValueError:
            return None
    if len(values) != count:
        return None
    try:
        return np.frombuffer(bytearray(values), np.uint8)
    except (ValueError, TypeError):
        numbers = np.array(values, float)  # None becomes NaN.
    infinite = np.count_nonzero(np.isinf(numbers))
    return numbers if not infinite or infinite == cells.lower().count(b"inf") else None


def check_cell(cell: bytes, line: int, column: int) -> None:
    """Raise an error that places it, unless it is a number."""
    text = cell[:60].decode(errors="replace")
    if NUMBER.fullmatch(cell):
        if not math.isinf(float(cell.replace(b",", b"."))) or b"inf" in cell.lower():
            return
        fault = f"is {quoted(text)}, which is out of range"
    elif not cell:
        fault = "is empty; fill it in, or write nan for a pixel that is no data"
    elif text in ("...", "..", "\N{HORIZONTAL ELLIPSIS}"):
        fault = (
            "is '...', where numbers were left out in printing; send the array as .npy, "
            "or print it after np.set_printoptions(threshold=sys.maxsize)"
        )
    elif _GROUPED.fullmatch(text):
        fault = f"is {quoted(text)}; write numbers without separators between the thousands"
    else:
        fault = f"is {quoted(text)}, not a number"
    raise invalid(f"line {line}, column {column} {fault}")


def ragged(line: int, count: int, first_line: int, width: int) -> RefusalError:
    return invalid(
        f"line {line} has {plural(count, 'value')}, and line {first_line} has {width}; "
        f"the rows differ at column {min(count, width) + 1}"
    )


def lines_skipped(lines: Iterable[int], why: str) -> list[ResultWarning]:
    """A warning that names these rising line numbers, if there are any."""
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    if not runs:
        return []
    named = [str(first) if first == last else f"{first} to {last}" for first, last in runs[:8]]
    listed = ", ".join(named) + " and more" * (len(runs) > 8)
    subject = f"line {listed} is" if listed.isdigit() else f"lines {listed} are"
    return [ResultWarning("lines_skipped", f"{subject} skipped as {why}")]
