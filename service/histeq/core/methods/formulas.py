"""The five formulas of global equalization, each from a histogram to a table.

N is the number of samples, c(v) the number at or below v, and c_min the first non-zero c.
"""

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError
from histeq.core.planes import Histogram


def cdf_min(histogram: Histogram) -> Array:
    """round((c(v) − c_min) / (N − c_min) × (L − 1))"""
    above_darkest = _above_darkest(histogram)
    if above_darkest[-1] == 0:
        return histogram.identity
    return histogram.scale.ratio(above_darkest, int(above_darkest[-1]))


def cdf(histogram: Histogram) -> Array:
    """round(c(v) / N × (L − 1))"""
    return histogram.scale.ratio(histogram.cumulative, histogram.total)


def cdf_floor(histogram: Histogram) -> Array:
    """floor(c(v) × (L − 1) / N). A fractional result has no levels to round down to."""
    if histogram.scale.fractional:
        return cdf(histogram)
    table: Array = histogram.cumulative * int(histogram.scale.top) // histogram.total
    return table.astype(histogram.scale.dtype)


def opencv(histogram: Histogram) -> Array:
    """`cdf_min` as `cv2.equalizeHist` computes it: a float32 factor, and ties to even."""
    _require_256_levels(histogram, "opencv")
    above_darkest = _above_darkest(histogram).astype(np.float32)
    if above_darkest[-1] == 0:
        return histogram.identity
    table: Array = np.rint(above_darkest * (np.float32(255) / above_darkest[-1]))
    return table.astype(histogram.scale.dtype)


def pillow(histogram: Histogram) -> Array:
    """As `PIL.ImageOps.equalize`: one level up for every `step` samples below v."""
    _require_256_levels(histogram, "pillow")
    step = (histogram.total - int(histogram.occupied.counts[-1])) // 255
    if step == 0:
        return histogram.identity
    below = histogram.cumulative - histogram.counts
    table: Array = np.minimum((below + step // 2) // step, 255)
    return table.astype(histogram.scale.dtype)


FORMULAS = {formula.__name__: formula for formula in (cdf_min, cdf, cdf_floor, opencv, pillow)}


def _above_darkest(histogram: Histogram) -> Array:
    counts: Array = np.maximum(histogram.cumulative - histogram.counts[histogram.rank(0)], 0)
    return counts


def _require_256_levels(histogram: Histogram, formula: str) -> None:
    if histogram.scale.levels != 256:
        raise RefusalError(
            "invalid_option",
            f"formula={formula} needs 256 levels and this image has {histogram.scale.levels}; "
            "use formula=cdf_min",
        )
