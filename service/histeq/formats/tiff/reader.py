"""Reading TIFF and BigTIFF."""

from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits
from histeq.formats.common.reader import Reader


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    from histeq.formats.tiff import decoding  # tifffile is slow to import.

    return decoding.inspect(data, frame, limits)


READER = Reader("tiff", "TIFF", rb"(?:II[*+]\0|MM\0[*+])(?!....CR)", inspect)
