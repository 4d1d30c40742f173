"""The ranges of narrow images, which use little of their scale: 12 bits in 16, or a CT."""

from typing import NamedTuple, Self

import numpy as np

from histeq.core.arrays import Array
from histeq.core.histogram.exact import Histogram


def is_narrow(histogram: Histogram) -> bool:
    """Whether the samples have over 8 bits, and their middle 98% span under 1/4 of the scale."""
    if histogram.domain.scale.levels <= 256 or not histogram.total:
        return False
    (low, high), (bottom, top) = histogram.trimmed(histogram.total // 100), histogram.domain.bounds
    return high / 2 - low / 2 < (top / 2 - bottom / 2) / 4


def robust_range(histogram: Histogram) -> tuple[float, float]:
    """The lowest and the highest sample, leaving out dead and hot pixels.

    The range starts as the middle 98% of the samples, and grows outward up to the first wide gap.
    So a long tail of real values stays in the range. A small subject beyond the gap does too, if
    the pixels are at hand to tell it from hot pixels. On a flat ground without such a subject, the
    extremes serve.
    """
    tails = Tails.of(histogram)
    if histogram.find_subjects and tails.has_outliers:
        return tails.range_with(histogram.find_subjects(*tails.ends))
    return tails.range_with(tails.ends)


def tail_length(samples: int) -> int:
    """How many of the lowest samples may be outliers, and how many of the highest."""
    return samples // 100


class Tails(NamedTuple):
    """What `robust_range` takes from a histogram, before it asks for any pixel."""

    values: Array
    """The distinct values of the lowest and the highest percent of the samples."""
    ends: tuple[float, float]
    """The range without outliers, and so without subjects."""

    @classmethod
    def of(cls, histogram: Histogram) -> Self:
        lower_tail, upper_tail = histogram.tails(tail_length(histogram.total))
        values = np.concatenate([lower_tail, upper_tail])
        low, high = lower_tail[-1].item(), upper_tail[0].item()
        return cls(values, _grown_to_gaps(values, low, high))

    @property
    def extremes(self) -> tuple[float, float]:
        return self.values[0].item(), self.values[-1].item()

    @property
    def has_outliers(self) -> bool:
        return self.ends != self.extremes

    def range_with(self, subjects: tuple[float, float]) -> tuple[float, float]:
        """`subjects` are the `ends`, widened to hold the subjects."""
        if subjects != self.ends:
            return _grown_to_gaps(self.values, *subjects)
        low, high = self.ends
        return self.ends if low < high else self.extremes


def _grown_to_gaps(values: Array, low: float, high: float) -> tuple[float, float]:
    """Two of `values`, each moved outward until a gap is over a quarter of the range's width."""
    first, last = values.searchsorted(np.array([low, high], values.dtype)).tolist()
    widest = (float(high) / 2 - float(low) / 2) / 4  # In halves, since ±1e308 is too wide.
    below = np.flatnonzero(np.diff(values[: first + 1] / 2) > widest)
    above = np.flatnonzero(np.diff(values[last:] / 2) > widest)
    first = below[-1] + 1 if below.size else 0
    last = last + above[0] if above.size else -1
    return values[first].item(), values[last].item()
