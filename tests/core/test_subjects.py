"""A small subject on a flat ground is kept, and hot pixels still do no harm."""

import numpy as np
import pytest

from histeq import equalize
from tests.support import distance

SUBJECT = np.s_[40:49, 40:49]


def ground(rng, dtype, noise=20):
    return rng.normal(8000, noise, (100, 100)).round().astype(dtype)


@pytest.mark.parametrize("tiles", [1, 8])
@pytest.mark.parametrize("ends", [(9000, 11000), (5000, 7000)], ids=["bright", "dark"])
@pytest.mark.parametrize("dtype", [np.uint16, np.int16, np.float32])
@pytest.mark.parametrize("with_hot_pixels", [False, True])
@pytest.mark.parametrize("noise", [0, 20])
def test_clahe_keeps_the_levels_of_a_small_subject(rng, dtype, ends, tiles, with_hot_pixels, noise):
    image = ground(rng, dtype, noise)
    image[SUBJECT] = rng.integers(*ends, (9, 9))
    if with_hot_pixels:
        image[[3, 44, 70], [8, 44, 20]] = 30000
    result = equalize(image, method="clahe", depth=8, tiles=tiles)
    assert len(np.unique(result[SUBJECT])) >= 40


@pytest.mark.parametrize("options", [{"region": "0,0,9,9"}, {"formula": "imagej"}])
def test_other_uses_of_the_range_keep_the_subject_too(rng, options):
    image = ground(rng, np.float32) / 65535
    image[SUBJECT] = rng.uniform(9000, 11000, (9, 9)) / 65535
    assert len(np.unique(equalize(image, depth=8, **options)[SUBJECT])) >= 40


@pytest.mark.parametrize("fault", ["scattered", "column", "saturated patch"])
def test_faulty_pixels_with_the_values_of_a_subject_do_no_harm(rng, fault):
    clean = ground(rng, np.uint16)
    faulty = np.zeros(clean.shape, bool)
    faulty[{"scattered": np.s_[5::11, 5::11], "column": np.s_[:81, 7]}.get(fault, SUBJECT)] = True
    values = 11000 if fault == "saturated patch" else rng.integers(9000, 11000, clean.shape)
    flawed = np.where(faulty, values, clean).astype(np.uint16)
    expected, result = (
        equalize(each, method="clahe", depth=8, tiles=1) for each in (clean, flawed)
    )
    # The faulty pixels are 0.81% of all, which is 2 levels of 255.
    assert distance(result, expected)[~faulty].max() <= 4
