import cv2
import numpy as np
import pytest
from skimage import data, exposure

from histeq import equalize
from histeq.core import pipeline
from histeq.core.image import Image, Layout
from histeq.core.options.options import Options
from tests.support import distance, noise, plain_table

SCENE = noise((20, 30, 6)) // np.uint8([1, 2, 3, 4, 5, 6])
ALONE = np.dstack([plain_table(band)[band] for band in np.moveaxis(SCENE, -1, 0)])


def run(pixels, layout=Layout.BANDS, **options):
    return pipeline.equalize(Image(pixels[None], layout), Options.read(options.items()), bins=256)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_each_band_is_equalized_alone(count):
    result = run(SCENE[..., :count])
    assert np.array_equal(result.image.pixels[0], ALONE[..., :count])
    assert [plane.name for plane in result.planes] == [f"band{n + 1}" for n in range(count)]


def test_chosen_bands_keep_their_numbers():
    result = run(SCENE, bands="5,2")
    assert np.array_equal(result.image.pixels[0], ALONE[..., [4, 1]])
    assert [plane.name for plane in result.planes] == ["band5", "band2"]


def test_one_band_is_gray_and_three_are_rgb():
    assert np.array_equal(equalize(SCENE, bands=4), ALONE[..., 3:4])
    assert np.array_equal(equalize(SCENE, bands=(4, 3, 2)), equalize(SCENE[..., [3, 2, 1]]))
    assert equalize(SCENE[..., 0], bands="1,1,1").shape == (20, 30, 3)


def test_alpha_stays_alpha_unless_it_is_chosen():
    rgba = SCENE[..., :4] | 1
    assert np.array_equal(equalize(rgba, bands=2)[..., 1], rgba[..., 3])
    assert np.array_equal(equalize(rgba, bands=4)[..., 0], plain_table(rgba[..., 3])[rgba[..., 3]])


@pytest.mark.parametrize(
    ("bands", "message"),
    [(7, "bands 1 to 6"), (0, "from 1"), ("1,1", "once"), ("a", "4,3,2"), ([], "4,3,2")],
)
def test_bands_that_cannot_be_had(bands, message):
    with pytest.raises(ValueError, match=message):
        equalize(SCENE, bands=bands)


def test_a_mode_for_rgb_on_bands_is_reported():
    result = run(SCENE, color="gray")
    assert np.array_equal(result.image.pixels[0], ALONE)
    assert [warning.code for warning in result.image.warnings] == ["option_ignored"]


@pytest.mark.filterwarnings("ignore:This might be a color image")
@pytest.mark.parametrize("image", [data.coffee(), SCENE], ids=["rgb", "bands"])
def test_linked_is_scikit_images_way(image):
    expected = exposure.equalize_hist(image) * 255
    assert distance(equalize(image, color="linked", formula="cdf"), expected).max() <= 0.5 + 1e-4


def test_linked_fractions_share_one_ranking():
    result = equalize(np.float32([[[5, -1, 3], [4, 0, 2]]]), color="linked")
    assert result == pytest.approx(np.array([[[1, 0, 0.6], [0.8, 0.2, 0.4]]]))


def test_linked_clahe_on_equal_channels_is_gray_clahe():
    result = equalize(np.dstack([data.camera()] * 3), method="clahe", color="linked", clip_limit=0)
    assert (
        distance(result, np.dstack([cv2.createCLAHE(0, (8, 8)).apply(data.camera())] * 3)).max()
        <= 1
    )


def test_bands_go_by_the_files_numbers_where_alpha_is_not_its_last():
    image = Image((SCENE[None, ..., :4] | 1), Layout.BANDS_AND_ALPHA, band_numbers=(1, 3, 4))
    for band, channels in {3: [1, 3], 2: [3]}.items():
        options = Options.read([("bands", band), ("strength", 0)])
        assert np.array_equal(
            pipeline.equalize(image, options).image.pixels, image.pixels[..., channels]
        )
