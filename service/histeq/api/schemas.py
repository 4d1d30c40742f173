"""The shapes of JSON replies, for the OpenAPI document. Tests validate real replies by them."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

PlaneName = Annotated[
    str,
    Field(
        description="`gray`, `luminance`, `linked`, `red`, `green`, `blue`, or `band1` and so on."
    ),
]


class Model(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Stats(Model):
    """Taken from the selected samples, not from the bins."""

    count: int
    min: float
    max: float
    mean: float
    std: float
    """Of the population."""
    median: float
    entropy: float
    """In bits."""


class Bins(Model):
    """Bin i is level i where there are no more levels than `bins`. Otherwise the bins span the
    plane's range."""

    start: float
    """The lowest value of the first bin, in the image's own units."""
    bin_width: float
    histogram: list[int]
    """The number of selected pixels in each bin."""


class Extremes(Model):
    min: float
    max: float


class PooledSamples(Bins):
    stats: Extremes


class Histogram(Bins):
    """Counts in bins, with their shares, their running sums and the samples' statistics."""

    pdf: list[float]
    """`histogram` divided by the number of selected pixels."""
    cumulative: list[int]
    """The running sum of `histogram`."""
    cdf: list[float]
    """`cumulative` divided by the number of selected pixels."""
    stats: Stats


class EqualizedPlane(Model):
    name: PlaneName
    before: Histogram
    after: Histogram
    """Measured on the result, over the same selection, before any lossy encoding."""
    lut: list[float] | None
    """The new value of the highest level in each bin of `before`. Null for `clahe`."""


class Thresholds(Model):
    otsu: float
    peaks: float | None
    """Midway between the two main peaks. Null where there is only one."""


class MeasuredPlane(Histogram):
    name: PlaneName
    thresholds: Thresholds


class Notice(Model):  # Generated clients know a warning by this name.
    """Something that the result lost, or that one would not expect of it."""

    code: str = Field(examples=["constant_image"])
    detail: str


class EncodedImage(Model):
    media_type: str = Field(examples=["image/png"])
    data: str
    """The file, in base64."""


class Calibration(Model):
    """What a DICOM, NIfTI or GDAL file says about the meaning of its values."""

    differs: bool
    """Whether `units=real` gives other values than `units=stored`."""
    unit: str | None = Field(examples=["HU"])
    """Of the real values."""
    window: list[float] | None
    """The two ends of the file's own window, in real units."""
    inverse: bool
    """Whether a viewer shows higher real values darker, as in DICOM's MONOCHROME1."""


class Reported(Model):
    levels: int
    units: Literal["stored", "real"] = "stored"
    """Those of the input's histograms."""
    unit: str | None = None
    """Their name, such as `HU`, if the file gives one."""
    window: list[float] | None = None
    """The two ends of the window that was used."""
    calibration: Calibration | None = None
    warnings: list[Notice]


class Described(Reported):
    width: int
    height: int
    channels: int
    frames: int


class Equalized(Described):
    """Has `pixels` where the format is `matrix`, and `image` otherwise."""

    options: dict[str, str | float]
    """As applied: the method with its options, and all others that differ from default."""
    planes: list[EqualizedPlane]
    bottom_up: bool = False
    """Whether the first row of a matrix or an NPY is the lowest of the upright picture, as for
    most NIfTI files."""
    pixels: list[list[float | list[float | None] | None]] | None = None
    """Rows of pixels. Null stands for NaN."""
    image: EncodedImage | None = None


class Measured(Described):
    planes: list[MeasuredPlane]
    samples: PooledSamples | None = None
    """Where the plane is a luminance: red, green and blue together. A `basis` uses it."""


class TablePlane(Model):
    name: PlaneName
    before: Histogram
    after: Histogram
    """`before` taken through the table."""
    lut: list[float]
    """The new value of the highest level in each bin of `before`."""


class Tables(Reported):
    options: dict[str, str | float]
    """As applied."""
    planes: list[TablePlane]


class Health(Model):
    status: Literal["ok"]


class Problem(Model):
    """RFC 9457."""

    title: str
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """The cause and the cure, for people."""
