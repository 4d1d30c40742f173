"""What a command says on standard error: failures, skipped files, warnings and its progress."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import TypeVar

from histeq.cli.wording import for_command_line
from histeq.core.errors import ResultWarning

T = TypeVar("T")
BAR = 20
# Without --verbose, this many skipped files of one kind are named, and the rest are counted.
MOST_NAMES = 10


class Console:
    """Failures are reported at once. Warnings are gathered, so that each is given only once."""

    def __init__(self, *, verbose: bool = False) -> None:
        self.written = self.skipped = self.failed = 0
        self.pipe_closed = False
        self._verbose = verbose
        self._progress = ""
        self._skips: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self._warnings: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def fail(self, name: str, cause: str) -> None:
        self.failed += 1
        self._say(f"{name}: {cause}")

    def skip(self, name: str, reason: str, *, by_extension: bool = True) -> None:
        """`by_extension` keeps a thousand label files from hiding one raw photograph."""
        self.skipped += 1
        if self._verbose:
            self._say(f"{name}: skipped: {reason}")
        else:
            extension = PurePath(name).suffix.lower() if by_extension else ""
            self._skips[reason, "" if extension[1:].isdigit() else extension].append(name)

    def warn(self, name: str, warnings: Iterable[ResultWarning]) -> None:
        for code, detail in warnings:
            if self._verbose:
                self._say_warning(name, code, detail)
            else:  # Warnings that differ only in their numbers count as the same.
                self._warnings[code, re.sub(r"-?\d[\d.]*", "", detail)][name] = detail

    def report_gathered(self) -> None:
        """Give the skipped files and the warnings that have not been reported yet."""
        for (reason, _), names in self._skips.items():
            more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
            self._say(f"{', '.join(names[:MOST_NAMES])}{more}: skipped: {reason}")
        for (code, _), details in self._warnings.items():
            name, detail = next(iter(details.items()))
            subject = name if len(details) == 1 else f"{len(details)} files, such as {name}"
            self._say_warning(subject, code, detail)
        self._skips.clear()
        self._warnings.clear()

    def report_totals(self) -> None:
        self._say(f"{self.written} written, {self.skipped} skipped, {self.failed} failed")

    def counting(self, verb: str, items: Iterable[T], total: int, *, shown: bool) -> Iterator[T]:
        """The items, with a line that shows how many are done."""
        try:
            for done, item in enumerate(items):
                if shown and sys.stderr.isatty():
                    self._show(f"{verb} [{'#' * (BAR * done // total):{BAR}}] {done}/{total}")
                yield item
        finally:
            self._show("")

    def _say_warning(self, subject: str, code: str, detail: str) -> None:
        self._say(f"{subject}: warning: {for_command_line(detail)} ({code})")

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
