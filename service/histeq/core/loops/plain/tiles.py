"""Blending the tables of CLAHE's tiles."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import BLOCK, Array, blocks


def _cells(length: int, tile: int) -> tuple[Array, Array]:
    """For each pixel along an axis: how many tile centres lie before it, and how far it is on
    the way from the last of those to the next."""
    position = np.arange(length, dtype=np.float32) * (np.float32(1) / tile) - np.float32(0.5)
    before = np.floor(position)
    return before.astype(np.intp) + 1, position - before


class Strip(NamedTuple):
    """The rows between two rows of tile centres, and what blending their tables takes."""

    out: Array
    bins: Array
    depths: Array | None
    corners: Array
    steps: Array | None
    """As `corners`, for how far each entry lies above the one before."""
    offsets: Array
    """Where each column's cell starts in `corners`."""
    rightward: Array
    downward: Array


def blend_tiles(
    tables: Array, tile_shape: tuple[int, int], bins: Array, depths: Array | None, out: Array
) -> None:
    """Blend the tables of the four tile centres around each pixel, one strip of rows at a time."""
    for strip in strips(tables, tile_shape, bins, depths, out):
        blend_strip(strip)


def strips(
    tables: Array, tile_shape: tuple[int, int], bins: Array, depths: Array | None, out: Array
) -> Iterator[Strip]:
    cell_rows, downward = _cells(bins.shape[0], tile_shape[0])
    cell_columns, rightward = _cells(bins.shape[1], tile_shape[1])
    offsets = (cell_columns * tables.shape[2]).astype(np.uint32)
    tables = np.pad(tables, ((1, 1), (1, 1), (0, 0)), mode="edge")
    for row in np.unique(cell_rows):
        rows, pair = slice(*cell_rows.searchsorted([row, row + 1])), tables[row : row + 2]
        deep = None if depths is None else depths[rows]
        steps = None if depths is None else _corners(np.diff(pair, prepend=pair.dtype.type(0)))
        yield Strip(
            out[rows], bins[rows], deep, _corners(pair), steps, offsets, rightward, downward[rows]
        )


def blend_strip(strip: Strip) -> None:
    out, bins, depths, corners, steps, offsets, rightward, downward = strip
    for rows in blocks(len(bins), BLOCK // 2 // bins.shape[1]):
        indices = np.add(bins[rows], offsets, dtype=np.intp)
        values = _blend(corners, indices, rightward, downward[rows, None])
        if depths is not None and steps is not None:
            values -= _blend(steps, indices, rightward, downward[rows, None]) * depths[rows] / 65536
        out[rows] = values.clip(0, 1) if out.dtype.kind == "f" else np.rint(values, out=values)


def _corners(tables: Array) -> Array:
    """For each cell of a strip and each bin, the four surrounding tables' entries side by side."""
    four = tables[0, :-1], tables[0, 1:], tables[1, :-1], tables[1, 1:]
    return np.stack(four, axis=-1).reshape(-1, 4)


def _blend(corners: Array, indices: Array, rightward: Array, downward: Array) -> Array:
    gathered = corners.take(indices, axis=0, mode="wrap")
    upper, upper_right, lower, lower_right = np.moveaxis(gathered, -1, 0).astype(np.float32, "C")
    blended: Array = _mix(
        _mix(upper, upper_right, rightward), _mix(lower, lower_right, rightward), downward
    )
    return blended


def _mix(start: Array, end: Array, share: Array) -> Array:
    """start + (end − start) × share, overwriting `end`."""
    end -= start
    end *= share
    end += start
    return end
