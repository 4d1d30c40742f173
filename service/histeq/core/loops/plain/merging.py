"""Merging a result with the original: by strength, and by selection."""

import numpy as np

from histeq.core.arrays import Array, Mask, blocks, rounded


def blend(new: Array, old: Array, strength: float, out: Array) -> Array:
    """old + (new − old) × strength in float64, with halves rounded up for whole numbers.

    All three have one shape and type, and `out` may be either of the others.
    """
    for block in blocks(len(new)):
        out[block] = rounded(
            old[block] + (new[block].astype(float) - old[block]) * strength, out.dtype
        )
    return out


def differs(samples: Array, value: float) -> Mask:
    """Which pixels of (pixels, bands) differ from `value` in some band."""
    found: Mask = samples[:, 0] != value
    for band in samples.T[1:]:
        found |= band != value
    return found


def restore(out: Array, original: Array, selection: Mask) -> None:
    """Copy the pixels that are not selected from `original` to `out`, both (pixels, bands)."""
    np.copyto(out, original, where=~selection[:, None])
