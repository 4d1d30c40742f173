import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from skimage import data

from histeq import equalize
from tests.support import distance, half_up, java_with_imagej, noise


def seeded_images(rng):
    yield from (data.camera(), data.moon() * np.uint16(16), np.full((3, 3), 7, np.uint8))
    for dtype in (np.uint8, np.uint16) * 30:
        top = np.iinfo(dtype).max
        low, high = sorted(rng.integers(-top // 4, top * 5 // 4, 2))
        shape = rng.integers(1, rng.choice([5, 40, 300]), 2)
        yield (low + rng.random(shape) ** 3 * (high - low)).clip(0, top).astype(dtype)


def test_equals_imagej(rng, tmp_path):
    java = java_with_imagej()
    images = {tmp_path / f"{index}.tif": image for index, image in enumerate(seeded_images(rng))}
    for path, image in images.items():
        tifffile.imwrite(path, image, metadata=None)
    source = Path(__file__).with_name("Equalize.java")
    subprocess.run([*java, source, *images], check=True, timeout=120)
    for path, image in images.items():
        assert np.array_equal(
            equalize(image, formula="imagej"), tifffile.imread(path).reshape(image.shape)
        )


def test_imagej_on_fractions_is_imagej_on_their_bins():
    result = equalize(data.camera() * np.float32(3.5) - 7, formula="imagej")
    assert distance(result * 255, equalize(data.camera(), formula="imagej")).max() <= 0.501


@pytest.mark.parametrize(
    ("row", "recorded"), [([0, 1], [125, 190]), ([0, 255], [125, 255]), ([0, 1, 2], [85, 125, 215])]
)
def test_matlabs_results_as_the_tests_of_octave_record_them(row, recorded):
    assert equalize([row], formula="matlab").tolist() == [recorded]


@pytest.mark.parametrize("steps", [2, 7, 64, 256])
def test_matlab_follows_its_formula(steps):
    image = noise((13, 17)) // 3 * 3

    def new(v):
        t = 0 if v in (0, 255) else (image == v).sum()
        j = next(
            j
            for j in range(steps)
            if 2 * image.size * (j + 1) >= (2 * (image <= v).sum() - t) * steps
        )
        return half_up(j * 255, steps - 1)

    assert equalize(image, formula="matlab", steps=steps).ravel().tolist() == list(
        map(new, image.ravel())
    )


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        ([[1, 300]], {"formula": "matlab"}, "256 levels"),
        ([[1, 2]], {"steps": 8}, "formula=matlab"),
        ([[1, 2]], {"formula": "matlab", "steps": 1}, "2 to 256"),
    ],
)
def test_what_matlabs_formula_cannot_do(image, options, message):
    with pytest.raises(ValueError, match=message):
        equalize(image, **options)
