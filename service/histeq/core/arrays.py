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
    for block in blocks(len(out)):
        out[block] = function(*(array[block] for array in arrays))
    return out


def rounded(values: Array, dtype: DTypeLike) -> Array:
    """`values` as `dtype`. Halves round up where that is an integer type."""
    whole = np.dtype(dtype).kind != "f"
    return (np.floor(values + 0.5) if whole else values).astype(dtype)
