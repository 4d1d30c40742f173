"""Whatever a result loses is a warning, and an ordinary file gets none."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import ImageCms, ImageSequence, PngImagePlugin
from PIL.Image import Exif

from histeq.core.image import Image, Layout
from histeq.formats.registry import WRITERS
from tests.formats.samples import RGB, RGBA
from tests.support import IMAGE, codes, distance, noise, ok, opened, saved, tiff


@pytest.mark.parametrize(
    ("channels", "layout", "kept", "warnings"),
    [
        (2, Layout.BANDS, [0], ["bands_dropped"]),
        (3, Layout.BANDS, [0, 1, 2], []),
        (4, Layout.BANDS, [0, 1, 2], ["bands_dropped"]),
        (3, Layout.BANDS_AND_ALPHA, [0, 2], ["bands_dropped"]),
        (7, Layout.BANDS_AND_ALPHA, [0, 1, 2, 6], ["bands_dropped"]),
    ],
)
def test_png_gets_the_first_bands_and_alpha(channels, layout, kept, warnings):
    pixels = noise((1, 5, 6, channels))
    fitted, losses = WRITERS["png"].fit(Image(pixels, layout))
    assert np.array_equal(fitted.pixels, pixels[..., kept])
    assert fitted.layout is Layout.COLOR
    assert [each.code for each in losses] == warnings


def png_with(**chunks):
    info = PngImagePlugin.PngInfo()
    for kind, content in chunks.items():
        info.add(kind.encode(), content)
    return saved(RGB, pnginfo=info)


def with_nclx(primaries, transfer):
    file = saved(RGB, "AVIF")
    at = file.index(b"colrnclx") + 8
    return file[:at] + struct.pack(">HH", primaries, transfer) + file[at + 4 :]


def jp2_with(color):
    """With this content in its colour box."""
    file = saved(RGB, "JPEG2000")
    header, box = file.index(b"jp2h") - 4, file.index(b"colr") - 4
    longer = (int.from_bytes(file[header : header + 4]) + len(color) - 7).to_bytes(4)
    colr = (8 + len(color)).to_bytes(4) + b"colr" + color
    return file[:header] + longer + file[header + 4 : box] + colr + file[box + 15 :]


def bmp_v5(kind, primaries=(0,) * 6, profile=b""):
    xyz = [
        round(2**30 * v) for x, y in np.reshape(primaries, (3, 2)) for v in (x, y, y and 1 - x - y)
    ]
    header = struct.pack("<IiiHH24x16x4s9i16xII4x", 124, 2, 1, 1, 24, kind, *xyz, 132, len(profile))
    return struct.pack("<2sI4xI", b"BM", 146, 138) + header + bytes(range(8)) + profile


def tiff_with(primaries):
    ratios = [part for each in primaries for part in (round(1000 * each), 1000)]
    return tiff(RGB, extratags=[(319, "2I", 6, ratios)])


def chromaticities(primaries):
    return struct.pack(">8I", 31270, 32900, *(round(1e5 * each) for each in primaries))


BT_709, P3 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06), (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
ADOBE_RGB = imagecodecs.cms_profile("adobergb")
# For each way to state a colour space: a file in sRGB, and one in another.
STATEMENTS = {
    "cICP": (png_with(cICP=bytes([1, 13, 0, 1])), png_with(cICP=bytes([12, 13, 0, 1]))),
    "gAMA": (png_with(gAMA=(45455).to_bytes(4)), png_with(gAMA=(100000).to_bytes(4))),
    "cHRM": (png_with(cHRM=chromaticities(BT_709)), png_with(cHRM=chromaticities(P3))),
    "nclx primaries": (with_nclx(1, 13), with_nclx(9, 13)),
    "nclx transfer": (with_nclx(2, 2), with_nclx(1, 16)),
    "jp2": (jp2_with(b"\1\0\0" + (16).to_bytes(4)), jp2_with(b"\1\0\0" + (21).to_bytes(4))),
    "bmp primaries": (bmp_v5(bytes(4), BT_709), bmp_v5(bytes(4), P3)),
    "bmp link": (bmp_v5(b"BGRs"), bmp_v5(b"KNIL", profile=b"a.icc\0")),
    "tiff": (tiff_with(BT_709), tiff_with(P3)),
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_a_colour_space_that_is_lost(post, name):
    warned = [codes(ok(post(file, format="jpeg"))) for file in STATEMENTS[name]]
    assert warned == [[], ["profile_dropped"]]


def test_a_profile_that_is_kept_stands_for_pngs_chunks(post):
    info = PngImagePlugin.PngInfo()
    info.add(b"cICP", bytes([12, 13, 0, 1]))
    assert codes(ok(post(saved(RGB, pnginfo=info, icc_profile=ADOBE_RGB), format="jpeg"))) == []


def test_a_jp2_gives_its_stored_samples_with_their_profile(post):
    result = opened(ok(post(jp2_with(b"\2\0\0" + ADOBE_RGB), IMAGE, strength=0)))
    assert np.array_equal(result, RGB)
    assert result.info["icc_profile"] == ADOBE_RGB


def test_a_profile_in_a_bmp(post):
    file = bmp_v5(b"DEBM", profile=ADOBE_RGB)
    assert opened(ok(post(file, IMAGE, format="png"))).info["icc_profile"] == ADOBE_RGB
    assert codes(ok(post(file))) == ["profile_dropped"]


@pytest.mark.parametrize(("space", "index", "adobe"), [(1, "R98", False), (0xFFFF, "R03", True)])
def test_a_cameras_adobe_rgb_mark_becomes_a_profile(post, space, index, adobe):
    exif = Exif()
    exif[0x8769] = {0xA001: space, 0xA005: {1: index}}
    profile = opened(ok(post(saved(RGB, "JPEG", exif=exif), IMAGE))).info.get("icc_profile")
    assert bool(profile) == adobe
    if adobe:  # Its green, adapted to D50, as Adobe's specification gives it.
        green = ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.green_colorant[0]
        assert green == pytest.approx((0.20528, 0.62567, 0.06087), abs=1e-3)


@pytest.mark.parametrize(
    ("dpi", "format", "lost"),
    [
        (300, "jpeg", False),
        (300, "webp", True),
        (300, "matrix", True),
        (72, "webp", False),
        (160_000, "png", False),
        (160_000, "jpeg", True),
        (12.7, "jpeg", True),
    ],
)
def test_a_resolution_that_is_lost(post, dpi, format, lost):
    reply = ok(post(tiff(RGB, resolution=(dpi, dpi)), format=format))
    assert codes(reply) == ["resolution_dropped"] * lost


@pytest.mark.parametrize("pixels", [RGB, RGBA], ids=["rgb", "rgba"])
def test_webp_keeps_frames_that_are_equal(post, pixels):
    frames = np.stack([pixels, pixels, pixels[::-1]])
    result = opened(ok(post(tiff(frames, iccprofile=ADOBE_RGB), IMAGE, format="webp", strength=0)))
    assert result.info["icc_profile"] == ADOBE_RGB
    for frame, expected in zip(ImageSequence.Iterator(result), frames, strict=True):
        assert distance(frame, expected).mean() < 5
        assert frame.info["duration"] == 100
