"""What bounds a worker: room for uploads, a queue before a few processes, and a memory budget."""

import asyncio

from histeq.api.budget import Budget, Lease
from histeq.api.processes.pool import Pool
from histeq.core.errors import RefusalError
from histeq.machine import KEPT_BY_MALLOC
from histeq.settings import MIB, Settings

# One would keep a CPU busy. The second works while the first one's body or reply is in transit.
LARGE_JOBS = 2
# Large jobs always leave one process to the small ones.
PROCESSES = LARGE_JOBS + 1
LARGEST_SMALL_BODY = MIB
# Small jobs do not wait for the memory budget, so their unsent replies have a bound of their own.
SMALL_REPLY_BYTES = 16 * MIB
TRIM_AFTER_SECONDS = 2


class Gate:
    """Used from the event loop alone."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.pool = Pool(PROCESSES, settings)
        self.uploads = Budget(settings.upload_bytes)
        self.memory = Budget(settings.max_memory_bytes)
        self.small_replies = Budget(SMALL_REPLY_BYTES)
        self.large_slots = Budget(LARGE_JOBS)
        self.admitted = 0
        """Jobs that run or wait."""
        self._trimming: asyncio.TimerHandle | None = None

    def check_queue(self, length: int) -> None:
        """Refuse a body of this length if its job would find no place in the queue."""
        if self.admitted >= PROCESSES + self.settings.max_queue:
            raise self._queue_is_full()
        if length > LARGEST_SMALL_BODY:
            self.check_large_queue()

    def check_large_queue(self) -> None:
        """Large jobs cannot fill the whole queue, so a small job still finds a place."""
        if not self.large_slots.has(1) and self.large_slots.waiters >= self.settings.max_queue:
            raise self._queue_is_full()

    def _queue_is_full(self) -> RefusalError:
        cause = "too many requests are waiting"
        return self.settings.exceeded("max_queue", "busy", cause, "try again shortly")

    def hold_upload(self, upload: Lease, length: int) -> None:
        """Make room for `length` more bytes of one body."""
        if not self.uploads.has(length):
            raise RefusalError("busy", "too many uploads are under way; try again shortly")
        upload.resize(upload.held + length)

    def trim_if_tight(self) -> None:
        """An idle process keeps freed memory for its next job only while the budget has room."""
        if self.memory.free < PROCESSES * KEPT_BY_MALLOC:
            self.pool.trim_idle()

    def trim_later(self) -> None:
        if self._trimming:
            self._trimming.cancel()
        loop = asyncio.get_running_loop()
        self._trimming = loop.call_later(TRIM_AFTER_SECONDS, self.pool.trim_idle)
