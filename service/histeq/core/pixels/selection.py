"""Which pixels count. Every mask here is flat, and None stands for all pixels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from histeq.core import loops
from histeq.core.arrays import BLOCK, Array, Mask, blocks
from histeq.core.caching import cached_property
from histeq.core.domain import holds
from histeq.core.errors import RefusalError
from histeq.core.image import Image

# A region is copied to be counted. A piece of so many pixels stays in the CPU's cache meanwhile.
COUNTED_PIECE = 16 * BLOCK


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return ",".join(map(str, self))

    @property
    def rows(self) -> slice:
        return slice(self.y, self.y + self.height)

    @property
    def columns(self) -> slice:
        return slice(self.x, self.x + self.width)


@dataclass(frozen=True)
class Selection:
    """The pixels that are inside `region` and true in `mask`."""

    shape: tuple[int, ...]
    """Frames, height, width."""
    region: Region | None = None
    mask: Mask | None = None

    def __post_init__(self) -> None:
        _, height, width = self.shape
        if (box := self.region) and (box.x + box.width > width or box.y + box.height > height):
            raise RefusalError(
                "size_mismatch",
                f"the region of {box.width}x{box.height} at ({box.x}, {box.y}) "
                f"reaches outside the image, which is {width}x{height}",
            )

    @cached_property
    def is_everything(self) -> bool:
        return self.region is None and self.mask is None

    @property
    def covers_image(self) -> bool:
        whole = Region(0, 0, self.shape[2], self.shape[1])
        return self.region in (None, whole) and (self.mask is None or bool(self.mask.all()))

    @property
    def is_empty(self) -> bool:
        return self.mask is not None and not self._cropped(self.mask).any()

    @cached_property
    def flat(self) -> Mask | None:
        """Region and mask as one mask."""
        if self.region is None:
            return self.mask
        flat = np.zeros(np.prod(self.shape), bool)
        self._cropped(flat)[:] = True if self.mask is None else self._cropped(self.mask)
        return flat

    def within(self, *masks: Mask | None) -> "Selection":
        mask = intersect(self.mask, *masks)
        return self if mask is self.mask else Selection(self.shape, self.region, mask)

    def count(self, plane: Array, levels: int) -> Array:
        """How often each level occurs among the selected samples of a flat plane."""
        if self.region is None:
            return loops.count(plane, levels, self.mask)
        pieces = self.pieces(plane, COUNTED_PIECE)
        return reduce(np.add, (loops.count(samples, levels, mask) for samples, mask in pieces))

    def pieces(self, samples: Array, size: int) -> Iterator[tuple[Array, Mask | None]]:
        """The samples inside the region, about `size` pixels at a time, each with its mask.

        `samples` is flat or (pixels, bands), and so is each piece.
        """
        inside = self._cropped(samples)
        mask = None if self.mask is None else self._cropped(self.mask)
        for piece in self._slices(size):
            pixels = inside[piece].reshape(-1, *samples.shape[1:])
            yield pixels, None if mask is None else mask[piece].reshape(-1)

    def restore(self, out: Array, original: Array) -> None:
        """Copy the unselected pixels from `original` to `out`. Both are (pixels, bands)."""
        by_slices = self.mask is None and out.flags.c_contiguous
        if not by_slices and self.flat is not None:
            loops.restore(out, original, self.flat)
        elif self.region:
            new, old = (each.reshape(*self.shape, -1) for each in (out, original))
            rows, columns = self.region.rows, self.region.columns
            for outside in (
                np.s_[:, : rows.start],
                np.s_[:, rows.stop :],
                np.s_[:, rows, : columns.start],
                np.s_[:, rows, columns.stop :],
            ):
                new[outside] = old[outside]

    def _slices(self, size: int) -> Iterator[slice | tuple[slice, slice]]:
        """Parts of what `_cropped` gives: of a region, some frames or some rows of one frame."""
        if (box := self.region) is None:
            yield from blocks(math.prod(self.shape), size)
            return
        for frames in blocks(self.shape[0], size // (box.height * box.width)):
            for rows in blocks(box.height, size // box.width):
                yield frames, rows

    def _cropped(self, flat: Array) -> Array:
        if self.region is None:
            return flat
        return flat.reshape(self.shape + flat.shape[1:])[:, self.region.rows, self.region.columns]


def intersect(*masks: Mask | None) -> Mask | None:
    given = [mask for mask in masks if mask is not None]
    return reduce(np.logical_and, given) if given else None


def unless_all(mask: Mask) -> Mask | None:
    return None if mask.all() else mask


def finite(samples: Array) -> Mask | None:
    """The pixels of (pixels, bands) that are finite in every band."""
    if samples.dtype.kind != "f":
        return None
    return unless_all(reduce(np.logical_and, map(np.isfinite, samples.T)))


def other_than(value: float, samples: Array) -> Mask | None:
    """The pixels of (pixels, bands) that differ from `value`, which may be NaN, in some band."""
    if not holds(samples.dtype, value):
        return None
    if math.isnan(value):
        return unless_all(~reduce(np.logical_and, map(np.isnan, samples.T)))
    return unless_all(loops.differs(samples, value))


def visible(image: Image) -> Mask | None:
    return None if image.alpha is None else unless_all(image.alpha != 0)


def _bright(samples: Array) -> Mask | None:
    """The pixels of (pixels, bands) that reach half the highest value in some band."""
    brightest = reduce(np.maximum, samples.T)
    highest = brightest.max()
    return unless_all((brightest >= highest - highest // 2) & (brightest > 0))


def marked(
    mask: Image | None, shape: tuple[int, ...], frames_per_volume: int | None = None
) -> Mask | None:
    """Where a mask image is neither zero, NaN nor transparent.

    One frame serves for all frames, and one volume for all volumes.
    Lossy coding scatters low values around every edge, so such a mask counts where it is bright.
    """
    if mask is None:
        return None
    check_mask_shape(mask.pixels.shape[:3], shape, frames_per_volume)
    bright = _bright(mask.bands) if mask.lossy else other_than(0, mask.bands)
    chosen = intersect(bright, finite(mask.bands), visible(mask))
    return None if chosen is None else np.tile(chosen, shape[0] // len(mask.pixels))


def check_mask_shape(
    mask_shape: tuple[int, ...], shape: tuple[int, ...], frames_per_volume: int | None
) -> None:
    """Both shapes are frames, height and width."""
    frames, height, width = mask_shape
    if (height, width) != shape[1:]:
        raise RefusalError(
            "size_mismatch",
            f"the mask is {width}x{height} and the image is "
            f"{shape[2]}x{shape[1]}; they must be the same size",
        )
    if frames not in (1, frames_per_volume, shape[0]):
        raise RefusalError(
            "size_mismatch",
            f"the mask has {frames} frames and the image has {shape[0]}; "
            "send one mask for all frames, or one for each",
        )
