"""A request's images and options, gathered from whichever form they came in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from histeq.api.multipart import Part, parse_parts
from histeq.api.options import RequestOptions
from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, quoted
from histeq.core.matching import check_reference
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import document
from histeq.formats.reading import reader_for

Content: TypeAlias = bytes | Array
"""A file, or a parsed matrix."""
Entry: TypeAlias = tuple[str, Any]

# The name that an image is sent under, and the part that it plays.
ROLES = {
    "file": "image",
    "image": "image",
    "pixels": "image",
    "mask": "mask",
    "reference": "reference",
}
# Python's objects for a matrix that is all one row of [v], per byte of its text.
JSON_BYTES_PER_BYTE = 40
WAYS = 'send a file as the form part "file" or as the whole body, or JSON as in {"pixels": [[1,2]]}'


@dataclass(frozen=True)
class Submission:
    images: dict[str, Content]
    """By role: "image", and perhaps "mask" and "reference"."""
    options: RequestOptions
    filename: str | None


def read_submission(
    chunks: list[bytes],
    content_type: str,
    query: list[Entry],
    limits: Limits,
    reserve: Callable[[int], None],
) -> Submission:
    """`chunks` is emptied. `reserve` is told how much memory parsing some JSON may take."""
    parts = _parts(chunks, content_type)
    chunks.clear()
    if length := sum(len(part.content) for part in parts if _is_json(part.content)):
        reserve(JSON_BYTES_PER_BYTE * length)
    images: dict[str, Content] = {}
    options = list(query)
    for name, value in (entry for part in parts for entry in _entries(part, limits)):
        if name not in ROLES:
            options.append((name, "a matrix" if isinstance(value, np.ndarray) else value))
        elif (content := _content(name, value)) is not None:
            if ROLES[name] in images:
                detail = f"the request has more than one {ROLES[name]}; send one at a time"
                raise RefusalError("conflicting_option", detail)
            images[ROLES[name]] = content
    read = RequestOptions.read(options, ROLES)
    if "image" not in images:
        raise RefusalError("no_image", f"the request has no image; {WAYS}")
    if "reference" in images:
        check_reference(read.method, given=True)
    filename = next((part.filename for part in parts if ROLES.get(part.name) == "image"), None)
    return Submission(images, read, filename)


def _is_json(data: bytes) -> bool:
    return document.is_json(data) and not reader_for(data)


def _parts(chunks: list[bytes], content_type: str) -> list[Part]:
    """A raw body counts as a form whose one part is the file."""
    if not any(chunks):
        raise RefusalError("no_image", f"the body is empty; {WAYS}")
    declared = content_type.partition(";")[0].strip().lower()
    if declared != "multipart/form-data" or reader_for(chunks[0]) or _is_json(chunks[0]):
        body = b"".join(chunks)
        unknown_text = body[:512].isascii() and not (reader_for(body) or _is_json(body))
        if declared.endswith("json") and unknown_text and not body.startswith((b"%PDF", b"<")):
            raise RefusalError("invalid_json", f"the body is not a JSON object or matrix; {WAYS}")
        return [Part("file", None, body)]
    parts = parse_parts(chunks, content_type)
    for part in parts:  # A form's unused file field is empty too, but has no file name.
        if part.name in ROLES and part.filename and not part.content:
            raise RefusalError("no_image", f"the file sent as {part.name!r} is empty")
    parts = [part for part in parts if part.content]
    strays = [part for part in parts if part.name not in ROLES and _is_file(part)]
    if len(strays) == 1 and not any(ROLES.get(part.name) == "image" for part in parts):
        lone = strays[0]
        return [Part("file", p.filename, p.content) if p is lone else p for p in parts]
    return parts


def _is_file(part: Part) -> bool:
    """Some clients give a file no name, and others give one to every field."""
    if part.name in RequestOptions.declared():
        return False
    return bool(part.filename is not None or reader_for(part.content))


def _entries(part: Part, limits: Limits) -> Iterator[Entry]:
    if part.name not in ROLES:
        if _is_file(part):
            detail = f"the file {quoted(part.name)} has no use; name files file, mask or reference"
            raise RefusalError("unknown_option", detail)
        yield part.name, part.content[: document.LONGEST_OPTION].decode(errors="replace")
    elif not _is_json(part.content):
        yield part.name, part.content
    else:
        for name, value in document.members(part.content, limits):
            # A JSON file sent as the mask has the mask in its "pixels".
            yield part.name if ROLES.get(name) == "image" != ROLES[part.name] else name, value


def _content(name: str, value: object) -> Content | None:
    if isinstance(value, bytes | np.ndarray) or value is None:
        return value
    if not isinstance(value, str) or name == "pixels":
        wanted = "a list of rows, as in [[1,2],[3,4]]" if name == "pixels" else "a matrix or base64"
        raise RefusalError("invalid_matrix", f"'{name}' must be {wanted}")
    return document.from_base64(value, name) or None
