"""Exact histograms: one count for each level, or for each distinct value."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from histeq.core.arrays import Array, Mask, blocks
from histeq.core.caching import cached_property
from histeq.core.domain import Domain, Levels
from histeq.core.loops import look_up, rank

SubjectFinder: TypeAlias = Callable[[float, float], tuple[float, float]]
"""Widens a range, given as its two ends, to hold the small subjects that lie beyond it."""


class Histogram:
    """How many selected samples have each value, without binning.

    `values` ascend, in the input's units. `counts` and `cumulative` are as long, and are int64,
    or uint32 where the samples are ranked.
    """

    find_subjects: SubjectFinder | None = None
    """Set where the pixels that were counted are at hand."""

    def __init__(self, values: Array, counts: Array, domain: Domain) -> None:
        self.values, self.counts, self.domain = values, counts, domain

    @cached_property
    def cumulative(self) -> Array:
        return np.add.accumulate(self.counts, dtype=self.counts.dtype)

    @cached_property
    def total(self) -> int:
        if len(self.counts) <= 256:  # The running sum is needed next, and is as quick as the sum.
            return int(self.cumulative[-1]) if len(self.counts) else 0
        return int(self.counts.sum())

    @cached_property
    def occupied(self) -> "Histogram":
        """The histogram without the values that no selected sample has."""
        used = np.s_[:] if np.count_nonzero(self.counts) == len(self.counts) else self.counts > 0
        return Histogram(self.values[used], self.counts[used], self.domain)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return self.trimmed(0)

    def index_at(self, position: int) -> int:
        """The index in `values` of the sample that has `position` samples before it."""
        return int(self.cumulative.searchsorted(self.counts.dtype.type(position), side="right"))

    def trimmed(self, cut: int) -> tuple[float, float]:
        """The lowest and the highest sample, once `cut` samples are left out at each end."""
        positions = np.array((cut, self.total - 1 - cut), self.counts.dtype)
        low, high = self.values.take(self.cumulative.searchsorted(positions, "right")).tolist()
        return low, high

    def tails(self, cut: int) -> tuple[Array, Array]:
        """The distinct values of the `cut` + 1 lowest samples, and of as many highest."""
        used = self.occupied
        first, last = used.index_at(cut), used.index_at(used.total - 1 - cut)
        return used.values[: first + 1], used.values[last:]


def add_histograms(histograms: Sequence[Histogram]) -> Histogram:
    """The exact sum of histograms that have one domain. It lists every value that they list."""
    values, places = np.unique(
        np.concatenate([each.values for each in histograms]), return_inverse=True
    )
    counts = np.zeros(len(values), np.int64)
    np.add.at(counts, places, np.concatenate([each.counts for each in histograms]))
    return Histogram(values, counts, histograms[0].domain)


def in_domain(histogram: Histogram, domain: Domain) -> Histogram:
    """The counts as `domain` lists them: for every level, or else for the values that occur."""
    used = histogram.occupied
    if not isinstance(domain, Levels):
        return Histogram(used.values, used.counts, domain)
    counts = np.zeros(domain.scale.levels, np.int64)
    np.add.at(counts, used.values.astype(np.int64) - domain.offset, used.counts)
    return Histogram(domain.values, counts, domain)


class _Distinct(NamedTuple):
    values: Array
    counts: Array
    ranks: Array
    """For each sample, its index in `values`. These may start or end with infinity or NaN."""


class RankedHistogram(Histogram):
    """The histogram of samples that have no levels. They are ranked once, and only on demand.

    With `lists_unselected`, unselected values are listed with a count of 0, and `look_up` works.
    """

    def __init__(
        self, samples: Array, selection: Mask | None, domain: Domain, *, lists_unselected: bool
    ) -> None:
        self.domain = domain
        self._samples, self._selection, self._lists_unselected = (
            samples,
            selection,
            lists_unselected,
        )

    @cached_property
    def _distinct(self) -> _Distinct:
        samples, selection = self._samples, self._selection
        if selection is not None and not self._lists_unselected:
            samples, selection = samples[selection], None
        ranks, values, counts = rank(samples)
        if selection is not None:
            counts[:] = 0
            for block in blocks(len(ranks)):
                np.add.at(counts, ranks[block][selection[block]].astype(np.intp), np.uint32(1))
        return _Distinct(values, counts, ranks)

    @cached_property
    def _finite(self) -> slice:
        """The distinct values without −∞ at their start, and without ∞ and NaN at their end."""
        values = self._distinct.values
        start = np.count_nonzero(np.isneginf(values[:1]))
        return slice(start, len(values) - np.count_nonzero(~np.isfinite(values[start:][-2:])))

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return self._distinct.values[self._finite]

    @cached_property
    def counts(self) -> Array:  # type: ignore[override]
        return self._distinct.counts[self._finite]

    @cached_property
    def total(self) -> int:
        return int(len(self._samples) if self._selection is None else self._selection.sum())

    def trimmed(self, cut: int) -> tuple[float, float]:
        if "_distinct" in vars(self):
            return super().trimmed(cut)
        lowest, highest = self._outer_samples(cut)
        return lowest[-1].item(), highest[0].item()

    def tails(self, cut: int) -> tuple[Array, Array]:
        if "_distinct" in vars(self):
            return super().tails(cut)
        lowest, highest = self._outer_samples(cut)
        return np.unique(lowest) + 0, np.unique(highest) + 0  # Adding 0 turns −0 into 0.

    def _outer_samples(self, cut: int) -> tuple[Array, Array]:
        """The `cut` + 1 lowest samples and as many highest, which need no ranking.

        Only the innermost sample of each is in its sorted place.
        """
        selected = (
            self._samples.copy() if self._selection is None else self._samples[self._selection]
        )
        selected.partition(cut)
        lowest = selected[: cut + 1].copy()
        selected.partition(-1 - cut)
        return lowest, selected[-1 - cut :]

    def look_up(self, lut: Array, out: Array) -> None:
        """Write each sample's entry in `lut`, which has one for each value, to (pixels, bands).

        Infinity and NaN get an entry at either end.
        """
        ranks = self._distinct.ranks.reshape(out.shape)
        lut = np.concatenate([lut[:1], lut]) if self._finite.start else lut
        for band, new in zip(ranks.T, out.T, strict=True):
            look_up(lut, band, new)
