"""Histograms that must serve as a basis, and numbers that only look as if they could."""

import numpy as np
import pytest

import histeq
from tests.core.cases import random_case
from tests.support import codes, ok, plain_table, refused, tiff


@pytest.mark.parametrize(
    "values",
    [
        np.uint16([1188, 30000, 65535]),
        np.uint8([3, 90, 255]),
        np.int16([-32768, 5, 32767]),
        np.int16([-1000, 5, 32767]),
        np.int32([-1000, 5, 64535]),
    ],
)
@pytest.mark.parametrize("bins", [7, 256])
@pytest.mark.parametrize("version", ["1.1", "now"])
def test_a_last_bin_may_reach_past_the_highest_level(values, bins, version):
    image = np.repeat(values[None, :, None], 3, axis=2)
    reply = histeq.histogram(image, bins=bins)
    if version == "1.1":
        del reply["samples"]["stats"]
    result = histeq.equalize(image, basis=reply, range="own", method="stretch", cutoff=0)
    assert np.array_equal(result, image)


@pytest.mark.filterwarnings("ignore::histeq.HisteqWarning")
@pytest.mark.long
def test_every_reply_serves_for_the_image_that_it_came_from():
    served = 0
    for seed in range(300):
        image, options, _ = random_case(seed)
        shared = {name: options.get(name) for name in ("color", "bands", "levels", "nodata")}
        reply = histeq.histogram(image, bins=[3, 100, 256, 65536][seed % 4], **shared)
        result = histeq.equalize(image, basis=reply, range=["full", "own"][seed % 3 == 0], **shared)
        served += result.shape[:3] == image.shape[:3]
    assert served == 300


@pytest.mark.parametrize(
    ("pixels", "basis"),
    [
        ([[0.1, 0.5, 1]], {"histogram": [1] * 256}),
        ([[-2.1, 0.5, 2.6]], {"histogram": [1] * 256}),
        ([[0.1, 0.5, 1]], {"histogram": [1] * 8}),
        ([[0.1, 0.5, 1]], [[0, 300, 65535]]),
    ],
)
def test_floats_far_below_the_levels_of_a_basis(post, pixels, basis):
    response = post({"pixels": pixels, "basis": basis})
    refused(response, 422, "invalid_histogram", "whole levels", "fractions up to")


@pytest.mark.parametrize("pixels", [[[0, 1]], [[0.5, 127.5, 255]]])
def test_floats_on_the_levels_of_a_basis(pixels):
    result = histeq.equalize(np.float32(pixels), basis={"histogram": [1] * 256})
    assert result == pytest.approx(np.float32(pixels) / 255, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("0 0 0 0.15 0.2 0.3 0.2 0.15", True),
        ("0.25\n0.75\n", True),
        ("0,0,0,3,4,6,4,3", True),
        ("0 3 7", False),
        ("0.1 0.2\n0.3 0.4", False),
    ],
)
def test_shares_that_are_taken_for_pixels(client, text, warns):
    files = {"file": tiff(np.uint8([[0, 1, 2, 7]])), "reference": text}
    reply = ok(client.post("/v1/equalize?method=match&levels=8", files=files))
    assert ("suspect_reference" in codes(reply)) == warns
    assert any('{"histogram": [' in each["detail"] for each in reply["warnings"]) == warns


@pytest.mark.parametrize(
    "counts",
    [[[1, 0, 2, 5]], [[1], [0], [2], [5]], np.int32([[1, 0, 2, 5]]), [*np.int64([1, 0, 2, 5])]],
)
def test_counts_in_a_row_or_a_column(counts):
    result = histeq.equalize([[0, 2, 3]], basis={"histogram": counts}, levels=4)
    assert result[0].tolist() == plain_table([0, 2, 2, 3, 3, 3, 3, 3], 4)[[0, 2, 3]].tolist()
