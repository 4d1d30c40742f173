"""The core as a function for Python programs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from histeq.core import pipeline
from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type
from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import MOST_BANDS, Image, Layout
from histeq.core.options.options import Options

Histogram: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]]


def equalize(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    reference: ArrayLike | Histogram | None = None,
    basis: ArrayLike | Histogram | None = None,
    **options: Any,
) -> Array:
    """Return an equalized copy of `image`.

    Images are those of Pillow, or arrays of the shape (height, width),
    (height, width, channels) or (frames, height, width, channels). One to four channels are gray
    or RGB, with or without alpha. More are bands, each equalized alone. What a masked array masks
    is no data, and is masked in the result.

    `reference` and `basis` may also be a histogram: `{"histogram": counts}`, a reply of
    `/v1/histogram`, or a list of those, which are added up.

    uint8 and uint16 come back in their own type, floats in 0..1, and other integers as uint16.
    With `range="own"`, all keep their type and their units.
    Lists and int64, NumPy's type for plain numbers, have 256 levels if they fit them.

    The options are those of the HTTP API, apart from `frame`, `format`, `quality` and `bins`.
    Bad input raises ValueError.

    >>> equalize([[52, 55], [61, 59]]).tolist()
    [[0, 85], [255, 170]]
    """
    array = _array(image, "image")
    result = pipeline.equalize(
        image_of(array, "image", untyped=isinstance(image, list)),
        Options.read(options.items()),
        mask=None if mask is None else image_of(np.ma.filled(_array(mask, "mask"), 0), "mask"),
        reference=_image_or_histograms(reference, "reference"),
        basis=_image_or_histograms(basis, "basis"),
    ).image
    if result.own_units and array.dtype == np.int64:
        result = replace(result, pixels=result.pixels.astype(np.int64))
    pixels, flat = result.pixels, array.ndim == 2 and result.channels == 1
    if result.valid is not None:
        pixels = np.ma.masked_array(pixels, ~result.valid[..., None].repeat(result.channels, 3))
    return pixels.reshape(array.shape if flat else (*array.shape[: max(array.ndim - 1, 2)], -1))


def _image_or_histograms(given: Any, name: str) -> ImageOrHistograms | None:
    listed = [given] if isinstance(given, Mapping) else given
    if isinstance(listed, list | tuple) and listed and isinstance(listed[0], Mapping):
        with concerning(name):
            return SavedHistograms.read(listed)
    return (
        None
        if given is None
        else image_of(_array(given, name), name, untyped=isinstance(given, list))
    )


def _array(given: Any, name: str) -> Array:
    if isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read"):
        raise RefusalError(
            "invalid_matrix",
            f"{name} is a file or a path, and equalize takes pixels; pass PIL.Image.open(path), "
            "or run the command `histeq equalize FILE`",
        )
    if isinstance(given, np.ma.MaskedArray):
        return given
    return np.asarray(_in_gray_or_rgb(given) if hasattr(given, "getbands") else given)


def _in_gray_or_rgb(image: Any) -> Any:
    """A Pillow image in a mode whose samples are gray or RGB, with straight alpha."""
    if image.mode in ("1", "L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
        return image
    if image.mode == "La":
        return image.convert("LA")
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def image_of(array: Array, name: str, *, untyped: bool = False) -> Image:
    """An array of one of the shapes that `equalize` names, in a type that the core takes."""
    if array.dtype.kind not in "buif" or array.itemsize > 8:
        raise RefusalError(
            "invalid_matrix", f"{name} holds {array.dtype}, not real numbers of up to 64 bits"
        )
    frames = array[..., None] if array.ndim == 2 else array
    if frames.ndim not in (3, 4) or frames.shape[-1] > MOST_BANDS or not frames.size:
        raise RefusalError(
            "invalid_matrix",
            f"{name} has the shape {array.shape}; it needs (height, width), (height, width, "
            f"channels) or (frames, height, width, channels), with 1 to {MOST_BANDS} channels "
            "and some pixels",
        )
    frames = frames.reshape(-1, *frames.shape[-3:])
    valid = None
    if isinstance(frames, np.ma.MaskedArray):
        frames, valid = np.asarray(frames), np.asarray(~np.ma.getmaskarray(frames).any(axis=3))
    if frames.dtype == bool:
        frames = np.where(frames, np.uint8(255), np.uint8(0))
    frames = np.ascontiguousarray(frames, frames.dtype.newbyteorder("="))
    plain = frames.dtype == np.int64
    layout = Layout.COLOR if frames.shape[3] <= 4 else Layout.BANDS
    pixels = in_smallest_type(frames) if plain else frames
    return Image(pixels, layout, untyped=untyped or plain, valid=valid)
