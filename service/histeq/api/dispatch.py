"""One job's way through the queue and a job process, and the reasons for which it is stopped.

Only the job process reads headers, so a job with a small body starts as a small job, in any free
process. It becomes large when it asks for memory or runs long. If no slot for a large job is free
then, it gives up its process and starts again when it has a slot.
"""

import asyncio
import time
from collections.abc import Awaitable
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect

from histeq.api import metrics
from histeq.api.admission import LARGEST_SMALL_BODY, Gate
from histeq.api.budget import Lease
from histeq.api.observing import Trace
from histeq.api.processes.messages import Done, Failed, NeedsMemory, NeedsUploadRoom, Order
from histeq.api.processes.process import JobProcess, ProcessDiedError
from histeq.api.work import Reply
from histeq.core.errors import RefusalError

T = TypeVar("T")

SMALL_JOB_SECONDS = 0.5
# Replacing a process costs about this much, so a job whose client has left may finish within it.
ABANDONED_SECONDS = 0.3
CHECK_EVERY_SECONDS = 0.1
CHEAPER = (
    "send fewer pixels, frames or bands, ask for fewer tiles or bins, "
    "or choose a format that is quicker to read and write, such as PNG or JPEG"
)


class Dispatch:
    def __init__(
        self, gate: Gate, upload: Lease, departure: asyncio.Future[Any], trace: Trace
    ) -> None:
        self._gate, self._upload, self._departure, self._trace = gate, upload, departure, trace
        self._slot, self._memory = Lease(gate.large_slots), Lease(gate.memory)
        self._process: JobProcess | None = None
        self._mid_job = False
        """Whether the process has begun this job, and has neither finished nor dropped it."""
        self._running_since: float | None = None
        """None while the job waits. Waiting does not count as its time."""
        self._left_at: float | None = None
        self._stop_cause: str | None = None

    async def run(self, order: Order, body: list[bytes]) -> tuple[Reply, Lease]:
        """The reply, and the lease on the memory that it takes until it is sent."""
        gate, uploaded = self._gate, self._upload.held
        gate.check_queue(order.length)
        gate.admitted += 1
        try:
            reply = None
            if order.length <= LARGEST_SMALL_BODY and gate.small_replies.has(1):
                reply = await self._attempt(order, body, large=False)
            if reply is None:
                self._upload.resize(uploaded)
                gate.check_large_queue()
                reply = await self._attempt(order, body, large=True)
            assert reply is not None
            lease = self._memory if self._memory.held else Lease(gate.small_replies)
            lease.resize(sum(map(len, reply.parts)))
            return reply, lease
        except BaseException:
            self._memory.resize(0)
            raise
        finally:
            gate.admitted -= 1
            self._slot.resize(0)

    async def _attempt(self, order: Order, body: list[bytes], *, large: bool) -> Reply | None:
        """None if the job has to start again as a large one."""
        self._stop_cause = None
        try:
            async with asyncio.timeout(None) as self._stopper:
                self._check_later()
                await self._wait_for_process(large=large)
                return await self._converse(order, body, large=large)
        except TimeoutError:
            if self._stop_cause == "preempted":
                return None
            if self._stop_cause == "client_left":
                raise ClientDisconnect from None
            raise self._too_much_work() from None
        except ProcessDiedError:
            self._stop_cause = "crashed"
            if self._process and self._process.ran_out_of_memory():
                raise MemoryError from None
            raise
        finally:
            self._timer.cancel()
            await self._release_process()

    async def _wait_for_process(self, *, large: bool) -> None:
        pool = self._gate.pool
        if large and not self._become_large():
            await _in_queue(self._slot.take(1))
        self._process = pool.take_idle() or await _in_queue(pool.wait_for_one())
        if self._departure.done():
            raise ClientDisconnect

    async def _converse(self, order: Order, body: list[bytes], *, large: bool) -> Reply | None:
        process = self._process
        assert process is not None
        if large:
            await self._reserve(min(order.length, self._gate.settings.max_memory_bytes))
        self._mid_job, self._running_since = True, time.monotonic()
        await process.send(order, body)
        if large:  # It will not start again, so the process's copy takes the body's place.
            body.clear()
        while True:
            match message := await process.receive():
                case Done():
                    parts = await process.receive_body(message.length)
                    self._mid_job, self._trace.milliseconds = False, message.milliseconds
                    self._trace.megapixels = message.megapixels
                    return Reply(message.media_type, parts, message.headers, message.megapixels)
                case Failed():
                    self._mid_job, self._trace.milliseconds = False, message.milliseconds
                    raise message.error
                case _ if not await self._answer(process, message):
                    return None

    async def _answer(self, process: JobProcess, question: NeedsMemory | NeedsUploadRoom) -> bool:
        """Whether the job goes on."""
        try:
            if isinstance(question, NeedsUploadRoom):
                self._gate.hold_upload(self._upload, question.amount)
            elif self._become_large():
                await self._reserve(question.amount)
            else:
                await self._drop(process)
                return False
        except RefusalError:
            await self._drop(process)
            raise
        await process.send(True)
        return True

    async def _drop(self, process: JobProcess) -> None:
        await process.send(False)
        self._mid_job = False

    def _become_large(self) -> bool:
        if not self._slot.held and self._gate.large_slots.has(1):
            self._slot.resize(1)
        return bool(self._slot.held)

    async def _reserve(self, amount: int) -> None:
        since, self._running_since = self._running_since, None
        start = time.monotonic()
        await self._memory.take(amount)
        self._gate.trim_if_tight()
        if since is not None:
            self._running_since = since + time.monotonic() - start

    async def _release_process(self) -> None:
        gate, process = self._gate, self._process
        self._process = self._running_since = None
        if process is None:
            return
        if self._mid_job:
            self._mid_job = False
            self._trace.stopped = self._stop_cause or "shut_down"
            metrics.STOPPED.labels(self._trace.stopped).inc()
            await gate.pool.replace(process)
            return
        if self._slot.held:
            process.keeps_memory = True
            gate.trim_later()
        gate.pool.give_back(process)
        gate.trim_if_tight()

    def _check_later(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(CHECK_EVERY_SECONDS, self._check)

    def _check(self) -> None:
        self._stop_cause = self._cause_to_stop()
        if self._stop_cause:
            self._stopper.reschedule(0)
            return
        if self._running_since is not None:
            self._gate.pool.keep_one_ready()
        self._check_later()

    def _cause_to_stop(self) -> str | None:
        now, waiting = time.monotonic(), self._running_since is None
        if self._departure.done():
            self._left_at = self._left_at or now
            if waiting or now - self._left_at >= ABANDONED_SECONDS:
                return "client_left"
        seconds = now - (self._running_since or now)
        if seconds >= self._gate.settings.max_job_seconds:
            return "timeout"
        if seconds >= SMALL_JOB_SECONDS and not self._become_large():
            return "preempted" if self._gate.pool.has_waiters else None
        return None

    def _too_much_work(self) -> RefusalError:
        cause = "the job ran past its time in seconds, and was stopped"
        return self._gate.settings.exceeded("max_job_seconds", "too_much_work", cause, CHEAPER)


async def _in_queue(turn: Awaitable[T]) -> T:
    metrics.QUEUE_DEPTH.inc()
    try:
        return await turn
    finally:
        metrics.QUEUE_DEPTH.dec()
