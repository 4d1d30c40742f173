"""What a command says on standard error: failures, warnings and, on a terminal, its progress."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from histeq.core.errors import ResultWarning

T = TypeVar("T")
BAR = 20


class Console:
    def __init__(self) -> None:
        self.failed = False
        self._progress = ""

    def fail(self, name: str, cause: str) -> None:
        self.failed = True
        self._say(f"{name}: {cause}")

    def warn(self, name: str, warnings: Iterable[ResultWarning]) -> None:
        for code, detail in warnings:
            self._say(f"{name}: warning: {detail} ({code})")

    def counting(self, verb: str, items: Iterable[T], total: int, *, shown: bool) -> Iterator[T]:
        """The items, with a line that shows how many are done."""
        try:
            for done, item in enumerate(items):
                if shown and sys.stderr.isatty():
                    self._show(f"{verb} [{'#' * (BAR * done // total):{BAR}}] {done}/{total}")
                yield item
        finally:
            self._show("")

    def _say(self, message: str) -> None:
        progress = self._progress
        self._show("")
        print(f"histeq: {message}", file=sys.stderr)
        self._show(progress)

    def _show(self, progress: str) -> None:
        if progress or self._progress:
            blank = " " * len(self._progress)
            print(f"\r{blank}\r{progress}", end="", file=sys.stderr, flush=True)
        self._progress = progress
