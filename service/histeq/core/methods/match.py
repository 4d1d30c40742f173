"""Histogram matching, also called specification."""

from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import rounded
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.method import Lut, TransferMethod
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Match(TransferMethod):
    name = "match"
    label = "Match a reference"
    help = "Copies the histogram of `reference`."

    reference: Histogram | None = None
    """For the plane in work: the occupied values, already on the result's scale."""

    def transfer(self, histogram: Histogram, scale: Scale) -> Lut:
        """v becomes the reference's value at the quantile c(v) / N, interpolated."""
        assert self.reference is not None
        quantiles = self.reference.cumulative / self.reference.total
        # In halves, since a step across ±1e308 is too wide to interpolate.
        halves = np.interp(
            histogram.cumulative / histogram.total, quantiles, self.reference.values / 2
        )
        matched = 2 * np.nan_to_num(halves).clip(scale.bottom / 2, scale.top / 2)
        return Lut(histogram.values, rounded(matched, scale.dtype))
