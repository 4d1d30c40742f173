"""Writing JSON rows of 8-bit pixels by table. orjson takes three times as long on short lists."""

import numpy as np

from histeq.core.arrays import Array


def _word(text: str) -> np.uint32:
    """Up to four characters, padded with NUL, which is dropped from the finished text."""
    return np.uint32(np.frombuffer(text.encode().ljust(4, b"\0"), np.uint32)[0])


def _numbers_before(mark: str) -> Array:
    texts = (f"{number}{mark}".encode().ljust(4, b"\0") for number in range(256))
    return np.frombuffer(b"".join(texts), np.uint32)


_BEFORE_COMMA, _BEFORE_BRACKET = _numbers_before(","), _numbers_before("]")
_NEXT_PIXEL, _NEXT_ROW, _END = _word(",["), _word("],[["), _word("]]")


def write(rows: Array) -> bytes:
    """A uint8 array of the shape (height, width, channels), as in `[[[1,2,3],[4,5,6]]]`."""
    height, width, channels = rows.shape
    words = np.empty((height, width, channels + 1), np.uint32)
    for channel in range(channels):
        numbers = _BEFORE_COMMA if channel < channels - 1 else _BEFORE_BRACKET
        words[..., channel] = numbers.take(rows[..., channel])
    words[:, :, -1] = _NEXT_PIXEL
    words[:, -1, -1] = _NEXT_ROW
    words[-1, -1, -1] = _END
    return b"[[[" + words.tobytes().translate(None, b"\0")
