"""Who may call: bearer keys, and browsers on other origins."""

import hashlib
import hmac

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp, Scope

from histeq.api.headers import header
from histeq.api.problems import Problem
from histeq.core.errors import RefusalError

EXPOSED = ("Content-Disposition", "Histeq-Warnings", "Retry-After", "Server-Timing", "X-Request-ID")


def check_key(scope: Scope, keys: tuple[str, ...]) -> None:
    """Digests are compared, all of them, so that time tells neither a key's length nor place."""
    if not keys:
        return
    scheme, _, offered = header(scope, b"authorization").partition(" ")
    digest = _digest(offered.strip())
    matches = [hmac.compare_digest(digest, _digest(key)) for key in keys]
    if scheme.lower() != "bearer" or not any(matches):
        cause = "the key is not accepted" if offered else "this service needs a key"
        raise RefusalError("unauthorized", f"{cause}; send the header 'Authorization: Bearer KEY'")


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


class Cors(CORSMiddleware):
    def __init__(self, app: ASGIApp, origins: tuple[str, ...]) -> None:
        super().__init__(app, origins, ("GET", "POST"), ("*",), expose_headers=EXPOSED)

    def preflight_response(self, request_headers: Headers) -> Response:
        response = super().preflight_response(request_headers)
        if response.status_code < 400:
            return response
        return Problem("cors_refused", "this origin or method is not allowed (HISTEQ_CORS_ORIGINS)")
