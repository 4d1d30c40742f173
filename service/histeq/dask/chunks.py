"""A Dask array as an image: its chunks, and where each one lies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Any, NamedTuple, Self

import dask.array as da
import numpy as np

from histeq.core.arrays import Array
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

MASK_AXES = Axes(CORE_ORDER)


class Chunk(NamedTuple):
    numbers: dict[str, int]
    """Which chunk it is along each of the core's axes."""
    placement: Placement

    def key_in(self, name: str, letters: str) -> tuple[Any, ...]:
        """Dask's key for this chunk of an array with these axes."""
        return name, *(self.numbers[letter] for letter in letters)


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
    """The source, cut so that a chunk has all channels, and frames of only one volume."""
    starts: dict[str, tuple[int, ...]]
    """Where the chunks start in the image, along each of the core's axes."""
    mask: da.Array | None = None
    """With `MASK_AXES`, and cut as the pixels are."""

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
        cuts = {
            letter: {"T": 1, "C": -1}.get(letter) or tuple(filter(None, lengths))
            for letter, lengths in zip(axes.letters, array.chunks, strict=True)
        }
        pixels = _rechunked(array, axes.letters, cuts)
        starts = {
            letter: (0, *accumulate(lengths[:-1]))
            for letter, lengths in _chunks_by_letter(pixels, axes).items()
        }
        return cls(array, axes, outline, pixels, starts)

    @property
    def placement(self) -> Placement:
        shape = self.axes.frames_shape(self.source.shape)[:3]
        return Placement(shape, frames_per_volume=self.outline.frames_per_volume)

    def check_region(self, region: Region | None) -> None:
        Selection(self.placement.whole_shape, region)

    def with_mask(self, given: Any, given_axes: Axes | None) -> Self:
        """The mask is a Dask array, or whatever the library takes."""
        cuts = _chunks_by_letter(self.pixels, self.axes)
        if isinstance(given, da.Array):
            chunked = self.of(given, "mask", given_axes and given_axes.for_role("mask"))
            mask, outline = _in_core_order(chunked.pixels, chunked.axes), chunked.outline
        else:
            outline = as_image(given, "mask", given_axes)
            sizes = 1, *(max(cuts[letter]) for letter in "DHW"), -1
            mask = da.from_array(outline.pixels[None], sizes, name=False)
        volumes, depth, height, width, channels = mask.shape
        frames, whole = volumes * depth, self.placement
        check_mask_shape((frames, height, width), whole.whole_shape, whole.frames_per_volume)

        mask = mask.reshape(-1, min(frames, sum(cuts["D"])), height, width, channels)
        cuts["C"] = (channels,)
        # An axis of length 1 is repeated, and so is not cut.
        long_axes = {each: cuts[each] for each in cuts if MASK_AXES.length(each, mask.shape) > 1}
        chunks = tuple(cuts.values())
        mask = _rechunked(mask, CORE_ORDER, long_axes)
        mask = da.broadcast_to(mask, tuple(map(sum, chunks)), chunks)
        warnings = (*self.outline.warnings, *doubts_about(Options(), outline, None, None))
        return replace(self, mask=mask, outline=replace(self.outline, warnings=warnings))

    def slabs(self, frames_per_volume: int) -> Iterator[Slab]:
        """The thinnest slabs that hold whole volumes: single frames, or those of the image."""
        volumes, layers, rows, columns, _ = (range(len(each)) for each in self.starts.values())
        runs = [range(layer, layer + 1) for layer in layers] if frames_per_volume == 1 else [layers]
        _, firsts, tops, lefts, _ = self.starts.values()
        whole, depth = self.placement, self.axes.length("D", self.source.shape)
        bounds = (*firsts, depth)
        for volume, run in product(volumes, runs):
            origin, chunks = volume * depth, []
            for layer, row, column in product(run, rows, columns):
                numbers = {"T": volume, "D": layer, "H": row, "W": column, "C": 0}
                corner = origin + firsts[layer], tops[row], lefts[column]
                chunks.append(Chunk(numbers, whole._replace(corner=corner)))
            yield Slab(range(origin + bounds[run.start], origin + bounds[run.stop]), chunks)

    def with_seams(self) -> Self:
        """With further chunks across each cut, so that every patch of pixels lies in some chunk."""
        return self._with_seams_along("H")._with_seams_along("W")

    def _with_seams_along(self, letter: str) -> Self:
        length, reach = self.axes.length(letter, self.source.shape), PATCH - 1
        starts = self.starts[letter]
        seams = [range(max(cut - reach, 0), min(cut + reach, length)) for cut in starts[1:]]
        if not seams:
            return self

        def extended(array: da.Array, letters: str) -> da.Array:
            axis = letters.index(letter)
            strips = da.take(array, np.concatenate(seams), axis)
            cuts = dict(zip(letters, array.chunks, strict=True)) | {letter: (*map(len, seams),)}
            joined: da.Array = da.concatenate([array, _rechunked(strips, letters, cuts)], axis)
            return joined

        return replace(
            self,
            pixels=extended(self.pixels, self.axes.letters),
            starts=self.starts | {letter: (*starts, *(seam.start for seam in seams))},
            mask=None if self.mask is None else extended(self.mask, CORE_ORDER),
        )

    def result_chunks(self, result_pixel: Array) -> dict[str, tuple[int, ...]]:
        """By the letters of a result's axes. Channels that the source had no axis for come last."""
        chunks = dict(zip(self.axes.letters, self.pixels.chunks, strict=True))
        if "C" in chunks or result_pixel.size > 1:
            chunks["C"] = (result_pixel.size,)
        return chunks

    def cut_like_source(self, result: da.Array) -> da.Array:
        """As far as the result has the source's channels."""
        letters = self.axes.letters
        axes = zip(letters, self.source.chunks, result.shape, strict=False)
        cuts = {letter: lengths for letter, lengths, length in axes if sum(lengths) == length}
        return _rechunked(result, letters, cuts)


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


def _chunks_by_letter(array: da.Array, axes: Axes) -> dict[str, tuple[int, ...]]:
    """The lengths of the chunks along each of the core's axes, in the core's order."""
    return dict.fromkeys(CORE_ORDER, (1,)) | dict(zip(axes.letters, array.chunks, strict=True))


def _rechunked(array: da.Array, letters: str, cuts: dict[str, Any]) -> da.Array:
    """By plain tasks, since chunks here only meet their neighbours."""
    by_axis = {letters.index(letter): lengths for letter, lengths in cuts.items()}
    rechunked: da.Array = array.rechunk(by_axis, method="tasks")
    return rechunked
