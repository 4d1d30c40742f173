"""Reading TIFF and BigTIFF. Pillow would cut deep colour to 8 bits, so tifffile does it."""

import io
import math
from enum import IntEnum

import numpy as np
from PIL import ImageCms
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.formats.common import conversions, pillow
from histeq.formats.common.damage import CUT_SHORT, DamageError, unsupported
from histeq.formats.common.embedded import check_embedded
from histeq.formats.common.header import TIFF_UNITS, Header, resolution
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.reader import Reader
from histeq.formats.tiff import geotiff
from histeq.formats.tiff.pages import frame_pages

PLAIN_CODECS = {
    *("NONE", "PACKBITS", "LZW", "ADOBE_DEFLATE", "DEFLATE", "LZMA", "ZSTD", "ZSTD_DEPRECATED"),
    *("CCITTRLE", "CCITTFAX3", "CCITTFAX4", "LERC", "OJPEG"),
}
IMAGE_CODECS = {
    *("JPEG", "PNG", "WEBP", "WEBP_DEPRECATED", "JPEG2000", "JPEG_2000_LOSSY"),
    *("APERIO_JP2000_RGB", "APERIO_JP2000_YCBC"),
}
COLOR_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    file = TiffFile(io.BytesIO(data))
    planes = _planes_behind_one_directory(file)
    pages, warnings = frame_pages(file, data, frame if planes == 1 else None, limits)
    for page in pages:
        _check(page, len(data), limits)
    first = pages[0]
    inner = frame_range(frame, len(limits.listed(range(planes)))) if planes > 1 else range(1)
    assert first.dtype is not None

    def decode() -> Image:
        if planes > 1:
            shape = planes, first.imagelength, first.imagewidth, -1
            volume = file.series[0].asarray().reshape(shape)
            frames = [_expanded(volume[inner.start : inner.stop], first)]
        else:
            frames = [_decode(page, data) for page in pages]
        image = Image(
            np.concatenate(frames) if frames[1:] else frames[0],
            profile=first.iccprofile if isinstance(first.iccprofile, bytes) else None,
            resolution=_resolution(first),
            warnings=warnings + _warnings(first),
            extras=geotiff.TiffExtras(geotiff.read_tags(first)),
        )
        del frames
        if first.photometric == PHOTOMETRIC.SEPARATED:
            image = conversions.from_cmyk(image)
        return conversions.upright(image, first.tags.valueof("Orientation"))

    channels = first.samplesperpixel + 2 * (first.photometric == PHOTOMETRIC.PALETTE)
    count = len(pages) * len(inner)
    # In frames: one as it is stored, a tile, and the planes that are decoded but not wanted.
    area = max(first.imagewidth * first.imagelength, 1)
    held = 1 + math.ceil(first.tilewidth * first.tilelength / area) + planes - len(inner)
    return Header(
        first.imagewidth,
        first.imagelength,
        decode,
        "tiff",
        frames=count,
        passed_frames=planes - len(inner),
        channels=channels,
        dtype=np.dtype(np.uint8) if first.dtype == bool else first.dtype,
        decoder_bytes=channels * (first.dtype.itemsize * held + 4),
    )


