"""Bringing decoded samples to upright gray or RGB with straight alpha."""

import contextlib
from dataclasses import replace

import imagecodecs
import numpy as np

from histeq.core.arrays import Array, blocks, blockwise, rounded
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.core.loops import look_up
from histeq.core.scale import full_scale
from histeq.formats.common.color_spaces import with_exif_color_space
from histeq.formats.metadata.exif import Exif


def is_turned(orientation: object) -> bool:
    """If so, turning takes a copy of the pixels."""
    return orientation in range(2, 9)


def turned(pixels: Array, orientation: object) -> Array:
    """(frames, height, width, channels) as EXIF `orientation` says to show it."""
    if transposed := orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(1, 2)
    if orientation in (3, 4, 7, 8):
        pixels = pixels[:, ::-1]
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, :, ::-1]
    if pixels.flags.c_contiguous:
        return pixels
    out = np.empty(pixels.shape, pixels.dtype)
    width = pixels.shape[2]
    for strip in blocks(width, 256 if transposed else width):  # Strips stay in the cache.
        for channel in range(pixels.shape[3]):
            out[:, :, strip, channel] = pixels[:, :, strip, channel]
    return out


def upright(image: Image, orientation: object) -> Image:
    if not is_turned(orientation) and image.pixels.flags.c_contiguous:
        return image
    resolution = image.resolution
    if resolution and orientation in (5, 6, 7, 8):
        resolution = resolution._replace(x=resolution.y, y=resolution.x)
    valid, indices = (
        None if each is None else turned(each[..., None], orientation)[..., 0]
        for each in (image.valid, image.indices)
    )
    pixels = turned(image.pixels, orientation)
    return replace(image, pixels=pixels, resolution=resolution, valid=valid, indices=indices)


def following_exif(image: Image, exif: Exif) -> Image:
    """The image turned and coloured as its EXIF says."""
    return upright(with_exif_color_space(image, exif), exif.orientation)


def rescaled(samples: Array, highest: int, dtype: type[np.unsignedinteger]) -> Array:
    """0..highest spread over the whole range of `dtype`."""
    table = full_scale(dtype).from_ratios(np.arange(highest + 1), highest)
    return look_up(table, samples.reshape(-1)).reshape(samples.shape)


def from_bits(pixels: Array, bits: int) -> Array:
    """Samples of fewer than 8 bits scaled up to them."""
    if pixels.dtype.kind in "bu" and bits < 8:
        return rescaled(pixels.astype(np.uint8, copy=False), 2**bits - 1, np.uint8)
    return pixels


def fill_alpha(pixels: Array, bits: int) -> None:
    """Scale the last channel from `bits` to its whole type, so that opaque stays opaque."""
    if pixels.dtype.kind == "u" and bits < 8 * pixels.itemsize <= 16:
        pixels[..., -1] = rescaled(pixels[..., -1], 2**bits - 1, pixels.dtype.type)


def _full(pixels: Array) -> float:
    return float(full_scale(pixels.dtype).top)


def straight_alpha(pixels: Array) -> Array:
    """Undo the multiplication of colour by alpha."""
    full = _full(pixels)

    def divide(block: Array) -> Array:
        out = block.astype(float)
        np.divide(out[:, :-1] * full, out[:, -1:], out=out[:, :-1], where=out[:, -1:] > 0)
        return out if pixels.dtype.kind == "f" else rounded(out.clip(None, full), pixels.dtype)

    return blockwise(divide, pixels.dtype, pixels.reshape(-1, pixels.shape[-1])).reshape(
        pixels.shape
    )


def on_white(pixels: Array) -> Array:
    """8-bit pixels with alpha as they look on white paper."""

    def flatten(color: Array, alpha: Array) -> Array:
        flattened: Array = 255 - ((255 - color) * alpha.astype(np.uint16) + 127) // 255
        return flattened

    flat = pixels.reshape(-1, pixels.shape[-1])
    return blockwise(flatten, np.uint8, flat[:, :-1], flat[:, -1:]).reshape(*pixels.shape[:3], -1)


def from_cmyk(image: Image) -> Image:
    """Inks, where 0 is none, as sRGB: through the profile if there is a usable one."""
    inks, alpha = image.pixels[..., :4], image.pixels[..., 4:]
    rgb, how = None, "through its profile"
    if image.profile and image.profile[16:20] == b"CMYK":
        with contextlib.suppress(imagecodecs.CmsError):
            rgb = imagecodecs.cms_transform(
                np.ascontiguousarray(inks.reshape(-1, *inks.shape[2:])),
                image.profile,
                imagecodecs.cms_profile("srgb"),
                colorspace="cmyk",
                outcolorspace="rgb",
            )
    if rgb is None:
        full, flat, how = _full(inks), inks.reshape(-1, 4), "by formula, for want of a profile"
        rgb = blockwise(
            lambda cmy, k: rounded((full - cmy) * (full - k) / full, inks.dtype),
            inks.dtype,
            flat[:, :3],
            flat[:, 3:],
        )
    rgb = rgb.reshape(*inks.shape[:3], 3)
    return replace(
        image,
        pixels=np.concatenate([rgb, alpha], axis=-1) if alpha.size else rgb,
        profile=None,
        warnings=(*image.warnings, ResultWarning("color_converted", f"CMYK became sRGB {how}")),
    )
