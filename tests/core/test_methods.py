import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage import data, exposure, filters

from histeq import equalize
from histeq.core import image as image_model
from histeq.core.colors.channels import Channels
from histeq.core.methods.threshold import otsu, peaks
from histeq.core.options.options import Options
from histeq.core.pixels.samples import prepare
from tests.support import distance, noise, ok


def histogram_of(image):
    samples = prepare(image_model.Image(image.reshape(1, 1, -1, 1)), Options())
    return samples.plane_histogram(Channels(), *Channels().groups(samples.image))


def bells(rng, *shapes):
    samples = np.concatenate([rng.normal(*shape) for shape in shapes])
    return samples.round().clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("size", [(512, 512), (333, 501), (256, 250), (17, 9), (3, 5), (1, 40)])
@pytest.mark.parametrize("tiles", [(8, 8), (1, 1), (5, 3)])
@pytest.mark.parametrize("limit", [0, 0.5, 2, 40])
def test_clahe_is_within_a_level_of_opencv(size, tiles, limit):
    image = data.camera()[-size[0] :, -size[1] :]
    expected = cv2.createCLAHE(limit, tiles).apply(image)
    result = equalize(image, method="clahe", tiles=tiles, clip_limit=limit)
    assert distance(result, expected).max() <= 1


@pytest.mark.parametrize("factor", [16, 257])
def test_deep_clahe_means_the_same(factor):
    image = data.camera()
    deep = equalize(image.astype(np.uint16) * factor, method="clahe")
    assert distance(deep / 257, cv2.createCLAHE(2, (8, 8)).apply(image)).mean() < 1


def test_deep_clahe_keeps_its_levels_in_order():
    ramp = np.arange(1000, 5096, dtype=np.uint16).reshape(64, 64)
    result = equalize(ramp, method="clahe", tiles=1).ravel()
    assert (np.diff(result.astype(int)) > 0).all()


def test_float_clahe_agrees_with_opencv():
    result = equalize(data.camera() * np.float32(3.5) - 7, method="clahe")
    assert distance(result * 255, cv2.createCLAHE(2, (8, 8)).apply(data.camera())).mean() < 1


@pytest.mark.parametrize("method", ["global", "clahe", "stretch"])
@pytest.mark.parametrize("value", [np.uint8(77), np.uint16(30000), np.float32(0.25)])
def test_a_constant_image_comes_back(method, value):
    assert (equalize(np.full((40, 40), value), method=method) == value).all()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_clahe_ignores_deselected_pixels(dtype):
    image = data.camera().astype(dtype)
    mask = np.hypot(*(np.indices(image.shape) - 200)) < 130
    other = np.where(mask, image, noise(image.shape, dtype))
    a, b = (equalize(each, method="clahe", mask=mask) for each in (image, other))
    assert np.array_equal(a[mask], b[mask])


