"""A list of counts or of shares, as a caller gives it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, quoted
from histeq.core.scale import TOP_16

# Shares that add up to 1 stand for this many samples, so nine decimals are exact.
SAMPLES_OF_SHARES = 10**9
# How far from 1 the sum of rounded shares may be.
SHARES_TOLERANCE = 0.02
LARGEST_COUNT = 1e18


def read_counts(listed: Any) -> Array:
    """Whole counts as float64, from a row or a column of counts or shares."""
    numbers = _as_flat_list(listed)
    if not (isinstance(numbers, list | tuple) and 0 < len(numbers) <= TOP_16 + 1):
        raise invalid(f"'histogram' must be a list of 1 to {TOP_16 + 1} counts")
    if not set(map(type, numbers)) <= {int, float} or not max(map(abs, numbers)) < LARGEST_COUNT:
        raise _first_wrong_count(numbers)
    counts = np.array(numbers, float)
    if not (counts >= 0).all():
        raise _first_wrong_count(numbers)
    if np.array_equal(counts, np.rint(counts)):
        return counts
    if not are_shares(counts):
        cause = f"these have fractions, and add up to {counts.sum():.6g}"
        raise invalid(f"'histogram' must hold whole counts, or shares that add up to 1; {cause}")
    whole: Array = np.rint(counts * SAMPLES_OF_SHARES)
    return whole


def are_shares(numbers: Array) -> bool:
    return bool(numbers.min() >= 0 and abs(numbers.sum(dtype=float) - 1) <= SHARES_TOLERANCE)


def _as_flat_list(listed: Any) -> Any:
    """Python's numbers, out of an array, a single row or a single column."""
    if isinstance(listed, np.ndarray):
        is_short_float = listed.dtype.kind == "f" and listed.itemsize < 8
        # Through text, so that the float32 nearest to 0.15 counts as 0.15.
        listed = (listed.astype(str).astype(float) if is_short_float else listed).tolist()
    if not isinstance(listed, list | tuple) or not listed:
        return listed
    if isinstance(listed[0], np.generic):
        return [each.item() if isinstance(each, np.generic) else each for each in listed]
    if not all(isinstance(row, list) for row in listed):
        return listed
    if len(listed) == 1:
        return listed[0]
    return [row[0] for row in listed] if all(len(row) == 1 for row in listed) else listed


def _first_wrong_count(numbers: Sequence[Any]) -> RefusalError:
    def is_number(count: Any) -> bool:
        return type(count) in (int, float) and abs(count) < LARGEST_COUNT

    index, count = next((i, n) for i, n in enumerate(numbers) if not is_number(n) or n < 0)
    if is_number(count):
        return invalid(f"count {index} is {count:g}, and none can be negative")
    cause = f"count {index} is {quoted(count)}"
    return invalid(f"'histogram' must hold counts, and holds something else: {cause}")


def invalid(detail: str) -> RefusalError:
    return RefusalError("invalid_histogram", detail)
