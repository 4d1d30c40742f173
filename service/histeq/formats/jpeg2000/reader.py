"""JPEG 2000, as a JP2 file or a bare codestream. Read only."""

import struct

import imagecodecs
import numpy as np

from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Layout, Metadata, Resolution
from histeq.formats.common import color_spaces
from histeq.formats.common.boxes import list_boxes, read_boxes
from histeq.formats.common.conversions import fill_alpha, from_bits, from_cmyk
from histeq.formats.common.header import INCH, Header, resolution, single_frame, unsigned
from histeq.formats.common.reader import without_frames
from histeq.formats.jpeg2000 import codestream, georeference
from histeq.formats.metadata.blocks import gathered
from histeq.formats.tiff.extras import TiffExtras

ICC_METHODS = (b"\2", b"\3")
# Enumerated colour spaces. The ordinary: none, two of black and white, sRGB, gray and sYCC.
CMYK, ORDINARY_SPACES = 12, (0, 15, 16, 17, 18)
EXIF_UUID = b"JpgTiffExif->JP2"
XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
IPTC_UUID = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
OPACITIES = (1, 2)  # Kinds of channel.
UNREADABLE = ResultWarning("georeference_dropped", "this JPEG 2000's georeference cannot be read")


@without_frames
def inspect(data: bytes) -> Header:
    size = codestream.read_size(data)
    header = {} if data.startswith(codestream.START) else read_boxes(read_boxes(data)[b"jp2h"])
    color, indexed = bytes(header.get(b"colr", b"")), b"pclr" in header
    profile = color[3:] if color[:1] in ICC_METHODS else None
    space = profile[16:20] if profile else int.from_bytes(color[3:7])

    def decode() -> Image:
        stored = _without_profile(data, color) if profile else data
        pixels = single_frame(imagecodecs.jpeg2k_decode(stored, planar=False))
        is_map = bool(header) and georeference.is_map(data)
        tags = georeference.read_georeference(data) if is_map else ()
        inks = space in (CMYK, b"CMYK")
        image = Image(
            pixels if indexed else from_bits(pixels, size.bits),
            _layout(pixels.shape[3] - inks, header.get(b"cdef"), is_map),
            bits=size.bits if size.bits > 8 and size.bits % 8 and not indexed else None,
            lossy=codestream.is_lossy(data),
            profile=profile,
            metadata=_metadata(data) if header else None,
            resolution=_resolution(header.get(b"res ", b"")),
            extras=TiffExtras(georeference=tags) if tags else None,
            warnings=(UNREADABLE,) if is_map and not tags else (),
        )
        if image.has_alpha and image.bits and not inks:
            fill_alpha(image.pixels, image.bits)
        return (
            from_cmyk(image) if inks else color_spaces.noting(image, space not in ORDINARY_SPACES)
        )

    channels, dtype = 4 if indexed else size.channels, unsigned(size.bits)
    return Header(
        size.width,
        size.height,
        decode,
        channels=channels,
        dtype=np.dtype(f"i{dtype.itemsize}") if size.signed else dtype,
        decoder_bytes=size.decoder_bytes * channels,
    )


def _metadata(data: bytes) -> Metadata | None:
    blocks = {bytes(box[:16]): box[16:] for kind, box in list_boxes(data) if kind == b"uuid"}
    exif, xmp, iptc = (bytes(blocks.get(each, b"")) for each in (EXIF_UUID, XMP_UUID, IPTC_UUID))
    return gathered(exif, [xmp], iptc)


def _without_profile(data: bytes, color: bytes) -> bytearray:
    """The file with an unknown colour space, or the decoder would convert the samples to sRGB."""
    changed, at = bytearray(data), data.index(b"colr" + color) + 4
    changed[at : at + 7] = b"\1" + bytes(6)
    return changed


def _layout(channels: int, definitions: memoryview | None, is_map: bool) -> Layout:
    """Many writers do not define the channels of RGBA. In a map, only what is defined is alpha."""
    alpha = channels in (2, 4) and not is_map
    if definitions:
        kinds = {at: kind for at, kind, _ in struct.iter_unpack(">3H", definitions[2:])}
        alpha = any(kind in OPACITIES for kind in kinds.values())
    if channels - alpha in (1, 3):
        return Layout.COLOR
    return Layout.BANDS_AND_ALPHA if alpha else Layout.BANDS


def _resolution(content: bytes | memoryview) -> Resolution | None:
    """That of the capture, or else that for display."""
    boxes = read_boxes(content)
    box = bytes(boxes.get(b"resc") or boxes.get(b"resd") or b"")
    if len(box) != 10:
        return None
    down, per_down, across, per_across, *powers = struct.unpack(">4H2b", box)
    if not (per_down and per_across):
        return None
    return resolution(
        across / per_across * 10 ** powers[1], down / per_down * 10 ** powers[0], INCH
    )
