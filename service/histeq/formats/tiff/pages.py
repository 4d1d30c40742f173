"""Which pages of a TIFF file are its frames, its channels and its masks."""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, ResultWarning
from histeq.formats.common.damage import CUT_SHORT, DamageError
from histeq.formats.common.header import pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.tiff import geotiff, imagej, ome, shaped, work
from histeq.formats.tiff.samples import read_resolution
from histeq.formats.tiff.stack import Stack

RAW_PHOTOMETRICS = (32803, 34892)  # A colour filter array, and linear raw.
# Size and sample layout, strips and resolution, colour map and tiles, JPEG tables, YCbCr, ICC.
NEEDED_TAGS = {*range(256, 267), *range(273, 285), *range(317, 326), 338, 339, 347}
NEEDED_TAGS |= {*range(529, 533), 34675, *geotiff.GEOREFERENCE, geotiff.NODATA}
# Pyramids halve each level. The next smaller paper size has 0.71 of the width.
LARGEST_COPY = 0.55
COARSEST_SCAN = 100  # Dots per inch. Less is a screen's, which thumbnails inherit.
MOST_SUBDIRECTORIES = 64


class Plane(NamedTuple):
    """What a reader calls a page, whether or not it has a directory of its own."""

    page: TiffPage
    inner: int = 0
    """Its place among the planes that share the directory."""
    mask: TiffPage | None = None


class ChosenPages(NamedTuple):
    frames: list[list[Plane]]
    """Each is one plane, or one for each channel."""
    stack: Stack | None
    warnings: tuple[ResultWarning, ...]


def select(file: TiffFile, data: bytes, frame: int | None, limits: Limits) -> ChosenPages:
    pages = _all_pages(file, data, limits)
    planes = _planes(file, pages, limits)
    stack = None if any(plane.mask for plane in planes) else _stack(pages, planes)
    warnings: tuple[ResultWarning, ...] = ()
    if stack is None and pages[0].is_ome:
        warnings = (ResultWarning("axes_dropped", "the OME-XML does not fit the file's pages"),)
    if frame is not None:
        plane = planes[frame_range(frame, len(planes)).start]
        return ChosenPages([[plane]], stack and stack.of_page(frame), warnings)
    if stack:
        frames = [[planes[at] for at in each] for each in stack.by_frame(stack.pages).tolist()]
    else:
        frames = [[plane] for plane in planes if _form(plane.page) == _form(planes[0].page)]
    used = {page.offset for plane in planes for page in (plane.page, plane.mask) if page}
    below = {offset for plane in planes for offset in plane.page.subifds or ()}
    if sum(map(len, frames)) < len(planes):
        warnings += (pages_dropped("pages of another size or type (see the option frame)"),)
    elif ({page.offset for page in pages} | below) - used:
        warnings += (pages_dropped("thumbnails or overviews"),)
    return ChosenPages(frames, stack, warnings)


def _all_pages(file: TiffFile, data: bytes, limits: Limits) -> list[TiffPage]:
    directories = limits.listed(_directories(file, data))
    if not directories:
        raise DamageError("it has no page")
    work.check_directories(directories, len(data))
    pages = [file.pages[index].aspage() for index in range(len(directories))]
    _refuse_camera_raw(pages[0])
    for page, tags in zip(pages, directories, strict=True):
        # tifffile skips a tag whose value is cut off, and would read the pixels by its default.
        if any(code not in page.tags for code in NEEDED_TAGS.intersection(tags["code"].tolist())):
            raise DamageError("a tag's value is missing")
    return pages


def _directories(file: TiffFile, data: bytes) -> Iterator[Array]:
    """The code and count of each page's tags. tifffile takes a cut file for a shorter stack."""
    form, seen = file.tiff, set()
    (at,) = struct.unpack_from(form.offsetformat, data, form.offsetsize)
    order, size = form.byteorder, form.offsetsize
    tag_type = np.dtype(
        [
            ("code", f"{order}u2"),
            ("type", "V2"),
            ("count", f"{order}u{size}"),
            ("value", f"V{size}"),
        ]
    )
    while at and at not in seen:
        if at >= len(data):
            raise DamageError(CUT_SHORT)
        seen.add(at)
        (count,), start = struct.unpack_from(form.tagnoformat, data, at), at + form.tagnosize
        (at,) = struct.unpack_from(form.offsetformat, data, start + count * form.tagsize)
        yield np.ndarray(count, tag_type, data, start)


