"""Making test files, reading replies, and the formulas in their plainest form."""

import base64
import io
import math
import os
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import png
import pydicom
import pytest
import tifffile
from PIL import Image

from histeq.api import schemas
from histeq.formats import reading
from histeq.formats.common.limits import Limits

ROOT = Path(__file__).parents[1]
IMAGE = "/v1/equalize/image"
ROUTES = ["/v1/equalize", IMAGE, "/v1/equalize/plot", "/v1/histogram", "/v1/lut"]


def program(*names):
    """The path of a program. Without it a test is skipped, except in CI, where it fails."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    stop = pytest.fail if os.environ.get("HISTEQ_REQUIRE_PROGRAMS") else pytest.skip
    return stop(f"{names[0]} is not on the PATH")


def java_with_imagej():
    """The command that runs a Java source file which uses ImageJ."""
    java, jar = program("javac") and program("java"), "/usr/share/java/ij.jar"
    if not Path(jar).exists():
        program("ImageJ from libij-java")
    return [java, "-Djava.awt.headless=true", "-cp", jar]


def noise(shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def half_up(numerator, denominator):
    return math.floor(Fraction(int(numerator), int(denominator)) + Fraction(1, 2))


def plain_table(samples, levels=256, formula="cdf_min"):
    """The contract's formulas in exact fractions."""
    c = np.cumsum(np.bincount(np.ravel(samples), minlength=levels)).tolist()
    n, least, top = c[-1], min(filter(None, c)), levels - 1
    entry = {
        "cdf_min": lambda count: half_up(max(count - least, 0) * top, n - least),
        "cdf": lambda count: half_up(count * top, n),
        "cdf_floor": lambda count: count * top // n,
    }[formula]
    entries = {count: entry(count) for count in set(c)}
    return np.array([entries[count] for count in c])


def plain_luminance(rgb):
    r, g, b = np.moveaxis(rgb[..., :3].astype(np.int64), -1, 0)
    return (19595 * r + 38470 * g + 7471 * b + 32768) >> 16


def distance(a, b):
    assert np.shape(a) == np.shape(b)
    return np.abs(np.asarray(a, float) - np.asarray(b, float))


def saved(image, format="PNG", **settings):
    out = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(
        out, format, **settings
    )
    return out.getvalue()


def animated(frames, format, **settings):
    first, *others = map(Image.fromarray, frames)
    return saved(first, format, save_all=True, append_images=others, **settings)


def npy(array, version=None):
    np.lib.format.write_array(file := io.BytesIO(), np.asanyarray(array), version)
    return file.getvalue()


def tiff(pixels, **settings):
    out = io.BytesIO()
    colored = pixels.ndim > 2 and pixels.shape[-1] in (3, 4)
    tifffile.imwrite(out, pixels, **{"photometric": "rgb" if colored else "minisblack"} | settings)
    return out.getvalue()


def pypng(pixels, **settings):
    height, width, channels = np.atleast_3d(pixels).shape
    usual = {"greyscale": channels < 3, "alpha": channels % 2 == 0, "bitdepth": 8 * pixels.itemsize}
    out = io.BytesIO()
    png.Writer(width, height, **usual | settings).write(out, pixels.reshape(height, -1).tolist())
    return out.getvalue()


def dicom_dataset(pixels, photometric="MONOCHROME2", bits=None, **elements):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    dataset.PatientName = "PRIVATE^PATIENT"
    dataset.set_pixel_data(pixels, photometric, bits or 8 * pixels.itemsize)
    dataset.SOPInstanceUID = "1.2.3"
    dataset.update(elements)
    return dataset


def dicom(dataset):
    out = io.BytesIO()
    dataset.save_as(out, enforce_file_format=True)
    return out.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def pixels_of(data):
    """A PNG or TIFF at its full depth, or any other file as Pillow reads it."""
    if data.startswith(b"\x89PNG"):
        width, height, rows, info = png.Reader(bytes=data).asDirect()
        pixels = np.vstack(list(rows)).reshape(height, width, -1)
        return pixels[..., 0] if info["planes"] == 1 else pixels
    if data.startswith(b"II"):
        return tifffile.imread(io.BytesIO(data))
    return np.asarray(opened(data))


def load(data, frame=None):
    """Our own reading of a file."""
    return reading.inspect(data, frame, Limits()).decode()


def loaded(data, frame=None):
    pixels = load(data, frame).pixels
    pixels = pixels[0] if len(pixels) == 1 else pixels
    return pixels[..., 0] if pixels.shape[-1] == 1 else pixels


def ok(response):
    """The reply's JSON, checked against its schema, or else its bytes."""
    assert response.status_code == 200, response.text
    if response.headers["content-type"] != "application/json":
        return response.content
    models = {"/v1/histogram": schemas.Measured, "/v1/lut": schemas.Tables}
    model = models.get(response.url.path, schemas.Equalized)
    model.model_validate_json(response.content, strict=True, extra="forbid")
    return response.json()


def file_of(reply):
    return base64.b64decode(reply["image"]["data"], validate=True)


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def refused(response, status, code, *words):
    assert response.status_code == status, response.text[:300]
    assert response.headers["content-type"] == "application/problem+json"
    problem = schemas.Problem.model_validate_json(response.content, extra="forbid")
    assert (problem.status, problem.code) == (status, code), problem
    for word in words:
        assert word in problem.detail
