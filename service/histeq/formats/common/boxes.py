"""The boxes that HEIC, AVIF and JP2 files are made of."""

import struct

from histeq.formats.common.damage import CUT_SHORT, DamageError

MOST_BOXES = 10_000


def read_boxes(data: bytes | memoryview) -> dict[bytes, memoryview]:
    """The content of the first box of each kind on this level."""
    view, at = memoryview(data), 0
    found: dict[bytes, memoryview] = {}
    for _ in range(MOST_BOXES):
        if len(view) - at < 8:
            break
        (length, kind), header = struct.unpack_from(">I4s", view, at), 8
        if length == 1:
            (length,), header = struct.unpack_from(">Q", view, at + 8), 16
        length = length or len(view) - at
        if length < header or at + length > len(view):
            if kind not in (b"mdat", b"jp2c") and found.keys() & {b"mdat", b"jp2c"}:
                break  # Phones append data of their own after the picture.
            raise DamageError(CUT_SHORT)
        found.setdefault(kind, view[at + header : at + length])
        at += length
    return found
