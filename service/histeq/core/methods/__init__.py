"""The methods. To add one, write its function and name it in `METHODS`.

A method's keyword-only parameters are the options that it uses.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histeq.core.arrays import Array, rounded
from histeq.core.errors import RefusalError
from histeq.core.methods.clahe import clahe
from histeq.core.methods.formulas import FORMULAS
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.planes import Histogram
from histeq.core.scale import fraction


def equalize(histogram: Histogram, *, formula: str) -> Array:
    return FORMULAS[formula](histogram)


def match(histogram: Histogram, *, reference: Histogram) -> Array:
    """Give each value the reference's value at the same quantile, interpolating between them."""
    wanted = reference.identity[reference.counts > 0] * (
        np.float64(histogram.scale.top) / reference.scale.top
    )
    quantiles = reference.occupied.cumulative / reference.total
    table = np.interp(histogram.cumulative / histogram.total, quantiles, wanted)
    return rounded(table, histogram.scale.dtype)


def stretch(histogram: Histogram, *, cutoff: float) -> Array:
    """Spread linearly what is left after clipping `cutoff` percent at each end."""
    cut = int(histogram.total * cutoff // 100)
    low, high = histogram.values[[histogram.rank(cut), histogram.rank(histogram.total - 1 - cut)]]
    if float(low) >= float(high):
        return histogram.identity
    if histogram.scale.span:
        return histogram.scale.spread(fraction(histogram.values, float(low), float(high)))
    return histogram.scale.ratio(histogram.values.clip(low, high) - low, int(high - low))


def binarize(histogram: Histogram, *, threshold: str | float) -> Array:
    """The top level above the threshold, and 0 at or below it."""
    level = THRESHOLDS[threshold](histogram) if isinstance(threshold, str) else threshold
    if level is None:
        raise RefusalError(
            "invalid_option",
            "threshold=peaks needs two peaks and this histogram has one; use otsu or a level",
        )
    scale = histogram.scale
    if not (scale.span or scale.offset or 0 <= level <= scale.top):
        raise RefusalError(
            "invalid_option",
            f"threshold={level} is outside this image's levels, 0 to {scale.top}",
        )
    with np.errstate(over="ignore"):  # A level beyond float32 compares as infinity.
        return scale.spread((histogram.values > level).astype(float))


@dataclass(frozen=True)
class Method:
    function: Callable[..., Array]
    """From a `Histogram` to a table; or, if `local`, from a `Plane` to its new samples."""
    local: bool = False

    @cached_property
    def options(self) -> list[str]:
        return inspect.getfullargspec(self.function).kwonlyargs


METHODS = {
    "global": Method(equalize),
    "clahe": Method(clahe, local=True),
    "match": Method(match),
    "stretch": Method(stretch),
    "threshold": Method(binarize),
}
