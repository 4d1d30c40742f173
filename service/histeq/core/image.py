"""The one image type: what readers give, the core changes, and writers take."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple, Self

from histeq.core.arrays import Array, Mask
from histeq.core.errors import ResultWarning
from histeq.core.units.calibration import Calibration

MOST_BANDS = 256


class Layout(Enum):
    """What an image's channels are."""

    COLOR = auto()
    """Gray, gray and alpha, RGB or RGBA, as their number says."""
    BANDS = auto()
    """Two or more measurements, such as a satellite's bands or a microscope's channels."""
    BANDS_AND_ALPHA = auto()


class Resolution(NamedTuple):
    x: float
    y: float
    per_inch: bool = True
    """If not, the file names no unit."""


class Metadata(NamedTuple):
    """A photograph's metadata, as the blocks that its file has. The core only passes it on."""

    exif: bytes = b""
    xmp: tuple[bytes, ...] = ()
    iptc: bytes = b""
    is_incomplete: bool = False
    """The file has more, which is damaged or too large."""


class Extras:
    """What only the format that an image came from can use again. A format has a subclass."""

    def losses(self) -> list[ResultWarning]:
        """What a result in another format goes without."""
        return []

    def outdated_by(self, result: "Image") -> list[ResultWarning]:
        """What is untrue of this result, so that even the same format goes without it."""
        return []


@dataclass(frozen=True)
class Image:
    pixels: Array
    """(frames, height, width, channels). Alpha is the last channel, and is not premultiplied."""
    layout: Layout = Layout.COLOR
    band_numbers: tuple[int, ...] = ()
    """Each band's number in the file, from 1. Empty where they are all there, in order."""
    bits: int | None = None
    """How many bits of a sample are in use, where the file says that it is not all."""
    untyped: bool = False
    """The samples came as plain numbers, and their type is only the smallest that fits."""
    keeps_units: bool = True
    """The samples mean what the file's did. Of a result, that holds only under `range=own`."""
    lossy: bool = False
    """The file's coding changes samples, as JPEG's does, so what was 0 is only near 0."""
    relit: bool = False
    """Of a result: only its luminance is new, and its colours are the input's."""

    nodata: float | None = None
    """The value that marks nodata. It may be NaN."""
    nodata_per_band: bool = False
    """As in GDAL, a sample can be nodata alone. Otherwise all of a pixel's bands must match."""
    valid: Mask | None = None
    """(frames, height, width): False where a mask band marks nodata."""
    indices: Array | None = None
    """(frames, height, width): a map's palette indices, which `nodata` then refers to."""

    frames_per_volume: int | None = None
    """The length of each run of frames that forms a volume. None if all frames form one."""

    profile: bytes | None = None
    """An ICC profile."""
    resolution: Resolution | None = None
    durations: tuple[float, ...] = ()
    """Milliseconds for each frame of an animation."""
    plays: int = 0
    """How often an animation runs. 0 is forever."""
    bottom_up: bool = False
    """The first row is the lowest, as in most NIfTI files. Pictures show the rows reversed."""
    calibration: Calibration | None = None
    metadata: Metadata | None = None
    extras: Extras | None = None
    warnings: tuple[ResultWarning, ...] = ()

    @property
    def channels(self) -> int:
        return int(self.pixels.shape[3])

    @property
    def has_alpha(self) -> bool:
        if self.layout is Layout.COLOR:
            return self.channels % 2 == 0
        return self.layout is Layout.BANDS_AND_ALPHA

    @property
    def band_count(self) -> int:
        """The channels other than alpha."""
        return self.channels - self.has_alpha

    @property
    def numbers_in_file(self) -> tuple[int, ...]:
        """`band_numbers`, also where that is empty."""
        return self.band_numbers or tuple(range(1, self.band_count + 1))

    @property
    def shown_bands(self) -> slice:
        """Those of a picture in gray or RGB: the first three, or the first of two."""
        return slice(0, 3 if self.band_count >= 3 else 1)

    @property
    def is_rgb(self) -> bool:
        return self.layout is Layout.COLOR and self.band_count == 3

    @property
    def bands(self) -> Array:
        """The channels other than alpha, as (pixels, bands)."""
        return self.pixels.reshape(-1, self.channels)[:, : self.band_count]

    @property
    def shows_inverted(self) -> bool:
        """Whether a viewer shows higher samples darker."""
        return bool(self.calibration and self.calibration.shows_inverted)

    @property
    def unit(self) -> str | None:
        """That of the samples, such as "HU", where the file names one."""
        calibration = self.calibration
        return calibration.unit if calibration and not calibration.is_pending else None

    def with_fields(self, **fields: object) -> Self:
        """As `dataclasses.replace`, which takes longer than equalizing a small image does."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **fields)
        assert len(vars(changed)) == len(vars(self)), "an image has no such field"
        return changed

    def top_down(self) -> "Image":
        """The image with its rows in the order of a picture."""
        if not self.bottom_up:
            return self
        return replace(self, pixels=self.pixels[:, ::-1].copy(), bottom_up=False)

    @property
    def alpha(self) -> Array | None:
        """Flat."""
        return self.pixels.reshape(-1, self.channels)[:, -1] if self.has_alpha else None
