"""Seeded fuzzing of the parsers and of the arithmetic."""

import base64
import json

import numpy as np
import pytest

from histeq.api.problems import STATUSES
from histeq.jobs.options import JobOptions
from tests.api.forms import MULTIPART, form_of
from tests.support import (
    IMAGE,
    ROUTES,
    ok,
    tiff,
)


def mutated(rng, data):
    splinters = [
        *b'[ ] { } , : " - . e 0 9 \\ \r\n \0 \xff null true 1e400 --b'.split(b" "),
        b" ",
        b"",
    ]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1)
        data = data[:at] + splinters[rng.integers(len(splinters))] + data[at + rng.integers(3) :]
    return data


@pytest.mark.long
def test_fuzzed_matrices_agree_with_the_standard_parser(post, rng):
    accepted = 0
    for seed in (b"[[1,2,3],[40,50,60]]", b'{"pixels": [[[1,2],[3,4]], [[5,6],[7,8]]]}') * 1000:
        response = post(body := mutated(rng, seed), "/v1/histogram")
        assert response.status_code in (200, 400, 415, 422), body
        if response.status_code == 200:
            parsed = json.loads(body)
            pixels = np.atleast_3d(parsed["pixels"] if isinstance(parsed, dict) else parsed)
            assert (response.json()["height"], response.json()["width"]) == pixels.shape[:2]
            if pixels.shape[2] == 1:
                assert response.json()["planes"][0]["stats"]["mean"] == pytest.approx(pixels.mean())
            accepted += 1
    assert accepted > 30


def test_fuzzed_forms(client, rng):
    seed = form_of((b"file", b'{"pixels": [[1,2]], "tiles": [2,1]}'), (b"method", b"clahe"))
    for _ in range(600):
        response = client.post(IMAGE, content=(body := mutated(rng, seed)), headers=MULTIPART)
        assert response.status_code == 200 or STATUSES[response.json()["code"]] < 500, body


def test_alpha_in_half_floats_and_a_range_of_subnormals(post):
    pixels = np.array([[[0, 65504], [1, 0], [2, 32768]]], np.float16)
    reply = ok(post(tiff(pixels, extrasamples=["unassalpha"]), depth=8, format="matrix"))
    assert [alpha for _, alpha in reply["pixels"][0]] == [255, 0, 128]
    ok(post(tiff(np.array([[-5e-324, 5e-324]])), "/v1/equalize/plot"))


@pytest.mark.long
def test_fuzzed_options_on_extreme_images(client, rng):
    values = [
        0,
        1,
        2,
        3,
        255,
        256,
        65535,
        -1,
        0.5,
        1e-320,
        1e39,
        -1e308,
        "x",
        "0,0,1,1",
        True,
        [],
        {},
    ]
    kinds = {name: each.parser for name, each in JobOptions.declared().items()}
    images = []
    for dtype in map(np.dtype, ("u1", "u2", "i1", "i4", "u8", "i8", "f2", "f4", "f8")):
        limits = (np.finfo if dtype.kind == "f" else np.iinfo)(dtype)
        odd = (
            [np.nan, np.inf, -np.inf, limits.smallest_subnormal]
            if dtype.kind == "f"
            else [limits.max - 1]
        )
        pool = np.array([limits.min, limits.max, 0, 1, *odd], dtype)
        for channels in (1, 2, 3, 4) * 3:
            pixels = rng.choice(rng.choice(pool, rng.integers(1, 5)), (2, 3, channels))
            file = tiff(pixels, planarconfig="contig") if channels > 1 else tiff(pixels[..., 0])
            images.append(base64.b64encode(file).decode())
    succeeded = 0
    for _ in range(1500):
        body = {"image": rng.choice(images), "method": rng.choice(kinds["method"].schema["enum"])}
        if body["method"] == "match":
            body["reference"] = rng.choice(images)
        for name in rng.choice(list(kinds)[1:], rng.integers(3)):
            choices = kinds[name].schema.get("enum", values)
            body[name] = choices[rng.integers(len(choices))]
        response = client.post(rng.choice(ROUTES, p=[0.5, 0.2, 0.04, 0.13, 0.13]), json=body)
        assert response.status_code in (200, 422), (response.url, body)
        succeeded += response.status_code == 200 and bool(ok(response))
    assert succeeded > 500
