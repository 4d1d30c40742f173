"""The memory estimate against what a fresh worker really takes."""

import gzip

import cv2
import numpy as np
import orjson
import pytest
from skimage import data

from histeq import histogram
from histeq.formats.common.limits import Limits
from histeq.jobs.footprint import FIXED
from histeq.jobs.inputs import read_inputs
from histeq.jobs.job import inspect
from histeq.jobs.tasks import EqualizeToFile, EqualizeToReport, MakeTables, Measure, Plot
from histeq.settings import Settings
from tests.formats.samples import heic
from tests.formats.tiff.maps import written
from tests.formats.volumes import nifti
from tests.servers import histeq
from tests.support import IMAGE, animated, dicom, dicom_dataset, noise, ok, saved, tiff

SHAPE = (3000, 4000)
EQUALIZING = {"/v1/equalize": EqualizeToReport(), IMAGE: EqualizeToFile()}
REPORTING = {"/v1/equalize/plot": Plot(), "/v1/histogram": Measure(), "/v1/lut": MakeTables()}


def photo():
    return cv2.resize(data.astronaut(), SHAPE[::-1])


def encoded(extension, pixels):
    return cv2.imencode(extension, pixels)[1].tobytes()


def fractions(*channels):
    return tiff(np.random.default_rng(0).random((*SHAPE, *channels)))


def spread_floats():
    """All distinct, and as thinly spread as the compiled ranking takes them."""
    bits = np.random.default_rng(0).permutation(SHAPE[0] * SHAPE[1]) * 40 + 0x2000_0000
    return tiff(bits.astype(np.uint32).view(np.float32).reshape(SHAPE))


def rescaled(slope):
    return dicom(dicom_dataset(noise(SHAPE, np.uint16), RescaleSlope=slope, RescaleIntercept=-1024))


CASES = {
    "spread floats": (spread_floats, {"format": "png"}),
    "jpeg": (lambda: saved(photo(), "JPEG", progressive=True), {}),
    "jpeg to png": (lambda: saved(photo(), "JPEG"), {"format": "png", "strength": 0.5}),
    "channels": (
        lambda: encoded(".png", noise((*SHAPE, 3))),
        {"color": "channels", "strength": 0.5},
    ),
    "32 bits": (lambda: tiff(noise(SHAPE, np.uint32)), {"method": "stretch", "nodata": 0}),
    "to webp": (lambda: saved(photo(), "JPEG"), {"format": "webp"}),
    "noise to bmp": (lambda: tiff(noise((*SHAPE, 4))), {"format": "bmp"}),
    "gray clahe": (
        lambda: encoded(".png", noise(SHAPE)),
        {"method": "clahe", "tiles": 7, "nodata": 0, "depth": 16},
    ),
    "deep clahe": (
        lambda: encoded(".png", noise((*SHAPE, 4), np.uint16)),
        {"method": "clahe", "tiles": 7, "color": "channels"},
    ),
    "matrix": (lambda: encoded(".png", noise(SHAPE)), {"format": "matrix"}),
    "floats": (fractions, {"region": "0,0,3999,3000"}),
    "float colour": (lambda: fractions(3), {"color": "channels"}),
    "lossless webp": (lambda: saved(photo(), "WEBP", lossless=True, method=0), {}),
    "heic": (lambda: heic(photo(), "RGB", enc_params={"preset": "ultrafast"}), {}),
    "avif": (lambda: saved(photo(), "AVIF", speed=10), {}),
    "jp2": (lambda: saved(photo(), "JPEG2000"), {}),
    "dicom": (lambda: dicom(dicom_dataset(noise(SHAPE, np.uint16).view(np.int16))), {}),
    "dicom in a window": (lambda: rescaled(1), {"window": "0..9000", "depth": 8}),
    "dicom in fractions": (lambda: rescaled(0.3), {"units": "real"}),
    "nifti": (lambda: gzip.compress(nifti(noise((400, 300, 100)), scl_slope=0.3), 1), {}),
    "gif": (lambda: animated(noise((12, 1000, 1000)), "GIF"), {"format": "webp"}),
}


def deep_photo():
    return photo() * np.uint16(16) + noise((*SHAPE, 3)) // 16


def grainy_photo():
    return photo() // 8 * 7 + noise((*SHAPE, 3)) // 32


def landsat():
    bands = noise((13, 3000, 3000), np.uint16) >> 4
    return written(bands, nodata=0, interleave="pixel")


