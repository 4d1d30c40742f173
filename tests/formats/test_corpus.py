"""Public test files, where HISTEQ_CORPUS names a folder of them, against other decoders.

Scientific files in a folder `samples` beside that one are tried too.
"""

import io
import os
from pathlib import Path

import cv2
import numpy as np
import pillow_heif
import png
import pydicom
import pytest
import tifffile
from PIL import ImageCms, ImageOps, ImageSequence

from histeq.core.errors import RefusalError
from tests.formats.tiff.maps import assert_same_map
from tests.support import IMAGE, distance, load, ok, opened, pixels_of

FOLDER = os.environ.get("HISTEQ_CORPUS")
FILES = sorted(Path(FOLDER).glob("*/*")) if FOLDER else []
SCIENTIFIC = sorted(Path(FOLDER).parent.glob("samples/*.tif")) if FOLDER else []
FILES += SCIENTIFIC
every_file = pytest.mark.parametrize(
    "path", [f for f in FILES if f.suffix not in (".md", ".txt")], ids=lambda path: path.name
)
pytestmark = pytest.mark.skipif(not FOLDER, reason="HISTEQ_CORPUS names no folder of images")


def by_pypng(file):
    reader = png.Reader(bytes=file)
    reader.preamble()
    reader.sbit = None  # It would shift the samples down.
    _, height, rows, info = reader.asDirect()
    pixels = np.vstack(list(rows)).reshape(height, -1, info["planes"])
    return pixels * (255 // (2 ** info["bitdepth"] - 1)) if info["bitdepth"] < 8 else pixels


def by_opencv(file):
    pixels = np.atleast_3d(cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_UNCHANGED))
    return pixels[..., ::-1]


def by_pillow(file):
    image = opened(file)
    frames = [image] if image.format == "MPO" else ImageSequence.all_frames(image)
    converted = []
    for frame in (ImageOps.exif_transpose(f) for f in frames if f.size == frames[0].size):
        if frame.mode == "CMYK" and (profile := image.info.get("icc_profile")):
            srgb = ImageCms.createProfile("sRGB")
            frame = ImageCms.profileToProfile(frame, io.BytesIO(profile), srgb, outputMode="RGB")
        if not frame.mode.startswith(("I", "F")):
            frame = frame.convert("RGBA" if image.has_transparency_data else "RGB")
        converted.append(np.atleast_3d(frame))
    return np.stack(converted)


def by_a_tiff_reader(file):
    tiff = tifffile.TiffFile(io.BytesIO(file))
    page = tiff.pages[0]
    if page.samplesperpixel > 4 or "C" in tiff.series[0].axes:  # Pillow has no bands or channels.
        return tiff.asarray().reshape(-1, *np.atleast_3d(page.asarray()).shape)
    if page.bitspersample <= 8 or (page.samplesperpixel == 1 and page.bitspersample != 12):
        return by_pillow(file)
    pixels = np.atleast_3d(page.asarray())  # Pillow has no deep colour.
    pixels = np.moveaxis(pixels, 0, -1) if page.axes[0] == "S" else pixels
    if page.photometric.name == "SEPARATED":
        return (65535.0 - pixels[..., :3]) * (1 - pixels[..., 3:] / 65535)
    return pixels


def by_pydicom(file):
    dataset = pydicom.dcmread(io.BytesIO(file))
    dataset.pixel_array_options(
        decoding_plugin="pillow" * dataset.file_meta.TransferSyntaxUID.is_compressed
    )
    pixels = np.atleast_3d(dataset.pixel_array)
    inverse = dataset.PhotometricInterpretation == "MONOCHROME1"
    return 2**dataset.BitsStored - 1 - pixels if inverse else pixels


def by_libheif(file):
    return np.asarray(pillow_heif.open_heif(io.BytesIO(file), convert_hdr_to_8bit=False))


def by_a_bmp_reader(file):
    """Neither Pillow nor OpenCV reads the suite's odd 32-bit masks. Its 24-bit file is the same."""
    return by_pillow(Path(FOLDER, "bmp/rgb24.bmp").read_bytes() if file[28] == 32 else file)


DECODERS = {".png": by_pypng, ".dcm": by_pydicom, ".bmp": by_a_bmp_reader}
DECODERS |= dict.fromkeys((".tif", ".tiff"), by_a_tiff_reader)
DECODERS |= dict.fromkeys((".pgm", ".ppm", ".pbm"), by_opencv)
DECODERS |= dict.fromkeys((".heic", ".heif"), by_libheif)
LOSSY = (".jpg", ".mpo", ".heic", ".heif", ".avif")


@every_file
def test_strength_0_gives_what_another_decoder_gives(post, path):
    file = path.read_bytes()
    expected = DECODERS.get(path.suffix, by_pillow)(file)
    expected = expected.reshape(-1, *expected.shape[-3:])
    ours = pixels_of(ok(post(file, IMAGE, strength=0, format="tiff")))
    ours = ours.reshape(*expected.shape[:3], -1)
    if ours.shape[-1] == 1:
        ours = ours.repeat(expected.shape[-1], -1)
    if ours.dtype.kind == "f" or expected.min() < 0:
        assert (np.diff(ours.ravel()[expected.ravel().argsort()].astype(float)) >= 0).all()
        assert np.corrcoef(ours.ravel(), expected.ravel())[0, 1] > 0.9999
    elif path.suffix in LOSSY or "jpeg" in path.name or "separated" in path.name:
        assert distance(ours, expected).mean() < 0.004 * np.iinfo(ours.dtype).max
    else:
        assert distance(ours, expected).max() == 0


@every_file
def test_a_cut_file_is_refused_or_whole(path):
    file = path.read_bytes()
    for share in (0.1, 0.5, 0.9, 0.999):
        try:
            pixels = load(file[: int(len(file) * share)]).pixels
        except RefusalError:
            continue
        assert np.array_equal(pixels, load(file).pixels, equal_nan=True)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("options", [{}, {"method": "clahe"}, {"method": "stretch", "depth": 8}])
@pytest.mark.parametrize(
    "path", [f for f in FILES if f in SCIENTIFIC or f.match("photos/*.tif")], ids=lambda f: f.name
)
def test_gdal_and_tifffile_find_the_same_in_a_result(post, path, options):
    file = path.read_bytes()
    result = ok(post(file, IMAGE, **options))
    assert_same_map(file, result)
    sent, got = (tifffile.TiffFile(io.BytesIO(each)).series[0] for each in (file, result))
    assert (got.axes, got.shape) == (sent.axes, sent.shape)
