"""Contrast-limited adaptive equalization, on OpenCV's grid and with its clip limit."""

from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array, Mask, blockwise
from histeq.core.errors import RefusalError
from histeq.core.loops import blend_tiles, count, look_up
from histeq.core.planes import Plane
from histeq.core.scale import Scale, fraction, full_scale

BINS = 256
# A tile costs about 10 µs however small it is. This bounds the tiles of all frames together.
MOST_TILES = 1 << 20


class Tiles(NamedTuple):
    across: int
    down: int

    def __str__(self) -> str:
        return f"{self.across}x{self.down}"


DEFAULT_TILES = Tiles(8, 8)


def clahe(plane: Plane, *, clip_limit: float, tiles: Tiles) -> Array:
    """Equalize each tile of each frame, and blend the four nearest tiles at every pixel."""
    _check_grid(plane.shape, tiles)
    frames = plane.samples.reshape(plane.shape)
    selections = None if plane.selection is None else plane.selection.reshape(plane.shape)
    out = np.empty(plane.shape, plane.scale.dtype)
    for index, frame in enumerate(frames):
        selection = None if selections is None else selections[index]
        _equalize_frame(frame, selection, plane.scale, clip_limit, tiles, out[index])
    return out.ravel()


def _check_grid(shape: tuple[int, ...], tiles: Tiles) -> None:
    frames, height, width = shape
    # The default grid suits any image: OpenCV pads a tiny one, and so do we.
    most = Tiles(max(width, DEFAULT_TILES.across), max(height, DEFAULT_TILES.down))
    if tiles.across > most.across or tiles.down > most.down:
        cause = f"has more tiles than the image has pixels ({width}x{height})"
    elif frames * tiles.across * tiles.down > MOST_TILES:
        cause = f"makes more than {MOST_TILES:,} tiles in {frames} frames"
    else:
        return
    raise RefusalError("invalid_option", f"tiles={tiles} {cause}; use fewer tiles")


def _equalize_frame(
    frame: Array, selection: Mask | None, scale: Scale, clip_limit: float, tiles: Tiles, out: Array
) -> None:
    chosen = frame if selection is None else frame[selection]
    low, high = (float(chosen.min()), float(chosen.max())) if chosen.size else (0, 0)
    del chosen
    if low == high:
        out[:] = scale.fit(frame)
        return
    if scale.levels <= BINS:
        bins, depths = frame, None
    else:
        bins, depths = _binned(frame, low, high)
    counts, tile_shape = _tile_counts(bins, selection, tiles, min(scale.levels, BINS))
    tables = _tile_tables(counts, tile_shape[0] * tile_shape[1], clip_limit, scale)
    blend_tiles(tables, tile_shape, bins, depths, out)


def _binned(frame: Array, low: float, high: float) -> tuple[Array, Array]:
    """A deep frame in 256 bins over its own range, so that a clip limit means what it does at
    8 bits. The second array says how far below its bin's top each sample lies, in 65,536ths.
    """
    sixteen = full_scale(np.uint16)
    if frame.dtype != np.uint16:
        frame = blockwise(lambda s: sixteen.spread(fraction(s, low, high)), np.uint16, frame)
        low, high = 0, sixteen.top
    span = int(high - low)
    scaled = np.arange(-low, sixteen.levels - low, dtype=np.int64).clip(0, span) * (BINS - 1)
    bins, depths = -(-scaled // span), (-scaled % span << 16) // span
    flat = frame.reshape(-1)
    return (
        look_up(bins.astype(np.uint8), flat).reshape(frame.shape),
        look_up(depths.astype(np.uint16), flat).reshape(frame.shape),
    )


def _tile_counts(
    bins: Array, selection: Mask | None, tiles: Tiles, size: int
) -> tuple[Array, tuple[int, int]]:
    """Histograms of shape (down, across, size), and the height and width of a tile."""
    below, beside = bins.shape[0] % tiles.down, bins.shape[1] % tiles.across
    if below or beside:  # OpenCV then pads both axes, even one that divides.
        padding = (0, tiles.down - below), (0, tiles.across - beside)
        bins = np.pad(bins, padding, mode="reflect")
        selection = None if selection is None else np.pad(selection, padding, mode="reflect")
    height, width = bins.shape[0] // tiles.down, bins.shape[1] // tiles.across
    counts = np.empty((tiles.down, tiles.across, size), np.int64)
    for row, column in np.ndindex(tiles.down, tiles.across):
        tile = np.s_[row * height : (row + 1) * height, column * width : (column + 1) * width]
        chosen = bins[tile].ravel() if selection is None else bins[tile][selection[tile]]
        counts[row, column] = count(chosen, size)
    return counts, (height, width)


def _tile_tables(counts: Array, area: int, clip_limit: float, scale: Scale) -> Array:
    """One table for each tile. A tile with nothing selected borrows from the nearest."""
    filled: Array = counts.sum(axis=2) > 0
    filled_rows: Array = filled.sum(axis=1) > 0
    factor = np.float32(scale.top) / np.float32(area)
    tables = np.zeros(counts.shape, scale.dtype)
    for row in np.flatnonzero(filled_rows).tolist():
        histograms = _filled_up(counts[row, _nearest(filled[row])], area)
        if clip_limit:
            histograms = _clipped(histograms, clip_limit * area)
        values = np.minimum(histograms.cumsum(axis=1).astype(np.float32) * factor, scale.top)
        tables[row] = values if scale.fractional else np.rint(values)
    return tables[_nearest(filled_rows)]


def _nearest(filled: Array) -> Array:
    """For each place in a row, the index of the nearest filled one."""
    places = np.flatnonzero(filled)
    distances = np.abs(np.arange(len(filled))[:, None] - places)
    nearest: Array = places[distances.argmin(axis=1)]
    return nearest


def _filled_up(histograms: Array, area: int) -> Array:
    """Partly selected tiles scaled to a whole tile's count, so that one limit suits all."""
    cumulative = histograms.cumsum(axis=1)
    scaled: Array = np.diff(cumulative * area // cumulative[:, -1:], axis=1, prepend=0)
    return scaled


def _clipped(histograms: Array, allowance: float) -> Array:
    """Cut at the limit, and deal the excess out evenly: the remainder at a regular stride."""
    size = histograms.shape[1]
    limit = max(int(min(allowance / size, 2**62)), 1)
    kept = np.minimum(histograms, limit)
    share, remainder = np.divmod((histograms - kept).sum(axis=1, keepdims=True), size)
    turn, miss = np.divmod(np.arange(size), size // np.maximum(remainder, 1))
    clipped: Array = kept + share + ((miss == 0) & (turn < remainder))
    return clipped
