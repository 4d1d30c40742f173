"""A chunk in memory, made ready for counting as the part of the whole image that it is."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.domain import Domain, domain_of
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pixels.axes import Axes
from histeq.core.pixels.bands import Bands, choose_bands
from histeq.core.pixels.from_array import image_of
from histeq.core.pixels.nodata import NONE, NodataMasks
from histeq.core.pixels.plane import Placement
from histeq.core.pixels.samples import Samples, clipped, counted_bands
from histeq.core.pixels.selection import Region, Selection, intersect, marked, visible
from histeq.core.pixels.validity import Coverage, Validity
from histeq.core.units.choice import window_for
from histeq.core.units.window import Window
from histeq.dask.chunks import MASK_AXES, ChunkedImage
from histeq.library.arguments import as_image


class Part(NamedTuple):
    image: Image
    """With all its channels, and before any window."""
    samples: Samples
    inside: Selection
    """By the region alone."""
    marked: Mask | None
    """By the mask alone."""


@dataclass(frozen=True)
class Reading:
    """What the options and the whole image settle about how each part is read."""

    axes: Axes
    dtype: np.dtype[Any]
    bands: Bands | None
    window: Window | None
    region: Region | None
    nodata: float | str | None
    """The option, as the samples have it."""
    domain: Domain
    uses_mask: bool = True
    coverage: Coverage = Coverage()  # noqa: RUF009
    extremes: tuple[float, float] = (0, 0)
    highest_alpha: float | None = None

    @classmethod
    def assumed(cls, chunks: ChunkedImage, options: Options) -> Self:
        """Before any pixel is seen. The domain holds whatever the image's type does."""
        outline = chunks.outline
        image, dtype = choose_bands(outline, options.bands), outline.pixels.dtype
        has_ends = dtype.kind != "f" and options.levels is None
        low, high = (np.iinfo(dtype).min, np.iinfo(dtype).max) if has_ends else (0, 0)
        return cls(
            chunks.axes,
            dtype,
            options.bands,
            window_for(image, options),
            options.region,
            stored_nodata(outline, options),
            domain_of(dtype, low, high, options.levels),
        )

    def settled_by(self, whole: Samples) -> Self:
        """`whole` are the samples of the witnesses."""
        validity, alpha = whole.validity, whole.image.alpha
        ignores_nodata = validity.nodata.declared is None and validity.nodata.valid is None
        return replace(
            self,
            dtype=whole.image.pixels.dtype,
            region=self.region if validity.requested.region else None,
            nodata=NONE if ignores_nodata and validity.all_transparent else self.nodata,
            domain=whole.domain,
            uses_mask=validity.requested.mask is not None,
            coverage=whole.coverage,
            extremes=whole.extremes,
            highest_alpha=None if alpha is None else float(np.nan_to_num(alpha).max()),
        )

    def part(self, pixels: Array, mask: Array | None, placement: Placement) -> Part:
        """From a chunk of the pixels, and one of the mask."""
        given = image_of(pixels, "image", self.axes)
        given = replace(given, pixels=given.pixels.astype(self.dtype, copy=False))
        image = choose_bands(given, self.bands)
        shape = image.pixels.shape[:3]

        inside, chosen = _inside(self.region, shape, placement), None
        if mask is not None and self.uses_mask:
            chosen = marked(as_image(mask, "mask", MASK_AXES), shape)
        all_transparent = self.coverage.all_transparent
        validity = Validity(
            Selection(shape, inside.region, intersect(inside.mask, chosen)),
            None if all_transparent else visible(image),
            NodataMasks(image, self.nodata, as_typed=False),
            all_transparent,
        )

        image = clipped(image, self.window) if self.window else image
        counted = counted_bands(image, self.domain, self.coverage, self.extremes)
        samples = Samples(
            image, counted, self.domain, validity, placement, self.extremes, self.highest_alpha
        )
        return Part(given, samples, inside, chosen)


def stored_nodata(image: Image, options: Options) -> float | str | None:
    """A value that is not typed in full depends on the image's lowest and highest sample."""
    value = NodataMasks(choose_bands(image, options.bands), options.nodata).value
    return options.nodata if value is None else value


def _inside(region: Region | None, shape: tuple[int, ...], placement: Placement) -> Selection:
    """What a part has of a region of the whole image."""
    if region is None:
        return Selection(shape)
    (_, height, width), (_, top, left) = shape, placement.corner
    x, y = max(region.x - left, 0), max(region.y - top, 0)
    right, bottom = min(region.columns.stop - left, width), min(region.rows.stop - top, height)
    if right <= x or bottom <= y:
        return Selection(shape, mask=np.zeros(np.prod(shape), bool))
    selection = Selection(shape, Region(x, y, right - x, bottom - y))
    return Selection(shape) if selection.covers_image else selection
