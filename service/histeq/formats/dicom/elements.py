"""The few elements that matter besides the pixels. One that is malformed counts as absent."""

import math
from typing import Any

import numpy as np
from pydicom import Dataset

from histeq.core.image import Resolution
from histeq.formats.common.header import resolution

MILLIMETRES_PER_INCH = 25.4
FRAME_TIME = 0x00181063

GRAY = ("MONOCHROME1", "MONOCHROME2")
# All that is taken from a file besides its pixels.
SHORT_VALUES = (
    *("Rows", "Columns", "NumberOfFrames", "SamplesPerPixel", "PlanarConfiguration"),
    *("BitsAllocated", "BitsStored", "HighBit", "PixelRepresentation"),
    *("PhotometricInterpretation", "PresentationLUTShape", "ColorSpace"),
    *("RescaleSlope", "RescaleIntercept", "LUTDescriptor"),
    *("Modality", "RescaleType", "ModalityLUTType", "Units"),
    *("WindowCenter", "WindowWidth", "VOILUTFunction"),
    *(f"{color}PaletteColorLookupTableDescriptor" for color in ("Red", "Green", "Blue")),
    *(
        f"{kind}PixelPadding{part}"
        for kind in ("", "Float", "DoubleFloat")
        for part in ("Value", "RangeLimit")
    ),
    *("FrameTime", "FrameIncrementPointer", "CineRate", "RecommendedDisplayFrameRate"),
    *("PixelSpacing", "ImagerPixelSpacing", "PixelAspectRatio"),
)
LONG_VALUES = (
    *("FrameTimeVector", "ICCProfile", "LUTData"),
    *(
        f"{kind}{color}PaletteColorLookupTableData"
        for kind in ("", "Segmented")
        for color in ("Red", "Green", "Blue")
    ),
)
SEQUENCES = (
    *("SharedFunctionalGroupsSequence", "PerFrameFunctionalGroupsSequence"),
    *("PixelValueTransformationSequence", "PixelMeasuresSequence"),
    *("ModalityLUTSequence", "VOILUTSequence", "FrameVOILUTSequence", "OpticalPathSequence"),
)


def numbers(holder: Dataset, keyword: str) -> list[float]:
    try:
        values = [float(each) for each in np.ravel(holder.get(keyword, ()))]
    except Exception:  # pydicom parses a value when it is first asked for.
        return []
    return values if all(map(math.isfinite, values)) else []


def number(holder: Dataset, keyword: str, default: float = 0) -> float:
    return next(iter(numbers(holder, keyword)), default)


def item(holder: Dataset | None, keyword: str, index: int = 0) -> Any:
    try:
        return getattr(holder, keyword)[index]
    except Exception:
        return None


def of_frame(dataset: Dataset, frame: int, group: str) -> Dataset:
    """An enhanced file has its elements in groups, for one frame or for all."""
    own = item(dataset, "PerFrameFunctionalGroupsSequence", frame)
    shared = item(dataset, "SharedFunctionalGroupsSequence")
    return item(own, group) or item(shared, group) or dataset


def frame_count(dataset: Dataset) -> int:
    return int(dataset.get("NumberOfFrames") or 1)


def is_inverse(dataset: Dataset) -> bool:
    """Whether a higher value is shown darker. A Presentation LUT Shape has the last word."""
    if dataset.PhotometricInterpretation not in GRAY:
        return False
    if (shape := dataset.get("PresentationLUTShape")) in ("IDENTITY", "INVERSE"):
        return bool(shape == "INVERSE")
    return bool(dataset.PhotometricInterpretation == "MONOCHROME1")


def padding(dataset: Dataset, dtype: np.dtype[Any]) -> tuple[float, float] | None:
    """The stored value that marks what lies outside the scan, and the other end of its range."""
    prefix = {"f4": "Float", "f8": "DoubleFloat"}.get(dtype.str[1:], "")
    value = numbers(dataset, f"{prefix}PixelPaddingValue")[:1]
    if not value or not dataset.PhotometricInterpretation.startswith("MONOCHROME"):
        return None
    ends = np.array(value + (numbers(dataset, f"{prefix}PixelPaddingRangeLimit")[:1] or value))
    # Writers confuse the signed and the unsigned form, whose bits are the same.
    first, last = (ends if prefix else ends.astype(np.int64)).astype(dtype).tolist()
    return first, last


def durations(dataset: Dataset, frames: int) -> tuple[float, ...]:
    """In milliseconds, in whichever way the file times a cine loop."""
    steps = numbers(dataset, "FrameTimeVector")[1:]  # Each is the time since the frame before.
    rate = number(dataset, "RecommendedDisplayFrameRate") or number(dataset, "CineRate")
    varying, even = steps + steps[-1:], [number(dataset, "FrameTime")] * frames
    pointed = numbers(dataset, "FrameIncrementPointer")
    stated = (even, varying) if FRAME_TIME in pointed else (varying, even)
    for times in (*stated, [rate and 1000 / rate] * frames):
        if len(times) == frames > 1 and min(times) >= 0 and 0 < max(times) < 1e6:
            return tuple(times)
    return ()


def pixel_size(dataset: Dataset, frame: int) -> Resolution | None:
    spacing = numbers(of_frame(dataset, frame, "PixelMeasuresSequence"), "PixelSpacing")
    spacing = spacing or numbers(dataset, "ImagerPixelSpacing")
    aspect = numbers(dataset, "PixelAspectRatio")
    if len(spacing) == 2 and min(spacing) > 0:  # Between rows, and then between columns.
        return resolution(1 / spacing[1], 1 / spacing[0], MILLIMETRES_PER_INCH)
    return resolution(aspect[0], aspect[1], None) if len(aspect) == 2 else None


def color_space(dataset: Dataset) -> tuple[bytes | None, bool]:
    """The ICC profile, and whether a space other than sRGB is named."""
    holder = item(dataset, "OpticalPathSequence") or dataset
    profile = holder.get("ICCProfile") or dataset.get("ICCProfile")
    named = holder.get("ColorSpace") not in (None, "", "SRGB")
    return profile if isinstance(profile, bytes) else None, named
