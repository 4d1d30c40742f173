"""What a file says about the meaning of its values."""

from dataclasses import dataclass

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

    @property
    def shows_inverted(self) -> bool:
        """Whether higher samples are darker. Stored values are turned over as they are read."""
        return self.inverse and self.applied
