"""Windows on plain arrays, and the ends of `stretch`."""

import numpy as np
import pytest
from PIL import Image, ImageOps

import histeq
from tests.support import codes, distance, noise, ok, refused

HU = np.array([[-1000, -20, 0, 20, 40, 80, 1000]], np.int16)


@pytest.mark.parametrize("dtype", ["i2", "i4", "f4", "f8"])
@pytest.mark.parametrize(
    ("window", "low", "high"),
    [
        ("40/80", 0, 80),
        ("0..80", 0, 80),
        ("-600/1500", -1350, 150),
        ("-40..-10", -40, -10),
        ("40/81", -0.5, 80.5),
        ("-1e5..1e5", -1e5, 1e5),
        ("2000..3000", 2000, 3000),
    ],
)
def test_stretch_runs_from_end_to_end(window, low, high, dtype):
    result = histeq.equalize(HU.astype(dtype), method="stretch", window=window, depth=16)
    assert distance(result, np.clip((HU - float(low)) / (high - low), 0, 1) * 65535).max() <= 0.51


@pytest.mark.parametrize("method", ["global", "clahe", "threshold", "match"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4"])
@pytest.mark.parametrize("shape", [(24, 32), (24, 32, 3)])
def test_the_samples_are_clipped_before_the_method(method, dtype, shape):
    image = noise(shape).astype(dtype)
    options = {"method": method} | ({"reference": noise((9, 9))} if method == "match" else {})
    expected = histeq.equalize(image.clip(50, 180), **options)
    assert np.array_equal(histeq.equalize(image, window="50..180", **options), expected)
    assert np.array_equal(image, noise(shape))


def test_a_basis_is_clipped_too(post):
    image, basis = noise((8, 8)), noise((16, 16), seed=1)
    expected = histeq.equalize(image.clip(50, 180), basis=basis.clip(50, 180))
    for form in (basis, ok(post(basis.tolist(), "/v1/histogram"))):
        assert np.array_equal(histeq.equalize(image, basis=form, window="50..180"), expected)


def test_alpha_and_holes_are_not_clipped():
    with_alpha = np.array([[[0, 255], [60, 9], [200, 255]]], np.uint8)
    result = histeq.equalize(with_alpha, window="50..100", method="stretch")
    assert result.tolist() == [[[0, 255], [51, 9], [255, 255]]]
    floats = np.array([[np.nan, np.inf, -9, -5, 1, 7]])
    result = histeq.equalize(floats, window="0..4", method="stretch", nodata=-9, range="own")
    assert np.array_equal(result, [[np.nan, np.inf, -9, 0, 1, 4]], equal_nan=True)


def test_what_is_clipped_to_the_nodata_value_is_still_data():
    result = histeq.equalize(HU, window="0..80", method="stretch", nodata=0, depth=8)
    assert result.tolist() == [[1, 1, 0, 64, 128, 255, 255]]


def test_stretch_in_the_images_units_is_the_clipping_alone():
    result = histeq.equalize(HU[:, 3:], window="0..80", method="stretch", range="own")
    assert result.tolist() == [[20, 40, 80, 80]]


def test_the_reply_names_the_window_and_its_options_can_be_sent_again(post):
    reply = ok(post([[40, 40]], method="stretch", window="40/80"))
    assert (reply["units"], reply["window"], reply["pixels"]) == ("real", [0, 80], [[128, 128]])
    assert reply["options"] == {"method": "stretch", "window": "0..80"}
    assert codes(reply) == []
    assert ok(post([[40, 40]], **reply["options"])) == reply


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"window": "40,80"}, "invalid_option", ["40/80", "40..80"]),
        ({"window": "file"}, "invalid_option", ["has none"]),
        *(
            ({"window": each}, "invalid_option", ["0..80"])
            for each in ("80..0", "4/0", "7", "1...2")
        ),
        ({"window": "1e308/1.7e308"}, "invalid_option", []),
        ({"window": "0..80", "units": "stored"}, "conflicting_option", []),
        ({"window": "0..80", "method": "stretch", "cutoff": 1}, "conflicting_option", ["cutoff"]),
        *(
            ({"method": "stretch", "cutoff": e}, "invalid_option", [])
            for e in ("1,2,3", "60,40", 50)
        ),
    ],
)
def test_refusals(post, options, code, words):
    refused(post([[1, 2]], **options), 422, code, *words)


@pytest.mark.parametrize("cutoff", [(1, 0.1), (0, 5), (60, 2)])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_cutoff_for_each_end_as_in_pillow(cutoff, dtype):
    image = noise((64, 64))
    expected = ImageOps.autocontrast(Image.fromarray(image), cutoff)
    for written in (cutoff, "{},{}".format(*cutoff)):
        result = histeq.equalize(image.astype(dtype), method="stretch", cutoff=written, depth=8)
        assert distance(result, expected).max() <= 1


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_where_the_cutoffs_meet_the_extremes_serve(dtype):
    image = np.zeros((64, 64), dtype)
    image[0, :4] = 5, 10, 15, 20
    result = histeq.equalize(image, method="stretch", depth=8)
    assert result[0, :5].tolist() == [64, 128, 191, 255, 0]
