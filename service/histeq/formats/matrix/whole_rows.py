"""The usual JSON matrix, read quicker than by a parser: no number becomes a Python object."""

import re

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type

# Each in the smallest type that holds a number with so many digits.
PLACE_VALUES = (np.uint8(1), np.uint8(10), np.uint16(100), np.uint16(1000), np.uint32(10000))
MOST_DIGITS = len(PLACE_VALUES)
_FIRST_ROW = re.compile(r" *\[")
_NEXT_ROW = re.compile(r"\] *, *\[")


def parse(text: str) -> Array | None:
    """Rows of unsigned whole numbers on one line, as in `[1, 2], [3, 4]`. Anything else is None."""
    if not text.isascii() or any(sign in text for sign in ".-\n"):
        return None
    # Padded, so that the first number too has a character in every decimal place.
    characters = np.frombuffer(b" " * MOST_DIGITS + text.encode(), np.uint8)
    digits = characters - ord("0")
    is_digit = digits < 10
    ends = np.flatnonzero(is_digit[MOST_DIGITS - 1 : -1] > is_digit[MOST_DIGITS:])
    if not (width := _width(text, ends, characters[MOST_DIGITS:].take(ends))):
        return None
    # A mark follows each number, "[" opens each row, and "," parts them. All else must be spaces.
    digit_count, marks = int(np.count_nonzero(is_digit)), len(ends) + 2 * len(ends) // width - 1
    if digit_count + marks + np.count_nonzero(characters == ord(" ")) != len(characters):
        return None
    if ((digits[1:-1] == 0) & (is_digit[2:] > is_digit[:-2])).any():  # JSON has no leading zeros.
        return None
    numbers = _add_up(digits, ends, digit_count)
    return None if numbers is None else numbers.reshape(-1, width)


def _width(text: str, ends: Array, marks: Array) -> int | None:
    """How many numbers are in each row, from where they end and the mark that stands there."""
    lasts = np.flatnonzero(marks != ord(","))
    if not (len(lasts) and marks[-1] == ord("]") and _FIRST_ROW.match(text)):
        return None
    width = int(lasts[0]) + 1
    even = np.array_equal(lasts, np.arange(width - 1, len(marks), width))
    parted = even and all(_NEXT_ROW.match(text, at) for at in ends[lasts[:-1]].tolist())
    return width if parted else None


def _add_up(digits: Array, ends: Array, unread: int) -> Array | None:
    """Units, tens and so on, until every digit has been read. None if a number has too many."""
    numbers, goes_on = np.zeros(len(ends), np.uint8), np.ones(len(ends), bool)
    for place, value in enumerate(PLACE_VALUES):
        digit = digits[MOST_DIGITS - 1 - place :].take(ends)
        goes_on &= digit < 10
        numbers = numbers + digit * goes_on.view(np.uint8) * value
        if not (unread := unread - int(np.count_nonzero(goes_on))):
            return in_smallest_type(numbers)
    return None
