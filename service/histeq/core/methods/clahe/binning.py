"""Putting deep samples in 256 bins, so that a clip limit means what it does at 8 bits."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np

from histeq.core import loops
from histeq.core.arrays import Array
from histeq.core.domain import Domain, Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import robust_range
from histeq.core.loops.plain import BINS
from histeq.core.scale import TOP_16

BinRange: TypeAlias = tuple[float, float]
"""What the bins of one volume span, in the input's units. The ends are equal if it is constant."""
NO_RANGE: BinRange = (0, 0)
"""Of a volume in which nothing is selected."""


def needs_bin_range(domain: Domain) -> bool:
    """With up to 256 levels, each level is a bin."""
    return domain.scale.levels > BINS


def bin_range_of(histogram: Histogram) -> BinRange:
    """From the histogram of a whole volume."""
    return robust_range(histogram) if histogram.total else NO_RANGE


def find_bins(samples: Array, domain: Domain, bin_range: BinRange | None) -> Array:
    """The bin of each flat sample, as uint8."""
    if bin_range is None:
        return samples.astype(np.uint8, copy=False)
    levels, (bins, _) = _levels_and_tables(samples, domain, bin_range)
    return loops.look_up(bins, levels)


def find_bins_and_depths(
    samples: Array, domain: Domain, bin_range: BinRange | None
) -> tuple[Array, Array | None]:
    """A deep sample's depth is how far it lies below the top of its bin, in 65,536ths."""
    if bin_range is None:
        return find_bins(samples, domain, bin_range), None
    levels, (bins, depths) = _levels_and_tables(samples, domain, bin_range)
    return loops.look_up(bins, levels), loops.look_up(depths, levels)


def _levels_and_tables(
    samples: Array, domain: Domain, bin_range: BinRange
) -> tuple[Array, tuple[Array, Array]]:
    low, high = bin_range
    if isinstance(domain, Levels):
        return samples, _tables(int(low) - domain.offset, int(high) - domain.offset)
    high = max(float(high), np.nextafter(float(low), np.inf).item())
    return loops.quantize(samples, float(low), high), _tables(0, TOP_16)


@lru_cache(maxsize=4)
def _tables(low: int, high: int) -> tuple[Array, Array]:
    """The bin and the depth of every 16-bit level. `low` is the top of the first bin."""
    span = high - low
    bins, depths = np.zeros(TOP_16 + 1, np.uint8), np.zeros(TOP_16 + 1, np.uint16)
    scaled = np.arange(span + 1, dtype=np.int64) * (BINS - 1)
    rounded_up = (scaled + span - 1) // span
    bins[low : high + 1], bins[high:] = rounded_up, BINS - 1
    depths[low : high + 1] = ((rounded_up * span - scaled) << 16) // span
    return bins, depths
