"""From a TIFF file to an image. Pillow would cut deep colour to 8 bits, so tifffile does it."""

import io
import math
import weakref
from dataclasses import replace

import numpy as np
from tifffile import COMPRESSION, DATATYPE, PHOTOMETRIC, TiffFile, TiffPage

from histeq.core.arrays import Array, Mask
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.common import color_spaces, conversions, pillow
from histeq.formats.common.header import TIFF_UNITS, Header
from histeq.formats.common.limits import Limits
from histeq.formats.tiff import (
    calibration,
    geotiff,
    imagej,
    old_jpeg,
    pages,
    samples,
    segments,
    work,
)
from histeq.formats.tiff.extras import BYTE_TO_WORD, Ratio, TiffExtras
from histeq.formats.tiff.metadata import read_metadata
from histeq.formats.tiff.pages import ChosenPages, Plane
from histeq.formats.tiff.samples import Meaning
from histeq.formats.tiff.shaped import ShapedStack
from histeq.formats.tiff.tags import COLOR_MAP, SHORT, Tag


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    """tifffile's objects refer to each other, and would keep the file's bytes alive until Python
    next collects cycles. So their stream is closed as soon as nothing can read from it."""
    stream = io.BytesIO(data)
    try:
        header, meaning = _header(TiffFile(stream), data, frame, limits)
    except BaseException:
        stream.close()
        raise
    weakref.finalize(header.decode, stream.close)
    return calibration.calibrated(header, meaning)


def _header(
    file: TiffFile, data: bytes, frame: int | None, limits: Limits
) -> tuple[Header, Meaning]:
    chosen = pages.select(file, data, frame, limits)
    planes = [plane for each in chosen.frames for plane in each]
    first, masks = planes[0].page, [plane.mask for plane in planes if plane.mask]
    distinct = list({plane.page.offset: plane.page for plane in planes}.values())
    for page in distinct:
        samples.check(page)
    for page in distinct + masks:
        segments.check(page, len(data), limits)
    work.check_segments(distinct + masks, len(data))
    meaning = Meaning(
        first,
        count=len(chosen.frames[0]) * first.samplesperpixel,
        is_map=geotiff.is_map(first) or bool(masks) or _nodata_color(first) is not None,
        in_stack=not isinstance(chosen.stack, ShapedStack | None),
        is_channel=len(chosen.frames[0]) > 1,
    )

    def decode() -> Image:
        stored = _stored(chosen.frames, data, meaning)
        valid = _valid(chosen.frames, data, stored)
        image = meaning.image(stored)
        del stored
        warnings = (*chosen.warnings, *image.warnings, *_losses(file, meaning))
        extras = _extras(chosen, meaning)
        if meaning.is_map and _has_byte_alpha(image):
            image.pixels[..., -1] *= BYTE_TO_WORD
            extras = replace(extras, byte_alpha=True)
        image = replace(
            image,
            valid=valid,
            lossy=segments.is_lossy(first),
            metadata=read_metadata(data, first.offset),
            warnings=warnings,
            extras=extras,
        )
        if chosen.stack:
            image = replace(image, frames_per_volume=chosen.stack.frames_per_volume)
        if first.photometric == PHOTOMETRIC.SEPARATED:
            image = conversions.from_cmyk(image)
        image = color_spaces.noting(image, _has_own_primaries(first))
        return conversions.upright(image, _orientation(meaning))

    header = Header(
        first.imagewidth,
        first.imagelength,
        decode,
        "tiff",
        frames=len(chosen.frames),
        passed_frames=max(first.imagedepth - len(planes), 0),
        channels=meaning.channels,
        dtype=meaning.stored_type if meaning.palette is None else meaning.palette.dtype,
        decoder_bytes=_decoder_bytes(meaning, len(chosen.frames), distinct, masks),
        may_have_nodata=meaning.is_map or bool(masks),
    )
    return header, meaning


def _decoder_bytes(
    meaning: Meaning, frames: int, directories: list[TiffPage], masks: list[TiffPage]
) -> int:
    first, size = meaning.page, meaning.count * meaning.stored_type.itemsize
    area = max(first.imagewidth * first.imagelength, 1)
    segment = max(map(segments.decoder_bytes, directories + masks)) / area
    volume = size * first.imagedepth * (first.imagedepth > 1)  # It is decoded whole.
    turning = conversions.is_turned(_orientation(meaning)) * (size + 3 * meaning.is_converted)
    copies = frames * (size * meaning.is_copied + turning + 2 * bool(masks))
    return math.ceil(segment + volume + copies + pillow.DECODER_BYTES * meaning.needs_libtiff)


