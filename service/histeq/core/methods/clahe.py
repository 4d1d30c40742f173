"""Contrast-limited adaptive equalization, on OpenCV's grid and with its clip limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array, Mask, blockwise, fraction
from histeq.core.domain import Levels
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.histogram.ranges import robust_range
from histeq.core.loops import blend_tiles, count, look_up
from histeq.core.methods.mapping import Mapping
from histeq.core.methods.method import Method, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.pixels.plane import Plane
from histeq.core.scale import Scale, full_scale

BINS = 256
MOST_TILES_PER_AXIS = 256
# A tile costs about 10 µs however small it is. This bounds the tiles of all frames together.
MOST_TILES = 1 << 20
# The counts of a tile's 256 bins, and what making its table takes.
COUNTING_BYTES_PER_TILE = 4096


class Tiles(NamedTuple):
    across: int
    down: int

    def __str__(self) -> str:
        return f"{self.across}x{self.down}"


DEFAULT_TILES = Tiles(8, 8)


def _read_tiles(value: object) -> Tiles:
    parts = parsers.split(value, "[xX×,]")
    across, down = parts * 2 if len(parts) == 1 else parts
    return Tiles(*(parsers.read_whole(each, 1, MOST_TILES_PER_AXIS) for each in (across, down)))


_TILES = parsers.Parser(
    f"a count such as 8, or across x down such as 8x4, each from 1 to {MOST_TILES_PER_AXIS}",
    {"type": "string"},
    _read_tiles,
)


class FrameCounts(NamedTuple):
    scale: Scale
    counts: Array | None
    """(down, across, bins). None for a frame of one level, which stays as it is."""
    tile_shape: tuple[int, int]
    tile_samples: int
    binned_range: tuple[float, float] | None


class FrameTables(NamedTuple):
    tables: Array | None
    tile_shape: tuple[int, int]
    binned_range: tuple[float, float] | None


@dataclass(frozen=True)
class TileMapping:
    """Blends the tables of the four nearest tiles at every pixel."""

    scale: Scale
    frames: list[FrameTables]
    transfer = None

    def apply(self, plane: Plane, out: Array) -> Array:
        shape, outs = plane.shape[1:], np.split(out, plane.shape[0])
        for frame, fitted, frame_out in zip(plane.frames(), self.frames, outs, strict=True):
            if fitted.tables is None:
                frame_out[:] = frame.domain.to_scale(frame.samples)
                continue
            binned = _binned(frame, fitted.binned_range)
            for (bins, depths), new in zip(binned, frame_out.T, strict=True):
                within = None if depths is None else depths.reshape(shape)
                blend_tiles(
                    fitted.tables,
                    fitted.tile_shape,
                    bins.reshape(shape),
                    within,
                    new.reshape(shape),
                )
        return out


@dataclass(frozen=True)
class Clahe(Method[Iterator[FrameCounts]]):
    """Each tile is equalized by its histogram, cut at `clip_limit` times the mean bin.

    See Zuiderveld, "Contrast Limited Adaptive Histogram Equalization", Graphics Gems IV, 1994.
    """

    name = "clahe"
    label = "Equalize locally (CLAHE)"
    help = "Equalizes tile by tile, which suits uneven light."

    clip_limit: float = option(
        2.0,
        parsers.number(0),
        "Clip limit",
        "For `clahe`: the most contrast that a tile may gain, on OpenCV's scale. 0 is no limit.",
    )
    tiles: Tiles = option(
        DEFAULT_TILES,
        _TILES,
        "Tiles",
        "For `clahe`: the grid, as `8` or as across and down, `8x4`.",
    )

    def warnings(self) -> list[ResultWarning]:
        if not 0 < self.clip_limit < 1:
            return []
        detail = (
            f"clip_limit={self.clip_limit:g} has little effect; if it is on scikit-image's scale, "
            f"the like value here is {self.clip_limit * BINS:g}"
        )
        return [ResultWarning("weak_clip_limit", detail)]

    def check_size(self, shape: tuple[int, ...], planes: int) -> None:
        frames, height, width = shape
        tiles, code = self.tiles, "invalid_option"
        per_plane = frames * tiles.across * tiles.down
        # The default grid suits any image: OpenCV pads a tiny one, and so do we.
        most = Tiles(max(width, DEFAULT_TILES.across), max(height, DEFAULT_TILES.down))
        if tiles.across > most.across or tiles.down > most.down:
            cause = f"has more tiles than the image has pixels ({width}x{height})"
        elif per_plane > MOST_TILES:
            cause = f"makes more than {MOST_TILES:,} tiles in {frames} frames"
        elif planes * per_plane > max(MOST_TILES, planes * frames * height * width // BINS):
            code = "too_much_work"
            cause = (
                f"makes more than {MOST_TILES:,} tiny tiles in {frames} frames of {planes} bands"
            )
        else:
            return
        raise RefusalError(code, f"tiles={tiles} {cause}; use fewer tiles")

    def count(self, plane: Plane) -> Iterator[FrameCounts]:
        """Frame by frame, so that memory holds the counts of one frame only."""
        return (self._count_frame(frame) for frame in plane.frames())

    def fit(self, counts: Iterator[FrameCounts], target: Target) -> Mapping:
        frames = []
        for frame in counts:
            tables, scale = None, frame.scale
            if frame.counts is not None:
                tables = _tile_luts(frame.counts, frame.tile_samples, self.clip_limit, scale)
            frames.append(FrameTables(tables, frame.tile_shape, frame.binned_range))
        return TileMapping(scale, frames)

    def memory(self, workload: Workload) -> int:
        """The bins, padded to whole tiles, the depths within them, and the tiles' tables."""
        per_pixel = workload.plane_bands * (2 if workload.working_bytes == 1 else 7)
        if workload.needs_scratch:
            per_pixel += workload.input_bands * workload.working_bytes
        per_tile = COUNTING_BYTES_PER_TILE + workload.frames * BINS * workload.working_bytes
        tiles = self.tiles.across * self.tiles.down
        return workload.histogram_bytes + workload.pixels * per_pixel + tiles * per_tile

    def _count_frame(self, frame: Plane) -> FrameCounts:
        """Where a plane has several bands, they share each tile's histogram."""
        scale, shape = frame.domain.scale, frame.shape[1:]
        if frame.is_constant():
            return FrameCounts(scale, None, (0, 0), 0, None)
        binned_range = robust_range(frame.histogram) if scale.levels > BINS else None
        binned = _binned(frame, binned_range)
        counts = np.zeros((self.tiles.down, self.tiles.across, min(scale.levels, BINS)), np.int64)
        for (bins, _), selection in zip(binned, frame.selections, strict=True):
            mask = None if selection.flat is None else selection.flat.reshape(shape)
            tile_shape = _count_tiles(bins.reshape(shape), mask, counts)
        tile_samples = len(binned) * tile_shape[0] * tile_shape[1]
        return FrameCounts(scale, counts, tile_shape, tile_samples, binned_range)


