"""A microscope's stack: pages that run over channels, depth and time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from histeq.core.arrays import Array
from histeq.core.image import Image
from histeq.formats.tiff.tags import Tag


@dataclass(frozen=True)
class Stack(ABC):
    sizes: dict[str, int]
    """How many pages lie along each axis, the slowest first. "C" is that of the channels."""
    pages: Array
    """The file's number for each page, with an axis for each of `sizes`."""
    gray: bool
    """Each page has one sample a pixel. If not, its samples are the channels."""

    @property
    def has_channel_pages(self) -> bool:
        return self.gray and self.sizes.get("C", 1) > 1

    @property
    def has_axes(self) -> bool:
        """Whether a plain run of frames would say less."""
        return sum(size > 1 for axis, size in self.sizes.items() if axis != "C") > 1

    @property
    @abstractmethod
    def has_pixel_size(self) -> bool: ...

    @property
    @abstractmethod
    def describes_channels(self) -> bool:
        """By names or colours."""

    @abstractmethod
    def tags(self, result: Image, samples: int) -> list[Tag]:
        """For the first page of `result`, whose pages have this many samples a pixel."""

    @property
    def letters(self) -> str:
        """What each axis of `sizes` is, where the file says so. "Z" is depth."""
        return "".join(self.sizes)

    @property
    def frames_per_volume(self) -> int | None:
        """The slices of one time point, where there are several of both."""
        slices = dict(zip(self.letters, self.sizes.values(), strict=False)).get("Z", 1)
        return slices if self.has_axes and slices > 1 else None

    def by_frame(self, pages: Array) -> Array:
        """Numbers with an axis for each of `sizes`, as (frames, channels).

        The slices of a volume follow each other, in whatever order the file has them.
        """
        last = "Z" * bool(self.frames_per_volume) + "C" * self.has_channel_pages
        pages = np.moveaxis(pages, list(map(self.letters.index, last)), range(-len(last), 0))
        return pages.reshape(-1, pages.shape[-1] if self.has_channel_pages else 1)

    def places(self) -> list[tuple[int, slice]]:
        """The frame and the channels that go on each page, in the order of writing."""
        shape = tuple(self.sizes.values())
        numbers = self.by_frame(np.arange(math.prod(shape)).reshape(shape))
        places = [divmod(at, numbers.shape[1]) for at in numbers.argsort(axis=None).tolist()]
        whole = not self.has_channel_pages
        return [(frame, slice(None) if whole else slice(at, at + 1)) for frame, at in places]

    def of_page(self, number: int) -> Self | None:
        """What is left where only one page is wanted. None if it is not one of the stack's."""
        found = np.argwhere(self.pages == number)
        if not len(found):
            return None
        stack = self
        for axis, position in zip(self.sizes, found[0].tolist(), strict=True):
            stack = stack.along(axis, [position])
        return stack

    def merged(self) -> Self:
        """With one channel that is made of several, and so has no name or colour."""
        return self.along("C", [0])

    def renumbered(self, numbers: Mapping[Any, int]) -> Self | None:
        """None if one of its pages has no new number."""
        pages = np.reshape([numbers.get(page, -1) for page in self.pages.flat], self.pages.shape)
        return replace(self, pages=pages) if pages.min() >= 0 else None

    def along(self, axis: str, positions: Sequence[int]) -> Self:
        """Only these positions on one axis. Subclasses choose from their own lists too."""
        pages = self.pages.take(positions, list(self.sizes).index(axis))
        return replace(self, sizes=self.sizes | {axis: len(positions)}, pages=pages)
