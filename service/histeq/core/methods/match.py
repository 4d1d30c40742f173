"""Histogram matching, also called specification."""

from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array, blockwise, rounded
from histeq.core.errors import RefusalError
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Lut
from histeq.core.methods.method import TableMethod, Target
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.scale import Scale


def interpolate(histogram: Histogram, reference: Histogram, scale: Scale) -> Lut:
    """G⁻¹(CDF(v)), with G linear between the reference's values, as in scikit-image."""
    quantiles = reference.cumulative / reference.total
    # In halves, since a step across ±1e308 is too wide to interpolate.
    halves = np.interp(histogram.cumulative / histogram.total, quantiles, reference.values / 2)
    matched = 2 * np.nan_to_num(halves).clip(scale.bottom / 2, scale.top / 2)
    return Lut(histogram.values, rounded(matched, scale.dtype))


def nearest(histogram: Histogram, reference: Histogram, scale: Scale) -> Lut:
    """The smallest z whose round(G(z) × M) is nearest to round(CDF(v) × M). M is the top level."""
    if not scale.countable:
        raise RefusalError(
            "invalid_option",
            "rule=nearest is for whole levels, and this image has fractions or over 65536 levels; "
            "use rule=inverse",
        )
    levels = np.arange(scale.levels) + int(scale.bottom)
    values_up_to = np.floor(reference.values + 0.5).searchsorted(levels, side="right")
    reference_cumulative = np.append(0, reference.cumulative)[values_up_to]
    g = scale.from_ratios(reference_cumulative, reference.total).astype(np.int64)
    distinct_g, smallest_z = np.unique(g, return_index=True)
    # s goes to the higher of two neighbouring G only if it lies above their midpoint.
    doubled_midpoints = distinct_g[:-1] + distinct_g[1:]

    def entries(cumulative: Array) -> Array:
        s = scale.from_ratios(cumulative, histogram.total).astype(np.int64)
        z: Array = levels[smallest_z[doubled_midpoints.searchsorted(2 * s)]]
        return z

    return Lut(histogram.values, blockwise(entries, scale.dtype, histogram.cumulative))


def inverse(histogram: Histogram, reference: Histogram, scale: Scale) -> Lut:
    """The smallest value z of the reference with G(z) ≥ CDF(v), compared exactly."""
    values = rounded(reference.values.clip(scale.bottom, scale.top), scale.dtype)
    exact_type = np.int64 if histogram.total * reference.total < 2**63 else object

    def entries(cumulative: Array) -> Array:
        needed = -(-cumulative.astype(exact_type) * reference.total // histogram.total)
        places = reference.cumulative.searchsorted(needed.astype(reference.cumulative.dtype))
        matched: Array = values.take(places)
        return matched

    table = blockwise(entries, scale.dtype, histogram.cumulative)
    return Lut(histogram.values, table, interpolates=False)


RULES = {"interpolate": interpolate, "nearest": nearest, "inverse": inverse}
_RULE = parsers.explained_choice(
    {
        "interpolate": ("Interpolate", "May give values between those of the reference."),
        "nearest": (
            "Textbook: nearest level",
            "Equalizes both histograms, and takes the level whose result is nearest, as textbooks "
            "do.",
        ),
        "inverse": (
            "Only the reference's values",
            "Takes the lowest value of the reference whose CDF is at least as high.",
        ),
    }
)


@dataclass(frozen=True)
class Match(TableMethod):
    """v becomes G⁻¹(CDF(v)), where G is the reference's CDF. `rule` says how G is inverted.

    See Gonzalez and Woods, Digital Image Processing, section 3.3.
    """

    name = "match"
    label = "Match a reference"
    help = "Copies the histogram of `reference`."
    needs_reference = True

    rule: str = option("interpolate", _RULE, "Rule", f"For `match`. {parsers.help_of(_RULE)}")

    def settings(self) -> dict[str, str | float]:
        """Replies name the rule only where it is not the default."""
        return {} if self.rule == "interpolate" else super().settings()

    def transfer(self, histogram: Histogram, target: Target) -> Lut:
        assert target.reference is not None
        return RULES[self.rule](histogram, target.reference, target.scale)