def test_clahe_has_no_seam_at_an_empty_tile():
    image = np.tile(noise((16, 16)) // 4, (8, 8))
    # Every tile holds the same pattern, so leaving some out must change nothing.
    result = equalize(image, method="clahe", region=(32, 48, 48, 32), apply="all")
    assert distance(result, cv2.createCLAHE(2, (8, 8)).apply(image)).max() <= 1


def test_clahe_goes_frame_by_frame():
    stack = np.stack([data.camera(), data.moon()])
    result = equalize(stack[..., None], method="clahe")[..., 0]
    for frame, new in zip(stack, result, strict=True):
        assert distance(new, cv2.createCLAHE(2, (8, 8)).apply(frame)).max() <= 1


@pytest.mark.parametrize("tiles", [0, 41, "8x41", 100_000, "2x2x2", "2x2x0", "2x2x1x1"])
def test_an_absurd_grid(tiles):
    with pytest.raises(ValueError, match="tiles"):
        equalize(noise((40, 40)), method="clahe", tiles=tiles)


@pytest.mark.parametrize("image_factor", [np.uint8(1), np.uint16(257)])
@pytest.mark.parametrize("reference_factor", [np.uint8(1), np.uint16(257), np.float64(1 / 255)])
def test_match_agrees_with_scikit_image(image_factor, reference_factor):
    image, reference = data.moon() * image_factor, data.coins()
    result = equalize(image, method="match", reference=reference * reference_factor)
    assert distance(result, exposure.match_histograms(image, reference * image_factor)).max() <= 1


def test_match_by_channel():
    image, reference = data.astronaut(), data.coffee()
    result = equalize(image, method="match", reference=reference, color="channels")
    expected = exposure.match_histograms(image, reference, channel_axis=-1)
    assert distance(result, expected).max() <= 1


def test_a_reference_shares_the_levels_of_an_exercise():
    result = equalize([[0, 1, 2, 3]], method="match", reference=[[4, 5, 6, 7]], levels=8)
    assert result.tolist() == [[4, 5, 6, 7]]


@pytest.mark.parametrize("cutoff", [0, 0.5, 2, 25, 49])
def test_stretch_agrees_with_pillow(rng, cutoff):
    for image in (data.moon(), data.page(), bells(rng, (120, 9, 77))[None]):
        expected = ImageOps.autocontrast(Image.fromarray(image), cutoff)
        assert distance(equalize(image, method="stretch", cutoff=cutoff), expected).max() <= 1


def test_otsu_equals_scikit_image(rng):
    images = [data.camera(), data.page(), np.uint8([[5, 5]]), np.int16([[-40, -3, 9, 200]])]
    images += [noise((9, 9), seed=seed) for seed in range(30)]
    images += [rng.gamma(3, 2000, (99, 99)).astype(np.uint16) for _ in range(10)]
    for image in images:
        level = filters.threshold_otsu(image)
        assert otsu(histogram_of(image)) == level
        assert np.array_equal(equalize(image, method="threshold") > 0, image > level)


def test_otsu_on_fractions(rng):
    image = rng.gamma(2, 3.5, (50, 50))
    assert otsu(histogram_of(image)) == pytest.approx(filters.threshold_otsu(image))


@pytest.mark.parametrize("sizes", [(5000, 5000), (40000, 4000), (300, 900)])
@pytest.mark.parametrize("width", [6, 15, 24])
def test_peaks_finds_the_middle(rng, sizes, width):
    mix = bells(rng, (60, width, sizes[0]), (190, width, sizes[1]))
    assert abs(peaks(histogram_of(np.append(mix, noise(sum(sizes) // 20)))) - 125) <= 6


@pytest.mark.parametrize("size", [1000, 20_000, 500_000])
@pytest.mark.parametrize("width", [2, 12, 30])
def test_one_bell_has_no_second_peak(rng, size, width):
    assert peaks(histogram_of(bells(rng, (128, width, size)))) is None


def test_a_fixed_threshold():
    assert equalize([[1, 2, 3]], method="threshold", threshold=2, levels=8).tolist() == [[0, 0, 7]]
    with pytest.raises(ValueError, match="outside"):
        equalize([[1, 2, 3]], method="threshold", threshold=300)


@pytest.mark.parametrize("dtype", [np.uint16, np.int16, np.float32])
@pytest.mark.parametrize("strays", [[0], [16383], [0, 3, 9000, 16383, 16383]])
def test_dead_and_hot_pixels_do_not_flatten_clahe(dtype, strays):
    clean = data.camera().astype(dtype) + 7800
    flawed = clean.copy()
    flawed[9, : len(strays)] = strays
    a, b = (equalize(each, method="clahe", depth=8) for each in (clean, flawed))
    assert distance(a, b)[10:].max() <= 1
    assert distance(b, cv2.createCLAHE(2, (8, 8)).apply(data.camera())).mean() < 1


def test_a_long_tail_of_real_values_stays_in_clahes_range():
    image = noise((300, 300), np.uint16) % 100
    image[0] = 100 + 3 * np.arange(300)
    assert (np.diff(equalize(image, method="clahe", tiles=1)[0].astype(int)) > 0).all()


def test_a_clip_limit_on_scikit_images_scale_is_pointed_out(post):
    [warning] = ok(post([[1, 2]], method="clahe", clip_limit=0.03))["warnings"]
    assert (warning["code"], warning["detail"][-5:]) == ("weak_clip_limit", f" {0.03 * 256}")
