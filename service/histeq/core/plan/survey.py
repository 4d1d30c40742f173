"""What deciding needs to know of an image. It asks for facts and counts, and never for pixels."""

from typing import Protocol

from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.domain import Domain
from histeq.core.errors import ResultWarning
from histeq.core.histogram.exact import Histogram
from histeq.core.image import Image
from histeq.core.pixels.validity import Coverage


class HistogramSource(Protocol):
    """An image, or the basis that stands for it. A histogram is counted only when asked for."""

    def plane_histogram(self, color: ColorMode, group: BandGroup) -> Histogram:
        """The selected samples of the group's plane."""

    def bands_histogram(self, group: BandGroup) -> Histogram:
        """The selected samples of all the group's bands together."""

    def data_histogram(self, bands: slice) -> Histogram:
        """All data in these bands together, whatever the region and the mask select."""


class Survey(HistogramSource, Protocol):
    """A whole image, which need not be in memory."""

    @property
    def image(self) -> Image:
        """For its shape, type and bands. The values of its pixels are not read."""

    @property
    def domain(self) -> Domain: ...

    @property
    def coverage(self) -> Coverage: ...

    def warnings(self) -> list[ResultWarning]:
        """About pixels that could not be counted."""