def _planes_behind_one_directory(file: TiffFile) -> int:
    """ImageJ, MetaMorph, tifffile and SGI may describe a whole stack in its first page."""
    first = file.pages.first
    if first.imagedepth > 1:
        return first.imagedepth
    if first.is_stk or (first.is_shaped and not file.pages.is_multipage):
        return max(file.series[0].size // first.size, 1)
    declared = (file.imagej_metadata or {}).get("images", 1) if first.is_imagej else 1
    return int(declared) if declared > 1 and not file.pages.is_multipage else 1


def _name(kind: type[IntEnum], code: int) -> str:
    return next((member.name for member in kind if member == code), str(code))


def _check(page: TiffPage, length: int, limits: Limits) -> None:
    colors = COLOR_CHANNELS.get(page.photometric)  # type: ignore[call-overload]
    if colors is None:
        raise unsupported(
            f"TIFF colours of the kind {_name(PHOTOMETRIC, page.photometric)} are not read"
        )
    if page.samplesperpixel > max(colors + 1, 4):
        raise unsupported(
            f"this TIFF has {page.samplesperpixel} bands, and at most 4 (RGBA) are read; "
            "send one band or three"
        )
    if page.samplesperpixel < colors:
        raise DamageError("it has too few bands for its colours")
    if page.dtype is None or page.dtype.kind == "c":
        raise unsupported("this TIFF's samples are complex or of mixed types; send real numbers")
    if _name(COMPRESSION, page.compression) not in PLAIN_CODECS | IMAGE_CODECS:
        raise unsupported(
            f"TIFF compression {_name(COMPRESSION, page.compression)} is not read; use Deflate"
        )
    limits.check_size(page.tilewidth, page.tilelength, page.tiledepth)
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(spans) < np.prod(page.chunked) or any(start + size > length for start, size in spans):
        raise DamageError(CUT_SHORT)
    # GDAL leaves out the empty blocks of a map. Elsewhere, a missing block is missing data.
    if not all(start and size for start, size in spans) and not geotiff.read_tags(page):
        raise DamageError("part of the picture's data is missing")


def _decode(page: TiffPage, data: bytes) -> Array:
    """One page as (1, height, width, channels): gray, RGB or CMYK, with straight alpha."""
    if _name(COMPRESSION, page.compression) in IMAGE_CODECS:
        width, height = page.tilewidth or page.imagewidth, page.tilelength or page.imagelength
        for start, size in zip(page.dataoffsets, page.databytecounts, strict=True):
            if size:
                check_embedded(data[start : start + size], width, height)
    raw_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
    if raw_ycbcr or page.photometric == PHOTOMETRIC.CIELAB or page.compression == COMPRESSION.OJPEG:
        return _decode_with_libtiff(page, data)
    # (separate bands, depth, height, width, interleaved bands)
    stored = page.asarray(squeeze=False, maxworkers=1)
    return _expanded(np.moveaxis(stored, 0, -1).reshape(*stored.shape[1:4], -1), page)


def _decode_with_libtiff(page: TiffPage, data: bytes) -> Array:
    """The colour spaces that tifffile hands over unconverted."""
    if page.bitspersample != 8:
        raise unsupported(
            f"{_name(PHOTOMETRIC, page.photometric)} TIFF is read only at 8 bits; save it as RGB"
        )
    opened = pillow.opened(data, "TIFF")
    opened.seek(page.index)
    opened.getexif().pop(conversions.ORIENTATION_TAG, None)  # Or Pillow would turn it as well.
    if opened.mode == "LAB":
        profiles = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
        opened = ImageCms.buildTransform(*profiles, "LAB", "RGB").apply(opened)
    return np.atleast_3d(np.asarray(opened if opened.mode == "L" else opened.convert("RGB")))[None]


def _expanded(pixels: Array, page: TiffPage) -> Array:
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _through_palette(pixels, page)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8 * pixels.itemsize
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        gray = pixels[..., 0]
        if gray.dtype.kind == "f":
            gray[:] = 1 - gray
        else:
            gray[:] = (2**bits - 1) - gray if gray.dtype.kind == "u" else ~gray
    pixels = conversions.from_bits(pixels, bits)
    premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples[-1:]
    return conversions.straight_alpha(pixels) if premultiplied else pixels


def _through_palette(pixels: Array, page: TiffPage) -> Array:
    assert page.colormap is not None
    palette = page.colormap.T
    if page.bitspersample <= 8:  # Entries have 16 bits, though old writers fill only the low 8.
        palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    indices = pixels[..., 0].view(np.uint8) if pixels.dtype == bool else pixels[..., 0]
    rgb: Array = palette[indices]
    if pixels.shape[-1] == 1:
        return rgb
    return np.concatenate([rgb, conversions.from_bits(pixels, page.bitspersample)[..., -1:]], -1)


def _warnings(page: TiffPage) -> tuple[ResultWarning, ...]:
    if page.photometric == PHOTOMETRIC.CIELAB:
        return (ResultWarning("color_converted", "Lab became sRGB"),)
    spare = page.samplesperpixel in (2, 4) and page.photometric != PHOTOMETRIC.SEPARATED
    if spare and not any(page.extrasamples[-1:]):
        detail = f"band {page.samplesperpixel} is not marked as alpha, but is treated as alpha"
        return (ResultWarning("band_taken_as_alpha", detail),)
    return ()


def _resolution(page: TiffPage) -> Resolution | None:
    try:
        across, down = (a / b for a, b in map(page.tags.valueof, ("XResolution", "YResolution")))
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return resolution(across, down, TIFF_UNITS.get(page.resolutionunit))


READER = Reader("tiff", "TIFF", rb"(?:II[*+]\0|MM\0[*+])(?!....CR)", inspect)
