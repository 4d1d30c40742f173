"""Limits, keys, CORS, logs and metrics."""

import asyncio
import json
import sys
from functools import partial

import httpx
import numpy as np
import psutil
import pytest

from histeq.api import routes
from histeq.api.app import create_app
from histeq.settings import MIB, Settings
from tests.api.bombs import BOMBS
from tests.api.faulty import FaultyTask
from tests.api.forms import MULTIPART
from tests.formats.samples import SAMPLES
from tests.servers import histeq, wait_until
from tests.support import (
    IMAGE,
    ROUTES,
    animated,
    noise,
    ok,
    refused,
    saved,
    tiff,
)

SMALL = saved(noise((8, 8)))
KEY, ORIGIN = {"authorization": "Bearer second"}, "https://app.example"


@pytest.fixture(scope="module")
def strict():
    limits = {"max_body_bytes": 200_000, "max_matrix_bytes": 1000, "max_pixels": 4000}
    with histeq(api_keys="first,second", cors_origins=ORIGIN, max_frames=5, **limits) as server:
        server.client.headers.update(KEY)
        yield server


@pytest.fixture(scope="module")
def capped():
    """Default limits, in processes that cannot get more than 400 MiB beyond what it has."""
    with histeq() as server:
        ok(server.client.post(IMAGE, content=SMALL))
        if sys.platform == "linux":
            for process in server.workers() + server.job_processes():
                process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 400 * MIB,) * 2)
        yield server


def test_bytes_are_counted_declared_or_not(strict):
    for body in (bytes(200_001), (bytes(50_000) for _ in range(5))):
        refused(
            strict.client.post(IMAGE, content=body), 413, "body_too_large", "HISTEQ_MAX_BODY_BYTES"
        )
    ok(strict.client.post(IMAGE, content=iter([SMALL[:9], SMALL[9:].ljust(199_991, b"\0")])))


def test_a_matrix_sent_or_asked_for(strict):
    post, setting = strict.client.post, "HISTEQ_MAX_MATRIX_BYTES"
    refused(post(IMAGE, json=[[1] * 600]), 413, "matrix_too_large", setting)
    for side, format in ((20, "matrix"), (40, "matrix"), (20, "csv"), (40, "csv")):
        response = post(f"/v1/equalize?format={format}", content=saved(noise((side, side))))
        refused(response, 413, "matrix_too_large", setting)


@pytest.mark.parametrize("name", SAMPLES)
def test_pixels_are_limited_in_every_format(strict, name):
    response = strict.client.post(IMAGE, content=SAMPLES[name].file)
    refused(response, 413, "too_many_pixels", "HISTEQ_MAX_PIXELS")


def test_frames_masks_and_references_count(strict):
    post, large = strict.client.post, saved(noise((70, 70)))
    stack = tiff(noise((3, 40, 40)))
    refused(post(IMAGE, content=stack), 413, "too_many_pixels", "3 frames")
    ok(post(IMAGE, content=stack, params={"frame": 2}))
    for role in ("mask", "reference"):
        response = post(IMAGE, files={"file": SMALL, role: large}, params={"method": "match"})
        refused(response, 413, "too_many_pixels", role)
    for format in ("GIF", "PNG", "WEBP", "TIFF", "AVIF"):
        response = post(IMAGE, content=animated(noise((6, 5, 5, 3)), format))
        refused(response, 413, "too_many_frames", "HISTEQ_MAX_FRAMES")


@pytest.mark.parametrize("name", BOMBS)
def test_a_bomb_is_refused_from_its_header(capped, name):
    body, code = BOMBS[name]
    status, word = (422, "too deeply") if name == "nesting" else (413, "limit")
    refused(capped.client.post(IMAGE, content=body, headers=MULTIPART), status, code, word)
    ok(capped.client.post(IMAGE, content=SMALL))


def test_a_job_larger_than_the_memory_budget():
    with histeq(max_memory_bytes="24MiB") as server:
        response = server.client.post(IMAGE, content=saved(np.zeros((3000, 3000), np.uint8)))
        refused(response, 413, "too_much_memory", "HISTEQ_MAX_MEMORY_BYTES")
        ok(server.client.post(IMAGE, content=SMALL))


def test_only_the_allowed_formats_are_read():
    bmp = saved(noise((8, 8)), "BMP")
    with histeq(formats="png,jpeg") as server:
        ok(server.client.post(IMAGE + "?format=bmp", content=SMALL))
        for form in (
            {"content": bmp},
            {"content": bmp[:20]},  # Its decoder would call it damaged.
            {"files": {"file": SMALL, "mask": bmp}},
            {"json": [[1, 2]]},
        ):
            refused(server.client.post(IMAGE, **form), 415, "unsupported_format", "HISTEQ_FORMATS")


@pytest.mark.parametrize("offered", ["", "Bearer", "Bearer secon", "Basic second", b"Bearer \xe9"])
def test_keys_guard_the_api_and_the_metrics(strict, offered):
    headers = {"authorization": offered}
    for route in ROUTES:
        refused(strict.client.post(route, content=SMALL, headers=headers), 401, "unauthorized")
    refused(response := strict.client.get("/metrics", headers=headers), 401, "unauthorized")
    assert response.headers["www-authenticate"] == "Bearer"
    for path in ("/", "/docs", "/openapi.json", "/healthz"):
        assert strict.client.get(path, headers=headers).status_code == 200


def test_cors(strict, client):
    asking = {
        "access-control-request-method": "POST",
        "access-control-request-headers": "authorization",
    }
    allowed = strict.client.options(IMAGE, headers=asking | {"origin": ORIGIN})
    assert allowed.headers["access-control-allow-origin"] == ORIGIN
    refused(
        strict.client.options(IMAGE, headers=asking | {"origin": "https://b.example"}),
        400,
        "cors_refused",
    )
    error = strict.client.post(IMAGE, headers={"origin": ORIGIN})
    assert error.headers["access-control-allow-origin"] == ORIGIN
    assert "Histeq-Warnings" in error.headers["access-control-expose-headers"]
    assert (
        "access-control-allow-origin" not in client.post(IMAGE, headers={"origin": ORIGIN}).headers
    )


def test_one_log_line_with_nothing_private(strict):
    response = strict.client.post(IMAGE + "?key=second", files={"file": ("patient.png", SMALL)})
    request_id = response.headers["x-request-id"]
    [line] = wait_until(lambda: [each for each in strict.log().splitlines() if request_id in each])
    assert (
        json.loads(line).items() >= {"path": IMAGE, "status": 422, "code": "unknown_option"}.items()
    )
    assert "second" not in strict.log()
    assert "patient" not in strict.log()


def test_a_request_id_is_kept_only_if_plain(client):
    def echo(offered):
        return client.get("/healthz", headers={"x-request-id": offered}).headers["x-request-id"]

    assert echo("trace-1") == "trace-1"
    assert echo('a" b').isalnum()


def test_our_own_fault_is_a_problem_without_a_traceback(caplog):
    app = create_app(Settings())
    app.add_route("/fault", partial(routes.answer, task=FaultyTask()), ["POST"], "fault")

    async def call(path):
        transport = httpx.ASGITransport(app)
        async with httpx.AsyncClient(transport=transport, base_url="http://histeq") as client:
            return await client.post(path, content=SMALL)

    response = asyncio.run(call("/fault"))
    refused(response, 500, "internal_error", response.headers["x-request-id"])
    assert "private" not in response.text
    assert 'faulty.py", line' in caplog.text
    ok(asyncio.run(call(IMAGE)))  # On another event loop, as in the tests of a host application.
    app.state.gate.pool.close()
