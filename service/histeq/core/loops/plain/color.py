"""The luminance of RGB pixels, and giving them another."""

import numpy as np

from histeq.core.arrays import BLOCK, Array, blocks, rounded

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


def relight(rgb: Array, old: Array, new: Array, bottom: float, top: float, out: Array) -> Array:
    """clip(channel + new − old, bottom, top), which changes Y of YCbCr and keeps Cb and Cr.

    `rgb` and `out` are (pixels, 3), and may be the same array. `old` and `new` are flat.
    """
    signed = np.result_type(rgb, old, new, np.int16 if out.itemsize < 4 else np.float64)
    scratch = np.empty((min(BLOCK, len(rgb)), 3), signed)
    for block in blocks(len(rgb)):
        change = np.subtract(new[block], old[block], dtype=signed)
        total = scratch[: len(change)]
        for channel in total.T:  # Broadcasting over an axis of three is several times slower.
            channel[:] = change
        total += rgb[block]
        total.clip(signed.type(bottom), signed.type(top), out=total)
        out[block] = rounded(total, out.dtype) if signed.kind == "f" else total
    return out


def relight_in_proportion(
    rgb: Array, new: Array, black: float, dark: float, bottom: float, top: float, out: Array
) -> Array:
    """T + k × (channel − Y), which gives the pixel the luminance T and keeps hue and saturation.

    k = min((T − bottom) / (Y − black), (top − T) / (brightest channel − Y)), with Y not rounded.
    Where Y is less than `dark` above `black`, a k above 1 fades to 1 with the square of that
    share, so that noise does not turn into colour.

    `rgb` and `out` are (pixels, 3), and may be the same array. `new` is T, and flat.
    """
    real = np.result_type(rgb, out, np.float32).type
    weights, tiny = WEIGHTS.astype(real), real(dark * 2.0**-20)
    for block in blocks(len(rgb), BLOCK // 4):
        channels, target = rgb[block].T.astype(real, order="C"), new[block].astype(real)
        old = channels[0] * weights[0] + channels[1] * weights[1] + channels[2] * weights[2]
        light = np.maximum(old - real(black), tiny)
        gain = (target - real(bottom)) / light
        damped = 1 + (gain - 1) * np.square(light / real(dark))
        gain = np.where(light < real(dark), np.minimum(gain, damped), gain)
        channels -= old
        gain = np.minimum(gain, (real(top) - target) / np.maximum(channels.max(axis=0), tiny))
        out[block] = rounded((target + gain * channels).clip(real(bottom), real(top)), out.dtype).T
    return out
