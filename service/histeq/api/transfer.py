"""Receiving a body and sending a reply, both bounded in size and time."""

import asyncio
import time
from collections.abc import Callable, Iterator
from typing import Any

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from histeq.api.budget import Lease
from histeq.api.headers import declared_length
from histeq.api.observing import CLIENT_LEFT, trace_of
from histeq.api.work import Reply
from histeq.core.errors import RefusalError
from histeq.settings import Settings

# Bytes a second. Below it, a trickle could hold its memory for ever without quite stalling.
SLOWEST = 4096
SMALL_CHUNK = 1 << 14
# A reader that takes less than this within the stall time has stalled.
REPLY_CHUNK = 1 << 16
# Bytes a second. A reader that has kept this up gets larger chunks.
QUICK, LARGE_REPLY_CHUNK = 10_000_000, 4 * REPLY_CHUNK
# A send that need not wait gives the event loop no turn, in which to learn of a lost connection.
CHECK_EVERY = 8 * REPLY_CHUNK


async def receive_body(
    request: Request, settings: Settings, hold: Callable[[int], None]
) -> list[bytes]:
    """The body in chunks, which are not joined here so as to keep the event loop free."""
    _check_length(declared_length(request.scope), settings)
    clock = asyncio.get_running_loop().time
    chunks: list[bytes] = []
    start, length = clock(), 0
    try:
        async with asyncio.timeout(settings.stall_seconds) as deadline:
            while True:
                message = await request.receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunk = message.get("body", b"")
                length += len(chunk)
                _check_length(length, settings)
                hold(len(chunk))
                if chunks and len(chunks[-1]) < SMALL_CHUNK:  # Tiny ones are mostly overhead.
                    chunks[-1] += chunk
                else:
                    chunks.append(chunk)
                if not message.get("more_body"):
                    return chunks
                deadline.reschedule(min(clock(), start + length / SLOWEST) + settings.stall_seconds)
    except TimeoutError:
        raise RefusalError(
            "upload_stalled",
            f"the upload stalled after {length} bytes, for longer than {settings.stall_seconds} "
            "seconds (HISTEQ_STALL_SECONDS); send it again",
        ) from None


def _check_length(length: int, settings: Settings) -> None:
    if length > settings.max_body_bytes:
        cause = f"the body has at least {length} bytes"
        raise settings.exceeded("max_body_bytes", "body_too_large", cause)


class Delivery(Response):
    """A reply that stays on its request's lease until the client has taken it or has stalled."""

    def __init__(
        self, reply: Reply, lease: Lease, departure: asyncio.Future[Any], stall_seconds: float
    ) -> None:
        self._length = sum(map(len, reply.parts))
        headers = reply.headers | {"Content-Length": str(self._length)}
        super().__init__(headers=headers, media_type=reply.media_type)
        self._parts, self._lease = reply.parts, lease
        self._departure, self._stall_seconds = departure, stall_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """The server closes a connection whose reply is left unfinished."""
        trace = trace_of(scope)
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            await self._send_body(send)
        except TimeoutError:
            trace.status, trace.code = CLIENT_LEFT, "download_stalled"
        except (ClientDisconnect, OSError):
            trace.status, trace.code = CLIENT_LEFT, "client_left"
        except asyncio.CancelledError:  # The grace time of a shutdown is over.
            trace.status, trace.code = CLIENT_LEFT, "shut_down"
            raise
        finally:
            self._departure.cancel()
            self._lease.resize(0)

    async def _send_body(self, send: Send) -> None:
        sent = checked = 0
        for chunk in _chunks(self._parts):
            if sent >= checked + CHECK_EVERY:
                checked = sent
                await asyncio.sleep(0)
            if self._departure.done():  # uvicorn would drop the rest without a word.
                raise ClientDisconnect
            sent += len(chunk)
            message = {
                "type": "http.response.body",
                "body": chunk,
                "more_body": sent < self._length,
            }
            async with asyncio.timeout(self._stall_seconds):
                await send(message)


def _chunks(parts: list[bytes]) -> Iterator[bytes]:
    """Every send has its cost, so chunks are small only where a slow reader may need them so."""
    length, sent, start = sum(map(len, parts)), 0, time.monotonic()
    if length <= LARGE_REPLY_CHUNK:
        yield b"".join(parts)
        return
    for part in parts:
        at = 0
        while at < len(part):
            # The sockets' buffers take the start of a reply, whatever the reader's speed.
            quick = sent >= max(CHECK_EVERY, QUICK * (time.monotonic() - start))
            size = LARGE_REPLY_CHUNK if quick or sent < REPLY_CHUNK else REPLY_CHUNK
            yield (chunk := part[at : at + size])
            at, sent = at + len(chunk), sent + len(chunk)
