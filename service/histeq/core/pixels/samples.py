"""An image made ready for counting."""

from dataclasses import dataclass, field, replace

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.caching import cached_property
from histeq.core.colors.channels import Channels
from histeq.core.colors.mode import BandGroup, ColorMode, LuminanceMode
from histeq.core.domain import Domain, domain_of, holds, is_unsigned
from histeq.core.errors import RefusalError, ResultWarning, plural
from histeq.core.histogram.exact import Histogram
from histeq.core.image import Image
from histeq.core.loops import count_rgb
from histeq.core.options.options import Options
from histeq.core.pixels.nodata import NONE, Holes, each_band
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.selection import Selection, intersect, marked, visible
from histeq.core.scale import full_scale


@dataclass(frozen=True)
class Samples:
    image: Image
    counted: Array
    """(pixels, bands), without alpha, as `domain` counts them."""
    domain: Domain
    holes: Holes
    chosen: Selection
    """By region and mask. Holes and transparent pixels are still in it."""
    visible: Mask | None
    transparent: bool
    """No pixel is visible. The selection then ignores alpha, to leave something to report."""
    _histograms: dict[tuple[int, int], Histogram] = field(default_factory=dict)

    def selection(self, bands: slice) -> Selection:
        return self.chosen.within(self.visible, self.holes.data(bands))

    @property
    def all_selected(self) -> bool:
        return all(self.selection(part).is_everything for part in self.holes.parts)

    def plane(self, color: ColorMode, group: BandGroup, *, keep_ranks: bool = False) -> Plane:
        selections = tuple(map(self.selection, sources_of(color, group)))
        samples = color.plane_of(self.counted[:, group.source])
        plane = Plane(samples, self.domain, selections, keep_ranks)
        if isinstance(color, Channels) and self.is_plain_rgb:
            return replace(plane, counter=lambda: self._rgb_counts[group.source.start])
        return plane

    @property
    def is_plain_rgb(self) -> bool:
        """Three bands of 8 bits, all selected: an ordinary photograph."""
        is_rgb = self.counted.shape[1] == 3 and self.domain.scale == full_scale(np.uint8)
        return is_rgb and self.all_selected

    @cached_property
    def _rgb_counts(self) -> Array:
        """One pass counts all three channels, in half the time of three."""
        return count_rgb(self.counted)

    def histogram(self, bands: slice) -> Histogram:
        """Of all the data in these bands together, whatever the region and the mask say."""
        key = bands.start, bands.stop
        if key not in self._histograms:
            whole = Selection(self.chosen.shape, mask=self.visible)
            selections = tuple(whole.within(self.holes.data(each)) for each in each_band(bands))
            self._histograms[key] = Plane(self.counted[:, bands], self.domain, selections).histogram
        return self._histograms[key]

    def warnings(self) -> list[ResultWarning]:
        warnings = []
        if self.transparent:
            detail = "every pixel is transparent: none is changed, and histograms ignore alpha"
            warnings.append(ResultWarning("transparent_image", detail))
        if left_out := self.holes.count_non_finite():
            detail = f"the histogram leaves out {plural(left_out, 'pixel')} with NaN or infinity"
            warnings.append(ResultWarning("non_finite_samples", detail))
        return warnings


def sources_of(color: ColorMode, group: BandGroup) -> list[slice]:
    """For each band of a group's plane, the input's bands that it is made from."""
    return [group.source] if isinstance(color, LuminanceMode) else each_band(group.source)


def prepare(
    image: Image,
    options: Options,
    mask: Image | None = None,
    *,
    with_own_nodata: bool = False,
    part_of: tuple[float, float] | None = None,
) -> Samples:
    """Find an image's holes, selection and domain.

    `part_of` is the lowest and the highest sample of a whole of which the image is a part. The
    part then has the domain of the whole, and may be all holes.
    """
    shape, seen = image.pixels.shape[:3], visible(image)
    holes = Holes(image, options.nodata, with_own=with_own_nodata)
    chosen = Selection(shape, options.region, marked(mask, shape))
    if transparent := seen is not None and not seen.any():
        seen = None
        if _nothing_in(chosen, holes):
            chosen, holes = Selection(shape), Holes(image, NONE)
    _require_pixels(chosen, seen, holes, may_be_blank=part_of is not None)
    domain, counted = _counted(image, holes, options.levels, part_of)
    return Samples(image, counted, domain, holes, chosen, seen, transparent)


def _nothing_in(selection: Selection, holes: Holes) -> bool:
    return all(selection.within(holes.data(part)).is_empty for part in holes.parts)


def _require_pixels(
    chosen: Selection, seen: Mask | None, holes: Holes, *, may_be_blank: bool
) -> None:
    """A file that says itself that it is all holes, as a mosaic's edge tile may, is no mistake."""
    blank = may_be_blank or (holes.are_own and (holes.named is not None or holes.valid is not None))
    if chosen.within(seen).is_empty or (_nothing_in(chosen.within(seen), holes) and not blank):
        criteria = {
            "inside the region": chosen.region,
            "non-zero in the mask": chosen.mask,
            "other than nodata": intersect(holes.valid, *map(holes.other_than_nodata, holes.parts)),
            "finite": intersect(*map(holes.finite, holes.parts)),
            "not transparent": seen,
        }
        wanted = " and ".join(name for name, met in criteria.items() if met is not None)
        raise RefusalError("empty_selection", f"nothing is selected: no pixel is {wanted}")


def _counted(
    image: Image, holes: Holes, levels: int | None, part_of: tuple[float, float] | None
) -> tuple[Domain, Array]:
    bands = image.bands
    # A hole in one band of an RGB pixel is part of its luminance, and must not be far off.
    tame_holes = image.is_rgb and holes.per_band and bool(holes.nodata)
    known = is_unsigned(bands.dtype) and levels is None and not tame_holes
    found = [] if known else _extremes(image, holes)
    if part_of and not known and levels is None:
        found += [
            each
            for each in map(float if bands.dtype.kind == "f" else int, part_of)
            if holds(bands.dtype, each)
        ]
    low, high = min(found, default=0), max(found, default=0)
    domain = domain_of(bands.dtype, low, high, levels)
    if tame_holes and any(holes.other_than_nodata(part) is not None for part in holes.parts):
        bands = bands.clip(low, high)
    return domain, domain.counted(bands)


def _extremes(image: Image, holes: Holes) -> list[float]:
    """The lowest and the highest sample of each band that has data."""
    found = []
    for band in each_band(slice(0, image.band_count)):
        samples, data = image.bands[:, band.start], holes.data(band)
        if (samples := samples if data is None else samples[data]).size:
            found += [samples.min().item(), samples.max().item()]
    return found
