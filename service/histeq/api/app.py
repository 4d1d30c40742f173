"""The application, put together. Run as a module, it prints the OpenAPI document."""

import json
from importlib.metadata import version

from fastapi import FastAPI
from starlette.exceptions import HTTPException

from histeq.api import openapi, pages, routes
from histeq.api.access import Cors
from histeq.api.admission import Gate
from histeq.api.observing import Observing
from histeq.api.problems import Problems, no_such_route
from histeq.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    app = FastAPI(
        title="histeq",
        version=version("histeq"),
        description=openapi.DESCRIPTION.strip(),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,  # curl would show nothing, where a 404 says what is wrong.
        exception_handlers={HTTPException: no_such_route},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.gate = Gate(settings)
    app.include_router(routes.router)
    app.include_router(pages.router)
    openapi.add_components(app.openapi())
    # The last one added is the outermost: errors get CORS headers, and everything is logged.
    app.add_middleware(Problems)
    if settings.cors_origins:
        app.add_middleware(Cors, settings.cors_origins)
    app.add_middleware(Observing)
    return app


if __name__ == "__main__":
    print(json.dumps(create_app(Settings()).openapi(), indent=2))
