"""A file with all its pixels is read, and a file that lacks some is refused."""

import io
import re
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile

from histeq.core.errors import RefusalError
from histeq.formats.common.damage import DamageError
from histeq.formats.jpeg.completeness import check_complete
from tests.formats.samples import GRAY, GRAY12, RGB, SAMPLES
from tests.support import distance, load, loaded, opened, saved

END = b"\xff\xd9"
JPEGS = {name: each.file for name, each in SAMPLES.items() if name.startswith("jpeg")}
del JPEGS["jpeg mpo"]
TRAILERS = {
    "none": b"",
    "samsung": b"\0\0\x01\x0a\x0e\0\0\0Image_UTC_Data1700000000000SEFHk\0\0\0\x01\0\0\0SEFT",
    "video": b"\0\0\0\x18ftypmp42" + np.random.default_rng(0).bytes(50_000),
    "second picture": saved(GRAY, "JPEG", progressive=True),
    "zeros": bytes(5000),
    "erased flash": b"\xff" * 5000,
}


def refusal_of(file):
    with pytest.raises(RefusalError) as refusal:
        load(file)
    return refusal.value.code


def halved(jpeg):
    start = jpeg.index(b"\xff\xda")
    return jpeg[: (start + len(jpeg)) // 2]


@pytest.mark.parametrize("trailer", TRAILERS)
@pytest.mark.parametrize("name", JPEGS)
def test_a_jpeg_with_a_trailer_in_place_of_its_end_marker(name, trailer):
    file = JPEGS[name]
    assert np.array_equal(loaded(file[:-2] + TRAILERS[trailer]), loaded(file))


@pytest.mark.parametrize("ending", [END, TRAILERS["samsung"], bytes(50_000)], ids=len)
@pytest.mark.parametrize("name", JPEGS)
def test_half_a_jpeg_is_refused_whatever_follows(name, ending):
    assert refusal_of(halved(JPEGS[name]) + ending) == "damaged_image"


def test_an_earlier_warning_does_not_hide_the_missing_half():
    file = halved(JPEGS["jpeg rgb"]).replace(b"\xff\xdb", b"stray\xff\xdb", 1)
    assert refusal_of(file + END) == "damaged_image"


def test_a_jpeg_cut_between_two_restart_intervals():
    file = JPEGS["jpeg restarts"].replace(b"\xff\xdb", b"stray\xff\xdb", 1)
    for marker in re.finditer(rb"\xff[\xd0-\xd7]", file):
        assert refusal_of(file[: marker.start()] + END) == "damaged_image"


def test_a_progressive_jpeg_cut_between_two_scans():
    file = JPEGS["jpeg rgb progressive"]
    coarse = file[: file.rindex(b"\xff\xc4")]
    assert refusal_of(coarse) == "damaged_image"
    assert [each.code for each in load(coarse + END).warnings] == ["suspect_data"]


@pytest.mark.parametrize("process", [0xC5, 0xC7, 0xCB, 0xCE])
def test_a_jpeg_process_without_a_decoder_is_unsupported(process):
    file = JPEGS["jpeg gray"].replace(b"\xff\xc0", bytes([0xFF, process]), 1)
    assert refusal_of(file) == "unsupported_image"


def test_a_cut_jpeg_ls_is_refused_before_it_is_decoded():
    stream = imagecodecs.jpegls_encode(GRAY12)
    check_complete(stream + b"\0")
    with pytest.raises(DamageError):
        check_complete(halved(stream))


def test_a_jpeg_with_its_height_at_the_end_is_unsupported():
    file = JPEGS["jpeg gray"].replace(b"\xff\xc0\0\x0b\x08\0\x40", b"\xff\xc0\0\x0b\x08\0\0")
    assert refusal_of(file[:-2] + b"\xff\xdc\0\4\0\x40" + END) == "unsupported_image"


@pytest.mark.parametrize("ending", [b"", b"\0\0\0\0IE", bytes(99), b"a trailer of text"], ids=len)
@pytest.mark.parametrize("name", ["png rgb", "png gray interlaced", "png palette", "apng"])
def test_a_png_without_iend(name, ending):
    file, pixels, _ = SAMPLES[name]
    assert np.array_equal(loaded(file[:-12] + ending), pixels)
    with pytest.raises(RefusalError, match="ends before the picture does"):
        load(file[:-99])


def test_a_png_that_only_apple_reads_is_unsupported():
    file = SAMPLES["png rgb"].file
    assert refusal_of(file[:8] + b"\0\0\0\4CgBI" + bytes(8) + file[8:]) == "unsupported_image"


def tiff_around(strips, pixels, **settings):
    out = io.BytesIO()
    settings = {"photometric": "ycbcr" if pixels.ndim == 3 else "minisblack"} | settings
    tifffile.imwrite(
        out, iter(strips), shape=pixels.shape, dtype=pixels.dtype, compression="jpeg", **settings
    )
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "pixels"),
    [("jpeg gray", GRAY), ("jpeg rgb", RGB), ("jpeg rgb progressive", RGB), ("jpeg 12", GRAY12)],
    ids=["gray", "rgb", "progressive", "12 bits"],
)
def test_half_a_jpeg_inside_a_tiff(name, pixels):
    assert np.array_equal(loaded(tiff_around([JPEGS[name]], pixels)), loaded(JPEGS[name]))
    assert refusal_of(tiff_around([halved(JPEGS[name]) + END], pixels)) == "damaged_image"


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK", "LAB"])
def test_half_a_strip_whose_tables_are_stored_apart(mode):
    file = saved(opened(saved(RGB)).convert(mode), "TIFF", compression="jpeg")
    page = tifffile.TiffFile(io.BytesIO(file)).pages.first
    middle = page.dataoffsets[0] + page.databytecounts[0] // 2
    assert load(file).pixels.shape[1:3] == GRAY.shape
    assert refusal_of(file[:middle] + END + file[middle + 2 :]) == "damaged_image"


