"""Successful replies. `schemas` describes them; they are built here straight from the arrays."""

import re
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any
from urllib.parse import quote

import orjson
import pybase64

from histeq.api.options import RequestOptions
from histeq.api.transfer import Reply
from histeq.core.errors import ResultWarning
from histeq.core.methods.threshold import THRESHOLDS
from histeq.core.pipeline import PlaneReport, Result
from histeq.core.planes import Histogram
from histeq.core.summary import Bins, binned, statistics
from histeq.formats.common.writer import Writer
from histeq.formats.matrix.json_rows import MatrixWriter

JSON = "application/json"


def equalized(
    result: Result,
    options: RequestOptions,
    writer: Writer,
    data: bytes,
    warnings: list[ResultWarning],
) -> Reply:
    head = _dumps(
        _size(result.pixels.shape, result.levels)
        | {
            "options": options.applied(colored=result.planes[0].name != "gray"),
            "planes": [_before_and_after(plane, options.bins) for plane in result.planes],
            "warnings": [warning._asdict() for warning in warnings],
        }
    )[:-1]
    # The large part is spliced in, so that it is neither escaped nor copied.
    if isinstance(writer, MatrixWriter):
        return Reply(JSON, [head + b',"pixels":', data, b"}"])
    image = f',"image":{{"media_type":"{writer.media_type}","data":"'.encode()
    return Reply(JSON, [head + image, pybase64.b64encode(data), b'"}}'])


def measured(
    shape: tuple[int, ...], planes: dict[str, Histogram], bins: int, warnings: list[ResultWarning]
) -> Reply:
    described = [
        {
            "name": name,
            **_histogram(histogram, binned(histogram, bins)),
            "thresholds": {method: find(histogram) for method, find in THRESHOLDS.items()},
        }
        for name, histogram in planes.items()
    ]
    levels = next(iter(planes.values())).scale.levels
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


def _before_and_after(plane: PlaneReport, most_bins: int) -> dict[str, Any]:
    bins = binned(plane.before, most_bins)
    return {
        "name": plane.name,
        "before": _histogram(plane.before, bins),
        "after": _histogram(plane.after, binned(plane.after, most_bins)),
        "lut": None if plane.table is None else plane.table[bins.last],
    }


def _histogram(histogram: Histogram, bins: Bins) -> dict[str, Any]:
    return {
        "start": bins.start,
        "bin_width": bins.width if bins.width < 2**63 else float(bins.width),
        "histogram": bins.counts,
        "pdf": bins.counts / histogram.total,
        "cumulative": bins.cumulative,
        "cdf": bins.cumulative / histogram.total,
        "stats": asdict(statistics(histogram)),
    }


def _dumps(reply: dict[str, Any]) -> bytes:
    return orjson.dumps(reply, option=orjson.OPT_SERIALIZE_NUMPY)
