"""Successful replies. `schemas` describes them; they are built here straight from the arrays."""

import re
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any
from urllib.parse import quote

import orjson
import pybase64

from histeq.api.transfer import Reply
from histeq.core.errors import ResultWarning
from histeq.core.pipeline import Measurement, Result
from histeq.core.plane_run import PlaneReport
from histeq.core.summary import Summary
from histeq.formats.common.writer import Writer
from histeq.formats.matrix.json_rows import MatrixWriter

JSON = "application/json"


def equalized(
    result: Result,
    writer: Writer,
    data: bytes,
    warnings: list[ResultWarning],
) -> Reply:
    head = _dumps(
        _size(result.image.pixels.shape, result.levels)
        | {
            "options": result.options.applied(),
            "planes": [_before_and_after(plane) for plane in result.planes],
            "warnings": [warning._asdict() for warning in warnings],
        }
    )[:-1]
    # The large part is spliced in, so that it is neither escaped nor copied.
    if isinstance(writer, MatrixWriter):
        return Reply(JSON, [head + b',"pixels":', data, b"}"])
    image = f',"image":{{"media_type":"{writer.media_type}","data":"'.encode()
    return Reply(JSON, [head + image, pybase64.b64encode(data), b'"}}'])


def measured(measurement: Measurement, warnings: list[ResultWarning]) -> Reply:
    described = [
        {"name": plane.name, **_histogram(plane.summary), "thresholds": plane.thresholds}
        for plane in measurement.planes
    ]
    shape, levels = measurement.image.pixels.shape, measurement.levels
    listed = [warning._asdict() for warning in warnings]
    return Reply(JSON, [_dumps(_size(shape, levels) | {"planes": described, "warnings": listed})])


def file(
    data: bytes, writer: Writer, sent_as: str | None, suffix: str, warnings: list[ResultWarning]
) -> Reply:
    headers = {"Content-Disposition": _disposition(sent_as, f"-{suffix}.{writer.extensions[0]}")}
    if warnings:
        headers["Histeq-Warnings"] = ", ".join(dict.fromkeys(warning.code for warning in warnings))
    return Reply(writer.media_type, [data], headers)


def _disposition(sent_as: str | None, ending: str) -> str:
    """RFC 6266. Of the sender's name only letters, digits and harmless marks are kept."""
    stem = re.sub(r"[^\w .+-]", "_", PureWindowsPath(sent_as or "").stem)[:100].strip(" .")
    if not stem:
        return "inline"
    name = stem + ending
    plain = re.sub(r"[^ -~]", "_", name)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return f'inline; filename="{plain}"{exact}'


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


def _histogram(summary: Summary) -> dict[str, Any]:
    width, total = summary.bin_width, max(summary.stats.count, 1)
    return {
        "start": summary.start,
        "bin_width": width if width < 2**63 else float(width),
        "histogram": summary.counts,
        "pdf": summary.counts / total,
        "cumulative": summary.cumulative,
        "cdf": summary.cumulative / total,
        "stats": asdict(summary.stats),
    }


def _dumps(reply: dict[str, Any]) -> bytes:
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)
