"""The shape and axes that tifffile notes of an array with more dimensions than a page."""

import json
import math
from dataclasses import dataclass

import numpy as np
from tifffile import TiffPage

from histeq.core.image import Image
from histeq.formats.tiff.stack import Stack
from histeq.formats.tiff.tags import DESCRIPTION, Tag, text_tag


@dataclass(frozen=True)
class ShapedStack(Stack):
    """Its axes are known by number, so that all its pages are frames."""

    axes: str
    """The letters for the axes of `sizes`, if the file has any."""
    has_pixel_size = False
    describes_channels = False

    @property
    def letters(self) -> str:
        return self.axes

    def tags(self, result: Image, samples: int) -> list[Tag]:
        if self.pages.size == 1:
            return []
        page = [*result.pixels.shape[1:3], *[samples] * (samples > 1)]
        noted: dict[str, object] = {"shape": [*self.sizes.values(), *page]}
        if self.axes:
            noted["axes"] = self.axes + "YXS"[: len(page)]
        return [text_tag(DESCRIPTION, json.dumps(noted))]


def read_stack(first: TiffPage, count: int) -> ShapedStack | None:
    try:
        noted = json.loads(first.shaped_description or "")
        shape = [int(size) for size in noted["shape"][: -len(first.shape)]]
    except (ValueError, LookupError, TypeError):
        return None
    axes = str(noted.get("axes", ""))[: len(shape)]
    if count == 1 or math.prod(shape) != count or min(shape) < 1 or not (axes or shape[1:]):
        return None
    sizes = {str(axis): size for axis, size in enumerate(shape)}
    return ShapedStack(sizes, np.arange(count).reshape(shape), first.samplesperpixel == 1, axes)
