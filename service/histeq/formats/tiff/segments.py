"""Decoding a page's strips or tiles, each straight into its place among the pixels."""

import math
import struct
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TiffPage

from histeq.core.arrays import Array, blocks
from histeq.formats.common import pillow
from histeq.formats.common.damage import CUT_SHORT, DATA_MISSING, DamageError, unsupported
from histeq.formats.common.embedded import check_embedded
from histeq.formats.common.limits import Limits
from histeq.formats.metadata.exif import ORIENTATION
from histeq.formats.tiff import geotiff

PLAIN_CODECS = {
    *("NONE", "PACKBITS", "LZW", "ADOBE_DEFLATE", "DEFLATE", "LZMA", "ZSTD", "ZSTD_DEPRECATED"),
    *("CCITTRLE", "CCITTFAX3", "CCITTFAX4", "LERC", "OJPEG"),
}
IMAGE_CODECS = {
    *("JPEG", "PNG", "WEBP", "WEBP_DEPRECATED", "JPEG2000", "JPEG_2000_LOSSY"),
    *("APERIO_JP2000_RGB", "APERIO_JP2000_YCBC"),
}
LOSSY_CODECS = {"JPEG", "OJPEG", "WEBP", "WEBP_DEPRECATED", "JPEG_2000_LOSSY"}
LERC, ZSTANDARD = b"Lerc2 ", b"\x28\xb5\x2f\xfd"


def name_of(kind: type[IntEnum], code: int) -> str:
    try:
        return kind(code).name
    except ValueError:
        return str(code)


def check(page: TiffPage, length: int, limits: Limits) -> None:
    """`length` is that of the file."""
    if (codec := name_of(COMPRESSION, page.compression)) not in PLAIN_CODECS | IMAGE_CODECS:
        raise unsupported(f"TIFF compression {codec} is not read; use Deflate")
    limits.check_size(page.tilewidth, page.tilelength, page.tiledepth)
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(spans) < math.prod(page.chunked) or any(sum(span) > length for span in spans):
        raise DamageError(CUT_SHORT)
    if any(bool(start) != bool(size) for start, size in spans) and not geotiff.is_map(page):
        raise DamageError(DATA_MISSING)


def is_lossy(page: TiffPage) -> bool:
    """Whether its codec is one that usually changes the samples."""
    return name_of(COMPRESSION, page.compression) in LOSSY_CODECS


def is_sparse(page: TiffPage) -> bool:
    """GDAL can leave out the blocks that are empty."""
    return not all(page.databytecounts)


def decoder_bytes(page: TiffPage) -> int:
    """What decoding one segment takes, in all."""
    if page.is_final or page.dtype is None:
        return 0
    copies = 8 if "2000" in name_of(COMPRESSION, page.compression) else 2
    return copies * math.prod(page.chunks) * page.dtype.itemsize


def decode(page: TiffPage, data: bytes, out: Array, plane: int = 0) -> None:
    """Fill (depth, height, width, samples) with the samples as stored.

    `plane` counts the pages without a directory that follow this one's data.
    """
    separate, depth, height, width, together = page.shaped
    # (separate bands, depth, height, width, interleaved bands), as the segments are counted.
    target = np.moveaxis(out, -1, 0)[..., None] if separate > 1 else out[None]
    if page.is_final and page.dtype is not None and page.dataoffsets[0]:
        start = page.dataoffsets[0] + plane * page.nbytes
        if start + page.nbytes > len(data):
            raise DamageError(CUT_SHORT)
        stored = np.ndarray(
            page.shaped, page.dtype.newbyteorder(page.parent.byteorder), data, start
        )
        _copy(stored, target)
        return
    if plane:
        raise DamageError("it has fewer pages than it declares")
    count, empty, decoder = math.prod(page.chunked), geotiff.read_nodata(page) or 0, _decoder(page)
    # All bands of one area in turn, while that area is in the cache.
    for index in np.arange(count).reshape(separate, -1).T.ravel().tolist():
        start, size = page.dataoffsets[index], page.databytecounts[index]
        _, (band, z, y, x, _), shape = page.decode(None, index)
        area = target[band, z : z + shape[0], y : y + shape[1], x : x + shape[2]]
        if start and size:
            segment = decoder(memoryview(data)[start : start + size], index, shape)
            area[:] = segment[: depth - z, : height - y, : width - x, :together]
        else:
            area[:] = empty


