"""Decoding through Pillow, for the formats and depths that it reads without loss."""

import io

import numpy as np
from PIL import Image

from histeq.formats.common.conversions import ORIENTATION_TAG, read_exif, upright
from histeq.formats.common.header import Picture, resolution

# Our own limits are checked before any decoding, and Pillow's would refuse a large photograph.
Image.MAX_IMAGE_PIXELS = None

# Pillow holds a pixel in four bytes, and a frame is copied as it is composed and converted.
DECODER_BYTES = 16


def opened(data: bytes, name: str) -> Image.Image:
    """Naming the format keeps out all other plugins, some of which call outside programs."""
    return Image.open(io.BytesIO(data), formats=[name])


def decode(image: Image.Image, frames: range = range(1)) -> Picture:
    gray, alpha = image.mode in ("1", "L", "LA"), image.has_transparency_data
    # A later frame may bring colours into an animation that starts gray.
    mode = ("L" if gray and frames.stop == 1 else "RGB") + "A" * alpha
    pixels = np.empty((len(frames), image.height, image.width, len(mode)), np.uint8)
    durations = []
    for frame, index in zip(pixels, frames, strict=True):
        image.seek(index)
        frame[:] = np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode)))
        durations.append(image.info.get("duration", 0))
    if gray and mode.startswith("RGB") and (pixels[..., :2] == pixels[..., 1:3]).all():
        pixels = pixels[..., 2:]
    across, down = image.info.get("dpi", (0, 0))
    picture = Picture(
        pixels,
        profile=image.info.get("icc_profile"),
        resolution=resolution(across, down, 1),
        durations=tuple(durations) if len(frames) > 1 else (),
        plays=image.info.get("loop", 0),
    )
    return upright(picture, read_exif(image.info.get("exif")).get(ORIENTATION_TAG))
