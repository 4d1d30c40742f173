import json
import re

import numpy as np
import pytest
from scipy.stats import entropy

from histeq.api.openapi import EXAMPLE
from tests.support import (
    IMAGE,
    ROOT,
    ROUTES,
    codes,
    file_of,
    noise,
    ok,
    pixels_of,
    plain_table,
    pypng,
    saved,
    tiff,
)

# As published with the example, in Wikipedia's "Histogram equalization".
EQUALIZED = [
    [0, 12, 53, 93, 146, 53, 73, 166],
    [65, 32, 12, 215, 235, 202, 130, 158],
    [57, 32, 117, 239, 251, 227, 93, 166],
    [65, 20, 154, 243, 255, 231, 146, 130],
    [97, 53, 117, 227, 247, 210, 117, 146],
    [190, 85, 36, 146, 178, 117, 20, 170],
    [202, 154, 73, 32, 12, 53, 85, 194],
    [206, 190, 130, 117, 85, 174, 182, 219],
]


def test_the_worked_example(post):
    reply = ok(post({"pixels": EXAMPLE}))
    assert reply["pixels"] == EQUALIZED
    assert [reply[key] for key in ("width", "height", "channels", "frames", "levels")] == [
        8,
        8,
        1,
        1,
        256,
    ]
    assert reply["options"] == {"method": "global", "formula": "cdf_min"}
    [plane] = reply["planes"]
    assert (plane["before"]["histogram"][68], plane["before"]["cumulative"][78]) == (5, 46)
    assert plane["lut"][78] == 182
    assert pixels_of(ok(post(EXAMPLE, IMAGE))).tolist() == EQUALIZED
    assert pixels_of(file_of(ok(post(EXAMPLE, format="png")))).tolist() == EQUALIZED


@pytest.mark.parametrize("bins", [1, 7, 256, 65536])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.int32, np.float32])
def test_histograms_describe_the_samples(post, rng, dtype, bins):
    spread = {np.uint8: 20, np.int32: 1e7}.get(dtype, 2000)
    image = rng.normal(6 * spread * (np.dtype(dtype).kind == "u"), spread, (30, 41)).astype(dtype)
    [plane] = ok(post(tiff(image), "/v1/histogram", bins=bins))["planes"]
    counts = plane["histogram"]
    assert len(counts) <= bins
    assert sum(counts) == image.size
    positions = (image.astype(float) - plane["start"]) / plane["bin_width"]
    indices = np.minimum(positions.astype(int), len(counts) - 1).ravel()
    assert counts == np.bincount(indices, minlength=len(counts)).tolist()
    assert plane["cumulative"] == np.cumsum(counts).tolist()
    assert plane["pdf"] == [count / image.size for count in counts]
    assert plane["cdf"][-1] == 1
    exact = image.astype(float)
    assert plane["stats"] == pytest.approx(
        {
            "count": image.size,
            "min": exact.min(),
            "max": exact.max(),
            "mean": exact.mean(),
            "std": exact.std(),
            "median": np.median(exact),
            "entropy": entropy(np.unique(image, return_counts=True)[1], base=2),
        }
    )


def test_the_lut_of_wide_bins_and_that_bins_change_nothing(post):
    image = noise((20, 20), np.uint16) // 9 + 500
    reply, table = ok(post(pypng(image), bins=10)), plain_table(image, 65536)
    before = reply["planes"][0]["before"]
    assert before["start"] == image.min()
    highest = before["start"] + before["bin_width"] * np.arange(1, 11) - 1
    assert reply["planes"][0]["lut"] == table[highest].tolist()
    assert np.array_equal(pixels_of(file_of(reply)), table[image])


def test_planes_and_thresholds(post):
    rgb = noise((5, 5, 3)).tolist()
    for color, names in {
        "luminance": "luminance",
        "channels": "red green blue",
        "gray": "gray",
    }.items():
        assert [p["name"] for p in ok(post(rgb, color=color))["planes"]] == names.split()
    assert ok(post(rgb, method="clahe"))["planes"][0]["lut"] is None
    [plane] = ok(post([[10, 10, 200, 200]], "/v1/histogram"))["planes"]
    assert plane["thresholds"] == {"otsu": 10, "peaks": 105}


@pytest.mark.parametrize(
    ("pixels", "options", "code"),
    [
        ([[7, 7]], {}, "constant_image"),
        ([[7, 7]], {"method": "clahe"}, "constant_image"),
        ([[[1, 0], [9, 0]]], {}, "transparent_image"),
    ],
)
def test_what_comes_back_as_it_is(post, pixels, options, code):
    reply = ok(post(pixels, **options))
    assert (reply["pixels"], codes(reply)) == (pixels, [code])
    assert post(pixels, IMAGE, **options).headers["histeq-warnings"] == code


def test_the_histogram_route_says_what_it_ignores(post):
    assert codes(ok(post(EXAMPLE, "/v1/histogram", method="clahe"))) == ["option_ignored"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("scan 1.png", 'inline; filename="scan 1-equalized.png"'),
        ("../../a;b%0d%0a<x>.png", 'inline; filename="a_b_0d_0a_x_-equalized.png"'),
        ("é.png", "inline; filename=\"_-equalized.png\"; filename*=UTF-8''%C3%A9-equalized.png"),
    ],
)
def test_a_file_name_stays_text(client, name, expected):
    response = client.post(IMAGE, files={"file": (name, saved(noise((4, 4))))})
    assert response.headers["content-disposition"] == expected


@pytest.mark.parametrize("route", ROUTES)
def test_server_timing(post, route):
    timing = post(EXAMPLE, route).headers["server-timing"]
    assert re.findall(r"(\w+);dur=[\d.]+", timing) == ["decode", "equalize", "encode"]


def test_the_openapi_file_is_current(client):
    stored = json.loads((ROOT / "openapi/openapi.json").read_text())
    assert client.get("/openapi.json").json() == stored, "run `make openapi`"
