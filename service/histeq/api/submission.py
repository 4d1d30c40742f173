"""A request's images and options, gathered from whichever form they came in."""

from collections.abc import Callable
from dataclasses import dataclass

from histeq.api.multipart import Part, parse_parts
from histeq.core.errors import RefusalError, quoted
from histeq.formats.common.limits import Limits
from histeq.formats.matrix import document
from histeq.formats.reading import reader_for
from histeq.jobs.inputs import ROLES, WAYS, Entry, is_json, parsing_memory, read_inputs
from histeq.jobs.job import Job, inspect
from histeq.jobs.options import JobOptions


@dataclass(frozen=True)
class Submission:
    job: Job
    filename: str | None


def read_submission(
    chunks: list[bytes],
    content_type: str,
    query: list[Entry],
    limits: Limits,
    reserve: Callable[[int], None],
) -> Submission:
    """`chunks` is emptied. `reserve` is told how much memory parsing may take."""
    parts = _parts(chunks, content_type)
    chunks.clear()
    files = [(part.name, part.content) for part in parts if part.name in ROLES]
    fields = [_field(part) for part in parts if part.name not in ROLES]
    if memory := parsing_memory(content for _, content in files):
        reserve(memory)
    filename = next((part.filename for part in parts if ROLES.get(part.name) == "image"), None)
    return Submission(inspect(read_inputs(files, query + fields, limits), limits), filename)


def _parts(chunks: list[bytes], content_type: str) -> list[Part]:
    """A raw body counts as a form whose one part is the file."""
    if not any(chunks):
        raise RefusalError("no_image", f"the body is empty; {WAYS}")
    declared = content_type.partition(";")[0].strip().lower()
    if declared != "multipart/form-data" or reader_for(chunks[0]) or is_json(chunks[0]):
        body = b"".join(chunks)
        unknown_text = body[:512].isascii() and not (reader_for(body) or is_json(body))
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
    if part.name in JobOptions.declared():
        return False
    return bool(part.filename is not None or reader_for(part.content))


def _field(part: Part) -> Entry:
    if _is_file(part):
        detail = f"the file {quoted(part.name)} has no use; name files file, mask or reference"
        raise RefusalError("unknown_option", detail)
    return part.name, part.content[: document.LONGEST_OPTION].decode(errors="replace")
