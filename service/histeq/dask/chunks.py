"""A Dask array as an image: its chunks in the core's order of axes, and where each one lies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any, NamedTuple, Self

import dask.array as da
import numpy as np

from histeq.core.errors import RefusalError
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pixels.axes import CORE_ORDER, Axes
from histeq.core.pixels.from_array import axes_of, axes_warnings, image_of, require_real_numbers
from histeq.core.pixels.plane import Placement
from histeq.core.pixels.selection import Region, Selection, check_mask_shape
from histeq.core.pixels.subjects import PATCH
from histeq.core.plan.doubts import doubts_about
from histeq.library.arguments import as_image

CHUNK_AXES = Axes(CORE_ORDER)
ROWS, COLUMNS = map(CORE_ORDER.index, "HW")


class Chunk(NamedTuple):
    block: tuple[int, ...]
    """Its index among the blocks of the pixels, and of the mask."""
    placement: Placement


class Slab(NamedTuple):
    """All the chunks of some frames."""

    frames: range
    chunks: list[Chunk]


@dataclass(frozen=True)
class ChunkedImage:
    source: da.Array
    """As it was given."""
    axes: Axes
    outline: Image
    """One pixel of the image's type and channels, with the warnings about its shape."""
    pixels: da.Array
    """With `CHUNK_AXES`. A chunk has all channels, and frames of only one volume."""
    starts: tuple[tuple[int, ...], ...]
    """Where the chunks start in the image, along each axis."""
    mask: da.Array | None = None
    """Cut as the pixels are."""

    @classmethod
    def of(cls, array: da.Array, role: str, given_axes: Axes | None) -> Self:
        axes = _axes_of(array, role, given_axes)
        pixel = np.zeros((1, 1, axes.length("C", array.shape)), array.dtype)
        outline = replace(
            image_of(pixel, role),
            frames_per_volume=axes.frames_per_volume(array.shape),
            valid=np.ones((1, 1, 1), bool) if np.ma.isMaskedArray(array._meta) else None,
            warnings=() if given_axes else axes_warnings(array.shape),
        )
        if outline.untyped:  # Which smaller type holds the samples is not yet known.
            outline = replace(outline, pixels=outline.pixels.astype(np.int64))
        pixels = _in_core_order(array, axes)
        _, *lengths, _ = (tuple(filter(None, each)) for each in pixels.chunks)
        pixels = _rechunked(pixels, (1, *lengths, -1))
        starts = tuple((0, *accumulate(each[:-1])) for each in pixels.chunks)
        return cls(array, axes, outline, pixels, starts)

    @property
    def placement(self) -> Placement:
        shape = self.axes.frames_shape(self.source.shape)[:3]
        return Placement(shape, frames_per_volume=self.outline.frames_per_volume)

    def check_region(self, region: Region | None) -> None:
        Selection(self.placement.whole_shape, region)

    def with_mask(self, given: Any, given_axes: Axes | None) -> Self:
        """The mask is a Dask array, or whatever the library takes."""
        if isinstance(given, da.Array):
            chunked = self.of(given, "mask", given_axes and given_axes.for_role("mask"))
            mask, outline = chunked.pixels, chunked.outline
        else:
            outline = as_image(given, "mask", given_axes)
            mask = da.from_array(outline.pixels[None], (1, *self.pixels.chunksize[1:4], -1), False)
        volumes, depth, height, width, channels = mask.shape
        frames, whole = volumes * depth, self.placement
        check_mask_shape((frames, height, width), whole.whole_shape, whole.frames_per_volume)

        mask = mask.reshape(-1, min(frames, self.pixels.shape[1]), height, width, channels)
        chunks = (*self.pixels.chunks[:-1], (channels,))
        shape = tuple(map(sum, chunks))
        # An axis of length 1 is repeated, and so is not cut.
        cuts = [each if length > 1 else 1 for each, length in zip(chunks, mask.shape, strict=True)]
        mask = da.broadcast_to(_rechunked(mask, tuple(cuts)), shape, chunks)
        warnings = (*self.outline.warnings, *doubts_about(Options(), outline, None, None))
        return replace(self, mask=mask, outline=replace(self.outline, warnings=warnings))

    def slabs(self, frames_per_volume: int) -> Iterator[Slab]:
        """The thinnest slabs that hold whole volumes: single frames, or those of the image."""
        volumes, layers, rows, columns, _ = map(range, self.pixels.numblocks)
        runs = [range(layer, layer + 1) for layer in layers] if frames_per_volume == 1 else [layers]
        _, firsts, tops, lefts, _ = self.starts
        whole, depth = self.placement, self.pixels.shape[1]
        bounds = (*firsts, depth)
        for volume, run in product(volumes, runs):
            origin, chunks = volume * depth, []
            for layer, row, column in product(run, rows, columns):
                corner = origin + firsts[layer], tops[row], lefts[column]
                chunks.append(Chunk((volume, layer, row, column, 0), whole._replace(corner=corner)))
            yield Slab(range(origin + bounds[run.start], origin + bounds[run.stop]), chunks)

    def with_seams(self) -> Self:
        """With further chunks across each cut, so that every patch of pixels lies in some chunk."""
        return self._with_seams_along(ROWS)._with_seams_along(COLUMNS)

    def _with_seams_along(self, axis: int) -> Self:
        length, reach = self.pixels.shape[axis], PATCH - 1
        seams = [
            range(max(cut - reach, 0), min(cut + reach, length)) for cut in self.starts[axis][1:]
        ]
        if not seams:
            return self

        def extended(array: da.Array) -> da.Array:
            strips = da.take(array, np.concatenate(seams), axis)
            chunks = _with_item(array.chunks, axis, tuple(map(len, seams)))
            joined: da.Array = da.concatenate([array, _rechunked(strips, chunks)], axis)
            return joined

        starts = (*self.starts[axis], *(seam.start for seam in seams))
        return replace(
            self,
            pixels=extended(self.pixels),
            starts=_with_item(self.starts, axis, starts),
            mask=None if self.mask is None else extended(self.mask),
        )

    def like_source(self, result: da.Array) -> da.Array:
        """A result with `CHUNK_AXES`, with the source's axes and, where they fit, its chunks."""
        letters = self.axes.letters
        chunks = dict(zip(letters, self.source.chunks, strict=True))
        if result.shape[-1] != self.outline.channels:
            chunks["C"] = result.chunks[-1]  # If it is a new axis, it comes last.
        order = [*chunks, *(letter for letter in CORE_ORDER if letter not in chunks)]
        ordered = result.transpose([CORE_ORDER.index(letter) for letter in order])
        return _rechunked(ordered[(..., *[0] * (len(order) - len(chunks)))], (*chunks.values(),))


