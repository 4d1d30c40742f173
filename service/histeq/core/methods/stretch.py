"""The linear contrast stretch."""

from dataclasses import dataclass

from histeq.core.arrays import Array, fraction
from histeq.core.domain import Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Transfer
from histeq.core.methods.method import TableMethod, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option


@dataclass(frozen=True)
class Stretch(TableMethod):
    """v becomes round((v − low) / (high − low) × (L − 1)), clipped.

    `cutoff` percent of the samples lie below low, and as many above high, as in Pillow's
    `ImageOps.autocontrast`.
    """

    name = "stretch"
    label = "Linear stretch"
    help = "Spreads the range in use evenly from black to white."

    cutoff: float = option(
        0.5,
        parsers.number(0, below=50),
        "Cutoff, percent",
        "For `stretch`: the percent of pixels clipped at each end.",
    )

    def transfer(self, histogram: Histogram, target: Target) -> Transfer | None:
        low, high = histogram.trimmed(int(histogram.total * self.cutoff // 100))
        if float(low) >= float(high):
            return None
        scale, has_levels = target.scale, isinstance(histogram.domain, Levels)

        def stretch(values: Array) -> Array:
            if has_levels:
                return scale.from_ratios(values.clip(low, high) - low, int(high - low))
            return scale.from_fractions(fraction(values, float(low), float(high)))

        return stretch

    def memory(self, workload: Workload) -> int:
        """Two percentiles need a copy of the samples, and no ranking."""
        if workload.reported or not workload.histogram_bytes:
            return workload.histogram_bytes
        return workload.pixels * workload.input_bands * 2 * workload.dtype.itemsize
