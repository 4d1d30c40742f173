"""The core as a function for Python programs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type
from histeq.core.errors import RefusalError
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.pipeline import equalize as run


def equalize(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    **options: Any,
) -> Array:
    """Return an equalized copy of `image`.

    `image`, `mask` and `reference` have the shape (height, width), (height, width, channels) or
    (frames, height, width, channels), where the channels are gray or RGB, with or without alpha.

    uint8 and uint16 come back in their own type, floats in 0..1, and other integers as uint16.
    Lists and int64, NumPy's type for plain numbers, have 256 levels if they fit them.

    The options are those of the HTTP API: `method`, `formula`, `color`, `levels`, `strength`,
    `region`, `nodata`, `apply`, `clip_limit`, `tiles`, `cutoff`, `threshold` and `depth`.
    Bad input raises ValueError.

    >>> equalize([[52, 55], [61, 59]]).tolist()
    [[0, 85], [255, 170]]
    """
    array = np.asarray(image)
    result = run(
        _frames(array, "image"),
        Options.read(options.items()),
        mask=None if mask is None else _frames(np.asarray(mask), "mask"),
        reference=None if reference is None else _frames(np.asarray(reference), "reference"),
    ).image.pixels
    return result.reshape(array.shape if array.ndim == 2 else (*array.shape[:-1], -1))


def _frames(array: Array, name: str) -> Image:
    """An array as (frames, height, width, channels), in a type that the core takes."""
    if array.dtype.kind not in "buif":
        raise RefusalError("invalid_matrix", f"{name} holds {array.dtype}, not real numbers")
    frames = array[..., None] if array.ndim == 2 else array
    if frames.ndim not in (3, 4) or frames.shape[-1] > 4 or not frames.size:
        raise RefusalError(
            "invalid_matrix",
            f"{name} has the shape {array.shape}; it needs (height, width), (height, width, "
            "channels) or (frames, height, width, channels), with 1 to 4 channels and some pixels",
        )
    frames = frames.reshape(-1, *frames.shape[-3:])
    if frames.dtype == bool:
        return Image(frames * np.uint8(255))
    frames = frames.astype(frames.dtype.newbyteorder("="), copy=False)
    return Image(in_smallest_type(frames) if frames.dtype == np.int64 else frames)
