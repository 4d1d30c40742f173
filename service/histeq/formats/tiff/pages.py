"""Which pages of a TIFF file are its frames."""

import struct
from collections.abc import Iterator

import numpy as np
from tifffile import TiffFile, TiffPage

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, ResultWarning
from histeq.formats.common.damage import CUT_SHORT, DamageError
from histeq.formats.common.header import pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.tiff import geotiff

RAW_PHOTOMETRICS = (32803, 34892)  # A colour filter array, and linear raw.
# Size and sample layout, strips and resolution, colour map and tiles, JPEG tables, YCbCr, ICC.
NEEDED_TAGS = {*range(256, 267), *range(273, 285), *range(317, 326), 338, 339, 347}
NEEDED_TAGS |= {*range(529, 533), 34675, *geotiff.TAGS}


def frame_pages(
    file: TiffFile, data: bytes, frame: int | None, limits: Limits
) -> tuple[list[TiffPage], tuple[ResultWarning, ...]]:
    directories = limits.listed(_directories(file, data))
    if not (total := len(directories)):
        raise DamageError("it has no page")
    pages = [file.pages[index].aspage() for index in range(total)]
    _refuse_camera_raw(pages[0])
    for page, codes in zip(pages, directories, strict=True):
        _check_tags(page, codes)
    full = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
    full = [page for page in full if not _is_smaller_copy(page, full[0])]
    if frame is not None:
        return [full[frame_range(frame, len(full)).start]], ()
    alike = [page for page in full if _form(page) == _form(full[0])]
    if len(alike) < len(full):
        return alike, (pages_dropped("pages of another size or type (see the option frame)"),)
    if len(full) < total:
        return alike, (pages_dropped("thumbnails, overviews or masks"),)
    return alike, ()


def _directories(file: TiffFile, data: bytes) -> Iterator[Array]:
    """The codes of each page's tags. tifffile takes a cut file for a shorter stack."""
    form, seen = file.tiff, set()
    (at,) = struct.unpack_from(form.offsetformat, data, form.offsetsize)
    while at and at not in seen:
        if at >= len(data):
            raise DamageError(CUT_SHORT)
        seen.add(at)
        (count,), start = struct.unpack_from(form.tagnoformat, data, at), at + form.tagnosize
        (at,) = struct.unpack_from(form.offsetformat, data, start + count * form.tagsize)
        yield np.ndarray(count, f"{form.byteorder}u2", data, start, form.tagsize)


def _check_tags(page: TiffPage, codes: Array) -> None:
    """tifffile skips a tag whose value is cut off, and would read the pixels by its default."""
    if any(code not in page.tags for code in NEEDED_TAGS.intersection(codes.tolist())):
        raise DamageError("a tag's value is missing")


def _refuse_camera_raw(first: TiffPage) -> None:
    # NEF and ARW start with a preview, and keep the sensor's data in a directory below it.
    preview = first.is_reduced and "Make" in first.tags and "SubIFDs" in first.tags
    if preview or first.is_dng or first.photometric in RAW_PHOTOMETRICS:
        raise RefusalError(
            "unsupported_format", "this looks like camera raw; develop it to TIFF or JPEG first"
        )


def _form(page: TiffPage) -> tuple[object, ...]:
    size = page.imagewidth, page.imagelength, page.imagedepth, page.samplesperpixel
    return *size, page.dtype, page.photometric, page.tags.valueof("Orientation", 1)


def _is_smaller_copy(page: TiffPage, of: TiffPage) -> bool:
    """Many writers do not flag thumbnails and pyramid levels, but their proportions tell."""
    skew = abs(page.imagewidth * of.imagelength - page.imagelength * of.imagewidth)
    return page.imagewidth <= 0.75 * of.imagewidth and skew <= of.imagewidth + of.imagelength
