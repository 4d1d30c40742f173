"""Recognising a file by its bytes, and checking its header before anything is decoded."""

import re
from collections.abc import Callable
from dataclasses import replace

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError
from histeq.core.image import MOST_BANDS, Image
from histeq.core.pixels.axes import Axes
from histeq.formats.common.damage import DamageError, blaming_the_file, unsupported
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.reader import HEAD, Reader
from histeq.formats.matrix import json_rows
from histeq.formats.registry import READERS

LOOKALIKES = {
    rb"%PDF": "a PDF; export the page as an image",
    rb"%!PS|\xc5\xd0\xd3\xc6": "PostScript; export it as an image",
    rb"(?i:.*<svg)": "an SVG drawing; render it to PNG",
    rb"(?:\xef\xbb\xbf)?\s*<": "HTML or XML, perhaps a web page saved in place of an image",
    rb"II\*\0....CR|II[RU][OS\0]|MMOR|FUJIFILM|....ftypcrx": "camera raw; develop it first",
    rb"8BPS": "a Photoshop document; export it as TIFF",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL; convert it to PNG",
    rb"SIMPLE  =": "FITS; convert it to TIFF",
    rb"v/1\x01|#\?RADIANCE|P[Ff]\s": "OpenEXR, Radiance or PFM; convert it to float TIFF",
    rb"PK\x03\x04|\x1f\x8b": (
        "a ZIP, NPZ or gzip archive, or an office document; unpack it, or save a sheet as CSV"
    ),
    rb"....ftyp|\x1aE\xdf\xa3|RIFF": "video or sound; export a frame",
    rb"\x89PNG|\xef\xbf\xbd": "a file damaged by being sent as text; use curl --data-binary",
    rb"--\S+\r?\n(?i:content-)": "a form; send it as multipart/form-data with its boundary",
    rb'"?(?:data:|iVBOR|/9j/)': 'base64; send it as JSON, as in {"image": "..."}',
    rb"\s*(?:```|//|/\*|#).*[\[{]": "JSON behind a comment or a Markdown fence; remove that",
    rb"https?://": "a URL, and none is fetched; send the file",
    rb"@?[\w ./\\:~-]+\.[a-zA-Z]{3,4}\s*\Z": "a file's name; with curl, put @ before the name",
    rb"[^\0-\x08\x0e-\x1f]*\Z": "text with no rows of numbers",
}


def reader_for(data: bytes) -> Reader | None:
    return next((each for each in READERS if each.recognises(data)), None)


def inspect(
    content: bytes | Array,
    frame: int | None,
    limits: Limits,
    *,
    real_units: bool = False,
    axes: Axes | None = None,
) -> Header:
    """A file or a parsed matrix that is within the limits, ready to be decoded."""
    if not isinstance(content, bytes):
        limits.check_format(json_rows.NAME, json_rows.TITLE)
        frame_range(frame, 1)
        header = json_rows.inspect(content)
    elif reader := reader_for(content):
        limits.check_format(reader.name, reader.title)
        with blaming_the_file(reader.title):
            if axes and reader.inspect_with_axes:
                header = reader.inspect_with_axes(content, frame, limits, axes)
            else:
                header = reader.inspect(content, frame, limits)
            if min(header.width, header.height) < 1:
                raise DamageError("its header gives it no pixels")
        if real_units and header.in_real_units:
            header = header.in_real_units
        header = replace(header, decode=_guarded(header.decode, reader.title), in_real_units=None)
    else:
        raise _unreadable(content, limits)
    if header.channels > MOST_BANDS + 1:  # The last may be alpha.
        raise _too_many_bands(header.channels)
    limits.check_size(header.width, header.height, header.frames + header.passed_frames)
    return header


def _guarded(decode: Callable[[], Image], name: str) -> Callable[[], Image]:
    def guarded() -> Image:
        with blaming_the_file(name):
            image = decode()
            if image.pixels.ndim != 4 or not image.pixels.size:
                raise DamageError("its data does not fit its header")
        if image.band_count > MOST_BANDS:
            raise _too_many_bands(image.band_count)
        return image

    return guarded


def _too_many_bands(count: int) -> RefusalError:
    return unsupported(f"this image has {count} bands, and at most {MOST_BANDS} are read")


def _unreadable(data: bytes, limits: Limits) -> RefusalError:
    allowed = [each.title for each in READERS if limits.allows(each.name)]
    allowed += ["a JSON matrix"] * limits.allows(json_rows.NAME)
    looks = (what for sign, what in LOOKALIKES.items() if re.match(sign, data[:HEAD], re.DOTALL))
    return RefusalError(
        "unsupported_format",
        f"this looks like {next(looks, 'no image format that is read')}. "
        f"Send {' or '.join(filter(None, (', '.join(allowed[:-1]), allowed[-1])))}",
    )
