"""What a reader knows of a file before it decodes any pixel."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.core.units.calibration import Calibration

INCH = 0.0254  # In metres.
# The resolution units of TIFF and EXIF, and how many of each make an inch.
TIFF_UNITS: dict[float, float] = {2: 1.0, 3: 2.54}


def resolution(x: float, y: float, units_per_inch: float | None) -> Resolution | None:
    """A file's pixels per unit, or None where its numbers say nothing."""
    if not (0 < x < 1e9 and 0 < y < 1e9) or (units_per_inch is None and x == y == 1):
        return None
    return Resolution(x * (units_per_inch or 1), y * (units_per_inch or 1), bool(units_per_inch))


@dataclass(frozen=True)
class Header:
    """An image of which only the header has been read."""

    width: int
    height: int
    decode: Callable[[], Image]
    reply_format: str = "png"
    frames: int = 1
    passed_frames: int = 0
    """Frames that must be decoded on the way to the wanted one."""
    channels: int = 4
    """At most."""
    dtype: np.dtype[Any] = field(default_factory=lambda: np.dtype(np.uint8))
    decoder_bytes: int = 0
    """Memory per pixel of one frame that the codec needs besides the pixels themselves."""
    may_have_nodata: bool = False
    """Apart from those of alpha and NaN."""
    calibration: Calibration | None = None
    in_real_units: "Header | None" = None
    """The same file with its calibration applied, where `decode` gives stored values."""
    gzipped: bool = False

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
