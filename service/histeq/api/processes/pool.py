"""A worker's job processes, which are started as they are needed and then used again."""

import asyncio
from collections import deque

from histeq.api.processes.process import JobProcess, ProcessDiedError
from histeq.settings import Settings


class Pool:
    """Those who wait for a process are served in order."""

    def __init__(self, size: int, settings: Settings) -> None:
        self._size, self._settings = size, settings
        self._all: set[JobProcess] = set()
        self._idle: list[JobProcess] = []
        self._starting: set[asyncio.Task[None]] = set()
        self._waiting: deque[asyncio.Future[JobProcess]] = deque()

    @property
    def has_waiters(self) -> bool:
        return bool(self._waiting)

    def take_idle(self) -> JobProcess | None:
        """The one used last, whose caches are warm."""
        while self._idle:
            if (process := self._idle.pop()).is_alive():
                return process
            self._forget(process)
        return None

    async def wait_for_one(self) -> JobProcess:
        turn: asyncio.Future[JobProcess] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        if len(self._starting) < len(self._waiting):
            self._start_one()
        try:
            return await turn
        except asyncio.CancelledError:
            if turn in self._waiting:
                self._waiting.remove(turn)
            elif not turn.cancelled() and not turn.exception():
                self.give_back(turn.result())
            raise

    def give_back(self, process: JobProcess) -> None:
        if turn := self._next_turn():
            turn.set_result(process)
        else:
            self._idle.append(process)

    async def replace(self, process: JobProcess) -> None:
        try:
            await process.kill()
        finally:
            self._forget(process)
            self.keep_one_ready()

    def keep_one_ready(self) -> None:
        """So that the next request does not wait for a process to start."""
        if not self._idle and len(self._starting) <= len(self._waiting):
            self._start_one()

    def trim_idle(self) -> None:
        for process in self._idle:
            process.trim()

    def close(self) -> None:
        self._size = 0
        for task in self._starting:
            task.cancel()
        while self._idle:
            self._forget(self._idle.pop())

    def _start_one(self) -> None:
        if len(self._all) + len(self._starting) < self._size:
            task = asyncio.create_task(self._start())
            self._starting.add(task)
            task.add_done_callback(self._starting.discard)

    async def _start(self) -> None:
        try:
            process = await self._started_process()
        except (OSError, ProcessDiedError) as error:
            # With no other process to wait for, a request would wait for ever.
            while not self._all and (turn := self._next_turn()):
                turn.set_exception(RuntimeError(f"no job process could be started: {error}"))
        else:
            self._all.add(process)
            self.give_back(process)
        finally:
            self._starting.discard(asyncio.current_task())

    async def _started_process(self) -> JobProcess:
        process = JobProcess()
        try:
            await process.send(self._settings)
            await process.receive()
        except BaseException:
            process.close()
            raise
        return process

    def _next_turn(self) -> asyncio.Future[JobProcess] | None:
        while self._waiting:
            if not (turn := self._waiting.popleft()).cancelled():
                return turn
        return None

    def _forget(self, process: JobProcess) -> None:
        self._all.discard(process)
        process.close()
