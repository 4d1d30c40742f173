"""The formulas of global equalization, each from a histogram to a transfer function.

N is the number of samples, h(v) the number at the value v, c(v) the number at or below v, c_min
the first c that is not zero, and L the number of levels. Each formula's docstring is its equation,
which the try-it page shows to students.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array, blockwise, fraction
from histeq.core.domain import Levels
from histeq.core.errors import RefusalError
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import robust_range
from histeq.core.methods.mapping import Lut, Transfer
from histeq.core.scale import TOP_16, Scale, full_scale

MATLAB_STEPS = 64


@dataclass(frozen=True)
class Formula:
    name: str
    transfer: Callable[[Histogram, Scale], Transfer | None]
    label: str
    help: str

    def __str__(self) -> str:
        return self.name

    @property
    def equation(self) -> str:
        """The new value of v, and perhaps a second paragraph that explains it."""
        return inspect.getdoc(self.transfer) or ""


def cdf_min(histogram: Histogram, scale: Scale) -> Lut | None:
    """round((c(v) − c_min) / (N − c_min) × (L − 1))"""
    least = int(histogram.cumulative[histogram.index_at(0)])
    if least == histogram.total:
        return None
    return Lut(histogram.values, scale.from_counts(histogram.cumulative, least, histogram.total))


def cdf(histogram: Histogram, scale: Scale) -> Lut:
    """round(c(v) / N × (L − 1))"""
    return Lut(histogram.values, scale.from_counts(histogram.cumulative, 0, histogram.total))


def cdf_floor(histogram: Histogram, scale: Scale) -> Lut:
    """floor(c(v) / N × (L − 1))"""
    entries = scale.from_ratios(histogram.cumulative, histogram.total, floor=True)
    return Lut(histogram.values, entries)


def opencv(histogram: Histogram, scale: Scale) -> Lut | None:
    """round((c(v) − c_min) × 255 / (N − c_min))

    As in OpenCV, the factor is a float32, and halves round to the even number.
    """
    _require_256_levels(histogram, "opencv")
    least = histogram.cumulative[histogram.index_at(0)]
    above_darkest = np.maximum(histogram.cumulative - least, 0).astype(np.float32)
    if above_darkest[-1] == 0:
        return None
    levels = np.rint(above_darkest * (np.float32(255) / above_darkest[-1]))
    return Lut(histogram.values, scale.from_ratios(levels, 255))


def pillow(histogram: Histogram, scale: Scale) -> Lut | None:
    """min(floor((c(v − 1) + floor(s / 2)) / s), 255)

    s is floor((N − h(brightest level)) / 255).
    """
    _require_256_levels(histogram, "pillow")
    step = (histogram.total - int(histogram.occupied.counts[-1])) // 255
    if step == 0:
        return None
    levels = np.minimum((histogram.cumulative - histogram.counts + step // 2) // step, 255)
    return Lut(histogram.values, scale.from_ratios(levels, 255))


def imagej(histogram: Histogram, scale: Scale) -> Transfer | None:
    """floor((2 C(v) − w(v) − w(0)) × M / S + ½)

    M is L − 1, w is √h, C is its running sum, and S = 2 C(M) − w(0) − w(M). 0 stays 0 and M stays
    M. Fractions, which ImageJ does not equalize, are weighted in 256 bins over their range.
    """
    if isinstance(histogram.domain, Levels):
        sums = _trapezoid_sums(histogram.counts)
        steps = scale.levels - 1 if scale.countable else TOP_16
        levels = np.floor(sums * (steps / sums[-1]) + 0.5)
        return Lut(histogram.values, scale.from_ratios(levels, max(steps, 1)))
    low, high = map(float, robust_range(histogram))
    if low >= high:
        return None
    used, levels = histogram.occupied, np.linspace(0, 1, 256)
    bins = blockwise(lambda values: fraction(values, low, high) * 255 + 0.5, np.uint8, used.values)
    sums = _trapezoid_sums(np.bincount(bins, used.counts, len(levels)))
    return lambda values: scale.from_fractions(
        np.interp(fraction(values, low, high), levels, sums / sums[-1])
    )


def matlab(histogram: Histogram, scale: Scale, steps: int = MATLAB_STEPS) -> Lut:
    """round(j × 255 / (steps − 1))

    j is the least whole number from 0 with 2 N (j + 1) ≥ (2 c(v) − t) × steps. t is h(v), but 0 at
    the levels 0 and 255.
    """
    _require_256_levels(histogram, "matlab")
    doubled = 2 * histogram.cumulative
    doubled[1:-1] -= histogram.counts[1:-1]
    step = np.maximum(-(-doubled * steps // (2 * histogram.total)) - 1, 0)
    levels = full_scale(np.uint8).from_ratios(step, steps - 1)
    return Lut(histogram.values, scale.from_ratios(levels, 255))


MATLAB = Formula("matlab", matlab, "As MATLAB", "Equals MATLAB's `histeq(I, steps)`.")
FORMULAS = (
    Formula(
        "cdf_min",
        cdf_min,
        "From black to white",
        "Takes the darkest level to 0, and the brightest to the top.",
    ),
    Formula("cdf", cdf, "Textbook", "The CDF times the top level, rounded."),
    Formula(
        "cdf_floor",
        cdf_floor,
        "Textbook, rounded down",
        "The CDF times the top level, rounded down.",
    ),
    Formula("opencv", opencv, "As OpenCV", "Equals `cv2.equalizeHist` bit for bit."),
    Formula("pillow", pillow, "As Pillow", "Equals `ImageOps.equalize` bit for bit."),
    Formula(
        "imagej",
        imagej,
        "Gentle, as ImageJ",
        "Weights by square roots, which suits photographs and X-rays.",
    ),
    MATLAB,
)


def _trapezoid_sums(counts: Array) -> Array:
    """2 C(v) − w(v) − w(0), added up in ImageJ's order, so that it rounds as ImageJ does."""
    sums = np.zeros(len(counts))
    sums[1:] = np.sqrt(counts).repeat(2)[1:-1].cumsum()[1::2]
    return sums


def _require_256_levels(histogram: Histogram, formula: str) -> None:
    if (levels := histogram.domain.scale.levels) != 256:
        raise RefusalError(
            "invalid_option",
            f"formula={formula} needs 256 levels and this image has {levels}; use formula=cdf_min",
        )
