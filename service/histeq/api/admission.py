"""What bounds a worker: room for uploads, a queue before a few threads, and a memory budget."""

import asyncio
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect

from histeq.api import metrics
from histeq.core.errors import RefusalError
from histeq.settings import Settings

T = TypeVar("T")

# One would keep a CPU busy. The second lets small requests pass a large one.
THREADS = 2


class Gate:
    """Used from the event loop alone."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.memory = Budget(settings)
        self._uploaded = 0
        self._admitted = 0
        self._slots = asyncio.Semaphore(THREADS)
        self._threads = ThreadPoolExecutor(THREADS, "histeq")

    def check_queue(self) -> None:
        if self._admitted >= THREADS + self.settings.max_queue:
            error = self.settings.exceeded("max_queue", "busy", "too many requests are waiting")
            raise RefusalError(error.code, f"{error.detail}; try again shortly")

    @contextmanager
    def upload(self) -> Iterator[Callable[[int], None]]:
        """Gives a function that makes room for more bytes of one body, as they arrive."""
        held = 0

        def hold(length: int) -> None:
            nonlocal held
            if self._uploaded + length > self.settings.upload_bytes:
                raise RefusalError("busy", "too many uploads are under way; try again shortly")
            held += length
            self._uploaded += length

        try:
            yield hold
        finally:
            self._uploaded -= held

    async def run(self, work: Callable[[], T], departure: asyncio.Future[Any]) -> T:
        """Queue for a thread and run `work` there, unless the client departs first."""
        self.check_queue()
        self._admitted += 1
        try:
            await self._take_slot(departure)
            try:
                return await asyncio.get_running_loop().run_in_executor(self._threads, work)
            finally:
                self._slots.release()
        finally:
            self._admitted -= 1

    async def _take_slot(self, departure: asyncio.Future[Any]) -> None:
        if not self._slots.locked():
            await self._slots.acquire()
            return
        turn = asyncio.ensure_future(self._slots.acquire())
        with metrics.QUEUE_DEPTH.track_inprogress():
            await asyncio.wait([turn, departure], return_when=asyncio.FIRST_COMPLETED)
        if turn.cancel():
            raise ClientDisconnect


class Budget:
    """The memory that a worker's running jobs and unsent replies may take together."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._free = settings.max_memory_bytes
        self._changed = threading.Condition()
        self._first_in_line = threading.Lock()  # So that small jobs cannot starve a large one.

    def take(self, amount: int) -> None:
        if amount > self.settings.max_memory_bytes:
            cause = f"this request needs about {amount} bytes of memory"
            raise self.settings.exceeded("max_memory_bytes", "too_much_memory", cause)
        with self._first_in_line, self._changed:
            self._changed.wait_for(lambda: self._free >= amount)
            self._free -= amount

    def give_back(self, amount: int) -> None:
        with self._changed:
            self._free += amount
            self._changed.notify_all()


class Lease:
    """One request's share of the budget."""

    def __init__(self, budget: Budget, departed: Callable[[], bool]) -> None:
        self._budget, self._departed, self._held = budget, departed, 0

    def take(self, amount: int) -> None:
        """Wait, in a thread, for `amount`. Holding nothing meanwhile rules out a deadlock."""
        self.shrink(0)
        self._budget.take(amount)
        self._held = amount
        if self._departed():
            raise ClientDisconnect

    def shrink(self, amount: int) -> None:
        excess = max(self._held - amount, 0)
        self._held -= excess
        self._budget.give_back(excess)
