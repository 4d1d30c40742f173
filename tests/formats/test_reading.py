import gc
import io
import struct
import sys
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pydicom.data
import pytest
import tifffile
from PIL import Image, ImageOps

from histeq.core.errors import RefusalError
from histeq.core.image import Layout
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.formats.samples import GRAY, GRAY16, RGB, RGBA, SAMPLES, heic
from tests.support import (
    IMAGE,
    animated,
    codes,
    dicom,
    dicom_dataset,
    distance,
    load,
    loaded,
    noise,
    ok,
    opened,
    refused,
    saved,
    tiff,
)


@pytest.mark.parametrize("name", SAMPLES)
def test_gives_the_pixels_that_were_written(name):
    file, expected, loss = SAMPLES[name]
    pixels = loaded(file)
    assert pixels.dtype == expected.dtype
    assert distance(pixels, expected).mean() <= loss * 256**expected.itemsize


@pytest.mark.parametrize("name", SAMPLES)
def test_a_cut_file_is_refused_or_whole(name):
    file = SAMPLES[name].file
    whole, refusals = loaded(file), 0
    for length in {*np.linspace(12, len(file) - 1, 25, dtype=int), len(file) - 2, len(file) - 9}:
        try:
            picture = load(file[:length])
        except RefusalError:
            refusals += 1
            continue
        # Text cut inside its last number is also a sound file without a final line break, and a
        # GIF cut between two frames is a shorter one without its trailer.
        doubted = [each.code for each in picture.warnings] == ["suspect_data"]
        end = {"pgm": -1, "ppm": -1, "gif": picture.pixels.size}.get(name[:3]) if doubted else None
        assert np.array_equal(picture.pixels.ravel()[:end], whole.ravel()[:end]), length
    assert refusals


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_never_a_500(post, rng, name):
    for _ in range(6):
        file = np.frombuffer(SAMPLES[name].file, np.uint8).copy()
        file[rng.integers(0, min(len(file), rng.choice([60, 400, 9999])), 3)] = rng.integers(
            0, 256, 3
        )
        assert post(file.tobytes(), IMAGE).status_code in (200, 400, 413, 415, 422)


