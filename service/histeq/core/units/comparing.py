"""Bringing an image and its reference or basis to the same units."""

from dataclasses import replace
from typing import Any

import numpy as np

from histeq.core.domain import holds
from histeq.core.errors import RefusalError
from histeq.core.histogram.by_plane import PlaneHistograms
from histeq.core.histogram.exact import Histogram, add_histograms
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image
from histeq.core.units.choice import Units
from histeq.core.units.window import Window


def check_same_units(units: Units, other: ImageOrHistograms) -> None:
    """Files are all read in the run's units. Saved histograms may have been counted in others."""
    ours, theirs = units.calibration, other.calibration
    if not isinstance(other, SavedHistograms) or theirs is None:
        return
    if units.real and theirs.is_pending:
        cause = (
            "it counts stored values, and the image is in real units; measure it with units=real"
        )
    elif theirs.applied and ours and ours.is_pending:
        cause = "it counts real values, and the image is in stored ones; add units=real"
    else:
        return
    raise RefusalError("invalid_histogram", cause)


def reference_window(units: Units, reference: ImageOrHistograms) -> Window | None:
    """A scan is seen through the image's window. An ordinary picture has no such units."""
    theirs = reference.calibration
    return units.window if units.calibration and theirs and not theirs.is_pending else None


def in_window(histograms: PlaneHistograms, window: Window) -> PlaneHistograms:
    """The counts that the samples would have had, had they been clipped to the window."""

    def clipped(histogram: Histogram) -> Histogram:
        used = histogram.occupied
        return add_histograms([Histogram(window.clip(used.values), used.counts, used.domain)])

    planes = {name: clipped(each) for name, each in histograms.planes.items()}
    return replace(
        histograms, planes=planes, samples=histograms.samples and clipped(histograms.samples)
    )


def in_one_type(image: Image, basis: ImageOrHistograms) -> tuple[Image, ImageOrHistograms]:
    """Real values are whole in one file of a series, and fractions or negative in the next.

    An image and its basis must be counted alike, so they get a type that holds both.
    """
    if not any(each.calibration and each.calibration.applied for each in (image, basis)):
        return image, basis
    if isinstance(basis, Image):
        dtype = np.promote_types(image.pixels.dtype, basis.pixels.dtype)
        return _cast(image, dtype), _cast(basis, dtype)
    return _cast(image, _type_holding(basis.histograms, image.pixels.dtype)), basis


def _type_holding(histograms: PlaneHistograms, dtype: np.dtype[Any]) -> np.dtype[Any]:
    if histograms.levels is None or dtype.kind == "f":
        return dtype
    if histograms.domain.scale.fractional:
        return np.promote_types(dtype, np.float32)
    if histograms.levels > 256 and dtype == np.uint8:
        dtype = np.dtype(np.uint16)
    ends = [int(end) for end in histograms.pooled.extremes]
    fits = all(holds(dtype, end) for end in ends)
    return dtype if fits else np.result_type(dtype, *map(np.min_scalar_type, ends))


def _cast(image: Image, dtype: np.dtype[Any]) -> Image:
    if image.pixels.dtype == dtype:
        return image
    return replace(image, pixels=image.pixels.astype(dtype), bits=None, untyped=False)
