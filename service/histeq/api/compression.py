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
    listed = ",".join(content_encodings).lower().split(",")
    codings = [each for each in map(str.strip, listed) if each not in ("", "identity")]
    if codings not in ([], ["gzip"], ["x-gzip"]):
        detail = f"the Content-Encoding {quoted(', '.join(codings))} is not read; send gzip or none"
        raise RefusalError("unsupported_encoding", detail)
    return bool(codings)


def is_inflated(chunks: list[bytes]) -> bool:
    """A gateway may inflate a body and leave the header on it."""
    head = chunks[0] if chunks else b""
    if head.startswith(MAGIC):
        return False
    return not head or head.startswith(b"--") or is_form(head) or is_readable(head)


def inflated_length(chunks: list[bytes], settings: Settings) -> int:
    """Counted with nothing kept, and no further than the limit, so a bomb takes no memory."""
    limit, block, length = settings.max_body_bytes, bytearray(BLOCK), 0
    stated = int.from_bytes(b"".join(chunks[-2:])[-4:], "little")
    with _opened(chunks) as file:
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


def inflate(chunks: list[bytes]) -> None:
    """Replace the chunks with what they inflate to."""
    with _opened(chunks) as file:
        chunks.clear()
        chunks.extend(iter(lambda: file.read(BLOCK), b""))


@contextmanager
def _opened(chunks: list[bytes]) -> Iterator[io.BufferedIOBase]:
    try:
        with igzip.open(io.BytesIO(b"".join(chunks))) as file:  # type: ignore[no-untyped-call]
            yield file
    except (EOFError, OSError, isal_zlib.error) as error:  # type: ignore[misc]
        cause = "it was cut short" if isinstance(error, EOFError) else "it is damaged or not gzip"
        detail = f"the body has Content-Encoding: gzip, but {cause}"
        raise RefusalError("invalid_gzip", detail) from None
