"""The JSON replies, and tables in CSV, as bytes."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import orjson
import pybase64

from histeq.core import replies
from histeq.core.domain import Levels
from histeq.core.errors import ResultWarning
from histeq.core.histogram.summary import summarize
from histeq.core.reporting import Result
from histeq.core.tables import Tables
from histeq.formats.matrix.json_rows import MatrixWriter
from histeq.jobs.encoding import Encoded
from histeq.jobs.output import Output

JSON = "application/json"
# A multiple of 3, so that no piece is padded.
BASE64_PIECE = 3 << 18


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
        parts = [head + image, *_base64(encoded.data), b'"}}']
    return Output(parts, JSON, "json", encoded.warnings)


def _base64(file: bytes) -> list[bytes]:
    """In pieces, which fit into the memory that the pixels have left. One large block would not."""
    view, starts = memoryview(file), range(0, len(file), BASE64_PIECE)
    return [pybase64.b64encode(view[start : start + BASE64_PIECE]) for start in starts]


def as_json(report: Mapping[str, Any], warnings: tuple[ResultWarning, ...]) -> Output:
    return Output([_dumps(report, warnings)], JSON, "json", warnings)


def tables_as_csv(tables: Tables, bins: int) -> Output:
    """A column for each plane. A row for each level, or without levels for the top of each bin."""
    if isinstance(domain := tables.domain, Levels):
        first, values = "level", domain.values
        if domain.offset:  # Such levels start at the lowest sample, and have no natural end.
            used = (table.counts.extremes[1] for table in tables if table.counts.total)
            values = values[values <= max(used, default=domain.offset)]
    else:
        tops = [summarize(table.counts, bins).tops for table in tables]
        first, values = "value", np.unique(np.concatenate(tops))
    columns = {first: values} | {table.name: table.entries(values) for table in tables}
    rows = zip(*(map(str, column) for column in columns.values()), strict=True)
    text = "".join(",".join(row) + "\n" for row in chain([columns], rows))
    return Output([text.encode()], "text/csv", "csv", tuple(dict.fromkeys(tables.warnings)))


def _dumps(report: Mapping[str, Any], warnings: tuple[ResultWarning, ...]) -> bytes:
    whole = {**report, "warnings": replies.notices(warnings)}
    return orjson.dumps(whole, option=orjson.OPT_SERIALIZE_NUMPY)
