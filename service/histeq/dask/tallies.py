"""What the passes count. The counting itself is the core's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from histeq.core.colors.gray import Gray
from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.domain import Domain, Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import Tails, tail_length
from histeq.core.methods.clahe import Clahe
from histeq.core.methods.clahe.binning import BinRange
from histeq.core.methods.clahe.counting import TileCounts, add_tile_counts
from histeq.core.methods.clahe.grid import Tiles, split_by_volume
from histeq.core.methods.clahe.tables import TileMapping
from histeq.core.methods.method import Target
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.subjects import range_with_subjects
from histeq.dask.counts import Counts
from histeq.dask.graph import Tally
from histeq.dask.parts import Part

# How finely samples without levels are counted: see `Counts.thinned`.
STEPS_OF_A_HISTOGRAM = 1 << 17
# Each frame may have tails of its own, and those need only their gaps and their ends.
STEPS_OF_TAILS = 1 << 13
WHOLE = 0
"""The key of what is counted over the whole image."""


class PlaneName(NamedTuple):
    """Which samples of each part are meant. Two colour modes with the same plane give one name."""

    start: int
    stop: int
    is_luminance: bool = False
    is_selected: bool = True
    """If not, it has all data, whatever the region and the mask select."""

    @classmethod
    def of(cls, color: ColorMode, group: BandGroup) -> Self:
        return cls(group.input_bands.start, group.input_bands.stop, color.uses_luminance)

    def plane(self, part: Part) -> Plane:
        bands = slice(self.start, self.stop)
        if not self.is_selected:
            return part.samples.data_plane(bands)
        color = Gray() if self.is_luminance else Linked()
        return part.samples.plane(color, BandGroup(color.name, bands, bands))

    def volumes(self, part: Part, tiles: Tiles | None) -> Iterator[tuple[int, Plane]]:
        """What the part has of each volume. Without tiles, the whole image is one."""
        if tiles is None:
            yield WHOLE, self.plane(part)
        else:
            yield from (
                (each.volume, each.plane) for each in split_by_volume(self.plane(part), tiles)
            )


@dataclass(frozen=True)
class PlaneCounts(Tally[Counts]):
    name: PlaneName

    def count(self, part: Part) -> dict[int, Counts]:
        counts = Counts.of(self.name.plane(part).histogram)
        return {WHOLE: counts.thinned(STEPS_OF_A_HISTOGRAM)}

    def add(self, values: list[Counts]) -> Counts:
        return Counts.sum(values).thinned(STEPS_OF_A_HISTOGRAM)


class _VolumeCounts(NamedTuple):
    counts: Counts
    domain: Domain
    longest_tail: int
    """If all of the volume is selected."""

    def reduced(self) -> Self:
        """A chunk may have parts of many volumes, whose whole histograms would outweigh it."""
        tails = self.counts.tails(self.longest_tail)
        has_levels = isinstance(self.domain, Levels)
        return self._replace(counts=tails if has_levels else tails.thinned(STEPS_OF_TAILS))


@dataclass(frozen=True)
class VolumeTails(Tally[_VolumeCounts]):
    """Gives the `Tails` of each volume, or None for a volume in which nothing is selected."""

    name: PlaneName
    tiles: Tiles

    def count(self, part: Part) -> dict[int, _VolumeCounts]:
        placement, counted = part.samples.placement, {}
        pixels = self.tiles.frames_per_volume(placement) * math.prod(placement.whole_shape[1:])
        for volume, plane in self.name.volumes(part, self.tiles):
            values, counts = Counts.of(plane.histogram)
            if isinstance(plane.domain, Levels):
                values = values.astype(part.image.pixels.dtype)
            cut = tail_length(pixels * len(plane.selections))
            counted[volume] = _VolumeCounts(Counts(values, counts), plane.domain, cut).reduced()
        return counted

    def add(self, values: list[_VolumeCounts]) -> _VolumeCounts:
        return values[0]._replace(counts=Counts.sum([each.counts for each in values])).reduced()

    def close(self, value: _VolumeCounts) -> Tails | None:
        values, counts = value.counts
        histogram = Histogram(values, counts.astype(np.int64), value.domain)
        return Tails.of(histogram) if histogram.total else None


@dataclass(frozen=True, eq=False)
class Subjects(Tally[tuple[float, float]]):
    """Widens the range of some volumes to the subjects beyond it. It needs chunks with seams."""

    name: PlaneName
    tiles: Tiles | None
    ranges: dict[int, tuple[float, float]]

    def count(self, part: Part) -> dict[int, tuple[float, float]]:
        return {
            volume: range_with_subjects(plane.samples, plane.selections, plane.domain, *ends)
            for volume, plane in self.name.volumes(part, self.tiles)
            if (ends := self.ranges.get(volume))
        }

    def add(self, values: list[tuple[float, float]]) -> tuple[float, float]:
        return min(low for low, _ in values), max(high for _, high in values)


@dataclass(frozen=True, eq=False)
class TileTables(Tally[TileCounts]):
    """Gives a `TileMapping` for each volume."""

    name: PlaneName
    method: Clahe
    target: Target
    bin_ranges: dict[int, BinRange] | None

    def count(self, part: Part) -> dict[int, TileCounts]:
        counted = self.method.count(self.name.plane(part), self.bin_ranges)
        return {each.volume: each for each in counted}

    def add(self, values: list[TileCounts]) -> TileCounts:
        return add_tile_counts(values)

    def close(self, value: TileCounts) -> TileMapping:
        return self.method.fit([value], self.target)


@dataclass(frozen=True)
class NonFinitePixels(Tally[int]):
    def count(self, part: Part) -> dict[int, int]:
        return {WHOLE: part.samples.validity.nodata.count_non_finite()}

    def add(self, values: list[int]) -> int:
        return sum(values)
