"""The application, put together. Run as a module, it prints the OpenAPI document."""

import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import FastAPI
from starlette.exceptions import HTTPException

from histeq.api import openapi, pages, routes
from histeq.api.access import Cors
from histeq.api.admission import Gate
from histeq.api.draining import Draining
from histeq.api.logs import own_logging
from histeq.api.observing import Observing
from histeq.api.prefix import RootPath
from histeq.api.problems import Problems, no_such_route
from histeq.api.shortcut import Shortcut
from histeq.settings import Settings

# An ordinary socket asks for more of a reply only when over a megabyte has gone, so a slow reader
# shows its progress that much more rarely.
UNPACED_PATIENCE = 8


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, int]]:
    """Runs only where histeq is the server's own application. A mounted one has no need of it."""
    gate: Gate = app.state.gate
    with own_logging(), closing(gate.pool):
        gate.pool.give_back(await gate.pool.wait_for_one())  # A server that is up can work.
        yield {"stall_seconds": gate.settings.stall_seconds}  # For `Connection`.


def create_app(settings: Settings, *, paced: bool = False) -> FastAPI:
    """`paced` says that the server's sockets take a reply no faster than the client does."""
    app = FastAPI(
        title="histeq",
        version=version("histeq"),
        description=openapi.DESCRIPTION.strip(),
        servers=[{"url": settings.root_path}] if settings.root_path else None,
        root_path_in_servers=not settings.root_path,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,  # curl would show nothing, where a 404 says what is wrong.
        exception_handlers={HTTPException: no_such_route},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.gate = Gate(settings)
    app.state.download_seconds = settings.stall_seconds * (1 if paced else UNPACED_PATIENCE)
    app.include_router(routes.router)
    app.include_router(pages.router)
    openapi.add_components(app.openapi())
    # The last one added is the outermost: errors get CORS headers, and everything is logged.
    app.add_middleware(Shortcut, routes.router.routes)
    app.add_middleware(Problems)
    if settings.cors_origins:
        app.add_middleware(Cors, settings.cors_origins)
    app.add_middleware(Observing)
    app.add_middleware(Draining, settings)
    if settings.root_path:
        app.add_middleware(RootPath, settings.root_path)
    return app


if __name__ == "__main__":
    print(json.dumps(create_app(Settings()).openapi(), indent=2))
