"""JSON for a job that makes tables: histograms or an image, beside options and other inputs."""

import json
import re
from typing import Any

import orjson

from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.saved import SavedHistograms
from histeq.core.replies import HistogramReply, MeasuredPlane
from histeq.formats.common.limits import Limits
from histeq.formats.histograms import replies, typed_counts
from histeq.formats.matrix import document

KEY = "histogram"
# The command adds "file" to the replies that it lists.
_REPLY_KEYS = {*HistogramReply.__annotations__, "file"}
_PLANE_KEYS = {*MeasuredPlane.__annotations__}
_FLAT_LIST = re.compile(r"\s*\[(?!\s*[\[{])")
_OBJECTS = re.compile(r"\s*(?:\[\s*)?\{")
_STARTS_AS_TYPED = re.compile(r"\s*+[\[(]?\s*+[\d.+-]++[,;\s]")


def members(
    file: bytes, limits: Limits, *, matrix_is_counts: bool = False
) -> list[tuple[str, Any]]:
    """As `document.members`, where the document may be histograms, or have their keys."""
    text = typed_counts.as_text(file)
    if _FLAT_LIST.match(text) or replies.is_list(text):
        return [("file", _from_json(text, limits))]
    if matrix_is_counts and not _OBJECTS.match(text):
        return [("file", replies.read(f'{{"{KEY}":{text}}}', limits))]
    given = document.members(file, limits, read_value=_value)
    keys = {key for key, _ in given}
    histogram_keys = _REPLY_KEYS if "planes" in keys else _PLANE_KEYS if KEY in keys else set()
    fields = {key: value for key, value in given if key in histogram_keys}
    if len(fields) < sum(key in histogram_keys for key, _ in given):
        raise RefusalError("conflicting_option", "the histogram has a key twice; give each once")
    others = [(key, _reference(key, value, limits)) for key, value in given if key not in fields]
    is_absent = "planes" not in fields and fields.get(KEY) is None
    return others if is_absent else [("file", _from_fields(fields, limits)), *others]


def _value(key: str, text: str, at: int, limits: Limits) -> tuple[Any, int]:
    is_field = key in _PLANE_KEYS or key in _REPLY_KEYS - {"file", "window"}
    is_counts = key in document.HISTOGRAM_KEYS and _FLAT_LIST.match(text, at)
    if is_counts or (is_field and text.startswith(("[", "{"), at)):
        return document.embedded(text, at)
    return document.value_at(key, text, at, limits)


def _reference(key: str, value: Any, limits: Limits) -> Any:
    """A reference or a basis may be a flat list or typed counts too."""
    with concerning(key):
        if key in document.HISTOGRAM_KEYS and isinstance(value, document.Embedded):
            return _from_json(value.text, limits)
        if (
            key in document.HISTOGRAM_KEYS
            and isinstance(value, str)
            and _STARTS_AS_TYPED.match(value)
        ):
            return typed_counts.typed(value, limits)
    return value


def _from_fields(fields: dict[str, Any], limits: Limits) -> SavedHistograms:
    counts = fields.get(KEY)
    if isinstance(counts, document.Embedded) and _OBJECTS.match(counts.text):
        return replies.read(counts.text, limits)
    if isinstance(counts, str):
        if len(fields) > 1:
            raise RefusalError(
                "invalid_histogram",
                f"with {', '.join(fields.keys() - {KEY})}, the counts must be a list",
            )
        return typed_counts.typed(counts, limits)
    texts = {
        key: value.text if isinstance(value, document.Embedded) else json.dumps(value, default=list)
        for key, value in fields.items()
    }
    joined = ",".join(f'"{key}":{text}' for key, text in texts.items())
    return replies.read(f"{{{joined}}}", limits)


def _from_json(text: str, limits: Limits) -> SavedHistograms:
    if not _FLAT_LIST.match(text):
        return replies.read(text, limits)
    limits.check_matrix(len(text), "sent")
    try:
        return typed_counts.from_list(orjson.loads(text))
    except json.JSONDecodeError as error:
        raise document.broken(error) from None
