"""Writing zlib streams, for PNG and TIFF. The same data always gives the same bytes."""

from collections.abc import Iterable

import numpy as np
from isal import isal_zlib

from histeq.core import loops
from histeq.core.arrays import Array
from histeq.formats.common import huffman

HEADER, EMPTY_LAST_BLOCK = b"\x78\x01", b"\x03\x00"
STORING_ONE_BYTE = b"\x00\x01\x00\xfe\xff"
LEVEL = 2  # As fast as 1 on images, and a little smaller.
RUN_BYTES = 256
# One run from each 32nd of a piece. At even steps, they could all fall in the same columns.
RUN_PLACES = (np.arange(32) + np.arange(32) ** 2 * 0.618 % 1) / 32
LEAST_WORTH_SAMPLING = 64 << 10
# How much larger a piece may come out for being written without matches.
ALLOWANCE = 1.1


def deflate(pieces: Iterable[Array]) -> list[bytes]:
    """One stream of contiguous arrays, none of them empty, in parts."""
    parts, checksum = [HEADER], 1
    for piece in pieces:
        data = piece.reshape(-1).view(np.uint8)
        parts += _without_matches(data) or _with_matches(data)
        checksum = isal_zlib.adler32(data.data, checksum)
    return [*parts, EMPTY_LAST_BLOCK + checksum.to_bytes(4)]


def _without_matches(data: Array) -> list[bytes] | None:
    """The quicker way, if a sample shows that matches would gain little."""
    if not loops.COMPILED or len(data) < LEAST_WORTH_SAMPLING:
        return None
    runs = data[: len(data) - len(data) % RUN_BYTES].reshape(-1, RUN_BYTES)
    sample = runs[(RUN_PLACES * len(runs)).astype(int)].ravel()
    counts = loops.count(sample, 256)
    if huffman.block_size(counts) > ALLOWANCE * sum(map(len, _with_matches(sample))):
        return None
    parts = huffman.block(data, counts)
    return parts if sum(map(len, parts)) < ALLOWANCE * len(data) else None  # A sample can mislead.


def _with_matches(data: Array) -> list[bytes]:
    """Started without a history, ISA-L finds other matches now and then, depending on where its
    state lies in memory. So the first byte is stored as it is, and serves as the history."""
    first = data[:1].tobytes()
    deflater = isal_zlib.compressobj(LEVEL, wbits=-isal_zlib.MAX_WBITS, zdict=first)
    rest = deflater.compress(data[1:].data)
    return [STORING_ONE_BYTE + first, rest, deflater.flush(isal_zlib.Z_SYNC_FLUSH)]
