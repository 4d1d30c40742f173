"""The clients that backends use, each at its defaults."""

import asyncio
import base64
import json
import os
import subprocess
import urllib.error
import urllib.request
from itertools import product
from pathlib import Path
from typing import NamedTuple

import aiohttp
import cv2
import numpy as np
import pytest
import requests

from tests.api.forms import MULTIPART, form_of
from tests.servers import histeq
from tests.support import IMAGE, noise, opened, program, saved

DRIVERS = Path(__file__).parent / "clients"
TYPES = {"form": MULTIPART["content-type"], "raw": "image/bmp", "json": "application/json"}
IMAGES = {"small": noise((30, 40)), "20MB": noise((4000, 5000))}
DEBIAN_NODE = "/usr/share/nodejs"


class Call(NamedTuple):
    url: str
    key: str
    kind: str
    file: Path
    reply: Path

    @property
    def body(self):
        """A file with the whole body, for a client that does not build this kind itself."""
        return self.file.with_suffix(f".{self.kind}")

    @property
    def headers(self):
        return {"Authorization": f"Bearer {self.key}"}


def run(command, lines=(), **environment):
    text = "\n".join("\t".join(map(str, line)) for line in lines)
    return subprocess.run(
        command, input=text, env=os.environ | environment, capture_output=True, text=True
    )


def statuses(done):
    assert done.returncode == 0, done.stderr
    return [*map(int, done.stdout.split())]


def java(calls):
    lines = [(each.url, each.key, TYPES[each.kind], each.body, each.reply) for each in calls]
    return statuses(run([program("java"), DRIVERS / "Post.java"], lines))


def fetch(calls):
    return statuses(run([program("node"), DRIVERS / "post.cjs", "fetch"], calls))


def axios(calls):
    node = program("node")
    if run([node, "--eval", "require('axios')"], NODE_PATH=DEBIAN_NODE).returncode:
        program("node-axios")
    return statuses(run([node, DRIVERS / "post.cjs", "axios"], calls, NODE_PATH=DEBIAN_NODE))


def curl_http2(calls):
    for call in calls:
        body = ["-F", f"file=@{call.file}"]
        if call.kind != "form":
            body = ["--data-binary", f"@{call.body}"]
        flags = ["--http2", "-sS", "--oauth2-bearer", call.key, "-w", "%{http_code}"]
        yield from statuses(run([program("curl"), *flags, *body, "-o", call.reply, call.url]))


def wget(calls):
    for call in calls:
        flags = ["-S", "--content-on-error", f"--header=Authorization: Bearer {call.key}"]
        if call.kind == "form":
            flags.append(f"--header=Content-Type: {TYPES['form']}")
        done = run(
            [program("wget"), *flags, f"--post-file={call.body}", "-O", call.reply, call.url]
        )
        yield int(done.stderr.partition("  HTTP/1.1 ")[2][:3])


def python_urllib(calls):
    for call in calls:
        headers = call.headers | (MULTIPART if call.kind == "form" else {})
        request = urllib.request.Request(call.url, call.body.read_bytes(), headers)
        try:
            reply = urllib.request.urlopen(request)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            call.reply.write_bytes(reply.read())
            yield reply.status


def python_requests(calls):
    for call in calls:
        with call.body.open("rb") as body:
            sent = (
                {"files": {"file": call.file.read_bytes()}}
                if call.kind == "form"
                else {"data": body}
            )
            reply = requests.post(call.url, headers=call.headers, **sent)
        call.reply.write_bytes(reply.content)
        yield reply.status_code


def python_aiohttp(calls):
    async def post(session, call):
        with (call.file if call.kind == "form" else call.body).open("rb") as file:
            data = {"file": file} if call.kind == "form" else file
            async with session.post(call.url, headers=call.headers, data=data) as reply:
                call.reply.write_bytes(await reply.read())
                return reply.status

    async def post_all():
        async with aiohttp.ClientSession() as session:
            return [await post(session, call) for call in calls]

    return asyncio.run(post_all())


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bodies")
    for size, pixels in IMAGES.items():
        file = saved(pixels, "BMP")
        (folder / f"{size}.raw").write_bytes(file)
        (folder / f"{size}.form").write_bytes(form_of((b"file", file)))
        (folder / f"{size}.json").write_text(json.dumps({"image": base64.b64encode(file).decode()}))
    return folder


@pytest.fixture(scope="module")
def locked():
    with histeq(api_keys="secret") as server:
        yield server


@pytest.mark.parametrize(
    "post_all",
    [java, curl_http2, wget, python_urllib, python_requests, python_aiohttp, fetch, axios],
)
@pytest.mark.long
def test_every_body_gets_its_result_or_its_refusal(locked, files, monkeypatch, post_all):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    outcomes = [(IMAGE, "wrong", 401), ("/v1/equalise", "secret", 404), (IMAGE, "secret", 200)]
    cases = list(product(IMAGES, TYPES, outcomes))
    calls = [
        Call(f"{locked.url}{path}?formula=opencv", key, kind, files / f"{size}.raw", files / f"{n}")
        for n, (size, kind, (path, key, _)) in enumerate(cases)
    ]
    assert list(post_all(calls)) == [status for *_, (*_, status) in cases]
    for call, (size, _, (*_, status)) in zip(calls, cases, strict=True):
        reply = call.reply.read_bytes()
        call.reply.unlink()
        if status == 200:
            assert np.array_equal(opened(reply), cv2.equalizeHist(IMAGES[size]))
        elif (post_all, status) != (wget, 401):  # wget keeps no body of a 401.
            assert json.loads(reply)["status"] == status
    assert "WARNING:  Unsupported upgrade" not in locked.log()
    assert "ERROR" not in locked.log()
