"""What a colour mode decides: which planes an image has, and how they become bands again."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from histeq.core import loops
from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array
from histeq.core.image import Image

RGB = slice(0, 3)


class BandGroup(NamedTuple):
    """The bands behind one plane."""

    name: str
    """The plane's, in replies."""
    source: slice
    """Of the input's bands."""
    target: slice
    """Of the result's bands."""


@dataclass(frozen=True)
class ColorMode(ABC):
    """Unless it is a `RelightingMode`, a plane's new samples are the result's."""

    name: ClassVar[str]
    label: ClassVar[str]
    help: ClassVar[str]

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def groups(self, image: Image) -> list[BandGroup]: ...

    def plane_of(self, bands: Array) -> Array:
        """A plane's samples from a group's bands. Both have one row for each pixel."""
        return bands


class LuminanceMode(ColorMode, ABC):
    """Works on the luminance of an RGB image."""

    def plane_of(self, bands: Array) -> Array:
        return loops.luminance(bands)[:, None] if bands.shape[1] == 3 else bands


class RelightingMode(LuminanceMode, ABC):
    """Gives each pixel of an RGB image a new luminance, and keeps its colour."""

    def groups(self, image: Image) -> list[BandGroup]:
        return [BandGroup("luminance", RGB, RGB)]

    @abstractmethod
    def relight(self, rgb: Array, old: Array, new: Array, finish: Finish, out: Array) -> Array:
        """Write the pixels with their new luminance to `out`, which may be `rgb` itself.

        `rgb`, (pixels, 3), and its flat luminance `old` are as the domain counts them. `new` and
        `out` have the same shapes, and are on `finish.scale`.
        """
