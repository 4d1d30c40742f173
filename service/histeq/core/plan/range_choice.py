"""The ranges of a plan: what the method's samples run over, and how the input shows beside them.

By default the method fills the whole scale of the input's levels. With `range=own` it runs from the
selection's minimum to its maximum. A narrow image that is scaled to a `depth` is stretched wherever
the input shows: outside the selection, and under `strength`.
"""

from dataclasses import dataclass

from histeq.core.apply.finish import Finish
from histeq.core.colors.mode import RGB, BandGroup, ColorMode
from histeq.core.domain import Domain, Levels, holds, is_unsigned
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.histogram.ranges import is_narrow, robust_range
from histeq.core.options.options import Options
from histeq.core.plan.reference import Reference
from histeq.core.plan.survey import HistogramSource, Survey
from histeq.core.scale import Scale, full_scale
from histeq.core.units.choice import window_for


def has_narrow_range(
    domain: Domain, options: Options, histograms: HistogramSource, bands: slice
) -> bool:
    """Whether the bands are deeper than 8 bits and use little of their scale."""
    deep = options.levels is None and domain.scale.levels > 256
    return deep and is_narrow(histograms.data_histogram(bands))


@dataclass(frozen=True)
class RangeChooser:
    survey: Survey
    options: Options
    color: ColorMode
    histograms: HistogramSource
    reference: Reference | None
    keeps_units: bool

    def finish(self, group: BandGroup) -> Finish:
        domain, depth, strength = self.survey.domain, self.options.depth, self._strength
        if self.keeps_units:
            working = output = self._scale_in_input_units(group)
        else:
            working = domain.scale
            output = working if depth is None else full_scale(f"uint{depth}")
        needed = self._needs_stretch_range or self.color.needs_robust_range
        robust = self._robust_range(group) if needed else None
        stretches_input = self._needs_stretch_range and robust is not None
        inverts = self.survey.image.shows_inverted and not self.keeps_units
        return Finish(
            domain, working, output, strength, self.keeps_units, robust, stretches_input, inverts
        )

    def warnings(self, groups: list[BandGroup]) -> list[ResultWarning]:
        unscaled = self.options.depth is None and not self.keeps_units
        mixed = unscaled and self._strength > 0 and self._leaves_pixels_out
        if not (mixed and any(map(self._is_narrow, groups))):
            return []
        detail = (
            "the selection now fills the scale, of which the pixels outside it use little, so "
            "they look black; use depth=8 or 16 to stretch them too, or range=own to keep the units"
        )
        return [ResultWarning("scales_mixed", detail)]

    @property
    def _strength(self) -> float:
        return 0 if self.survey.coverage.all_transparent else self.options.strength

    @property
    def _leaves_pixels_out(self) -> bool:
        return self.options.apply == "selection" and self.survey.coverage.is_partial

    @property
    def _needs_stretch_range(self) -> bool:
        """Whether the input may show in a result that is scaled to a depth."""
        if self.options.depth is None or self._strength == 0:
            return False
        # The range of levels costs next to nothing. Other samples must be ranked for it.
        has_levels = isinstance(self.survey.domain, Levels)
        return has_levels or self._strength < 1 or self._leaves_pixels_out

    def _robust_range(self, group: BandGroup) -> tuple[float, float] | None:
        """Minimum and maximum without outliers. None unless the image is narrow and they differ."""
        if not self._is_narrow(group):
            return None
        low, high = robust_range(self.histograms.data_histogram(self._bands_scaled_with(group)))
        return (low, high) if float(low) < float(high) else None

    def _is_narrow(self, group: BandGroup) -> bool:
        bands = self._bands_scaled_with(group)
        return has_narrow_range(self.survey.domain, self.options, self.histograms, bands)

    def _bands_scaled_with(self, group: BandGroup) -> slice:
        """Red, green and blue share one range, so that they keep their proportions."""
        return RGB if self.survey.image.is_rgb else group.input_bands

    def _scale_in_input_units(self, group: BandGroup) -> Scale:
        dtype, (low, high) = self.survey.image.pixels.dtype, self._selected_extremes(group)
        if self.options.spans_window and (window := window_for(self.survey.image, self.options)):
            low, high = window.ends_in(dtype)
        if self.reference:
            dtype = self.reference.type_for(dtype)
            if is_unsigned(dtype):
                return full_scale(dtype)
            reference_low, reference_high = self.reference.extremes
            low, high = min(low, reference_low), max(high, reference_high)
        if not (holds(dtype, low) and holds(dtype, high)):
            detail = f"the basis counts from {low} to {high}, which the image's type cannot hold"
            raise RefusalError("invalid_histogram", detail)
        return Scale(dtype, high, low)

    def _selected_extremes(self, group: BandGroup) -> tuple[float, float]:
        if self.color.relights:
            histogram = self.histograms.bands_histogram(group)
        else:
            histogram = self.histograms.plane_histogram(self.color, group)
        low, high = histogram.extremes if histogram.total else (0, 0)
        return (low, high) if self.survey.domain.scale.fractional else (int(low), int(high))
