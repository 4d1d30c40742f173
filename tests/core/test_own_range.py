"""Results in the image's own units, and references of another depth."""

import numpy as np
import pytest
from skimage import data, exposure

from histeq import equalize
from histeq.core.colors import COLOR_MODES
from histeq.core.methods import METHODS
from tests.support import (
    IMAGE,
    dicom,
    dicom_dataset,
    distance,
    half_up,
    noise,
    ok,
    pixels_of,
    refused,
    tiff,
)

TYPES = ["u1", "u2", "u4", "i1", "i2", "i4", "i8", "f2", "f4", "f8"]


@pytest.mark.parametrize("dtype", ["u1", "u2", "i1", "i2", "i4"])
@pytest.mark.parametrize("formula", ["cdf", "cdf_floor"])
def test_the_formula_runs_from_lowest_to_highest(dtype, formula):
    image = (noise((9, 11)) // 4).astype(dtype) + np.array(20 if dtype[0] == "u" else -20, dtype)
    low, width = int(image.min()), int(np.ptp(image))
    divide = half_up if formula == "cdf" else lambda a, b: a // b
    expected = [low + divide((image <= each).sum() * width, image.size) for each in image.ravel()]
    assert equalize(image, range="own", formula=formula).ravel().tolist() == expected


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("color", [str(each) for each in COLOR_MODES if str(each) != "gray"])
@pytest.mark.parametrize("method", [str(each) for each in METHODS if str(each) != "match"])
def test_type_and_units_stay(method, color, dtype):
    gain = 1 if np.dtype(dtype).itemsize < 4 else 100_000
    image = (
        (noise((4, 20, 30, 3)).mean(axis=0) // 4 + 40).astype(int) * gain
        - 50 * gain * (dtype[0] != "u")
        + 300 * (dtype == "i8")
    ).astype(dtype)
    options = {"method": method, "color": color, "range": "own"}
    result = equalize(image, region="0,0,30,10", **options)
    assert result.dtype == image.dtype
    assert np.array_equal(result[10:], image[10:])
    assert not np.array_equal(result[:10], image[:10])
    assert image[:10].min() <= result[:10].min() < result[:10].max() <= image[:10].max()
    assert np.array_equal(equalize(image, strength=0, **options), image)


def test_a_full_stretch_in_own_units_changes_nothing():
    image = data.moon().astype(np.int16) * 7 - 1000
    assert np.array_equal(equalize(image, method="stretch", cutoff=0, range="own"), image)


def test_nodata_keeps_its_value():
    assert equalize(np.int16([[-9999, -5, -4, 5]]), range="own", nodata=-9999).tolist() == [
        [-9999, -5, 0, 5]
    ]


@pytest.mark.parametrize("dtype", ["i2", "f4", "f8"])
def test_match_has_the_references_values(dtype):
    image, reference = data.moon().astype(dtype) - 99, data.coins().astype(dtype) * 9 - 1000
    result = equalize(image, method="match", reference=reference, range="own")
    assert result.dtype == dtype
    assert distance(result, exposure.match_histograms(image, reference)).max() <= (
        0.5 if dtype == "i2" else 1e-3
    )


@pytest.mark.parametrize(
    "reference", [[10, 20, 30, 40], [100, 200, 300, 400], [-3, 0, 3, 90000], [0.1, 0.7, 2.5, 7]]
)
@pytest.mark.parametrize("image", [[1, 2, 3, 4], [100, 200, 300, 400], [-0.5, 0, 1, 2]])
def test_two_matrices_are_matched_as_their_numbers(post, image, reference):
    body = {"pixels": [image], "reference": [reference], "method": "match"}
    assert ok(post(body))["pixels"] == [reference]
    assert equalize([image], method="match", reference=[reference]).tolist() == [reference]
    assert (np.diff(pixels_of(ok(post(body, IMAGE))).astype(int)) >= 0).all()


@pytest.mark.parametrize(
    ("image", "options"), [(data.moon(), {}), (data.moon() * np.uint16(16), {"depth": 8})]
)
def test_a_narrow_reference_is_scaled_from_the_bits_that_it_uses(image, options):
    reference = data.coins() * np.uint16(16)
    expected = exposure.match_histograms(data.moon().astype(float), reference * (255 / 4095))
    reference[0, 0] = 65535
    result = equalize(image, method="match", reference=reference, **options)
    assert np.percentile(distance(result, expected), 99.99) <= 1


def test_formats_that_can_and_cannot_hold_it(post):
    signed = np.int16([[-5, -4, 5]])
    assert pixels_of(ok(post(dicom(dicom_dataset(signed)), IMAGE, range="own"))).tolist() == [
        [-5, 0, 5]
    ]
    assert ok(post(signed.tolist(), range="own"))["pixels"] == [[-5, 0, 5]]
    refused(
        post(tiff(signed), range="own", format="png"), 422, "format_cannot_hold", "int16", "tiff"
    )
    refused(post(tiff(signed), range="own", depth=8), 422, "conflicting_option", "depth")


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_the_largest_floats_stay_finite_in_proportion(dtype):
    image = np.array([[[-3] * 3, [0] * 3, [1] * 3, [np.finfo(dtype).max] * 3]], dtype)
    assert np.isfinite(equalize(image, color="proportional", range="own")).all()
