"""The core alone, beside the libraries, on one thread."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np
import pyvips
from PIL import Image, ImageOps
from skimage import exposure

from benchmarks import table
from benchmarks.photos import Photos
from histeq import equalize
from histeq.core.arrays import Array

# A case's round is over in a second, and a shared machine can be slow for longer than that.
RUNS_PER_ROUND = 4
AIM = 3
Work = Callable[[], object]


def opencv_luminance(rgb: Array) -> Array:
    y, cr, cb = cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
    return cv2.cvtColor(cv2.merge([cv2.equalizeHist(y), cr, cb]), cv2.COLOR_YCrCb2RGB)


def _libvips(plane: Array) -> Array:
    height, width = plane.shape
    return pyvips.Image.new_from_memory(plane.data, width, height, 1, "ushort").hist_equal().numpy()


def _cases(photos: Photos) -> Iterator[tuple[str, Work, str, Work]]:
    rgb, gray, deep = photos.rgb(4000, 3000), photos.gray(4000, 3000), photos.deep(4000, 3000)
    # With noise below the last bit, nearly every float is distinct, as in measured data.
    real = ((deep + np.random.default_rng(0).random(deep.shape)) / 65536).astype(np.float32)
    luminance = "OpenCV's luminance", partial(opencv_luminance, rgb)
    clahe = "OpenCV", partial(cv2.createCLAHE(2.0).apply, gray)
    channels = "Pillow", partial(ImageOps.equalize, Image.fromarray(rgb))
    yield "Gray", partial(equalize, gray), "OpenCV", partial(cv2.equalizeHist, gray)
    yield "RGB, luminance", partial(equalize, rgb), *luminance
    yield "Gray, CLAHE", partial(equalize, gray, method="clahe"), *clahe
    yield "RGB, `color=channels`", partial(equalize, rgb, color="channels"), *channels
    yield "16 bits", partial(equalize, deep), "libvips", partial(_libvips, deep)
    yield "float32", partial(equalize, real), "scikit-image", partial(exposure.equalize_hist, real)
    for name, value in (("strength", 0.5), ("nodata", 0), ("color", "proportional")):
        yield f"RGB, `{name}={value}`", partial(equalize, rgb, **{name: value}), *luminance


def run(photos: Photos, only: str, rounds: int) -> None:
    cv2.setNumThreads(1)
    pyvips.concurrency_set(1)
    pyvips.cache_set_max(0)
    table.head("12 MP", "histeq, ms", "Peer", "Peer, ms", "The peer's time over ours", "Aim")
    cases = [case for case in _cases(photos) if only in case[0]]
    times = [[_best(ours, theirs) for _, ours, _, theirs in cases] for _ in range(rounds)]
    for (title, _, peer, _), (own, other) in zip(cases, 1000 * np.min(times, axis=0), strict=True):
        table.row(title, f"{own:,.1f}", peer, f"{other:,.1f}", f"{other / own:.2f}", table.aim(AIM))


def _best(*works: Work) -> Array:
    runs = [[timeit.timeit(work, number=1) for work in works] for _ in range(RUNS_PER_ROUND)]
    return np.min(runs, axis=0)
