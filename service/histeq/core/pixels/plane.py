"""A plane: the samples that share one histogram."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import BLOCK, Array, blocks
from histeq.core.caching import cached_property
from histeq.core.domain import Domain, Levels
from histeq.core.histogram.exact import Histogram, RankedHistogram
from histeq.core.loops import count, look_up
from histeq.core.pixels.selection import Selection


@dataclass(frozen=True)
class Plane:
    samples: Array
    """(pixels, bands), as `domain` counts them. There is one band, unless bands are linked."""
    domain: Domain
    selections: tuple[Selection, ...]
    """One for each band."""
    keep_ranks: bool = False
    """Whether a table made from the histogram will be applied to these same samples."""
    counter: Callable[[], Array] | None = None
    """Gives the count of each level, where that is quicker than counting this plane alone."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Frames, height, width."""
        return self.selections[0].shape

    @property
    def is_empty(self) -> bool:
        return all(selection.is_empty for selection in self.selections)

    @cached_property
    def histogram(self) -> Histogram:
        domain, everything = self.domain, all(each.is_everything for each in self.selections)
        if isinstance(domain, Levels):
            if self.counter:
                return Histogram(domain.values, self.counter(), domain)
            levels = domain.scale.levels
            if everything and self.samples.flags.c_contiguous:  # One pass serves all bands.
                return Histogram(domain.values, count(self.samples.reshape(-1), levels), domain)
            bands = zip(self.samples.T, self.selections, strict=True)
            counts = [selection.count(band, levels) for band, selection in bands]
            return Histogram(domain.values, np.sum(counts, axis=0), domain)
        mask = None
        if not everything:
            mask = np.ones(self.samples.shape, bool)
            for column, selection in zip(mask.T, self.selections, strict=True):
                column[:] = True if selection.flat is None else selection.flat
        flat = None if mask is None else mask.reshape(-1)
        return RankedHistogram(self.samples.reshape(-1), flat, domain, keep_ranks=self.keep_ranks)

    def is_constant(self) -> bool:
        """Whether no two selected samples differ. For a picture, the first block settles it."""
        seen = set()
        for band, selection in zip(self.samples.T, self.selections, strict=True):
            for block in blocks(len(band), BLOCK // 4):
                chosen = (
                    band[block] if selection.flat is None else band[block][selection.flat[block]]
                )
                if chosen.size:
                    seen |= {chosen.min(), chosen.max()}
                if len(seen) > 1:
                    return False
        return True

    def frames(self) -> Iterator["Plane"]:
        """Each frame as a plane of its own."""
        frames, height, width = self.shape
        for frame in blocks(frames * height * width, height * width):
            selections = tuple(
                Selection(
                    (1, height, width), each.region, None if each.mask is None else each.mask[frame]
                )
                for each in self.selections
            )
            yield Plane(self.samples[frame], self.domain, selections)

    def apply(self, transfer: Callable[[Array], Array], out: Array, *, by_rank: bool) -> Array:
        """Write `transfer` of every sample, selected or not, to `out`, which has their shape.

        `by_rank` says that `transfer` is a table made from this plane's own histogram.
        """
        if isinstance(self.domain, Levels):
            lut = transfer(self.domain.values)
            for band, new in zip(self.samples.T, out.T, strict=True):
                look_up(lut, band, new)
        elif by_rank and isinstance(histogram := self.histogram, RankedHistogram):
            histogram.look_up(transfer(histogram.values), out)
        else:
            for block in blocks(len(out)):
                out[block] = transfer(self.samples[block].reshape(-1)).reshape(-1, out.shape[1])
        return out
