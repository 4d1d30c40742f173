"""What a worker and its job process say to each other over their socket.

The worker sends the settings, and the process answers `Ready`. Each job then starts with an `Order`
and the request's body, and ends with `Done` and the reply's body, or with `Failed`. In between, the
process may ask for room. It gets True to go on, or False to drop the job without another word.
"""

import pickle
import struct
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from histeq.jobs.tasks import Task

LENGTH = struct.Struct("<I")
# Up to this size, a body is joined to its message, since a copy costs less than a system call.
LARGEST_JOINED = 1 << 18
# The exit status of a process that had no memory to receive a body.
OUT_OF_MEMORY = 12


class Ready(NamedTuple):
    pass


class Order(NamedTuple):
    task: "Task"
    suffix: str | None
    """For the name of a reply that is a file."""
    content_type: str
    query: bytes
    gzipped: bool
    length: int


class Trim(NamedTuple):
    """Return freed memory to the system. It gets no answer."""


class NeedsMemory(NamedTuple):
    amount: int


class NeedsUploadRoom(NamedTuple):
    """For what a gzip body gains when it is inflated."""

    amount: int


class Done(NamedTuple):
    media_type: str
    headers: dict[str, str]
    length: int
    megapixels: float
    milliseconds: dict[str, float]


class Failed(NamedTuple):
    error: Exception
    milliseconds: dict[str, float]


def pieces(message: object, body: list[bytes]) -> list[bytes]:
    """A message and its body, as the pieces in which to send them."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    head = LENGTH.pack(len(data)) + data
    if sum(map(len, body)) <= LARGEST_JOINED:
        return [b"".join([head, *body])]
    return [head, *body]
