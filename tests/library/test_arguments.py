from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data

from histeq import equalize
from tests.support import distance, refused

PHOTO = Image.fromarray(data.coffee()[::8, ::8] // 2)


@pytest.mark.parametrize("mode", ["P", "CMYK", "YCbCr", "HSV", "LAB", "RGBX"])
def test_a_pillow_image_gives_its_colours(mode):
    image = PHOTO.quantize() if mode == "P" else PHOTO.convert(mode)
    assert distance(equalize(image, strength=0), PHOTO).mean() < 2
    assert np.array_equal(equalize(image), equalize(np.asarray(image.convert("RGB"))))


def test_a_palette_with_transparency_and_premultiplied_alpha():
    indexed = Image.frombytes("P", (2, 1), b"\0\1")
    indexed.putpalette([9, 8, 7, 1, 2, 3])
    indexed.info["transparency"] = 1
    assert equalize(indexed, strength=0).tolist() == [[[9, 8, 7, 255], [1, 2, 3, 0]]]
    assert equalize(Image.new("RGBa", (1, 1), (10, 20, 30, 51)), strength=0).tolist() == [
        [[50, 100, 150, 51]]
    ]
    assert equalize(Image.new("La", (1, 1), (10, 51)), strength=0).tolist() == [[[50, 51]]]


@pytest.mark.parametrize(
    ("mode", "value", "expected"),
    [
        ("1", 1, 255),
        ("L", 7, 7),
        ("I;16", 700, 700),
        ("I;16B", 700, 700),
        ("I", 700, 700),
        ("F", 0.5, 0.5),
    ],
)
def test_a_gray_pillow_image_gives_its_values(mode, value, expected):
    assert equalize(Image.new(mode, (2, 1), value), strength=0).tolist() == [[expected] * 2]


@pytest.mark.parametrize("path", ["photo.jpg", Path("photo.jpg"), b"\x89PNG"])
def test_a_path_is_told_what_to_do(path):
    with pytest.raises(ValueError, match=r"PIL.Image.open.*histeq equalize"):
        equalize(path)


@pytest.mark.parametrize("name", ["equalized", "data", "width", "title", "height", "name", "size"])
def test_no_far_fetched_guess_at_a_name(post, name):
    refused(post({"pixels": [[1]], name: 1}), 422, "unknown_option", "the names are")


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("colour", "color"),
        ("clipLimit", "clip_limit"),
        ("clip", "clip_limit"),
        ("tile", "tiles"),
        ("no_data", "nodata"),
        ("strenght", "strength"),
        ("maks", "mask"),
    ],
)
def test_a_near_guess_at_a_name(post, name, meant):
    refused(post({"pixels": [[1]], name: 1}), 422, "unknown_option", f"did you mean {meant!r}")


def test_what_a_masked_array_masks_is_no_data():
    heights = np.ma.masked_equal(np.int16([[-9999, 10, 20, 30]]), -9999)
    result = equalize(heights, method="stretch", cutoff=0, depth=8)
    assert result.tolist() == [[None, 0, 128, 255]]
    matched = equalize(np.int16([[1, 2, 3]]), method="match", reference=heights, range="own")
    assert matched.tolist() == [[10, 20, 30]]
    assert equalize([[9, 1, 2, 3]], mask=heights).tolist() == [[9, 0, 128, 255]]


def test_a_pixel_with_one_masked_channel_is_masked_whole():
    rgb = np.ma.masked_equal(np.uint8([[[0, 9, 9], [20, 20, 20], [30, 30, 30]]]), 0)
    assert equalize(rgb).tolist() == [[[None] * 3, [0] * 3, [255] * 3]]
