"""The shortcuts change no result, and the plan holds no pixels."""

import dataclasses
import pickle
import random

import numpy as np
import pytest

from histeq.core import pipeline
from histeq.core.image import Image, Layout
from histeq.core.options.options import Options
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import prepare_inputs
from histeq.core.shortcuts import plans, remembered_plan
from tests.core.cases import COLORS, random_case, random_image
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


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(
    "more", [{}, {"apply": "all"}, {"strength": 0.3}, {"range": "own"}, {"depth": 16}]
)
def test_the_channels_of_a_region_are_the_same_in_one_pass(channels, more):
    pixels = noise((2, 300, 290, channels)) // np.uint8([1, 2, 3, 1][:channels])
    pixels[..., 3:] = 255
    options = Options.read({"color": "channels", "region": "5,9,280,270", **more}.items())
    fast, plain = (pipeline.equalize(Image(pixels), options, shortcuts=on) for on in (True, False))
    np.testing.assert_array_equal(fast.image.pixels, plain.image.pixels)


def plain_case(seed):
    """Few forms and few options, so that many different images meet each remembered plan."""
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    dtype, channels = pick.choice(["uint8", "uint8", "uint16"]), pick.choice([1, 3, 3])
    ends = pick.choice([(0, np.iinfo(dtype).max), (90, 140), (7, 7)])
    fields = pick.choice(
        [
            *[{}] * 4,
            {"layout": Layout.BANDS if channels > 1 else Layout.COLOR},
            {"layout": Layout.BANDS, "band_numbers": (4, 3, 2)} if channels > 1 else {},
            {"frames_per_volume": 2},
            {"nodata_per_band": True},
            {"nodata": 100},
            {"valid": rng.random((4, 9, 8)) < 0.8},
            {"untyped": True, "bits": 7, "bottom_up": True, "lossy": True},
        ]
    )
    options = pick.choice(
        [
            {},
            {"method": "clahe"},
            {"method": "clahe", "clip_limit": 2},
            {"method": "clahe", "tiles": "2x2x2"},
            {"color": pick.choice(COLORS)},
            {"depth": 8, "strength": 0.5},
            {"range": "own"},
        ]
    )
    image = Image(random_image(rng, dtype, ends, (4, 9, 8, channels)), **fields)
    return image, Options.read(options.items())


def test_a_remembered_plan_is_the_plan_that_deciding_gives():
    remembered = 0
    for seed in range(600):
        image, options = plain_case(seed)
        if (found := remembered_plan(image, options)) is None:
            continue
        remembered += 1
        plan = decide(prepare_inputs(image, options).samples, options)
        assert found[1] == plan, f"seed {seed}"
        assert repr(found[1].options.applied()) == repr(plan.options.applied())
        fast, plain = (pipeline.equalize(image, options, shortcuts=on) for on in (True, False))
        np.testing.assert_equal(vars(fast.image), vars(plain.image), f"seed {seed}")
    assert 300 < remembered < 500


def test_every_field_of_an_image_has_been_weighed_for_the_remembered_plans():
    """A new field that bears on a plan belongs in `Form`, or else must rule the shortcut out."""
    rule_out = {"nodata", "valid", "indices", "calibration"}
    only_with_other_inputs = {"bits", "untyped", "lossy", "bottom_up"}
    passed_on = {"keeps_units", "relit", "profile", "resolution", "durations", "plays"}
    passed_on |= {"metadata", "extras", "warnings"}
    weighed = {"pixels", *plans.Form._fields, *rule_out, *only_with_other_inputs, *passed_on}
    assert {field.name for field in dataclasses.fields(Image)} <= weighed


def test_every_option_has_been_weighed_for_the_remembered_plans():
    """A new option that makes preparing read the pixels must rule the shortcut out."""
    rule_out = {"region": "0,0,1,1", "bands": 1, "nodata": 0, "window": "0..9", "levels": 256}
    for option in rule_out.items():
        assert remembered_plan(Image(noise((1, 9, 9, 1))), Options.read([option])) is None
    harmless = {"method", "color", "units", "strength", "apply", "depth", "range", "axes", "bins"}
    assert {field.name for field in dataclasses.fields(Options)} == {*rule_out, *harmless}


def test_a_remembered_plan_holds_no_pixels():
    image = Image(noise((1, 999, 999, 3)))
    samples, _ = remembered_plan(image, Options())
    assert samples.validity.nodata._image.pixels.base.nbytes == 1


def test_remembered_options_are_not_taken_for_equal_values_of_another_type():
    assert Options.read([("strength", 1)]) is Options.read([("strength", 1)])
    Options.read([("bands", (1, 2))])
    for name, value in [("strength", True), ("bands", (True, 2))]:
        with pytest.raises(ValueError, match=f"{name} must be"):
            Options.read([(name, value)])


def test_a_plan_does_not_grow_by_being_used():
    image = Image(noise((1, 9, 9, 1)).astype(np.uint16))
    pipeline.equalize(image, Options())
    _, plan = remembered_plan(image, Options())
    assert len(pickle.dumps(plan)) < 9999


def test_a_plan_is_plain_data_without_pixels():
    options = Options.read([("method", "clahe"), ("depth", 8), ("region", "0,0,9,9")])
    samples = prepare_inputs(Image(noise((1, 999, 999, 3))), options).samples
    plan = decide(samples, options)
    pickled = pickle.dumps(plan)
    assert len(pickled) < 9999
    assert pickle.loads(pickled) == plan
