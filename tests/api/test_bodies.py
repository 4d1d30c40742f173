"""Compressed bodies, base64 in forms, and file names."""

import base64
import gzip
import json
import re
import unicodedata
import zlib
from urllib.parse import quote, unquote, urlencode

import numpy as np
import pytest

from histeq.api import urlencoded
from histeq.settings import MIB
from tests.api.forms import MULTIPART, form_of
from tests.formats.samples import SAMPLES
from tests.servers import histeq
from tests.support import IMAGE, noise, ok, pixels_of, plain_table, refused, saved

PIXELS = noise((300, 400))
EXPECTED = plain_table(PIXELS)[PIXELS]
PNG = saved(PIXELS)
BASE64 = base64.b64encode(PNG).decode()
GZIP = {"content-encoding": "gzip"}
URLENCODED = {"content-type": "application/x-www-form-urlencoded"}
BODIES = {
    "raw": (PNG, {}),
    "form": (form_of((b"file", PNG)), MULTIPART),
    "matrix": (json.dumps(PIXELS.tolist()).encode(), {"content-type": "application/json"}),
    "urlencoded": (urlencode({"image": BASE64}).encode(), URLENCODED),
}


def equalized(response):
    return np.array_equal(pixels_of(ok(response)), EXPECTED)


@pytest.mark.parametrize("name", BODIES)
def test_gzip(client, name):
    body, headers = BODIES[name]
    two_members = gzip.compress(body[:999], 1) + gzip.compress(body[999:], 1)
    # The last was inflated by a gateway that left the header.
    for sent in (gzip.compress(body, 1), two_members, body):
        assert equalized(client.post(IMAGE, content=sent, headers=headers | GZIP))


@pytest.mark.parametrize("coding", ["GZIP", "x-gzip", "identity, gzip"])
def test_spellings_of_gzip(client, coding):
    headers = {"content-encoding": coding}
    assert equalized(client.post(IMAGE, content=gzip.compress(PNG), headers=headers))


@pytest.mark.parametrize("coding", ["br", "deflate", "zstd", "gzip, br"])
def test_another_coding_is_named(client, coding):
    response = client.post(IMAGE, content=PNG, headers={"content-encoding": coding})
    refused(response, 415, "unsupported_encoding", coding)
    assert response.headers["accept-encoding"] == "gzip"


def test_broken_gzip(client):
    whole = gzip.compress(PNG)
    for body, words in [
        (whole[:-5000], "cut short"),
        (whole[:-8] + bytes(4) + whole[-4:], "damaged"),
        (whole[:10] + b"\xff" * 99, "damaged"),
        (zlib.compress(PNG), "not gzip"),
    ]:
        refused(client.post(IMAGE, content=body, headers=GZIP), 400, "invalid_gzip", words)
    refused(client.post(IMAGE, content=gzip.compress(b""), headers=GZIP), 400, "no_image")


def test_the_limits_apply_to_what_a_body_inflates_to():
    with histeq(max_body_bytes=200_000, max_matrix_bytes=1000) as server:

        def post(body):
            return server.client.post(IMAGE, content=gzip.compress(body), headers=GZIP)

        assert equalized(post(PNG.ljust(200_000, b"\0")))
        refused(post(PNG.ljust(200_001, b"\0")), 413, "body_too_large", "inflates")
        refused(post(json.dumps([[1] * 600]).encode()), 413, "matrix_too_large")


@pytest.mark.parametrize("honest", [True, False])
def test_a_bomb_is_neither_kept_nor_inflated_whole(server, honest):
    bomb = gzip.compress(bytes(MIB)) * 2000
    if honest:
        bomb = bomb[:-4] + (2000 * MIB).to_bytes(4, "little")
    with server.watching_memory() as memory:
        response = server.client.post(IMAGE, content=bomb, headers=GZIP)
    refused(response, 413, "body_too_large", "HISTEQ_MAX_BODY_BYTES")
    counted = int(re.search(r"\d+", response.json()["detail"])[0])
    assert counted == 2000 * MIB if honest else 256 * MIB < counted <= 257 * MIB
    assert max(memory) - memory[0] < 32 * MIB


