"""Floats with more distinct values than a histogram keeps agree to 1/10,000 of the range."""

import dask.array as da
import numpy as np
import pytest

from histeq.dask.counts import Counts
from tests.dask.arrays import assert_like_library

SHAPE = 1000, 1200


def bell(rng):
    return rng.normal(size=SHAPE) + np.linspace(0, 3, SHAPE[1])


def long_tail(rng):
    return rng.lognormal(0, 2, SHAPE)


def spike_and_outliers(rng):
    """A tenth of the samples has one value, a third nearly so, and a few lie far off."""
    image = rng.uniform(0, 1000, SHAPE)
    image[:100], image[100:400] = 250, rng.normal(500, 1e-4, (300, SHAPE[1]))
    image[::97, ::89] = 1e30
    return image


def test_the_samples_of_a_thinned_histogram_move_little(rng):
    values, steps = np.unique(long_tail(rng)[:100]), 1000
    counts = rng.choice([1, 5000], len(values), p=[0.999, 0.001])
    thinned = Counts(values, counts).thinned(steps)
    assert len(thinned.values) <= 4.5 * steps
    places = thinned.values.searchsorted(values)
    assert (thinned.values[places] - values).max() <= np.ptp(values) / (steps - 1)
    passed = thinned.counts.cumsum()[places] - counts.cumsum()
    assert 0 == passed.min() < passed.max() <= counts.sum() / (steps - 1)


@pytest.mark.parametrize("image", [bell, spike_and_outliers])
def test_equalizing(rng, image):
    assert_like_library(da.from_array(image(rng), (600, 300)))


@pytest.mark.long
@pytest.mark.parametrize("image", [bell, long_tail, spike_and_outliers])
@pytest.mark.parametrize(
    "options",
    [
        {"formula": "cdf", "region": (50, 50, 1100, 900), "apply": "all"},
        {"formula": "imagej"},
        {"method": "clahe"},
        {"method": "stretch"},
        {"method": "threshold"},
        {"method": "match", "reference": bell},
        {"basis": spike_and_outliers},
    ],
    ids=lambda options: "-".join(each for each in options.values() if isinstance(each, str)),
)
def test_every_method(rng, image, options):
    options = {k: da.from_array(v(rng), 500) if callable(v) else v for k, v in options.items()}
    assert_like_library(da.from_array(image(rng), (600, 300)), **options)
