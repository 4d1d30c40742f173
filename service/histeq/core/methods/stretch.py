"""The linear contrast stretch."""

from dataclasses import dataclass
from typing import NamedTuple

from histeq.core.arrays import fraction
from histeq.core.domain import Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Transfer
from histeq.core.methods.method import TableMethod, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option
from histeq.core.scale import Scale

# Up to this width, a range's exact ratios fit 64 bits.
WIDEST_EXACT = 1 << 40


class Cutoffs(NamedTuple):
    """A percent for each end."""

    dark: float
    bright: float

    def __str__(self) -> str:
        return f"{self.dark},{self.bright}"


def _read_cutoff(value: object) -> float | Cutoffs:
    percents = [parsers.read_number(part) for part in parsers.split(value, ",")]
    dark, bright = percents * 2 if len(percents) == 1 else percents
    if min(dark, bright) < 0 or dark + bright >= 100:
        raise ValueError
    return dark if dark == bright else Cutoffs(dark, bright)


CUTOFF = parsers.Parser(
    "a number, at least 0 and below 50, or one for each end, as in 1,0.1, that add up to less "
    "than 100",
    {"anyOf": [parsers.number(0, below=50).schema, {"type": "string"}]},
    _read_cutoff,
    python_type="float | Sequence[float] | str",
)


@dataclass(frozen=True)
class Stretch(TableMethod):
    """v becomes round((v − low) / (high − low) × (L − 1)), clipped.

    `cutoff` percent of the samples lie below low, and as many above high, as in Pillow's
    `ImageOps.autocontrast`. Where those two meet, as with a small subject on a flat ground, the
    lowest and the highest sample serve. A window's ends go before all of that.
    """

    name = "stretch"
    label = "Linear stretch"
    help = "Spreads the range in use evenly from black to white."
    spans_window = True

    cutoff: float | Cutoffs = option(
        0.5,
        CUTOFF,
        "Cutoff, percent",
        "For `stretch`: the percent of pixels clipped at each end. `1,0.1` gives one for the dark "
        "end and one for the bright end.",
    )

    def transfer(self, histogram: Histogram, target: Target) -> Transfer | None:
        scale, window = target.scale, target.window
        if window and (curve := window.curve):
            return lambda values: scale.from_fractions(curve(values))
        low, high = (window.low, window.high) if window else self._ends(histogram)
        if float(low) >= float(high):
            return None
        return _straight_line(low, high, scale, isinstance(histogram.domain, Levels))

    def _ends(self, histogram: Histogram) -> tuple[float, float]:
        cutoffs = self.cutoff if isinstance(self.cutoff, Cutoffs) else (self.cutoff, self.cutoff)
        dark, bright = (int(histogram.total * percent // 100) for percent in cutoffs)
        low, high = histogram.trimmed(dark)
        if bright != dark:
            _, high = histogram.trimmed(bright)
        return (low, high) if float(low) < float(high) else histogram.extremes

    def memory(self, workload: Workload) -> int:
        return workload.percentile_bytes


def _straight_line(low: float, high: float, scale: Scale, has_levels: bool) -> Transfer:
    whole = float(low).is_integer() and float(high).is_integer()
    if has_levels and whole and high - low < WIDEST_EXACT and max(-low, high) < 2**62:
        return lambda values: scale.from_ratios(values.clip(low, high) - low, int(high - low))
    return lambda values: scale.from_fractions(fraction(values, float(low), float(high)))
