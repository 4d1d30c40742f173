"""The try-it page and Swagger UI, with every asset served from here."""

from functools import cache
from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Response

router = APIRouter(include_in_schema=False)

MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
FILES = {
    file.name: file
    for folder in (files("fastapi_swagger") / "resources", files("histeq.api") / "static")
    for file in folder.iterdir()
    if PurePath(file.name).suffix in MEDIA_TYPES
}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; "
    "style-src 'self' 'unsafe-inline'",
    "Cache-Control": "no-cache",
}


@cache
def _content(name: str) -> bytes:
    return FILES[name].read_bytes()


@router.api_route("/static/{name}", methods=["GET", "HEAD"])
async def asset(name: str) -> Response:
    if name not in FILES:
        raise HTTPException(404)
    return Response(_content(name), headers=HEADERS, media_type=MEDIA_TYPES[PurePath(name).suffix])


@router.api_route("/", methods=["GET", "HEAD"])
async def page() -> Response:
    return await asset("index.html")


@router.api_route("/docs", methods=["GET", "HEAD"])
async def swagger_ui() -> Response:
    return await asset("docs.html")