def old_style_tiff(jpeg, form, cut=False, process=1):
    """As TIFF 6.0 has it in section 22. The JPEG is at byte 8, and the directory follows it."""
    width, height = (image := opened(jpeg)).size
    bands, rows = len(image.getbands()), height
    scan = jpeg.index(b"\xff\xda")
    coded = scan + 2 + int.from_bytes(jpeg[scan + 2 : scan + 4])
    spans = [(0 if form == "whole" else coded, len(jpeg))]
    if markers := [each.start() for each in re.finditer(rb"\xff[\xd0-\xd7]", jpeg)]:
        spans = list(zip([coded, *(at + 2 for at in markers)], [*markers, len(jpeg)], strict=True))
        rows = height // len(spans)
    if cut:
        middle = sum(spans[-1]) // 2
        jpeg = jpeg[:middle] + END + jpeg[middle + 2 :]
    tags = {256: [width], 257: [height], 258: [8] * bands, 259: [6], 262: [6 if bands > 1 else 1]}
    tags |= {273: [8 + start for start, _ in spans], 277: [bands], 278: [rows], 512: [process]}
    tags[279] = [end - start for start, end in spans]
    if form == "tags":
        quantization, huffman = (
            [13 + each.start() for each in re.finditer(marker, jpeg[:scan])]
            for marker in (b"\xff\xdb", b"\xff\xc4")
        )
        for code, starts in {519: quantization, 520: huffman[::2], 521: huffman[1::2]}.items():
            tags[code] = (starts + starts[-1:])[:bands]
    else:
        tags |= {513: [8], 514: [len(jpeg) if form == "whole" else coded]}
    body, entries = jpeg + bytes(len(jpeg) % 2), b""
    for code, values in sorted(tags.items()):
        value = values[0] if len(values) == 1 else 8 + len(body)
        entries += struct.pack("<HHII", code, 4, len(values), value)
        body += struct.pack(f"<{len(values)}I", *values)
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory


@pytest.mark.parametrize("pixels", [GRAY, RGB], ids=["gray", "colour"])
@pytest.mark.parametrize(
    ("form", "restart_rows"), [("whole", 0), ("head", 0), ("head", 1), ("tags", 0), ("tags", 1)]
)
def test_old_style_jpeg_in_a_tiff(pixels, form, restart_rows):
    jpeg = saved(pixels, "JPEG", quality=95, restart_marker_rows=restart_rows)
    error = distance(loaded(old_style_tiff(jpeg, form)), imagecodecs.jpeg8_decode(jpeg))
    assert error.mean() <= (2 if pixels is RGB else 0)  # libtiff does not smooth the colours.
    assert refusal_of(old_style_tiff(jpeg, form, cut=True)) == "damaged_image"


def test_old_style_lossless_jpeg_is_unsupported():
    file = old_style_tiff(JPEGS["jpeg gray"], "tags", process=14)
    assert refusal_of(file) == "unsupported_image"
