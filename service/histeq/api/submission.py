"""A request's images and options, gathered from whichever form they came in."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from histeq.api import urlencoded
from histeq.api.multipart import Part, parse_parts
from histeq.core.errors import RefusalError, quoted
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import document
from histeq.formats.reading import reader_for
from histeq.jobs.inputs import WAYS, Entry, is_readable, parsing_memory
from histeq.jobs.job import Job, inspect
from histeq.jobs.options import JobOptions
from histeq.jobs.tasks import Task

# The content, the text, the text tidied and the file.
FIELD_BYTES_PER_BYTE = 4
_DATA_URL = re.compile(rb"\s*data:[\w/+.;=-]*;base64,", re.IGNORECASE)
_START_OF_PART = re.compile(rb"(?im)^--.+\r?\ncontent-")
_BASE64_HEAD = re.compile(rb"[\w+/ \r\n-]{16,1024}")


class Submission(NamedTuple):
    job: Job
    filename: str | None


def read_submission(
    body: list[bytes],
    content_type: str,
    query: Sequence[Entry],
    task: Task,
    limits: Limits,
    reserve: Callable[[int], None],
) -> Submission:
    """`reserve` is told how much memory parsing may take.

    The body is taken out of its list, so that a form's memory is free once it has been split.
    """
    roles = task.roles
    parts = _sorted_out(_parts(body.pop(), content_type, reserve), roles)
    files = [(part.name, part.content) for part in parts if part.name in roles]
    fields = [_field(part) for part in parts if part.name not in roles]
    if memory := parsing_memory(content for _, content in files):
        reserve(memory)
    filename = next((part.filename for part in parts if roles.get(part.name) == "image"), None)
    inputs = task.read_inputs(files, [*query, *fields], limits)
    return Submission(inspect(inputs, limits), filename)


def _parts(body: bytes, content_type: str, reserve: Callable[[int], None]) -> list[Part]:
    """A raw body counts as a form whose one part is the file."""
    if not (length := len(body)):
        raise RefusalError("no_image", f"the body is empty; {WAYS}")
    declared = content_type.partition(";")[0].strip().lower()
    if declared == "multipart/form-data" and not _is_bare_file(body):
        reserve(length)
        parts = parse_parts(body, content_type)
    elif declared == "application/x-www-form-urlencoded" and urlencoded.is_form(body):
        reserve(2 * length)
        parts = urlencoded.parse_fields(body)
    else:
        if declared.endswith("json") and _is_unknown_text(body):
            raise RefusalError("invalid_json", f"the body is not a JSON object or matrix; {WAYS}")
        return [Part("file", None, body)]
    del body
    return [_unwrapped(part, reserve) for part in parts]


def _is_unknown_text(body: bytes) -> bool:
    return body[:512].isascii() and not is_readable(body) and not body.startswith((b"%PDF", b"<"))


def _is_bare_file(body: bytes) -> bool:
    """Some clients declare a form and send a file. A form of text may look like a table."""
    return not _START_OF_PART.search(body, 0, 512) and is_readable(body)


def _unwrapped(part: Part, reserve: Callable[[int], None]) -> Part:
    if part.name in JobOptions.declared() or not _is_base64(part.content):
        return part
    reserve(FIELD_BYTES_PER_BYTE * len(part.content))
    return part._replace(content=document.from_base64(part.content.decode("latin-1"), part.name))


def _is_base64(content: bytes) -> bool:
    """A table of numbers can be base64 by its letters, so it has to decode to a known format."""
    if _DATA_URL.match(content):
        return True
    if not (head := _BASE64_HEAD.match(content)):
        return False
    letters = b"".join(head[0].strip().splitlines()).replace(b" ", b"+").decode()
    return bool(reader_for(document.from_base64(letters[: len(letters) // 4 * 4], "")))


def _sorted_out(parts: list[Part], roles: Mapping[str, str]) -> list[Part]:
    """Without the empty fields, and with a lone file as the image, whatever its name."""
    for part in parts:  # A form's unused file field is empty too, but has no file name.
        if part.name in roles and part.filename and not part.content:
            raise RefusalError("no_image", f"the file sent as {part.name!r} is empty")
    parts = [part for part in parts if part.content]
    strays = [part for part in parts if part.name not in roles and _is_file(part)]
    if len(strays) == 1 and not any(roles.get(part.name) == "image" for part in parts):
        lone = strays[0]
        return [Part("file", p.filename, p.content) if p is lone else p for p in parts]
    return parts


def _is_file(part: Part) -> bool:
    """Some clients give a file no name, and others give one to every field."""
    if part.name in JobOptions.declared():
        return False
    one_line = part.content.isascii() and b"\n" not in part.content  # 0,0,8,8 is no table here.
    return part.filename is not None or (not one_line and bool(reader_for(part.content)))


def _field(part: Part) -> Entry:
    if _is_file(part):
        detail = f"the file {quoted(part.name)} has no use; name it file, mask, reference or basis"
        raise RefusalError("unknown_option", detail)
    return part.name, part.content[: document.LONGEST_OPTION].decode(errors="replace")
