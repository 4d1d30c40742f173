"""Maps that GDAL writes, across its creation options, and what GDAL then finds in the results."""

import io
import struct

import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp

from tests.formats.tiff.maps import assert_same_map, gdal, written
from tests.support import IMAGE, codes, file_of, load, noise, ok, pixels_of, refused, tiff

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

TILED = {"tiled": True, "blockxsize": 16, "blockysize": 32}
TYPES = [f"{kind}{bits}" for kind in ("uint", "int") for bits in (8, 16, 32, 64)]
TYPES += ["float32", "float64"]
METHODS = [{}, {"method": "clahe"}, {"method": "stretch", "depth": 8}, {"method": "threshold"}]
HEIGHT, WIDTH = 70, 45


def scene(count=1, dtype="uint8"):
    """(bands, height, width), from 10 to 119."""
    slope = np.add.outer(np.arange(HEIGHT), np.arange(WIDTH)) // 2
    return (10 + slope + noise((count, HEIGHT, WIDTH)) // 5).astype(dtype)


def with_holes(bands, value):
    """One hole through all bands, and one in each band alone."""
    bands[:, :32, :16] = value
    for index, band in enumerate(bands):
        band[40 + index, 20:30] = value
    return bands


def assert_read_as_by_gdal(file, tolerance=0):
    image = load(file)
    with gdal(file) as dataset:
        expected = np.moveaxis(dataset.read(), 0, -1)
    assert image.pixels.dtype == expected.dtype
    if tolerance:
        assert np.abs(image.pixels[0].astype(float) - expected).mean() < tolerance
    else:
        assert np.array_equal(image.pixels[0], expected, equal_nan=True)


def assert_passes_through(post, file, methods=METHODS[:1]):
    assert_read_as_by_gdal(file)
    unchanged = ok(post(file, IMAGE, strength=0))
    with gdal(file) as sent, gdal(unchanged) as got:
        if sent.dtypes[0] in ("uint8", "uint16"):
            assert np.array_equal(got.read(), sent.read())
    for result in (unchanged, *(ok(post(file, IMAGE, **options)) for options in methods)):
        assert_same_map(file, result)


@pytest.mark.parametrize("layout", [{}, TILED], ids=["strips", "tiles"])
@pytest.mark.parametrize("interleave", ["pixel", "band"])
@pytest.mark.parametrize(
    "compress",
    ["none", "lzw", "deflate", "zstd", "lzma", "packbits", "lerc", "lerc_deflate", "lerc_zstd"],
)
def test_each_compression(post, compress, interleave, layout):
    options = {"compress": compress, "interleave": interleave, **layout}
    for count in (1, 5):
        bands = with_holes(scene(count, "uint16"), 0)
        assert_passes_through(post, written(bands, nodata=0, **options))
        bands = with_holes(scene(count, "float32"), np.nan)
        assert_passes_through(post, written(bands, nodata=np.nan, **options))


@pytest.mark.parametrize("count", range(1, 14))
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_each_number_of_bands(post, count, dtype):
    file = written(with_holes(scene(count, dtype), 0), nodata=0, alpha="unspecified")
    assert_passes_through(post, file, METHODS)


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("dtype", TYPES)
def test_each_sample_type(post, dtype, order):
    nodata = {"u": 127, "i": -99, "f": -9999}[dtype[0]]
    options = {"compress": "deflate", "predictor": 3 if dtype[0] == "f" else 2, "endianness": order}
    file = written(with_holes(scene(2, dtype), nodata), nodata=nodata, bigtiff="yes", **options)
    assert_passes_through(post, file, METHODS)
    own = ok(post(file, IMAGE, range="own", strength=0))
    with gdal(file) as sent, gdal(own) as got:
        assert (got.dtypes, got.nodata) == (sent.dtypes, nodata)
        assert np.array_equal(got.read(), sent.read())


@pytest.mark.parametrize(("dtype", "bits"), [("u1", 2), ("u1", 4), ("u1", 7), ("u2", 12)])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_samples_of_odd_bits(post, dtype, bits, count):
    bands = noise((count, HEIGHT, WIDTH), dtype) % 2**bits
    assert_passes_through(post, written(bands, nbits=bits, nodata=1))


def mask_band(dataset):
    dataset.write_mask(with_holes(scene(), 0)[0] > 0)


def overviews(dataset):
    dataset.build_overviews([2, 4])


def alpha_scene(count):
    bands = scene(count)
    bands[-1] = (with_holes(scene(), 0)[0] > 0) * 255
    return bands


def last_is_alpha(dataset):
    dataset.colorinterp = [*dataset.colorinterp[:-1], ColorInterp.alpha]


LOWEST = float(np.finfo("f4").min)
MAPS = {
    "nodata 0 in rgb": lambda: written(with_holes(scene(3), 0), nodata=0),
    "nodata 255": lambda: written(with_holes(scene(3), 255), nodata=255),
    "nodata amid the data": lambda: written(scene(3), nodata=60),
    "the lowest float": lambda: written(with_holes(scene(1, "f4"), LOWEST), nodata=LOWEST),
    "a float that is rounded": lambda: written(with_holes(scene(1, "f4"), -99.9), nodata=-99.9),
    "mask band": lambda: written(scene(3), mask_band),
    "mask band in tiles": lambda: written(scene(6, "u2"), mask_band, compress="lzw", **TILED),
    "mask band and nodata": lambda: written(scene(2), mask_band, nodata=60),
    "mask band and overviews": lambda: written(scene(), lambda d: (mask_band(d), overviews(d))),
    "gray and alpha": lambda: written(alpha_scene(2), alpha="yes"),
    "rgb and alpha": lambda: written(alpha_scene(4), photometric="rgb", alpha="yes"),
    "alpha in lerc": lambda: written(
        alpha_scene(4), photometric="rgb", alpha="yes", compress="lerc"
    ),
    "five bands and alpha": lambda: written(alpha_scene(6), last_is_alpha),
    "rgb and infrared": lambda: written(scene(4, "u2"), photometric="rgb"),
    "three bands that are not rgb": lambda: written(scene(3), photometric="minisblack"),
    "sparse": lambda: written(with_holes(scene(2, "u2"), 7), nodata=7, sparse_ok=True, **TILED),
    "sparse floats": lambda: written(
        with_holes(scene(2, "f4"), np.nan),
        nodata=np.nan,
        sparse_ok=True,
        interleave="band",
        **TILED,
    ),
    "sparse without nodata": lambda: written(with_holes(scene(), 0), sparse_ok=True, **TILED),
    "overviews": lambda: written(scene(4, "u2"), overviews),
    "cog": lambda: written(with_holes(scene(5, "u2"), 0), overviews, "COG", nodata=0),
    "cog with a mask": lambda: written(scene(3), lambda d: (mask_band(d), overviews(d)), "COG"),
    "webp": lambda: written(scene(3), compress="webp", webp_lossless=True),
    "no georeference": lambda: written(with_holes(scene(3), 0), nodata=0, crs=None, transform=None),
    "rotated": lambda: written(scene(), transform=rasterio.Affine(20, 5, 9, 5, -20, 9)),
    "pixel is point": lambda: written(scene(), lambda d: d.update_tags(AREA_OR_POINT="Point")),
}


@pytest.mark.parametrize("name", MAPS)
def test_each_kind_of_map(post, name):
    if name == "alpha in lerc":  # What lies under its holes is not stored.
        assert_same_map(file := MAPS[name](), ok(post(file, IMAGE)))
    else:
        assert_passes_through(post, MAPS[name](), METHODS)


@pytest.mark.parametrize("opaque", [255, 65535])
def test_either_value_for_opaque_in_16_bits(post, opaque):
    bands = alpha_scene(4).astype("u2") * np.uint16(opaque // 255)
    file = written(bands, photometric="rgb", alpha="yes")
    assert np.array_equal(pixels_of(ok(post(file, IMAGE, strength=0))), np.moveaxis(bands, 0, -1))
    for format in ("png", "tiff"):
        alpha = pixels_of(ok(post(file, IMAGE, depth=8, format=format)))[..., 3]
        assert np.array_equal(alpha, alpha_scene(4)[3])


def test_a_map_of_one_bit(post):
    file = written(scene() % 2, nbits=1, nodata=0)
    with gdal(ok(post(file, IMAGE, strength=0))) as got:
        assert (got.nodata, got.read().tolist()) == (0, (scene() % 2).tolist())


def test_a_map_in_which_white_is_zero(post):
    bands = with_holes(scene(), 0)
    file = written(bands, photometric="miniswhite", nodata=0)
    assert_same_map(file, ok(post(file, IMAGE)))
    with gdal(ok(post(file, IMAGE, strength=0))) as got:
        assert np.array_equal(got.read(), bands)
    assert np.array_equal(
        pixels_of(ok(post(file, IMAGE, strength=0, format="png"))), 255 - bands[0]
    )


def test_a_colour_that_marks_holes(post):
    file = written(with_holes(scene(3), 0), lambda d: d.update_tags(NODATA_VALUES="0 0 0"))
    assert_passes_through(post, file, METHODS)


@pytest.mark.parametrize("photometric", ["rgb", "minisblack"])
def test_alpha_that_is_not_the_last_band(post, photometric):
    file = written(scene(6), photometric=photometric, alpha="yes")
    result = ok(post(file, IMAGE, strength=0))
    assert_same_map(file, result)
    with gdal(result) as got:
        assert np.array_equal(got.read(), scene(6))
        assert got.colorinterp[-1] is not ColorInterp.alpha


@pytest.mark.parametrize("layout", [{}, TILED], ids=["strips", "tiles"])
@pytest.mark.parametrize(
    ("count", "options"),
    [
        (1, {}),
        (2, {}),
        (3, {"photometric": "minisblack"}),
        (3, {"photometric": "rgb"}),
        (3, {"photometric": "ycbcr"}),
        (3, {"interleave": "band"}),
        (4, {"photometric": "minisblack"}),
        (4, {"photometric": "rgb"}),
        (6, {"interleave": "band"}),
    ],
)
def test_jpeg_is_read_as_by_gdal(post, count, options, layout):
    file = written(scene(count), compress="jpeg", **options, **layout)
    # Versions of libjpeg differ in how they enlarge the colour planes.
    assert_read_as_by_gdal(file, tolerance=3 if "ycbcr" in options.values() else 0.1)
    assert_same_map(file, ok(post(file, IMAGE)))


def test_lerc_keeps_nan_without_a_nodata_tag():
    bands = scene(3, "f4")
    bands[:, 5:9] = np.nan
    assert_read_as_by_gdal(written(bands, compress="lerc"))
    assert_read_as_by_gdal(written(np.full_like(bands, np.nan), compress="lerc"))


@pytest.mark.parametrize("dtype", ["u2", "i4", "f4"])
def test_lerc_in_a_big_endian_file(dtype):
    assert_read_as_by_gdal(written(scene(2, dtype), compress="lerc", endianness="big"))


def test_half_floats():
    assert np.array_equal(load(written(scene(1, "f4"), nbits=16)).pixels[..., 0], scene())


def test_control_points_are_kept(post):
    points = [GroundControlPoint(row, column, column, -row) for row in (0, 9) for column in (0, 9)]
    with gdal(ok(post(written(scene(), gcps=points, transform=None), IMAGE))) as got:
        assert [(p.row, p.col, p.x, p.y) for p in got.gcps[0]] == [
            (p.row, p.col, p.x, p.y) for p in points
        ]


def test_a_nodata_tag_is_followed_and_written(post):
    file = written(np.float32([[[-9999, 400, 500, 600]]]), nodata=-9999)
    with gdal(ok(post(file, IMAGE, method="stretch"))) as got:
        assert (got.read().ravel().tolist(), got.nodata) == ([-9999, 0, 0.5, 1], -9999)


def test_a_mask_page_is_followed_and_written(post):
    out = io.BytesIO()
    with tifffile.TiffWriter(out) as writer:
        writer.write(np.uint8([[0, 100, 120, 151]]))
        writer.write(np.array([[0, 1, 1, 1]], bool), subfiletype=4, photometric="mask")
    reply = ok(post(out.getvalue(), method="stretch"))
    with gdal(file_of(reply)) as got:
        assert got.read(1, masked=True).tolist() == [[None, 0, 100, 255]]
    assert codes(reply) == []


@pytest.mark.parametrize(("tag", "option"), [(255, {}), (None, {"nodata": 255})])
def test_nodata_in_a_palette_map_is_an_index(post, tag, option):
    colors = {0: (90, 90, 90), 1: (100, 100, 100), 2: (141, 141, 141), 255: (0, 0, 0)}
    bands = np.uint8([[[255, 0, 1, 2]]])
    file = written(bands, lambda d: d.write_colormap(1, colors), photometric="palette", nodata=tag)
    with gdal(ok(post(file, IMAGE, method="stretch", **option))) as got:
        assert got.read(masked=True).tolist() == [[[None, 0, 50, 255]]] * 3


def test_infrared_is_not_alpha(post):
    file = written(scene(4, "u2") * np.uint16(20), photometric="rgb")
    reply = ok(post(file, format="jpeg"))
    assert "bands_dropped" in codes(reply)
    assert 100 < pixels_of(file_of(reply)).mean() < 155


def test_descriptions_follow_their_bands_and_statistics_go(post):
    def describe(dataset):
        dataset.descriptions = ("blue", "green", "red", "infrarouge à 0,8 µm")
        dataset.update_tags(4, STATISTICS_MEAN=64, WAVELENGTH=842)
        dataset.update_tags(SENSOR="MSI")

    file = written(scene(4, "u2"), describe)
    assert_same_map(file, ok(post(file, IMAGE)))
    with gdal(ok(post(file, IMAGE, bands="4,3,2"))) as got:
        assert got.descriptions == ("infrarouge à 0,8 µm", "red", "green")
        assert [each.name for each in got.colorinterp] == ["red", "green", "blue"]
        assert (got.tags(1), got.tags()["SENSOR"]) == ({"WAVELENGTH": "842"}, "MSI")
    with gdal(ok(post(file, IMAGE, bands="4,3,2", color="gray"))) as got:
        assert got.descriptions == (None,)


def test_three_bands_that_are_chosen_become_rgb(post):
    with gdal(ok(post(MAPS["three bands that are not rgb"](), IMAGE, bands="1,2,3"))) as got:
        assert [each.name for each in got.colorinterp] == ["red", "green", "blue"]


def scaled(dataset):
    dataset.scales, dataset.offsets = (0.01,), (-3,)


@pytest.mark.parametrize(
    ("then", "options", "format", "lost"),
    [
        (None, {}, "tiff", []),
        (None, {}, "png", ["georeference_dropped"]),
        (None, {"nodata": 0}, "png", ["georeference_dropped", "nodata_dropped"]),
        (mask_band, {}, "tiff", []),
        (mask_band, {}, "webp", ["georeference_dropped", "mask_dropped"]),
        (overviews, {}, "tiff", ["pages_dropped"]),
        (scaled, {}, "tiff", ["units_dropped"]),
    ],
)
def test_what_a_map_loses(post, then, options, format, lost):
    assert codes(ok(post(written(scene(), then, **options), format=format))) == lost


def test_own_units_keep_their_scale_and_offset(post):
    reply = ok(post(written(scene(), scaled), range="own"))
    with gdal(file_of(reply)) as got:
        assert (got.scales, got.offsets, codes(reply)) == ((0.01,), (-3,), [])


def test_a_header_that_claims_60000_bands(post):
    file = bytearray(tiff(noise((9, 9, 5)), planarconfig="contig"))
    tags = tifffile.TiffFile(io.BytesIO(file)).pages.first.tags
    struct.pack_into("<H", file, tags["SamplesPerPixel"].valueoffset, 60_000)
    refused(post(bytes(file)), 422, "unsupported_image", "60000 bands")
