"""Every format, and where its code is. That code is imported when a file first needs it."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from histeq.formats.common.reader import Reader
from histeq.formats.common.writer import Writer
from histeq.formats.matrix import json_rows


@cache
def _load(place: str) -> Any:
    """What "module:name" stands for in this package."""
    module, name = place.split(":")
    return getattr(import_module(f"histeq.formats.{module}"), name)


class Lazy:
    """A function whose module is imported at the first call."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __call__(self, *arguments: Any) -> Any:
        return _load(self.place)(*arguments)


class LazyWriters(Mapping[str, Writer]):
    """Writers by name. The module of each is imported at the first look-up."""

    def __init__(self, **places: str) -> None:
        self._places = places

    def __getitem__(self, name: str) -> Writer:
        writer: Writer = _load(self._places[name])
        return writer

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


# A preamble and the mark, or a bare data set's first element, in little-endian or big-endian.
DICOM = rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0(?:[A-Z]{2}|.\0\0\0)|\0\x08\0[\0-\x18][A-Z]{2}"
JPEG_2000 = rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51"
BMP = rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0"
HEIC = rb"....ftyp(?:hei[cxms]|hev[cx]|mif1|msf1)"

TABLE_READER = Reader(
    "csv", "text table", Lazy("matrix.table:recognises"), Lazy("matrix.table:inspect")
)
READERS = (
    # First, because the 128 bytes before DICOM's mark may be a TIFF header.
    Reader("dicom", "DICOM", DICOM, Lazy("dicom.decoding:inspect")),
    Reader("png", "PNG", rb"\x89PNG\r\n\x1a\n", Lazy("png.reader:inspect")),
    Reader("jpeg", "JPEG", rb"\xff\xd8\xff", Lazy("jpeg.reader:inspect")),
    Reader("tiff", "TIFF", rb"(?:II[*+]\0|MM\0[*+])(?!....CR)", Lazy("tiff.decoding:inspect")),
    Reader("webp", "WebP", rb"RIFF....WEBP", Lazy("webp:inspect")),
    Reader("gif", "GIF", rb"GIF8[79]a", Lazy("gif:inspect")),
    Reader("bmp", "BMP", BMP, Lazy("bmp:inspect")),
    Reader("avif", "AVIF", rb"....ftyp(?:....){0,8}?avi[fs]", Lazy("heif:inspect_avif")),
    Reader("heic", "HEIC", HEIC, Lazy("heif:inspect_heic")),
    Reader("jpeg2000", "JPEG 2000", JPEG_2000, Lazy("jpeg2000.reader:inspect")),
    Reader("netpbm", "PBM/PGM/PPM", rb"P[1-6][\s#]", Lazy("netpbm:inspect")),
    Reader("npy", "NPY", rb"\x93NUMPY", Lazy("npy:inspect"), inspect_with_axes=Lazy("npy:inspect")),
    Reader("nifti", "NIfTI", Lazy("nifti.signature:recognises"), Lazy("nifti.decoding:inspect")),
    TABLE_READER,  # Last, because it has no mark of its own.
)

FORMAT_NAMES = (*(reader.name for reader in READERS), json_rows.NAME)
"""What HISTEQ_FORMATS may list."""

WRITERS = LazyWriters(
    png="png.writer:WRITER",
    jpeg="jpeg.writer:WRITER",
    webp="webp:WRITER",
    tiff="tiff.writer:WRITER",
    bmp="bmp:WRITER",
    matrix="matrix.json_rows:WRITER",
    npy="npy:WRITER",
    csv="matrix.table:WRITER",
    nifti="nifti.writer:WRITER",
)

# With pydicom, tifffile and nibabel, every job process would take twice as long to start.
NOT_PRELOADED = ("dicom", "tiff", "nifti")


def preload() -> None:
    """Import the formats' code now, so that a service's first request does not wait for it."""
    for reader in READERS:
        if isinstance(reader.inspect, Lazy) and reader.name not in NOT_PRELOADED:
            _load(reader.inspect.place)
    list(WRITERS.values())
