"""The formulas of global equalization, each from a histogram to a transfer function.

N is the number of samples, h(v) the number at the value v, c(v) the number at or below v, c_min
the first c that is not zero, and M the top of the scale.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError
from histeq.core.histogram import Histogram
from histeq.core.methods.method import Lut, Transfer
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Formula:
    transfer: Callable[[Histogram, Scale], Transfer | None]
    label: str
    help: str

    @property
    def name(self) -> str:
        return self.transfer.__name__

    def __str__(self) -> str:
        return self.name


def cdf_min(histogram: Histogram, scale: Scale) -> Lut | None:
    """round((c(v) − c_min) / (N − c_min) × M)"""
    above_darkest = _above_darkest(histogram)
    if above_darkest[-1] == 0:
        return None
    return Lut(histogram.values, scale.from_ratios(above_darkest, int(above_darkest[-1])))


def cdf(histogram: Histogram, scale: Scale) -> Lut:
    """round(c(v) / N × M)"""
    return Lut(histogram.values, scale.from_ratios(histogram.cumulative, histogram.total))


def cdf_floor(histogram: Histogram, scale: Scale) -> Lut:
    """floor(c(v) × M / N). A fractional result has no levels to round down to."""
    entries = scale.from_ratios(histogram.cumulative, histogram.total, floor=True)
    return Lut(histogram.values, entries)


def opencv(histogram: Histogram, scale: Scale) -> Lut | None:
    """`cdf_min` as `cv2.equalizeHist` computes it: a float32 factor, and ties to even."""
    _require_256_levels(histogram, "opencv")
    above_darkest = _above_darkest(histogram).astype(np.float32)
    if above_darkest[-1] == 0:
        return None
    levels = np.rint(above_darkest * (np.float32(255) / above_darkest[-1]))
    return Lut(histogram.values, scale.from_ratios(levels, 255))


def pillow(histogram: Histogram, scale: Scale) -> Lut | None:
    """min((c(v − 1) + s // 2) // s, 255) with s = (N − h(brightest)) // 255, as in Pillow."""
    _require_256_levels(histogram, "pillow")
    step = (histogram.total - int(histogram.occupied.counts[-1])) // 255
    if step == 0:
        return None
    levels = np.minimum((histogram.cumulative - histogram.counts + step // 2) // step, 255)
    return Lut(histogram.values, scale.from_ratios(levels, 255))


FORMULAS = (
    Formula(cdf_min, "From black to white", "Takes the darkest level to 0."),
    Formula(cdf, "Textbook", "The CDF times the top level, rounded."),
    Formula(cdf_floor, "Textbook, rounded down", "The same, rounded down."),
    Formula(opencv, "As OpenCV", "Equals `cv2.equalizeHist` bit for bit."),
    Formula(pillow, "As Pillow", "Equals `ImageOps.equalize` bit for bit."),
)


def _above_darkest(histogram: Histogram) -> Array:
    darkest = histogram.index_at(0)
    counts: Array = histogram.cumulative - histogram.cumulative[darkest]
    counts[:darkest] = 0
    return counts


def _require_256_levels(histogram: Histogram, formula: str) -> None:
    if (levels := histogram.domain.scale.levels) != 256:
        raise RefusalError(
            "invalid_option",
            f"formula={formula} needs 256 levels and this image has {levels}; use formula=cdf_min",
        )
