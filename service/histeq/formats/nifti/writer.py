"""Writing NIfTI, with the header of the NIfTI that the image was read from."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from isal import isal_zlib

from histeq.core.arrays import Array, blocks
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Image, Resolution
from histeq.formats.common.deflate import HEADER, deflate
from histeq.formats.common.header import Header
from histeq.formats.common.writer import Writer
from histeq.formats.nifti.extras import NiftiExtras

if TYPE_CHECKING:
    from nibabel.nifti1 import Nifti1Header

GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # Deflate, with no name and no date.
PIECE = 256 << 10
FREE_TEXT = ("descrip", "aux_file", "db_name", "data_type")  # It may be personal.
ABOUT_VALUES = ("cal_min", "cal_max", "intent_code", "intent_p1", "intent_p2", "intent_p3")


def encode(image: Image, quality: int) -> bytes:
    return b"".join(piece.data for piece in _pieces(image))


def encode_gzipped(image: Image, quality: int) -> bytes:
    checksum = length = 0
    for piece in _pieces(image):
        checksum, length = isal_zlib.crc32(piece.data, checksum), length + len(piece)
    first, *parts, last = deflate(_pieces(image))
    assert first == HEADER  # zlib's wrapping gives way to gzip's.
    return b"".join((GZIP_HEADER, *parts, last[:-4], struct.pack("<II", checksum, length % 2**32)))


def _pieces(image: Image) -> Iterator[Array]:
    yield np.frombuffer(_header(image).binaryblock + bytes(4), np.uint8)  # No extensions.
    voxels = np.ascontiguousarray(image.pixels).reshape(-1).view(np.uint8)
    for block in blocks(len(voxels), PIECE):
        yield voxels[block]


def _header(image: Image) -> "Nifti1Header":
    """The input's, so that its geometry stays the same to the bit."""
    assert isinstance(image.extras, NiftiExtras)
    header: Nifti1Header = image.extras.header.as_byteswapped("=")
    if image.channels == 1:
        header.set_data_dtype(image.pixels.dtype)
    elif image.channels > 2 and image.pixels.dtype == np.uint8:
        header.set_data_dtype("RGBA"[: image.channels])
    else:
        raise RefusalError(
            "format_cannot_hold", "format=nifti holds gray, or RGB and RGBA of 8 bits; use tiff"
        )
    header.set_slope_inter(1, 0)
    header["vox_offset"] = header.single_vox_offset
    stale = dict.fromkeys(FREE_TEXT, b"") | {"glmin": 0, "glmax": 0}
    if not image.keeps_units:
        stale |= dict.fromkeys(ABOUT_VALUES, 0) | {"intent_name": b""}
    for name in stale.keys() & set(header.keys()):
        header[name] = stale[name]
    return header


@dataclass(frozen=True)
class NiftiWriter(Writer):
    @property
    def extensions(self) -> tuple[str, ...]:
        return ("nii.gz",) if self is GZIP_WRITER else super().extensions

    def check(self, header: Header) -> None:
        if header.reply_format != self.name:
            raise RefusalError(
                "format_cannot_hold",
                "format=nifti needs a NIfTI input, whose position and voxel size it keeps; "
                "use tiff or npy",
            )

    def variant(self, header: Header, extension: str | None) -> Writer:
        """Gzipped if the extension says so, or else if the input was."""
        gzipped = extension == "nii.gz" if extension else header.gzipped
        return GZIP_WRITER if gzipped else self

    def _lost_resolution(self, dots: Resolution | None) -> Iterator[ResultWarning]:
        return iter(())


WRITER = NiftiWriter(
    "nifti",
    "application/x-nifti",
    encode,
    largest_profile=0,
    deep=True,
    fractional=True,
    frames=True,
    extras=NiftiExtras,
)
GZIP_WRITER = replace(WRITER, media_type="application/gzip", encode=encode_gzipped)
