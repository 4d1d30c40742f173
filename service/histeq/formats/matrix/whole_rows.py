"""The usual JSON matrix, read quicker than by a parser: no number becomes a Python object."""

import re

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type

_FIRST_ROW = re.compile(r" *\[(?P<first_pixel> *\[)?")
_NEXT_ROW = re.compile(r"\] *, *\[")
_NEXT_ROW_OF_PIXELS = re.compile(r"\]\] *, *\[ *\[")


def parse(text: str) -> Array | None:
    """Rows of unsigned whole numbers on one line. Anything else is None.

    They are as in `[1, 2], [3, 4]`, or of pixels, as in `[[1, 2, 3], [4, 5, 6]]`.
    """
    opening = _FIRST_ROW.match(text)
    if not opening or not text.isascii() or any(sign in text for sign in ".-\n"):
        return None
    characters = np.frombuffer(text.encode(), np.uint8)
    if not (found := loops.read_numbers(characters)):
        return None
    numbers, ends = found
    find_shape = _shape_of_pixels if opening["first_pixel"] else _shape_of_numbers
    if not (shape := find_shape(text, characters, ends)):
        return None
    # A comma parts any two numbers, and each list has two brackets. All else must be spaces.
    is_digit = characters - ord("0") < 10
    lists = shape[0] + (shape[0] * shape[1] if len(shape) == 3 else 0)
    digit_count, marks = int(np.count_nonzero(is_digit)), len(ends) - 1 + 2 * lists
    if digit_count + marks + np.count_nonzero(characters == ord(" ")) != len(characters):
        return None
    is_leading_zero = (characters[1:-1] == ord("0")) & (is_digit[2:] > is_digit[:-2])
    if is_leading_zero.any():  # JSON has none.
        return None
    return in_smallest_type(numbers).reshape(shape)


def _shape_of_numbers(text: str, characters: Array, ends: Array) -> tuple[int, ...] | None:
    """From the positions at which the numbers end, and the marks that stand there."""
    marks = characters.take(ends)
    if not (width := _run_length(marks)) or marks[-1] != ord("]"):
        return None
    row_ends = ends[width - 1 : -1 : width].tolist()
    parted = all(_NEXT_ROW.match(text, at) for at in row_ends)
    return (len(ends) // width, width) if parted else None


def _shape_of_pixels(text: str, characters: Array, ends: Array) -> tuple[int, ...] | None:
    channels = _run_length(characters.take(ends))
    if not channels or channels > 4:
        return None
    pixel_ends = ends[channels - 1 :: channels]
    if not text.startswith("]]", pixel_ends[-1]):
        return None
    if not (width := _run_length(characters[1:].take(pixel_ends))):
        return None
    rows = pixel_ends.reshape(-1, width)
    parted = all(_NEXT_ROW_OF_PIXELS.match(text, at) for at in rows[:-1, -1].tolist())
    if not (parted and _are_parted_alike(text, characters, rows[:, :-1].ravel())):
        return None
    return len(rows), width, channels


def _run_length(marks: Array) -> int | None:
    """The length of the lists, if every so many marks is no comma, up to the very last mark."""
    lasts = np.flatnonzero(marks != ord(","))
    if not len(lasts) or lasts[-1] != len(marks) - 1:
        return None
    length = int(lasts[0]) + 1
    return length if np.array_equal(lasts, np.arange(length - 1, len(marks), length)) else None


def _are_parted_alike(text: str, characters: Array, pixel_ends: Array) -> bool:
    """Whether the same "], [" follows each of these pixels. They are too many for a pattern."""
    if not len(pixel_ends):
        return True
    first = _NEXT_ROW.match(text, pixel_ends[0])
    if not first or first[0] not in ("],[", "], ["):
        return False
    return all(
        (characters[offset:].take(pixel_ends, mode="clip") == mark).all()
        for offset, mark in enumerate(first[0].encode())
    )
