"""Decoding a JPEG only if it has all its pixels, whatever follows them.

An end marker proves nothing. Phones put a trailer in its place, and repair tools put it behind
half a picture, whose other half libjpeg then paints gray.
"""

import re
import zlib
from functools import partial
from typing import NamedTuple

import imagecodecs
import simplejpeg

from histeq.core.arrays import Array
from histeq.formats.common.damage import CUT_SHORT, DATA_MISSING, DamageError, unsupported
from histeq.formats.jpeg import segments
from histeq.formats.jpeg.segments import END, START, Structure

COLOR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
DECODED_PROCESSES = (0xC0, 0xC1, segments.LOSSLESS, *segments.PROGRESSIVE, *segments.ARITHMETIC)
# libjpeg warns of these, and then paints the rest of the picture gray or garbled.
LOSS_OF_DATA = ("premature end", "bad huffman", "bad arithmetic", "instead of rst")
_END_OF_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_RESTART_MARKER = re.compile(rb"\xff[\xd0-\xd7]")
_ARBITRARY_DATA = bytes(range(37, 250, 7))
# An arithmetic coder leaves out the zeros at the end of a scan, and its decoder supplies them.
_OMITTED_ZEROS = bytes(64)


class Decoded(NamedTuple):
    pixels: Array
    has_stray_bytes: bool = False


def check_process(structure: Structure) -> None:
    """Refuse the sound files that libjpeg has no decoder for."""
    if structure.process not in DECODED_PROCESSES:
        raise unsupported(
            "hierarchical JPEG, and lossless JPEG with arithmetic coding, are not read; "
            "convert the file to PNG or TIFF"
        )
    if structure.width and not structure.height:
        raise unsupported(
            "a JPEG that states its height only after its pixels (DNL) is not read; save it again"
        )


def check_complete(data: bytes, tables: bytes | None = None) -> None:
    """Raise DamageError if a JPEG lacks pixels. `tables` are those that a TIFF stores apart."""
    if tables:
        data = tables.removesuffix(END) + data.removeprefix(START)
    structure = segments.read_structure(data)
    if structure.process != segments.JPEG_LS:
        check_process(structure)
        decode(data, structure, smallest=True)
    elif data.find(END, structure.last_scan) < 0:
        # CharLS refuses whatever is incomplete, but without an end marker only after many seconds.
        raise DamageError(CUT_SHORT)


def decode(data: bytes, structure: Structure, *, smallest: bool = False) -> Decoded:
    """Gray, RGB or CMYK. With `smallest`, the pixels may be scaled down to save time.

    simplejpeg reports libjpeg's first warning. imagecodecs hides them all, but reads rarer kinds.
    """
    if not structure.is_single_scan:  # Or the decoder would go on to scans that were not counted.
        picture = _up_to_last_scan(data, structure)
        data = picture + (END if len(picture) < len(data) else b"")
    pixels, complaint = _decode_strictly(data, structure, smallest)
    if pixels is not None:
        return Decoded(pixels)
    picture = _up_to_last_scan(data, structure)
    has_end = data.startswith(END, len(picture))
    if not has_end or len(data) > len(picture) + len(END):
        pixels, complaint = _decode_strictly(picture + END, structure, smallest)
        if pixels is not None:
            return Decoded(pixels)
    if any(sign in complaint for sign in LOSS_OF_DATA):
        raise DamageError(DATA_MISSING)
    pixels = _decode_twice(picture, structure, has_end)
    return Decoded(pixels, has_stray_bytes="corrupt" in complaint)


def _up_to_last_scan(data: bytes, structure: Structure) -> bytes:
    """A progressive file may do without its finer scans, if its end marker says that it does."""
    found = _END_OF_SCAN.search(data, structure.last_scan)
    end = found.start() if found else len(data)
    lacks_component = len(structure.exact_coefficients) < len(set(structure.components))
    if lacks_component or not (structure.has_all_scans or data.startswith(END, end)):
        raise DamageError(CUT_SHORT)
    return data[:end]


def _decode_strictly(data: bytes, structure: Structure, smallest: bool) -> tuple[Array | None, str]:
    """The pixels, or else libjpeg's complaint, if any."""
    space = COLOR_SPACES.get(len(structure.components))
    if not space or structure.bits != 8 or structure.process == segments.LOSSLESS:
        return None, ""
    try:
        pixels = simplejpeg.decode_jpeg(data, space, min_height=smallest, min_width=smallest)
    except ValueError as error:
        return None, str(error).lower()
    # libjpeg does not notice where arithmetic coding is cut short.
    return None if structure.process in segments.ARITHMETIC else pixels, ""


def _decode_twice(picture: bytes, structure: Structure, has_end: bool) -> Array:
    """A picture is whole if further coded data behind it changes none of its pixels."""
    if not has_end:  # A download that stopped may leave zeros, which would pass for coded data.
        picture = picture[: len(picture.rstrip(b"\0")) + 2]
    picture = picture.rstrip(b"\xff")
    zeros = _OMITTED_ZEROS if has_end and structure.process in segments.ARITHMETIC else b""
    restarts = len(_RESTART_MARKER.findall(picture, structure.last_scan))
    further = zeros + _ARBITRARY_DATA + segments.restart_marker(restarts) + _ARBITRARY_DATA
    space = "CMYK" if len(structure.components) == 4 else None
    decoder = partial(imagecodecs.jpeg8_decode, outcolorspace=space)
    checksum = zlib.crc32(decoder(picture + further + END).data)
    pixels: Array = decoder(picture + END)
    if zlib.crc32(pixels.data) != checksum:
        raise DamageError(DATA_MISSING)
    return pixels
