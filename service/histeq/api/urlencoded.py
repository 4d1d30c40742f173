"""application/x-www-form-urlencoded, which curl also declares for every raw body."""

import re
from collections.abc import Iterator
from urllib.parse import unquote_to_bytes

from histeq.api.multipart import Part, check_part_count
from histeq.jobs.table_inputs import ROLES

_START = re.compile(rb"[\w.%-]{1,64}=[ -~\s]*")
_WELL_ESCAPED = re.compile(rb"[\w.~*%+/=&-]+\s*")
_IMAGE_FIELD = re.compile(rb"(?:\A|&)(?:%b)=" % "|".join(ROLES).encode())
_FIELD = re.compile(rb"([^&=]+)=?([^&]*)")
HEAD = 4096
BLOCK = 1 << 16


def is_form(start: bytes) -> bool:
    """A file that starts as in `A=[1 2; 3 4]` is neither escaped nor has a field for an image."""
    head = start[:HEAD]
    return bool(
        _START.fullmatch(head) and (_WELL_ESCAPED.fullmatch(head) or _IMAGE_FIELD.search(head))
    )


def parse_fields(body: bytes) -> list[Part]:
    parts: list[Part] = []
    for field in _FIELD.finditer(body):
        check_part_count(len(parts) + 1)
        name, content = (b"".join(_unquoted(body, *field.span(group))) for group in (1, 2))
        parts.append(Part(name.decode(errors="replace"), None, content))
    return parts


def _unquoted(body: bytes, start: int, end: int) -> Iterator[bytes]:
    """In blocks, since `unquote_to_bytes` makes an object for every escape."""
    while start < end:
        stop = min(start + BLOCK, end)
        if stop < end and (escape := body.rfind(b"%", stop - 2, stop)) >= 0:
            stop = escape
        yield unquote_to_bytes(body[start:stop].replace(b"+", b" "))
        start = stop
