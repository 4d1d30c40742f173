"""Writing PNG and APNG: one row filter in NumPy, then deflate.

That is several times as fast as OpenCV and many times as fast as Pillow, at about OpenCV's size.
"""

import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np
from isal import isal_zlib

from histeq.core.arrays import Array, blocks
from histeq.core.image import Image
from histeq.core.loops.plain import SUB, UP
from histeq.formats.common.deflate import deflate
from histeq.formats.common.header import INCH
from histeq.formats.common.writer import Writer
from histeq.formats.png import chunks as png
from histeq.formats.png.metadata import METADATA_ROOM

COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
PIECE_BYTES = 1 << 20
PARTS_IN_A_CHUNK = 8


def encode(image: Image, quality: int = 0) -> bytes:
    frames, height, width, channels = image.pixels.shape
    pieces, sequence = list(_metadata(image)), count()
    if frames > 1:
        pieces += png.chunk(b"acTL", struct.pack(">II", frames, image.plays))
    for index, frame in enumerate(image.pixels):
        if frames > 1:
            delay = _delay(image.durations[index])
            control = struct.pack(">3I8x2H2x", next(sequence), width, height, *delay)
            pieces += png.chunk(b"fcTL", control)
        stream = deflate(_filtered(frame))
        for some in blocks(len(stream), PARTS_IN_A_CHUNK):
            if index == 0:
                pieces += png.chunk(b"IDAT", *stream[some])
            else:
                pieces += png.chunk(b"fdAT", next(sequence).to_bytes(4), *stream[some])
    header = png.Header(width, height, 8 * image.pixels.itemsize, COLOR_TYPES[channels])
    return png.assemble(header, pieces)


def _metadata(image: Image) -> Iterator[png.Bytes]:
    if image.profile:
        yield from png.chunk(b"iCCP", b"ICC profile\0\0", zlib.compress(image.profile, 1))
    for kind, content in (
        image.extras.color_chunks if isinstance(image.extras, png.PngExtras) else ()
    ):
        if not (image.profile and kind == b"sRGB"):  # The two exclude each other.
            yield from png.chunk(kind, content)
    if dots := image.resolution:
        across, down = (round(each / (INCH if dots.per_inch else 1)) for each in dots[:2])
        if 0 < across < 2**31 and 0 < down < 2**31:
            yield from png.chunk(b"pHYs", struct.pack(">IIB", across, down, dots.per_inch))


def _delay(milliseconds: float) -> tuple[int, int]:
    """Seconds as a fraction of two 16-bit numbers."""
    seconds = min(milliseconds / 1000, 0xFFFF)
    return Fraction(seconds).limit_denominator(int(0xFFFF / max(seconds, 1))).as_integer_ratio()


def _filtered(frame: Array) -> Iterator[Array]:
    """Some rows at a time, as bytes, each row behind the number of its filter."""
    height, step = len(frame), frame.shape[2] * frame.itemsize
    kind = _better_filter(frame)
    above = np.zeros(frame.shape[1] * step, np.uint8)
    for block in blocks(height, PIECE_BYTES // len(above)):
        rows = np.ascontiguousarray(frame[block], frame.dtype.newbyteorder(">"))
        rows = rows.reshape(len(rows), -1).view(np.uint8)
        filtered = np.empty((len(rows), 1 + len(above)), np.uint8)
        filtered[:, 0] = kind
        if kind == UP:
            np.subtract(rows[0], above, out=filtered[0, 1:])
            np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
            above = rows[-1]
        else:
            filtered[:, 1 : 1 + step] = rows[:, :step]
            np.subtract(rows[:, step:], rows[:, :-step], out=filtered[:, 1 + step :])
        yield filtered


def _better_filter(frame: Array) -> int:
    """Whichever of Sub and Up leaves less to compress in a sample of rows."""
    every = max(len(frame) // 16, 1)
    rows, above = frame[1::every, :4096], frame[:-1:every, :4096]
    sub, up = (
        len(isal_zlib.compress(difference.tobytes(), 0))
        for difference in (rows[:, 1:] - rows[:, :-1], rows[:, 1:] - above[:, 1:])
    )
    return SUB if sub < up else UP


WRITER = Writer(
    "png",
    "image/png",
    encode,
    deep=True,
    frames=True,
    timing=True,
    extras=png.PngExtras,
    metadata_room=METADATA_ROOM,
)