@pytest.mark.parametrize("route", ["/v1/equalize", IMAGE])
def test_a_cut_jpeg_with_its_end_marker_put_back(post, route):
    file = SAMPLES["jpeg rgb"].file
    refused(post(file[: len(file) // 2] + b"\xff\xd9", route), 422, "damaged_image", "JPEG")


def test_a_jpeg_that_lacks_only_its_end_marker():
    assert np.array_equal(loaded(SAMPLES["jpeg rgb"].file[:-2]), SAMPLES["jpeg rgb"].pixels)


def test_a_jpeg_with_stray_bytes_is_read_with_a_warning():
    file, pixels, _ = SAMPLES["jpeg rgb"]
    picture = load(file[:-2] + b"stray bytes, more than a decoder reads ahead" + file[-2:])
    assert np.array_equal(picture.pixels[0], pixels)
    assert [warning.code for warning in picture.warnings] == ["suspect_data"]


@pytest.mark.parametrize("filter", ["NONE", "SUB", "UP", "AVG", "PAETH", "FAST", "ALL"])
@pytest.mark.parametrize("shape", [(33, 301), (1, 999), (700, 131, 3), (9, 77, 2)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_png_filter(filter, shape, dtype):
    pixels = noise(shape, dtype).cumsum(axis=0, dtype=dtype)
    file = imagecodecs.png_encode(pixels, filter=imagecodecs.PNG.FILTER[filter])
    assert np.array_equal(loaded(file), pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "TIFF", "AVIF"])
def test_orientation_is_applied_once(format, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    file = saved(RGB, format, exif=exif)
    assert distance(loaded(file), ImageOps.exif_transpose(opened(file))).max() == 0


def test_heic_orientation():
    exif = Image.Exif()
    exif[274] = 6
    assert distance(loaded(heic(RGB, "RGB", exif=exif.tobytes())), np.rot90(RGB, -1)).mean() < 5


@pytest.mark.parametrize(
    "name", ["apng", "gif animated", "webp animated", "tiff stack", "tiff imagej", "dicom frames"]
)
def test_one_frame(name):
    file, frames, _ = SAMPLES[name]
    assert np.array_equal(loaded(file, 2), frames[2])
    with pytest.raises(RefusalError, match="0 to 2"):
        load(file, 3)


@pytest.mark.parametrize("disposal", [0, 1, 2])
@pytest.mark.parametrize("blend", [0, 1])
def test_apng_composition(disposal, blend):
    frames = np.zeros((3, 20, 20, 4), np.uint8)
    for index, frame in enumerate(frames):
        frame[4 * index : 4 * index + 9, 3:15] = (80 * index, 200, 9, 255)
    file = animated(frames, "PNG", disposal=disposal, blend=blend)
    # Earlier frames show through only where nothing disposes of them and later ones blend.
    piled = np.maximum.accumulate(frames) if (disposal, blend) == (0, 1) else frames
    assert np.array_equal(loaded(file), piled)


def test_pages_of_another_size_are_reported_and_reachable(post):
    file = animated([GRAY, GRAY[:20]], "TIFF")
    assert codes(ok(post(file))) == ["pages_dropped"]
    assert np.array_equal(loaded(file, 1), GRAY[:20])


@pytest.mark.parametrize(
    ("shapes", "dpi"),
    [
        ([(420, 297), (297, 210), (297, 210)], 72),
        ([(420, 297), (297, 210)], 72),
        ([(420, 297), (210, 148), (210, 148)], 72),
        ([(420, 297), (210, 148), (420, 297)], 300),
    ],
    ids=["A3 A4 A4", "A3 A4", "A3 A5 A5", "A3 A5 A3"],
)
def test_a_smaller_sheet_of_paper_is_no_thumbnail(shapes, dpi):
    pages = [noise(shape, seed=seed) for seed, shape in enumerate(shapes)]
    assert np.array_equal(loaded(animated(pages, "TIFF", dpi=(dpi, dpi)), 1), pages[1])


def test_thumbnails_between_pages_are_not_counted():
    file = animated([GRAY, GRAY[::4, ::4], ~GRAY, ~GRAY[::4, ::4]], "TIFF")
    assert np.array_equal(loaded(file, 1), ~GRAY)


def test_orientation_turns_the_holes_too():
    out, valid = io.BytesIO(), GRAY > 99
    with tifffile.TiffWriter(out) as writer:
        writer.write(GRAY, colormap=noise((3, 256), np.uint16), extratags=[(274, "H", 1, 6)])
        writer.write(valid, subfiletype=4, photometric="mask")
    image = load(out.getvalue())
    assert np.array_equal(image.valid[0], np.rot90(valid, -1))
    assert np.array_equal(image.indices[0], np.rot90(GRAY, -1))


@pytest.mark.parametrize(("name", "warnings"), [("gif", []), ("gif animated", ["suspect_data"])])
def test_a_gif_that_lacks_only_its_trailer(name, warnings):
    file, pixels, _ = SAMPLES[name]
    assert np.array_equal(loaded(file[:-1]), pixels)
    assert [each.code for each in load(file[:-1]).warnings] == warnings


@pytest.mark.parametrize("name", SAMPLES)
def test_the_header_tells_the_truth(name):
    header = reading.inspect(SAMPLES[name].file, None, Limits())
    frames, height, width, channels = (pixels := header.decode().pixels).shape
    assert (header.frames, header.height, header.width) == (frames, height, width)
    assert header.dtype == pixels.dtype
    assert channels <= header.channels <= channels + 1


@pytest.mark.parametrize("pixels", [RGBA, noise((3, 9, 9, 3))], ids=["one page", "three"])
def test_a_tiff_cut_inside_the_values_of_its_tags(post, pixels):
    file = cv2.imencodemulti(".tif", list(pixels.reshape(-1, *pixels.shape[-3:])))[1].tobytes()
    for cut in range(1, 60):  # libtiff writes the directory last.
        refused(post(file[:-cut]), 422, "damaged_image")


def test_a_stack_behind_one_directory():
    stack = noise((6, 8, 8), np.uint16)
    assert np.array_equal(loaded(tiff(stack, truncate=True)), stack)


def test_dicom_with_more_frames_than_it_declares(post):
    dataset = dicom_dataset(GRAY)
    dataset.PixelData *= 2
    assert codes(ok(post(dicom(dataset)))) == ["pages_dropped"]


def test_dicom_whose_codestream_lacks_the_sign():
    path = Path(pydicom.data.get_testdata_file("J2K_pixelrep_mismatch.dcm", download=False))
    assert np.array_equal(loaded(path.read_bytes()), pydicom.dcmread(path).pixel_array)


def without_extra_samples(file):
    """The tag gets a number that means nothing."""
    at = tifffile.TiffFile(io.BytesIO(file)).pages.first.tags["ExtraSamples"].offset
    return file[:at] + struct.pack("<H", 399) + file[at + 2 :]


@pytest.mark.parametrize(
    ("file", "layout", "warnings"),
    [
        (tiff(noise((9, 9, 7)), planarconfig="contig"), Layout.BANDS, []),
        (tiff(RGBA, extrasamples=["unspecified"]), Layout.BANDS, []),
        (
            tiff(RGBA[..., :2], planarconfig="contig", extrasamples=["unspecified"]),
            Layout.BANDS,
            [],
        ),
        (without_extra_samples(tiff(RGBA)), Layout.COLOR, ["band_taken_as_alpha"]),
        (
            without_extra_samples(tiff(RGBA, extratags=[(33550, "d", 3, (1, 1, 0))])),
            Layout.BANDS,
            [],
        ),
        (imagecodecs.jpeg2k_encode(noise((40, 40, 6)), planar=False), Layout.BANDS, []),
    ],
    ids=["7", "unmarked fourth", "unmarked second", "no tag", "no tag in a map", "jp2"],
)
def test_a_band_is_data_unless_it_is_marked_as_alpha(file, layout, warnings):
    image = load(file)
    assert image.layout is layout
    assert [each.code for each in image.warnings] == warnings


def test_bmp_bit_fields_in_any_order():
    header = struct.pack(
        "<2sI4xI IiiHHI20x 3I", b"BM", 74, 66, 40, 2, 1, 1, 32, 3, 0xFF000000, 0xFF0, 0xFF0000
    )
    pixels = struct.pack("<2I", 10 << 24 | 20 << 4 | 30 << 16, 255 << 24)
    assert loaded(header + pixels).tolist() == [[[10, 20, 30], [255, 0, 0]]]


@pytest.mark.parametrize("top_down", [False, True])
@pytest.mark.parametrize("width", [1, 6, 7, 40_001])
@pytest.mark.parametrize("kind", ["gray", "rgb", "unused fourth byte", "alpha"])
def test_an_uncompressed_bmp_is_read_as_by_pillow(kind, width, top_down):
    rgba = noise((3, width, 4))
    samples = {"gray": rgba[..., 0], "rgb": rgba[..., :3]}.get(kind, rgba)
    file = bytearray(imagecodecs.bmp_encode(rgba) if kind == "alpha" else saved(samples, "BMP"))
    struct.pack_into("<i", file, 22, -3 if top_down else 3)
    assert np.array_equal(loaded(bytes(file)), Image.open(io.BytesIO(file)))
    with pytest.raises(RefusalError) as refusal:
        load(bytes(file[:-4]))  # Up to three bytes only pad the last row.
    assert refusal.value.code == "damaged_image"


def test_a_tile_larger_than_its_header_says(post):
    out = io.BytesIO()
    large = cv2.imencode(".jpg", np.zeros((900, 900), np.uint8))[1].tobytes()
    tifffile.imwrite(
        out, iter([large]), shape=(16, 16), dtype="u1", tile=(16, 16), compression="jpeg"
    )
    refused(post(out.getvalue()), 422, "damaged_image", "larger than its header")


@pytest.mark.parametrize(
    ("compressed", "plain"),
    [
        ("MR_small_jp2klossless.dcm", "MR_small.dcm"),
        ("MR_small_jpeg_ls_lossless.dcm", "MR_small.dcm"),
        ("MR_small_RLE.dcm", "MR_small.dcm"),
        ("MR_small_bigendian.dcm", "MR_small.dcm"),
        ("SC_rgb_jpeg_gdcm.dcm", "SC_rgb_rle.dcm"),
    ],
)
def test_the_files_that_pydicom_ships(compressed, plain):
    path = pydicom.data.get_testdata_file
    with Path(path(compressed, download=False)).open("rb") as file:
        assert np.array_equal(
            loaded(file.read()), pydicom.dcmread(path(plain, download=False)).pixel_array
        )


def test_no_patient_data_leaves(server, post):
    sound = dicom(dicom_dataset(GRAY16, SeriesNumber="77777777"))
    odd = sound.replace(b"77777777", b"PRIVATE!").replace(b"MONOCHROME2", b"PRIVATE^PAT")
    for file in (sound, odd, sound[:-99]):
        for route in ("/v1/equalize", IMAGE):
            response = post(file, route, format="tiff")
            assert b"PRIVATE" not in response.content + repr(response.headers).encode()
    assert "PRIVATE" not in server.log()


@pytest.mark.parametrize(
    ("file", "word"),
    [
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b'<?xml version="1.0"?><svg xmlns="x"/>', "SVG"),
        (b"<!doctype html><p>", "HTML"),
        (b"%!PS-Adobe-3.0 EPSF-3.0", "PostScript"),
        (b"a;b\nc;d\n", "no rows of numbers"),
        (b"II*\0\x10\0\0\0CR\2\0" + bytes(40), "camera raw"),
        (tiff(GRAY16, extratags=[(50706, "B", 4, (1, 4, 0, 0))]), "camera raw"),
        (b"photo.jpg", "put @ before"),
        (b"```json\n[[1, 2]]\n```", "Markdown fence"),
        (b"https://example.org/a.png", "URL"),
        (bytes(range(200)), "no image format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_says_what_another_file_looks_like(post, file, word):
    refused(post(file), 415, "unsupported_format", word)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_is_let_go_without_a_collection_of_cycles(name):
    file = bytes(bytearray(SAMPLES[name].file))
    gc.disable()
    try:
        references = sys.getrefcount(file)
        load(file)
        assert sys.getrefcount(file) == references
    finally:
        gc.enable()
