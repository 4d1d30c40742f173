"""However an array is cut, the result is that of the library on the whole array."""

import numpy as np
import pytest

import histeq
import histeq.dask
from tests.core.cases import random_case
from tests.dask.arrays import assert_like_library, cut, outcome

MEASURING = {"color", "bands", "levels", "region", "nodata", "window", "axes"}


def chunked_case(seed):
    """A case of the core's, with its axes in any order, and some options that it lacks."""
    image, options, others = random_case(seed)
    rng = np.random.default_rng(seed)
    if options["method"] == "clahe" and len(image) > 1 and rng.random() < 0.6:
        options["tiles"] = "3x2x2"
    if options["method"] == "match":
        options["rule"] = rng.choice(["interpolate", "inverse", "nearest"], p=[0.6, 0.3, 0.1])
    if rng.random() < 0.1:
        low, high = np.quantile(image[np.isfinite(image)], [0.3, 0.8])
        options.pop("cutoff", None)
        options["window"] = f"{low:.3f}..{high + 0.01:.3f}"
    if rng.random() < 0.1 and image.dtype.kind != "f":
        image = image.astype(np.int64)
    if rng.random() < 0.1:
        image = np.ma.masked_array(image, rng.random(image.shape) < 0.05)
    order = rng.permutation(4)
    options["axes"] = "".join(np.array([*"DHWC"])[order])
    for role, array in others.items():
        array = array.transpose(order)
        options[role] = cut(rng, array, 2) if rng.random() < 0.7 else array
    return cut(rng, image.transpose(order)), options


@pytest.mark.parametrize("seed", range(100))
def test_random_arrays_cuts_and_options(seed):
    chunked, options = chunked_case(seed)
    assert_like_library(chunked, **options)


@pytest.mark.parametrize("seed", range(40))
def test_random_histograms(seed):
    chunked, options = chunked_case(seed)
    options = {name: options[name] for name in options.keys() & {*MEASURING, "mask"}}
    expected = outcome(histeq.histogram, chunked.compute(), **options)
    np.testing.assert_equal(outcome(histeq.dask.histogram, chunked, **options), expected)
