"""Batches: arrays with the axis N, in which each image is equalized alone."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type
from histeq.core.errors import RefusalError
from histeq.core.histogram.saved import ImageOrHistograms
from histeq.core.image import Image
from histeq.core.pixels.axes import Axes
from histeq.core.pixels.from_array import axes_of, image_of
from histeq.library.arguments import as_array, as_histograms, as_image, is_pillow_image


def images_of(batch: Array, axes: Axes, role: str, *, untyped: bool = False) -> Iterator[Image]:
    """Plain numbers get the type that holds the whole batch, so that all results have one type."""
    if batch.dtype == np.int64:
        batch, untyped = in_smallest_type(batch), True
    for array in np.moveaxis(batch, axes.letters.index("N"), 0):
        yield image_of(array, role, replace(axes.without("N"), optional=""), untyped=untyped)


def companions(given: Any, role: str, axes: Axes, count: int) -> list[Any]:
    """A mask or a reference for each of `count` images: the same for all, or one from a batch."""
    shared: ImageOrHistograms | None = None
    if given is None or (role != "mask" and (shared := as_histograms(given, role))):
        return [shared] * count
    array = as_array(given, role)
    found = None if is_pillow_image(given) else axes_of(array.shape, axes.for_role(role), role)
    if found is None or (length := found.length("N", array.shape)) == 1:
        return [as_image(given, role, axes)] * count
    if length != count:
        raise RefusalError(
            "size_mismatch",
            f"the {role} is a batch of {length} with the axes {found}, and the image is a batch "
            f"of {count}; give one {role} for all, or one for each",
        )
    array = np.ma.filled(array, 0) if role == "mask" else array
    return list(images_of(array, found, role, untyped=isinstance(given, list)))


def stacked(results: list[Array], axes: Axes) -> Array:
    """The images' results as one C-contiguous array."""
    position = axes.letters.index("N")
    if isinstance(results[0], np.ma.MaskedArray):
        masked: Array = np.ma.stack(results, position)
        return masked
    shape = list(results[0].shape)
    shape.insert(position, len(results))
    dtype = np.result_type(*{result.dtype for result in results})
    return np.stack(results, position, out=np.empty(shape, dtype))
