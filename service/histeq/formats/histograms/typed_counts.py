"""Counts and shares as people type them: in a row, in a column, or beside their levels."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, ResultWarning, quoted
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.scale import TOP_16
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from histeq.formats.registry import TABLE_READER

MOST_COUNTS = TOP_16 + 1
LONGEST_TEXT = 40 * MOST_COUNTS
# A level and a count on each line, below a header.
MOST_WORDS = 2 * MOST_COUNTS + 2
_SEPARATOR = re.compile(r"\s*+[,;]\s*+|\s++")
_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
_LEVEL = re.compile(r"[0-9]{1,5}")
# Beside other separators, a comma between digits may mark thousands or decimals.
_TIGHT_COMMA = re.compile(r"\d,\d")
_WIDE_SEPARATOR = re.compile(r"[;\t\n]|,\s")
# As in 1,023 or 1 023 or 0,15.
_ONE_NUMBER_OR_MORE = re.compile(r"[1-9]\d{0,2}(?:[,\s]\d{3})+|\d+,\d+")
_LEADING_ZERO = re.compile(r"0\d+")
UNEVEN_LINES = ResultWarning(
    "suspect_data", "the lines differ in length, so their numbers were read as one list of counts"
)
LEVELS_SKIPPED = ResultWarning(
    "lines_skipped", "0, 1, 2 and so on were taken for levels, and the other numbers for counts"
)


def as_text(file: bytes) -> str:
    return file.decode(json.detect_encoding(file), errors="replace")


def from_list(
    counts: Array | list[Any], warnings: tuple[ResultWarning, ...] = ()
) -> SavedHistograms:
    return replace(SavedHistograms.read([{"histogram": counts}]), warnings=warnings)


def in_file(file: bytes, limits: Limits) -> SavedHistograms | None:
    """The counts in a text file. None for an image, and so for a table of many rows and columns."""
    if len(file) > LONGEST_TEXT or reading.reader_for(file) is not TABLE_READER:
        return None
    text = _unbracketed(as_text(file))
    if beside_levels := _beside_levels(text, may_be_image=True):
        return from_list(beside_levels, (LEVELS_SKIPPED,))
    if numbers := _separated_numbers(text):
        lengths = [len(_words(line)) for line in text.splitlines() if line.strip()]
        is_uneven = len(set(lengths)) > 1
        if not is_uneven and len(lengths) > 1 and lengths[0] > 1:
            return None
        _check_no_number_is_split(text)
        return from_list(numbers, (UNEVEN_LINES,) if is_uneven else ())
    if "\n" not in text:
        _check_no_count_is_empty(text)
    return _in_table(file, limits)


def typed(text: str, limits: Limits) -> SavedHistograms:
    """Text that is known to be counts, so that its lines may be of any length."""
    if len(text) > LONGEST_TEXT:
        raise _unreadable(f"the text is too long for {MOST_COUNTS} counts")
    text = _unbracketed(text)
    if beside_levels := _beside_levels(text, may_be_image=False):
        return from_list(beside_levels)
    if numbers := _separated_numbers(text):
        _check_no_number_is_split(text)
        return from_list(numbers)
    try:
        if found := in_file(text.encode(errors="replace"), limits):
            return found
    except RefusalError as error:
        if error.code != "invalid_matrix":
            raise
        raise _unreadable(error.detail) from None
    wrong = [word for word in _words(text) if not _NUMBER.fullmatch(word)]
    cause = f"{quoted(wrong[0])} is not a number" if wrong else "the separators are mixed"
    raise _unreadable(f"{cause}; write them as in 790 1023 850")


def _in_table(file: bytes, limits: Limits) -> SavedHistograms | None:
    """One row or column as a spreadsheet saves it, such as with a header or decimal commas."""
    header = reading.inspect(file, None, limits)
    if header.channels > 1 or min(header.width, header.height) > 1:
        return None
    if header.pixels > MOST_COUNTS:
        raise _unreadable(f"there are {header.pixels}, and at most {MOST_COUNTS} levels")
    image = header.decode()
    return from_list(image.pixels.reshape(-1), image.warnings)


def _beside_levels(text: str, *, may_be_image: bool) -> list[float] | None:
    """Two columns or two rows, of which the first holds 0, 1, 2 and so on. They may have titles."""
    if len(_words(text)) > MOST_WORDS:
        return None
    rows = [_words(line) for line in text.splitlines() if line.strip()]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]):
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    if has_titles := bool(rows) and not any(map(_NUMBER.fullmatch, rows[0])):
        del rows[0]
    if len(rows) < 3 or not all(map(_is_level_and_count, rows)):
        return None
    levels = [int(level) for level, _ in rows]
    if levels == list(range(len(rows))):
        return [float(count) for _, count in rows]
    ascends = all(lower < higher for lower, higher in pairwise(levels))
    if ascends and (has_titles or not may_be_image):
        raise _unreadable(
            f"{levels[0]}, {levels[1]}, {levels[2]} and so on could be levels or counts; list "
            "every level from 0, or write the counts alone in one row"
        )
    return None


def _is_level_and_count(row: list[str]) -> bool:
    return len(row) == 2 and bool(_LEVEL.fullmatch(row[0]) and _NUMBER.fullmatch(row[1]))


def _separated_numbers(text: str) -> list[float] | None:
    words = _words(text)
    if _TIGHT_COMMA.search(text) and len(words) > text.count(",") + 1:
        return None
    return [float(word) for word in words] if all(map(_NUMBER.fullmatch, words)) else None


def _check_no_number_is_split(text: str) -> None:
    """Refuse a comma or a space that could as well be inside a number as between two numbers."""
    if doubt := _joined_piece(text) or _unpadded_zero(text):
        raise _unreadable(
            f"{quoted(doubt)} could be one number or more; write the counts in one row, with "
            "points for decimals and nothing between the thousands, as in 790 1023 850"
        )


def _joined_piece(text: str) -> str | None:
    """The 1,234 of "790, 1,234, 850", if every piece between wide separators can be one number."""
    pieces = [piece.strip() for piece in _WIDE_SEPARATOR.split(text) if piece.strip()]
    joined = [piece for piece in pieces if not _NUMBER.fullmatch(piece)]
    is_doubtful = len(pieces) > 1 and joined and all(map(_ONE_NUMBER_OR_MORE.fullmatch, joined))
    return joined[0] if is_doubtful else None


def _unpadded_zero(text: str) -> str | None:
    """The 1 023 of "790 1 023", unless all words are padded to one length."""
    words = _words(text)
    if len(set(map(len, words))) == 1:
        return None
    pairs = (f"{left} {word}" for left, word in pairwise(words) if _LEADING_ZERO.fullmatch(word))
    return next(pairs, None)


def _check_no_count_is_empty(row: str) -> None:
    words = _words(row)
    if "" in words[1:] and all(_NUMBER.fullmatch(word) for word in words if word):
        raise _unreadable(
            f"count {words.index('') + 1} is empty; write 0 for a level with no pixels"
        )


def _words(text: str) -> list[str]:
    return _SEPARATOR.split(text.strip().rstrip(",;"), MOST_WORDS)


def _unbracketed(text: str) -> str:
    return text.strip().strip("[]()")


def _unreadable(cause: str) -> RefusalError:
    return RefusalError("invalid_histogram", f"the counts cannot be read: {cause}")
