"""What separates a table's cells, and what marks its decimals."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from histeq.formats.matrix.cells import NUMBER, single_spaced
from histeq.formats.matrix.json_rows import invalid

# A line is judged by this many of its first bytes.
GLIMPSE = 512
_WORD = re.compile(rb'[^\s,;|"]+')
_QUOTED = re.compile(rb'"[^"]*"')
_SPACED = re.compile(rb"[^\s,]\s++[^\s,]")
# After a mark: not three last digits behind it, or not 1 to 999 before it.
_NOT_THOUSANDS = rb"(?:(?!\d{3}(?![\deE]))|(?<=\d{4}.)|(?<!\d.)|(?<=0.)(?<!\d0.))"
# "1,5;" and "1,5, 2,5"
_PAIRS = re.compile(rb"-?\d+,\d+(?: *;|(?:, +-?\d+,\d+)+)")


def count_numbers(line: bytes) -> tuple[int, int]:
    """How many of a line's first words are numbers, and how many are not, whatever parts them."""
    words = _WORD.findall(line[:GLIMPSE])
    if len(line) > GLIMPSE:
        del words[-1:]
    numbers = sum(NUMBER.fullmatch(word) is not None for word in words)
    return numbers, len(words) - numbers


def separator_of(lines: Iterable[bytes]) -> bytes:
    """The one that most of the numbers have between them. A single column has commas."""
    votes = Counter({b",": 0})
    for line in lines:
        numbers, others = count_numbers(line)
        if numbers >= others:
            votes[_separator_in(line)] += numbers
    return max(reversed(votes), key=votes.__getitem__)  # Titles come first, and lose a tie.


def _separator_in(line: bytes) -> bytes:
    line = _QUOTED.sub(b"0", line[:GLIMPSE]).strip().rstrip(b";")
    for separator in (b";", b"|"):
        if separator in line:
            return separator
    if spaced := _SPACED.findall(line):
        return b"\t" if any(b"\t" in each for each in spaced) else b" "
    return b","


def tabbed(text: bytes, separator: bytes) -> list[bytes]:
    """Each line with tabs between its cells, without quotes, and without empty cells at its end."""
    if separator != b"\t":
        text = text.replace(b"\t", b" ")
    if separator == b" ":
        text = single_spaced(text).replace(b"\n ", b"\n").removeprefix(b" ")
    if b'"' in text:
        codes = np.frombuffer(bytearray(text), np.uint8)
        quoted = np.logical_xor.accumulate(codes == ord('"'))
        codes[(codes == ord(separator)) & ~quoted] = ord("\t")
        text = codes.tobytes().replace(b'"', b" ")
    else:
        text = text.replace(separator, b"\t")
    return [line.rstrip(b" \t;,") for line in text.split(b"\n")]


@dataclass
class Marks:
    """The points and commas inside a table's cells, gathered so as to tell what they stand for."""

    separator: bytes
    first: dict[bytes, str] = field(default_factory=dict)
    """For each mark, the place and text of the first cell that has it."""
    unmarked: bool = False
    decimal: bool = False
    """Some mark stands where no separator between thousands could."""

    def note(self, cells: bytes, rows: list[bytes], lines: list[int], first_column: int) -> None:
        """`cells` are `rows` joined by tabs, and `lines` are their line numbers."""
        marked = 0
        for mark in (b".", b","):
            marked += (count := cells.count(mark))
            if count and mark not in self.first:
                line, row = next(each for each in zip(lines, rows, strict=True) if mark in each[1])
                index = row.count(b"\t", 0, row.index(mark))
                cell = row.split(b"\t")[index].strip()[:40].decode()
                self.first[mark] = f"line {line}, column {index + first_column} is '{cell}'"
            if count and not self.decimal:
                self.decimal = bool(re.search(re.escape(mark) + _NOT_THOUSANDS, cells))
        self.unmarked |= marked <= cells.count(b"\t")

    def check(self) -> None:
        if len(self.first) == 2:
            raise invalid(
                f"{self.first[b'.']}, and {self.first[b',']}; use one decimal mark, "
                "and no separator between the thousands"
            )
        for mark, place in self.first.items():
            if not self.decimal and self._may_part_thousands(mark):
                raise invalid(
                    f"{place}, which could be a fraction or thousands; save the table with commas "
                    "between the cells, points for decimals and nothing between the thousands"
                )

    def _may_part_thousands(self, mark: bytes) -> bool:
        """Semicolons go with decimal commas, and commas or spaces with decimal points."""
        if mark == b",":
            return self.unmarked or self.separator != b";"
        return self.unmarked and self.separator in b";\t"


def check_commas(rows: list[tuple[int, bytes]], separator: bytes) -> None:
    """Refuse numbered rows whose commas could as well be inside numbers as between them."""
    for number, row in rows:
        row = row[:GLIMPSE].strip()
        if separator == b",":
            doubt = _PAIRS.fullmatch(row) or _unpadded_zero(row)
        else:  # The one line 1,2;3,4 is a matrix to MATLAB, and two fractions to a spreadsheet.
            doubt = re.search(rb"\d,\d", row) if separator == b";" and len(rows) == 1 else None
        if doubt:
            raise invalid(
                f"line {number}, column {row.count(separator, 0, doubt.start()) + 1} has a comma "
                "that could be inside a number or between two; use decimal points and nothing "
                "between the thousands, or put the rows in brackets, as in [1,2; 3,4]"
            )


def _unpadded_zero(row: bytes) -> re.Match[bytes] | None:
    """The zero of 1,034 or of 7,05, unless all cells are padded to one length."""
    zero = re.search(rb"\d,0\d", row)
    lengths = set(map(len, re.findall(rb"(?:^|,) *-?(\d+)", row)[:64]))
    return zero if len(lengths) > 1 else None