def _binned(
    frame: Plane, binned_range: tuple[float, float] | None
) -> list[tuple[Array, Array | None]]:
    """Each band of a deep frame in 256 bins over `binned_range`, so that a clip limit means what
    it does at 8 bits. Without a range, the levels are the bins.

    A band gives two flat arrays: each sample's bin as uint8, and as uint16 how far below that
    bin's top the sample lies, in 65,536ths.
    """
    samples, sixteen = frame.samples, full_scale(np.uint16)
    if binned_range is None:
        return [(band, None) for band in samples.T]
    low, high = binned_range
    if isinstance(frame.domain, Levels):
        low, high = low - frame.domain.offset, high - frame.domain.offset
    else:
        ends = float(low), max(float(high), np.nextafter(float(low), np.inf))
        samples = blockwise(
            lambda s: sixteen.from_fractions(fraction(s, *ends)), np.uint16, samples
        )
        low, high = 0, sixteen.top
    span = int(high - low)
    scaled = np.arange(-low, sixteen.levels - low, dtype=np.int64).clip(0, span) * (BINS - 1)
    bins = (-(-scaled // span)).astype(np.uint8)
    depths = ((-scaled % span << 16) // span).astype(np.uint16)
    return [(look_up(bins, band), look_up(depths, band)) for band in samples.T]


def _count_tiles(bins: Array, selection: Mask | None, counts: Array) -> tuple[int, int]:
    """Add each tile's histogram to `counts`, (down, across, bins). Gives a tile's height, width."""
    down, across, size = counts.shape
    below, beside = bins.shape[0] % down, bins.shape[1] % across
    if below or beside:  # OpenCV then pads both axes, even one that divides.
        padding = (0, down - below), (0, across - beside)
        bins = np.pad(bins, padding, mode="reflect")
        selection = None if selection is None else np.pad(selection, padding, mode="reflect")
    height, width = bins.shape[0] // down, bins.shape[1] // across
    for row, column in np.ndindex(down, across):
        tile = np.s_[row * height : (row + 1) * height, column * width : (column + 1) * width]
        mask = None if selection is None else selection[tile].ravel()
        counts[row, column] += count(bins[tile].ravel(), size, mask)
    return height, width


def _tile_luts(counts: Array, area: int, clip_limit: float, scale: Scale) -> Array:
    """One table for each tile. A tile with nothing selected borrows from the nearest."""
    filled: Array = counts.sum(axis=2) > 0
    filled_rows: Array = filled.sum(axis=1) > 0
    factor = np.float32(scale.top) / np.float32(area)
    luts = np.zeros(counts.shape, scale.dtype)
    for row in np.flatnonzero(filled_rows).tolist():
        histograms = _filled_up(counts[row, _nearest(filled[row])], area)
        if clip_limit:
            histograms = _clipped(histograms, clip_limit * area)
        values = np.minimum(histograms.cumsum(axis=1).astype(np.float32) * factor, scale.top)
        luts[row] = values if scale.fractional else np.rint(values)
    return luts[_nearest(filled_rows)]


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
