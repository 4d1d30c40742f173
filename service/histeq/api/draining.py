"""Getting an early refusal through to a client that is still sending."""

import asyncio
import contextlib

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from histeq.api.headers import declared_length, header
from histeq.settings import MIB, Settings

LONGEST_SECONDS = 60
# So that a body somewhat past the limit still learns of its 413.
BYTES_PAST_THE_LIMIT = 256 * MIB


class Draining:
    """Middleware. Many clients read no reply until they have sent the whole request, and see only
    a broken pipe if the connection closes first. So a reply that comes before the end of the body
    is sent at once, and the connection closes when a bounded rest has been read and dropped."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _has_http1_body(scope):
            return await self.app(scope, receive, send)
        unread, early = True, False

        async def receive_and_note() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def send_but_stay_open(message: Message) -> None:
            nonlocal early
            if message["type"] == "http.response.start":
                early = unread and message["status"] != 408  # That client has had its time.
                if early:
                    MutableHeaders(scope=message)["Connection"] = "close"
            elif early:
                message = {**message, "more_body": True}
            await send(message)

        await self.app(scope, receive_and_note, send_but_stay_open)
        if early:
            await self._drain(receive)
            await send({"type": "http.response.body"})
        return None

    async def _drain(self, receive: Receive) -> None:
        left = self.settings.max_body_bytes + BYTES_PAST_THE_LIMIT
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(LONGEST_SECONDS):
                while left > 0:
                    async with asyncio.timeout(self.settings.stall_seconds):
                        message = await receive()
                    if not message.get("more_body"):
                        return
                    left -= len(message.get("body", b""))


def _has_http1_body(scope: Scope) -> bool:
    """HTTP/2 ends a stream without closing the connection, so it has no such trouble."""
    has_body = declared_length(scope) > 0 or bool(header(scope, b"transfer-encoding"))
    return has_body and scope.get("http_version", "1.1").startswith("1")
