"""Histograms that arrive in bins. Their CDFs add up, whatever their bins are."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import Domain
from histeq.core.histogram.exact import Histogram
from histeq.core.scale import TOP_16

# A sum keeps at most this many knots, so that its size does not grow with the number of images.
MOST_KNOTS = 1 << 18


@dataclass(frozen=True)
class Cdf:
    """The number of samples at or below any value: exact at the knots, and linear between them."""

    knots: Array
    """Ascending float64. The first is below all samples, and the last is the highest sample."""
    cumulative: Array
    """float64, from 0 to the number of samples."""
    lowest: float
    whole: bool
    """Whether all samples are whole numbers."""

    @classmethod
    def from_bins(
        cls, counts: Array, start: float, width: float, lowest: float | None, highest: float | None
    ) -> Self:
        """Bin i holds `counts[i]` samples from start + i × width. Some bin is not empty.

        The lowest and the highest sample, where they are known, narrow the outermost bins.
        """
        first, last = np.flatnonzero(counts)[[0, -1]].tolist()
        numbers = (start, width, lowest or 0, highest or 0)
        # Bins of fractions end at the highest sample. Those of whole numbers end past it.
        last_edge_exceeds_max = highest is None or highest < start + len(counts) * width
        whole = last_edge_exceeds_max and all(float(each).is_integer() for each in numbers)
        halves = start / 2 + np.arange(first, last + 2) * (width / 2)  # ±1e308 is too wide.
        knots = 2 * halves.clip(None, np.finfo(float).max / 2) - whole
        low = float(
            np.clip(
                knots[0] if lowest is None else lowest, min(knots[0] + whole, knots[1]), knots[1]
            )
        )
        knots[-1] = max(
            low, knots[-1] if highest is None else np.clip(highest, knots[-2] + whole, knots[-1])
        )
        with np.errstate(over="ignore"):
            knots[0] = low - 1 if whole and knots[1] > low else np.nextafter(low, -np.inf)
        cumulative = np.append(0.0, counts[first : last + 1].cumsum())
        return cls(knots, cumulative, low, whole)

    @classmethod
    def of(cls, histogram: Histogram) -> Self | None:
        """A step at each value, or at evenly spaced ranks among very many. None without counts."""
        if not histogram.total:
            return None
        used = histogram.occupied
        kept: slice | Array = np.s_[:]
        if len(used.values) > TOP_16 + 1:
            ranks = np.linspace(1, used.total, MOST_KNOTS // 8).astype(used.counts.dtype)
            kept = np.unique(used.cumulative.searchsorted(ranks))
        values, whole = used.values[kept].astype(float), used.values.dtype.kind != "f"
        with np.errstate(over="ignore"):
            below = np.minimum(values - whole, np.nextafter(values, -np.inf))
        after = used.cumulative[kept].astype(float)
        knots = np.column_stack([below, values]).ravel()
        cumulative = np.column_stack([after - used.counts[kept], after]).ravel()
        last = np.append(knots[1:] > knots[:-1], True)  # Neighbouring steps share a knot.
        return cls(knots[last], cumulative[last], values[0].item(), whole)

    def __add__(self, other: "Cdf") -> "Cdf":
        knots = np.union1d(self.knots, other.knots)
        cumulative = self._at(knots) + other._at(knots)
        if len(knots) > MOST_KNOTS:  # Knots at evenly spaced ranks keep the CDF's shape best.
            ranks = np.linspace(0, cumulative[-1], MOST_KNOTS // 4)
            after = cumulative.searchsorted(ranks).clip(1, len(knots) - 1)
            kept = np.unique(np.concatenate([after - 1, after, [len(knots) - 1]]))
            knots, cumulative = knots[kept], cumulative[kept]
        return Cdf(knots, cumulative, min(self.lowest, other.lowest), self.whole and other.whole)

    @property
    def extremes(self) -> tuple[float, float]:
        ends = self.lowest, self.knots[-1].item()
        return (int(ends[0]), int(ends[1])) if self.whole else ends

    def histogram(self, domain: Domain) -> Histogram:
        """A count for each level, or for each point of a fine grid where there are no levels."""
        low, high = self.extremes
        if self.whole and high - low <= TOP_16 and max(-low, high) < 2**53:
            values = np.arange(low, high + 1)
        else:
            shares = np.linspace(0, 1, TOP_16 + 1)
            grid = 2 * (low / 2 * (1 - shares) + high / 2 * shares).clip(low / 2, high / 2)
            values = np.union1d(grid, self.knots.clip(float(low), float(high)))
        total = round(self.cumulative[-1])
        cumulative = np.rint(self._at(values)).astype(np.int64).clip(1, max(total - 1, 1))
        cumulative[-1] = total
        return Histogram(values, np.diff(cumulative, prepend=0), domain)

    def _at(self, values: Array) -> Array:
        """The CDF at ascending `values`. Rounding must not make it descend or leave its range."""
        found = np.nan_to_num(np.interp(values, self.knots, self.cumulative))
        ascending: Array = np.maximum.accumulate(found.clip(0, self.cumulative[-1]))
        return ascending
