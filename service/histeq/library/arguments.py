"""From what a Python program passes to the core's images and histograms, and back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image
from histeq.core.pixels.axes import Axes
from histeq.core.pixels.from_array import image_of

ArrayOrHistograms: TypeAlias = ArrayLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""An image, a flat list of counts, a saved histogram, or a list of saved histograms."""


def as_array(given: Any, name: str) -> Array:
    if type(given) is np.ndarray or isinstance(given, np.ma.MaskedArray):
        return given
    if isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read"):
        raise RefusalError(
            "invalid_matrix",
            f"{name} is a file or a path, and the library takes pixels; pass PIL.Image.open(path), "
            "or run the command `histeq equalize FILE`",
        )
    return np.asarray(_in_gray_or_rgb(given) if is_pillow_image(given) else given)


def as_image(given: Any, role: str, axes: Axes | None) -> Image:
    """`axes` are those of the main image. A second image that comes from Pillow has its usual."""
    array = as_array(given, role)
    if axes is not None:
        axes = None if role != "image" and is_pillow_image(given) else axes.for_role(role)
    if role == "mask":
        array = np.ma.filled(array, 0)
    return image_of(array, role, axes, untyped=isinstance(given, list))


def as_mask(given: Any, axes: Axes | None) -> Image | None:
    return None if given is None else as_image(given, "mask", axes)


def as_histograms(given: Any, role: str) -> SavedHistograms | None:
    """None if `given` is an image."""
    if isinstance(given, Mapping):
        documents: Sequence[object] = [given]
    elif isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
        documents = given
    elif _is_flat(given):
        documents = [{"histogram": given if isinstance(given, list | tuple) else np.asarray(given)}]
    else:
        return None
    with concerning(None if role == "image" else role):
        return SavedHistograms.read(documents)


def as_image_or_histograms(given: Any, role: str, axes: Axes | None) -> ImageOrHistograms | None:
    if given is None:
        return None
    return as_histograms(given, role) or as_image(given, role, axes)


def as_result(result: Image, axes: Axes, input_dtype: np.dtype[np.generic]) -> Array:
    """The result's pixels with the input's axes, and masked where the input was."""
    pixels = result.pixels
    if result.keeps_units and input_dtype == np.int64:
        pixels = pixels.astype(np.int64)
    if result.valid is not None:
        pixels = np.ma.masked_array(pixels, ~result.valid[..., None].repeat(result.channels, 3))
    return axes.from_frames(pixels, result.frames_per_volume)


def _is_flat(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return not given or np.ndim(given[0]) == 0
    return getattr(given, "ndim", None) == 1


def is_pillow_image(given: Any) -> bool:
    return hasattr(given, "getbands")


def _in_gray_or_rgb(image: Any) -> Any:
    """A Pillow image in a mode whose samples are gray or RGB, with straight alpha."""
    if image.mode in ("1", "L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
        return image
    if image.mode == "La":
        return image.convert("LA")
    return image.convert("RGBA" if image.has_transparency_data else "RGB")
