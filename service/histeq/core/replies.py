"""Histograms and tables as dicts of NumPy arrays, for the library and for the JSON replies.

`api/schemas.py` describes the fields.
"""

from collections.abc import Iterable
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from histeq.core.errors import ResultWarning
from histeq.core.histogram.summary import Summary
from histeq.core.image import Image
from histeq.core.measuring import Measurement
from histeq.core.reporting import PlaneReport
from histeq.core.tables import Tables
from histeq.core.units.choice import Units
from histeq.core.units.window import Window


class Extremes(TypedDict):
    min: float
    max: float


class Stats(Extremes):
    count: int
    mean: float
    std: float
    median: float
    entropy: float


class Bins(TypedDict):
    start: float
    bin_width: float
    histogram: NDArray[np.int64]


class PooledSamples(Bins):
    stats: Extremes


class Distribution(Bins):
    pdf: NDArray[np.float64]
    cumulative: NDArray[np.int64]
    cdf: NDArray[np.float64]
    stats: Stats


class Thresholds(TypedDict):
    otsu: float
    peaks: float | None


class MeasuredPlane(Distribution):
    name: str
    thresholds: Thresholds


class Notice(TypedDict):
    code: str
    detail: str


class Description(TypedDict):
    width: int
    height: int
    channels: int
    frames: int
    levels: int


class FileCalibration(TypedDict):
    differs: bool
    unit: str | None
    window: list[float] | None
    inverse: bool


class UnitsDescription(TypedDict):
    units: Literal["stored", "real"]
    unit: str | None
    window: list[float] | None
    calibration: FileCalibration | None


class HistogramReply(Description, UnitsDescription):
    """The reply of `/v1/histogram`, with NumPy arrays for its lists of numbers."""

    planes: list[MeasuredPlane]
    samples: NotRequired[PooledSamples]
    warnings: list[Notice]


def describe(image: Image, levels: int) -> Description:
    frames, height, width, channels = image.pixels.shape
    return {
        "width": width,
        "height": height,
        "channels": channels,
        "frames": frames,
        "levels": levels,
    }


def describe_units(units: Units) -> UnitsDescription:
    described: FileCalibration | None = None
    if calibration := units.calibration:
        described = {
            "differs": calibration.differs,
            "unit": calibration.unit,
            "window": _ends(calibration.window),
            "inverse": calibration.inverse,
        }
    return {
        "units": "real" if units.real else "stored",
        "unit": units.unit,
        "window": _ends(units.window),
        "calibration": described,
    }


def histogram_reply(measurement: Measurement) -> HistogramReply:
    """Callers keep this reply, to send as a basis, so every later version must read it."""
    planes: list[MeasuredPlane] = [
        {
            "name": plane.name,
            **_distribution(plane.summary),
            "thresholds": {
                "otsu": plane.thresholds["otsu"] or 0,
                "peaks": plane.thresholds["peaks"],
            },
        }
        for plane in measurement.planes
    ]
    reply: HistogramReply = {
        **describe(measurement.image, measurement.levels),
        **describe_units(measurement.units),  # type: ignore[typeddict-item]
        "planes": planes,
        "warnings": notices(measurement.image.warnings),
    }
    if pooled := measurement.samples:
        extremes: Extremes = {"min": pooled.stats.min, "max": pooled.stats.max}
        reply["samples"] = {**_bins(pooled), "stats": extremes}
    return reply


def table_reply(tables: Tables, bins: int) -> dict[str, Any]:
    """The reply of `/v1/lut`, without the warnings."""
    planes = [before_and_after(table.report(bins)) for table in tables]
    return {
        "levels": tables.plan.output_levels,
        **describe_units(tables.units),
        "options": tables.plan.options.applied(),
        "planes": planes,
    }


def before_and_after(plane: PlaneReport) -> dict[str, Any]:
    return {
        "name": plane.name,
        "before": _distribution(plane.before),
        "after": _distribution(plane.after),
        "lut": plane.lut,
    }


def notices(warnings: Iterable[ResultWarning]) -> list[Notice]:
    return [{"code": warning.code, "detail": warning.detail} for warning in warnings]


def _ends(window: Window | None) -> list[float] | None:
    return [window.low, window.high] if window else None


def _bins(summary: Summary) -> Bins:
    width = summary.bin_width if summary.bin_width < 2**63 else float(summary.bin_width)
    return {"start": summary.start, "bin_width": width, "histogram": summary.counts}


def _distribution(summary: Summary) -> Distribution:
    stats, total = summary.stats, max(summary.stats.count, 1)
    return {
        **_bins(summary),
        "pdf": summary.counts / total,
        "cumulative": summary.cumulative,
        "cdf": summary.cumulative / total,
        "stats": {
            "count": stats.count,
            "min": stats.min,
            "max": stats.max,
            "mean": stats.mean,
            "std": stats.std,
            "median": stats.median,
            "entropy": stats.entropy,
        },
    }
