"""GIF, read only."""

import struct
from collections.abc import Iterator
from dataclasses import replace

from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.common import pillow
from histeq.formats.common.damage import CUT_SHORT, DamageError, at_most
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.metadata.blocks import gathered

IMAGE, EXTENSION, TRAILER = b",", b"!", b";"
PADDING, SUB_BLOCK = b"\0", b"data"
FRAME_CONTROL = b"!\xf9"
XMP_EXTENSION, XMP_RAMP = b"!\xff\x0bXMP DataXMP", b"\x01\xff\xfe"
# Encoders fill a sub-block with 255 bytes, and a frame has about five blocks that are shorter.
SPARE_BLOCKS, LEAST_MEAN_BLOCK_BYTES = 250_000, 100
UNFINISHED = ResultWarning("suspect_data", "the GIF lacks its end mark, so frames may be missing")


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    ended = not data.endswith(b"\0") or data.rstrip(b"\0").endswith(b"\0" + TRAILER)
    corners = limits.listed(_frame_corners(data))
    if not corners:
        raise DamageError("it has no frame")
    frames = frame_range(frame, len(corners))
    width, height = map(max, zip(struct.unpack_from("<HH", data, 6), *corners, strict=True))

    def decode() -> Image:
        opened = pillow.opened(data, "GIF")
        # GIF counts the repeats after the first run, and without that count it runs once.
        repeats = opened.info.get("loop")
        plays = 1 if repeats is None else repeats and repeats + 1
        animated = repeats is not None or len(corners) > 1
        warnings = (UNFINISHED,) * (animated and not ended)
        image = pillow.decode(opened, frames)
        return replace(image, plays=plays, metadata=gathered(xmp=[_xmp(data)]), warnings=warnings)

    return Header(
        width,
        height,
        decode,
        frames=len(frames),
        passed_frames=frames.start,
        decoder_bytes=pillow.DECODER_BYTES if frames.stop > 1 else pillow.STILL_BYTES,
    )


def _xmp(data: bytes) -> bytes:
    """It is not cut into sub-blocks. A ramp of bytes behind it leads other readers to its end."""
    if (start := data.find(XMP_EXTENSION)) < 0:
        return b""
    start += len(XMP_EXTENSION)
    return data[start : data.find(XMP_RAMP, start)]


def _frame_corners(data: bytes) -> Iterator[tuple[int, int]]:
    """Each frame's lower right corner."""
    most = SPARE_BLOCKS + len(data) // LEAST_MEAN_BLOCK_BYTES
    for kind, at in at_most(most, _blocks(data), "GIF", "blocks"):
        if kind == IMAGE:
            left, top, width, height = struct.unpack_from("<4H", data, at + 1)
            yield left + width, top + height


def _blocks(data: bytes) -> Iterator[tuple[bytes, int]]:
    """The kind and the start of each block. Pillow takes a cut file for a shorter animation."""
    at = 13 + _palette_length(*struct.unpack_from("B", data, 10))
    whole = False  # No frame has been announced or begun that is not there.
    while (kind := data[at : at + 1]) != TRAILER and not (whole and at == len(data)):
        yield kind, at
        if kind == IMAGE:
            whole = True
            at += 11 + _palette_length(*struct.unpack_from("B", data, at + 9))
        elif kind == EXTENSION:
            whole &= not data.startswith(FRAME_CONTROL, at)
            at += 2
        elif kind != PADDING:
            raise DamageError(f"there is no block at byte {at}" if kind else CUT_SHORT)
        while at < len(data) and data[at]:
            yield SUB_BLOCK, at
            at += data[at] + 1
        at += 1


def _palette_length(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0
