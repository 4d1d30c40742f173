"""HEIC and AVIF, read only.

Their 10 and 12 bits are scaled to 16. They are finished photographs, not measurements: left as
stored they would look black, and lose their colour when Y is spread over 65,536 levels.
"""

import io
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import imagecodecs
import numpy as np

from histeq.core.errors import RefusalError
from histeq.core.image import Image, Metadata
from histeq.formats import heif_items
from histeq.formats.common import color_spaces, pillow
from histeq.formats.common.boxes import read_boxes
from histeq.formats.common.conversions import (
    rescaled,
    straight_alpha,
    turned,
)
from histeq.formats.common.header import Header, pages_dropped, single_frame, unsigned
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.reader import without_frames
from histeq.formats.metadata.blocks import gathered
from histeq.formats.metadata.exif import read_exif

if TYPE_CHECKING:
    import PIL.Image

_EXIF_ITEM = re.compile(rb"(infe.{8,10})Exif", re.DOTALL)
_AV1_CONFIGURATION = re.compile(rb"av1C..(.)", re.DOTALL)
_CODE_POINTS = re.compile(rb"colrnclx(..)(..)", re.DOTALL)


@without_frames
def inspect_heic(data: bytes) -> Header:
    try:
        import pillow_heif  # It is slow to import, and may be left out for its licence.
    except ImportError:
        detail = "HEIC is not read here, since pillow-heif is not installed; send JPEG or PNG"
        raise RefusalError("unsupported_format", detail) from None
    meta = read_boxes(data)[b"meta"]
    heif_items.check_work(meta, "HEIC")
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    bands, bits = file.mode.partition(";")[0], file.info["bit_depth"]
    extra = len(file) > 1 or file.info.get("aux") or file.info.get("depth_images")

    def decode() -> Image:
        pixels = single_frame(np.asarray(file))  # libheif has turned it upright.
        if bits > 8:
            pixels = rescaled(pixels, 2**bits - 1, np.uint16)
        image = Image(
            straight_alpha(pixels) if file.premultiplied_alpha else pixels,
            profile=file.info.get("icc_profile") or None,
            lossy=True,
            metadata=gathered(file.info.get("exif"), [file.info.get("xmp")]),
            warnings=(pages_dropped("further images or maps"),) if extra else (),
        )
        return _noting_color_space(image, meta)

    width, height = file.size
    return Header(
        width,
        height,
        decode,
        "png" if file.has_alpha else "jpeg",
        channels=len(bands),
        dtype=unsigned(bits),
        decoder_bytes=len(bands) * (7 if bits > 8 else 2 if file.info.get("chroma") == 420 else 3),
    )


def inspect_avif(data: bytes, frame: int | None, limits: Limits) -> Header:
    boxes = read_boxes(data)
    meta = boxes.get(b"meta") or boxes[b"moov"]
    if b"meta" in boxes:
        heif_items.check_work(meta, "AVIF")
    data, opened, lost_exif = _opened_avif(data)
    total = len(limits.listed(range(getattr(opened, "n_frames", 1))))
    frames = frame_range(frame, total)
    configuration = _AV1_CONFIGURATION.search(meta)
    flags = configuration[1][0] if configuration else 0
    bits = 8 if not flags & 0x40 else 12 if flags & 0x20 else 10

    def decode() -> Image:
        image = replace(pillow.decode(opened, frames), lossy=True)
        if lost_exif:
            metadata = (image.metadata or Metadata())._replace(is_incomplete=True)
            image = replace(image, metadata=metadata)
        if bits > 8:  # Pillow gives the metadata, but only 8 of the bits.
            deep = imagecodecs.avif_decode(data, None if len(frames) > 1 else frames.start)
            deep = deep.reshape(len(frames), opened.height, opened.width, -1)
            deep = turned(deep, read_exif(opened.info.get("exif") or b"").orientation)
            image = replace(image, pixels=rescaled(deep, 2**bits - 1, np.uint16))
        return _noting_color_space(image, meta)

    return Header(
        opened.width,
        opened.height,
        decode,
        "png" if opened.has_transparency_data or len(frames) > 1 else "jpeg",
        frames=len(frames),
        passed_frames=frames.start,
        channels=3 + opened.has_transparency_data,
        dtype=unsigned(bits),
        decoder_bytes=(3 + opened.has_transparency_data) * (7 if bits <= 8 and total == 1 else 12),
    )


def _opened_avif(data: bytes) -> tuple[bytes, "PIL.Image.Image", bool]:
    """libavif and Pillow refuse a picture for its damaged EXIF, unless that item is hidden."""
    try:
        return data, pillow.opened(data, "AVIF"), False
    except Exception:
        hidden, count = _EXIF_ITEM.subn(rb"\1void", data, count=2)  # One may be a track's.
        if not count:
            raise
    return hidden, pillow.opened(hidden, "AVIF"), True


def _noting_color_space(image: Image, meta: memoryview) -> Image:
    stated = (map(int.from_bytes, codes) for codes in _CODE_POINTS.findall(meta))
    return color_spaces.noting(image, not all(color_spaces.is_ordinary(*each) for each in stated))
