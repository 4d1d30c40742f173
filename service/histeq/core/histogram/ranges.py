"""The ranges of narrow images, which use little of their scale: 12 bits in 16, or a CT."""

import numpy as np

from histeq.core.histogram.exact import Histogram


def is_narrow(histogram: Histogram) -> bool:
    """Whether the samples have over 8 bits, and their middle 98% span under 1/4 of the scale."""
    if histogram.domain.scale.levels <= 256 or not histogram.total:
        return False
    (low, high), (bottom, top) = histogram.trimmed(histogram.total // 100), histogram.domain.bounds
    return high / 2 - low / 2 < (top / 2 - bottom / 2) / 4


def robust_range(histogram: Histogram) -> tuple[float, float]:
    """The lowest and the highest sample, leaving out dead and hot pixels.

    From the middle 98% of the samples, the range grows outward up to the first gap that is wider
    than a quarter of that middle. So a long tail of real values stays in the range.
    """
    used, cut = histogram.occupied, histogram.total // 100
    values, first, last = used.values, used.index_at(cut), used.index_at(used.total - 1 - cut)
    if first == last:
        return histogram.extremes
    widest = (float(values[last]) / 2 - float(values[first]) / 2) / 4
    below = np.flatnonzero(np.diff(values[: first + 1] / 2) > widest)
    above = np.flatnonzero(np.diff(values[last:] / 2) > widest)
    low, high = values[[below[-1] + 1 if below.size else 0, last + above[0] if above.size else -1]]
    return low.item(), high.item()