def _copy(stored: Array, target: Array) -> None:
    for rows in blocks(stored.shape[2], (1 << 20) // max(stored[:, :, :1].nbytes, 1)):
        for band, into in zip(stored, target, strict=True):
            into[:, rows] = band[:, rows]


def _decoder(page: TiffPage) -> Callable[[memoryview, int, tuple[int, ...]], Array]:
    """From a segment's bytes, number and shape to its (depth, height, width, samples)."""
    codec = name_of(COMPRESSION, page.compression)
    if codec == "LERC":
        return partial(_decode_lerc, page)
    return partial(_decode_picture if codec in IMAGE_CODECS else _decode_plain, page)


def _decode_plain(page: TiffPage, data: memoryview, index: int, shape: tuple[int, ...]) -> Array:
    # tifffile undoes a predictor in place, and what is not compressed is the file itself.
    segment: Any = bytearray(data) if page.compression == COMPRESSION.NONE else data
    return np.asarray(page.decode(segment, index)[0])


def _decode_picture(page: TiffPage, view: memoryview, index: int, shape: tuple[int, ...]) -> Array:
    data = bytes(view)
    _check_picture(page, data)
    colored = page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR)
    # Three bands are not YCbCr unless the page says so, and a band that lies alone is gray.
    space = {1: "GRAY", 3: None if colored else "RGB"}.get(shape[3])
    if space and page.compression == COMPRESSION.JPEG and page.samplesperpixel > 1:
        tables = page.jpegtables
        pixels = imagecodecs.jpeg8_decode(
            data, tables=tables, colorspace=space, outcolorspace=space
        )
        return np.atleast_3d(pixels)[None]
    decoded = page.decode(data, index, jpegtables=page.jpegtables, jpegheader=page.jpegheader)
    return np.asarray(decoded[0])


def _check_picture(page: TiffPage, segment: bytes) -> None:
    width, height = page.tilewidth or page.imagewidth, page.tilelength or page.imagelength
    check_embedded(segment, width, height, page.jpegtables)


def stored_segments(page: TiffPage, data: bytes) -> Iterator[bytes]:
    for start, size in zip(page.dataoffsets, page.databytecounts, strict=True):
        yield data[start : start + size]


def _decode_lerc(page: TiffPage, view: memoryview, index: int, shape: tuple[int, ...]) -> Array:
    """LERC keeps NaN, and an alpha that is all or nothing, in masks that tifffile passes over."""
    _, height, width, samples = shape
    blob, room = bytes(view), 9 * math.prod(shape) + 4096
    if blob.startswith(ZSTANDARD):
        blob = bytes(imagecodecs.zstd_decode(blob, out=room))
    elif not blob.startswith(LERC):
        blob = bytes(imagecodecs.zlib_decode(blob, out=room))
    (version,) = struct.unpack_from("<i", blob, len(LERC))
    rows, columns, deep = struct.unpack_from("<3I", blob, 14 if version >= 3 else 10)
    if rows > height or columns > width or (version >= 4 and deep > samples):
        raise DamageError("its compressed data is larger than its header says")
    values, valid = imagecodecs.lerc_decode(blob, masks=True)
    # Bands whose masks differ are stored one after the other, each with its mask.
    apart = samples > 1 and (version < 4 or deep == 1) and values.ndim == 3
    values = np.moveaxis(values, 0, -1) if apart else values.reshape(rows, columns, -1)
    masks = True if valid is None else np.moveaxis(valid.reshape(-1, rows, columns), 0, -1)
    if values.dtype.kind == "f":
        np.copyto(values, np.nan, where=np.logical_not(masks))
    elif values.shape[2] == samples - 1:
        alpha = np.broadcast_to(masks, (rows, columns, 1)) * np.uint8(255)
        values = np.concatenate([values * masks, alpha], axis=-1)
    # libtiff hands the codec the samples in the file's byte order.
    return values.view(values.dtype.newbyteorder(page.parent.byteorder))[None]


def decode_with_libtiff(page: TiffPage, data: bytes) -> Array:
    """(height, width, 1 or 3)."""
    from PIL import ImageCms

    if page.bitspersample != 8 or page.samplesperpixel > 3:
        kind = name_of(PHOTOMETRIC, page.photometric)
        raise unsupported(f"{kind} TIFF is read only as three bands of 8 bits; save it as RGB")
    if page.compression == COMPRESSION.JPEG:
        for segment in stored_segments(page, data):
            _check_picture(page, segment)
    opened = pillow.opened(data, "TIFF")
    opened.seek(page.index)
    opened.getexif().pop(ORIENTATION, None)  # Or Pillow would turn it as well.
    if opened.mode == "LAB":
        profiles = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
        opened = ImageCms.buildTransform(*profiles, "LAB", "RGB").apply(opened)
    return np.atleast_3d(np.asarray(opened if opened.mode == "L" else opened.convert("RGB")))
