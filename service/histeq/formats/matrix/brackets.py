"""Matrices in brackets that are not JSON: MATLAB's `[1 2; 3 4]`, and what NumPy prints."""

import math
import re
from functools import partial
from typing import NoReturn

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.formats.matrix import cells
from histeq.formats.matrix.cells import Table
from histeq.formats.matrix.json_rows import invalid

# A prompt, a variable's name and calls such as array( may come before the first bracket.
_OPENING = re.compile(
    rb"\s*+(?P<code>(?:>>>? *|Out\[\d+\]:\s*)?(?:[A-Za-z]\w*+ *=\s*+)?"
    rb"(?:[A-Za-z][\w.]*+\(\s*+){0,3})"
    rb"(?P<brackets>(?:\[\s*+){1,4})(?=[-+.\d]|nan|inf)",
    re.IGNORECASE,
)
_CLOSING = re.compile(rb"\s*(?:,\s*(?:\w+=)?[\w.'\":<>|]+\s*)*[\s)]*;?\s*")
_NO_COMMA = re.compile(rb"[\d.nfN]\s++[-+.\dniNI]|\]\s*+\[")
_CONTINUATION = re.compile(rb"\.\.\.[ \t]*\n")
# A run of plain numbers, which needs no closer look, or else one bracket, separator or cell.
_TOKEN = re.compile(
    rb"(?P<run>(?:-?\d{1,20}+(?:\.\d*+)?(?:e[+-]?\d\d)?(?:, *+| ++)(?=[-\d])){1,4096}+)"
    rb"|[\[\];\n\v]|,(?:\s*+,)?|[^\s\[\],;]++"
)
MOST_TOKENS = 5_000_000  # A few seconds' search for a fault.
_NESTED_AS_LINES = bytes.maketrans(b"]\n\t,[", b"\n    ")
_MATLAB_AS_LINES = bytes.maketrans(b";\t,\v", b"\n   ")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]"))
_MISPLACED = re.compile(rb"\][\s,;]*+[^\[\]]|\[\s*+[^\[\]][^\[\]]*+\[")
_TWO_COMMAS = re.compile(rb",\s*+,")


def opens(text: bytes) -> bool:
    return bool(_OPENING.match(text))


def is_no_json(head: bytes) -> bool:
    """For a text that `opens`. JSON with one comma missing is still taken for JSON."""
    opening = _OPENING.match(head)
    if not opening or b'"' in head or b"{" in head:
        return bool(opening and opening["code"])
    inside = head[: head.rfind(b"]")] if head.rstrip(b"; \t\n").endswith(b"]") else head
    if opening["code"] or b";" in inside or b"..." in inside:
        return True
    nested = opening["brackets"].count(b"[") > 1
    return bool(_NO_COMMA.search(head)) and not (nested and b"," in head)


def measure(text: bytes) -> Table:
    opening = _OPENING.match(text)
    assert opening
    start, end = opening.start("brackets"), text.rfind(b"]") + 1
    depth = opening["brackets"].count(b"[")
    if depth == 1 and b";" in text[start:end]:
        # In MATLAB, three dots join lines. \v still counts them.
        text = _CONTINUATION.sub(b"\v", text)
        end = text.rfind(b"]") + 1
    whole = end > start and len(text) - end < 200 and _CLOSING.fullmatch(text, end)
    shape = _shape(text[start:end], depth) if whole else None
    if shape is None:
        _explain(text, start, depth)
    fractional = cells.has_any(text, start, end, b"-.eEnN")
    return Table(shape, partial(_read, text, start, end, shape, depth), fractional)


def _as_lines(matrix: bytes, depth: int) -> bytes:
    """A line for each innermost list, with one space between numbers and none around them."""
    if depth == 1:
        matrix = matrix[1:-1].translate(_MATLAB_AS_LINES)
    else:
        matrix = matrix.replace(b"];", b"] ").translate(_NESTED_AS_LINES)
    lines = cells.single_spaced(matrix).replace(b"\n ", b"\n").replace(b" \n", b"\n")
    while b"\n\n" in lines:
        lines = lines.replace(b"\n\n", b"\n")
    return lines.strip(b" \n")


