"""The loop that reads the numbers of a matrix in text."""

import numpy as np

from histeq.core.arrays import Array

# Each in the smallest type that holds a number with so many digits.
PLACE_VALUES = (np.uint8(1), np.uint8(10), np.uint16(100), np.uint16(1000), np.uint32(10000))
MOST_DIGITS = len(PLACE_VALUES)


def read_numbers(characters: Array) -> tuple[Array, Array] | None:
    """The value of each run of digits in flat uint8 text, and the position after each run.

    The values are uint32, and the positions int64. The result is None if a run has more than
    `MOST_DIGITS` digits, or if the text ends in a digit.
    """
    # Padded, so that the first number too has a character in every decimal place.
    digits = np.concatenate([np.full(MOST_DIGITS, ord(" "), np.uint8), characters]) - ord("0")
    is_digit = digits < 10
    ends = np.flatnonzero(is_digit[MOST_DIGITS - 1 : -1] > is_digit[MOST_DIGITS:])
    unread = np.count_nonzero(is_digit)
    numbers, goes_on = np.zeros(len(ends), np.uint8), np.ones(len(ends), bool)
    for place, place_value in enumerate(PLACE_VALUES):
        digit = digits[MOST_DIGITS - 1 - place :].take(ends)
        goes_on &= digit < 10
        numbers = numbers + digit * goes_on.view(np.uint8) * place_value
        unread -= np.count_nonzero(goes_on)
        if not unread:
            return numbers.astype(np.uint32, copy=False), ends.astype(np.int64, copy=False)
    return None
