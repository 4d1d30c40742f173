"""What every reader gives and every writer takes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning

INCH = 0.0254  # In metres.
# The resolution units of TIFF and EXIF, and how many of each make an inch.
TIFF_UNITS = {2: 1.0, 3: 2.54}


class Resolution(NamedTuple):
    x: float
    y: float
    per_inch: bool = True
    """If not, the file names no unit."""


def resolution(x: float, y: float, units_per_inch: float | None) -> Resolution | None:
    """A file's pixels per unit, or None where its numbers say nothing."""
    if not (0 < x < 1e9 and 0 < y < 1e9) or (units_per_inch is None and x == y == 1):
        return None
    return Resolution(x * (units_per_inch or 1), y * (units_per_inch or 1), bool(units_per_inch))


@dataclass(frozen=True)
class Picture:
    pixels: Array
    """(frames, height, width, channels): gray or RGB, perhaps with straight alpha."""
    profile: bytes | None = None
    resolution: Resolution | None = None
    durations: tuple[float, ...] = ()
    """Milliseconds for each frame of an animation."""
    plays: int = 0
    """How often an animation runs. 0 is forever."""
    warnings: tuple[ResultWarning, ...] = ()

    # What only the format that it came from can use again:
    png_color: tuple[tuple[bytes, bytes], ...] = ()
    geotags: dict[int, tuple[int, int, Any]] = field(default_factory=dict)
    """GeoTIFF tags by number, each with its type, count and value."""
    lossless_webp: bool = False
    bracketed_gray: bool = False
    """A matrix wrote its gray pixels as [v]."""


@dataclass(frozen=True)
class Header:
    """An image of which only the header has been read."""

    width: int
    height: int
    load: Callable[[], Picture]
    reply_format: str = "png"
    frames: int = 1
    passed_frames: int = 0
    """Frames that must be decoded on the way to the wanted one."""
    channels: int = 4
    """At most."""
    dtype: np.dtype[Any] = field(default_factory=lambda: np.dtype(np.uint8))
    decoder_bytes: int = 0
    """Memory per pixel of one frame that the codec needs besides the pixels themselves."""

    @property
    def pixels(self) -> int:
        return self.width * self.height * self.frames


def unsigned(bits: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if bits <= 8 else np.uint16 if bits <= 16 else np.uint32)


def single_frame(pixels: Array) -> Array:
    """(height, width) or (height, width, channels) as one frame."""
    return pixels.reshape(1, *pixels.shape[:2], -1)


def pages_dropped(what: str) -> ResultWarning:
    return ResultWarning(
        "pages_dropped", f"the file also holds {what}, which the result leaves out"
    )
