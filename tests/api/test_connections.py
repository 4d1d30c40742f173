"""Connections that stay silent or do not speak HTTP, and the signals that end the server."""

import contextlib
import http.client
import json
import os
import re
import signal
import socket
import time

import pytest

from histeq.api.connection import LONGEST_HEAD, MOST_PIPELINED
from tests.api.calls import connected, log_line, sent, status_on
from tests.servers import histeq
from tests.support import IMAGE, ok

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"
POST = b"POST /v1/equalize HTTP/1.1\r\nHost: x\r\n"


@pytest.fixture(scope="module")
def impatient():
    with histeq(stall_seconds=1) as server:
        yield server


def reply_on(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    return reply, json.loads(reply.read())


def test_a_silent_connection_is_closed(impatient):
    with connected(impatient) as connection:
        connection.settimeout(10)
        assert connection.recv(1) == b""


@pytest.mark.parametrize("earlier", [b"", HEALTH], ids=["first", "after another request"])
def test_headers_that_trickle_get_a_408(impatient, earlier):
    with connected(impatient) as connection:
        if earlier:
            connection.sendall(earlier)
            reply_on(connection)
        connection.settimeout(0.2)
        for byte in POST:  # It would take seven seconds, with no pause of a second.
            connection.sendall(bytes([byte]))
            with contextlib.suppress(TimeoutError):
                connection.recv(1, socket.MSG_PEEK)
                break
        reply, problem = reply_on(connection)
        assert (reply.status, problem["code"]) == (408, "upload_stalled")


def test_an_idle_connection_stays_open_between_requests(impatient):
    with connected(impatient) as connection:
        for pause in (1.5, 0):
            connection.sendall(HEALTH)
            assert reply_on(connection)[0].status == 200
            time.sleep(pause)


def test_a_small_reply_arrives_in_one_piece(impatient):
    with sent(impatient, b"[[1,2]]", route="/v1/equalize") as connection:
        head, _, body = connection.recv(1 << 16).partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 200")
    assert json.loads(body)["pixels"] == [[0, 255]]


def test_a_client_that_expects_a_100_gets_it_first(impatient):
    with sent(impatient, b"", length=7, headers={"Expect": "100-continue"}) as connection:
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(b"[[1,2]]")
        assert status_on(connection) == 200


MALFORMED = {
    "unescaped": "POST /v1/equalize?tiles=8×4 HTTP/1.1\r\nHost: x\r\n\r\n".encode(),
    "unescaped path": "GET /é HTTP/1.1\r\nHost: x\r\n\r\n".encode(),
    "a space": b"POST /v1/equalize?region=0, 0, 8, 8 HTTP/1.1\r\nHost: x\r\n\r\n",
    "TLS": b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03",
    "length": POST + b"Content-Length: many\r\n\r\n",
    "two lengths": POST + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\n",
    "chunk": POST + b"Transfer-Encoding: chunked\r\n\r\nnot a size\r\n",
    "endless header": POST + b"Cookie: " + b"x" * LONGEST_HEAD,
    "proxy": b"CONNECT localhost:1 HTTP/1.1\r\nHost: x\r\n\r\n",
}


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_http_gets_a_problem(impatient, name):
    with connected(impatient) as connection:
        connection.sendall(MALFORMED[name])
        reply, problem = reply_on(connection)
    assert (reply.status, problem["status"], problem["code"]) == (400, 400, "invalid_http")
    assert reply.headers["content-type"] == "application/problem+json"
    assert log_line(impatient, reply.headers["x-request-id"])["code"] == "invalid_http"
    assert "ERROR" not in impatient.log()


@pytest.mark.parametrize(
    "body",
    [
        b"Content-Length: 7\r\n\r\n[[1,2]]",
        b"Transfer-Encoding: chunked\r\n\r\n7\r\n[[1,2]]\r\n0\r\n\r\n",
    ],
)
def test_an_offer_to_upgrade_keeps_the_body_and_the_connection(impatient, body):
    with connected(impatient) as connection:
        for _ in range(2):
            connection.sendall(POST + b"Connection: Upgrade\r\nUpgrade: h2c\r\n" + body)
            assert reply_on(connection)[1]["pixels"] == [[0, 255]]


@pytest.mark.parametrize(
    ("requests", "answered"),
    [(HEALTH * 500, MOST_PIPELINED + 1), (HEALTH + b"\0\0", 1)],
    ids=["many", "broken"],
)
def test_pipelining_is_bounded_and_ends_in_a_clean_close(impatient, requests, answered):
    with connected(impatient) as connection, connection.makefile("rb") as replies:
        connection.sendall(requests)
        assert re.findall(rb"HTTP/1.1 (\d+)", replies.read()) == [b"200"] * answered


@pytest.mark.long
def test_sighup_stops_the_server_and_running_requests_finish():
    with histeq() as server, sent(server, b"[[1,", length=7) as running:
        time.sleep(0.2)
        os.killpg(server.process.pid, signal.SIGHUP)  # A terminal signals the whole group.
        time.sleep(0.7)
        running.sendall(b"2]]")
        assert status_on(running) == 200
        assert server.process.wait(30) == 0


@pytest.mark.long
def test_under_nohup_sighup_changes_nothing():
    server = histeq()
    server.command.insert(0, "nohup")
    with server:
        processes = server.workers() + server.job_processes()
        os.killpg(server.process.pid, signal.SIGHUP)
        time.sleep(1.2)
        ok(server.client.post(IMAGE, json=[[1, 2]]))
        assert set(processes) <= set(server.workers() + server.job_processes())
