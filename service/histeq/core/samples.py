"""An image made ready for counting."""

from dataclasses import dataclass

import numpy as np

from histeq.core.arrays import Array
from histeq.core.colors.mode import BandGroup, ColorMode, LuminanceMode
from histeq.core.domain import Domain, domain_of, is_unsigned
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Image
from histeq.core.nodata import Holes
from histeq.core.options.options import Options
from histeq.core.plane import Plane
from histeq.core.selection import Selection, intersect, marked, visible

ALL_BANDS = slice(None)


@dataclass(frozen=True)
class Samples:
    image: Image
    counted: Array
    """(pixels, bands), without alpha, as `domain` counts them."""
    domain: Domain
    holes: Holes
    chosen: Selection
    """By region, mask and alpha. Holes are still in it."""
    transparent: bool = False
    """No pixel is visible. The selection then ignores alpha, to leave something to report."""

    def selection(self, bands: slice) -> Selection:
        return self.chosen.within(self.holes.data(bands))

    def plane(self, color: ColorMode, group: BandGroup, *, keep_order: bool = False) -> Plane:
        selections = tuple(map(self.selection, columns_of(color, group)))
        samples = color.plane_of(self.counted[:, group.source])
        return Plane(samples, self.domain, selections, keep_order)

    def warnings(self) -> list[ResultWarning]:
        warnings = []
        if self.transparent:
            detail = "every pixel is transparent: none is changed, and histograms ignore alpha"
            warnings.append(ResultWarning("transparent_image", detail))
        if (finite := self.holes.finite(ALL_BANDS)) is not None:
            left_out = finite.size - np.count_nonzero(finite)
            detail = f"{left_out} pixels are NaN or infinite, and are left out of the histogram"
            warnings.append(ResultWarning("non_finite_samples", detail))
        return warnings


def columns_of(color: ColorMode, group: BandGroup) -> list[slice]:
    """For each band of a group's plane, the input's bands that it is made from."""
    return [group.source] if isinstance(color, LuminanceMode) else each_band(group.source)


def each_band(bands: slice) -> list[slice]:
    return [slice(index, index + 1) for index in range(bands.start, bands.stop)]


def prepare(image: Image, options: Options, mask: Image | None = None) -> Samples:
    """Find an image's holes, selection and domain."""
    shape, holes, seen = image.pixels.shape[:3], Holes(image, options.nodata), visible(image)
    transparent = seen is not None and not seen.any()
    in_mask = marked(mask, shape)
    chosen = Selection(shape, options.region, intersect(in_mask, None if transparent else seen))
    if transparent and chosen.within(holes.data(ALL_BANDS)).is_empty:
        chosen, holes = Selection(shape), Holes(image, None)
    if chosen.within(holes.data(ALL_BANDS)).is_empty:
        criteria = {
            "inside the region": chosen.region,
            "non-zero in the mask": in_mask,
            "other than nodata": holes.other_than_nodata(ALL_BANDS),
            "finite": holes.finite(ALL_BANDS),
            "not transparent": None if transparent else seen,
        }
        wanted = " and ".join(name for name, met in criteria.items() if met is not None)
        raise RefusalError("empty_selection", f"nothing is selected: no pixel is {wanted}")
    plain = is_unsigned(image.pixels.dtype) and options.levels is None
    low, high = (0, 0) if plain else _extremes(image, holes)
    domain = domain_of(image.pixels.dtype, low, high, options.levels)
    return Samples(image, domain.counted(image.bands), domain, holes, chosen, transparent)


def _extremes(image: Image, holes: Holes) -> tuple[float, float]:
    """The lowest and the highest sample that is data, or zeros if none is."""
    found = []
    for bands in each_band(slice(0, image.band_count)):
        band, data = image.bands[:, bands.start], holes.data(bands)
        if (band := band if data is None else band[data]).size:
            found += [band.min().item(), band.max().item()]
    return min(found, default=0), max(found, default=0)
