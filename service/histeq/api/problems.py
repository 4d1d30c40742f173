"""Every error as RFC 9457 problem+json."""

import asyncio
from collections.abc import Mapping

import orjson
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from histeq.api.logs import SERVER
from histeq.api.observing import trace_of
from histeq.api.prefix import prefix_of
from histeq.core.errors import RefusalError

MEDIA_TYPE = "application/problem+json"

# Status: its title, and the codes that have it.
PROBLEMS = {
    400: (
        "Bad Request",
        "invalid_json invalid_multipart invalid_base64 invalid_gzip no_image cors_refused "
        "invalid_http",
    ),
    401: ("Unauthorized", "unauthorized"),
    404: ("Not Found", "not_found"),
    405: ("Method Not Allowed", "method_not_allowed"),
    408: ("Request Timeout", "upload_stalled"),
    413: (
        "Content Too Large",
        "body_too_large matrix_too_large too_many_pixels too_many_frames side_too_long "
        "too_many_parts too_much_memory too_much_work",
    ),
    415: ("Unsupported Media Type", "unsupported_format unsupported_encoding"),
    422: (
        "Unprocessable Content",
        "damaged_image unsupported_image invalid_matrix sample_out_of_range invalid_option "
        "unknown_option unused_option conflicting_option size_mismatch empty_selection "
        "format_cannot_hold invalid_histogram",
    ),
    500: ("Internal Server Error", "internal_error"),
    503: ("Service Unavailable", "busy"),
}
STATUSES = {code: status for status, (_, codes) in PROBLEMS.items() for code in codes.split()}
HEADERS = {
    "unauthorized": {"WWW-Authenticate": "Bearer"},
    "upload_stalled": {"Connection": "close"},
    "unsupported_encoding": {"Accept-Encoding": "gzip"},
    "busy": {"Retry-After": "1"},
}


class Problem(Response):
    media_type = MEDIA_TYPE

    def __init__(self, code: str, detail: str, headers: Mapping[str, str] | None = None) -> None:
        status = STATUSES[code]
        body = {"title": PROBLEMS[status][0], "status": status, "code": code, "detail": detail}
        super().__init__(orjson.dumps(body), status, {**HEADERS.get(code, {}), **(headers or {})})
        self.code = code

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        trace_of(scope).code = self.code
        await super().__call__(scope, receive, send)


async def no_such_route(request: Request, error: Exception) -> Response:
    prefix = prefix_of(request.scope)
    if isinstance(error, HTTPException) and error.status_code == 405:
        detail = f"this route takes {(error.headers or {}).get('Allow')}; see {prefix}/docs"
        return Problem("method_not_allowed", detail, error.headers)
    if prefix and request.scope["path"] == prefix:  # The page's links need the slash.
        return RedirectResponse(f"{prefix}/")
    detail = f"there is no such route; {prefix}/docs lists them, such as {prefix}/v1/equalize"
    return Problem("not_found", detail)


class Problems:
    """Middleware that answers for every exception."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        try:
            return await self.app(scope, receive, send)
        except ClientDisconnect:
            trace_of(scope).code = "client_left"
            return None
        except asyncio.CancelledError:  # The grace time of a shutdown is over.
            trace_of(scope).code = "shut_down"
            raise
        except RefusalError as error:
            problem = Problem(error.code, error.detail)
        except MemoryError:
            problem = Problem("busy", "the server is out of memory; try again or send less")
        except Exception:
            request_id = trace_of(scope).id
            SERVER.exception("request %s failed", request_id)
            problem = Problem("internal_error", f"the fault is ours; report request {request_id}")
        return await problem(scope, receive, send)
