"""PBM, PGM and PPM, in text and binary. Read only."""

import re

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.common.conversions import rescaled
from histeq.formats.common.damage import CUT_SHORT, DamageError
from histeq.formats.common.header import Header, pages_dropped, unsigned
from histeq.formats.common.reader import without_frames

_NUMBER = re.compile(rb"(?:\s|#[^\r\n]*+)++(\d{1,10})(?:#[^\r\n]*+)?(?=\s)")
_COMMENT = re.compile(rb"#[^\r\n]*")
_ANOTHER = re.compile(rb"\s*P[1-6]\s")
UNFINISHED = ResultWarning(
    "suspect_data", "no line break follows the last number, which may be cut short"
)


@without_frames
def inspect(data: bytes) -> Header:
    kind = int(data[1:2])
    bitmap, channels = kind in (1, 4), 3 if kind in (3, 6) else 1
    numbers, start = _header(data, 2 if bitmap else 3)
    width, height, highest = [*numbers, 1][:3]
    if not 0 < highest <= 65535:
        raise DamageError(f"its maximum value is {highest}, not 1 to 65535")
    dtype, count = unsigned(highest.bit_length()), width * height * channels

    def decode() -> Image:
        if kind <= 3:
            samples, more = _text(data[start:], count, bitmap)
        else:
            samples, end = _binary(data, start, height, width * channels, 0 if bitmap else highest)
            more = bool(_ANOTHER.match(data, end))
        if samples.max() > highest:
            raise DamageError(f"it has the sample {samples.max()}, above its maximum of {highest}")
        unfinished = kind in (2, 3) and data[-1:].isdigit() and 0 < 10 * int(samples[-1]) <= highest
        samples = (1 - samples if bitmap else samples).astype(dtype, copy=False)
        if highest < 255:
            samples = rescaled(samples, highest, np.uint8)
        warnings = (pages_dropped("further images"),) * more + (UNFINISHED,) * unfinished
        bits = highest.bit_length() if 255 < highest < 2**15 else None
        return Image(samples.reshape(1, height, width, channels), bits=bits, warnings=warnings)

    scratch = 16 * channels if kind <= 3 else 0
    return Header(width, height, decode, channels=channels, dtype=dtype, decoder_bytes=scratch)


def _header(data: bytes, count: int) -> tuple[list[int], int]:
    numbers, at = [], 2
    for _ in range(count):
        if not (found := _NUMBER.match(data, at)):
            raise DamageError("its header is incomplete")
        numbers.append(int(found[1]))
        at = found.end()
    return numbers, at + 1


def _binary(data: bytes, start: int, rows: int, across: int, highest: int) -> tuple[Array, int]:
    """The samples, and where they end. `highest` is 0 for packed bits."""
    dtype = np.dtype(">u2" if highest > 255 else "u1")
    length = rows * (across * dtype.itemsize if highest else (across + 7) // 8)
    # A header written in Windows' text mode ends in two bytes where the standard has one.
    if data[start - 1 : start + 1] == b"\r\n" and len(data) > start + length:
        start += 1
    if len(data) < start + length:
        raise DamageError(CUT_SHORT)
    samples = np.frombuffer(data, dtype, length // dtype.itemsize, start).reshape(rows, -1)
    return samples if highest else np.unpackbits(samples, axis=1, count=across), start + length


def _text(text: bytes, count: int, bitmap: bool) -> tuple[Array, bool]:
    """The samples, and whether another image follows."""
    text, more, _ = _COMMENT.sub(b"", text).partition(b"P")
    digits = text.translate(None, b" \t\r\n\v\f")
    if not digits.isdigit():
        raise DamageError("its samples are not all whole numbers")
    if bitmap:  # Bits need no space between them.
        samples = np.frombuffer(digits, np.uint8) - ord("0")
    else:
        samples = np.fromstring(text, np.uint64, sep=" ")
    if len(samples) != count:
        raise DamageError(f"it has {len(samples)} samples where its header says {count}")
    return samples, bool(more)
