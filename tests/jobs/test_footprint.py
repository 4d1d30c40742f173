"""The memory estimate against what a fresh worker really takes."""

import cv2
import numpy as np
import pytest
from skimage import data

from histeq.formats.common.limits import Limits
from histeq.jobs.inputs import read_inputs
from histeq.jobs.job import inspect
from histeq.jobs.tasks import EqualizeToFile, EqualizeToReport
from tests.formats.samples import heic
from tests.servers import histeq
from tests.support import IMAGE, animated, dicom, dicom_dataset, noise, ok, saved, tiff

SHAPE = (3000, 4000)


def photo():
    return cv2.resize(data.astronaut(), SHAPE[::-1])


def encoded(extension, pixels):
    return cv2.imencode(extension, pixels)[1].tobytes()


def fractions(*channels):
    return tiff(np.random.default_rng(0).random((*SHAPE, *channels)))


CASES = {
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
    "gif": (lambda: animated(noise((12, 1000, 1000)), "GIF"), {"format": "webp"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("route", ["/v1/equalize", IMAGE])
@pytest.mark.parametrize("name", CASES)
def test_the_estimate_is_an_upper_bound(name, route):
    make, options = CASES[name]
    file = make()
    job = inspect(read_inputs([("file", file)], options.items(), Limits()), Limits())
    estimate = (EqualizeToFile() if route == IMAGE else EqualizeToReport()).memory(job)
    with histeq(max_body_bytes="1GiB", max_memory_bytes="16GiB") as server:
        idle = server.memory()
        with server.watching_memory() as memory:
            response = server.client.post(route, content=file, params=options)
    ok(response)
    print(f"\n{name}: took {(max(memory) - idle) >> 20} MiB of {estimate >> 20} estimated")
    assert max(memory) - idle <= estimate
