"""Receiving a body and sending a reply, both bounded in size and time."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from histeq.api.admission import Lease
from histeq.core.errors import RefusalError
from histeq.settings import MIB, Settings

# Bytes a second. Below it, a trickle could hold its memory for ever without quite stalling.
SLOWEST = 4096
SMALL_CHUNK = 1 << 14
REPLY_CHUNK = MIB // 2


async def receive_body(
    request: Request, settings: Settings, hold: Callable[[int], None]
) -> list[bytes]:
    """The body in chunks, which are not joined here so as to keep the event loop free."""
    _check_length(int(request.headers.get("content-length", 0)), settings)
    clock = asyncio.get_running_loop().time
    chunks: list[bytes] = []
    start, length = clock(), 0
    try:
        async with asyncio.timeout(settings.stall_seconds) as deadline:
            async for chunk in request.stream():
                length += len(chunk)
                _check_length(length, settings)
                hold(len(chunk))
                if chunks and len(chunks[-1]) < SMALL_CHUNK:  # Tiny ones are mostly overhead.
                    chunks[-1] += chunk
                else:
                    chunks.append(chunk)
                deadline.reschedule(min(clock(), start + length / SLOWEST) + settings.stall_seconds)
    except TimeoutError:
        raise RefusalError(
            "upload_stalled",
            f"the upload stalled after {length} bytes, for longer than {settings.stall_seconds} "
            "seconds (HISTEQ_STALL_SECONDS); send it again",
        ) from None
    return chunks


def _check_length(length: int, settings: Settings) -> None:
    if length > settings.max_body_bytes:
        cause = f"the body has at least {length} bytes"
        raise settings.exceeded("max_body_bytes", "body_too_large", cause)


@dataclass(frozen=True)
class Reply:
    media_type: str
    parts: list[bytes]
    headers: dict[str, str] = field(default_factory=dict)


class Delivery(Response):
    """A reply that stays on its request's lease until the client has taken it or has stalled."""

    def __init__(self, reply: Reply, lease: Lease, stall_seconds: float) -> None:
        length = sum(map(len, reply.parts))
        headers = reply.headers | {"Content-Length": str(length)}
        super().__init__(headers=headers, media_type=reply.media_type)
        self._parts, self._lease, self._stall_seconds = reply.parts, lease, stall_seconds
        lease.shrink(length)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            for part in self._parts:
                for start in range(0, len(part), REPLY_CHUNK):
                    chunk = part[start : start + REPLY_CHUNK]
                    async with asyncio.timeout(self._stall_seconds):
                        await send({"type": "http.response.body", "body": chunk, "more_body": True})
            await send({"type": "http.response.body"})
        except TimeoutError:
            pass  # The server closes a connection whose reply is left unfinished.
        finally:
            self._lease.shrink(0)
