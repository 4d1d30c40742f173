"""Writing JPEG: 8 bits."""

import struct

import numpy as np
import simplejpeg

from histeq.core.image import Image, Resolution
from histeq.formats.common.writer import Writer
from histeq.formats.jpeg import segments
from histeq.formats.jpeg.metadata import METADATA_ROOM

LARGEST_PROFILE = 255 * 65519
# A relit picture is to keep its colours. In a thumbnail, halving them is visible and saves little.
FULL_COLOR_PIXELS = 128 * 128


def encode(image: Image, quality: int) -> bytes:
    frame = np.ascontiguousarray(image.pixels[0])
    small = image.relit and frame.shape[0] * frame.shape[1] <= FULL_COLOR_PIXELS
    data: bytes
    if frame.shape[2] == 1:
        data = simplejpeg.encode_jpeg(frame, quality, "GRAY", "Gray")
    else:
        data = simplejpeg.encode_jpeg(frame, quality, "RGB", "444" if small else "420")
    dots = image.resolution
    if not (dots and all(1 <= round(each) <= 0xFFFF for each in dots[:2])):
        dots = Resolution(1, 1, per_inch=False)
    jfif = struct.pack(">5s3B2H2x", b"JFIF", 1, 1, dots.per_inch, round(dots.x), round(dots.y))
    head = [data[:2], segments.segment(segments.JFIF, jfif)]
    if not image.profile and data.startswith(b"".join(head)):
        return data
    after_jfif = 4 + int.from_bytes(data[4:6])
    profile = segments.profile_segments(image.profile or b"")
    return b"".join([*head, *profile, memoryview(data)[after_jfif:]])


def _holds_dpi(dpi: float) -> bool:
    """JFIF has whole numbers of 16 bits, which will do if they are within half a percent."""
    return round(dpi) <= 0xFFFF and abs(round(dpi) - dpi) <= dpi / 200


WRITER = Writer(
    "jpeg",
    "image/jpeg",
    encode,
    file_bytes=lambda quality: 1 if quality <= 90 else 2.25,
    longest_side=65500,
    largest_profile=LARGEST_PROFILE,
    alpha=False,
    holds_dpi=_holds_dpi,
    metadata_room=METADATA_ROOM,
    is_lossy=lambda image: True,
)
