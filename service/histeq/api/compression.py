"""Request bodies with `Content-Encoding: gzip`."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from isal import igzip, isal_zlib

from histeq.api.urlencoded import is_form
from histeq.core.errors import RefusalError, quoted
from histeq.jobs.inputs import is_readable
from histeq.settings import MIB, Settings

MAGIC = b"\x1f\x8b"
BLOCK = MIB // 4
# A body that was cut short has chance bytes for a trailer, so this much is inflated in any case.
TRUST_TRAILER_AFTER = 16 * MIB


def declares_gzip(content_encodings: list[str]) -> bool:
    if not content_encodings:
        return False
    listed = ",".join(content_encodings).lower().split(",")
    codings = [each for each in map(str.strip, listed) if each not in ("", "identity")]
    if codings not in ([], ["gzip"], ["x-gzip"]):
        detail = f"the Content-Encoding {quoted(', '.join(codings))} is not read; send gzip or none"
        raise RefusalError("unsupported_encoding", detail)
    return bool(codings)


def is_inflated(body: bytes) -> bool:
    """A gateway may inflate a body and leave the header on it."""
    if body.startswith(MAGIC):
        return False
    return not body or body.startswith(b"--") or is_form(body) or is_readable(body)


def inflated_length(body: bytes, settings: Settings) -> int:
    """Counted with nothing kept, and no further than the limit, so a bomb takes no memory."""
    limit, block, length = settings.max_body_bytes, bytearray(BLOCK), 0
    stated = int.from_bytes(body[-4:], "little")
    with _opened(body) as file:
        while count := file.readinto(block):
            length += count
            if length > limit:
                cause = f"the body inflates to at least {length} bytes"
            elif length > TRUST_TRAILER_AFTER and stated > limit:
                cause = f"the body inflates to {stated} bytes by its trailer, or was cut short"
            else:
                continue
            raise settings.exceeded("max_body_bytes", "body_too_large", cause)
    return length


def inflate(body: bytes, length: int) -> bytes:
    with _opened(body) as file:
        return file.read(length)


@contextmanager
def _opened(body: bytes) -> Iterator[io.BufferedIOBase]:
    try:
        with igzip.open(io.BytesIO(body)) as file:  # type: ignore[no-untyped-call]
            yield file
    except (EOFError, OSError, isal_zlib.error) as error:  # type: ignore[misc]
        cause = "it was cut short" if isinstance(error, EOFError) else "it is damaged or not gzip"
        detail = f"the body has Content-Encoding: gzip, but {cause}"
        raise RefusalError("invalid_gzip", detail) from None
