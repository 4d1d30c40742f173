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
from histeq.formats.jpeg.segments import Structure

COLOR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
LOSSLESS = 0xC3
# libjpeg warns of these, and then paints the rest of the picture gray or garbled.
LOSS_OF_DATA = ("premature end", "bad huffman", "bad arithmetic", "instead of rst")


def inspect(data: bytes) -> Header:
    structure = segments.read_structure(data)
    if structure.process == segments.JPEG_LS:
        raise unsupported("JPEG-LS is read only inside DICOM; convert it to PNG or TIFF")
    if len(structure.components) not in COLOR_SPACES:
        raise unsupported(
            f"this JPEG has {len(structure.components)} components; 1, 3 or 4 are read"
        )
    if not structure.complete:
        # In a single baseline scan, the decoder can tell whether more than the marker is missing.
        if (structure.process, structure.bits, structure.scans) != (segments.BASELINE, 8, 1):
            raise DamageError(CUT_SHORT)
        data += b"\xff\xd9"
    channels, dtype = len(structure.components), unsigned(structure.bits)
    turning = bool(structure.exif_segment) and is_turned(
        read_exif(structure.exif_segment).get(ORIENTATION_TAG)
    )
    copies = 2 if channels == 4 else turning  # Inks are inverted, and then converted.
    return Header(
        structure.width,
        structure.height,
        lambda: _load(data, structure),
        "jpeg" if structure.bits <= 8 else "png",
        channels=channels,
        dtype=dtype,
        # All of a progressive file's coefficients are held, in 16 bits.
        decoder_bytes=channels * (2 * (structure.scans > 1) + copies * dtype.itemsize),
    )


def _load(data: bytes, structure: Structure) -> Image:
    pixels, warnings = _decode(data, structure)
    image = _described(single_frame(pixels), structure, warnings)
    if len(structure.components) != 4:
        return image
    # Adobe's programs store the inks inverted, and libjpeg's other users have followed them.
    return from_cmyk(replace(image, pixels=(2**structure.bits - 1) - image.pixels))


def _decode(data: bytes, structure: Structure) -> tuple[Array, tuple[ResultWarning, ...]]:
    """simplejpeg reports libjpeg's warnings. imagecodecs hides them, but reads rarer kinds."""
    space = COLOR_SPACES[len(structure.components)]
    warnings: tuple[ResultWarning, ...] = ()
    if structure.bits == 8 and structure.process != LOSSLESS:
        try:
            return simplejpeg.decode_jpeg(data, space), ()
        except ValueError as error:
            complaint = str(error).lower()
        if not structure.complete or any(sign in complaint for sign in LOSS_OF_DATA):
            raise DamageError("part of the picture's data is missing")
        if "corrupt" in complaint:
            warnings = (
                ResultWarning("suspect_data", "the JPEG has stray bytes, and may be damaged"),
            )
    pixels = imagecodecs.jpeg8_decode(data, outcolorspace="CMYK" if space == "CMYK" else None)
    return pixels, warnings


def _described(pixels: Array, structure: Structure, warnings: tuple[ResultWarning, ...]) -> Image:
    if structure.more_pictures:
        warnings += (pages_dropped("a gain map, a preview or a second view"),)
    image = Image(
        pixels,
        bits=structure.bits if 8 < structure.bits < 16 else None,
        profile=structure.profile,
        resolution=_resolution(structure),
        warnings=warnings,
    )
    return following_exif(image, structure.exif_segment)


def _resolution(structure: Structure) -> Resolution | None:
    unit, across, down = struct.unpack_from(">BHH", structure.jfif.ljust(12, b"\0"), 7)
    if unit or not structure.exif_segment:
        return resolution(across, down, {1: 1.0, 2: 2.54}.get(unit))
    exif = read_exif(structure.exif_segment)
    try:
        return resolution(float(exif[282]), float(exif[283]), TIFF_UNITS.get(exif.get(296, 2)))
    except Exception:  # Absent, or not numbers.
        return resolution(across, down, None)


READER = Reader("jpeg", "JPEG", rb"\xff\xd8\xff", without_frames(inspect))
