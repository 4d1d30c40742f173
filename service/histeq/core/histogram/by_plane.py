"""The histograms of another image, or of many, for use as a reference or a basis."""

from dataclasses import dataclass

from histeq.core.caching import cached_property
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.domain import Domain
from histeq.core.histogram.exact import Histogram, add_histograms
from histeq.core.units.calibration import Calibration
from histeq.core.units.window import Window

ANY_PLANE = ""
"""The name of the one plane of bare counts."""


@dataclass(frozen=True)
class PlaneHistograms:
    planes: dict[str, Histogram]
    """By the planes' names. All have one domain."""
    samples: Histogram | None = None
    """Where the plane is a luminance: red, green and blue together."""
    levels: int | None = None
    """None for bare counts, which are on the levels of whatever image they are used for."""
    bits: int | None = None
    has_uncounted_pixels: bool = False
    untyped: bool = False
    """Whether the image was a matrix of plain numbers."""
    calibration: Calibration | None = None
    window: Window | None = None
    """The one that the samples were clipped to."""

    @property
    def domain(self) -> Domain:
        return next(iter(self.planes.values())).domain

    @cached_property
    def pooled(self) -> Histogram:
        """All samples of all bands together, as far as they are known."""
        parts = [self.samples] if self.samples else list(self.planes.values())
        return parts[0] if len(parts) == 1 else add_histograms([each.occupied for each in parts])

    # As a basis, these histograms answer for the image: see `survey.HistogramSource`.

    def plane_histogram(self, color: ColorMode, group: BandGroup) -> Histogram:
        return self.planes[group.name]

    def bands_histogram(self, group: BandGroup) -> Histogram:
        return self.data_histogram(group.input_bands)

    def data_histogram(self, bands: slice) -> Histogram:
        if len(self.planes) > 1 and bands.stop - bands.start == 1:
            plane: Histogram = list(self.planes.values())[bands.start]
            return plane
        return self.pooled
