"""The old-style JPEG of TIFF 6.0, section 22, which scanners of the 1990s wrote.

A page's strips are the restart intervals of one JPEG. The headers of that JPEG lie before the first
strip or in it, or must be made from the page's tags.
"""

import math
import struct

import numpy as np
from tifffile import PHOTOMETRIC, TiffPage

from histeq.core.arrays import Array
from histeq.formats.common.damage import DATA_MISSING, DamageError, unsupported
from histeq.formats.common.embedded import check_embedded
from histeq.formats.jpeg import completeness
from histeq.formats.jpeg import segments as jpeg
from histeq.formats.tiff import segments

PROCESS, STREAM_START, STREAM_LENGTH, RESTART_INTERVAL = 512, 513, 514, 515
QUANTIZATION_TABLES, DC_TABLES, AC_TABLES = 519, 520, 521
NOT_READ = "this form of old-style JPEG in TIFF is not read; save the file with Deflate or as JPEG"


def decode(page: TiffPage, data: bytes) -> Array:
    """(height, width, 1 or 3). libtiff knows more forms, but not gray, and accepts a cut one."""
    streams = _streams(page, data)
    height = page.rowsperstrip if len(streams) > 1 else page.imagelength
    for stream in streams:
        check_embedded(stream, page.imagewidth, height)
    if page.samplesperpixel > 1 or not streams:
        try:
            return segments.decode_with_libtiff(page, data)
        except (OSError, ValueError) as error:
            if not streams or page.photometric != PHOTOMETRIC.YCBCR:
                raise unsupported(NOT_READ) from error
    parts = [completeness.decode(each, jpeg.read_structure(each)).pixels for each in streams]
    pixels = np.atleast_3d(np.concatenate(parts))[: page.imagelength, : page.imagewidth]
    if pixels.shape[:2] != (page.imagelength, page.imagewidth):
        raise DamageError(DATA_MISSING)
    return pixels


def _streams(page: TiffPage, data: bytes) -> list[bytes]:
    """The page as ordinary JPEG files, from the top down. Empty if it has a rare form."""
    if page.is_tiled or page.shaped[0] > 1 or page.tags.valueof(PROCESS, 1) != 1:
        return []
    strips = list(segments.stored_segments(page, data))
    if all(strip.startswith(jpeg.START) for strip in strips):
        return strips
    start, first_strip = _number(page, STREAM_START), page.dataoffsets[0]
    head = b""
    if start and data.startswith(jpeg.START, start):
        end = start + (_number(page, STREAM_LENGTH) or len(data))
        head = data[start : min(end, first_strip) if start <= first_strip else end]
    coded = b"".join(
        strip if _ends_with_marker(strip) else strip + jpeg.restart_marker(index)
        for index, strip in enumerate(strips[:-1])
    )
    stream = head + coded + strips[-1]
    if not stream.startswith(jpeg.START):
        if QUANTIZATION_TABLES not in page.tags or stream.startswith(b"\xff\xda"):
            return []
        stream = _headers(page, data) + stream
    interval = jpeg.segment(jpeg.RESTART_INTERVAL, _restart_interval(page).to_bytes(2))
    return [jpeg.START + interval + stream.removeprefix(jpeg.START)]  # A later interval overrules.


def _number(page: TiffPage, tag: int) -> int:
    """0 if the tag is absent. tifffile gives some single values as tuples."""
    return int(np.ravel(page.tags.valueof(tag, 0))[0])


def _ends_with_marker(strip: bytes) -> bool:
    return strip[-2:-1] == b"\xff" and 0xD0 <= strip[-1] <= 0xD7


def _subsampling(page: TiffPage) -> tuple[int, int]:
    if page.samplesperpixel == 1 or page.photometric != PHOTOMETRIC.YCBCR:
        return 1, 1
    across, down = page.tags.valueof("YCbCrSubSampling", (2, 2))
    return across, down


def _restart_interval(page: TiffPage) -> int:
    """In the blocks that hold all components of an area."""
    if len(page.dataoffsets) == 1:
        return _number(page, RESTART_INTERVAL)
    across, down = _subsampling(page)
    return math.ceil(page.imagewidth / (8 * across)) * math.ceil(page.rowsperstrip / (8 * down))


def _headers(page: TiffPage, data: bytes) -> bytes:
    """Those of a baseline JPEG, with a set of tables for each component."""
    count, (across, down) = page.samplesperpixel, _subsampling(page)
    frame = struct.pack(">BHHB", 8, page.imagelength, page.imagewidth, count)
    scan, parts = bytes([count]), [jpeg.START]
    for component in range(count):
        start = _table_start(page, QUANTIZATION_TABLES, component)
        table = bytes([component]) + data[start : start + jpeg.COEFFICIENTS]
        parts.append(jpeg.segment(jpeg.QUANTIZATION_TABLE, table))
        for kind, tag in enumerate((DC_TABLES, AC_TABLES)):
            start = _table_start(page, tag, component)
            end = start + 16 + sum(data[start : start + 16])  # Counts by length, then the symbols.
            table = bytes([kind << 4 | component]) + data[start:end]
            parts.append(jpeg.segment(jpeg.HUFFMAN_TABLE, table))
        frame += bytes([component + 1, 0x11 if component else across << 4 | down, component])
        scan += bytes([component + 1, component << 4 | component])
    parts.append(jpeg.segment(jpeg.BASELINE, frame))
    parts.append(jpeg.segment(jpeg.START_OF_SCAN, scan + bytes([0, jpeg.COEFFICIENTS - 1, 0])))
    return b"".join(parts)


def _table_start(page: TiffPage, tag: int, component: int) -> int:
    """A component without a table shares that of the one before."""
    starts = np.ravel(page.tags.valueof(tag))[: component + 1]
    return int(starts[starts > 0][-1])
