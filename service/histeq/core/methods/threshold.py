"""Splitting a histogram into dark and bright, at a level in the input's units."""

from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array, fraction
from histeq.core.domain import Levels
from histeq.core.errors import RefusalError
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.mapping import Transfer
from histeq.core.methods.method import TableMethod, Target
from histeq.core.methods.workload import Workload
from histeq.core.options import parsers
from histeq.core.options.declaration import option

GRID = 256
# A second peak counts if it rises from the valley by this share of its height...
LEAST_DIP = 0.15
# ...and by this share of the main peak's.
LEAST_HEIGHT = 0.02
# The running sums for each distinct value that may be the threshold.
BYTES_PER_CANDIDATE = 32


def otsu(histogram: Histogram) -> float:
    """The threshold with the greatest variance between the two classes (Otsu, 1979).

    It follows `skimage.filters.threshold_otsu` in two details that decide near-ties: class
    sizes are float32, and fractional samples are gathered into 256 bins first.
    """
    values, counts = histogram.occupied.values, histogram.occupied.counts
    if len(values) == 1:
        return _in_type_of(values, values[0])
    if values.dtype.kind != "f":
        return int(values[_best_split(values.astype(float), counts)])
    centres = (np.arange(GRID) + 0.5) / GRID
    return _between(values, centres[_best_split(centres, _on_grid(values, counts))])


def peaks(histogram: Histogram) -> float | None:
    """The level midway between the two main peaks, or None where there is only one."""
    values, counts = histogram.occupied.values, histogram.occupied.counts
    if len(values) <= 2:
        return _between(values, 0.5) if len(values) == 2 else None
    density = _smoothed(values, counts)
    first = int(density.argmax())
    valleys = np.concatenate(  # The lowest point on the way from the main peak to each place.
        [np.minimum.accumulate(density[first::-1])[:0:-1], np.minimum.accumulate(density[first:])]
    )
    rise = density - valleys
    rise[rise < LEAST_DIP * density] = 0
    second = int(rise.argmax())
    if rise[second] < LEAST_HEIGHT * density[first]:
        return None
    return _between(values, (first + second + 1) / 2 / GRID)


THRESHOLDS = {"otsu": otsu, "peaks": peaks}


@dataclass(frozen=True)
class Threshold(TableMethod):
    """v becomes L − 1 if v > t, and otherwise 0. t is given, or found by `otsu` or `peaks`."""

    name = "threshold"
    label = "Black and white"
    help = "Makes what lies above a threshold white, and the rest black."

    threshold: str | float = option(
        "otsu",
        parsers.name_or_number(THRESHOLDS),
        "Threshold",
        "For `threshold`: `otsu`, `peaks` or a level. What lies above it becomes white.",
    )

    @property
    def names_a_value(self) -> bool:
        return not isinstance(self.threshold, str)

    def transfer(self, histogram: Histogram, target: Target) -> Transfer:
        level, scale = self._level(histogram), target.scale

        def binarize(values: Array) -> Array:
            with np.errstate(over="ignore"):  # A level beyond float32 compares as infinity.
                return np.array([scale.bottom, scale.top], scale.dtype).take(values > level)

        return binarize

    def memory(self, workload: Workload) -> int:
        searches = workload.histogram_bytes and not self.names_a_value
        samples = workload.pixels * workload.plane_bands if searches else 0
        return workload.histogram_bytes + samples * BYTES_PER_CANDIDATE

    def _level(self, histogram: Histogram) -> float:
        given, domain = self.threshold, histogram.domain
        level = THRESHOLDS[given](histogram) if isinstance(given, str) else given
        if level is None:
            raise RefusalError(
                "invalid_option",
                "threshold=peaks needs two peaks and this histogram has one; use otsu or a level",
            )
        if isinstance(domain, Levels) and not (domain.offset or 0 <= level <= domain.scale.top):
            raise RefusalError(
                "invalid_option",
                f"threshold={level} is outside this image's levels, 0 to {domain.scale.top}",
            )
        return level


def _best_split(values: Array, counts: Array) -> int:
    weights = counts.astype(np.float32)
    moments = weights * values
    dark, bright = np.cumsum(weights)[:-1], np.cumsum(weights[::-1])[-2::-1]
    gap = np.cumsum(moments)[:-1] / dark - np.cumsum(moments[::-1])[-2::-1] / bright
    return int((dark * bright * gap**2).argmax())


def _positions(values: Array) -> Array:
    low, high = float(values[0]), float(values[-1])
    return fraction(values, low, high) if low < high else np.linspace(0, 1, len(values))


def _on_grid(values: Array, counts: Array) -> Array:
    cells = np.minimum(_positions(values) * GRID, GRID - 1).astype(int)
    return np.bincount(cells, counts, GRID)


def _smoothed(values: Array, counts: Array) -> Array:
    """A Gaussian density estimate with Silverman's bandwidth, widened to bridge empty levels."""
    positions = _positions(values) * GRID
    mean = np.average(positions, weights=counts)
    spread = np.sqrt(np.average((positions - mean) ** 2, weights=counts))
    usual_gap = np.quantile(np.diff(positions), 0.5, method="lower")
    width = max(1.06 * spread * counts.sum() ** -0.2, 0.6 * usual_gap, 3)
    kernel = np.exp(-0.5 * (np.arange(1 - GRID, GRID) / width) ** 2)
    return np.convolve(_on_grid(values, counts), kernel, mode="valid")


def _between(values: Array, share: float) -> float:
    low, high = float(values[0]), float(values[-1])
    return _in_type_of(values, low + (high / 2 - low / 2) * share + (high / 2 - low / 2) * share)


def _in_type_of(values: Array, level: float) -> float:
    if values.dtype.kind == "f":
        return float(level)
    return min(max(int(np.floor(level)), int(values[0])), int(values[-1]))
