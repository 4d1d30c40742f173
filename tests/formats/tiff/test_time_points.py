"""The time points of a hyperstack, each of which is a volume."""

import numpy as np
import pytest

from tests.support import IMAGE, load, noise, ok, pixels_of, tiff

SIZES = {"T": 2, "Z": 3, "C": 2, "Y": 5, "X": 6}


@pytest.mark.parametrize(
    ("axes", "kind"),
    [
        ("TZCYX", "imagej"),
        ("TZYX", "imagej"),
        ("ZCTYX", "ome"),
        ("CTZYX", "ome"),
        ("ZTYX", "shaped"),
    ],
)
def test_the_slices_of_a_time_point_follow_each_other(post, axes, kind):
    stack = noise([SIZES[axis] for axis in axes])
    file = tiff(stack, metadata={"axes": axes}, **{kind: True})
    image = load(file)
    expected = stack.transpose([axes.index(axis) for axis in "TZYXC" if axis in axes])
    assert np.array_equal(image.pixels.reshape(expected.shape), expected)
    assert image.frames_per_volume == SIZES["Z"]
    assert np.array_equal(pixels_of(ok(post(file, IMAGE, strength=0))), stack)


@pytest.mark.parametrize("axes", ["ZCYX", "TYX"])
def test_one_run_of_frames_is_one_volume(axes):
    stack = noise([SIZES[axis] for axis in axes])
    assert load(tiff(stack, imagej=True, metadata={"axes": axes})).frames_per_volume is None
