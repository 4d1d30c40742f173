"""What a job gives back."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from histeq.core.errors import ResultWarning


@dataclass(frozen=True)
class Output:
    parts: list[bytes]
    """The file in pieces, which are not joined so as to spare a copy."""
    media_type: str
    extension: str
    warnings: tuple[ResultWarning, ...]


class Stopwatch:
    """The milliseconds that each named step has taken."""

    def __init__(self) -> None:
        self.milliseconds: dict[str, float] = {}

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        spent = 1000 * (time.perf_counter() - start)
        self.milliseconds[name] = self.milliseconds.get(name, 0) + spent
