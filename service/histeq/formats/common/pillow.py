"""Decoding through Pillow, for the formats and depths that it reads without loss."""

import io
from typing import TYPE_CHECKING

import numpy as np

from histeq.core.image import Image
from histeq.formats.common.conversions import following_exif
from histeq.formats.common.header import resolution
from histeq.formats.metadata.blocks import gathered
from histeq.formats.metadata.exif import read_exif

if TYPE_CHECKING:
    import PIL.Image

# Pillow holds a pixel in four bytes, and a frame is copied as it is composed and converted.
DECODER_BYTES = 16
STILL_BYTES = 12


def opened(data: bytes, name: str) -> "PIL.Image.Image":
    """Naming the format keeps out all other plugins, some of which call outside programs."""
    import PIL.Image  # It is slow to import.

    # Our own limits are checked before any decoding, and Pillow's would refuse a large photograph.
    PIL.Image.MAX_IMAGE_PIXELS = None
    return PIL.Image.open(io.BytesIO(data), formats=[name])


def decode(file: "PIL.Image.Image", frames: range = range(1)) -> Image:
    gray, alpha = file.mode in ("1", "L", "LA"), file.has_transparency_data
    # A later frame may bring colours into an animation that starts gray.
    mode = ("L" if gray and frames.stop == 1 else "RGB") + "A" * alpha
    pixels = np.empty((len(frames), file.height, file.width, len(mode)), np.uint8)
    durations = []
    for frame, index in zip(pixels, frames, strict=True):
        file.seek(index)
        frame[:] = np.atleast_3d(np.asarray(file if file.mode == mode else file.convert(mode)))
        durations.append(file.info.get("duration", 0))
    if gray and mode.startswith("RGB") and (pixels[..., :2] == pixels[..., 1:3]).all():
        pixels = pixels[..., 2:]
    across, down = file.info.get("dpi", (0, 0))
    image = Image(
        pixels,
        profile=file.info.get("icc_profile"),
        resolution=resolution(across, down, 1),
        durations=tuple(durations) if len(frames) > 1 else (),
        plays=file.info.get("loop", 0),
        metadata=gathered(file.info.get("exif"), [file.info.get("xmp")]),
    )
    return following_exif(image, read_exif(file.info.get("exif") or b""))