# For these, the estimate is also to be close.
COMMON = {
    "baseline jpeg": (lambda: saved(grainy_photo(), "JPEG", quality=90), {}),
    "jpeg clahe": (lambda: saved(grainy_photo(), "JPEG", quality=90), {"method": "clahe"}),
    "rgb png": (lambda: encoded(".png", grainy_photo()), {}),
    "gray png": (lambda: encoded(".png", grainy_photo()[..., 1]), {}),
    "16-bit tiff": (lambda: tiff(deep_photo()[..., 1]), {}),
    "12-bit colour": (lambda: tiff(deep_photo(), compression="zlib"), {"depth": 8}),
    "float tiff": (lambda: tiff(np.random.default_rng(0).random(SHAPE, np.float32)), {}),
    "13 bands": (landsat, {}),
}


def deep_gray():
    return tiff(deep_photo()[..., 1])


def signed():
    return tiff(noise(SHAPE, np.uint16).view(np.int16))


def mask():
    return encoded(".png", noise(SHAPE) // 128)


def saved_histograms():
    reply = histogram(noise((500, 500, 3), np.uint16), bins=65536, color="channels")
    return orjson.dumps([reply] * 4, option=orjson.OPT_SERIALIZE_NUMPY)


MATCH = {"method": "match"}
# An option that is a function makes the file of a mask, a reference or a basis.
CASES |= COMMON | {
    "match": (deep_gray, MATCH | {"reference": lambda: encoded(".png", grainy_photo())}),
    "match floats": (spread_floats, MATCH | {"reference": fractions}),
    "match floats exactly": (fractions, MATCH | {"reference": spread_floats, "rule": "inverse"}),
    "threshold": (deep_gray, {"method": "threshold"}),
    "threshold of 32 bits": (lambda: tiff(noise(SHAPE, np.uint32)), {"method": "threshold"}),
    "spread floats to floats": (spread_floats, {}),
    "threshold of floats": (fractions, {"method": "threshold"}),
    "mask": (lambda: tiff(deep_photo()), {"mask": mask, "depth": 8}),
    "mask on floats": (spread_floats, {"mask": mask}),
    "mask with clahe": (deep_gray, {"mask": mask, "method": "clahe"}),
    "basis": (lambda: tiff(deep_photo()), {"basis": lambda: tiff(deep_photo())}),
    "basis of floats": (fractions, {"basis": fractions}),
    "saved basis": (lambda: tiff(deep_photo()), {"basis": saved_histograms, "color": "channels"}),
    "own range": (signed, {"range": "own", "strength": 0.5}),
    "own range of float colour": (lambda: fractions(3), {"range": "own"}),
}
FOR_REPORTING = [
    *("baseline jpeg", "12-bit colour", "13 bands", "spread floats", "float colour", "32 bits"),
    *("match floats", "mask on floats", "saved basis", "own range of float colour"),
]


def measured(name, route):
    """The estimate, and what a fresh worker takes."""
    make, given = CASES[name]
    options = {key: value for key, value in given.items() if not callable(value)}
    files = {"file": make()} | {role: each() for role, each in given.items() if callable(each)}
    job = inspect(read_inputs(files.items(), options.items(), Limits()), Limits())
    estimate = (EQUALIZING | REPORTING)[route].memory(job)
    body = {"files": files} if len(files) > 1 else {"content": files["file"]}
    limits = {"max_body_bytes": "1GiB", "max_memory_bytes": "16GiB", "max_job_seconds": 900}
    with histeq(**limits) as server, server.watching_memory() as memory:
        ok(server.client.post(route, **body, params=options))
    idle = memory[0]
    print(f"\n{name}: took {(max(memory) - idle) >> 20} MiB of {estimate >> 20} estimated")
    return estimate, max(memory) - idle


@pytest.mark.slow
@pytest.mark.parametrize("route", EQUALIZING)
@pytest.mark.parametrize("name", CASES)
def test_the_estimate_is_an_upper_bound_and_for_common_files_a_close_one(name, route):
    estimate, taken = measured(name, route)
    assert taken <= estimate
    if name in COMMON:
        assert estimate <= 1.5 * taken + FIXED
    if name == "13 bands":
        assert taken <= 3.5 * 13 * 3000 * 3000 * 2
        assert estimate <= Settings().max_memory_bytes


@pytest.mark.slow
@pytest.mark.parametrize("route", REPORTING)
@pytest.mark.parametrize("name", FOR_REPORTING)
def test_the_estimate_of_a_report_is_an_upper_bound(name, route):
    estimate, taken = measured(name, route)
    assert taken <= estimate
