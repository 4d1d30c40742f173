"""Histograms as they travel between tasks: only the values that occur, and not too many of them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from histeq.core.arrays import Array
from histeq.core.histogram.exact import Histogram
from histeq.core.scale import TOP_16


class Counts(NamedTuple):
    values: Array
    """Ascending, in the input's units."""
    counts: Array
    """int64, except in `tails`."""

    @classmethod
    def of(cls, histogram: Histogram) -> Self:
        used = histogram.occupied
        return cls(used.values, used.counts.astype(np.int64, copy=False))

    @classmethod
    def sum(cls, terms: Sequence[Self]) -> Self:
        """Exact."""
        values = np.concatenate([each.values for each in terms])
        counts = np.concatenate([each.counts for each in terms], dtype=np.int64)
        if not values.size:
            return cls(values, counts)
        low, high = values.min().item(), values.max().item()
        if np.can_cast(values.dtype, np.int64) and high - low <= TOP_16:
            by_level = np.zeros(high - low + 1, np.int64)
            np.add.at(by_level, values.astype(np.int64, copy=False) - low, counts)
            used = np.flatnonzero(by_level)
            return cls((used + low).astype(values.dtype, copy=False), by_level[used])
        order = values.argsort(kind="stable")  # It merges the runs that are already sorted.
        values = values[order]
        firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        return cls(values[firsts], np.add.reduceat(counts[order], firsts))

    def tails(self, cut: int) -> Self:
        """Only the values of the `cut` + 1 lowest samples and as many highest, in little memory.

        The other samples count for the next higher value that stays. So a sum of such counts has
        the total and the tails of the exact sum.
        """
        if not self.values.size:
            return self
        cumulative = self.counts.cumsum()
        last, first = cumulative.searchsorted([cut, cumulative[-1] - 1 - cut], side="right")
        stays = np.ones(len(cumulative), bool)
        stays[last + 1 : first] = False
        counts = np.diff(cumulative[stays], prepend=0)
        return type(self)(self.values[stays], counts.astype(np.min_scalar_type(counts.max())))

    def thinned(self, steps: int) -> Self:
        """At most about 4 × `steps` values. Up to so many, nothing changes.

        The samples of a value that goes count for the next higher value that stays. No sample
        moves by more than 1/`steps` of the range, or past more than 1/`steps` of the samples. The
        outermost values stay, and so do the edges of gaps, since the ranges of a plan end there.
        """
        values, outer = self.values, steps // 4
        if len(values) <= 4 * steps:
            return self
        cumulative = self.counts.cumsum(dtype=np.int64)
        at_ranks = cumulative.searchsorted(np.linspace(1, cumulative[-1], steps).astype(np.int64))
        halves = values / 2  # ±1e308 is too wide for a grid.
        grid = np.linspace(float(halves[outer]), float(halves[-outer]), steps)
        on_grid = halves.searchsorted(grid.astype(halves.dtype))
        stays = np.zeros(len(values), bool)
        stays[:outer] = stays[-outer:] = True
        for places in (at_ranks, on_grid):
            stays[places] = stays[places - 1] = True
        return type(self)(values[stays], np.diff(cumulative[stays], prepend=0))
