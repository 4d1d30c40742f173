import numpy as np
import pytest

from histeq import equalize
from histeq.core import pipeline
from histeq.core.colors import COLOR_MODES
from histeq.core.image import Image, Layout
from histeq.core.methods import METHODS
from histeq.core.options.options import Options
from tests.support import noise, plain_table

LOWEST = np.finfo(np.float32).min


def row(samples, dtype=np.uint8, **fields):
    return Image(np.array(samples, dtype).reshape(1, 1, len(samples), -1), **fields)


def run(image, reference=None, **options):
    return pipeline.equalize(image, Options.read(options.items()), reference=reference, bins=256)


def values(result):
    return result.image.pixels.ravel().tolist()


def codes(result):
    return [warning.code for warning in result.image.warnings]


def test_the_files_own_value_counts_unless_the_option_says_otherwise():
    image = row([-9999, 400, 500, 600], np.float32, nodata=-9999.0)
    result = run(image, method="stretch")
    assert (values(result), result.image.nodata) == ([-9999, 0, 0.5, 1], -9999)
    assert result.options.applied()["nodata"] == -9999
    assert values(run(image, nodata=400)) == [0, 400, 0.5, 1]
    result = run(image, nodata="None")
    assert (values(result), result.image.nodata) == (pytest.approx([0, 1 / 3, 2 / 3, 1]), None)


def test_a_mask_band():
    image = row([7, 100, 120, 151], valid=np.array([[[False, True, True, True]]]))
    for apply in ("selection", "all"):
        result = run(image, method="stretch", apply=apply)
        assert values(result) == [7, 0, 100, 255]
        assert np.array_equal(result.image.valid, image.valid)
    assert values(run(image, nodata="none")) == [0, 85, 170, 255]


@pytest.mark.parametrize(("own", "options"), [(255, {}), (None, {"nodata": 255})])
def test_a_palette_index(own, options):
    image = row([[9] * 3, [20] * 3, [30] * 3], nodata=own, indices=np.uint8([[[255, 1, 2]]]))
    result = run(image, **options)
    assert values(result) == [9] * 3 + [0] * 3 + [255] * 3
    assert (result.image.valid.ravel().tolist(), result.image.nodata) == ([False, True, True], None)


def test_nan_as_nodata_is_no_surprise_and_survives_a_depth():
    image = row([np.nan, 1, 2, 3], np.float32)
    result = run(image, nodata="NaN", depth=8)
    assert (values(result), result.image.nodata) == ([0, 1, 128, 255], 0)
    assert (result.options.applied()["nodata"], codes(result)) == ("nan", ["nodata_changed"])
    assert codes(run(image, nodata="nan")) == []


@pytest.mark.parametrize(
    ("stored", "typed", "found"),
    [
        (LOWEST, "-3.4e38", True),
        (LOWEST, "-3.402823e+38", True),
        (LOWEST, "-3.4028235e38", True),
        (np.float64(LOWEST), "-3.4e38", True),
        (np.finfo(float).min, "-1.79e308", True),
        (np.float32(9.96921e36), "9.97e36", True),
        (np.float64(np.float32(-9999.9)), "-9999.9", True),
        (LOWEST, "-3.3e38", False),
        (np.float32(0.52), "0.5", False),
        (np.float32(-9999.3), "-9999", False),
    ],
)
def test_a_typed_float_matches_to_its_precision(stored, typed, found):
    result = equalize(np.array([[stored, 1, 2]], stored.dtype), nodata=typed)
    assert (result.tolist() == [[stored, 0, 1]]) == found


@pytest.mark.parametrize("apply", ["selection", "all"])
@pytest.mark.parametrize(
    ("dtype", "nodata"), [("u1", 0), ("u1", 255), ("u2", 40), ("i2", -99), ("f4", 0), ("f4", -9999)]
)
@pytest.mark.parametrize("layout", [Layout.COLOR, Layout.BANDS])
@pytest.mark.parametrize("color", list(map(str, COLOR_MODES[:-1])))
@pytest.mark.parametrize("method", list(map(str, METHODS)))
def test_each_band_keeps_exactly_its_holes(rng, method, color, layout, dtype, nodata, apply):
    pixels = (noise((1, 16, 20, 3)) // 2).astype(dtype)
    pixels[rng.random(pixels.shape) < 0.2] = pixels[:, 0] = nodata
    image = Image(pixels, layout, nodata=nodata, nodata_per_band=True)
    reference = row(range(256)) if method == "match" else None
    result = run(image, reference, method=method, color=color, region="0,0,20,9", apply=apply).image
    assert np.array_equal(result.pixels == result.nodata, pixels == nodata)


def test_each_band_is_counted_without_its_own_holes():
    image = row([[0, 5], [5, 0], [6, 6], [7, 7]], layout=Layout.BANDS, nodata=0)
    assert values(run(image)) == [0, 1, 1, 0, 128, 128, 255, 255]


@pytest.mark.parametrize("method", ["global", "clahe", "stretch", "threshold"])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_band_or_a_file_that_is_all_holes(dtype, method):
    result = run(row([[0, 5], [0, 6]], dtype, layout=Layout.BANDS, nodata=0), method=method)
    assert (values(result)[::2], result.planes[0].before.stats.count) == ([0, 0], 0)
    result = run(row([9, 9], dtype, nodata=9), method=method)
    assert (values(result), codes(result)) == ([9, 9], ["constant_image"])
    with pytest.raises(ValueError, match="other than nodata"):
        run(row([9, 9], dtype), nodata=9)


def test_a_reference_leaves_out_its_own_nodata_and_the_options():
    image, expected = row([0, 0, 100, 200, 300, 400], "u2"), [0, 0, 1000, 2000, 3000, 4000]
    reference = row([0, 0, 0, 0, 9, 9, 1000, 2000, 3000, 4000], "u2", nodata=9)
    assert values(run(image, reference, method="match", nodata=0)) == expected


@pytest.mark.parametrize("nodata", [0, 128, 255])
@pytest.mark.parametrize(
    "options", [{}, {"depth": 16}, {"strength": 0.7}, {"method": "stretch", "cutoff": 20}]
)
def test_the_lut_is_what_the_pixels_got_with_apply_all(nodata, options):
    pixels = noise((1, 30, 30, 1))
    pixels[:, :3] = pixels[:, :3] // 2 + 60
    result = run(Image(pixels), nodata=nodata, region="0,0,30,3", apply="all", **options)
    assert np.array_equal(result.planes[0].lut[pixels], result.image.pixels)


def test_the_lut_of_a_band_is_what_its_samples_got():
    pixels = noise((1, 30, 30, 2))
    result = run(Image(pixels, Layout.BANDS, nodata=0))
    for index, plane in enumerate(result.planes):
        band = pixels[..., index]
        expected = np.where(band > 0, np.maximum(plain_table(band[band > 0])[band], 1), 0)
        assert np.array_equal(plane.lut[band], expected)
        assert np.array_equal(result.image.pixels[..., index], expected)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("nodata", [0, 1])
def test_floats_that_are_moved_off_nodata_stay_in_order(dtype, nodata):
    ramp = np.arange(2, 90002, dtype=dtype).reshape(300, 300)
    result = equalize(ramp, nodata=nodata).ravel()
    assert (np.diff(result) > 0).all()
    assert nodata not in result
