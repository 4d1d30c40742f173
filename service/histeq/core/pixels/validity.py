"""Which pixels are counted: region, mask, alpha and nodata, in one place."""

from dataclasses import dataclass
from typing import NamedTuple

from histeq.core.arrays import Mask
from histeq.core.caching import cached_property
from histeq.core.errors import RefusalError, ResultWarning, plural
from histeq.core.image import Image
from histeq.core.pixels.nodata import NONE, NodataMasks
from histeq.core.pixels.selection import Region, Selection, intersect, marked, visible


class Coverage(NamedTuple):
    """The facts about a whole image's selection and nodata that a plan depends on."""

    selects_all: bool = True
    is_partial: bool = False
    """The region or the mask leaves some pixel out."""
    all_transparent: bool = False
    nodata: float | None = None
    """The value that marks nodata among the pixels."""
    declared_nodata: float | None = None
    """The nodata value in force, even where it is a palette index."""
    nodata_occurs: bool = False
    nodata_from_file: bool = True
    nodata_per_band: bool = False


@dataclass(frozen=True)
class Validity:
    requested: Selection
    """By region and mask. Nodata and transparent pixels are still in it."""
    visible: Mask | None
    nodata: NodataMasks
    all_transparent: bool = False
    """No pixel is visible. The selection then ignores alpha, to leave something to report."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Frames, height, width."""
        return self.requested.shape

    def selection(self, bands: slice) -> Selection:
        """The pixels that are counted in these bands."""
        if self.visible is None and self.nodata.is_absent:
            return self.requested
        return self.requested.within(self.visible, self.nodata.data(bands))

    def data(self, bands: slice) -> Selection:
        """The visible pixels with data in these bands, whatever the region and the mask select."""
        return Selection(self.shape, mask=intersect(self.visible, self.nodata.data(bands)))

    @cached_property
    def selects_all(self) -> bool:
        return all(self.selection(bands).is_everything for bands in self.nodata.band_groups)

    @cached_property
    def selects_box(self) -> bool:
        """Whether no pixel is left out, except by the region."""
        return all(self.selection(bands).mask is None for bands in self.nodata.band_groups)

    @cached_property
    def coverage(self) -> Coverage:
        nodata = self.nodata
        masks = map(nodata.other_than_value, nodata.band_groups)
        return Coverage(
            selects_all=self.selects_all,
            is_partial=not self.requested.covers_image,
            all_transparent=self.all_transparent,
            nodata=nodata.value,
            declared_nodata=nodata.declared,
            nodata_occurs=any(mask is not None for mask in masks),
            nodata_from_file=nodata.from_file,
            nodata_per_band=nodata.per_band,
        )


def find_validity(
    image: Image,
    region: Region | None,
    mask: Image | None,
    nodata: NodataMasks,
    *,
    may_be_blank: bool,
) -> Validity:
    """Refuses an empty selection. With `may_be_blank`, the image may be nodata throughout."""
    shape, opaque = image.pixels.shape[:3], visible(image)
    if region and image.bottom_up and region.rows.stop <= shape[1]:  # It is of the upright image.
        region = region._replace(y=shape[1] - region.rows.stop)
    requested = Selection(shape, region, marked(mask, shape, image.frames_per_volume))
    if opaque is None or opaque.any():
        validity = Validity(requested, opaque, nodata)
    elif _has_data(requested, nodata):
        validity = Validity(requested, None, nodata, all_transparent=True)
    else:
        validity = Validity(Selection(shape), None, NodataMasks(image, NONE), all_transparent=True)
    _require_pixels(validity, may_be_blank=may_be_blank)
    return validity


def uncounted_warnings(*, all_transparent: bool, non_finite_pixels: int) -> list[ResultWarning]:
    warnings = []
    if all_transparent:
        detail = "every pixel is transparent: none is changed, and histograms ignore alpha"
        warnings.append(ResultWarning("transparent_image", detail))
    if non_finite_pixels:
        pixels = plural(non_finite_pixels, "pixel")
        detail = f"the histogram leaves out {pixels} with NaN or infinity"
        warnings.append(ResultWarning("non_finite_samples", detail))
    return warnings


def _has_data(selection: Selection, nodata: NodataMasks) -> bool:
    return not all(selection.within(nodata.data(bands)).is_empty for bands in nodata.band_groups)


def _require_pixels(validity: Validity, *, may_be_blank: bool) -> None:
    """A file that declares itself to be all nodata, as a mosaic's edge tile may, is no mistake."""
    requested, nodata = validity.requested, validity.nodata
    declares_nodata = nodata.declared is not None or nodata.valid is not None
    may_be_blank = may_be_blank or (nodata.from_file and declares_nodata)
    candidates = requested.within(validity.visible)
    if not candidates.is_empty and (may_be_blank or _has_data(candidates, nodata)):
        return
    groups = nodata.band_groups
    criteria = {
        "inside the region": requested.region,
        "non-zero in the mask": requested.mask,
        "other than nodata": intersect(nodata.valid, *map(nodata.other_than_value, groups)),
        "finite": intersect(*map(nodata.finite, groups)),
        "not transparent": validity.visible,
    }
    wanted = " and ".join(name for name, criterion in criteria.items() if criterion is not None)
    raise RefusalError("empty_selection", f"nothing is selected: no pixel is {wanted}")
