import base64
import json

import numpy as np
import pytest

from histeq.api.openapi import EXAMPLE
from tests.api.forms import MULTIPART, form_of
from tests.support import (
    IMAGE,
    ROUTES,
    file_of,
    noise,
    ok,
    pixels_of,
    plain_table,
    refused,
    saved,
)

PIXELS = np.uint8(EXAMPLE)
EXPECTED = plain_table(PIXELS)[PIXELS]
PNG = saved(PIXELS)
BASE64 = base64.b64encode(PNG).decode()
TEXT = json.dumps({"pixels": EXAMPLE}, indent=1)

FORMS = {
    "form": {"files": {"file": PNG}},
    "another part name": {"files": {"upload": ("a.jpg", PNG, "image/jpeg")}},
    "a part without a file name": {"files": {"file": (None, PNG)}},
    "empty fields": {
        "files": {"file": PNG, "mask": ("", b"")},
        "data": {"reference": "", "bins": ""},
    },
    "a JSON file": {"files": {"file": ("m.json", TEXT.encode("utf-16"))}},
    "a matrix in a field": {"files": {"pixels": (None, json.dumps(EXAMPLE))}},
    "raw": {"content": PNG},
    **{
        f"raw as {kind}": {"content": PNG, "headers": {"content-type": kind}}
        for kind in ("image/*", "application/json", "multipart/form-data", "text/plain")
    },
    "bare matrix": {"json": EXAMPLE},
    "52.0": {"json": PIXELS.astype(float).tolist()},
    "null options": {"json": {"pixels": EXAMPLE, "mask": None, "region": None}},
    "CRLF": {"content": TEXT.replace("\n", "\r\n"), "headers": {"content-type": "image/png"}},
    **{
        encoding + " with a mark" * len(mark): {"content": (mark + TEXT).encode(encoding)}
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")
        for mark in ("", "\ufeff")
    },
    "base64": {"json": {"image": BASE64}},
    "data URL": {"json": {"image": f"data:image/gif;base64,{BASE64}"}},
    "wrapped base64": {"json": {"image": base64.encodebytes(PNG).decode()}},
    "raw line breaks": {"content": b'{"image": "%b"}' % base64.encodebytes(PNG)},
    "URL-safe base64": {"json": {"image": base64.urlsafe_b64encode(PNG).decode().rstrip("=")}},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_input(client, form):
    assert np.array_equal(pixels_of(ok(client.post(IMAGE, **FORMS[form]))), EXPECTED)
    [plane] = ok(client.post("/v1/histogram", **FORMS[form]))["planes"]
    assert plane["histogram"] == np.bincount(PIXELS.ravel(), minlength=256).tolist()


@pytest.mark.parametrize(
    "shape", [(3, 2), (3, 2, 1), (3, 2, 2), (1, 4, 3), (4, 1, 4), (90_000, 1), (200, 300, 3)]
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_matrix_keeps_its_shape_and_values(post, shape, dtype):
    pixels = noise(shape, dtype).tolist()
    reply = ok(post(pixels, strength=0))
    assert (reply["pixels"], reply["levels"]) == (pixels, np.iinfo(dtype).max + 1)


def test_signed_and_fractional_matrices(post):
    reply = ok(post([[-5, 0, 70]]))
    assert (reply["pixels"], reply["planes"][0]["before"]["start"]) == ([[0, 32768, 65535]], -5)
    assert ok(post([[0.25, 3, 1e300]]))["pixels"] == [[0, 0.5, 1]]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("[[1,2],[3]]", "row 1 has 1 value, row 0 has 2"),
        ("[[1],[2,3],[]]", "row 1 has 2 values"),
        ("[[1,2],[3,true]]", "row 1, column 1 is true"),
        ("[[false,2]]", "row 0, column 0 is false"),
        ("[[1,null]]", "column 1 is null"),
        ('{"pixels": [[1,NaN]]}', "column 1 is NaN"),
        ("[[1,1e999]]", "column 1 is Infinity"),
        ("[[1,99999999999999999999]]", "column 1 is out of range"),
        ('[[1,"2"]]', "column 1 is a string"),
        ("[[1,{}]]", "column 1 is an object"),
        ("[1,2,3]", "flat list"),
        ("[[1,2],3]", "row 1 is 3, not a list"),
        ("[[[1,2,3],[1,2]]]", "column 1 is a list of 2"),
        ("[[[1,2],[1,null]]]", "column 1, channel 1 is null"),
        ("[[1,[2]]]", "column 1 is a list of 1"),
        ("[[[1],2]]", "column 1 is 2"),
        ("[[[1,2,3,4,5]]]", "5 channels"),
        ("[]", "empty"),
        ("[[]]", "empty"),
        ("[[[]]]", "0 channels"),
        ('{"pixels": 5}', "list of rows"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("[[1," + "[" * 100_000, "nested too deeply", id="deep inside"),
        pytest.param("[" + "[1,2]," * 99_000 + "[1]]", "row 99000 has 1 value,", id="far down"),
    ],
)
def test_a_bad_matrix_gives_the_position(post, body, words):
    refused(post(body.encode()), 422, "invalid_matrix", words)


@pytest.mark.parametrize(
    "body",
    [
        "[[1,2]",
        "[[1,2],]",
        "[[1,2],[3 4]]",
        "[[1]]]",
        "[[1]] x",
        "[[1]],[[2]]",
        '{"pixels": [[1]]',
        '{"a" 1}',
        '{"pixels": [[1]],}',
        '{"pixels": [[1]]}{}',
        "{'pixels': [[1]]}",
    ],
)
def test_broken_json(post, body):
    refused(post(body.encode()), 400, "invalid_json", "line 1, column")


@pytest.mark.parametrize("route", ROUTES)
def test_no_image(client, route):
    for form in ({}, {"json": {}}, {"json": {"image": ""}}, {"files": {"method": (None, "clahe")}}):
        refused(client.post(route, **form), 400, "no_image")


def test_text_that_is_not_base64(post):
    refused(post({"image": "not*base64"}), 400, "invalid_base64")
    refused(post({"image": "https://example.org/a.png"}), 400, "invalid_base64", "URL")


def test_broken_multipart(client):
    whole = form_of((b"file", PNG), (b"mask", PNG))
    ok(client.post(IMAGE, content=b"a preamble\r\n" + whole, headers=MULTIPART))
    for length in range(1, len(whole) - 2, 7):
        refused(
            client.post(IMAGE, content=whole[:length], headers=MULTIPART), 400, "invalid_multipart"
        )
    unbounded = {"content-type": "multipart/form-data"}
    refused(
        client.post(IMAGE, content=whole, headers=unbounded), 400, "invalid_multipart", "boundary"
    )


def test_a_second_image_is_never_dropped_silently(client):
    refused(client.post(IMAGE, files=[("file", PNG), ("file", PNG)]), 422, "conflicting_option")
    refused(client.post(IMAGE, files={"file": PNG, "maks": PNG}), 422, "unknown_option", "maks")


def test_options_in_all_three_places(client):
    options = {"formula": "CDF", "format": "TIF", "region": "0,0,8,8"}
    for form in (
        {"content": PNG, "params": options},
        {"files": {"file": PNG}, "data": options, "params": {"formula": "cdf"}},
        {"json": {"image": BASE64, **options, "region": [0, 0, 8, 8]}},
    ):
        reply = ok(client.post("/v1/equalize", **form))
        assert reply["image"]["media_type"] == "image/tiff"
        assert np.array_equal(pixels_of(file_of(reply)), plain_table(PIXELS, formula="cdf")[PIXELS])


def test_defaults_may_be_sent_with_any_method(post):
    sent = {"formula": "cdf_min", "clip_limit": "2.0", "tiles": "8", "threshold": "Otsu"}
    assert ok(post(EXAMPLE, method="stretch", **sent))["options"] == {
        "method": "stretch",
        "cutoff": 0.5,
    }


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"clip_limt": 3}, "unknown_option", "did you mean 'clip_limit'"),
        ({"Method": "clahe"}, "unknown_option", "did you mean 'method'"),
        ({"method": "best"}, "invalid_option", "one of global, clahe"),
        ({"strength": "nan"}, "invalid_option", "at most 1"),
        ({"levels": 2.5}, "invalid_option", "whole number from 2 to 65536"),
        ({"levels": 128}, "sample_out_of_range", "154"),
        ({"region": "1,2,3"}, "invalid_option", "x,y,width,height"),
        ({"region": "4,4,5,4"}, "size_mismatch", "8x8"),
        ({"frame": 1}, "invalid_option", "only frame 0"),
        ({"clip_limit": 3}, "unused_option", "method=clahe"),
        ({"bins": [3, 4]}, "conflicting_option", "bins"),
    ],
)
def test_a_bad_option(post, options, code, words):
    refused(post(EXAMPLE, **options), 422, code, words)


