"""Requests on bare sockets, and what the server then says of them."""

import json
import socket

from prometheus_client.parser import text_string_to_metric_families

from tests.servers import wait_until
from tests.support import IMAGE

CLOSE = {"connection": "close"}


def connected(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=60)


def sent(server, body, query="", length=None, *, route=IMAGE, headers=None):
    """A connection with a request on it, whole or promising `length` bytes."""
    fields = {"Host": "x", "Content-Length": length or len(body), **(headers or {})}
    lines = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
    connection = connected(server)
    connection.sendall(f"POST {route}{query} HTTP/1.1\r\n{lines}\r\n".encode() + body)
    return connection


def status_on(connection):
    return int(connection.recv(12, socket.MSG_WAITALL)[9:])


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.client.get("/metrics", headers=CLOSE).text)
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def log_line(server, request_id):
    def lines():
        return [each for each in server.log().splitlines() if f'"{request_id}"' in each]

    [line] = wait_until(lines)
    return json.loads(line)
