import tracemalloc

import numpy as np
import pytest
from scipy.stats import rankdata

from histeq import equalize
from histeq.core import methods, pipeline
from histeq.core.colors import COLOR_MODES
from histeq.core.image import Image
from histeq.core.options.options import Options
from tests.support import distance, noise, plain_luminance, plain_table

METHODS, COLORS = list(map(str, methods.METHODS)), list(map(str, COLOR_MODES))
SELECTIONS = ["none", "region", "mask", "nodata", "transparent", "all of them"]


def run(pixels, options, mask=None, reference=None, **flags):
    mask, reference = (None if each is None else Image(each) for each in (mask, reference))
    return pipeline.equalize(
        Image(pixels), options, mask=mask, reference=reference, bins=65536, **flags
    )


def reference_for(method):
    return noise((1, 9, 7, 3), seed=5) if method == "match" else None


@pytest.mark.parametrize("selecting", SELECTIONS)
@pytest.mark.parametrize("channels", [2, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("color", COLORS)
@pytest.mark.parametrize("method", METHODS)
def test_everything_composes(method, color, dtype, channels, selecting):
    pixels = noise((2, 21, 34, channels), dtype) // 3 + 1
    selected, options, mask = np.ones(pixels.shape[:3], bool), {}, None
    if selecting in ("region", "all of them"):
        options["region"] = "3,2,31,19"
        selected[:, :2] = selected[:, :, :3] = False
    if selecting in ("mask", "all of them"):
        mask = noise((1, 21, 34, 1), seed=1) % 3
        selected &= mask[..., 0] > 0
    if selecting in ("nodata", "all of them"):
        options["nodata"] = pixels[:, 5:9, :, :-1] = 0
        selected[:, 5:9] = False
    if selecting in ("transparent", "all of them"):
        pixels[1, :, 20:, -1] = 0
        selected[1, :, 20:] = False
    pixels.flags.writeable = False
    options = Options.read({"method": method, "color": color, **options}.items())

    result = run(pixels, options, mask, reference_for(method))

    original = pixels[..., :-1]
    if color == "gray" and channels == 4:
        original = plain_luminance(pixels)[..., None]
    colors = result.image.pixels[..., :-1]
    assert (colors.shape, colors.dtype) == (original.shape, dtype)
    assert np.array_equal(result.image.pixels[..., -1], pixels[..., -1])
    assert np.array_equal(colors[~selected], original[~selected])
    assert not np.array_equal(colors[selected], original[selected])
    if options.nodata is not None:
        assert colors[selected].any(axis=-1).all()
    luminance = result.planes[0].name == "luminance"
    planes = [plain_luminance(colors)] if luminance else np.moveaxis(colors, -1, 0)
    planes = [colors] if result.planes[0].name == "linked" else planes
    for report, plane in zip(result.planes, planes, strict=True):
        assert report.before.stats.count == plane[selected].size
        expected = np.bincount(plane[selected].ravel(), minlength=result.levels)
        assert np.array_equal(report.after.counts, expected)
    if result.planes[0].name == "gray" and method != "clahe":
        assert np.array_equal(result.planes[0].lut[original[selected]], colors[selected])


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.int32, np.uint32, np.float32, np.float64])
@pytest.mark.parametrize("color", COLORS)
@pytest.mark.parametrize("method", METHODS)
def test_other_sample_types_compose_too(rng, method, color, dtype):
    spread = 100 if np.dtype(dtype).itemsize < 4 else 1e6
    pixels = rng.uniform(-spread * (dtype != np.uint32), spread, (1, 20, 30, 3)).astype(dtype)
    options = Options.read([("method", method), ("color", color), ("region", "0,0,30,10")])
    result = run(pixels, options, reference=reference_for(method))
    untouched = equalize(pixels, strength=0, color=color)
    assert result.image.pixels.dtype == (dtype if np.dtype(dtype).kind == "f" else np.uint16)
    assert (
        0
        <= result.image.pixels.min()
        < result.image.pixels.max()
        <= (1 if pixels.dtype.kind == "f" else 65535)
    )
    assert np.array_equal(result.image.pixels[:, 10:], untouched[:, 10:])
    assert {plane.after.stats.count for plane in result.planes} == {
        900 if color == "linked" else 300
    }


@pytest.mark.parametrize("method", METHODS)
def test_strength_blends(method):
    image, options = noise((30, 30, 3)) // 2, {"method": method, "reference": reference_for(method)}
    full = equalize(image, **options)
    assert np.array_equal(equalize(image, strength=0, **options), image)
    expected = np.floor(0.75 * image + 0.25 * full + 0.5)
    assert np.array_equal(equalize(image, strength=0.25, **options), expected)


