"""The tables of the tiles, and the mapping that blends them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array, Mask
from histeq.core.loops.plain import BINS, Cells
from histeq.core.methods.clahe.binning import BinRange, find_bins_and_depths
from histeq.core.methods.clahe.counting import TileCounts
from histeq.core.methods.clahe.grid import Tiles, VolumePart, split_by_volume
from histeq.core.pixels.plane import Plane
from histeq.core.scale import Scale


class VolumeTables(NamedTuple):
    tables: Array
    """(layers, rows, columns, BINS)."""
    bin_range: BinRange | None


def fit_tables(counted: TileCounts, clip_limit: float) -> VolumeTables | None:
    """From the counts of a whole volume. None if the volume is constant, and so stays as it is."""
    grid, scale = counted.grid, counted.scale
    assert counted.counts.shape[:3] == grid.shape
    if counted.is_constant:
        return None
    bins = min(scale.levels, BINS)
    area = counted.bands * grid.rows.tile_length * grid.columns.tile_length
    limit = max(int(min(clip_limit * area / bins, area)), 1) if clip_limit else area
    tables, filled = loops.fit_tiles(
        counted.counts.reshape(-1, BINS)[:, :bins],
        area,
        grid.frames.tile_length,
        limit,
        scale.top,
        np.dtype(np.float32) if scale.fractional else scale.dtype,
    )
    tables = tables.reshape(*grid.shape, BINS)
    if np.count_nonzero(filled) < len(filled):
        _borrow_tables(tables, filled.reshape(grid.shape))
    return VolumeTables(tables, counted.bin_range)


def _borrow_tables(tables: Array, filled: Mask) -> None:
    """An empty tile takes the nearest table in its row. So do empty rows, and then empty layers."""
    has_table = filled.reshape(len(filled), -1).any(axis=1)
    places = np.flatnonzero(has_table)
    if filled.ndim > 1:
        for place in places.tolist():
            _borrow_tables(tables[place], filled[place])
    empty = np.flatnonzero(~has_table)
    tables[empty] = tables[places[np.abs(empty[:, None] - places).argmin(axis=1)]]


@dataclass(frozen=True)
class TileMapping:
    """Blends the tables of the four nearest tiles at every pixel, or of eight in a volume."""

    scale: Scale
    tiles: Tiles
    volumes: dict[int, VolumeTables | None]
    """By index. A part of the image needs only the volumes that it lies in."""
    transfer = None

    def apply(self, plane: Plane, out: Array) -> Array:
        for part in split_by_volume(plane, self.tiles):
            if fitted := self.volumes[part.volume]:
                _blend_volume(part, fitted, out[part.pixels])
            else:
                out[part.pixels] = plane.domain.to_scale(part.plane.samples)
        return out


def _blend_volume(part: VolumePart, fitted: VolumeTables, out: Array) -> None:
    plane, (frames, rows, columns) = part.plane, part.stretches
    frame_count, height, width = plane.shape
    layers = fitted.tables[frames.blended_tiles, rows.blended_tiles, columns.blended_tiles]
    for frame in range(frame_count):
        tables = _tables_at(layers, frames.cells, frame)
        pixels = slice(frame * height * width, (frame + 1) * height * width)
        for band in range(out.shape[1]):
            samples = plane.samples[pixels, band]
            bins, depths = find_bins_and_depths(samples, plane.domain, fitted.bin_range)
            loops.blend_tiles(tables, rows.cells, columns.cells, bins, depths, out[pixels, band])
            del bins, depths  # Before those of the next band are found.


def _tables_at(layers: Array, cells: Cells, frame: int) -> Array:
    """The tables of one frame: those of the two nearest layers of tiles, blended in float32."""
    cell = int(cells.indices[frame])
    before: Array = layers[max(cell - 1, 0)]
    if not 0 < cell < len(layers):
        return before
    tables: Array = np.subtract(layers[cell], before, dtype=np.float32)
    tables *= cells.shares[frame]
    tables += before
    return tables
