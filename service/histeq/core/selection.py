"""Which pixels count. Every mask here is flat, and None stands for all pixels."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.errors import RefusalError


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return ",".join(map(str, self))


def split_alpha(pixels: Array) -> tuple[Array, Array | None]:
    """The colour channels as (pixels, 1 or 3), and the alpha channel if there is one."""
    flat = pixels.reshape(-1, pixels.shape[-1])
    return (flat, None) if flat.shape[1] % 2 else (flat[:, :-1], flat[:, -1])


def intersect(*masks: Mask | None) -> Mask | None:
    given = [mask for mask in masks if mask is not None]
    return reduce(np.logical_and, given) if given else None


def _unless_all(mask: Mask) -> Mask | None:
    return None if mask.all() else mask


def finite(samples: Array) -> Mask | None:
    if samples.dtype.kind != "f":
        return None
    return _unless_all(reduce(np.logical_and, map(np.isfinite, samples.T)))


def other_than(value: float | None, samples: Array) -> Mask | None:
    """The pixels that differ from `value` in some channel."""
    if value is None:
        return None
    with np.errstate(over="ignore"):  # A value that float32 cannot hold matches nothing.
        return _unless_all(reduce(np.logical_or, (channel != value for channel in samples.T)))


def visible(alpha: Array | None) -> Mask | None:
    return None if alpha is None else _unless_all(alpha != 0)


def inside(region: Region | None, shape: tuple[int, ...]) -> Mask | None:
    if region is None:
        return None
    _, height, width = shape
    if region.x + region.width > width or region.y + region.height > height:
        raise RefusalError(
            "size_mismatch",
            f"the region of {region.width}x{region.height} at ({region.x}, {region.y}) "
            f"reaches outside the image, which is {width}x{height}",
        )
    mask = np.zeros(shape, bool)
    mask[:, region.y : region.y + region.height, region.x : region.x + region.width] = True
    return mask.ravel()


def marked(mask: Array | None, shape: tuple[int, ...]) -> Mask | None:
    """Where a mask image is neither zero, NaN nor transparent. One frame serves for all."""
    if mask is None:
        return None
    if mask.shape[1:3] != shape[1:]:
        raise RefusalError(
            "size_mismatch",
            f"the mask is {mask.shape[2]}x{mask.shape[1]} and the image is "
            f"{shape[2]}x{shape[1]}; they must be the same size",
        )
    if len(mask) not in (1, shape[0]):
        raise RefusalError(
            "size_mismatch",
            f"the mask has {len(mask)} frames and the image has {shape[0]}; "
            "send one mask for all frames, or one for each",
        )
    samples, alpha = split_alpha(mask)
    chosen = intersect(other_than(0, samples), finite(samples), visible(alpha))
    return None if chosen is None else np.tile(chosen, shape[0] // len(mask))
