"""Decisions that one chunk would take otherwise than the whole image does."""

import dask.array as da
import numpy as np
import pytest

import histeq
import histeq.dask
from tests.dask.arrays import assert_like_library, cut, outcome

METHODS = [{}, {"method": "clahe", "tiles": 2}]


@pytest.fixture
def sky(rng):
    """Narrow noise, with a hot pixel."""
    image = rng.integers(1000, 1100, (40, 40), np.uint16)
    image[3, 30] = 60_000
    return image


@pytest.mark.parametrize(
    "chunks", [(20, 20), (21, 19), ((19, 1, 1, 19), 40), ((20, 20), (2,) * 20)]
)
@pytest.mark.parametrize("options", [{"method": "clahe"}, {"depth": 8, "strength": 0.5}])
def test_a_subject_across_the_cuts_stays_in_the_range(sky, chunks, options):
    sky[19:22, 18:21] = np.arange(5000, 5009).reshape(3, 3)
    result = assert_like_library(da.from_array(sky, chunks), **options)
    sky[19, 18] = 1050  # What is left of the subject counts as hot pixels.
    assert np.mean(result != assert_like_library(da.from_array(sky, chunks), **options)) > 0.5


@pytest.mark.parametrize("seed", range(12))
def test_subjects_in_volumes_and_bands(seed):
    rng = np.random.default_rng(seed)
    image = rng.integers(1000, 1100, (2, 3, 36, 36, 5)).astype(["u2", "i2", "f4"][seed % 3])
    for time, frame, top, left, band in rng.integers(0, (2, 3, 33, 33, 5), (12, 5)):
        subject = rng.choice([10, 4000, 30_000]) + rng.integers(0, 9, (3, 3))
        image[time, frame, top : top + 3, left : left + 3, band] = subject
    options = [
        {"method": "clahe", "tiles": 2},
        {"method": "clahe", "tiles": (2, 2, 2), "mask": cut(rng, rng.random((36, 36)) < 0.97)},
        {"depth": 8, "strength": 0.5},
        {"formula": "imagej", "region": (1, 1, 30, 30)},
    ][seed % 4]
    assert_like_library(cut(rng, image), axes="TZYXC", **options)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("mask_shape", [(12, 14), (3, 12, 14), (2, 3, 12, 14), (6, 1, 12, 14)])
def test_a_mask_for_all_frames_or_all_volumes(rng, options, mask_shape):
    image = rng.integers(0, 200, (2, 3, 12, 14), np.uint8)
    mask = cut(rng, rng.random(mask_shape) < 0.6)
    assert_like_library(cut(rng, image), axes="TZYX", mask=mask, **options)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(
    ("dtype", "corner"),
    [
        ("int64", 255),
        ("int64", 256),
        ("int64", -1),
        (">i8", 256),
        ("int8", -100),
        ("int32", 70_000),
        ("uint64", 2**63),
        (">u2", 300),
        ("float16", 0.5),
        ("bool", 0),
    ],
)
def test_one_pixel_settles_the_type_and_the_levels(rng, dtype, corner, options):
    image = rng.integers(0, 100, (12, 14)).astype(dtype)
    image[-1, -1] = corner
    assert_like_library(da.from_array(image, 5), **options)
    assert_like_library(da.from_array(image, 5), range="own", **options)


@pytest.mark.parametrize("options", [{}, {"nodata": 7}, {"nodata": 7, "region": (0, 0, 2, 2)}])
@pytest.mark.parametrize("visible", [0, 255])
def test_an_image_that_is_transparent_throughout_or_nearly(rng, options, visible):
    image = rng.integers(0, 100, (12, 14, 2), np.uint8)
    image[:2, :2], image[..., 1], image[-1, -1, 1] = 7, 0, visible
    chunked = da.from_array(image, 5)
    assert_like_library(chunked, **options)
    np.testing.assert_equal(
        outcome(histeq.dask.histogram, chunked, **options),
        outcome(histeq.histogram, image, **options),
    )


def test_the_highest_alpha_of_all_chunks_is_opaque(rng):
    image = rng.random((12, 14, 2), np.float32)
    image[-1, -1, 1] = 255
    result = assert_like_library(da.from_array(image, 5), depth=8)
    assert result[:-1, :, 1].max() == 1


@pytest.mark.parametrize(("typed", "lowest"), [(-3.4e38, -3.4028235e38), (-1.2345, -1.23456)])
def test_nodata_that_is_not_typed_in_full(rng, typed, lowest):
    image = rng.random((12, 14), np.float32)
    image[-2:, -2:] = lowest
    image[0, 0] = -1.23451  # The lowest sample of its chunk, and yet data.
    result = assert_like_library(da.from_array(image, 5), nodata=typed)
    assert (result[-1, -1], result[0, 0]) == (np.float32(lowest), 0)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_nodata_in_one_band_of_a_luminance(rng, dtype, options):
    image = rng.integers(-50, 900, (12, 14, 6)).astype(dtype)
    image[rng.random(image.shape) < 0.1] = -9999
    assert_like_library(cut(rng, image), bands=(4, 3, 2), nodata=-9999, **options)


def test_a_gray_image_as_three_bands_gets_an_axis(sky):
    assert assert_like_library(da.from_array(sky, 15), bands=(1, 1, 1)).shape == (40, 40, 3)


def test_empty_chunks(sky):
    assert_like_library(da.from_array(sky, ((0, 25, 0, 15), (40, 0))), method="clahe")


@pytest.mark.parametrize("form", [np.asarray, da.asarray, list])
def test_a_reference_of_counts(rng, form):
    image = rng.integers(0, 8, (12, 14), np.uint8)
    counts = form([0, 0, 0, 3, 4, 6, 4, 3])
    assert_like_library(cut(rng, image), method="match", levels=8, reference=counts)


def test_a_saved_histogram_is_a_basis(sky):
    chunked = da.from_array(sky, 15)
    basis = histeq.dask.histogram(chunked, bins=65536)
    assert np.array_equal(
        histeq.dask.equalize(chunked[5:20], basis=basis).compute(), histeq.equalize(sky)[5:20]
    )


def test_the_source_is_only_read(sky):
    chunked, before = da.from_array(sky, (10, 40)).persist(), sky.copy()
    histeq.dask.equalize(chunked).compute()
    assert np.array_equal(chunked.compute(), before)


@pytest.mark.parametrize(
    ("code", "shape", "options"),
    [
        ("suspect_axes", (3, 40, 40), {}),
        ("weak_clip_limit", (40, 40), {"method": "clahe", "clip_limit": 0.01}),
        ("scales_mixed", (40, 40), {"region": (0, 0, 9, 9)}),
        ("nodata_changed", (40, 40), {"nodata": 1050, "apply": "all"}),
        ("nodata_changed", (40, 40), {"nodata": 1050, "depth": 8}),
    ],
)
def test_warnings_point_at_the_call(sky, code, shape, options):
    chunked = da.from_array(np.broadcast_to(sky, shape), 25)
    with pytest.warns(histeq.HisteqWarning, match=code) as issued:
        histeq.dask.equalize(chunked, **options)
    assert [each.filename for each in issued] == [__file__]
