"""Histograms as they are reported: in bins, with statistics taken from the samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array, blocks, blockwise
from histeq.core.planes import Histogram
from histeq.core.scale import fraction


@dataclass(frozen=True)
class Bins:
    start: float
    width: float
    cumulative: Array
    """The number of samples in each bin and those before it."""
    last: Array
    """For each bin, the index in the histogram of its highest value."""

    @property
    def counts(self) -> Array:
        return np.diff(self.cumulative, prepend=0)


@dataclass(frozen=True)
class Statistics:
    count: int
    min: float
    max: float
    mean: float
    std: float
    median: float
    entropy: float


def binned(histogram: Histogram, most: int) -> Bins:
    """One bin for each level if `most` allows it, and else bins over the samples' own range."""
    values = histogram.values
    if histogram.scale.span is None and len(values) <= most:
        return Bins(histogram.scale.offset, 1, histogram.cumulative, np.arange(len(values)))
    first, final = histogram.rank(0), histogram.rank(histogram.total - 1)
    low, high = values[first].item(), values[final].item()
    if values.dtype.kind != "f":
        width = (high - low) // most + 1
        ends = range(low + width - 1, high + width, width)
        tops = np.array([min(end, int(values[-1])) for end in ends], values.dtype)
        last = values.searchsorted(tops, side="right") - 1
    elif low == high:
        width, last = 1, np.array([final])
    else:
        width = min(high / most - low / most, np.finfo(float).max.item())
        inside = values[first : final + 1]
        positions = blockwise(lambda each: fraction(each, low, high) * most, float, inside)
        last = np.append(first + positions.searchsorted(np.arange(1, most)) - 1, final)
    return Bins(low, width, histogram.cumulative[last], last)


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
    middle = [histogram.rank((total - 1) // 2), histogram.rank(total // 2)]
    median = float((histogram.values[middle].astype(float) / unit).mean())
    return Statistics(total, low, high, mean * unit, variance**0.5 * unit, median * unit, entropy)
