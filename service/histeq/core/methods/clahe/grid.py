"""Where the tiles lie, and which of them a part of the image meets."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array
from histeq.core.loops.plain import Cells
from histeq.core.pixels.plane import Placement, Plane

# Laying out a short axis takes as long as its pixels do. A long one would fill the cache.
LONGEST_CACHED_AXIS = 4096


class Tiles(NamedTuple):
    across: int
    down: int
    through: int | None = None
    """Through the frames of a volume. None if each frame is equalized alone."""

    def __str__(self) -> str:
        return "x".join(str(count) for count in self if count)

    def frames_per_volume(self, placement: Placement) -> int:
        frames = placement.whole_shape[0]
        return min(placement.frames_per_volume or frames, frames) if self.through else 1


class Axis(NamedTuple):
    """One axis of a volume. Its tiles may reach past its end, where the pixels are mirrored."""

    length: int
    tiles: int
    tile_length: int


class Stretch(NamedTuple):
    """Some pixels along an axis, and their tiles. Each numbering starts with the first of these."""

    counted_tiles: slice
    """The tiles that the pixels lie in, themselves or mirrored."""
    runs: Array
    """As `loops.count_tiles` takes them."""
    blended_tiles: slice
    """The tiles whose tables the pixels blend."""
    cells: Cells


class Grid(NamedTuple):
    frames: Axis
    rows: Axis
    columns: Axis

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.frames.tiles, self.rows.tiles, self.columns.tiles


class VolumePart(NamedTuple):
    """What a plane has of one volume."""

    volume: int
    """The volume's index in the whole image."""
    plane: Plane
    pixels: slice
    """Where these samples lie among those of the plane that they were taken from."""
    grid: Grid
    stretches: tuple[Stretch, ...]
    """Along the frames, the rows and the columns."""


@lru_cache(maxsize=128)
def grid_for(tiles: Tiles, frames: int, height: int, width: int) -> Grid:
    # If one side of a frame does not divide, OpenCV pads both, even a side that does.
    padded = bool(height % tiles.down or width % tiles.across)
    layers = tiles.through or 1
    return Grid(
        Axis(frames, layers, -(-frames // layers)),
        Axis(height, tiles.down, height // tiles.down + padded),
        Axis(width, tiles.across, width // tiles.across + padded),
    )


def split_by_volume(plane: Plane, tiles: Tiles) -> Iterator[VolumePart]:
    placement = plane.placement or Placement(plane.shape)
    all_frames, whole_height, whole_width = placement.whole_shape
    (first, top, left), (frames, height, width) = placement.corner, plane.shape
    depth = tiles.frames_per_volume(placement)
    for volume in range(first // depth, (first + frames - 1) // depth + 1):
        origin = volume * depth
        grid = grid_for(tiles, min(depth, all_frames - origin), whole_height, whole_width)
        start, stop = max(origin, first), min(origin + depth, first + frames)
        stretches = (
            _stretch(grid.frames, start - origin, stop - origin),
            _stretch(grid.rows, top, top + height),
            _stretch(grid.columns, left, left + width),
        )
        pixels = slice((start - first) * height * width, (stop - first) * height * width)
        yield VolumePart(volume, plane.frames(start - first, stop - first), pixels, grid, stretches)


def _stretch(axis: Axis, start: int, stop: int) -> Stretch:
    lay_out = _lay_out_cached if stop - start <= LONGEST_CACHED_AXIS else _lay_out
    return lay_out(axis, start, stop)


def _lay_out(axis: Axis, start: int, stop: int) -> Stretch:
    return Stretch(*_runs(axis, start, stop), *_cells(axis, start, stop))


_lay_out_cached = lru_cache(maxsize=128)(_lay_out)


def _runs(axis: Axis, start: int, stop: int) -> tuple[slice, Array]:
    size = axis.tile_length
    runs = [
        [max(tile * size, start), min((tile + 1) * size, stop), tile]
        for tile in range(start // size, (stop - 1) // size + 1)
    ]
    for place in range(axis.length, axis.tiles * size):
        pixel, tile = _mirrored(place, axis.length), place // size
        if not start <= pixel < stop:
            continue
        if runs[-1][0] == pixel + 1 and runs[-1][2] == tile:
            runs[-1][0] = pixel
        else:
            runs.append([pixel, pixel + 1, tile])
    first, last = runs[0][2], runs[-1][2]
    return slice(first, last + 1), np.array(runs, np.int64) - (start, start, first)


def _mirrored(place: int, length: int) -> int:
    """The pixel that shows at a place past the end. The last pixel is not repeated."""
    period = max(2 * (length - 1), 1)
    return min(place % period, -place % period)


def _cells(axis: Axis, start: int, stop: int) -> tuple[slice, Cells]:
    """In float32, step by step as OpenCV has it."""
    position = np.arange(start, stop).astype(np.float32)
    position *= np.float32(1) / np.float32(axis.tile_length)
    position -= np.float32(0.5)
    centre_before = np.floor(position)
    first = max(int(centre_before[0]), 0)
    last = min(int(centre_before[-1]) + 1, axis.tiles - 1)
    indices = (centre_before + (1 - first)).astype(np.uint32)
    return slice(first, last + 1), Cells(indices, position - centre_before)
