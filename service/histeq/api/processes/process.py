"""A job process, as its worker sees it."""

import asyncio
import contextlib
import os
import pickle
import signal
import socket
import subprocess
import sys
import weakref
from typing import Any

from histeq import machine
from histeq.api.processes import messages
from histeq.api.processes.messages import LENGTH, Trim
from histeq.settings import MIB

FIRST_READ = 1 << 16
CHUNK = 1 << 18
SOCKET_BUFFER = MIB
# A transfer that never has to wait would give the event loop no turn.
CHUNKS_PER_TURN = 8


class ProcessDiedError(Exception):
    pass


class JobProcess:
    """It belongs to no event loop, since a host's tests may use a new loop for each request."""

    def __init__(self) -> None:
        self._socket, other_end = socket.socketpair()
        with other_end:
            for each in (self._socket, other_end):
                with contextlib.suppress(OSError):
                    each.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SOCKET_BUFFER)
            self._process = _start(other_end)
        self._socket.setblocking(False)
        self._received = b""
        self.close = weakref.finalize(self, _close, self._process, self._socket)
        self.keeps_memory = False
        """Whether its allocator may still hold what a large job has freed."""

    def is_alive(self) -> bool:
        return self._process.poll() is None

    async def kill(self) -> None:
        """Returns when its memory is free."""
        self._process.kill()
        await asyncio.to_thread(self._process.wait)

    def ran_out_of_memory(self) -> bool:
        """Of a process that ended by itself. The kernel sends SIGKILL when memory runs out."""
        killed = sys.platform != "win32" and self._process.returncode == -signal.SIGKILL
        return killed or self._process.returncode == messages.OUT_OF_MEMORY

    def trim(self) -> None:
        """Only for an idle process, whose socket is empty."""
        if self.keeps_memory:
            self.keeps_memory = False
            with contextlib.suppress(OSError):
                self._socket.send(messages.pieces(Trim(), [])[0])

    async def send(self, message: object, body: list[bytes] | None = None) -> None:
        loop = asyncio.get_running_loop()
        try:
            for count, piece in enumerate(messages.pieces(message, body or []), 1):
                await loop.sock_sendall(self._socket, piece)
                if count % CHUNKS_PER_TURN == 0:
                    await asyncio.sleep(0)
        except OSError:
            raise await self._died() from None

    async def receive(self) -> Any:
        data = await self._read(FIRST_READ)
        while len(data) < LENGTH.size or len(data) < LENGTH.size + LENGTH.unpack_from(data)[0]:
            data += await self._read(FIRST_READ)
        end = LENGTH.size + LENGTH.unpack_from(data)[0]
        self._received = data[end:]
        return pickle.loads(data[LENGTH.size : end])

    async def receive_body(self, length: int) -> list[bytes]:
        """The bytes that follow the last message."""
        chunks, self._received = [self._received], b""
        missing = length - len(chunks[0])
        while missing:
            chunks.append(await self._read(min(missing, CHUNK)))
            missing -= len(chunks[-1])
            if len(chunks) % CHUNKS_PER_TURN == 0:
                await asyncio.sleep(0)
        return chunks

    async def _read(self, most: int) -> bytes:
        try:
            data = await asyncio.get_running_loop().sock_recv(self._socket, most)
        except OSError:
            data = b""
        if not data:
            raise await self._died()
        return data

    async def _died(self) -> ProcessDiedError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            await asyncio.to_thread(self._process.wait, 1)
        return ProcessDiedError(f"a job process ended with status {self._process.returncode}")


def _start(connection: socket.socket) -> subprocess.Popen[bytes]:
    """Not by `multiprocessing`, which would run a host application's main module again."""
    arguments = ["-P", "-m", "histeq.api.processes", str(connection.fileno())]
    environment = machine.numpy_environment() | machine.malloc_environment() | dict(os.environ)
    environment["PYTHONPATH"] = os.pathsep.join(map(os.fspath, sys.path))
    environment.pop("HISTEQ_API_KEYS", None)
    if sys.platform == "win32":
        # A virtual environment's python.exe is a launcher, with another process id than Python's.
        python = getattr(sys, "_base_executable", sys.executable)
        process = subprocess.Popen([python, *arguments], 0, stdin=subprocess.PIPE, env=environment)
        assert process.stdin
        process.stdin.write(connection.share(process.pid).hex().encode() + b"\n")
        return process
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        env=environment,
        pass_fds=[connection.fileno()],
    )


def _close(process: subprocess.Popen[bytes], connection: socket.socket) -> None:
    with connection, process:  # Leaving closes the socket and the pipe, and waits.
        process.kill()
