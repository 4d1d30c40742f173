"""BMP."""

import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np

from histeq.core.arrays import Array, blocks
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.formats.common import color_spaces, pillow
from histeq.formats.common.conversions import rescaled
from histeq.formats.common.damage import CUT_SHORT, DamageError, too_much_work, unsupported
from histeq.formats.common.header import INCH, Header, resolution, single_frame
from histeq.formats.common.reader import without_frames
from histeq.formats.common.writer import Writer

OS2_HEADER, INFO_HEADER = 12, 40
UNCOMPRESSED, RUN_LENGTHS = 0, (1, 2)
BIT_FIELDS, ALPHA_BIT_FIELDS = 3, 6
GRAY_PALETTE = b"".join(bytes([level] * 3 + [0]) for level in range(256))
BYTE_MASKS = (0xFF, 0xFF00, 0xFF0000, 0xFF000000)
# So many pixels stay in the cache while their channels are copied one by one.
CACHED_PIXELS = 1 << 16
V4_HEADER, V5_HEADER = 108, 124
# The kinds of colour space, as their little-endian bytes.
CALIBRATED, EMBEDDED, LINKED = bytes(4), b"DEBM", b"KNIL"
# A run of one pixel and the end of its row take four bytes. The spare ones are for a profile.
MOST_RUN_BYTES_PER_PIXEL, SPARE_BYTES = 4, 4 << 20


@without_frames
def inspect(data: bytes) -> Header:
    (header,) = struct.unpack_from("<I", data, 14)
    width, height = struct.unpack_from("<HH" if header == OS2_HEADER else "<ii", data, 18)
    if header >= INFO_HEADER:
        _check_run_lengths(data, width * abs(height))

    places = _byte_of_each_channel(data, header)

    def decode() -> Image:
        if places:
            return _with_color_space(_copy_bytes(data, width, height, places), data, header)
        try:
            opened = pillow.opened(data, "BMP")
        except OSError:  # Pillow knows only the commonest orders of bit fields.
            return _with_color_space(_decode_bit_fields(data, width, height), data, header)
        return _with_color_space(pillow.decode(opened), data, header)

    if places:
        return Header(width, abs(height), decode, "bmp", channels=len(places))
    channels = _channels(data, header)
    return Header(width, abs(height), decode, "bmp", channels=channels, decoder_bytes=4 * channels)


def _check_run_lengths(data: bytes, pixels: int) -> None:
    """There are codes that paint nothing, and each takes its time."""
    (coding,) = struct.unpack_from("<I", data, 30)
    if coding in RUN_LENGTHS and len(data) > MOST_RUN_BYTES_PER_PIXEL * pixels + SPARE_BYTES:
        raise too_much_work(
            "the BMP has far more run-length codes than pixels; save it uncompressed, or as PNG"
        )


def _channels(data: bytes, header: int) -> int:
    """At most."""
    (bits,) = struct.unpack_from("<H", data, 24 if header == OS2_HEADER else 28)
    if bits > 8:
        return 3 if bits == 24 else 4
    return 1 if data.startswith(GRAY_PALETTE, 14 + header) else 3


def _with_color_space(image: Image, data: bytes, header: int) -> Image:
    if header < V4_HEADER:
        return image
    kind, *corners = struct.unpack_from("<4s9i", data, 70)
    if kind == EMBEDDED and header >= V5_HEADER:
        start, length = struct.unpack_from("<II", data, 126)
        profile = data[14 + start : 14 + start + length]
        image = replace(image, profile=profile if 0 < length == len(profile) else None)
    unusual = kind in (EMBEDDED, LINKED)
    if kind == CALIBRATED and any(corners):  # Most writers leave the primaries empty.
        xyz = np.reshape(corners, (3, 3))
        xy = xyz[:, :2] / np.maximum(xyz.sum(axis=1, keepdims=True), 1)
        unusual = not color_spaces.has_srgb_primaries(xy.ravel().tolist())
    return color_spaces.noting(image, unusual)


