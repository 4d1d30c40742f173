"""The loop of a job process: take an order, do the work, send the reply."""

import contextlib
import gc
import pickle
import socket
import sys
import traceback
from typing import Any

from histeq import machine
from histeq.api import logs
from histeq.api.processes import messages
from histeq.api.processes.messages import LENGTH, Done, Failed, Order, Ready, Trim
from histeq.api.work import Work
from histeq.core.errors import RefusalError
from histeq.jobs import tasks
from histeq.jobs.output import Stopwatch
from histeq.settings import Settings


class JobDropped(BaseException):
    """The worker has no room for the job now. No reader's `except Exception` may catch this."""


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(True)
        self._connection, self._reader = connection, connection.makefile("rb")

    def read(self, length: int) -> bytes:
        try:
            data = self._reader.read(length)
        except MemoryError:  # The next message cannot be found behind an unread body.
            sys.exit(messages.OUT_OF_MEMORY)
        if len(data) < length:
            raise ConnectionResetError
        return data

    def receive(self) -> Any:
        [length] = LENGTH.unpack(self.read(LENGTH.size))
        return pickle.loads(self.read(length))

    def send(self, message: object, body: list[bytes] | None = None) -> None:
        for piece in messages.pieces(message, body or []):
            self._connection.sendall(piece)

    def ask(self, question: object) -> None:
        self.send(question)
        if not self.receive():
            raise JobDropped


def serve(connection: socket.socket) -> None:
    logs.silence_codecs()
    channel = Channel(connection)
    with contextlib.suppress(ConnectionError):  # The worker has gone.
        settings = channel.receive()
        tasks.preload()
        gc.freeze()  # So that collecting cycles passes over all that the start has made.
        channel.send(Ready())
        while True:
            message = channel.receive()
            if isinstance(message, Trim):
                gc.collect()
                machine.return_freed_memory()
            else:
                _run(message, channel, settings)


def _run(order: Order, channel: Channel, settings: Settings) -> None:
    body, clock = [channel.read(order.length)], Stopwatch()
    try:
        reply = Work(order, settings, channel.ask, clock).run(body)
    except JobDropped:
        return
    except Exception as error:
        channel.send(Failed(_for_the_worker(error), clock.milliseconds))
        return
    length = sum(map(len, reply.parts))
    done = Done(reply.media_type, reply.headers, length, reply.megapixels, clock.milliseconds)
    channel.send(done, reply.parts)


def _for_the_worker(error: Exception) -> Exception:
    """An error that can be pickled. A fault of ours carries its traceback, for the log."""
    if isinstance(error, RefusalError):
        return RefusalError(error.code, error.detail)
    if isinstance(error, MemoryError):
        return MemoryError()
    return RuntimeError("in the job process:\n" + "".join(traceback.format_exception(error)))
