"""Counting and looking up, done in blocks so that no temporary outgrows the CPU's cache."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

BLOCK = 1 << 16
# Below this many pixels, setting up a table of 65,536 pairs costs more than it saves.
PAIRS_PAY_FROM = 1 << 17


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


def count(plane: Array, levels: int, selection: Mask | None = None) -> Array:
    """How often each of 0..levels-1 occurs among the selected samples of a flat plane."""
    if selection is None and _pairs_pay(plane):
        return _count_pairs(plane, levels)
    counts = np.zeros(levels, np.int64)
    for block in blocks(len(plane), 4 * BLOCK):
        samples = plane[block] if selection is None else plane[block][selection[block]]
        counts += np.bincount(samples, minlength=levels)
    return counts


def look_up(table: Array, plane: Array) -> Array:
    """`table[plane]` for a flat plane whose samples all lie within the table."""
    if table.dtype == np.uint8 and _pairs_pay(plane):
        return _look_up_pairs(table, plane)
    return _take(table, plane, np.empty(len(plane), table.dtype))


def _take(table: Array, indices: Array, out: Array) -> Array:
    for block in blocks(len(indices)):
        # No index wraps; the mode only spares NumPy a bounds check and a buffered copy.
        table.take(indices[block], out=out[block], mode="wrap")
    return out


def _pairs_pay(plane: Array) -> bool:
    return plane.dtype == np.uint8 and len(plane) >= PAIRS_PAY_FROM and plane.flags.c_contiguous


def _pairs(plane: Array) -> Array:
    """Neighbouring 8-bit samples as one 16-bit number each. An odd last sample is left over."""
    return plane[: len(plane) & ~1].view(np.uint16)


def _count_pairs(plane: Array, levels: int) -> Array:
    """Fast path: count two samples per step, then fold the 256 × 256 counts along both axes."""
    grid = count(_pairs(plane), 1 << 16).reshape(256, 256)
    counts: Array = grid.sum(axis=0) + grid.sum(axis=1)
    counts[plane[-1]] += len(plane) % 2
    return counts[:levels]


def _look_up_pairs(table: Array, plane: Array) -> Array:
    """Fast path: look up two samples per step in a table of all pairs."""
    single = np.resize(table, 256).astype(np.uint16)
    out = np.empty_like(plane)
    _take((single[:, None] << 8 | single).ravel(), _pairs(plane), _pairs(out))
    out[-1] = table[plane[-1]]
    return out
