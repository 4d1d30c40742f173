"""Histograms as they are reported: in bins, with statistics taken from the samples."""

import math
from collections.abc import Iterator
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
    """There is one bin for each level if `most_bins` allows it."""
    if not histogram.total:
        low, domain = histogram.domain.bounds[0], histogram.domain
        nothing = Statistics(0, 0, 0, 0, 0, 0, 0)
        return Summary(low, 1, np.zeros(1, int), np.array([low]), nothing, (low, low), domain)
    if isinstance(histogram.domain, Levels) and len(histogram.values) <= most_bins:
        start: float = histogram.domain.offset
        width: float = 1
        cumulative, tops = histogram.cumulative, histogram.values
    else:
        start, width, last = _spanning_bins(histogram, most_bins)
        cumulative, tops = histogram.cumulative[last], histogram.values[last]
    return Summary(
        start,
        width,
        cumulative.astype(np.int64),
        tops,
        statistics(histogram),
        histogram.trimmed(histogram.total // 1000),
        histogram.domain,
    )


def _spanning_bins(histogram: Histogram, most: int) -> tuple[float, float, Array]:
    """Bins over the samples' range: their start, their width, and the index of each bin's top."""
    values = histogram.values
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
    low, high = used.values.item(0), used.values.item(-1)
    # Dividing by a power of two is exact, and keeps the squares of huge samples finite.
    unit = 2.0 ** (math.frexp(max(-low, high))[1] - 1)
    mean = math.fsum(values.dot(counts) for values, counts in _in_floats(used, unit)) / total
    squares, bits = [], []
    for values, counts in _in_floats(used, unit):
        squares.append(np.square(values - mean).dot(counts))
        bits.append(np.log2(total / counts).dot(counts))
    std, entropy = (math.fsum(squares) / total) ** 0.5, math.fsum(bits) / total
    below, above = histogram.trimmed((total - 1) // 2)
    median = (below / unit + above / unit) / 2
    return Statistics(total, low, high, mean * unit, std * unit, median * unit, entropy)


def _in_floats(histogram: Histogram, unit: float) -> Iterator[tuple[Array, Array]]:
    """The values in `unit` and their counts, a block at a time."""
    for block in blocks(len(histogram.counts)):
        values = np.divide(histogram.values[block], unit, dtype=float)
        yield values, histogram.counts[block].astype(float)
