"""A job's images and options, gathered from files and from the JSON documents among them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from histeq.core.arrays import Array
from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram.saved import SavedHistograms
from histeq.formats.common.limits import JSON_BYTES_PER_BYTE, Limits
from histeq.formats.histograms import replies
from histeq.formats.matrix import document
from histeq.formats.reading import reader_for
from histeq.jobs.options import JobOptions

Content: TypeAlias = bytes | Array | SavedHistograms
"""A file, a parsed matrix, or the histograms that stand for a reference or a basis."""
Entry: TypeAlias = tuple[str, Any]

# The name that an image is given under, and the part that it plays.
ROLES = {
    "file": "image",
    "image": "image",
    "pixels": "image",
    "mask": "mask",
    "reference": "reference",
    "basis": "basis",
}
SHORT_FILE = 1 << 16
WAYS = 'send a file as the form part "file" or as the whole body, or JSON as in {"pixels": [[1,2]]}'


@dataclass(frozen=True)
class Inputs:
    contents: dict[str, Content]
    """By role: "image", and perhaps others of `ROLES`."""
    options: JobOptions


def is_json(data: bytes) -> bool:
    return document.is_json(data) and not reader_for(data)


def is_readable(data: bytes) -> bool:
    """Whether it is JSON or in a format that is read. Ruling out a table is the slower test."""
    return document.is_json(data) or reader_for(data) is not None


def parsing_memory(files: Iterable[bytes]) -> int:
    """How many bytes `read_inputs` may take for these files."""
    return JSON_BYTES_PER_BYTE * sum(len(file) for file in files if _may_be_json(file))


def _may_be_json(file: bytes) -> bool:
    """It is not worth asking every reader about a short file."""
    return document.is_json(file) if len(file) < SHORT_FILE else is_json(file)


def read_inputs(
    files: Iterable[tuple[str, bytes]], options: Iterable[Entry], limits: Limits
) -> Inputs:
    """`files` are named as in `ROLES`. One that is JSON may hold further images and options."""
    entries = (entry for name, file in files for entry in entries_of(name, file, limits))
    contents, read = gather(entries, options, limits)
    if "image" not in contents:
        raise RefusalError("no_image", f"the request has no image; {WAYS}")
    return Inputs(contents, read)


def gather(
    entries: Iterable[Entry],
    options: Iterable[Entry],
    limits: Limits,
    roles: Mapping[str, str] = ROLES,
) -> tuple[dict[str, Content], JobOptions]:
    """The entries that `roles` names are contents, and the others are further options."""
    contents: dict[str, Content] = {}
    given = list(options)
    for name, value in entries:
        if name not in roles:
            given.append((name, "a matrix" if isinstance(value, np.ndarray) else value))
        elif (content := _content(name, value, limits)) is not None:
            if roles[name] in contents:
                detail = f"the request has more than one {roles[name]}; send one at a time"
                raise RefusalError("conflicting_option", detail)
            contents[roles[name]] = content
    return contents, JobOptions.read(given, roles)


def entries_of(name: str, file: bytes, limits: Limits) -> Iterator[Entry]:
    """The file itself, or what it holds if it is JSON."""
    if not is_json(file):
        yield name, file
    elif name in document.HISTOGRAM_KEYS and (text := replies.text_of(file)):
        yield name, document.Embedded(text)
    else:
        for key, value in document.members(file, limits):
            # A JSON file given as the mask has the mask in its "pixels".
            yield name if ROLES.get(key) == "image" != ROLES[name] else key, value


def _content(name: str, value: object, limits: Limits) -> Content | None:
    if isinstance(value, bytes | np.ndarray | SavedHistograms) or value is None:
        return value
    if isinstance(value, document.Embedded):
        with concerning(name):
            return replies.read(value.text, limits)
    if not isinstance(value, str) or name == "pixels":
        wanted = "a list of rows, as in [[1,2],[3,4]]" if name == "pixels" else "a matrix or base64"
        raise RefusalError("invalid_matrix", f"'{name}' must be {wanted}")
    return document.from_base64(value, name) or None
