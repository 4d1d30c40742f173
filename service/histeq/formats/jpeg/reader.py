"""Reading JPEG: baseline, progressive, arithmetic, 12-bit and lossless; gray, RGB and CMYK."""

import struct
from dataclasses import replace

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.formats.common.conversions import (
    following_exif,
    from_cmyk,
    is_turned,
)
from histeq.formats.common.damage import unsupported
from histeq.formats.common.header import (
    TIFF_UNITS,
    Header,
    pages_dropped,
    resolution,
    single_frame,
    unsigned,
)
from histeq.formats.common.reader import without_frames
from histeq.formats.jpeg import completeness, segments
from histeq.formats.jpeg.metadata import exif_block, read_metadata
from histeq.formats.jpeg.segments import Structure
from histeq.formats.metadata.exif import Exif, read_exif

X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 282, 283, 296  # EXIF's tags.
STRAY_BYTES = ResultWarning("suspect_data", "the JPEG has stray bytes, and may be damaged")
COARSE = ResultWarning("suspect_data", "the progressive JPEG ends before its finest scans")


@without_frames
def inspect(data: bytes) -> Header:
    structure = segments.read_structure(data)
    if structure.process == segments.JPEG_LS:
        raise unsupported("JPEG-LS is read only inside DICOM; convert it to PNG or TIFF")
    if len(structure.components) not in completeness.COLOR_SPACES:
        raise unsupported(
            f"this JPEG has {len(structure.components)} components; 1, 3 or 4 are read"
        )
    completeness.check_process(structure)
    channels, dtype = len(structure.components), unsigned(structure.bits)
    exif = read_exif(exif_block(structure))
    # Inks are inverted, and then converted.
    copies = 2 if channels == 4 else is_turned(exif.orientation)
    return Header(
        structure.width,
        structure.height,
        lambda: _load(data, structure, exif),
        "jpeg" if structure.bits <= 8 else "png",
        channels=channels,
        dtype=dtype,
        # All of a progressive file's coefficients are held, in 16 bits.
        decoder_bytes=channels * (2 * (structure.scans > 1) + copies * dtype.itemsize),
    )


def _load(data: bytes, structure: Structure, exif: Exif) -> Image:
    pixels, has_stray_bytes = completeness.decode(data, structure)
    warnings = (STRAY_BYTES,) * has_stray_bytes + (COARSE,) * (not structure.has_all_scans)
    image = _described(single_frame(pixels), structure, exif, warnings)
    if len(structure.components) != 4:
        return image
    # Adobe's programs store the inks inverted, and libjpeg's other users have followed them.
    return from_cmyk(replace(image, pixels=(2**structure.bits - 1) - image.pixels))


def _described(
    pixels: Array, structure: Structure, exif: Exif, warnings: tuple[ResultWarning, ...]
) -> Image:
    if structure.more_pictures:
        warnings += (pages_dropped("a gain map, a preview or a second view"),)
    image = Image(
        pixels,
        bits=structure.bits if 8 < structure.bits < 16 else None,
        profile=structure.profile,
        resolution=_resolution(structure, exif),
        lossy=structure.process != segments.LOSSLESS,
        metadata=read_metadata(structure),
        warnings=warnings,
    )
    return following_exif(image, exif)


def _resolution(structure: Structure, exif: Exif) -> Resolution | None:
    unit, across, down = struct.unpack_from(">BHH", structure.jfif.ljust(12, b"\0"), 7)
    exif_across, exif_down = exif.number(X_RESOLUTION), exif.number(Y_RESOLUTION)
    if unit or exif_across is None or exif_down is None:
        return resolution(across, down, {1: 1.0, 2: 2.54}.get(unit))
    exif_unit = exif.number(RESOLUTION_UNIT)
    return resolution(exif_across, exif_down, TIFF_UNITS.get(2 if exif_unit is None else exif_unit))
