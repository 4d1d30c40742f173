"""What a file says about the meaning of its values."""

from collections.abc import Hashable
from dataclasses import dataclass

from histeq.core.errors import RefusalError
from histeq.core.units.window import Window


@dataclass(frozen=True)
class Calibration:
    differs: bool = False
    """Whether the file's stored values differ from its real ones."""
    applied: bool = False
    """Whether the image's samples are the real values."""
    unit: str | None = None
    """Of the real values, such as "HU"."""
    window: Window | None = None
    """The file's first window, in real units."""
    inverse: bool = False
    """A viewer shows higher real values darker, as in DICOM's MONOCHROME1."""
    conversion: Hashable = None
    """Equal for files in which the same stored values mean the same. None for the identity."""

    @property
    def is_pending(self) -> bool:
        """Whether the samples are stored values, and the real ones are others."""
        return self.differs and not self.applied

    @property
    def shows_inverted(self) -> bool:
        """Whether higher samples are darker. Stored values are turned over as they are read."""
        return self.inverse and self.applied


def common_calibration(first: Calibration | None, second: Calibration | None) -> Calibration | None:
    """What holds for the sum of two files' histograms."""
    if first is None or second is None:
        return first or second
    if (first.is_pending and second.applied) or (second.is_pending and first.applied):
        raise RefusalError(
            "invalid_histogram",
            "stored values and real ones cannot be added up; measure all with units=real",
        )
    return Calibration(
        differs=first.differs or second.differs,
        applied=first.applied or second.applied,
        inverse=first.inverse and second.inverse,
    )
