"""Arrays and NPY files whose axes come in any order."""

import io
import itertools

import numpy as np
import pytest
from PIL import Image

import histeq
from histeq import HisteqWarning, equalize
from tests.support import IMAGE, codes, noise, npy, ok, plain_table, refused, saved

LENGTHS = {"N": 2, "D": 5, "H": 9, "W": 11, "C": 3}
SETTINGS = [{}, {"method": "clahe", "tiles": "2x3"}, {"color": "gray", "region": "1,2,7,5"}]


def array_with(axes, seed=0):
    return noise([LENGTHS[letter] for letter in axes], seed=seed) // 2


def reordered(array, axes, new_axes):
    return array.transpose([axes.index(letter) for letter in new_axes])


@pytest.mark.parametrize("plain_axes", ["HW", "HWC", "DHW", "DHWC"])
@pytest.mark.parametrize("options", SETTINGS)
def test_every_order_gives_the_transposed_result_of_the_plain_one(plain_axes, options):
    image = array_with(plain_axes)
    mask_axes = plain_axes.replace("C", "")
    mask = array_with(mask_axes, seed=1) > 20
    if plain_axes == "DHW":
        expected = equalize(image[..., None], mask=mask[..., None], **options)[..., 0]
    else:
        expected = equalize(image, mask=mask[..., None], **options)
    for axes in map("".join, itertools.permutations(plain_axes)):
        turned_mask = reordered(mask, mask_axes, axes.replace("C", ""))
        result = equalize(
            reordered(image, plain_axes, axes), axes=axes, mask=turned_mask, **options
        )
        assert np.array_equal(result, reordered(expected, plain_axes, axes)), axes
        assert result.flags.c_contiguous


@pytest.mark.parametrize("options", SETTINGS)
def test_each_image_of_a_batch_is_equalized_alone(options):
    batch, masks = array_with("NHWC"), array_with("NHW", seed=1) > 20
    expected = np.stack([equalize(batch[i], mask=masks[i], **options) for i in range(2)])
    for axes in map("".join, itertools.permutations("NHWC")):
        mask = reordered(masks, "NHW", axes.replace("C", ""))
        result = equalize(reordered(batch, "NHWC", axes), axes=axes, mask=mask, **options)
        assert np.array_equal(result, reordered(expected, "NHWC", axes)), axes


def test_a_batch_takes_one_second_image_for_all_or_one_for_each():
    batch, references = array_with("NCHW"), array_with("NCHW", seed=1) + 99
    match = {"method": "match", "color": "channels"}
    for given, pairs in [(references, references), (references[0], references[[0, 0]])]:
        result = equalize(batch, axes="NCHW", reference=given, **match)
        for image, reference, new in zip(batch, pairs, result, strict=True):
            assert np.array_equal(new, equalize(image, axes="CHW", reference=reference, **match))
    pooled = equalize(batch, axes="NCHW", basis=batch, color="linked")
    assert np.array_equal(pooled, plain_table(batch)[batch])
    with pytest.raises(ValueError, match=r"batch of 3.*batch of 2"):
        equalize(batch, axes="NCHW", mask=np.ones((3, 9, 11)))


def test_a_batch_of_plain_numbers_has_one_type():
    assert equalize([[[1, 2]], [[1, 300]]], axes="NHW").tolist() == [[[0, 65535]]] * 2


def test_a_masked_batch_stays_masked():
    batch = np.ma.masked_equal(np.uint8([[[0, 5, 6]], [[7, 0, 9]]]), 0)
    assert equalize(batch, axes="NHW").tolist() == [[[None, 0, 255]], [[0, None, 255]]]


def test_a_pillow_reference_keeps_its_usual_axes():
    image, reference = array_with("HWC"), array_with("HWC", seed=1) + 99
    match = {"method": "match", "color": "channels"}
    result = equalize(image.T, axes="CWH", reference=Image.fromarray(reference), **match)
    assert np.array_equal(result.T, equalize(image, reference=reference, **match))


@pytest.mark.parametrize("axes", ["zyx", "T,H,W", "DYX"])
def test_other_spellings(axes):
    volume = array_with("DHW")
    assert np.array_equal(equalize(volume, axes=axes), plain_table(volume)[volume])


def test_time_and_depth_together_share_one_histogram():
    series = noise((2, 3, 4, 5, 6)) // 2
    assert np.array_equal(
        equalize(series, axes="TCZYX", color="linked"), plain_table(series)[series]
    )


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ("HHW", "one letter for each"),
        ("CH", "H and W"),
        ("QHW", "CHW"),
        ("NCHW", r"4 axes.*\(3, 9"),
    ],
)
def test_axes_that_do_not_fit(axes, words):
    with pytest.raises(ValueError, match=words):
        equalize(array_with("CHW"), axes=axes)


def test_only_equalize_takes_a_batch(post):
    with pytest.raises(ValueError, match="write D"):
        histeq.histogram(array_with("NHW"), axes="NHW")
    refused(post(npy(array_with("NHW")), axes="NHW"), 422, "invalid_option", "write D")


@pytest.mark.parametrize(
    "shape",
    [(3, 224, 224), (20, 128, 128), (1, 28, 28), (2, 3, 32, 32), (3, 20, 200), (45, 54, 45)],
)
def test_an_array_that_looks_channel_first_or_like_a_volume_is_pointed_out(post, shape):
    with pytest.warns(HisteqWarning, match="suspect_axes.*axes=CHW") as caught:
        equalize(noise(shape))
    assert (caught[0].filename, caught[0].message.code) == (__file__, "suspect_axes")
    assert "suspect_axes" in codes(ok(post(npy(noise(shape)), "/v1/histogram", bins=2)))


@pytest.mark.parametrize("shape", [(45, 45, 200), (61, 44, 20), (3, 3, 16), (8, 8, 32)])
def test_a_hyperspectral_cube_is_not(shape):
    assert equalize(noise(shape)).shape == shape  # A warning would fail the test.


def test_too_many_bands_name_the_option(post):
    with pytest.raises(ValueError, match=r"300 bands.*axes=CHW"):
        equalize(noise((3, 4, 300)))
    refused(post(npy(noise((3, 4, 300)))), 422, "unsupported_image", "axes=CHW")


@pytest.mark.parametrize("axes", ["CHW", "DHW", "WH", "CDHW", "HWD"])
def test_an_npy_file_comes_back_with_its_axes(client, axes):
    image = np.asfortranarray(array_with(axes))
    mask = array_with(axes.replace("C", ""), seed=1) > 20
    files = {"file": npy(image), "mask": npy(mask)}
    result = np.load(io.BytesIO(ok(client.post(IMAGE, files=files, params={"axes": axes}))))
    assert np.array_equal(result, equalize(image, axes=axes, mask=mask))


def test_axes_is_refused_for_a_format_that_has_its_axes(post):
    refused(post(saved(array_with("HWC")), axes="CHW"), 422, "unused_option", "NPY")
