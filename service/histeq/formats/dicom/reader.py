"""DICOM, read only."""

from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits
from histeq.formats.common.reader import Reader


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    from histeq.formats.dicom import decoding  # pydicom is slow to import.

    return decoding.inspect(data, frame, limits)


# A preamble and the mark, or a bare data set's first element, in little-endian or big-endian.
SIGNATURE = rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0(?:[A-Z]{2}|.\0\0\0)|\0\x08\0[\0-\x18][A-Z]{2}"

READER = Reader("dicom", "DICOM", SIGNATURE, inspect)
