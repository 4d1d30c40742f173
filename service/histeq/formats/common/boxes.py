"""The boxes that HEIC, AVIF and JP2 files are made of."""

import struct
from collections.abc import Iterator

from histeq.formats.common.damage import CUT_SHORT, DamageError, at_most

MOST_BOXES = 10_000
PICTURE_DATA = (b"mdat", b"jp2c")


def read_boxes(data: bytes | memoryview) -> dict[bytes, memoryview]:
    """The content of the first box of each kind on this level."""
    found: dict[bytes, memoryview] = {}
    for kind, content in list_boxes(data):
        found.setdefault(kind, content)
    return found


def list_boxes(data: bytes | memoryview) -> list[tuple[bytes, memoryview]]:
    """The kind and the content of each box on this level."""
    return list(at_most(MOST_BOXES, _boxes(memoryview(data)), "image", "boxes"))


def _boxes(view: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    at, after_picture = 0, False
    while len(view) - at >= 8:
        (length, kind), header = struct.unpack_from(">I4s", view, at), 8
        if length == 1:
            (length,), header = struct.unpack_from(">Q", view, at + 8), 16
        length = length or len(view) - at
        if length < header or at + length > len(view):
            if after_picture and kind not in PICTURE_DATA:
                return  # Phones append data of their own after the picture.
            raise DamageError(CUT_SHORT)
        yield kind, view[at + header : at + length]
        after_picture |= kind in PICTURE_DATA
        at += length
