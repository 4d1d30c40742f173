"""JPEG 2000, as a JP2 file or a bare codestream. Read only."""

import struct
from typing import NamedTuple

import imagecodecs
import numpy as np

from histeq.core.image import Image
from histeq.formats.common.boxes import read_boxes
from histeq.formats.common.conversions import from_bits, from_cmyk
from histeq.formats.common.damage import CUT_SHORT, DamageError, unsupported
from histeq.formats.common.header import Header, single_frame, unsigned
from histeq.formats.common.reader import Reader, without_frames

CODESTREAM, END_OF_CODESTREAM = b"\xff\x4f\xff\x51", b"\xff\xd9"
ICC_METHODS, CMYK = (b"\2", b"\3"), 12
# OpenJPEG holds each sample in 32 bits, once in the tile and once in the image.
DECODER_BYTES_PER_SAMPLE = 8


class Size(NamedTuple):
    width: int
    height: int
    channels: int
    bits: int
    signed: bool


def read_size(data: bytes) -> Size:
    stream = memoryview(data) if data.startswith(CODESTREAM) else read_boxes(data)[b"jp2c"]
    right, bottom, left, top, channels, depth = struct.unpack_from(">4I16xHB", stream, 8)
    if END_OF_CODESTREAM not in bytes(stream[-64:]):
        raise DamageError(CUT_SHORT)
    return Size(right - left, bottom - top, channels, (depth & 0x7F) + 1, depth >= 0x80)


def inspect(data: bytes) -> Header:
    size = read_size(data)
    if size.channels > 4:
        raise unsupported(f"this image has {size.channels} bands, and at most 4 (RGBA) are read")
    header = {} if data.startswith(CODESTREAM) else read_boxes(read_boxes(data)[b"jp2h"])
    color, indexed = bytes(header.get(b"colr", b"")), b"pclr" in header

    def decode() -> Image:
        pixels = single_frame(imagecodecs.jpeg2k_decode(data, planar=False))
        image = Image(
            pixels if indexed else from_bits(pixels, size.bits),
            profile=color[3:] if color[:1] in ICC_METHODS else None,
        )
        space = image.profile[16:20] if image.profile else int.from_bytes(color[3:7])
        return from_cmyk(image) if space in (CMYK, b"CMYK") else image

    channels, dtype = 4 if indexed else size.channels, unsigned(size.bits)
    return Header(
        size.width,
        size.height,
        decode,
        channels=channels,
        dtype=np.dtype(f"i{dtype.itemsize}") if size.signed else dtype,
        decoder_bytes=DECODER_BYTES_PER_SAMPLE * channels,
    )


READER = Reader(
    "jpeg2000", "JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", without_frames(inspect)
)
