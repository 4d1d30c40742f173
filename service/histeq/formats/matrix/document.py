"""JSON documents as people save them: a bare matrix, or an object with images and options."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import pybase64

from histeq.core.errors import RefusalError, concerning, quoted
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import json_rows
from histeq.formats.matrix.spacing import without_spacing

IMAGE_KEYS = ("pixels", "image", "mask", "reference", "basis")
HISTOGRAM_KEYS = ("reference", "basis")
MOST_KEYS = 64
LONGEST_OPTION = 512
_START = re.compile(rb"(?:\xef\xbb\xbf|\0*\xfe\xff|\xff\xfe)?[\s\0]*[\[{]")
_MATRIX = re.compile(r"\[\s*\[")
_OBJECTS = re.compile(r"(?:\[\s*)?\{")
_BYTES_AS_OBJECT = re.compile(r'\{\s*(?:"type"\s*:\s*"Buffer"|(?:"\d+"\s*:\s*\d+\s*,\s*){20})')
_DATA_URL = re.compile(r"\s*data:[^,]{0,200},", re.IGNORECASE)
_URL = re.compile(r"\s*(https?|s?ftp|file|s3|gs)://", re.IGNORECASE)
_DECODER = json.JSONDecoder(strict=False)  # Base64 may have raw line breaks.


def _container(depth: int) -> str:
    """A pattern for an object or a list, nested no deeper than `depth`. It never backtracks."""
    inner = f"|{_container(depth - 1)}" if depth > 1 else ""
    return rf'[\[{{](?:[^"\[\]{{}}]++|"(?:[^"\\]++|\\.)*+"{inner})*+[\]}}]'


CONTAINER = re.compile(_container(10), re.DOTALL)
ValueReader: TypeAlias = Callable[[str, str, int, Limits], tuple[Any, int]]
"""From a key, the text and where the key's value starts, to the value and where it ends."""


@dataclass(frozen=True)
class Embedded:
    """An object or a list inside a document. Only its brackets are known to match."""

    text: str


def is_json(data: bytes) -> bool:
    return bool(_START.match(data))


def members(
    data: bytes, limits: Limits, read_value: ValueReader | None = None
) -> list[tuple[str, Any]]:
    """The keys and values of a document, repeats included. A matrix comes as an array."""
    try:
        text = data.decode(json.detect_encoding(data))
        start = json_rows.skip_space(text, 0)
        if text.startswith("[", start):
            numbers, end = json_rows.scan(text, start, limits)
            _expect_end(text, end)
            return [("pixels", numbers)]
        return list(_object(text, start, limits, read_value or value_at))
    except (UnicodeDecodeError, json.JSONDecodeError) as error:
        raise broken(error) from None


def broken(error: UnicodeDecodeError | json.JSONDecodeError) -> RefusalError:
    if isinstance(error, UnicodeDecodeError):
        cause = f"it is not UTF-8 or UTF-16 at byte {error.start}"
    else:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
    return RefusalError("invalid_json", f"the JSON is broken: {cause}")


def _object(
    text: str, at: int, limits: Limits, read_value: ValueReader
) -> Iterator[tuple[str, Any]]:
    """The top level is walked here so that no parser ever builds objects for a whole matrix."""
    at = _expect(text, at, "{")
    if text.startswith("}", at):
        return _expect_end(text, at + 1)
    for _ in range(MOST_KEYS):
        _expect(text, at, '"')
        key, at = _DECODER.raw_decode(text, at)
        value, at = read_value(key, text, _expect(text, at, ":"), limits)
        yield key, value
        if text.startswith("}", at := json_rows.skip_space(text, at)):
            return _expect_end(text, at + 1)
        at = _expect(text, at, ",")
    raise RefusalError("too_many_parts", f"the JSON has more than the limit of {MOST_KEYS} keys")


def value_at(key: str, text: str, at: int, limits: Limits) -> tuple[Any, int]:
    if text.startswith('"', at):
        return _DECODER.raw_decode(text, at)
    if key in ("file", *IMAGE_KEYS):
        _refuse_bytes_as_object(key, text, at)
    if key in HISTOGRAM_KEYS and _OBJECTS.match(text, at):
        return embedded(text, at)
    if _MATRIX.match(text, at) or (key in IMAGE_KEYS and text.startswith("[", at)):
        with concerning(quoted(key)):
            return json_rows.scan(text, at, limits)
    try:
        value, length = _DECODER.raw_decode(text[at : at + LONGEST_OPTION])
    except json.JSONDecodeError as error:
        if len(text) - at <= LONGEST_OPTION or not text.startswith(("[", "{"), at):
            raise json.JSONDecodeError(error.msg, text, at + error.pos) from None
        detail = f"{quoted(key)} holds a long value that is not a matrix; an image goes in 'pixels'"
        raise RefusalError("invalid_option", detail) from None
    return value, at + length


def embedded(text: str, at: int) -> tuple[Embedded, int]:
    if not (found := CONTAINER.match(text, at)):
        raise json.JSONDecodeError("Unterminated or too deeply nested value", text, at)
    return Embedded(found[0]), found.end()


def _refuse_bytes_as_object(key: str, text: str, at: int) -> None:
    """JSON.stringify writes a Buffer or a Uint8Array as an object of numbers."""
    if _BYTES_AS_OBJECT.match(text, at):
        raise RefusalError(
            "invalid_matrix",
            f"'{key}' is a JavaScript Buffer or typed array; send the file's bytes as base64, "
            "as from buffer.toString('base64')",
        )


def _expect(text: str, at: int, character: str) -> int:
    if not text.startswith(character, at := json_rows.skip_space(text, at)):
        raise json.JSONDecodeError(f"Expecting {character!r}", text, at)
    return json_rows.skip_space(text, at + 1)


def _expect_end(text: str, at: int) -> None:
    if (at := json_rows.skip_space(text, at)) < len(text):
        raise json.JSONDecodeError("Extra data", text, at)


def from_base64(text: str, name: str) -> bytes:
    """Plain or URL-safe base64, with or without spacing, padding and a data URL's prefix."""
    if _URL.match(text):
        raise RefusalError(
            "invalid_base64", f"'{name}' is a URL, and none is fetched; send the file"
        )
    if prefix := _DATA_URL.match(text):
        text = text[prefix.end() :]
    try:
        return pybase64.b64decode(text, validate=True)
    except ValueError:
        tidy = without_spacing(
            text.encode(errors="replace").replace(b"-", b"+").replace(b"_", b"/")
        )
    try:
        return pybase64.b64decode(
            tidy.rstrip(b"=") + b"=" * (-len(tidy.rstrip(b"=")) % 4), validate=True
        )
    except ValueError:
        detail = f"'{name}' is not base64; send the file's bytes as base64 or as a data URL"
        raise RefusalError("invalid_base64", detail) from None
