"""The linear contrast stretch."""

from dataclasses import dataclass

from histeq.core.arrays import Array, fraction
from histeq.core.domain import Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.method import Transfer, TransferMethod
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.scale import Scale


@dataclass(frozen=True)
class Stretch(TransferMethod):
    name = "stretch"
    label = "Linear stretch"
    help = "Spreads the range in use evenly from black to white."

    cutoff: float = option(
        0.5,
        parsers.number(0, below=50),
        "Cutoff, percent",
        "For `stretch`: the percent of pixels clipped at each end.",
    )

    def transfer(self, histogram: Histogram, scale: Scale) -> Transfer | None:
        """round((v − low) / (high − low) × M), with `cutoff` percent beyond low and beyond high."""
        low, high = histogram.trimmed(int(histogram.total * self.cutoff // 100))
        if float(low) >= float(high):
            return None

        def stretch(values: Array) -> Array:
            if isinstance(histogram.domain, Levels):
                return scale.from_ratios(values.clip(low, high) - low, int(high - low))
            return scale.from_fractions(fraction(values, float(low), float(high)))

        return stretch
