"""Reading JPEG: baseline, progressive, arithmetic, 12-bit and lossless; gray, RGB and CMYK."""

import struct
from dataclasses import replace

import imagecodecs
import simplejpeg

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.formats.common.conversions import (
    ORIENTATION_TAG,
    following_exif,
    from_cmyk,
    is_turned,
    read_exif,
)
from histeq.formats.common.damage import CUT_SHORT, DamageError, unsupported
from histeq.formats.common.header import (
    TIFF_UNITS,
    Header,
    pages_dropped,
    resolution,
    single_frame,
    unsigned,
)
from histeq.formats.common.reader import Reader, without_frames
from histeq.formats.jpeg import segments
from histeq.formats.jpeg.segments import Layout

COLOR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
LOSSLESS = 0xC3
# libjpeg warns of these, and then paints the rest of the picture gray or garbled.
LOSS_OF_DATA = ("premature end", "bad huffman", "bad arithmetic", "instead of rst")


def inspect(data: bytes) -> Header:
    layout = segments.read_layout(data)
    if layout.process == segments.JPEG_LS:
        raise unsupported("JPEG-LS is read only inside DICOM; convert it to PNG or TIFF")
    if len(layout.components) not in COLOR_SPACES:
        raise unsupported(f"this JPEG has {len(layout.components)} components; 1, 3 or 4 are read")
    if not layout.complete:
        # In a single baseline scan, the decoder can tell whether more than the marker is missing.
        if (layout.process, layout.bits, layout.scans) != (segments.BASELINE, 8, 1):
            raise DamageError(CUT_SHORT)
        data += b"\xff\xd9"
    channels, dtype = len(layout.components), unsigned(layout.bits)
    turning = bool(layout.exif_segment) and is_turned(
        read_exif(layout.exif_segment).get(ORIENTATION_TAG)
    )
    copies = 2 if channels == 4 else turning  # Inks are inverted, and then converted.
    return Header(
        layout.width,
        layout.height,
        lambda: _load(data, layout),
        "jpeg" if layout.bits <= 8 else "png",
        channels=channels,
        dtype=dtype,
        # All of a progressive file's coefficients are held, in 16 bits.
        decoder_bytes=channels * (2 * (layout.scans > 1) + copies * dtype.itemsize),
    )


def _load(data: bytes, layout: Layout) -> Image:
    pixels, warnings = _decode(data, layout)
    image = _described(single_frame(pixels), layout, warnings)
    if len(layout.components) != 4:
        return image
    # Adobe's programs store the inks inverted, and libjpeg's other users have followed them.
    return from_cmyk(replace(image, pixels=(2**layout.bits - 1) - image.pixels))


def _decode(data: bytes, layout: Layout) -> tuple[Array, tuple[ResultWarning, ...]]:
    """simplejpeg reports libjpeg's warnings. imagecodecs hides them, but reads rarer kinds."""
    space = COLOR_SPACES[len(layout.components)]
    warnings: tuple[ResultWarning, ...] = ()
    if layout.bits == 8 and layout.process != LOSSLESS:
        try:
            return simplejpeg.decode_jpeg(data, space), ()
        except ValueError as error:
            complaint = str(error).lower()
        if not layout.complete or any(sign in complaint for sign in LOSS_OF_DATA):
            raise DamageError("part of the picture's data is missing")
        if "corrupt" in complaint:
            warnings = (
                ResultWarning("suspect_data", "the JPEG has stray bytes, and may be damaged"),
            )
    pixels = imagecodecs.jpeg8_decode(data, outcolorspace="CMYK" if space == "CMYK" else None)
    return pixels, warnings


def _described(pixels: Array, layout: Layout, warnings: tuple[ResultWarning, ...]) -> Image:
    if layout.more_pictures:
        warnings += (pages_dropped("a gain map, a preview or a second view"),)
    image = Image(
        pixels,
        bits=layout.bits if 8 < layout.bits < 16 else None,
        profile=layout.profile,
        resolution=_resolution(layout),
        warnings=warnings,
    )
    return following_exif(image, layout.exif_segment)


def _resolution(layout: Layout) -> Resolution | None:
    unit, across, down = struct.unpack_from(">BHH", layout.jfif.ljust(12, b"\0"), 7)
    if unit or not layout.exif_segment:
        return resolution(across, down, {1: 1.0, 2: 2.54}.get(unit))
    exif = read_exif(layout.exif_segment)
    try:
        return resolution(float(exif[282]), float(exif[283]), TIFF_UNITS.get(exif.get(296, 2)))
    except Exception:  # Absent, or not numbers.
        return resolution(across, down, None)


READER = Reader("jpeg", "JPEG", rb"\xff\xd8\xff", without_frames(inspect))