def _byte_of_each_channel(data: bytes, header: int) -> list[int] | None:
    """Where gray, or red, green, blue and any alpha lie in a pixel. None unless each is a byte."""
    if header < INFO_HEADER:
        return None
    start, bits, coding = struct.unpack_from("<I14xHI", data, 10)
    if start < 14 + header:  # Pillow finds the pixels of a file that does not point to them.
        return None
    if coding == UNCOMPRESSED and bits == 8:
        return [0] if data.startswith(GRAY_PALETTE, 14 + header, start) else None
    if coding == UNCOMPRESSED and bits in (24, 32):
        return [2, 1, 0]
    if coding in (BIT_FIELDS, ALPHA_BIT_FIELDS) and bits == 32:
        masks = _masks(data, header, coding)
        if all(mask in BYTE_MASKS for mask in masks):
            return [BYTE_MASKS.index(mask) for mask in masks]
    return None


def _masks(data: bytes, header: int, coding: int) -> tuple[int, ...]:
    """Of red, green, blue and any alpha."""
    if header < 56 and coding == BIT_FIELDS:
        return struct.unpack_from("<3I", data, 54)
    masks = struct.unpack_from("<4I", data, 54)
    return masks if masks[3] else masks[:3]


def _rows(data: bytes, width: int, height: int) -> Array:
    """A view of the uncompressed pixels, from the top down, with each pixel's bytes last."""
    start, bits = struct.unpack_from("<I14xH", data, 10)
    size, stride = bits // 8, (width * bits + 31) // 32 * 4
    if len(data) < start + stride * (abs(height) - 1) + width * size:
        raise DamageError(CUT_SHORT)
    rows = np.ndarray((abs(height), width, size), np.uint8, data, start, (stride, size, 1))
    return rows[::-1] if height > 0 else rows


def _resolution(data: bytes) -> Resolution | None:
    across, down = struct.unpack_from("<ii", data, 38)
    return resolution(across, down, INCH)


def _copy_bytes(data: bytes, width: int, height: int, places: list[int]) -> Image:
    """Five times as fast as Pillow, which copies the pixels three times."""
    rows = _rows(data, width, height)
    pixels = np.empty((*rows.shape[:2], len(places)), np.uint8)
    for block in blocks(len(rows), max(CACHED_PIXELS // width, 1)):
        for channel, place in enumerate(places):
            pixels[block, :, channel] = rows[block, :, place]
    return Image(single_frame(pixels), resolution=_resolution(data))


def _decode_bit_fields(data: bytes, width: int, height: int) -> Image:
    """imagecodecs would read these too, but as if the masks were the usual ones."""
    header, bits, coding = struct.unpack_from("<I10xHI", data, 14)
    if coding not in (BIT_FIELDS, ALPHA_BIT_FIELDS) or bits not in (16, 32):
        raise unsupported(f"BMP of {bits} bits with compression {coding} is not read; use PNG")
    masks = _masks(data, header, coding)
    words = _rows(data, width, height).view(f"<u{bits // 8}")[..., 0]
    channels = []
    for mask in masks:
        lowest = mask & -mask
        if not mask or mask // lowest > 0xFFFF:
            raise DamageError("a colour mask is empty or too wide")
        channels.append(rescaled((words & mask) // lowest, mask // lowest, np.uint8))
    pixels = np.dstack(channels)
    wide = max(mask.bit_count() for mask in masks) > 8
    warnings = (ResultWarning("depth_reduced", "the BMP's channels are read at 8 bits"),) * wide
    return Image(single_frame(pixels), resolution=_resolution(data), warnings=warnings)


def encode(image: Image, quality: int) -> bytes:
    frame, dots = image.pixels[0], image.resolution
    dpi = (dots.x, dots.y) if dots and max(dots) < 1e7 else (0, 0)
    if frame.shape[2] == 1:
        import PIL.Image  # It is slow to import.

        out = io.BytesIO()
        PIL.Image.fromarray(frame[..., 0]).save(out, "BMP", dpi=dpi)
        return out.getvalue()
    # Pillow is slower on colour, and writes alpha under a header that tells readers to ignore it.
    colors = frame[..., [0, 0, 0, 1]] if frame.shape[2] == 2 else frame
    data = memoryview(imagecodecs.bmp_encode(np.ascontiguousarray(colors)))
    per_metre = struct.pack("<ii", *(round(each / INCH) for each in dpi))
    return b"".join([data[:38], per_metre, data[46:]])


WRITER = Writer(
    "bmp",
    "image/bmp",
    encode,
    encoder_bytes=8,
    largest_profile=0,
    holds_dpi=lambda dpi: 1 <= dpi < 1e7,
)
