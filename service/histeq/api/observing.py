"""One id, one log line and one count for every request."""

import json
import re
import secrets
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime

from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from histeq.api import logs, metrics
from histeq.api.headers import header

CLIENT_LEFT = 499  # nginx's status for it.
_PLAIN_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)


@dataclass
class Trace:
    id: str
    status: int = CLIENT_LEFT
    code: str | None = None
    megapixels: float = 0
    milliseconds: dict[str, float] = field(default_factory=dict)
    """By the job's steps."""
    stopped: str | None = None
    """Why the job's process was ended, if it was."""

    def headers(self) -> list[tuple[bytes, bytes]]:
        headers = [(b"x-request-id", self.id.encode()), (b"x-content-type-options", b"nosniff")]
        if steps := [f"{step};dur={ms:.2f}" for step, ms in self.milliseconds.items()]:
            headers.append((b"server-timing", ", ".join(steps).encode()))
        return headers


def trace_of(scope: Scope) -> Trace:
    trace: Trace = scope["histeq.trace"]
    return trace


class Observing:
    """Middleware. The log has no query, header, file name or error detail: those are the
    sender's, and may hold a key or a patient's name."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        offered = header(scope, b"x-request-id")
        trace = Trace(offered if _PLAIN_ID.fullmatch(offered) else secrets.token_hex(8))
        scope["histeq.trace"], start = trace, time.perf_counter()

        async def send_with_trace(message: Message) -> None:
            if message["type"] == "http.response.start":
                trace.status = message["status"]
                message["headers"] = [*message.get("headers", ()), *trace.headers()]
            await send(message)

        try:
            return await self.app(scope, receive, send_with_trace)
        finally:
            found = scope.get("route")  # Never the path, which has no bound, nor a host's mount.
            route = found.path if isinstance(found, Route) else "other"
            record(trace, scope["method"], scope["path"][:200], route, time.perf_counter() - start)


def record(trace: Trace, method: str | None, path: str | None, route: str, seconds: float) -> None:
    metrics.count_request(route, trace.status, seconds, trace.megapixels)
    line = {
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "id": trace.id,
        "method": method,
        "path": path,
        "status": trace.status,
        "code": trace.code,
        "ms": round(1000 * seconds, 1),
        "megapixels": trace.megapixels,
    }
    if trace.stopped:
        line["stopped"] = trace.stopped
    logs.log_request(json.dumps(line))
