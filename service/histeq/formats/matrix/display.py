"""What MATLAB and Octave add when they display a matrix: a common factor, and blocks of columns."""

import re
from itertools import chain, islice

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import cells, delimited
from histeq.formats.matrix.cells import Table
from histeq.formats.matrix.json_rows import invalid
from histeq.formats.matrix.separators import count_numbers

MOST_BLOCKS = 500
# Both come right below the variable's name.
_TOP = 1024
_FACTOR = re.compile(rb"^ *1\.0+e([+-]\d{1,3}) +\* *$", re.MULTILINE)
_COLUMNS = re.compile(rb"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:? *(?=\n)")
_FIRST_COLUMNS = re.compile(rb"Columns \d{1,9} (?:through|and) \d{1,9}:? *(?=\n)")


def measure(text: bytes, limits: Limits) -> Table | None:
    """The table, if it has a factor or blocks."""
    factor, heading = (each.search(text, 0, _TOP) for each in (_FACTOR, _FIRST_COLUMNS))
    if not (first := factor or heading):
        return None
    above = text[: first.start()].split(b"\n")
    for line, words in enumerate(above, 1):
        numbers, others = count_numbers(words)
        if numbers and not others:
            raise invalid(f"line {line}, column 1 has numbers above the displayed matrix")
    if heading:
        blocks = _blocks(text, heading.start(), limits)
    else:
        blocks = [
            delimited.measure(text, first.end(), len(text), len(above), limits, displayed=True)
        ]
    titles = [line for line, words in enumerate(above, 1) if words.strip()]

    def read() -> tuple[Array, list[ResultWarning]]:
        parts, warnings = zip(*(block.read() for block in blocks), strict=True)
        numbers = np.hstack(parts)
        skipped = [*cells.lines_skipped(titles, "a title"), *islice(chain(*warnings), 8)]
        return _scaled(numbers, int(factor[1])) if factor else numbers, skipped

    shape = blocks[0].shape[0], sum(block.shape[1] for block in blocks)
    return Table(shape, read, bool(factor) or any(block.fractional for block in blocks))


def _blocks(text: bytes, start: int, limits: Limits) -> list[Table]:
    """What stands below each line such as "Columns 1 through 13"."""
    headings = list(islice(_COLUMNS.finditer(text, start), MOST_BLOCKS + 1))
    if len(headings) > MOST_BLOCKS:
        raise invalid(f"there are over {MOST_BLOCKS} blocks of columns; use writematrix")
    ends = [*(each.start() for each in headings[1:]), len(text)]
    blocks: list[Table] = []
    line, column = text.count(b"\n", 0, start) + 1, 1
    for heading, end in zip(headings, ends, strict=True):
        block = delimited.measure(text, heading.end(), end, line, limits, displayed=True)
        height, width = block.shape
        named = int(heading[1]), int(heading[2] or heading[1])
        wanted = (blocks or [block])[0].shape[0]
        if named != (column, column + width - 1) or height != wanted:
            raise invalid(
                f"line {line} names columns {named[0]} to {named[1]}, and {height} rows of {width} "
                f"follow it; {wanted} rows from column {column} on are needed"
            )
        blocks.append(block)
        line, column = line + text.count(b"\n", heading.start(), end), column + width
    return blocks


def _scaled(numbers: Array, exponent: int) -> Array:
    """Rounded to the 15 decimals of `format long`, so that 0.0520 × 1000 is 52."""
    if abs(exponent) > 290:
        raise invalid(f"the common factor 1e{exponent} is out of range")
    with np.errstate(over="ignore"):
        scaled: Array = np.round(numbers * 10.0**exponent, max(15 - exponent, 0))
    return scaled
