"""Working on arrays in blocks, so that no temporary outgrows the CPU's cache."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

BLOCK = 1 << 16


def blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def blockwise(function: Callable[..., Array], dtype: DTypeLike, *arrays: Array) -> Array:
    """`function(*arrays)`, shaped like the first array and cast to `dtype`, block by block."""
    out = np.empty(arrays[0].shape, dtype)
    if 0 < len(out) <= BLOCK:
        out[:] = function(*arrays)
        return out
    for block in blocks(len(out)):
        out[block] = function(*(array[block] for array in arrays))
    return out


def rounded(values: Array, dtype: DTypeLike) -> Array:
    """`values` as `dtype`. Halves round up where that is an integer type."""
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return values.astype(dtype)
    if dtype.itemsize == 8:  # As a float, the type's highest number is rounded out of it.
        values = np.minimum(values, np.nextafter(float(np.iinfo(dtype.name).max), 0))
    whole: Array = np.floor(values + 0.5).astype(dtype)
    return whole


def fraction(values: Array, low: float, high: float) -> Array:
    """Where each value lies between `low` and `high`, as float64 from 0 to 1."""
    # Halving is exact, and keeps the width of a range such as ±1e308 finite.
    half = 0.5 if max(-low, high) > 1 else 1.0
    inside = values.astype(float).clip(low, high)
    fractions: Array = (inside * half - low * half) / (high * half - low * half)
    return fractions
