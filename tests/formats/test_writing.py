import io

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence, JpegImagePlugin
from skimage import data

from histeq.core import image as model
from histeq.formats.png import writer as png_writer
from tests.formats.samples import FILM, GRAY, GRAY16, RGB, RGB16, SAMPLES, SRGB, STACK
from tests.support import (
    IMAGE,
    animated,
    codes,
    distance,
    file_of,
    noise,
    ok,
    opened,
    pixels_of,
    plain_table,
    pypng,
    refused,
    saved,
    tiff,
)


@pytest.mark.parametrize("size", [(1, 1), (1, 77), (77, 1), (33, 45), (301, 999)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("smooth_axis", [0, 1])
def test_our_png_in_two_other_decoders(size, channels, dtype, smooth_axis):
    pixels = (noise((*size, channels), dtype) // 99).cumsum(smooth_axis, dtype)[::-1, ::-1]
    file = png_writer.encode(model.Image(pixels[None]))
    assert np.array_equal(np.atleast_3d(imagecodecs.png_decode(file)), pixels)
    if pixels.size < 400_000:  # pypng is pure Python.
        assert np.array_equal(np.atleast_3d(pixels_of(file)), pixels)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_input_goes_to_every_format(post, name):
    file = SAMPLES[name].file
    for format in ("png", "jpeg", "webp", "tiff", "bmp"):
        result = ok(post(file, IMAGE, format=format, depth=8, frame=0, quality=50))
        if (name, format) == ("tiff three bands", "tiff"):  # Pillow opens neither it nor the input.
            assert pixels_of(result).shape == RGB.shape
            continue
        image = opened(result)
        image.load()
        assert (image.format.lower(), image.size) == (format, GRAY.shape[::-1])
    assert pixels_of(ok(post(file, IMAGE, format="png", depth=16, frame=0))).dtype == np.uint16
    assert len(ok(post(file, format="matrix", frame=0))["pixels"]) == len(GRAY)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("jpeg mpo", "jpeg"),
        ("jpeg 12", "png"),
        ("webp", "webp"),
        ("bmp", "bmp"),
        ("tiff f4", "tiff"),
        ("gif", "png"),
        ("dicom signed", "png"),
        ("heic", "jpeg"),
        ("heic alpha", "png"),
        ("avif", "jpeg"),
        ("avif animated", "png"),
    ],
)
def test_the_default_format(post, name, kind):
    assert post(SAMPLES[name].file, IMAGE).headers["content-type"] == f"image/{kind}"


@pytest.mark.parametrize("name", ["png rgba 16", "tiff tiled big", "webp lossless", "bmp alpha"])
def test_a_lossless_round_trip(post, name):
    file, pixels, _ = SAMPLES[name]
    assert np.array_equal(pixels_of(ok(post(file, IMAGE, strength=0))), pixels)


def test_depth_16_moves_a_jpeg_to_png(post):
    assert pixels_of(ok(post(SAMPLES["jpeg rgb"].file, IMAGE, depth=16))).dtype == np.uint16


def test_floats_stay_floats_only_in_tiff(post):
    file = tiff(np.float32([[2.5, np.nan, -1, 7]]))
    reply = ok(post(file))
    assert np.array_equal(pixels_of(file_of(reply)), [[0.5, np.nan, 0, 1]], equal_nan=True)
    assert codes(reply) == ["non_finite_samples"]
    assert ok(post(file, format="matrix"))["pixels"] == [[0.5, None, 0, 1]]
    assert pixels_of(ok(post(file, IMAGE, format="png"))).tolist() == [[32768, 0, 0, 65535]]


def test_jpeg_flattens_alpha_and_depth_with_warnings(post):
    response = post(SAMPLES["png rgba 16"].file, IMAGE, format="jpg", strength=0, quality=100)
    assert response.headers["histeq-warnings"] == "depth_reduced, alpha_dropped"
    front = Image.fromarray((SAMPLES["png rgba 16"].pixels >> 8).astype(np.uint8))
    expected = Image.alpha_composite(Image.new("RGBA", front.size, "white"), front).convert("L")
    assert distance(opened(response.content).convert("L"), expected).mean() < 1.5


@pytest.mark.parametrize(("format", "width"), [("webp", 16384), ("jpeg", 65501)])
def test_a_size_that_the_format_cannot_hold(post, format, width):
    refused(post(saved(noise((1, width))), format=format), 422, "format_cannot_hold", str(width))


@pytest.mark.parametrize("target", ["png", "jpeg", "tiff", "webp"])
@pytest.mark.parametrize("source", ["PNG", "JPEG", "TIFF"])
def test_profile_and_resolution_are_kept_and_exif_is_not(post, source, target):
    exif = Image.Exif()
    exif.update({274: 6, 271: "Camera maker"})
    exif.get_ifd(0x8825)[1] = "N"
    file = saved(RGB, source, icc_profile=SRGB, dpi=(300, 150), exif=exif.tobytes())
    result = opened(ok(post(file, IMAGE, format=target)))
    assert result.size == RGB.shape[:2]
    assert result.info["icc_profile"] == SRGB
    assert not {274, 271, 0x8825} & set(result.getexif())
    if target != "webp":
        assert result.info["dpi"] == pytest.approx((150, 300), abs=0.02)


@pytest.mark.parametrize(("unit", "kept"), [(3, 3), (77, 1)], ids=["centimetre", "unknown"])
def test_a_tiff_keeps_the_unit_of_its_resolution(post, unit, kept):
    file = bytearray(tiff(GRAY, resolution=(50, 25)))
    file[tifffile.TiffFile(io.BytesIO(file)).pages.first.tags[296].valueoffset] = unit
    page = tifffile.TiffFile(io.BytesIO(ok(post(bytes(file), IMAGE)))).pages.first
    assert (page.resolution, page.resolutionunit) == ((50, 25), kept)


def test_a_profile_of_several_jpeg_segments(post):
    profile = SRGB + noise(150_000).tobytes()
    result = ok(post(saved(RGB, "JPEG", icc_profile=profile), IMAGE))
    assert opened(result).info["icc_profile"] == profile


def test_a_colour_profile_does_not_fit_gray(post):
    reply = ok(post(saved(RGB, icc_profile=SRGB), color="gray"))
    assert codes(reply) == ["profile_dropped"]
    assert "icc_profile" not in opened(file_of(reply)).info


def test_png_keeps_its_gamma(post):
    assert opened(ok(post(pypng(RGB16, gamma=0.8), IMAGE))).info["gamma"] == 0.8


@pytest.mark.parametrize("order", "<>")
def test_geotiff_tags(post, order):
    tags = {
        33550: (30.0, 30.0, 0.0),
        34735: (1, 1, 0, 1, 1024, 0, 1, 1),
        34737: "WGS 84|",
        42113: "0",
    }
    kinds = {33550: "d", 34735: "H", 34737: "s", 42113: "s"}
    extra = [(code, kinds[code], len(value), value) for code, value in tags.items()]
    file = tiff(GRAY16, extratags=extra, byteorder=order)
    reply = ok(post(file, nodata=0))
    kept = tifffile.TiffFile(io.BytesIO(file_of(reply))).pages[0].tags
    assert {code: kept[code].value for code in tags} == tags
    assert codes(reply) == []
    assert codes(ok(post(file, format="png"))) == ["georeference_dropped", "nodata_dropped"]


@pytest.mark.parametrize(
    ("dtype", "named", "options", "tag", "warnings"),
    [
        ("f4", "nan", {}, "nan", []),
        ("f4", "nan", {"depth": 8}, None, []),
        ("i2", "-9999", {}, None, []),
        ("i2", "-9999", {"range": "own"}, "-9999", []),
        ("i2", "-9999", {"nodata": -5}, "0", ["nodata_changed"]),
        ("i2", "-5", {}, "0", ["nodata_changed"]),
        ("i2", "-5", {"nodata": "none"}, None, []),
        ("f4", "-5,0", {}, "-5", []),
    ],
)
def test_the_nodata_tag_fits_the_result(post, dtype, named, options, tag, warnings):
    file = tiff(np.array([[-5, 1, 2]], dtype), extratags=[(42113, "s", 0, named)])
    reply = ok(post(file, **options))
    assert tifffile.TiffFile(io.BytesIO(file_of(reply))).pages.first.tags.valueof(42113) == tag
    assert codes(reply) == warnings


def test_apply_all_says_that_it_changed_nodata(post):
    reply = ok(post([[1, 2, 3, 4]], nodata=3, apply="all"))
    assert (reply["pixels"], codes(reply)) == ([[0, 128, 128, 255]], ["nodata_changed"])


@pytest.mark.parametrize("target", ["png", "webp"])
@pytest.mark.parametrize("source", ["GIF", "PNG", "WEBP"])
def test_an_animation_keeps_its_timing(post, source, target):
    file = animated(FILM, source, duration=[40, 70, 1200], loop=3, lossless=True)
    result = opened(ok(post(file, IMAGE, format=target, strength=0, quality=100)))
    durations = []
    for frame, expected in zip(ImageSequence.Iterator(result), FILM, strict=True):
        lossless = target == "png" or source == "WEBP"
        assert distance(frame.convert("RGB"), expected).mean() <= (0 if lossless else 5)
        durations.append(frame.info["duration"])
    assert durations == [40, 70, 1200]
    assert result.info["loop"] == 3 + (source == "GIF")  # GIF does not count the first run.


def test_a_stack_shares_one_table(post):
    reply = ok(post(tiff(STACK)))
    assert reply["frames"] == 3
    assert np.array_equal(pixels_of(file_of(reply)), plain_table(STACK)[STACK])


@pytest.mark.parametrize("format", ["jpeg", "bmp", "matrix"])
def test_a_format_without_frames(post, format):
    refused(post(tiff(STACK), format=format), 422, "format_cannot_hold", "frame=")


@pytest.mark.parametrize("size", [(300, 451), (17, 16), (3, 2)])
@pytest.mark.parametrize("options", [{}, {"method": "clahe"}, {"region": "0,0,2,2"}])
def test_both_routes_give_the_same_jpeg(post, size, options):
    file = saved(data.chelsea()[: size[0], : size[1]], "JPEG")
    assert ok(post(file, IMAGE, **options)) == file_of(ok(post(file, **options)))


@pytest.mark.parametrize(("side", "sampling"), [(128, 0), (129, 2)], ids=["4:4:4", "4:2:0"])
def test_a_small_jpeg_keeps_all_its_colour(post, side, sampling):
    result = opened(ok(post(saved(data.chelsea()[:side, :side], "JPEG"), IMAGE)))
    assert JpegImagePlugin.get_sampling(result) == sampling
    recoloured = opened(ok(post(saved(result, "JPEG"), IMAGE, color="channels")))
    assert JpegImagePlugin.get_sampling(recoloured) == 2
