"""The core alone, beside the libraries, on one thread."""

import timeit
from collections.abc import Callable

import cv2
from PIL import Image, ImageOps
from skimage import exposure

from benchmarks import table
from benchmarks.photos import Photos
from histeq import equalize
from histeq.core.arrays import Array


def _opencv_luminance(rgb: Array) -> Array:
    y, cr, cb = cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
    return cv2.cvtColor(cv2.merge([cv2.equalizeHist(y), cr, cb]), cv2.COLOR_YCrCb2RGB)


def _best(work: Callable[[], object] | None) -> str:
    return f"{1000 * min(timeit.repeat(work, number=1, repeat=5)):,.0f}" if work else "none"


def run(photos: Photos) -> None:
    cv2.setNumThreads(1)
    rgb, gray = photos.rgb(4000, 3000), photos.gray(4000, 3000)
    rgb_image, gray_image = Image.fromarray(rgb), Image.fromarray(gray)
    cases = {
        "Gray": (
            lambda: equalize(gray),
            lambda: cv2.equalizeHist(gray),
            lambda: ImageOps.equalize(gray_image),
            lambda: exposure.equalize_hist(gray),
        ),
        "RGB, luminance": (lambda: equalize(rgb), lambda: _opencv_luminance(rgb), None, None),
        "RGB, channels": (
            lambda: equalize(rgb, color="channels"),
            lambda: cv2.merge([cv2.equalizeHist(each) for each in cv2.split(rgb)]),
            lambda: ImageOps.equalize(rgb_image),
            None,
        ),
        "Gray, CLAHE": (
            lambda: equalize(gray, method="clahe"),
            lambda: cv2.createCLAHE(2.0).apply(gray),
            None,
            lambda: exposure.equalize_adapthist(gray),
        ),
    }
    table.head("12 MP, ms", "histeq", "OpenCV", "Pillow", "scikit-image")
    for title, rivals in cases.items():
        table.row(title, *map(_best, rivals))
