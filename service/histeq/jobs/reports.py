"""The JSON replies as bytes."""

from collections.abc import Mapping
from typing import Any

import orjson
import pybase64

from histeq.core import replies
from histeq.core.errors import ResultWarning
from histeq.core.reporting import Result
from histeq.formats.matrix.json_rows import MatrixWriter
from histeq.jobs.encoding import Encoded
from histeq.jobs.output import Output

JSON = "application/json"


def describe(result: Result) -> dict[str, Any]:
    """All of a result's report but the pixels and the warnings."""
    return {
        **replies.describe(result.image, result.levels),
        **replies.describe_units(result.units),
        "bottom_up": result.image.bottom_up,
        "options": result.options.applied(),
        "planes": [replies.before_and_after(plane) for plane in result.planes],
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


def as_json(report: Mapping[str, Any], warnings: tuple[ResultWarning, ...]) -> Output:
    return Output([_dumps(report, warnings)], JSON, "json", warnings)


def _dumps(report: Mapping[str, Any], warnings: tuple[ResultWarning, ...]) -> bytes:
    whole = {**report, "warnings": replies.notices(warnings)}
    return orjson.dumps(whole, option=orjson.OPT_SERIALIZE_NUMPY)
