"""The luminance of RGB pixels, and giving them another."""

import numpy as np

from histeq.core.arrays import BLOCK, Array, blocks
from histeq.core.scale import Scale

# ITU-R BT.601 in 16-bit fixed point, as JPEG has it. The weights sum to exactly 1.
WEIGHTS = np.array([19595, 38470, 7471]) / 65536


def luminance(rgb: Array) -> Array:
    """Y of (pixels, 3): (19595 R + 38470 G + 7471 B + 32768) >> 16 at 8 and 16 bits.

    A matrix product is the fastest way there, and it is exact: every partial sum has at most
    24 significant bits for 8-bit samples, which float32 holds, and 32 for 16-bit ones.
    """
    whole = rgb.dtype in (np.uint8, np.uint16)
    weights = WEIGHTS.astype(np.float32 if rgb.dtype == np.uint8 else np.float64)
    out = np.empty(len(rgb), rgb.dtype if whole else np.float64)
    with np.errstate(invalid="ignore"):  # Infinities of both signs give NaN, and are deselected.
        for block in blocks(len(rgb), BLOCK // 2):
            weighted = rgb[block].astype(weights.dtype) @ weights
            if whole:
                weighted += 0.5
            out[block] = weighted
    return out


def relight(rgb: Array, old: Array, new: Array, scale: Scale, out: Array) -> Array:
    """clip(channel + new − old), which changes Y of YCbCr and keeps Cb and Cr.

    `out` may be `rgb` itself.
    """
    signed = np.promote_types(scale.dtype, np.int8)
    scratch = np.empty((min(BLOCK, len(rgb)), 3), signed)
    for block in blocks(len(rgb)):
        change = np.subtract(new[block], old[block], dtype=signed)
        total = scratch[: len(change)]
        for channel in total.T:  # Broadcasting over an axis of three is several times slower.
            channel[:] = change
        total += rgb[block]
        out[block] = total.clip(signed.type(0), signed.type(scale.top), out=total)
    return out
