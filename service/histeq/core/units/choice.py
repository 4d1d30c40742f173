"""Which units a run is in, and which window it uses."""

from typing import NamedTuple

from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.units.calibration import Calibration
from histeq.core.units.window import Window

STORED_UNITS = ResultWarning(
    "stored_units",
    "the numbers are the file's stored values, which differ from its real ones; "
    "use units=real for the real ones, or units=stored to do without this warning",
)


class Units(NamedTuple):
    """What the input's values mean in a run's histograms and tables."""

    real: bool
    unit: str | None
    window: Window | None
    calibration: Calibration | None
    """The file's."""

    @classmethod
    def of(cls, image: Image, options: Options) -> "Units":
        calibration = image.calibration
        real = options.real_units or bool(calibration and calibration.applied)
        return cls(real, image.unit, window_for(image, options), calibration)


def window_for(image: Image, options: Options) -> Window | None:
    if not isinstance(options.window, str):
        return options.window
    if image.calibration and image.calibration.window:
        return image.calibration.window
    raise RefusalError(
        "invalid_option",
        "window=file needs a DICOM or NIfTI file that has a window, and this image has none; "
        "give one, as in window=40/80 or window=0..80",
    )


def stored_units_warnings(
    options: Options, *calibrations: Calibration | None
) -> tuple[ResultWarning, ...]:
    """For a run whose numbers the caller will take for real values, or compare with others."""
    pending = any(each and each.is_pending for each in calibrations)
    return (STORED_UNITS,) if pending and options.units is None and not options.window else ()
