"""Histograms in JSON: one object, or a list of objects that is parsed one at a time."""

import json
import re
from collections.abc import Iterator

import orjson

from histeq.core.errors import RefusalError
from histeq.core.histogram.saved import SavedHistograms
from histeq.formats.common.limits import Limits
from histeq.formats.histograms.typed_counts import as_text
from histeq.formats.matrix.document import CONTAINER, broken
from histeq.formats.matrix.json_rows import skip_space

# Those of all histograms in a list together, as for 4,096 images of 64 bands.
MOST_PLANES = 1 << 18
_LIST = re.compile(r"\s*\[\s*(?=\{)")
_KEY = re.compile(r'"(?:planes|histogram)"\s*:')


def text_of(file: bytes) -> str | None:
    """The text of a JSON file, if it is meant as histograms and not as an image."""
    text = as_text(file)
    return text if is_list(text) or _KEY.search(text) else None


def is_list(text: str) -> bool:
    return bool(_LIST.match(text))


def read(text: str, limits: Limits) -> SavedHistograms:
    if (planes := text.count('"histogram"')) > MOST_PLANES:
        detail = f"the list has {planes:,} planes in all, and the limit is {MOST_PLANES:,}"
        raise RefusalError("too_much_work", f"{detail}; send fewer histograms or fewer bands")
    try:
        return SavedHistograms.read(_objects(text, limits))
    except json.JSONDecodeError as error:
        raise broken(error) from None


def _objects(text: str, limits: Limits) -> Iterator[object]:
    opening = _LIST.match(text)
    at = opening.end() if opening else skip_space(text, 0)
    while True:
        if not (found := CONTAINER.match(text, at)):
            raise json.JSONDecodeError("Expecting a whole object", text, at)
        if found.end() - at > limits.max_matrix_bytes:
            cause = f"one histogram takes {found.end() - at} bytes, and fewer with fewer bins"
            raise limits.exceeded("max_matrix_bytes", "matrix_too_large", cause)
        try:
            yield orjson.loads(found[0])
        except json.JSONDecodeError as error:
            raise json.JSONDecodeError(error.msg, text, at + error.pos) from None
        at = skip_space(text, found.end())
        if not (opening and text.startswith(",", at)):
            break
        at = skip_space(text, at + 1)
    if text[at:].strip() != ("]" if opening else ""):
        raise json.JSONDecodeError("Expecting ',' or ']'" if opening else "Extra data", text, at)
