"""The errors for a file that is damaged, that cannot be decoded, or that takes too much work."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from histeq.core.errors import RefusalError

T = TypeVar("T")

CUT_SHORT = "it ends before the picture does"
DATA_MISSING = "part of the picture's data is missing"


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


def too_much_work(detail: str) -> RefusalError:
    """`detail` names the cause, and what would make the job cheaper."""
    return RefusalError("too_much_work", detail)


def at_most(most: int, parts: Iterable[T], name: str, noun: str) -> Iterator[T]:
    """The parts of a file in the format `name`, up to the first that is too many."""
    for count, part in enumerate(parts):
        if count == most:
            raise too_much_work(
                f"the {name} file has more than {most} {noun}, far more than its pixels need; "
                "save it again with an image editor"
            )
        yield part
