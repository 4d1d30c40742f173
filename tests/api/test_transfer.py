"""Refusals that come before the end of a body, and replies that are read slowly or not at all."""

import json
import socket
import time
import urllib.error
import urllib.request

import numpy as np
import pytest

from histeq.api.draining import BYTES_PAST_THE_LIMIT
from histeq.settings import MIB
from tests.servers import histeq, wait_until
from tests.support import IMAGE, saved

KEY = {"Authorization": "Bearer secret"}
LIMIT = 16 * MIB
SMALL_FOR_12_MB = saved(np.zeros((3000, 4000), np.uint8))


@pytest.fixture(scope="module")
def strict():
    limits = {"max_body_bytes": LIMIT, "extra_upload_bytes": 1, "stall_seconds": 2}
    with histeq(api_keys="secret", **limits) as server:
        yield server


def connect(server, length, path=IMAGE, headers=KEY):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    lines = {"Host": "x", "Content-Length": length, **headers}.items()
    head = "".join(f"{name}: {value}\r\n" for name, value in lines)
    connection.sendall(f"POST {path} HTTP/1.1\r\n{head}\r\n".encode())
    return connection


def refusal_by_urllib(server, size, path=IMAGE, headers=KEY):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError) as caught:
        opener.open(urllib.request.Request(server.url + path, bytes(size), headers))
    with caught.value as reply:
        return json.load(reply)["code"]


def test_a_client_that_sends_all_before_it_reads_gets_its_refusal(strict):
    assert refusal_by_urllib(strict, 8 * MIB, headers={}) == "unauthorized"
    assert refusal_by_urllib(strict, 8 * MIB, "/v1/equalise") == "not_found"
    assert refusal_by_urllib(strict, 8 * MIB, "/healthz") == "method_not_allowed"
    assert refusal_by_urllib(strict, 3 * LIMIT) == "body_too_large"
    with connect(strict, LIMIT) as unfinished:
        unfinished.sendall(bytes(LIMIT - 1))
        time.sleep(0.2)
        assert refusal_by_urllib(strict, LIMIT) == "busy"


def test_the_draining_is_bounded_in_bytes(strict):
    def send_all(connection):
        for _ in range((LIMIT + BYTES_PAST_THE_LIMIT) // MIB + 64):
            connection.sendall(bytes(MIB))

    with connect(strict, 1 << 40) as endless, pytest.raises(ConnectionError):
        send_all(endless)


@pytest.mark.parametrize("headers", [{}, {"Expect": "100-continue"}])
def test_the_refusal_comes_at_once_and_the_draining_is_bounded_in_time(strict, headers):
    with connect(strict, LIMIT, headers=headers) as silent, silent.makefile("rb") as reply:
        silent.settimeout(1.5)
        assert reply.readline().startswith(b"HTTP/1.1 401")
        silent.settimeout(30)
        assert b"connection: close" in reply.read().lower()


def test_a_refusal_after_the_whole_body_keeps_the_connection(strict):
    response = strict.client.post(IMAGE, content=b"%PDF", headers=KEY)
    assert (response.status_code, response.headers.get("connection")) == (415, None)


def download(server, name):
    """A connection on which 12 MB are about to come."""
    headers = KEY | {"X-Request-ID": name, "Connection": "close"}
    connection = connect(server, len(SMALL_FOR_12_MB), f"{IMAGE}?format=bmp", headers)
    connection.sendall(SMALL_FOR_12_MB)
    return connection


def logged(server, name):
    [line] = wait_until(lambda: [each for each in server.log().splitlines() if f'"{name}"' in each])
    return json.loads(line)["status"], json.loads(line)["code"]


def read_steadily(connection, rate, seconds):
    """The bytes of body that come, at `rate` bytes a second at first and then at full speed."""
    with connection.makefile("rb", buffering=0) as reply:
        while reply.readline().strip():
            pass
        length, start = 0, time.monotonic()
        while chunk := reply.read(rate // 10):
            length += len(chunk)
            if length < rate * seconds:
                time.sleep(max(start + length / rate - time.monotonic(), 0))
        return length


def test_a_slow_reader_gets_the_whole_reply(strict):
    """In 2 seconds it takes half of what 60 kB/s does in the default 15."""
    with download(strict, "slow") as connection:
        assert read_steadily(connection, 225_000, 5) > 12_000_000
    assert logged(strict, "slow") == (200, None)


@pytest.mark.slow
def test_60_kb_a_second_at_the_defaults(server):
    with download(server, "steady") as connection:
        assert read_steadily(connection, 60_000, 200) > 12_000_000
    assert logged(server, "steady") == (200, None)


def test_a_reply_that_is_cut_is_logged_so(strict):
    with download(strict, "stalled") as connection:
        assert logged(strict, "stalled") == (499, "download_stalled")
        assert read_steadily(connection, MIB, 0) < 12_000_000
    with download(strict, "left") as connection:
        connection.recv(100)
    assert logged(strict, "left") == (499, "client_left")
    assert "ERROR" not in strict.log()


@pytest.mark.parametrize(
    "path", ["/", "/docs", "/metrics", "/healthz", "/openapi.json", "/static/page.js"]
)
def test_head_answers_as_get_does(client, path):
    head, get = client.head(path), client.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-type"] == get.headers["content-type"]


def test_head_needs_the_key_too(strict):
    assert strict.client.head("/metrics").status_code == 401