def test_apply_all_uses_the_selections_table():
    image = noise((30, 30))
    result = equalize(image, region=(5, 2, 10, 4), apply="all")
    assert np.array_equal(result, plain_table(image[2:6, 5:15])[image])


def test_frames_share_one_table():
    stack = np.stack([noise((9, 9, 1)) // 2, noise((9, 9, 1), seed=1) // 2 + 100])
    assert np.array_equal(equalize(stack), plain_table(stack)[stack])


@pytest.mark.parametrize(
    ("row", "options", "expected"),
    [
        ([0, 5, 6, 7], {"nodata": 0}, [0, 1, 128, 255]),
        ([255, 5, 6, 7], {"nodata": 255}, [255, 0, 128, 254]),
        ([128, 5, 6, 7], {"nodata": 128}, [128, 0, 129, 255]),
        ([65535, 500, 600, 700], {"nodata": 65535, "depth": 8}, [255, 0, 128, 254]),
        ([-9999, 5, 6, 7], {"nodata": -9999}, [0, 1, 32768, 65535]),
        ([0, 5, 9], {"nodata": -9999, "strength": 0}, [0, 5, 9]),
        ([0, 1, 5, 6], {"nodata": 0, "region": "2,0,2,1", "apply": "all"}, [0, 1, 1, 255]),
        ([0, 100, 400, 60000], {"nodata": 0, "region": "2,0,2,1", "depth": 8}, [0, 1, 1, 255]),
        ([-9999, 0.5, 6, 7], {"nodata": -9999}, [-9999, 0, 0.5, 1]),
    ],
)
def test_nothing_is_mapped_onto_nodata(row, options, expected):
    assert equalize([row], **options).tolist() == [expected]


def test_depth_scales_from_the_levels():
    assert equalize([[0, 1, 6, 7]], levels=8, depth=8, strength=0).tolist() == [[0, 36, 219, 255]]
    assert equalize([[[1, 200]]], depth=16, strength=0).tolist() == [[[257, 200 * 257]]]


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int32])
def test_an_outlier_does_not_flatten_the_result(rng, dtype):
    image = rng.uniform(-900, 900, (400, 300)).astype(dtype)
    image[0, 0] = 2e9 if dtype == np.int32 else np.finfo(dtype).max
    ranks = rankdata(image, "max").reshape(image.shape)
    expected = (ranks - ranks.min()) / (ranks.max() - ranks.min())
    assert distance(equalize(image) / (65535 if dtype == np.int32 else 1), expected).max() < 1e-5


def test_nan_and_infinity_stay_out():
    image = np.array([[np.nan, 3, -np.inf, 4, np.inf, 5]])
    assert np.array_equal(equalize(image), [[np.nan, 0, 0, 0.5, 1, 1]], equal_nan=True)
    assert equalize(image, depth=8).tolist() == [[0, 0, 0, 128, 255, 255]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": "2,0,9,4"}, r"9x4 at \(2, 0\).*10x6"),
        ({"mask": np.ones((5, 7))}, "7x5.*10x6"),
        ({"mask": np.ones((2, 6, 10, 1))}, "2 frames"),
        ({"mask": np.zeros((6, 10))}, "nothing is selected.*mask"),
        ({"method": "match"}, "reference"),
        ({"reference": [[1]]}, "method=match"),
    ],
)
def test_a_bad_selection_or_reference(options, message):
    with pytest.raises(ValueError, match=message):
        equalize(noise((6, 10)), **options)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("method", METHODS)
def test_no_method_copies_the_image_as_floats(method, dtype):
    image = noise((2000, 2000), dtype)
    tracemalloc.start()
    equalize(image, method=method, reference=reference_for(method), strength=0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Less than the result and one float32 copy.
    assert peak < image.nbytes + 4 * image.size


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(
    ("options", "in_place"),
    [({}, True), ({"strength": 0.5}, False), ({"region": "1,1,99,99"}, False)],
)
def test_overwriting_reuses_the_input_where_it_is_read_only_once(channels, options, in_place):
    pixels = noise((1, 301, 299, channels)) | 1
    expected, spare = equalize(pixels, **options), pixels.copy()
    kept = run(spare, Options.read(options.items()))
    assert np.array_equal(spare, pixels)
    assert not np.shares_memory(kept.image.pixels, spare)

    result = run(spare, Options.read(options.items()), overwrite=True)
    assert np.array_equal(result.image.pixels, expected)
    assert np.shares_memory(result.image.pixels, spare) == in_place


def test_unselected_floats_step_at_the_selected_values_and_a_basis_is_interpolated():
    row = np.float32([[0, 10, 2.5, 7.5]])
    assert equalize(row, region="0,0,2,1", apply="all").tolist() == [[0, 1, 0, 0]]
    assert equalize(row, basis=row[:, :2]).tolist() == [[0, 1, 0.25, 0.75]]
