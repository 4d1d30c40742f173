"""The API's routes, and the way that each request takes."""

import asyncio
from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from histeq.api import compression, metrics, openapi, schemas
from histeq.api.access import check_key
from histeq.api.admission import Gate
from histeq.api.budget import Lease
from histeq.api.dispatch import Dispatch
from histeq.api.headers import all_values, declared_length, header
from histeq.api.observing import trace_of
from histeq.api.processes.messages import Order
from histeq.api.transfer import Delivery, receive_body
from histeq.core.options.options import MEASURING
from histeq.formats.nifti.writer import GZIP_WRITER
from histeq.formats.registry import WRITERS
from histeq.jobs import tasks
from histeq.jobs.options import FOR_TABLES

router = APIRouter()
FILE_TYPES = [
    each.media_type
    for each in (*WRITERS.values(), GZIP_WRITER)
    if each.media_type != "application/json"
]


async def answer(request: Request, task: tasks.Task, suffix: str | None = None) -> Response:
    """Check the key, read the body, have a job process do the task, and deliver its reply."""
    scope, state = request.scope, request.app.state
    gate: Gate = state.gate
    check_key(scope, gate.settings.api_keys)
    gzipped = compression.declares_gzip(all_values(scope, b"content-encoding"))
    gate.check_queue(declared_length(scope))
    upload = Lease(gate.uploads)
    try:
        body = await receive_body(request, gate.settings, partial(gate.hold_upload, upload))
        content_type, query = header(scope, b"content-type"), scope["query_string"]
        order = Order(task, suffix, content_type, query, gzipped, upload.held)
        departure = asyncio.ensure_future(request.receive())
        try:
            dispatch = Dispatch(gate, upload, departure, trace_of(scope))
            reply, lease = await dispatch.run(order, body)
        except BaseException:
            departure.cancel()
            raise
    finally:
        upload.resize(0)
    return Delivery(reply, lease, departure, state.download_seconds)


@router.post(
    "/v1/equalize",
    tags=["images"],
    summary="Equalize, with histogram and CDF",
    openapi_extra=openapi.request_with(),
    responses=openapi.json_replies("The result and its histograms.", schemas.Equalized),
)
async def equalize(request: Request) -> Response:
    """The equalized image as base64 or as a matrix, with the lookup table and with histogram,
    CDF and statistics before and after."""
    return await answer(request, tasks.EqualizeToReport())


@router.post(
    "/v1/equalize/image",
    tags=["images"],
    summary="Equalize, as a file",
    response_class=Response,
    openapi_extra=openapi.request_with(),
    responses=openapi.file_replies("The equalized image.", *FILE_TYPES),
)
async def equalize_image(request: Request) -> Response:
    """The equalized image alone. This is the fastest route. A matrix comes back as PNG."""
    return await answer(request, tasks.EqualizeToFile(), "equalized")


@router.post(
    "/v1/equalize/plot",
    tags=["images"],
    summary="Equalize, as a before-and-after figure",
    response_class=Response,
    openapi_extra=openapi.request_with(),
    responses=openapi.file_replies("The figure.", "image/png"),
)
async def equalize_plot(request: Request) -> Response:
    """A PNG figure of the image, its histogram and its CDF, before and after."""
    return await answer(request, tasks.Plot(), "figure")


@router.post(
    "/v1/histogram",
    tags=["images"],
    summary="Measure, and change nothing",
    openapi_extra=openapi.request_with(MEASURING),
    responses=openapi.json_replies("The image's histograms.", schemas.Measured),
)
async def histogram(request: Request) -> Response:
    """Histogram, CDF, statistics and thresholds for each plane."""
    return await answer(request, tasks.Measure())


@router.post(
    "/v1/lut",
    tags=["images"],
    summary="Make the table alone, from an image or from counts",
    openapi_extra=openapi.request_with(FOR_TABLES, takes_histograms=True),
    responses=openapi.json_replies("The tables and their histograms.", schemas.Tables),
)
async def lut(request: Request) -> Response:
    """The lookup table of each plane, with the histogram before and after. The input is an image,
    counts, shares, or replies of `/v1/histogram`. Every method but `clahe` has a table."""
    return await answer(request, tasks.MakeTables())


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", tags=["operation"], summary="Check that the service is up")
async def health() -> schemas.Health:
    """Needs no key, and does not wait in the queue."""
    return schemas.Health(status="ok")


@router.head("/metrics", include_in_schema=False)
@router.get(
    "/metrics",
    name="metrics",
    tags=["operation"],
    summary="Read the Prometheus metrics",
    response_class=PlainTextResponse,
    openapi_extra=openapi.KEYED,
    responses=openapi.errors(401),
)
async def prometheus_metrics(request: Request) -> Response:
    """Requests, latency, megapixels, queue depth and stopped jobs, summed over the workers."""
    check_key(request.scope, request.app.state.gate.settings.api_keys)
    return Response(metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
