"""multipart/form-data, parsed in memory. Starlette's parser would spool to disk, and would drop
a truncated part without a word."""

from functools import lru_cache
from typing import NamedTuple

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from histeq.api.filenames import read_filename
from histeq.core.errors import RefusalError

MOST_PARTS = 64
LONGEST_PREAMBLE = 4096


class Part(NamedTuple):
    name: str
    filename: str | None
    content: bytes


def parse_parts(body: bytes, content_type: str) -> list[Part]:
    boundary = parse_options_header(content_type)[1].get(b"boundary")
    if not boundary:
        raise _broken("its Content-Type names no boundary; let your HTTP library set that header")
    start = body.find(b"--" + boundary, 0, LONGEST_PREAMBLE)
    if start < 0:
        raise _broken("it does not start with the boundary that its Content-Type names")
    collector = _Collector()
    try:
        parser = MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, a, b: collector.header.extend(data[a:b]),
                "on_header_value": lambda data, a, b: collector.value.extend(data[a:b]),
                "on_header_end": collector.end_header,
                "on_part_data": lambda data, a, b: collector.pieces.append(memoryview(data)[a:b]),
                "on_part_end": collector.end_part,
                "on_end": collector.end,
            },
        )
        parser.write(body[start:])
    except FormParserError:
        raise _broken("a boundary or a part's headers are malformed; lines end in CRLF") from None
    if not collector.complete:
        raise _broken("it ends before its closing boundary, so the upload was cut short")
    return collector.parts


def check_part_count(count: int) -> None:
    if count > MOST_PARTS:
        detail = f"the form has more than the limit of {MOST_PARTS} parts; send one image"
        raise RefusalError("too_many_parts", detail)


class _Collector:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self.pieces: list[memoryview] = []
        self.header, self.value = bytearray(), bytearray()
        self.disposition = b""
        self.complete = False

    def end_header(self) -> None:
        if self.header.lower() == b"content-disposition":
            self.disposition = bytes(self.value)
        self.header.clear()
        self.value.clear()

    def end_part(self) -> None:
        check_part_count(len(self.parts) + 1)
        name, filename = _names(self.disposition)
        self.parts.append(Part(name, filename, b"".join(self.pieces)))
        self.pieces.clear()
        self.disposition = b""

    def end(self) -> None:
        self.complete = True


@lru_cache(maxsize=32)  # A client gives its parts the same names in every form.
def _names(disposition: bytes) -> tuple[str, str | None]:
    """The part's name and the file's name."""
    parameters = parse_options_header(disposition)[1]
    if b"name" not in parameters:
        raise _broken("a part has no name in its Content-Disposition")
    name = parameters[b"name"].decode(errors="replace")
    return name, read_filename(disposition, parameters.get(b"filename"))


def _broken(cause: str) -> RefusalError:
    return RefusalError("invalid_multipart", f"the multipart body is broken: {cause}")
