"""The histograms of the tiles. Those of the parts of a volume add up exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array
from histeq.core.loops.plain import BINS
from histeq.core.methods.clahe.binning import BinRange, find_bins
from histeq.core.methods.clahe.grid import Grid, VolumePart
from histeq.core.scale import Scale


class TileCounts(NamedTuple):
    """The counts of one volume, or of a part of it."""

    volume: int
    grid: Grid
    scale: Scale
    bands: int
    """Linked bands share each tile's histogram."""
    bin_range: BinRange | None
    corner: tuple[int, ...]
    """The layer, the row and the column of the first tile in `counts`."""
    counts: Array
    """(layers, rows, columns, BINS) in int64, for just the tiles that the part lies in."""

    @property
    def is_constant(self) -> bool:
        """Whether no two samples of a whole volume differ."""
        if self.bin_range is not None:
            return self.bin_range[0] == self.bin_range[1]
        if np.count_nonzero(self.counts[0, 0, 0]) > 1:  # For a picture, one tile settles it.
            return False
        return bool(np.count_nonzero(self.counts.any(axis=(0, 1, 2))) <= 1)


def count_tiles(part: VolumePart, bin_range: BinRange | None) -> TileCounts:
    """A pixel also counts where it is mirrored past an edge, so a part needs no neighbours."""
    plane, (frames, rows, columns) = part.plane, part.stretches
    _, height, width = plane.shape
    tiles = frames.counted_tiles, rows.counted_tiles, columns.counted_tiles
    counts = np.zeros([*(each.stop - each.start for each in tiles), BINS], np.int64)
    corner, bands = tuple(each.start for each in tiles), len(plane.selections)
    counted = TileCounts(
        part.volume, part.grid, plane.domain.scale, bands, bin_range, corner, counts
    )
    if bin_range is not None and counted.is_constant:
        return counted
    for start, stop, layer in frames.runs.tolist():
        for frame in range(start, stop):
            pixels = slice(frame * height * width, (frame + 1) * height * width)
            for band, selection in enumerate(plane.selections):
                bins = find_bins(plane.samples[pixels, band], plane.domain, bin_range)
                selected = None if selection.flat is None else selection.flat[pixels]
                loops.count_tiles(counts[layer], bins, selected, width, rows.runs, columns.runs)
    return counted


def add_tile_counts(parts: Sequence[TileCounts]) -> TileCounts:
    """The sum for some parts of one volume, in the smallest box of tiles that holds them all."""
    starts = np.array([part.corner for part in parts])
    stops = starts + [part.counts.shape[:3] for part in parts]
    corner = starts.min(axis=0)
    counts = np.zeros([*(stops.max(axis=0) - corner), BINS], np.int64)
    for part, start, stop in zip(parts, starts - corner, stops - corner, strict=True):
        counts[tuple(map(slice, start, stop))] += part.counts
    return parts[0]._replace(corner=tuple(corner.tolist()), counts=counts)
