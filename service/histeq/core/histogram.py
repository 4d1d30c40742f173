"""Exact histograms: one count for each level, or for each distinct value."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array, Mask, blocks
from histeq.core.domain import Domain


class Histogram:
    """How many selected samples have each value, without binning.

    `values` ascend, in the image's own units. `counts` and `cumulative` are int64, and as long.
    """

    def __init__(self, values: Array, counts: Array, domain: Domain) -> None:
        self.values, self.counts, self.domain = values, counts, domain

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.counts)

    @cached_property
    def total(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def occupied(self) -> "Histogram":
        """The same without the values that no selected sample has."""
        used = np.s_[:] if self.counts.all() else self.counts > 0
        return Histogram(self.values[used], self.counts[used], self.domain)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return self.trimmed(0)

    def index_at(self, rank: int) -> int:
        """The index in `values` of the sample that has `rank` samples before it."""
        return int(self.cumulative.searchsorted(rank, side="right"))

    def trimmed(self, cut: int) -> tuple[float, float]:
        """The lowest and the highest sample, once `cut` samples are left out at each end."""
        low, high = self.values[[self.index_at(cut), self.index_at(self.total - 1 - cut)]].tolist()
        return low, high


class _Runs(NamedTuple):
    values: Array
    ends: Array
    """For each value, the number of finite samples at or below it, selected or not."""
    order: Array | None
    """Where those samples stand in the image, from the lowest to the highest."""


class SortedHistogram(Histogram):
    """The histogram of samples that have no levels. They are sorted once, and only if need be.

    With `keep_order`, deselected values are listed too, with a count of 0, and `look_up` works.
    """

    def __init__(
        self, samples: Array, selection: Mask | None, domain: Domain, *, keep_order: bool
    ) -> None:
        self.domain = domain
        self._samples, self._selection, self._keep_order = samples, selection, keep_order

    @property
    def has_order(self) -> bool:
        return self._keep_order and "_runs" in vars(self)

    @cached_property
    def _runs(self) -> _Runs:
        order = None
        if self._keep_order:
            ordered, order = _sort_with_order(self._samples)
            if len(ordered) and not np.isfinite(ordered[[0, -1]]).all():
                finite = np.isfinite(ordered)
                ordered, order = ordered[finite], order[finite]
        else:
            ordered = self._selected()
            ordered.sort()
        is_last = np.ones(len(ordered), bool)
        np.not_equal(ordered[1:], ordered[:-1], out=is_last[:-1])
        ends = np.flatnonzero(is_last)
        values = ordered.take(ends)
        ends += 1
        return _Runs(values, ends, order)

    def _selected(self) -> Array:
        """A copy, to be sorted in place."""
        return self._samples.copy() if self._selection is None else self._samples[self._selection]

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        return self._runs.values

    @cached_property
    def cumulative(self) -> Array:
        _, ends, order = self._runs
        if order is None or self._selection is None:
            return ends
        counts: Array = np.cumsum(self._selection[order])[ends - 1]
        return counts

    @cached_property
    def counts(self) -> Array:  # type: ignore[override]
        return _differences(self.cumulative)

    @cached_property
    def total(self) -> int:
        return int(len(self._samples) if self._selection is None else self._selection.sum())

    def trimmed(self, cut: int) -> tuple[float, float]:
        if "_runs" in vars(self):
            return super().trimmed(cut)
        selected = self._selected()
        selected.partition(cut)
        low = selected[cut].item()
        selected.partition(-1 - cut)
        return low, selected[-1 - cut].item()

    def look_up(self, lut: Array) -> Array:
        """Each sample's entry in `lut`, which has one for each value. NaN and infinity get 0."""
        _, ends, order = self._runs
        assert order is not None
        out = np.zeros(len(self._samples), lut.dtype)
        for block in blocks(len(ends)):
            start = ends[block.start - 1] if block.start else 0
            lengths = np.diff(ends[block], prepend=start)
            out[order[start : ends[block.stop - 1]]] = lut[block].repeat(lengths)
        return out


def _differences(cumulative: Array) -> Array:
    counts = cumulative.copy()
    counts[1:] -= cumulative[:-1]
    return counts


def _sort_with_order(samples: Array) -> tuple[Array, Array]:
    """`samples[order]` and `order`, where `order` is `np.argsort(samples)` but for NaN's place."""
    if samples.dtype != np.float32 or len(samples) >= 2**32:
        order = samples.argsort()
        return samples[order], order

    def in_order(bits: Array) -> Array:
        """A float's bits as an integer that sorts as the float does, and back again."""
        flipped: Array = bits ^ (bits >> 31 & 0x7FFFFFFF)
        return flipped

    # Sorting value and index as one int64 is several times as fast as argsort.
    pairs = np.empty(len(samples), np.int64)
    for block in blocks(len(pairs)):
        keys = in_order(samples[block].view(np.int32)).astype(np.int64)
        np.bitwise_or(keys << 32, np.arange(block.start, block.stop), out=pairs[block])
    pairs.sort()
    ordered = np.empty(len(pairs), np.int32)
    for block in blocks(len(pairs)):
        ordered[block] = in_order((pairs[block] >> 32).astype(np.int32))
        pairs[block] &= 0xFFFFFFFF
    return ordered.view(np.float32), pairs
