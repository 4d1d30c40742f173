"""BMP."""

import io
import struct

import imagecodecs
import numpy as np
from PIL import Image

from histeq.formats import pillow
from histeq.formats.damage import CUT_SHORT, DamageError
from histeq.formats.picture import Picture, Source, resolution, still

OS2_HEADER = 12
INCH = 0.0254


def inspect(data: bytes) -> Source:
    (header,) = struct.unpack_from("<I", data, 14)
    width, height = struct.unpack_from("<HH" if header == OS2_HEADER else "<ii", data, 18)

    def load() -> Picture:
        try:
            image = pillow.opened(data, "BMP")
        except OSError:  # Pillow knows only the commonest orders of bit fields.
            return _decode_bit_fields(data, width, abs(height))
        return pillow.decode(image)

    return Source(width, abs(height), load, "bmp", decoder_bytes=pillow.DECODER_BYTES)


def _decode_bit_fields(data: bytes, width: int, height: int) -> Picture:
    start, bits, across, down = struct.unpack_from("<I14xH8xii", data, 10)
    if len(data) < start + (width * bits + 31) // 32 * 4 * height:
        raise DamageError(CUT_SHORT)
    return Picture(still(imagecodecs.bmp_decode(data)), resolution=resolution(across, down, INCH))


def encode(picture: Picture, quality: int) -> bytes:
    frame, dots = picture.pixels[0], picture.resolution
    dpi = (dots.x, dots.y) if dots and dots.per_inch and max(dots) < 1e7 else (0, 0)
    if frame.shape[2] % 2:
        out = io.BytesIO()
        Image.fromarray(frame[..., 0] if frame.shape[2] == 1 else frame).save(out, "BMP", dpi=dpi)
        return out.getvalue()
    # Pillow writes alpha under a header that tells readers to ignore it.
    rgba = frame if frame.shape[2] == 4 else frame[..., [0, 0, 0, 1]]
    data = bytearray(imagecodecs.bmp_encode(np.ascontiguousarray(rgba)))
    struct.pack_into("<ii", data, 38, *(round(each / INCH) for each in dpi))
    return bytes(data)
