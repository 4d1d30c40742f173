"""Checking the compressed pictures inside TIFF and DICOM, which have sizes of their own."""

from histeq.formats import webp
from histeq.formats.common.damage import DamageError
from histeq.formats.jpeg import segments as jpeg_segments
from histeq.formats.jpeg.completeness import check_complete
from histeq.formats.jpeg2000 import codestream
from histeq.formats.png import chunks as png_chunks

# Encoders round a tile up to whole blocks.
SLACK = 16


def check_embedded(data: bytes, width: int, height: int, tables: bytes | None = None) -> None:
    """Refuse a stream that is cut short, or larger than the header that passed the limits.

    `tables` are those of a JPEG, where a TIFF stores them apart.
    """
    if is_jpeg := data.startswith(jpeg_segments.START):
        structure = jpeg_segments.read_structure(data)
        across, down = structure.width, structure.height
    elif data.startswith(codestream.START) or data[4:8] == b"jP  ":
        across, down, channels, *_ = codestream.read_size(data)
        down *= max(channels // 4, 1)
    elif data.startswith(png_chunks.SIGNATURE):
        across, down, *_ = png_chunks.read_header(data)
    elif data.startswith(b"RIFF"):
        across, down = webp.size(data)
    else:
        raise DamageError("its compressed data is not of the declared kind")
    if across * down > (width + SLACK) * (height + SLACK):
        raise DamageError("its compressed data is larger than its header says")
    if is_jpeg:
        check_complete(data, tables)
