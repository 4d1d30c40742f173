"""CLAHE's loops: counting the tiles, making their tables, and blending the tables.

A frame is flat here, and so is any rectangular part of one. Every histogram and every table has
`BINS` places.
"""

from typing import Any, NamedTuple

import numpy as np

from histeq.core.arrays import BLOCK, Array, Mask, blocks, blockwise, fraction, rounded

BINS = 256


class Cells(NamedTuple):
    """Where each pixel along one axis lies between the centres of the tiles."""

    indices: Array
    """uint32, ascending. Cell i lies between the tiles i − 1 and i, or at an edge beside one."""
    shares: Array
    """float32: how far the pixel is on the way from the first of those centres to the second."""


def quantize(samples: Array, low: float, high: float) -> Array:
    """Flat samples as uint16, from 0 at `low` to 65535 at `high`. NaN becomes 0."""

    def levels(block: Array) -> Array:
        return rounded(np.nan_to_num(fraction(block, low, high)) * 65535.0, np.uint16)

    return blockwise(levels, np.uint16, samples)


def count_tiles(
    counts: Array, bins: Array, selection: Mask | None, width: int, rows: Array, columns: Array
) -> None:
    """Add the selected uint8 `bins` of a frame to `counts`: (down, across, BINS) in int64.

    `rows` and `columns` are (runs, 3) in int64: the start and the stop of a run of pixels along
    the axis, and the tile that the run counts for. Runs may overlap.
    """
    places = np.concatenate([np.arange(start, stop) for start, stop, _ in columns])
    offsets = np.repeat(columns[:, 2] * BINS, columns[:, 1] - columns[:, 0])
    for start, stop, tile_row in rows.tolist():
        for block in blocks(stop - start, 4 * BLOCK // width):
            pixels = slice((start + block.start) * width, (start + block.stop) * width)
            indices = bins[pixels].reshape(-1, width).take(places, axis=1) + offsets
            if selection is not None:
                indices = indices[selection[pixels].reshape(-1, width).take(places, axis=1)]
            found = np.bincount(indices.ravel(), minlength=counts[tile_row].size)
            counts[tile_row] += found.reshape(-1, BINS)


def fit_tiles(
    counts: Array, area: int, frames: int, limit: int, top: float, dtype: np.dtype[Any]
) -> tuple[Array, Mask]:
    """The table of each tile, (tiles, BINS) from 0 to `top`, and which tiles counted anything.

    `counts` is (tiles, bins in use). A full tile has `area` samples in each of its `frames`
    frames, and a bin may keep `limit` samples for each frame. All steps are taken per frame, so
    that a tile of identical frames gets the table of one of them.
    """
    tables, totals = np.empty((len(counts), BINS), dtype), counts.sum(axis=1)
    factor = np.float32(top) / np.float32(area)
    for block in blocks(len(counts), BLOCK // 4 // BINS):
        histograms = counts[block].copy()
        partial = totals[block] != area * frames
        histograms[partial] = _scaled_to(histograms[partial], area) * frames
        kept = np.minimum(histograms, limit * frames)
        per_frame, rest = np.divmod((histograms - kept).sum(axis=1, keepdims=True), frames)
        kept += _dealt_out(per_frame, kept.shape[1]) * frames + _dealt_out(rest, kept.shape[1])
        values = np.minimum((kept.cumsum(axis=1) / frames).astype(np.float32) * factor, top)
        values = np.pad(values, ((0, 0), (0, BINS - values.shape[1])), mode="edge")
        tables[block] = values if dtype.kind == "f" else np.rint(values)
    return tables, totals > 0


def _scaled_to(histograms: Array, total: int) -> Array:
    """Histograms that each sum to `total`, unless they are empty. So one limit suits them all."""
    cumulative = histograms.cumsum(axis=1)
    if int(cumulative.max(initial=0)) * total >= 2**63:
        cumulative = cumulative.astype(object)
    scaled: Array = np.diff(cumulative * total // np.maximum(cumulative[:, -1:], 1), prepend=0)
    return scaled


def _dealt_out(amounts: Array, bins: int) -> Array:
    """Each of a column of amounts, spread evenly over a row. The remainder goes at a stride."""
    share, remainder = np.divmod(amounts, bins)
    turn, miss = np.divmod(np.arange(bins), bins // np.maximum(remainder, 1))
    dealt: Array = share + ((miss == 0) & (turn < remainder))
    return dealt


def blend_tiles(
    tables: Array, rows: Cells, columns: Cells, bins: Array, depths: Array | None, out: Array
) -> None:
    """Blend the entries for each pixel's bin in the four nearest tables, in float32.

    `tables` is (down, across, BINS), and `bins` is uint8. `depths` is uint16: how far a sample
    lies below the top of its bin, in 65,536ths. The tables are then linear within a bin. `out`
    may be `bins`. Whole numbers are rounded to even, and floats are kept within 0 to 1.
    """
    down, width = len(tables), len(columns.indices)
    offsets = columns.indices.astype(np.intp) * BINS
    for cell in np.unique(rows.indices).tolist():
        pair = tables[[max(cell - 1, 0), min(cell, down - 1)]]
        corners = _corners(pair)
        steps = None if depths is None else _corners(np.diff(pair, prepend=pair.dtype.type(0)))
        first, end = rows.indices.searchsorted([cell, cell + 1])
        for block in blocks(end - first, BLOCK // 2 // width):
            downward = rows.shares[first:end][block, None]
            pixels = slice((first + block.start) * width, (first + block.stop) * width)
            indices = bins[pixels].reshape(-1, width) + offsets
            values = _blend(corners, indices, columns.shares, downward)
            if depths is not None and steps is not None:
                values -= _blend(steps, indices, columns.shares, downward) * depths[pixels] / 65536
            out[pixels] = values.clip(0, 1) if out.dtype.kind == "f" else np.rint(values)


def _corners(pair: Array) -> Array:
    """For each cell between two rows of tables, and each bin: the four entries side by side."""
    upper, lower = np.concatenate([pair[:, :1], pair, pair[:, -1:]], axis=1)
    return np.stack([upper[:-1], upper[1:], lower[:-1], lower[1:]], axis=-1).reshape(-1, 4)


def _blend(corners: Array, indices: Array, rightward: Array, downward: Array) -> Array:
    gathered = corners.take(indices, axis=0, mode="clip")
    upper, upper_right, lower, lower_right = np.moveaxis(gathered, -1, 0).astype(np.float32, "C")
    upper, lower = _mix(upper, upper_right, rightward), _mix(lower, lower_right, rightward)
    return _mix(upper, lower, downward).reshape(-1)


def _mix(start: Array, end: Array, share: Array) -> Array:
    """start + (end − start) × share, overwriting `end`."""
    end -= start
    end *= share
    end += start
    return end
