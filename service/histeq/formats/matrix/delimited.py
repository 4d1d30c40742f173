"""Tables with a row on each line, as spreadsheets, cameras and np.savetxt write them."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NoReturn

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import cells
from histeq.formats.matrix.cells import Table
from histeq.formats.matrix.json_rows import invalid
from histeq.formats.matrix.layout import Labels, Layout, find_layout
from histeq.formats.matrix.separators import Marks, tabbed

_BLANK = re.compile(rb'\n[ \t,;|"]*+(?=\n|\Z)')
_CLOSING = re.compile(rb"\n\s*+(?:```|>>)\s*\Z")  # A Markdown fence, or MATLAB's next prompt.
_AS_JSON = bytes.maketrans(b"\t,", b",.")
# Fewer numbers than these count up by chance too often to be refused, or warned of.
_FEWEST_FROM_0, _FEWEST_FROM_1 = 3, 4


def measure(
    text: bytes, start: int, end: int, line: int, limits: Limits, *, displayed: bool = False
) -> Table:
    """The table in `text[start:end]`, which starts on `line`, and may be known as MATLAB's."""
    if closing := _CLOSING.search(text, max(start, end - 64), end):
        end = closing.start()
    layout = find_layout(text, start, end, line)
    layout = replace(layout, displayed=displayed or layout.displayed)
    height = text.count(b"\n", layout.start, end) + 1
    if height <= 2 * limits.max_side + 2:  # More are refused without a look at each.
        height -= sum(1 for _ in _BLANK.finditer(text, layout.start, end))
    marks = b'-.eEnN"' + b"," * (layout.separator != b",")
    fractional = cells.has_any(text, layout.start, end, marks)
    return Table((height, layout.width), partial(_read, text, end, layout), fractional)


def _read(text: bytes, end: int, layout: Layout) -> tuple[Array, list[ResultWarning]]:
    empty: list[int] = []
    parts, marks, line = [], Marks(layout.separator), layout.line
    for piece in cells.pieces(text, layout.start, end):
        rows = tabbed(piece, layout.separator)
        lines = list(range(line, line := line + len(rows)))
        if not all(rows):
            empty += islice((n for n, row in zip(lines, rows, strict=True) if not row), 99)
            lines = [n for n, row in zip(lines, rows, strict=True) if row]
            rows = list(filter(None, rows))
        if rows:
            parts.append(_numbers(rows, lines, layout, marks))
            last = lines[-1]
    marks.check()
    numbers = np.concatenate(parts)
    warnings = cells.lines_skipped(layout.titles, "a title or a header")
    warnings += cells.lines_skipped((n for n in empty if n < last), "empty")
    if layout.labels:
        detail = "column 1 is skipped, as it is empty, an index or the rows' names"
        warnings.append(ResultWarning("lines_skipped", detail))
    return numbers, warnings + _index_in_doubt(numbers, layout)


def _numbers(rows: list[bytes], lines: list[int], layout: Layout, marks: Marks) -> Array:
    if layout.labels:
        rows = [_unlabelled(*each, layout) for each in zip(rows, lines, strict=True)]
    joined, numbers = b"\t".join(rows), None
    if {row.count(b"\t") for row in rows} == {layout.width - 1}:
        numbers = cells.numbers_of(joined.translate(_AS_JSON), len(rows) * layout.width)
    if numbers is None:
        _explain(rows, lines, layout)
    marks.note(joined, rows, lines, 1 + bool(layout.labels))
    return numbers.reshape(len(rows), -1)


def _unlabelled(row: bytes, line: int, layout: Layout) -> bytes:
    label, _, rest = row.partition(b"\t")
    if layout.labels is Labels.NOTHING and label.strip() and line != layout.line:
        raise invalid(f"line {line}, column 1 is filled, and the lines above leave it empty")
    return rest


def _explain(rows: list[bytes], lines: list[int], layout: Layout) -> NoReturn:
    """Raise an error that places the first fault."""
    labels = bool(layout.labels)
    for line, row in zip(lines, rows, strict=True):
        found = row.split(b"\t", layout.width + 1)[: layout.width + 1]
        for column, cell in enumerate(found, 1 + labels):
            cells.check_cell(cell.strip(b" "), line, column)
        if len(found) != layout.width:
            count = row.count(b"\t") + 1
            raise cells.ragged(line, count + labels, layout.line, layout.width + labels)
    raise AssertionError("rows that could not be read have no fault")


def _index_in_doubt(numbers: Array, layout: Layout) -> list[ResultWarning]:
    """pandas numbers rows and columns from 0, and nothing else tells those numbers from pixels."""
    if layout.displayed or min(numbers.shape) < 2:
        return []
    column = f"column {1 + bool(layout.labels)}, from line {layout.line} on,"
    suspects = [(numbers.T, column, "an index", "index")]  # A table saved twice has two.
    if not layout.has_header:
        suspects.insert(0, (numbers, f"line {layout.line}", "a header", "header"))
    warnings = []
    for rows, place, kind, keyword in suspects:
        first, length = rows[0, 0], rows.shape[1]
        if first not in (0, 1) or not np.array_equal(rows[0], np.arange(length) + int(first)):
            continue
        gradient = _is_gradient(rows)
        doubt = f"{place} counts up from {int(first)}, so it could be {kind} or pixels"
        if first == 0 and length >= _FEWEST_FROM_0 and not gradient:
            raise invalid(
                f"{doubt}; leave {kind} out, as with to_csv({keyword}=False), "
                "or put pixels in brackets, as in [0 1 2; 7 5 3]"
            )
        if (first == 0 or (length >= _FEWEST_FROM_1 and not gradient)) and numbers.max() > 1:
            warnings.append(ResultWarning("suspect_data", f"{doubt}; it is read as pixels"))
    return warnings


def _is_gradient(rows: Array) -> bool:
    """Whether the first three rows differ by one and the same step, as in a test pattern."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(rows[:3].astype(float), axis=0)
    return bool((steps == steps[0, 0]).all())
