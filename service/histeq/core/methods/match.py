"""Histogram matching, also called specification."""

from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import rounded
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Lut
from histeq.core.methods.method import TableMethod, Target


@dataclass(frozen=True)
class Match(TableMethod):
    """v becomes G⁻¹(c(v) / N), where G is the reference's CDF.

    See Gonzalez and Woods, Digital Image Processing, section 3.3. G is inverted by interpolation,
    as in scikit-image's `match_histograms`.
    """

    name = "match"
    label = "Match a reference"
    help = "Copies the histogram of `reference`."
    needs_reference = True

    def transfer(self, histogram: Histogram, target: Target) -> Lut:
        reference, scale = target.reference, target.scale
        assert reference is not None
        quantiles = reference.cumulative / reference.total
        # In halves, since a step across ±1e308 is too wide to interpolate.
        halves = np.interp(histogram.cumulative / histogram.total, quantiles, reference.values / 2)
        matched = 2 * np.nan_to_num(halves).clip(scale.bottom / 2, scale.top / 2)
        return Lut(histogram.values, rounded(matched, scale.dtype))
