"""The DICOM elements that change what the pixels mean."""

import numpy as np
import pytest
from pydicom import Dataset

from tests.formats.samples import RGB, SRGB, STACK
from tests.support import (
    IMAGE,
    codes,
    dicom,
    dicom_dataset,
    distance,
    file_of,
    load,
    ok,
    opened,
    pixels_of,
)


def padded(samples, dtype, value, limit=None, photometric="MONOCHROME2", kind=None, **elements):
    dataset = dicom_dataset(np.array(samples, dtype), photometric, **elements)
    kind = kind or ("SS" if dtype == "i2" else "US")
    dataset.add_new("PixelPaddingValue", kind, value)
    if limit is not None:
        dataset.add_new("PixelPaddingRangeLimit", kind, limit)
    return dicom(dataset)


def groups(*rescales):
    frames = []
    for slope, intercept in rescales:
        frames.append(Dataset())
        frames[-1].PixelValueTransformationSequence = [Dataset()]
        rescale = frames[-1].PixelValueTransformationSequence[0]
        rescale.RescaleSlope, rescale.RescaleIntercept = slope, intercept
    return frames


PADDED = {
    "value": padded([[-2000, -2000, 0, 500, 1000, 1500]], "i2", -2000),
    "as unsigned": padded([[-2000, -2000, 0, 500, 1000, 1500]], "i2", 63536, kind="US"),
    "range": padded([[-2000, -1700, 0, 500, 1000, 1500]], "i2", -2000, -1500),
    "inverse": padded([[4095, 4001, 1500, 1000, 500, 0]], "u2", 4095, 4000, "MONOCHROME1", bits=12),
    "negative slope": padded([[9, 9, 1600, 1100, 600, 100]], "i2", 9, RescaleSlope=-1),
}


@pytest.mark.parametrize("name", PADDED)
def test_pixel_padding_is_no_data(post, name):
    image = load(PADDED[name])
    assert (image.pixels.ravel() == image.nodata).tolist() == [True] * 2 + [False] * 4
    reply = ok(post(PADDED[name], method="stretch", depth=8))
    assert distance(pixels_of(file_of(reply))[0, 2:], [0, 85, 170, 255]).max() <= 1
    assert "nodata_dropped" in codes(reply)


@pytest.mark.parametrize(
    ("second", "rescales", "dtype"),
    [
        ([400, 800, 1200, 1600], [(4, 0), (1, 0)], "u2"),
        ([1124, 1224, 1324, 1424], [(1, 0), (1, -1024)], "i2"),
        ([-100, -200, -300, -400], [(0.5, 0), (-0.5, 0)], "i2"),
    ],
)
def test_frames_with_scales_of_their_own(post, second, rescales, dtype):
    frames = np.array([[[100, 200, 300, 400]], [second]], dtype)
    file = dicom(dicom_dataset(frames, PerFrameFunctionalGroupsSequence=groups(*rescales)))
    result = pixels_of(ok(post(file, IMAGE, format="tiff", depth=8)))
    assert result.reshape(2, 4).tolist() == [[0, 85, 170, 255]] * 2


def test_scales_too_far_apart_for_one_type_keep_their_order_and_padding():
    frames = [[[7, 100, 30000]], [[7, 100, 30000]]]
    scales = groups((0.25, 0), (50, 0))
    image = load(padded(frames, "u2", 7, PerFrameFunctionalGroupsSequence=scales))
    values = image.pixels.reshape(2, 3)
    assert (values[:, 0] == image.nodata).all()
    assert image.nodata < values[0, 1] < values[1, 1] < values[0, 2] < values[1, 2]
    assert [each.code for each in image.warnings] == ["depth_reduced"]


def test_a_negative_slope_that_all_frames_share():
    file = dicom(dicom_dataset(STACK, SharedFunctionalGroupsSequence=groups((-1, 0))))
    assert np.array_equal(load(file).pixels[..., 0], 255 - STACK)


@pytest.mark.parametrize(
    ("elements", "durations"),
    [
        ({"FrameTime": 40}, (40, 40, 40)),
        ({"FrameTimeVector": [0, 33, 33]}, (33, 33, 33)),
        ({"FrameTimeVector": [0, 20, 50], "FrameTime": 35}, (20, 50, 50)),
        (
            {"FrameTimeVector": [0, 2, 5], "FrameTime": 9, "FrameIncrementPointer": 0x181063},
            (9,) * 3,
        ),
        ({"CineRate": 25}, (40, 40, 40)),
        ({"RecommendedDisplayFrameRate": 50}, (20, 20, 20)),
        ({}, ()),
    ],
)
def test_each_way_to_time_a_loop(elements, durations):
    assert load(dicom(dicom_dataset(STACK, **elements))).durations == durations


def test_pixel_size_and_profile_are_kept(post):
    file = dicom(dicom_dataset(RGB, "RGB", PixelSpacing=[0.5, 0.25], ICCProfile=SRGB))
    result = opened(ok(post(file, IMAGE)))
    assert result.info["dpi"] == pytest.approx((25.4 / 0.25, 25.4 / 0.5))
    assert result.info["icc_profile"] == SRGB
    named = dicom(dicom_dataset(RGB, "RGB", ColorSpace="ADOBERGB"))
    assert codes(ok(post(named))) == ["profile_dropped"]
