"""The reference of `method=match`: its histogram for each plane, and its values on a scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array, fraction
from histeq.core.caching import cached_property
from histeq.core.colors.channels import Channels
from histeq.core.colors.gray import Gray
from histeq.core.colors.mode import ColorMode
from histeq.core.domain import Levels, holds
from histeq.core.errors import RefusalError
from histeq.core.histogram.by_plane import ANY_PLANE, PlaneHistograms
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import is_narrow, robust_range
from histeq.core.image import Image
from histeq.core.scale import Scale


def reference_color(image: Image, color: ColorMode) -> ColorMode:
    """How to count a reference for an image that has this colour mode."""
    if len(color.groups(image)) > 1:
        return Channels()
    return color if color.links_bands else Gray()


@dataclass(frozen=True)
class Reference:
    histograms: PlaneHistograms
    planes: list[str]
    """The names of the image's planes."""
    levels_given: bool

    def __post_init__(self) -> None:
        reference_planes = list(self.histograms.planes)
        serves_all = reference_planes in (["gray"], [ANY_PLANE])
        if not serves_all and len(reference_planes) != len(self.planes):
            raise RefusalError(
                "size_mismatch",
                f"the reference has the planes {', '.join(reference_planes)}, and the image has "
                f"{', '.join(self.planes)}; send a gray reference, or one with as many planes",
            )
        if not all(each.total for each in self.histograms.planes.values()):
            raise RefusalError("empty_selection", "the reference has a plane without any data")

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return self.histograms.pooled.extremes

    def type_for(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """`dtype` if it holds the reference's values, or else a type that holds both."""
        if all(holds(dtype, each) for each in self.extremes):
            return dtype
        if isinstance(self.extremes[0], float):
            return np.dtype(np.float64)
        return np.result_type(dtype, *map(np.min_scalar_type, self.extremes))

    def histogram(self, plane: str, finish: Finish) -> Histogram:
        """The occupied values for one of the image's planes, as float64 on the method's scale."""
        histograms = list(self.histograms.planes.values())
        used = histograms[self.planes.index(plane) % len(histograms)].occupied
        values, calibration = self._scaled(used.values, finish), self.histograms.calibration
        inverted = bool(calibration and calibration.shows_inverted)
        if inverted != finish.inverts and not finish.keeps_units:  # It is matched as it looks.
            mirrored = finish.working_scale.top - values[::-1]
            return Histogram(mirrored, used.counts[::-1], used.domain)
        return Histogram(values, used.counts, used.domain)

    def _on_levels(self, values: Array, scale: Scale) -> Array:
        """Bare counts are on the image's levels. For an image of floats, the highest becomes 1."""
        low, high = self.extremes
        if low < 0 or (high > scale.top and not scale.fractional):
            detail = (
                f"the reference counts from {low} to {high}, and the image has 0 to {scale.top}"
            )
            raise RefusalError("invalid_histogram", detail)
        return values / max(high, 1) if scale.fractional else values.astype(float)

    def _scaled(self, values: Array, finish: Finish) -> Array:
        """The reference's values on the working scale. docs/methods.md lists the cases."""
        domain, pooled, scale = self.histograms.domain, self.histograms.pooled, finish.working_scale
        low, high = self.extremes
        if self.histograms.levels is None and not finish.keeps_units:
            return self._on_levels(values, scale)
        if (window := self.histograms.window) and not finish.keeps_units:
            return fraction(values, window.low, window.high) * scale.top
        same_levels = self.levels_given and domain.scale.dtype == scale.dtype
        if finish.keeps_units or (same_levels and low >= 0 and high <= scale.top):
            return values.astype(float)
        same_depth = (
            domain.scale == finish.output_scale
            or domain.scale.fractional & finish.output_scale.fractional
        )
        top = domain.scale.top
        if not same_depth and is_narrow(pooled):
            low, high = robust_range(pooled)
            if isinstance(domain, Levels):
                bits = self.histograms.bits or int(high - domain.offset).bit_length()
                top = 2 ** max(bits, 8) - 1
            elif float(low) < float(high):
                return fraction(values, low, high) * scale.top
        scaled: Array = domain.to_scale(domain.counted(values)).astype(float) * (scale.top / top)
        return scaled