def _stored(frames: list[list[Plane]], data: bytes, meaning: Meaning) -> Array:
    """(frames, height, width, samples), with no copy of a whole frame on the way."""
    first, dtype = meaning.page, meaning.stored_type
    size, each = (first.imagelength, first.imagewidth), first.samplesperpixel
    out, volume = np.empty((len(frames), *size, meaning.count), dtype), None
    if first.imagedepth > 1:
        volume = np.empty((first.imagedepth, *size, each), dtype)
        segments.decode(first, data, volume)
    for index, frame in enumerate(frames):
        for channel, plane in enumerate(frame):
            place = out[index : index + 1, :, :, channel * each : (channel + 1) * each]
            if volume is not None:
                place[:] = volume[plane.inner]
            elif plane.page.compression == COMPRESSION.OJPEG:
                place[:] = old_jpeg.decode(plane.page, data)
            elif meaning.needs_libtiff:
                place[:] = segments.decode_with_libtiff(plane.page, data)
            else:
                segments.decode(plane.page, data, place, plane.inner)
    return out


def _nodata_color(page: TiffPage) -> list[float] | None:
    return geotiff.nodata_color(geotiff.read_items(page), page)


def _valid(frames: list[list[Plane]], data: bytes, stored: Array) -> Mask | None:
    """As in GDAL, a mask band goes before a colour that marks nodata."""
    if any(frame[0].mask for frame in frames):
        valid = np.ones(stored.shape[:3], bool)
        for index, (plane, *_) in enumerate(frames):
            if plane.mask:
                marks = np.empty((1, *valid.shape[1:], plane.mask.samplesperpixel), bool)
                segments.decode(plane.mask, data, marks)
                marks[0].any(axis=-1, out=valid[index])
        return valid
    if (color := _nodata_color(frames[0][0].page)) is None:
        return None
    valid = np.zeros(stored.shape[:3], bool)
    for band, value in enumerate(color):
        valid |= stored[..., band] != value
    return valid


def _has_byte_alpha(image: Image) -> bool:
    """Many maps of 16 bits have 255 for opaque, which would be all but invisible."""
    return (
        image.pixels.dtype == np.uint16 and image.has_alpha and image.pixels[..., -1].max() == 255
    )


def _orientation(meaning: Meaning) -> object:
    """GDAL and ImageJ ignore the tag: a georeference and axes are of what is stored."""
    placed = meaning.in_stack or geotiff.read_georeference(meaning.page)
    return None if placed else meaning.page.tags.valueof("Orientation")


def _extras(chosen: ChosenPages, meaning: Meaning) -> TiffExtras:
    page = meaning.page
    items = [
        item
        for item in geotiff.read_items(page)
        if not (item.is_stale or (item.band and meaning.is_converted))
    ]
    return TiffExtras(
        bands=meaning.band_numbers,
        alpha=None if meaning.alpha is None or meaning.is_converted else meaning.alpha + 1,
        rgb=meaning.is_rgb,
        white_is_zero=meaning.is_map and meaning.is_inverted and meaning.bits in (8, 16),
        planar=meaning.in_stack and page.shaped[0] > 1,
        resolution=_stored_resolution(meaning),
        georeference=geotiff.read_georeference(page),
        items=tuple(item for item in items if item.name not in geotiff.UNITS),
        units=tuple(item for item in items if item.is_unit),
        stack=chosen.stack,
        color_map=_look_up_table(meaning),
    )


def _stored_resolution(meaning: Meaning) -> tuple[Ratio, Ratio, int] | None:
    page = meaning.page
    if not samples.read_resolution(page) or page.resolutionunit not in (1, *TIFF_UNITS):
        return None
    tags = [page.tags[name] for name in ("XResolution", "YResolution")]
    across, down = tags[::-1] if _orientation(meaning) in (5, 6, 7, 8) else tags
    rational = across.dtype == down.dtype == DATATYPE.RATIONAL
    return (across.value, down.value, page.resolutionunit) if rational else None


def _look_up_table(meaning: Meaning) -> Tag | None:
    colors = meaning.page.colormap if meaning.in_stack and meaning.palette is None else None
    if not isinstance(colors, np.ndarray) or (colors.shape, colors.dtype.char) != ((3, 256), "H"):
        return None
    return Tag(COLOR_MAP, SHORT, colors.size, colors.ravel().tolist())


def _losses(file: TiffFile, meaning: Meaning) -> list[ResultWarning]:
    """What no result keeps."""
    page, warnings = meaning.page, []
    if imagej.has_value_calibration(file):
        detail = "ImageJ's calibration, which gives the file's values a meaning, is not kept"
        warnings.append(ResultWarning("units_dropped", detail))
    if imagej.has_notes(file):
        detail = "ImageJ's notes on the image, which may be personal, are not kept"
        warnings.append(ResultWarning("metadata_dropped", detail))
    if segments.is_sparse(page) and not meaning.is_map:
        detail = "the TIFF leaves out some of its blocks, which are read as 0"
        warnings.append(ResultWarning("suspect_data", detail))
    return warnings


def _has_own_primaries(page: TiffPage) -> bool:
    ratios = np.ravel(page.tags.valueof("PrimaryChromaticities", ()))
    if len(ratios) != 12 or not ratios[1::2].all():
        return False
    return not color_spaces.has_srgb_primaries((ratios[::2] / ratios[1::2]).tolist())
