"""An HTTP connection of `histeq serve`: uvicorn's protocol on httptools, with what that lacks.

It bounds a request's head in size and time, ignores offers to upgrade, and answers malformed HTTP
with problem+json.
"""

import asyncio
import secrets
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import (
    STATUS_LINE,
    HttpToolsProtocol,
    RequestResponseCycle,
)

from histeq.api import observing
from histeq.api.problems import Problem

LONGEST_HEAD = 1 << 16
MOST_PIPELINED = 64
ESCAPE = "percent-encode spaces and all that is not ASCII in the URL, and end lines with CRLF"


class _HeadWithBody:
    """The transport of one reply. uvicorn writes the head by itself, which costs a packet and wakes
    the client twice. Here the head of a 200 waits for the body's first piece, which is at hand."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._is_first, self._head = transport, True, b""

    def write(self, data: bytes) -> None:
        if self._is_first and data.startswith(STATUS_LINE[200]):
            self._head = data
        else:
            self._transport.write(self._head + data if self._head else data)
            self._head = b""
        self._is_first = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class Connection(HttpToolsProtocol):
    _head_timer: asyncio.TimerHandle | None = None
    _active: RequestResponseCycle | None = None
    """The request that is being answered. `cycle` is the last one that has arrived."""
    _unfinished_bytes = 0
    """Received since the parser last gave a whole head or a piece of a body."""
    _has_enough = False
    """Whether further requests are ignored, and the connection closes after those that wait."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._expect_head()

    def connection_lost(self, exc: Exception | None) -> None:
        self._cancel_head_timer()
        if self._active and not self._active.response_complete:
            self._active.disconnected = True
            self._active.message_event.set()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._has_enough:
            return
        self._unset_keepalive_if_required()
        self._unfinished_bytes += len(data)
        try:
            self._parse(data)
        except httptools.HttpParserError as error:
            if not self._has_enough:
                cause = "its target is no path" if error.__context__ else str(error)
                self._refuse("invalid_http", f"the request is not valid HTTP ({cause}); {ESCAPE}")
            return
        if self._unfinished_bytes > LONGEST_HEAD:
            self._refuse("invalid_http", f"the URL and headers take over {LONGEST_HEAD} bytes")
        elif self._head_timer is None and (self.cycle is None or self.cycle.response_complete):
            self._expect_head()

    def _parse(self, data: bytes) -> None:
        """httptools would drop the body of a request that offers an upgrade, as Java's all do."""
        while data:
            try:
                self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as upgrade:
                data = self._head_without_upgrade() + data[upgrade.args[0] :]
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
            else:
                return

    def _head_without_upgrade(self) -> bytes:
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            raise httptools.HttpParserError("this server is no proxy") from None
        lines = [b"%b %b HTTP/%b" % (method, self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])

    def on_message_begin(self) -> None:
        if len(self.pipeline) >= MOST_PIPELINED:
            self._has_enough, self.cycle.keep_alive = True, False
            raise httptools.HttpParserError("too many requests are pipelined")
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if not self.parser.should_upgrade():
            self._unfinished_bytes = 0
            self._cancel_head_timer()
            super().on_headers_complete()
            self.headers = []  # Trailers are not headers.

    def on_body(self, body: bytes) -> None:
        self._unfinished_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._active = cycle
        if cycle.scope["method"] == "POST":
            cycle.transport = cast(asyncio.Transport, _HeadWithBody(self.transport))
        super()._start_asgi_task(cycle, app)

    def _expect_head(self) -> None:
        self._head_timer = self.loop.call_later(self._stall_seconds, self._head_stalled)

    def _cancel_head_timer(self) -> None:
        if self._head_timer:
            self._head_timer.cancel()
            self._head_timer = None

    def _head_stalled(self) -> None:
        """A silent connection, which a browser may have opened just in case, gets no reply."""
        if self._unfinished_bytes:
            detail = f"the headers took over {self._stall_seconds} seconds (HISTEQ_STALL_SECONDS)"
            self._refuse("upload_stalled", f"{detail}; send the request again")
        self.transport.close()

    @property
    def _stall_seconds(self) -> int:
        seconds: int = self.app_state["stall_seconds"]
        return seconds

    def _refuse(self, code: str, detail: str) -> None:
        """Answer and close. Behind another request, a reply would be taken for that one's."""
        active = self._active
        if active and not active.response_complete:
            is_its_body = active is self.cycle and active.more_body and not active.response_started
            if not is_its_body:
                self._has_enough, active.keep_alive = True, False
                return
        trace = observing.Trace(secrets.token_hex(8), code=code)
        problem = Problem(code, detail, {"Connection": "close"})
        trace.status = problem.status_code
        headers = [*self.server_state.default_headers, *problem.raw_headers, *trace.headers()]
        head = b"".join(b"%b: %b\r\n" % header for header in headers)
        self.transport.write(STATUS_LINE[trace.status] + head + b"\r\n" + problem.body)
        self.transport.close()
        observing.record(trace, None, None, "other", 0)
