"""Clients that cost little, since they share the machine with the servers."""

import http.client
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Self

import httpx


@dataclass(frozen=True)
class Call:
    path: str
    body: bytes
    content_type: str
    peer_path: str | None = None

    @classmethod
    def upload(cls, path: str, file: bytes, media_type: str) -> Self:
        request = httpx.Request("POST", path, files={"file": ("photo", file, media_type)})
        return cls(path, request.read(), request.headers["content-type"])

    def for_service(self, name: str) -> Self:
        return self if name == "histeq" else replace(self, path=self.peer_path or self.path)


@dataclass(frozen=True)
class Round:
    per_second: float
    latencies: list[float]


def connect(port: int) -> closing[http.client.HTTPConnection]:
    return closing(http.client.HTTPConnection("127.0.0.1", port, timeout=600))


def send(connection: http.client.HTTPConnection, call: Call) -> bytes:
    connection.request("POST", call.path, call.body, {"Content-Type": call.content_type})
    reply = connection.getresponse()
    if reply.status != 200:
        raise RuntimeError(f"{call.path} answered {reply.status}: {reply.read(300)!r}")
    return reply.read()


def drive(port: int, call: Call, clients: int, seconds: float) -> Round:
    """Each client sends the next request as soon as it has the whole reply to the last."""

    def latencies() -> Iterator[float]:
        with connect(port) as connection:
            while (sent := time.perf_counter()) < start + seconds:
                send(connection, call)
                yield time.perf_counter() - sent

    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        taken = [
            each for own in pool.map(list, [latencies() for _ in range(clients)]) for each in own
        ]
    return Round(len(taken) / (time.perf_counter() - start), taken)
