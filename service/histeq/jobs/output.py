"""What a job gives back."""

import time
from dataclasses import dataclass
from typing import Self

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

    def step(self, name: str) -> Self:
        """For a `with` statement around the step. Steps do not nest."""
        self._name = name
        return self

    def __enter__(self) -> None:
        self._start = time.perf_counter()

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            spent = 1000 * (time.perf_counter() - self._start)
            self.milliseconds[self._name] = self.milliseconds.get(self._name, 0) + spent
