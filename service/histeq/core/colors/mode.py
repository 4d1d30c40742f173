"""A colour mode splits an image into planes, and merges new planes into bands again."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from histeq.core import loops
from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array
from histeq.core.image import Image
from histeq.core.pixels.nodata import each_band

RGB = slice(0, 3)


class BandGroup(NamedTuple):
    """The bands behind one plane."""

    name: str
    """The plane's name in replies."""
    input_bands: slice
    output_bands: slice


@dataclass(frozen=True)
class ColorMode(ABC):
    name: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]
    uses_luminance: ClassVar[bool] = False
    """Whether the plane is the luminance of red, green and blue."""
    links_bands: ClassVar[bool] = False
    """Whether the plane holds the samples of all bands."""
    relights: ClassVar[bool] = False
    """Whether the new plane is merged with the input's colours. If not, it is the result."""
    needs_robust_range: ClassVar[bool] = False

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def groups(self, image: Image) -> list[BandGroup]:
        """One for each plane of the image."""

    def split(self, bands: Array) -> Array:
        """A plane's samples from a group's bands. Both have one row for each pixel."""
        if self.uses_luminance and bands.shape[1] == 3:
            return loops.luminance(bands)[:, None]
        return bands

    def sources(self, group: BandGroup) -> list[slice]:
        """For each band of the group's plane, the input's bands that it is made from."""
        return [group.input_bands] if self.uses_luminance else each_band(group.input_bands)

    def relight(self, rgb: Array, old: Array, new: Array, finish: Finish, out: Array) -> Array:
        """Write the pixels with their new luminance to `out`, which may be `rgb` itself.

        `rgb`, (pixels, 3), and its flat luminance `old` are in the form that the domain counts.
        `new` and `out` have the same shapes, and are on the working scale.
        """
        raise NotImplementedError(f"color={self} does not relight")


class RelightingMode(ColorMode, ABC):
    """Gives each pixel of an RGB image a new luminance, and keeps the pixel's colour."""

    uses_luminance = True
    relights = True

    def groups(self, image: Image) -> list[BandGroup]:
        return [BandGroup("luminance", RGB, RGB)]
