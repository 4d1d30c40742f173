"""Histograms as they are reported: in bins, with statistics taken from the samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array, blocks, fraction
from histeq.core.caching import cached_property
from histeq.core.domain import Domain, Levels
from histeq.core.histogram.exact import Histogram


@dataclass(frozen=True)
class Statistics:
    count: int
    min: float
    max: float
    mean: float
    std: float
    median: float
    entropy: float


@dataclass(frozen=True)
class Summary:
    start: float
    bin_width: float
    cumulative: Array
    """The number of samples in each bin and those before it."""
    tops: Array
    """The highest value in each bin."""
    stats: Statistics
    bulk: tuple[float, float]
    """The range of the samples without the outermost thousandth at each end."""
    domain: Domain

    @cached_property
    def counts(self) -> Array:
        counts = self.cumulative.copy()
        counts[1:] -= self.cumulative[:-1]
        return counts


def summarize(histogram: Histogram, most_bins: int) -> Summary:
    if not histogram.total:
        low, domain = histogram.domain.bounds[0], histogram.domain
        nothing = Statistics(0, 0, 0, 0, 0, 0, 0)
        return Summary(low, 1, np.zeros(1, int), np.array([low]), nothing, (low, low), domain)
    start, width, last = _bins(histogram, most_bins)
    return Summary(
        start,
        width,
        histogram.cumulative[last].astype(np.int64, copy=False),
        histogram.values[last],
        statistics(histogram),
        histogram.trimmed(histogram.total // 1000),
        histogram.domain,
    )


def _bins(histogram: Histogram, most: int) -> tuple[float, float, Array]:
    """The start and the width of the bins, and for each the index of its highest value.

    There is one bin for each level if `most` allows it. Otherwise they span the samples' range.
    """
    values = histogram.values
    if isinstance(histogram.domain, Levels) and len(values) <= most:
        return histogram.domain.offset, 1, np.arange(len(values))
    first, final = histogram.index_at(0), histogram.index_at(histogram.total - 1)
    low, high = values[first].item(), values[final].item()
    if values.dtype.kind != "f":
        width = (high - low) // most + 1
        ends = range(low + width - 1, high + width, width)
        tops = np.array([min(end, int(values[-1])) for end in ends], values.dtype)
        return low, width, values.searchsorted(tops, side="right") - 1
    if low == high:
        return low, 1, np.array([final])
    width = min(high / most - low / most, np.finfo(float).max.item())
    inside, edges = values[first : final + 1], np.arange(1, most)
    below = sum(
        (fraction(inside[block], low, high) * most).searchsorted(edges)
        for block in blocks(len(inside))
    )
    return low, width, np.append(first + below - 1, final)


def statistics(histogram: Histogram) -> Statistics:
    """`std` is the population's, and `entropy` is in bits."""
    used, total = histogram.occupied, histogram.total
    low, high = used.values[0].item(), used.values[-1].item()
    # Dividing by a power of two is exact, and keeps the squares of huge samples finite.
    unit = 2.0 ** (int(np.frexp(float(max(-low, high)))[1]) - 1)

    def average(term: Callable[[Array, Array], Array]) -> float:
        pieces = ((used.values[block], used.counts[block]) for block in blocks(len(used.counts)))
        return math.fsum(term(v.astype(float) / unit, n) @ n for v, n in pieces) / total

    mean = average(lambda values, _: values)
    variance = average(lambda values, _: (values - mean) ** 2)
    entropy = average(lambda _, counts: np.log2(total / counts))
    middle = [histogram.index_at((total - 1) // 2), histogram.index_at(total // 2)]
    median = float((histogram.values[middle].astype(float) / unit).mean())
    return Statistics(total, low, high, mean * unit, variance**0.5 * unit, median * unit, entropy)
