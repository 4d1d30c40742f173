"""`histeq.asgi:app` under plain uvicorn, mounted in another application, and under a prefix."""

import numpy as np
import pytest

from tests.servers import MOUNT, histeq, mounted, uvicorn, wait_until
from tests.support import IMAGE, noise, ok, pixels_of, plain_table, refused, saved

pytestmark = pytest.mark.long

PIXELS = noise((400, 500))


def check_all_under(client, prefix, shown):
    """`prefix` is where the routes are called, and `shown` what the service says of itself."""
    reply = client.post(prefix + IMAGE, files={"file": saved(PIXELS)})
    assert np.array_equal(pixels_of(ok(reply)), plain_table(PIXELS)[PIXELS])
    refused(client.post(prefix + IMAGE, json=[[1], []]), 422, "invalid_matrix")
    refused(client.post(f"{prefix}/v2", content=bytes(1 << 23)), 404, "not_found", f" {shown}/docs")
    refused(client.get(prefix + IMAGE), 405, "method_not_allowed", f" {shown}/docs")
    for path in ("/", "/docs", "/static/page.js", "/healthz"):
        assert client.get(prefix + path).status_code == 200
    servers = client.get(f"{prefix}/openapi.json").json().get("servers")
    assert servers == ([{"url": shown}] if shown else None)
    metrics = client.get(f"{prefix}/metrics").text
    assert f'histeq_requests_total{{route="{IMAGE}",status="200"}}' in metrics
    assert 'histeq_requests_total{route="other",status="404"}' in metrics
    assert 'status="499"' not in metrics


def test_under_plain_uvicorn():
    with uvicorn("histeq.asgi:app", max_pixels=PIXELS.size) as server:
        check_all_under(server.client, "", "")
        refused(server.client.post(IMAGE, content=saved(noise((500, 500)))), 413, "too_many_pixels")
        assert "Workers: 1, each with" in server.log()
        assert '\n{"time": ' in server.log()


def test_mounted_it_leaves_its_host_alone():
    with mounted() as server:
        check_all_under(server.client, MOUNT, MOUNT)
        assert server.client.get("/greeting").json() == "hello"
        assert server.client.get("/nothing").json() == {"detail": "Not Found"}
        wait_until(lambda: "host: tifffile the host's own warning" in server.log())
        assert '\nhost: histeq.requests {"time": ' in server.log()
        assert '\n{"time": ' not in server.log()
        assert "ERROR" not in server.log()


def test_mounted_behind_a_proxy():
    with mounted(root_path=f"/outer{MOUNT}") as server:
        check_all_under(server.client, MOUNT, f"/outer{MOUNT}")


@pytest.mark.parametrize("prefix", ["", "/histeq"], ids=["stripped", "passed on"])
def test_a_root_path(prefix):
    with histeq(root_path="histeq/") as server:
        check_all_under(server.client, prefix, "/histeq")
        assert server.client.get("/histeq").headers["location"] == "/histeq/"
