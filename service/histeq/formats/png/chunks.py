"""The chunks that PNG files are made of."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from isal import isal_zlib

from histeq.core.errors import ResultWarning
from histeq.core.image import Extras
from histeq.formats.common import color_spaces
from histeq.formats.common.damage import CUT_SHORT, DamageError

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Thirty times what the largest upload has at libpng's 8 KiB a chunk. It bounds the walk.
MOST_CHUNKS = 1_000_000

Bytes = bytes | bytearray | memoryview


@dataclass(frozen=True)
class PngExtras(Extras):
    color_chunks: tuple[tuple[bytes, bytes], ...]

    def losses(self) -> list[ResultWarning]:
        return [] if _is_srgb(dict(self.color_chunks)) else [color_spaces.DROPPED]


def _is_srgb(chunks: dict[bytes, bytes]) -> bool:
    """Or near enough. The chunks are asked in the order in which they overrule each other."""
    if len(points := chunks.get(b"cICP", b"")) == 4:
        return color_spaces.is_ordinary(points[0], points[1]) and bool(points[3])
    if b"sRGB" in chunks:
        return True
    if len(corners := chunks.get(b"cHRM", b"")) == 32:
        primaries = [each / 1e5 for each in struct.unpack(">8x6I", corners)]
        if not color_spaces.has_srgb_primaries(primaries):
            return False
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 1e5
    return not gamma or abs(gamma - 1 / 2.2) < 0.01


class Header(NamedTuple):
    width: int
    height: int
    bits: int
    color_type: int
    interlaced: int = 0

    @property
    def channels(self) -> int:
        """As stored, where a palette index is one."""
        return {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[self.color_type]

    def packed(self) -> bytes:
        return struct.pack(">IIBBxxB", *self)


def read_header(data: bytes) -> Header:
    if data[12:16] == b"CgBI":
        raise DamageError("Xcode has optimized it into a form that only Apple's software reads")
    kind, *fields = struct.unpack_from(">4sIIBBxxB", data, 12)
    if kind != b"IHDR":
        raise DamageError("its header is missing")
    return Header(*fields)


def read_chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's kind and content. As in libpng, a damaged optional one is passed over."""
    view, at = memoryview(data), len(SIGNATURE)
    for _ in range(MOST_CHUNKS):
        length, kind = struct.unpack_from(">I4s", data, at)
        if kind == b"IEND":
            return
        end = at + 8 + length
        if end + 4 > len(data):
            raise DamageError(CUT_SHORT)
        if isal_zlib.crc32(view[at + 4 : end]) == int.from_bytes(view[end : end + 4]):
            yield kind, view[at + 8 : end]
        elif kind[:1].isupper() or kind in (b"tRNS", b"acTL", b"fcTL", b"fdAT"):
            raise DamageError(f"the checksum of the chunk at byte {at} is wrong")
        at = end + 4
    raise DamageError(f"it has more than {MOST_CHUNKS} chunks")


def chunk(kind: bytes, *parts: Bytes) -> list[Bytes]:
    """A chunk in pieces, so that a file is copied together only once."""
    checksum = isal_zlib.crc32(kind)
    for part in parts:
        checksum = isal_zlib.crc32(part, checksum)
    return [struct.pack(">I4s", sum(map(len, parts)), kind), *parts, checksum.to_bytes(4)]


def assemble(header: Header, pieces: list[Bytes]) -> bytes:
    return b"".join([SIGNATURE, *chunk(b"IHDR", header.packed()), *pieces, *chunk(b"IEND")])
