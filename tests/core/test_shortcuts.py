"""The shortcuts change no result, and the plan holds no pixels."""

import pickle

import numpy as np
import pytest

from histeq.core import pipeline
from histeq.core.image import Image, Layout
from histeq.core.options.options import Options
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import prepare_inputs
from tests.core.cases import random_case
from tests.support import noise


def image_of(pixels):
    return Image(pixels.copy(), Layout.COLOR if pixels.shape[3] <= 4 else Layout.BANDS)


def outcome(seed, **switches):
    pixels, options, others = random_case(seed)
    others = {role: image_of(other) for role, other in others.items()}
    try:
        result = pipeline.equalize(
            image_of(pixels), Options.read(options.items()), bins=32, **others, **switches
        )
    except ValueError as error:
        return str(error)
    planes = [(plane.lut, plane.before.counts, plane.after.counts) for plane in result.planes]
    return result.image.pixels.dtype.name, result.image.pixels, planes, result.image.warnings


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_results_are_the_same_with_and_without_shortcuts(first_seed):
    refused = 0
    for seed in range(first_seed, first_seed + 100):
        plain = outcome(seed, shortcuts=False)
        np.testing.assert_equal(outcome(seed, overwrite=True), plain, f"seed {seed}")
        refused += isinstance(plain, str)
    assert refused < 15


def test_a_plan_is_plain_data_without_pixels():
    options = Options.read([("method", "clahe"), ("depth", 8), ("region", "0,0,9,9")])
    samples = prepare_inputs(Image(noise((1, 999, 999, 3))), options).samples
    plan = decide(samples, options)
    pickled = pickle.dumps(plan)
    assert len(pickled) < 9999
    assert pickle.loads(pickled) == plan
