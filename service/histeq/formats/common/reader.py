"""What a format declares in order to be read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from histeq.core.pixels.axes import Axes
from histeq.formats.common.header import Header
from histeq.formats.common.limits import Limits, frame_range

HEAD = 512
Inspect: TypeAlias = Callable[[bytes, int | None, Limits], Header]
"""From a file and the wanted frame, or None for all, to its header. It decodes no pixel."""


@dataclass(frozen=True)
class Reader:
    name: str
    """As in HISTEQ_FORMATS."""
    title: str
    """As in messages."""
    signature: bytes | Callable[[bytes], bool]
    """A pattern for the first bytes of a file, or a test where no pattern will do."""
    inspect: Inspect
    inspect_with_axes: Callable[[bytes, int | None, Limits, Axes], Header] | None = None
    """For a format that does not say what its axes are."""

    def recognises(self, data: bytes) -> bool:
        if callable(self.signature):
            return self.signature(data)
        return bool(_compiled(self.signature).match(data, 0, HEAD))


@cache  # The cache of `re` takes longer to consult than a signature takes to match.
def _compiled(signature: bytes) -> re.Pattern[bytes]:
    return re.compile(signature, re.DOTALL)


def without_frames(inspect: Callable[[bytes], Header]) -> Inspect:
    """For a format that holds one frame."""

    def checked(data: bytes, frame: int | None, limits: Limits) -> Header:
        frame_range(frame, 1)
        return inspect(data)

    return checked
