"""Small requests that ask for enormous work, each with the code of its refusal."""

import struct
import zlib

from tests.api.forms import form_of
from tests.support import dicom, dicom_dataset, noise, saved


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    file = saved(noise((8, 8)))
    return file[:12] + header + zlib.crc32(header).to_bytes(4) + file[33:]


def jpeg_claiming(width, height):
    file = saved(noise((8, 8)), "JPEG")
    at = file.index(b"\xff\xc0") + 5
    return file[:at] + struct.pack(">HH", height, width) + file[at + 4 :]


def gif_of(frames, side):
    frame = b"," + struct.pack("<4HB", 0, 0, side, side, 0) + b"\2\2\x44\1\0"
    return b"GIF89a\1\0\1\0\x80\0\0" + bytes(6) + frame * frames + b";"


# All are sent as multipart. Only the form is read so: the bytes go before the declared type.
BOMBS = {
    "png": (png_claiming(60_000, 60_000), "too_many_pixels"),
    "tall": (png_claiming(1, 100_000_000), "side_too_long"),
    "wide": (png_claiming(100_000_000, 1), "side_too_long"),
    "jpeg": (jpeg_claiming(65_000, 65_000), "too_many_pixels"),
    "pgm": (b"P5 99999 99999 255 ...", "too_many_pixels"),
    "a frame past the canvas": (gif_of(1, 65_000), "too_many_pixels"),
    "frames": (gif_of(500_000, 1), "too_many_frames"),
    "dicom": (dicom(dicom_dataset(noise((4, 4)), NumberOfFrames=10**9)), "too_many_frames"),
    "keys": (b"{" + b'"bins": 1,' * 100_000 + b"}", "too_many_parts"),
    "parts": (form_of(*[(b"bins", b"1")] * 100_000), "too_many_parts"),
    "nesting": (b"[" * 1_000_000, "invalid_matrix"),
}
