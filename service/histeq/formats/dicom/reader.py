"""DICOM, read only."""

from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits
from histeq.formats.common.reader import Reader


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    from histeq.formats.dicom import decoding  # pydicom is slow to import.

    return decoding.inspect(data, frame, limits)


READER = Reader(
    "dicom", "DICOM", rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0(?:[A-Z]{2}|.\0\0\0)", inspect
)
