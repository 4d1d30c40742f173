import doctest
import subprocess
import sys

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from histeq import equalize
from histeq.core import loops
from histeq.core.domain import Levels
from histeq.core.histogram.exact import Histogram
from histeq.core.methods.formulas import FORMULAS, opencv
from histeq.core.scale import full_scale
from histeq.library import functions
from tests.support import half_up, noise, plain_luminance, plain_table

EXACT = ["cdf_min", "cdf", "cdf_floor"]


def random_images(rng, count, channels=()):
    for _ in range(count):
        shape = rng.integers(1, rng.choice([4, 20, 90]), 2)
        low, high = sorted(rng.integers(0, 256, 2))
        yield (low + rng.random((*shape, *channels)) ** 2 * (high - low + 1)).astype(np.uint8)


@pytest.mark.parametrize("formula", EXACT)
@pytest.mark.parametrize("levels", [2, 8, 256, 4096, 65536])
def test_follows_the_formula(rng, formula, levels):
    image = rng.integers(0, levels, (37, 41)).astype(np.uint8 if levels <= 256 else np.uint16)
    result = equalize(image, formula=formula, levels=levels)
    assert result.dtype == image.dtype
    assert np.array_equal(result, plain_table(image, levels, formula)[image])


def test_the_3_bit_example_of_gonzalez_and_woods():
    image = np.repeat(np.arange(8), [790, 1023, 850, 656, 329, 245, 122, 81]).reshape(64, 64)
    table = np.array([1, 3, 5, 6, 6, 7, 7, 7])
    assert np.array_equal(equalize(image, formula="cdf", levels=8), table[image])


def test_a_darkest_level_of_more_than_255_pixels():
    image = np.array([[7] * 1000 + [8] * 300 + [9] * 100], np.uint8)
    assert np.unique(equalize(image)).tolist() == [0, half_up(300 * 255, 400), 255]


def test_counts_whose_product_with_255_passes_32_bits():
    counts = [1000, 17_000_000, 3_000_000]
    image = np.repeat(np.uint8([3, 4, 5]), counts).reshape(1000, -1)
    assert equalize(image)[500, 0] == half_up(17 * 255, 20)
    assert equalize(image, formula="cdf_floor")[500, 0] == 17_001_000 * 255 // 20_001_000


def test_opencv_past_the_precision_of_float32(rng):
    counts = rng.integers(60_000, 90_000, 256)
    image = np.repeat(np.arange(256, dtype=np.uint8), counts)[None]
    scale = full_scale(np.uint8)
    table = opencv(Histogram(np.arange(256), counts, Levels(scale)), scale).entries
    assert np.array_equal(table, cv2.equalizeHist(image)[0, np.cumsum(counts) - 1])


def test_a_tie_goes_up_except_in_opencv():
    image = [[0] + [1] * 7 + [2] * 7]
    assert equalize(image)[0, 1] == 128
    assert equalize(image, formula="opencv")[0, 1] == 127


def test_equals_opencv(rng):
    for image in random_images(rng, 400):
        assert np.array_equal(equalize(image, formula="opencv"), cv2.equalizeHist(image))


@pytest.mark.parametrize("channels", [(), (3,)])
def test_equals_pillow(rng, channels):
    for image in random_images(rng, 300, channels):
        expected = np.asarray(ImageOps.equalize(Image.fromarray(image)))
        assert np.array_equal(equalize(image, formula="pillow", color="channels"), expected)


@pytest.mark.parametrize("formula", list(map(str, FORMULAS)))
def test_order_is_kept_and_position_is_irrelevant(rng, formula):
    for image in random_images(rng, 40):
        result = equalize(image, formula=formula).ravel()
        assert (np.diff(result[image.ravel().argsort()].astype(int)) >= 0).all()
        order = rng.permutation(image.size)
        shuffled = equalize(image.ravel()[order][None], formula=formula)
        assert np.array_equal(shuffled[0], result[order])


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_colour_modes(dtype):
    levels = np.iinfo(dtype).max + 1
    image = noise((40, 50, 3), dtype) // 2
    y = plain_luminance(image)
    new = plain_table(y, levels)[y]
    assert np.array_equal(equalize(image), (image + (new - y)[..., None]).clip(0, levels - 1))
    assert np.array_equal(equalize(image, color="gray"), new[..., None])
    apart = [plain_table(each, levels)[each] for each in np.moveaxis(image, -1, 0)]
    assert np.array_equal(equalize(image, color="channels"), np.dstack(apart))


def test_luminance_is_exact_for_every_8_bit_colour():
    green_blue = np.indices((256, 256), np.uint8).reshape(2, -1).T
    for red in range(256):
        rgb = np.column_stack([np.full(65536, red, np.uint8), green_blue])
        assert np.array_equal(loops.luminance(rgb), plain_luminance(rgb))


@pytest.mark.parametrize("length", [1, 255, 131_073, 600_000, 600_001])
@pytest.mark.parametrize("view", [np.s_[:], np.s_[1:], np.s_[::2], np.s_[::-1]])
def test_counting_and_looking_up_equal_plain_numpy(length, view):
    plane, table = noise(length + 1)[view], noise(256, seed=1)
    assert np.array_equal(loops.count(plane, 256), np.bincount(plane, minlength=256))
    assert np.array_equal(loops.look_up(table, plane), table[plane])


@pytest.mark.parametrize("view", [np.s_[::-1], np.s_[::2, 1::3], np.s_[..., ::-1]])
def test_strided_and_read_only_input(view):
    image = noise((301, 403, 3))[view]
    image.flags.writeable = False
    y = plain_luminance(image)
    assert np.array_equal(
        equalize(image), (image + (plain_table(y)[y] - y)[..., None]).clip(0, 255)
    )


def test_big_endian_input():
    image = noise((9, 9), np.uint16)
    assert np.array_equal(equalize(image.astype(">u2")), plain_table(image, 65536)[image])


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        ([1, 2, 3], {}, "shape"),
        (np.zeros((0, 3)), {}, "shape"),
        (np.zeros((4, 5, 257)), {}, "1 to 256 channels"),
        ([["a"]], {}, "not real numbers"),
        ([[1, 8]], {"levels": 8}, "sample 8"),
        ([[0.5, 1]], {"levels": 8}, "fractions"),
        ([[1, 300]], {"formula": "opencv"}, "256 levels"),
        ([[1, 2]], {"metod": "clahe"}, "did you mean 'method'"),
    ],
)
def test_bad_input_is_a_value_error(image, options, message):
    with pytest.raises(ValueError, match=message):
        equalize(image, **options)


def test_the_docstring_example():
    assert doctest.testmod(functions) == (0, 3)


def test_the_library_loads_numpy_alone():
    script = """
import sys
before = set(sys.modules)
from histeq import equalize
equalize([[1, 2]])
print(sorted({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert loaded.strip() == "['histeq', 'numpy']"