def test_json_keys_that_conflict(post):
    refused(post({"pixels": EXAMPLE, "bins": 3}, bins=4), 422, "conflicting_option")
    refused(post(b'{"pixels": [[1]], "bins": 3, "bins": 4}'), 422, "conflicting_option")
    refused(post({"pixel": EXAMPLE}), 422, "unknown_option", "'pixels'")


def test_mask_and_reference_in_every_form(client):
    mask, reference = np.uint8(PIXELS > 70), np.uint8([[200]])
    for form in (
        {"files": {"file": PNG, "mask": saved(mask), "reference": saved(reference)}},
        {
            "files": {
                "file": PNG,
                "mask": json.dumps({"pixels": mask.tolist()}),
                "reference": "[[200]]",
            }
        },
        {
            "json": {
                "image": BASE64,
                "mask": mask.tolist(),
                "reference": base64.b64encode(saved(reference)).decode(),
            }
        },
    ):
        result = pixels_of(ok(client.post(IMAGE, params={"method": "match"}, **form)))
        assert np.array_equal(result, np.where(mask, 200, PIXELS))
    refused(
        client.post(IMAGE, files={"file": PNG, "mask": PNG[:50]}), 422, "damaged_image", "mask: "
    )


def test_an_empty_file_is_not_an_absent_one(client):
    response = client.post(IMAGE, files={"file": PNG, "mask": ("mask.png", b"")})
    refused(response, 400, "no_image", "'mask' is empty")


def test_an_exponent_with_a_plus_in_the_query(client):
    reply = ok(client.post("/v1/equalize?nodata=1e+2", json=[[1, 2]]))
    assert reply["options"]["nodata"] == 100


def test_other_errors_are_problems_too(client):
    refused(client.post("/v1/equalize/", json=[[1]]), 404, "not_found")
    refused(client.get("/v2"), 404, "not_found")
    refused(client.get("/static/nothing.js"), 404, "not_found")
    refused(response := client.get(IMAGE), 405, "method_not_allowed", "POST")
    assert response.headers["allow"] == "POST"