def _axes_of(array: da.Array, role: str, given: Axes | None) -> Axes:
    if not isinstance(array, da.Array):
        raise RefusalError(
            "invalid_matrix",
            f"{role} is of the type {type(array).__name__}, and histeq.dask takes a Dask array; "
            "make one with dask.array.from_zarr or from_array, or pass an xarray's .data",
        )
    if any(map(math.isnan, array.shape)):
        raise RefusalError(
            "invalid_matrix",
            f"{role} has chunks of unknown size; call its compute_chunk_sizes() first",
        )
    require_real_numbers(array.dtype, role)
    if given and "N" in given.letters:
        raise RefusalError(
            "invalid_option",
            f"axes={given} has a batch, which histeq.dask does not take; equalize each image by "
            "itself, or write D in place of N to give all images one histogram",
        )
    return axes_of(array.shape, given, role)


def _in_core_order(array: da.Array, axes: Axes) -> da.Array:
    missing = [letter for letter in CORE_ORDER if letter not in axes.letters]
    letters = [*axes.letters, *missing]
    widened = array[(..., *[None] * len(missing))]
    ordered: da.Array = widened.transpose([letters.index(letter) for letter in CORE_ORDER])
    return ordered


def _rechunked(array: da.Array, chunks: tuple[Any, ...]) -> da.Array:
    """By plain tasks, since chunks here only meet their neighbours."""
    rechunked: da.Array = array.rechunk(chunks, method="tasks")
    return rechunked


def _with_item(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    return (*items[:index], item, *items[index + 1 :])
