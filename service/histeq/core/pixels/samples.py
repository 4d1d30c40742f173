"""An image made ready for counting."""

from dataclasses import dataclass, field, replace

from histeq.core.arrays import Array
from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.domain import Domain, domain_of, holds, is_unsigned
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pixels.nodata import NodataMasks, each_band
from histeq.core.pixels.plane import Placement, Plane
from histeq.core.pixels.selection import Selection
from histeq.core.pixels.validity import Coverage, Validity, find_validity, uncounted_warnings
from histeq.core.units.choice import window_for
from histeq.core.units.window import Window


@dataclass(frozen=True)
class Samples:
    """The pixels of an image, or of a part of one. For a whole image, they are its `Survey`."""

    image: Image
    counted: Array
    """(pixels, bands), without alpha, in the form that `domain` counts."""
    domain: Domain
    validity: Validity
    placement: Placement
    extremes: tuple[float, float] = (0, 0)
    """Of the whole image's data, where they were needed."""
    highest_alpha: float | None = None
    """For a part: that of the whole image."""
    _data_histograms: dict[tuple[int, int], Histogram] = field(default_factory=dict)

    def plane(self, color: ColorMode, group: BandGroup, *, lists_unselected: bool = False) -> Plane:
        samples = color.split(self.counted[:, group.input_bands])
        if self.validity.selects_all:
            selections = (self.validity.requested,) * samples.shape[1]
        else:
            selections = self.selections(color, group)
        return Plane(samples, self.domain, selections, self.placement, lists_unselected)

    def selections(self, color: ColorMode, group: BandGroup) -> tuple[Selection, ...]:
        """One for each band of the group's plane."""
        return tuple(map(self.validity.selection, color.sources(group)))

    @property
    def coverage(self) -> Coverage:
        return self.validity.coverage

    def plane_histogram(self, color: ColorMode, group: BandGroup) -> Histogram:
        return self.plane(color, group).histogram

    def bands_histogram(self, group: BandGroup) -> Histogram:
        return self.plane_histogram(Linked(), group)

    def data_histogram(self, bands: slice) -> Histogram:
        key = bands.start, bands.stop
        if key not in self._data_histograms:
            self._data_histograms[key] = self.data_plane(bands).histogram
        return self._data_histograms[key]

    def data_plane(self, bands: slice) -> Plane:
        """All data in these bands together, whatever the region and the mask select."""
        selections = tuple(map(self.validity.data, each_band(bands)))
        return Plane(self.counted[:, bands], self.domain, selections, self.placement)

    def warnings(self) -> list[ResultWarning]:
        return uncounted_warnings(
            all_transparent=self.validity.all_transparent,
            non_finite_pixels=self.validity.nodata.count_non_finite(),
        )


def prepare(
    image: Image,
    options: Options,
    mask: Image | None = None,
    *,
    with_file_nodata: bool = False,
    part_of: tuple[float, float] | None = None,
) -> Samples:
    """Find a whole image's nodata pixels, selection and domain.

    `part_of` is the lowest and the highest sample of a mosaic or a series that the image belongs
    to. The image then has the domain of the mosaic, and may be nodata throughout.
    """
    nodata = NodataMasks(image, options.nodata, with_file_nodata=with_file_nodata)
    validity = find_validity(image, options.region, mask, nodata, may_be_blank=part_of is not None)
    if window := window_for(image, options):  # Nodata is still told by the values as they were.
        image = clipped(image, window)
    needed = needs_extremes(image, validity.coverage, options.levels)
    found = band_extremes(image, validity.nodata) if needed else []
    if part_of and needed and options.levels is None:
        dtype = image.pixels.dtype
        ends = map(float if dtype.kind == "f" else int, part_of)
        found += [end for end in ends if holds(dtype, end)]
    extremes = min(found, default=0), max(found, default=0)
    domain = domain_of(image.pixels.dtype, *extremes, options.levels)
    counted = counted_bands(image, domain, validity.coverage, extremes)
    placement = Placement(validity.shape, frames_per_volume=image.frames_per_volume)
    return Samples(image, counted, domain, validity, placement, extremes)


def clipped(image: Image, window: Window) -> Image:
    pixels = window.clip(image.pixels)
    if image.has_alpha:
        pixels[..., -1] = image.pixels[..., -1]
    return replace(image, pixels=pixels)


def needs_extremes(image: Image, coverage: Coverage, levels: int | None) -> bool:
    """Whether the samples must be searched for their range. Usually their type is enough."""
    by_type = is_unsigned(image.pixels.dtype) and levels is None
    return not by_type or clips_nodata(image, coverage)


def band_extremes(image: Image, nodata: NodataMasks) -> list[float]:
    """The lowest and the highest sample of each band that has data."""
    found = []
    for band in each_band(slice(0, image.band_count)):
        samples, data = image.bands[:, band.start], nodata.data(band)
        if (samples := samples if data is None else samples[data]).size:
            found += [samples.min().item(), samples.max().item()]
    return found


def counted_bands(
    image: Image, domain: Domain, coverage: Coverage, extremes: tuple[float, float]
) -> Array:
    """The image's bands in the form that `domain` counts. `extremes` are those of the data."""
    if clips_nodata(image, coverage) and coverage.nodata_occurs:
        return domain.counted(image.bands.clip(*extremes))
    return domain.counted(image.bands)


def clips_nodata(image: Image, coverage: Coverage) -> bool:
    """Nodata in one band of an RGB pixel is part of the luminance, and must not be far off."""
    return image.is_rgb and coverage.nodata_per_band and bool(coverage.nodata)
