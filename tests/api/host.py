"""Somebody's own application, with histeq mounted in it."""

import logging
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request

logging.basicConfig(level=logging.INFO, format="host: %(name)s %(message)s")

from histeq.asgi import app as histeq  # noqa: E402


@asynccontextmanager
async def lifespan(app):
    yield {"greeting": "hello"}


app = FastAPI(lifespan=lifespan)
app.mount("/tools/histeq", histeq)


@app.middleware("http")
async def sign(request, call_next):
    response = await call_next(request)
    response.headers["X-Host"] = "yes"
    return response


@app.get("/greeting")
def greeting(request: Request):
    logging.getLogger("tifffile").warning("the host's own warning")
    return request.state.greeting