def _refuse_camera_raw(first: TiffPage) -> None:
    # NEF and ARW start with a preview, and keep the sensor's data in a directory below it.
    preview = first.is_reduced and "Make" in first.tags and "SubIFDs" in first.tags
    if preview or first.is_dng or first.photometric in RAW_PHOTOMETRICS:
        raise RefusalError(
            "unsupported_format", "this looks like camera raw; develop it to TIFF or JPEG first"
        )


def _planes(file: TiffFile, pages: list[TiffPage], limits: Limits) -> list[Plane]:
    """All that `frame` counts: no thumbnail, overview or mask."""
    if (count := _planes_behind_one_directory(file)) > 1:
        return limits.listed(Plane(pages[0], inner) for inner in range(count))
    full = [page for page in pages if not (page.is_reduced or _is_mask(page))] or pages[:1]
    forms = Counter(map(_form, full))
    kept = {
        page.offset
        for page in full
        if forms[_form(page)] > forms[_form(full[0])] or not _is_smaller_copy(page, full[0])
    }
    planes: list[Plane] = []
    for page in pages:
        if page.offset in kept:
            planes.append(Plane(page))
        elif planes and not planes[-1].mask and _masks(page, planes[-1].page):
            planes[-1] = planes[-1]._replace(mask=page)
    if len(planes) == 1 and 0 < len(planes[0].page.subifds or ()) <= MOST_SUBDIRECTORIES:
        below = (each.aspage() for each in planes[0].page.pages or ())
        mask = next((each for each in below if _masks(each, planes[0].page)), planes[0].mask)
        return [planes[0]._replace(mask=mask)]
    return planes


def _planes_behind_one_directory(file: TiffFile) -> int:
    """ImageJ, MetaMorph, tifffile and SGI may describe a whole stack in its first page."""
    first = file.pages.first
    if first.imagedepth > 1:
        return first.imagedepth
    if first.is_stk or (first.is_shaped and not file.pages.is_multipage and not first.is_ome):
        return max(file.series[0].size // first.size, 1)
    declared = (file.imagej_metadata or {}).get("images", 1) if first.is_imagej else 1
    return int(declared) if declared > 1 and not file.pages.is_multipage else 1


def _stack(pages: list[TiffPage], planes: list[Plane]) -> Stack | None:
    first, count = planes[0].page, len(planes)
    stack: Stack | None
    if first.is_ome:  # It counts directories, of which thumbnails may be some.
        stack = ome.read_stack(first.description, len(pages), first.samplesperpixel)
        stack = stack and stack.renumbered(
            {plane.page.index: at for at, plane in enumerate(planes)}
        )
    elif first.is_imagej:
        stack = imagej.read_stack(first, count)
    else:
        stack = shaped.read_stack(first, count)
    if stack and all(_form(planes[at].page) == _form(first) for at in stack.pages.flat):
        return stack
    return None


def _is_mask(page: TiffPage) -> bool:
    return page.is_mask or page.photometric == PHOTOMETRIC.MASK


def _masks(page: TiffPage, other: TiffPage) -> bool:
    return _is_mask(page) and not page.is_reduced and page.shaped[1:4] == other.shaped[1:4]


def _form(page: TiffPage) -> tuple[object, ...]:
    size = page.imagewidth, page.imagelength, page.imagedepth, page.samplesperpixel
    return *size, page.dtype, page.photometric, page.tags.valueof("Orientation", 1)


def _is_smaller_copy(page: TiffPage, of: TiffPage) -> bool:
    """Many writers do not flag thumbnails and pyramid levels, but their proportions tell.

    Paper sizes have the same proportions too. They are flagged as pages, or scanned as finely.
    """
    skew = abs(page.imagewidth * of.imagelength - page.imagelength * of.imagewidth)
    if page.imagewidth > LARGEST_COPY * of.imagewidth or skew > of.imagewidth + of.imagelength:
        return False
    dots = read_resolution(page)
    scanned = dots and dots.per_inch and dots.x >= COARSEST_SCAN and dots == read_resolution(of)
    return not (scanned or page.is_multipage or page.bitspersample == 1)
