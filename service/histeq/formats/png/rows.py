"""From a frame's compressed stream to its pixels.

libpng can read them all, but libdeflate inflates twice as fast as its zlib, and the compiled loop
undoes the row filters seven times as fast. Whatever is irregular is left for libpng to judge.
"""

import imagecodecs
import numpy as np

from histeq.core import loops
from histeq.core.arrays import BLOCK, Array, blocks
from histeq.core.loops.plain import PAETH, SUB, UP
from histeq.formats.png import chunks as png

PALETTE = 3


def decode_frame(
    header: png.Header, stream: list[png.Bytes], metadata: dict[bytes, bytes]
) -> Array:
    """(height, width, channels), with palette and tRNS expanded."""
    rows = _inflate(header, stream) if header.bits in (8, 16) and not header.interlaced else None
    if rows is not None:
        direct = header.color_type != PALETTE and b"tRNS" not in metadata
        if direct and (pixels := _unfilter(header, rows)) is not None:
            del rows
            pixels = pixels.reshape(header.height, header.width, -1)
            return pixels if header.bits == 8 else pixels.view(">u2").astype(np.uint16)
        stream = [_stored(rows)]
        del rows
    pieces = []
    for kind in (b"PLTE", b"tRNS"):
        pieces += png.chunk(kind, metadata[kind]) if kind in metadata else []
    file = png.assemble(header, pieces + png.chunk(b"IDAT", *stream))
    del stream
    return np.atleast_3d(imagecodecs.png_decode(file))


def _inflate(header: png.Header, stream: list[png.Bytes]) -> Array | None:
    """The rows, each behind the number of its filter."""
    stride = 1 + header.width * header.channels * header.bits // 8
    rows = np.empty(header.height * stride, np.uint8)
    try:
        inflated = imagecodecs.deflate_decode(b"".join(stream), out=rows.data)
    except imagecodecs.DeflateError:
        return None
    return rows.reshape(-1, stride) if len(inflated) == len(rows) else None


def _stored(rows: Array) -> png.Bytes:
    """A stream that needs no inflating. Flat data and a buffer spare imagecodecs a copy each."""
    room = np.empty(rows.size + rows.size // 500 + 64, np.uint8)  # Blocks have headers.
    return imagecodecs.deflate_encode(rows.ravel().data, 0, out=room.data)  # type: ignore[arg-type, unused-ignore]


def _unfilter(header: png.Header, rows: Array) -> Array | None:
    """The pixels' bytes, or None where libpng is the better one to ask."""
    filters, filtered = rows[:, 0], rows[:, 1:]
    if loops.COMPILED and filters.max() <= PAETH:
        return loops.unfilter(filtered, filters, header.channels * header.bits // 8)
    if filters.max() <= UP and rows.shape[1] > 256:
        return _unfilter_simple_rows(filtered.reshape(header.height, header.width, -1), filters)
    return None


def _unfilter_simple_rows(filtered: Array, filters: Array) -> Array:
    """Without the extension: None, Sub and Up, which are all that OpenCV and histeq write."""
    out = np.empty(filtered.shape, np.uint8)
    for block in blocks(len(out), 4 * BLOCK // out[0].size):
        out[block] = filtered[block]
        if (sub := filters[block] == SUB).any():
            out[block][sub] = imagecodecs.delta_decode(out[block][sub], axis=1)
    for row in np.flatnonzero(filters[1:] == UP).tolist():
        out[row + 1] += out[row]
    return out
