"""Serving under a prefix: behind a proxy, or mounted in another application."""

from starlette.types import ASGIApp, Receive, Scope, Send


def prefix_of(scope: Scope) -> str:
    """What clients put before each of our paths."""
    prefix: str = scope["app"].state.gate.settings.root_path or scope.get("root_path", "")
    return prefix.rstrip("/")


class RootPath:
    """Middleware, by which the routes answer with the prefix and without it. FastAPI's own
    `root_path` would replace that of a mount, and no route would be found."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app, self.root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not scope.get("root_path"):
            scope["root_path"] = self.root_path
        await self.app(scope, receive, send)
