"""Working on many files at once, within a number of threads and a budget of memory."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from histeq.core.errors import RefusalError

T = TypeVar("T")
R = TypeVar("R")

# So many files for each thread may be finished while an earlier, slower one is awaited.
AHEAD = 4


def in_order(
    work: Callable[[T], R], items: Iterable[T], threads: int
) -> Iterator[tuple[T, Future[R]]]:
    """Each item with its outcome. Threads will do, as codecs and loops let go of Python's lock."""
    pool = ThreadPoolExecutor(threads)
    started: deque[tuple[T, Future[R]]] = deque()
    try:
        for item in items:
            started.append((item, pool.submit(work, item)))
            if len(started) >= AHEAD * threads:
                yield started.popleft()
        while started:
            yield started.popleft()
    finally:
        pool.shutdown(cancel_futures=True)


class Memory:
    """Jobs share half of the limit, since the machine has other work. A larger one runs alone."""

    def __init__(self, limit: int) -> None:
        self._limit, self._taken = limit, 0
        self._changed = threading.Condition()
        self._first_in_line = threading.Lock()

    def check(self, amount: int) -> None:
        if amount > self._limit:
            raise RefusalError(
                "too_much_memory",
                f"it may need {amount >> 20} MiB of memory, and {self._limit >> 20} MiB are at "
                "hand (HISTEQ_MAX_MEMORY_BYTES)",
            )

    @contextmanager
    def admit(self, prepare: Callable[[], T], need: Callable[[T], int]) -> Iterator[T]:
        """One file at a time is read and waits for room, so only that one is not counted."""
        with self._first_in_line:
            prepared = prepare()
            self.check(amount := need(prepared))
            with self._changed:
                self._changed.wait_for(
                    lambda: not self._taken or self._taken + amount <= self._limit // 2
                )
                self._taken += amount
        try:
            yield prepared
        finally:
            with self._changed:
                self._taken -= amount
                self._changed.notify_all()
