"""From stored values to real ones, by a slope and an intercept."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from histeq.core.arrays import Array, blocks
from histeq.core.domain import holds
from histeq.core.image import Image


class Rescale(NamedTuple):
    """real = stored × slope + intercept"""

    slope: float = 1
    intercept: float = 0

    def __call__(self, stored: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            real: Array = stored.astype(float) * self.slope + self.intercept
        return real

    @property
    def is_whole(self) -> bool:
        return float(self.slope).is_integer() and float(self.intercept).is_integer()


IDENTITY = Rescale()


def widest_real_type(stored: np.dtype[Any], rescales: Iterable[Rescale]) -> np.dtype[Any]:
    """A type that holds the real values of any samples of the type `stored`."""
    distinct = set(rescales)
    if distinct <= {IDENTITY}:
        return stored
    if stored.kind == "f":
        return np.promote_types(stored, np.float32)
    limits = np.iinfo(stored)
    largest = max(abs(slope) * limits.max + abs(slope) + abs(shift) for slope, shift in distinct)
    if all(each.is_whole for each in distinct) and largest < 2**53:
        return np.dtype(np.int32 if largest < 2**31 - 1 else np.int64)
    # float32 must tell neighbouring stored values apart, with some bits to spare.
    finest = min(abs(each.slope) for each in distinct)
    return np.dtype(np.float32 if largest < min(finest * 2**20, 1e38) else np.float64)


def in_real_units(image: Image, rescales: Sequence[Sequence[Rescale]]) -> Image:
    """`rescales` has a row for each frame, or one for all, and in it one for each band, or one.

    Whole real values stay whole, in 16 bits where they fit. Alpha keeps its numbers.
    """
    distinct = {each for row in rescales for each in row}
    if distinct <= {IDENTITY}:
        return image
    stored = image.pixels.reshape(len(image.pixels), -1, image.channels)
    dtype = _real_type(image, distinct)
    nodata = _real_nodata(image, distinct, dtype)
    real = np.empty(stored.shape, dtype)
    for frame in range(len(stored)):
        row = rescales[frame % len(rescales)]
        for band in range(image.band_count):
            samples, out = stored[frame, :, band], real[frame, :, band]
            for block in blocks(len(samples)):
                out[block] = row[band % len(row)](samples[block])
            if image.nodata is not None and nodata is not None:
                out[samples == image.nodata] = nodata
    if image.has_alpha:
        real[..., -1] = stored[..., -1]
    return replace(image, pixels=real.reshape(image.pixels.shape), nodata=nodata, bits=None)


def _real_type(image: Image, rescales: set[Rescale]) -> np.dtype[Any]:
    widest = widest_real_type(image.pixels.dtype, rescales)
    if widest.kind == "f" or image.has_alpha:
        return widest
    ends = [image.bands.min(), image.bands.max(), *[image.nodata] * (image.nodata is not None)]
    real = np.concatenate([rescale(np.array(ends)) for rescale in rescales])
    # With several rescales, nodata takes the type's lowest value, which no data may have.
    low = int(real.min()) - (image.nodata is not None and len(rescales) > 1)
    narrower = map(np.dtype, (np.int16, np.uint16))
    fitting = (each for each in narrower if holds(each, low) and holds(each, int(real.max())))
    return next(fitting, widest)


def _real_nodata(image: Image, rescales: set[Rescale], dtype: np.dtype[Any]) -> float | None:
    """One real value for all nodata. Under several rescales, it is one that data cannot have."""
    if image.nodata is None:
        return None
    if len(rescales) > 1:
        return math.nan if dtype.kind == "f" else int(np.iinfo(dtype).min)
    (rescale,) = rescales
    with np.errstate(over="ignore"):
        real: float = rescale(np.array(image.nodata)).astype(dtype).item()
    return real if math.isfinite(real) else math.nan