def _shape(matrix: bytes, depth: int) -> tuple[int, ...] | None:
    """From the brackets and the first list, or None if the brackets do not nest evenly."""
    brackets, lines = matrix.translate(None, _NOT_BRACKETS), _as_lines(matrix, depth)
    count = lines.count(b"\n") + 1
    length = lines.count(b" ", 0, lines.find(b"\n") if count > 1 else None) + 1
    if depth == 3:
        width = max(brackets.find(b"]]") // 2, 1)
        shape: tuple[int, ...] = (count // width, width, length)
        even = b"[%b]" % (b"[%b]" % (b"[]" * width) * shape[0])
    else:
        shape, even = (count, length), b"[%b]" % (b"[]" * count * (depth - 1))
    fits = brackets == even and math.prod(shape[:-1]) == count and max(shape[2:], default=1) <= 4
    return shape if fits else None


def _read(
    text: bytes, start: int, end: int, shape: tuple[int, ...], depth: int
) -> tuple[Array, list[ResultWarning]]:
    if _TWO_COMMAS.search(text, start, end) or (depth > 1 and _MISPLACED.search(text, start, end)):
        _explain(text, start, depth)
    lines, parts = _as_lines(text[start:end], depth), []
    for piece in cells.pieces(lines, 0, len(lines)):
        rows, numbers = piece.split(b"\n"), None
        if {row.count(b" ") for row in rows} == {shape[-1] - 1}:
            numbers = cells.numbers_of(b",".join(rows).replace(b" ", b","), len(rows) * shape[-1])
        if numbers is None:
            _explain(text, start, depth)
        parts.append(numbers)
    return np.concatenate(parts).reshape(shape), []


def _explain(text: bytes, start: int, depth: int) -> NoReturn:
    """Walk through the matrix, and raise an error that places the first fault."""
    line, column = text.count(b"\n", 0, start) + 1, 0
    if depth > 3:
        raise invalid(f"line {line}, column 1 is nested too deeply; send a stack as .npy")
    lengths: list[int] = []  # Of the lists that are open.
    first: dict[int, tuple[int, int]] = {}  # For each level, its first list's line and length.

    def close() -> None:
        level, length = len(lengths), lengths.pop()
        first_line, wanted = first.setdefault(level, (line, length))
        if length != wanted and (length or depth > 1):
            raise cells.ragged(line, length, first_line, wanted)
        if level == 3 and length > 4:
            raise invalid(
                f"line {line}, column {column} ends a pixel of {length} channels; "
                "a pixel has 1 to 4, so send bands or a stack as .npy"
            )

    for steps, found in enumerate(_TOKEN.finditer(text, start)):
        if steps == MOST_TOKENS:
            raise invalid(f"the matrix has a fault further on than line {line}")
        token, inside = found[0], len(lengths) == depth
        if token == b"[" and not inside:
            lengths[-1:] = [length + 1 for length in lengths[-1:]] + [0]
        elif token == b"]":
            close()
            if not lengths:
                break
        elif found["run"] and inside:
            count = len(token.replace(b",", b" ").split())
            lengths[-1], column = lengths[-1] + count, column + count
        elif found["run"]:
            raise invalid(f"line {line}, column {column + 1} stands outside its row")
        elif token in b";\n" and depth == 1:
            close()
            lengths.append(0)
        elif token not in b",\n\v" and (inside or token != b";"):
            cells.check_cell(b"" if token.startswith(b",") else token, line, column := column + 1)
            if not inside:
                raise invalid(f"line {line}, column {column} stands outside its row")
            lengths[-1] += 1
        if breaks := token.count(b"\n") + token.count(b"\v"):
            line, column = line + breaks, 0
    fault = "has no ']' to close the matrix" if lengths else "ends the matrix, and more follows"
    raise invalid(f"line {line}, column {max(column, 1)} {fault}")
