"""The chunks that PNG files are made of."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from isal import isal_zlib

from histeq.core.errors import ResultWarning
from histeq.core.image import Extras
from histeq.formats.common import color_spaces
from histeq.formats.common.damage import DamageError, at_most, unsupported

SIGNATURE = b"\x89PNG\r\n\x1a\n"
# At libpng's 8 KiB a chunk, that is a file of 2 GB.
MOST_CHUNKS = 250_000
# Optional by their names, but the pixels depend on them.
NEEDED_CHUNKS = (b"tRNS", b"acTL", b"fcTL", b"fdAT")
DAMAGED = b"----"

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
        raise unsupported(
            "Xcode has optimized this PNG into a form that only Apple's software reads; "
            "export it again"
        )
    kind, *fields = struct.unpack_from(">4sIIBBxxB", data, 12)
    if kind != b"IHDR":
        raise DamageError("its header is missing")
    return Header(*fields)


def read_chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's kind and content. As in libpng, a damaged optional one is passed over,
    and stands as `DAMAGED` with its kind as the content.

    The last is IEND, unless the file is cut or ends in other data. Its pixels may still be whole.
    """
    view = memoryview(data)
    for kind, start, end in at_most(MOST_CHUNKS, _spans(data), "PNG", "chunks"):
        content = view[start + 8 : end]
        if end + 4 > len(data):
            if kind in (b"IDAT", b"fdAT"):  # The compressed stream has a checksum too.
                yield kind, content
        elif kind == b"IEND" or (
            isal_zlib.crc32(view[start + 4 : end]) == int.from_bytes(view[end : end + 4])
        ):
            yield kind, content
        elif kind.isalpha() and (kind[:1].isupper() or kind in NEEDED_CHUNKS):
            raise DamageError(f"the checksum of the chunk at byte {start} is wrong")
        else:
            yield DAMAGED, memoryview(kind)


def _spans(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's kind, where the chunk starts, and where its content ends."""
    start, kind = len(SIGNATURE), b""
    while start + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, start)
        if not any(kind):  # Padding.
            return
        yield kind, start, start + 8 + length
        start += 12 + length


def chunk(kind: bytes, *parts: Bytes) -> list[Bytes]:
    """A chunk in pieces, so that a file is copied together only once."""
    checksum = isal_zlib.crc32(kind)
    for part in parts:
        checksum = isal_zlib.crc32(part, checksum)
    return [struct.pack(">I4s", sum(map(len, parts)), kind), *parts, checksum.to_bytes(4)]


def assemble(header: Header, pieces: list[Bytes]) -> bytes:
    return b"".join([SIGNATURE, *chunk(b"IHDR", header.packed()), *pieces, *chunk(b"IEND")])
