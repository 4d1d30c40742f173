"""The planes that a colour mode works on, and their exact histograms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histeq.core.arrays import BLOCK, Array, Mask, blocks
from histeq.core.loops import count, look_up, luminance
from histeq.core.samples import Samples
from histeq.core.scale import Scale

COLORS = ("luminance", "channels", "gray")


@dataclass(frozen=True)
class Histogram:
    """How many selected samples have each value, without binning.

    `values` ascend, in the image's own units: every level of a levelled image, or else every
    distinct value. A *table* gives the result for each of them.
    """

    values: Array
    counts: Array
    scale: Scale

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.counts)

    @cached_property
    def total(self) -> int:
        return int(self.cumulative[-1])

    @cached_property
    def occupied(self) -> "Histogram":
        """The same without the values that no selected sample has."""
        if self.counts.all():
            return Histogram(self.values, self.counts, self.scale)
        return Histogram(self.values[self.counts > 0], self.counts[self.counts > 0], self.scale)

    @property
    def identity(self) -> Array:
        """The table that changes nothing."""
        if self.scale.span:
            return self.scale.fit(self.values)
        return np.arange(len(self.values), dtype=self.scale.dtype)

    def rank(self, position: int) -> int:
        """The index of the value at `position` among the sorted samples."""
        return int(self.cumulative.searchsorted(position, side="right"))


@dataclass(frozen=True)
class Plane:
    name: str
    samples: Array
    """Flat, as `scale` holds them."""
    shape: tuple[int, ...]
    scale: Scale
    selection: Mask | None

    @cached_property
    def histogram(self) -> Histogram:
        if self.scale.span is None:
            counts = count(self.samples, self.scale.levels, self.selection)
            return Histogram(np.arange(len(counts)) + self.scale.offset, counts, self.scale)
        if self.selection is None:
            return Histogram(*np.unique(self.samples, return_counts=True), self.scale)
        # Deselected values are listed too, so that a table can be applied to every pixel.
        values = np.unique(self.samples[np.isfinite(self.samples)])
        cumulative = np.sort(self.samples[self.selection]).searchsorted(values, side="right")
        return Histogram(values, np.diff(cumulative, prepend=0), self.scale)

    def is_constant(self) -> bool:
        """Whether all selected samples are equal. For a picture, the first block settles it."""
        seen = set()
        for block in blocks(len(self.samples)):
            samples = self.samples[block]
            chosen = samples if self.selection is None else samples[self.selection[block]]
            if chosen.size:
                seen |= {chosen.min(), chosen.max()}
            if len(seen) > 1:
                return False
        return True

    def through(self, table: Array) -> Array:
        """Every sample replaced by its entry in a table for this plane's histogram."""
        if self.scale.span is None:
            return look_up(table, self.samples)
        out = np.empty(len(self.samples), table.dtype)
        for block in blocks(len(out), 4 * BLOCK):
            order = self.samples[block].argsort()  # A search for sorted keys stays in the cache.
            indices = self.histogram.values.searchsorted(self.samples[block][order])
            out[block][order] = table.take(indices, mode="clip")
        return out


def planes_of(image: Samples, color: str) -> list[Plane]:
    if image.samples.shape[1] == 1:
        named = {"gray": image.samples[:, 0]}
    elif color == "channels":
        named = dict(zip(("red", "green", "blue"), image.samples.T, strict=True))
    else:
        named = {color: luminance(image.samples)}
    return [
        Plane(name, np.ascontiguousarray(samples), image.shape, image.scale, image.selection)
        for name, samples in named.items()
    ]
