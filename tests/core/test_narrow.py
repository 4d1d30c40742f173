"""Deep images that use little of their scale, and the colour mode that they get."""

import numpy as np
import pytest
from skimage import color, data

from histeq import equalize
from tests.support import codes, distance, noise, ok, plain_luminance, plain_table, tiff

PHOTO, GRAY = data.coffee()[::4, ::4], data.camera()[::4, ::4]


def saturation(rgb):
    return color.rgb2hsv(rgb.astype(float))[..., 1]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_proportional_follows_its_formula(dtype):
    top, image = np.iinfo(dtype).max, noise((60, 70, 3), dtype) // 2
    y = plain_luminance(image)
    target = plain_table(y, top + 1)[y][..., None]
    exact = (image @ np.array([19595, 38470, 7471]) / 65536)[..., None]
    headroom = np.maximum(image.max(axis=-1, keepdims=True) - exact, 1e-9)
    expected = target + np.minimum(target / exact, (top - target) / headroom) * (image - exact)
    result = equalize(image, color="proportional")
    assert distance(result, expected)[y > 8].max() <= 0.52
    assert distance(plain_luminance(result), target[..., 0]).max() <= 1


def test_noise_near_black_does_not_turn_into_colour():
    result = equalize(noise((99, 99, 3)) % 3, color="proportional")
    assert np.ptp(result, axis=-1).max() <= 20 < np.ptp(result) // 10


def with_outlier(value):
    image = PHOTO.astype(np.float32) * 3
    image[0, 0] = value
    return image


@pytest.mark.parametrize(
    "image",
    [
        PHOTO * np.uint16(8) + 200,
        PHOTO * np.uint16(16),
        PHOTO.astype(np.int16) * 8 - 1000,
        with_outlier(1e6),
        with_outlier(-9999),
    ],
    ids=["pedestal", "12 bits", "signed", "hot", "dead"],
)
def test_narrow_colour_stays_colour(post, image):
    reply = ok(post(tiff(image), format="matrix", depth=8))
    assert reply["options"]["color"] == "proportional"
    assert saturation(np.array(reply["pixels"])).mean() > 0.7 * saturation(PHOTO).mean()


def test_colour_survives_a_high_pedestal():
    assert saturation(equalize(PHOTO + np.uint16(7800))).mean() > 0.3 * saturation(PHOTO).mean()


def test_other_images_keep_luminance(post):
    for image, options in [
        (PHOTO * np.uint16(257), {}),
        (PHOTO // 8, {}),
        (PHOTO * np.uint16(16), {"levels": 4096}),
    ]:
        assert ok(post(tiff(image), **options))["options"]["color"] == "luminance"


@pytest.mark.parametrize("stray", [None, 30000])
@pytest.mark.parametrize("dtype", [np.uint16, np.int16, np.float32])
def test_what_is_left_unequalized_is_stretched_for_a_depth(dtype, stray):
    image = GRAY.astype(dtype) * 4 + 900
    image = (
        image / np.float32(32768)
        if dtype == np.float32
        else image - (dtype == np.int16) * dtype(2000)
    )
    if stray:
        image[0, 0] = stray
    stretched = (GRAY - GRAY.min()) / np.ptp(GRAY) * 255
    assert distance(equalize(image, region="0,0,128,9", depth=8), stretched)[9:].max() <= 0.51
    expected = 0.9 * stretched + 0.1 * equalize(image, depth=8)
    assert distance(equalize(image, strength=0.1, depth=8), expected)[1:].max() <= 0.6


def test_strength_0_stays_a_plain_conversion():
    image = GRAY * np.uint16(16)
    assert np.array_equal(equalize(image, strength=0, depth=8), np.floor(image / 257 + 0.5))


def test_each_band_is_stretched_over_its_own_range():
    image = np.dstack([GRAY * np.uint16(gain) for gain in (1, 2, 4, 8, 16)])
    assert np.ptp(equalize(image, region="0,0,9,9", depth=8)[9:], axis=-1).max() <= 1


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ({"region": "0,0,9,9"}, True),
        ({"region": "0,0,128,128"}, False),
        ({"region": "0,0,9,9", "depth": 16}, False),
        ({"region": "0,0,9,9", "levels": 4096}, False),
        ({"region": "0,0,9,9", "apply": "all"}, False),
    ],
)
def test_mixed_scales_are_pointed_out(post, options, warned):
    assert codes(ok(post(tiff(GRAY * np.uint16(16)), **options))) == ["scales_mixed"] * warned
