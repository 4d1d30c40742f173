"""What the options mean for one image: its colour mode, and how each plane is finished."""

from dataclasses import dataclass, replace

from histeq.core.apply.finish import Finish, OwnUnitsFinish, StretchingFinish
from histeq.core.caching import cached_property
from histeq.core.colors.channels import Channels
from histeq.core.colors.gray import Gray
from histeq.core.colors.linked import Linked
from histeq.core.colors.luminance import Luminance
from histeq.core.colors.mode import RGB, BandGroup, ColorMode, LuminanceMode, RelightingMode
from histeq.core.colors.proportional import Proportional
from histeq.core.domain import Levels, holds, is_unsigned
from histeq.core.errors import RefusalError, ResultWarning, concerning
from histeq.core.histogram.by_plane import Histograms
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.ranges import is_narrow, own_range
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image
from histeq.core.methods.match import Match
from histeq.core.methods.method import Method
from histeq.core.options.options import Options
from histeq.core.pixels.samples import Samples, prepare
from histeq.core.plan.reference import Reference
from histeq.core.scale import Scale, full_scale


def color_for(image: Image, asked: ColorMode | None) -> ColorMode:
    """The mode that was asked for, as far as the image has colours for it."""
    if image.is_rgb:
        return asked or Luminance()
    if asked is None or image.band_count == 1 or isinstance(asked, LuminanceMode):
        return Channels()
    return asked


def histograms_of(
    source: ImageOrHistograms, color: ColorMode | None, options: Options
) -> Histograms:
    """Those of a reference or a basis, without its own nodata and without that of the options."""
    if isinstance(source, SavedHistograms):
        return source.histograms
    found = Histograms.of(prepare(source, options, with_own_nodata=True), color_for(source, color))
    if not any(plane.total for plane in found.planes.values()):
        raise RefusalError("empty_selection", "nothing is selected: every pixel is nodata")
    return found


@dataclass(frozen=True)
class Plan:
    samples: Samples
    options: Options
    reference_source: ImageOrHistograms | None = None
    basis: Histograms | None = None

    @cached_property
    def color(self) -> ColorMode:
        image, asked = self.samples.image, self.options.color
        if image.is_rgb and asked is None and self._is_narrow(RGB):
            return Proportional()
        return color_for(image, asked)

    @cached_property
    def groups(self) -> list[BandGroup]:
        return self.color.groups(self.samples.image)

    @property
    def strength(self) -> float:
        return 0 if self.samples.transparent else self.options.strength

    def finish(self, group: BandGroup) -> Finish:
        domain, depth = self.samples.domain, self.options.depth
        if self._keeps_units:
            scale = self._own_scale(group)
            span = self._own_range(group) if isinstance(self.color, Proportional) else None
            return OwnUnitsFinish(domain, scale, scale, self.strength, span)
        final = domain.scale if depth is None else full_scale(f"uint{depth}")
        # Finding the range of levels costs next to nothing. Other samples must be ranked for it.
        shows = self.strength < 1 or self._leaves_pixels_out or isinstance(domain, Levels)
        stretching = depth is not None and self.strength > 0 and shows
        span = (
            self._own_range(group) if stretching or isinstance(self.color, Proportional) else None
        )
        kind = StretchingFinish if stretching and span else Finish
        return kind(domain, domain.scale, final, self.strength, span)

    def method(self, group: BandGroup, finish: Finish) -> Method:
        method = self.options.method
        if isinstance(method, Match) and self._reference:
            return replace(method, reference=self._reference.histogram(group.name, finish))
        return method

    def color_warnings(self) -> list[ResultWarning]:
        asked = self.options.color
        if asked in (None, self.color) or self.samples.image.band_count == 1:
            return []
        detail = f"color={asked} needs RGB, so each band stands alone; choose three with bands"
        return [ResultWarning("option_ignored", detail)]

    def scale_warnings(self) -> list[ResultWarning]:
        mixed = (
            self.options.depth is None
            and not self._keeps_units
            and self.strength > 0
            and self._leaves_pixels_out
        )
        if not (mixed and any(self._is_narrow(self._scaled_with(group)) for group in self.groups)):
            return []
        detail = (
            "the selection now fills the scale, of which the pixels outside it use little, so "
            "they look black; use depth=8 or 16 to stretch them too, or range=own to keep the units"
        )
        return [ResultWarning("scales_mixed", detail)]

    @cached_property
    def _reference(self) -> Reference | None:
        source, names = self.reference_source, [group.name for group in self.groups]
        if source is None:
            return None
        linked = isinstance(self.color, Linked)
        color = Channels() if len(names) > 1 else Linked() if linked else Gray()
        with concerning("reference"):
            histograms = histograms_of(source, color, Options(nodata=self.options.nodata))
        return Reference(histograms, names, self.options.levels is not None)

    @property
    def _keeps_units(self) -> bool:
        """Two matrices are matched as the numbers that they are, unless a scale is asked for."""
        options, reference = self.options, self.reference_source
        matrices = self.samples.image.untyped and isinstance(reference, Image) and reference.untyped
        return options.range == "own" or (matrices and not options.depth and not options.levels)

    def _own_scale(self, group: BandGroup) -> Scale:
        dtype, low, high = self.samples.image.pixels.dtype, *self._selected_extremes(group)
        if self._reference:
            dtype = self._reference.type_for(dtype)
            if is_unsigned(dtype):
                return full_scale(dtype)
            low, high = (
                min(low, self._reference.extremes[0]),
                max(high, self._reference.extremes[1]),
            )
        if not (holds(dtype, low) and holds(dtype, high)):
            detail = f"the basis counts from {low} to {high}, which the image's type cannot hold"
            raise RefusalError("invalid_histogram", detail)
        return Scale(dtype, high, low)

    def _selected_extremes(self, group: BandGroup) -> tuple[float, float]:
        relighting = isinstance(self.color, RelightingMode)
        if self.basis:
            histogram = self.basis.pooled if relighting else self.basis.planes[group.name]
        else:
            histogram = self.samples.plane(Linked() if relighting else self.color, group).histogram
        low, high = histogram.extremes if histogram.total else (0, 0)
        return (low, high) if self.samples.domain.scale.fractional else (int(low), int(high))

    @cached_property
    def _leaves_pixels_out(self) -> bool:
        return self.options.apply == "selection" and not self.samples.chosen.covers_image

    def _scaled_with(self, group: BandGroup) -> slice:
        """The bands that must keep their proportions to this group's."""
        return RGB if self.samples.image.is_rgb else group.source

    def _histogram(self, bands: slice) -> Histogram:
        """Of all data in these bands. With a basis, that of the whole that it stands for."""
        if self.basis is None:
            return self.samples.histogram(bands)
        planes = list(self.basis.planes.values())
        return (
            self.basis.pooled
            if self.samples.image.is_rgb or len(planes) == 1
            else planes[bands.start]
        )

    def _is_narrow(self, bands: slice) -> bool:
        deep = self.options.levels is None and self.samples.domain.scale.levels > 256
        return deep and is_narrow(self._histogram(bands))

    def _own_range(self, group: BandGroup) -> tuple[float, float] | None:
        """That of a narrow image, if it has more than one level."""
        if not self._is_narrow(bands := self._scaled_with(group)):
            return None
        low, high = own_range(self._histogram(bands))
        return (low, high) if float(low) < float(high) else None
