"""Turning whatever a codec raises on a bad file into an error for the sender."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

from histeq.core.errors import RefusalError

CUT_SHORT = "it ends before the picture does"


class DamageError(Exception):
    """A fault that one of our own readers found, in words that are safe to pass on."""


@contextmanager
def blaming_the_file(name: str) -> Iterator[None]:
    """A codec's own message is not passed on, since it may quote the file's metadata."""
    try:
        yield
    except (RefusalError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, DamageError):
            cause = str(error)
        elif isinstance(error, struct.error | EOFError):
            cause = CUT_SHORT
        else:
            cause = "its data cannot be decoded"
        raise RefusalError(
            "damaged_image",
            f"the {name} file is damaged or truncated: {cause}; send the whole file "
            "(with curl, by -F or --data-binary), or save it again",
        ) from error


def unsupported(detail: str) -> RefusalError:
    """For a sound file in a format that is read, with content that is not."""
    return RefusalError("unsupported_image", detail)