SPELLINGS = {
    "plain": BASE64,
    "data URL": f"data:image/png;base64,{BASE64}",
    "wrapped": base64.encodebytes(PNG).decode().replace("\n", "\r\n"),
    "URL-safe": base64.urlsafe_b64encode(PNG).decode().rstrip("="),
    "spaces for plus signs": BASE64.replace("+", " "),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_base64_in_a_field(client, spelling):
    text = SPELLINGS[spelling]
    for name in ("image", "file", "photo"):
        assert equalized(client.post(IMAGE, files={name: (None, text)}))
        assert equalized(client.post(IMAGE, data={name: text}))
    assert equalized(client.post(IMAGE, json={"image": text}))


def test_an_urlencoded_form(client):
    unescaped = f"strength=1&region=0,0,400,300&mask=&image={BASE64}"  # As from curl -d.
    assert equalized(client.post(IMAGE, content=unescaped, headers=URLENCODED))
    assert equalized(client.post(IMAGE, content=urlencode({"file": PNG}), headers=URLENCODED))
    reply = ok(client.post("/v1/equalize", data={"pixels": "[[1, 2]]", "levels": 4}))
    assert reply["pixels"] == [[0, 3]]
    white = base64.b64encode(saved(np.uint8([[255]]))).decode()
    form = {"method": "match", "image": BASE64, "reference": white}
    assert pixels_of(ok(client.post(IMAGE, data=form))).min() == 255
    refused(client.post(IMAGE, data={"method": "clahe"}), 400, "no_image")
    refused(client.post(IMAGE, data={"image": BASE64[:999] + "*"}), 400, "invalid_base64")
    refused(client.post(IMAGE, data={f"a{n}": 1 for n in range(65)}), 413, "too_many_parts")


def test_a_basis_in_every_kind_of_body(client):
    other = PIXELS // 2
    counts = {"histogram": np.bincount(other.ravel(), minlength=256).tolist()}
    for form in (
        {"files": {"file": PNG, "basis": saved(other)}},
        {"files": {"file": PNG, "basis": (None, json.dumps([counts]))}},
        {"data": {"image": BASE64, "basis": json.dumps(counts)}},
        {"json": {"image": BASE64, "basis": counts}},
    ):
        assert np.array_equal(pixels_of(ok(client.post(IMAGE, **form))), plain_table(other)[PIXELS])


@pytest.mark.parametrize("shift", range(3))
def test_an_escape_on_the_edge_of_a_block(shift):
    value = b"a" * shift + b"\xff" * urlencoded.BLOCK
    [part] = urlencoded.parse_fields(urlencode({"image": value}).encode())
    assert part.content == value


@pytest.mark.parametrize(
    "body",
    [
        *(pytest.param(sample.file, id=name) for name, sample in SAMPLES.items()),
        b"[[1e+2, 5]]",
        b"A=[1e+2 5; 3 4]",
        b"depth=8\n1,2\n3,4",
        b"1e+2,5",
    ],
)
def test_a_raw_body_that_curl_declares_a_form_is_untouched(client, body):
    declared = client.post("/v1/histogram", content=body, headers=URLENCODED)
    assert declared.content == client.post("/v1/histogram", content=body).content


def name_given_back(client, parameters):
    head = b"--b\r\nContent-Disposition: form-data; name=file; %b\r\n\r\n" % parameters
    response = client.post(IMAGE, content=head + PNG + b"\r\n--b--\r\n", headers=MULTIPART)
    plain, _, exact = response.headers["content-disposition"].partition("; filename*=UTF-8''")
    return unquote(exact) or plain.split('"')[1]


@pytest.mark.parametrize(
    "stem", ["Müller", "हिन्दी चित्र", "ภาพถ่าย", "عکس\u200cگیری", "한글", "photo (1), R&D", "猫 🐈"]
)
def test_a_name_is_kept_however_it_is_spelled(client, stem):
    name = f"{stem}.png"
    dotnet = f'filename="=?utf-8?B?{base64.b64encode(name.encode()).decode()}?="'
    for parameters in (
        f'filename="{name}"',
        f'filename="{unicodedata.normalize("NFD", name)}"',
        f'filename="{quote(name)}"',
        f"filename*=UTF-8''{quote(name)}",
        f"{dotnet}; filename*=utf-8''{quote(name)}",
        dotnet,
    ):
        assert name_given_back(client, parameters.encode()) == f"{stem}-equalized.png"


@pytest.mark.parametrize(
    ("parameters", "stem"),
    [
        (b'filename="M\xfcller.png"', "Müller"),
        ('filename="a\u202egnp.exe.png"'.encode(), "a_gnp.exe"),
        (b"filename*=utf-8''..%2F..%2Fa%0D%0A%22b.png", "a___b"),
        (b'filename="=?none?B?QQ==?=.png"', "=_none_B_QQ==_="),
    ],
)
def test_odd_names(client, parameters, stem):
    assert name_given_back(client, parameters) == f"{stem}-equalized.png"
