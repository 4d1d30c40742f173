"""Where a table's numbers start: below titles and a header, and beside a column of labels."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice

from histeq.formats.matrix.cells import NUMBER, check_cell
from histeq.formats.matrix.json_rows import invalid
from histeq.formats.matrix.separators import check_commas, count_numbers, separator_of, tabbed

# The layout is judged by this many lines, and by this many cells of each.
MOST_LINES, MOST_CELLS = 300, 64
_DECLARATION = re.compile(rb'\s*"?sep=([,;|\t ])"?[,;\t ]*(?:\n|\Z)', re.I)
_COMMENT = re.compile(rb'\s*"?(?:#(?![A-Z/0]+[!?]|N/A|NV|#)|%|//|>>)')
_MISSING = re.compile(rb"n/?a|null|none|#[A-Z/0]+[!?]?|#+|err:\d+|\.\.\.", re.I)
_INDEX_NAME = re.compile(rb"index|idx|id|row|#", re.I)
_LABEL = re.compile(rb"[a-zA-Z\x80-\xff]")
_VARIABLE = re.compile(rb" *\w+(?:\([:,\d]+\))? = *$")


class Labels(Enum):
    """What a first column holds in place of pixels."""

    NAMES = auto()
    """An index, or words."""
    NOTHING = auto()
    """But for a title in the first row, such as FLIR's "Frame 1"."""


@dataclass(frozen=True)
class Layout:
    separator: bytes
    start: int
    """Where the first row is in the text."""
    line: int
    """Its number, from 1."""
    width: int
    """Without the labels."""
    titles: tuple[int, ...] = ()
    """The numbers of the lines above it that are not empty."""
    has_header: bool = False
    labels: Labels | None = None
    displayed: bool = False
    """MATLAB displayed it, and so it has no index."""


@dataclass(frozen=True)
class _Line:
    number: int
    start: int
    text: bytes
    cells: list[bytes]
    """The first few."""
    count: int

    @property
    def values(self) -> int:
        """How many of `cells` are numbers, or stand for missing ones."""
        return sum(map(_is_value, self.cells))


def lines_of(text: bytes, start: int, end: int) -> Iterator[tuple[int, bytes]]:
    """Each line, with where it starts."""
    while start < end:
        if (stop := text.find(b"\n", start, end)) < 0:
            stop = end
        yield start, text[start:stop]
        start = stop + 1


def find_layout(text: bytes, start: int, end: int, first_line: int) -> Layout:
    sample = list(islice(lines_of(text, start, end), MOST_LINES))
    declared = _DECLARATION.match(text, start, end)
    separator = declared[1] if declared else separator_of(line for _, line in sample)
    lines = [
        _line(number, *each, separator)
        for number, each in enumerate(sample, first_line)
        if each[1].strip()
    ]
    widths: Counter[int] = Counter()
    for line in lines:
        widths[line.count] += line.values
    width = max(reversed(widths), key=widths.__getitem__, default=0)
    first = next((n for n, line in enumerate(lines) if _is_row(line, width, separator)), None)
    if first is None:
        raise invalid(f"no row of numbers is found from line {first_line} on")
    rows = [line for line in lines[first:] if line.count]
    if numbered := _numbers_the_columns(rows):
        del rows[0]
    above = [line for line in lines if line.number < rows[0].number]
    header = above[-1] if above else None
    labels = Labels.NAMES if numbered else _labels(header, rows)
    if not declared:
        check_commas([(row.number, row.text) for row in rows], separator)
    if header and not labels:
        _check_last_column(header, rows[0], separator)
    return Layout(
        separator,
        rows[0].start,
        rows[0].number,
        rows[0].count - bool(labels),
        tuple(line.number for line in above),
        numbered or (header is not None and header.count == rows[0].count > 1),
        labels,
        any(_VARIABLE.match(line.text) for line in above),
    )


def _line(number: int, start: int, text: bytes, separator: bytes) -> _Line:
    [row] = tabbed(text, separator)
    cells = [cell.strip() for cell in row.split(b"\t", MOST_CELLS)[:MOST_CELLS]] if row else []
    return _Line(number, start, text, cells, row.count(b"\t") + bool(row))


def _is_value(cell: bytes) -> bool:
    return bool(NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def _is_row(line: _Line, width: int, separator: bytes) -> bool:
    """A damaged row is a row too, so that it is refused and not skipped as a title."""
    numbers, others = count_numbers(line.text)
    if not line.count or _COMMENT.match(line.text):
        return False
    if (numbers and not others) or 2 * line.values > max(min(width, MOST_CELLS), len(line.cells)):
        return True
    if line.count != width:
        return False
    if width == 1:
        return bool(re.match(rb"[+-]?\d", line.cells[0]))
    return line.values > 0 and (separator != b" " or 2 * line.values >= len(line.cells))


def _counts_from(cells: list[bytes]) -> int | None:
    """0 or 1, if the cells count up from there."""
    return next(
        (n for n in (0, 1) if all(cell == b"%d" % i for i, cell in enumerate(cells, n))), None
    )


def _numbers_the_columns(rows: list[_Line]) -> bool:
    """Whether the first row is a header such as pandas' ",0,1,2", above rows with an index."""
    header, *below = rows
    if not below:
        return False
    if header.count == below[0].count and not NUMBER.fullmatch(header.cells[0]):
        names = header.cells[1:]
    elif header.count == below[0].count - 1:
        names = header.cells
    else:
        return False
    starts = _counts_from(names), _counts_from([row.cells[0] for row in below])
    return starts == (0, 0) or (None not in starts and len(names) > 2 and len(below) > 1)


def _labels(header: _Line | None, rows: list[_Line]) -> Labels | None:
    if min(row.count for row in rows) < 2:
        return None
    first, *later = column = [row.cells[0] for row in rows]
    if later and not any(later) and (not first or _is_label(first)):
        return Labels.NOTHING
    if later and all(map(_is_label, column)):
        return Labels.NAMES
    if header and header.count == rows[0].count - 1 and header.text.startswith((b'"', b" ")):
        # R's write.table and a printed data frame have no name above the index.
        return Labels.NAMES if later and _counts_from(column) is not None else None
    if header and header.count == rows[0].count and all(header.cells[1:]) and all(column):
        named = _INDEX_NAME.fullmatch(header.cells[0]) and _counts_from(column) is not None
        return Labels.NAMES if named or header.cells[0] in (b"", b"Unnamed: 0") else None
    return None


def _is_label(cell: bytes) -> bool:
    return bool(_LABEL.match(cell)) and not _is_value(cell)


def _check_last_column(header: _Line, row: _Line, separator: bytes) -> None:
    """A separator at the end of a row is nothing, unless the header has a name for what follows."""
    if separator != b" " and row.count < header.count == row.text.count(separator) + 1:
        check_cell(b"", row.number, row.count + 1)
