"""The JSON reports, built straight from the arrays. `api/schemas.py` describes them."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import orjson
import pybase64

from histeq.core.errors import ResultWarning
from histeq.core.histogram.summary import Summary
from histeq.core.measuring import Measurement
from histeq.core.reporting import PlaneReport, Result
from histeq.formats.matrix.json_rows import MatrixWriter
from histeq.jobs.encoding import Encoded
from histeq.jobs.output import Output

JSON = "application/json"


def describe(result: Result) -> dict[str, Any]:
    """All of a result's report but its pixels and warnings."""
    return _size(result.image.pixels.shape, result.levels) | {
        "options": result.options.applied(),
        "planes": [_before_and_after(plane) for plane in result.planes],
    }


def with_image(report: dict[str, Any], encoded: Encoded) -> Output:
    """The large part is spliced in, so that it is neither escaped nor copied."""
    head = _dumps(report, encoded.warnings)[:-1]
    if isinstance(encoded.writer, MatrixWriter):
        parts = [head + b',"pixels":', encoded.data, b"}"]
    else:
        image = f',"image":{{"media_type":"{encoded.writer.media_type}","data":"'.encode()
        parts = [head + image, pybase64.b64encode(encoded.data), b'"}}']
    return Output(parts, JSON, "json", encoded.warnings)


def measured(measurement: Measurement, warnings: tuple[ResultWarning, ...]) -> Output:
    """Callers keep this report, to send as a basis, so every later version must read it."""
    report = _size(measurement.image.pixels.shape, measurement.levels)
    report["planes"] = [
        {"name": plane.name, **_histogram(plane.summary), "thresholds": plane.thresholds}
        for plane in measurement.planes
    ]
    if measurement.samples:
        report["samples"] = _bins(measurement.samples)
    return Output([_dumps(report, warnings)], JSON, "json", warnings)


def _size(shape: tuple[int, ...], levels: int) -> dict[str, Any]:
    frames, height, width, channels = shape
    return {
        "width": width,
        "height": height,
        "channels": channels,
        "frames": frames,
        "levels": levels,
    }


def _before_and_after(plane: PlaneReport) -> dict[str, Any]:
    return {
        "name": plane.name,
        "before": _histogram(plane.before),
        "after": _histogram(plane.after),
        "lut": plane.lut,
    }


def _bins(summary: Summary) -> dict[str, Any]:
    width = summary.bin_width if summary.bin_width < 2**63 else float(summary.bin_width)
    return {"start": summary.start, "bin_width": width, "histogram": summary.counts}


def _histogram(summary: Summary) -> dict[str, Any]:
    total = max(summary.stats.count, 1)
    return _bins(summary) | {
        "pdf": summary.counts / total,
        "cumulative": summary.cumulative,
        "cdf": summary.cumulative / total,
        "stats": asdict(summary.stats),
    }


def _dumps(report: dict[str, Any], warnings: Iterable[ResultWarning]) -> bytes:
    listed = [warning._asdict() for warning in warnings]
    return orjson.dumps(report | {"warnings": listed}, option=orjson.OPT_SERIALIZE_NUMPY)
