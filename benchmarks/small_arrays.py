"""The library on small arrays, beside OpenCV, on one thread."""

import timeit
from collections.abc import Iterator
from functools import partial

import cv2
import numpy as np

from benchmarks import table
from benchmarks.core import Work, opencv_luminance
from benchmarks.photos import Photos
from histeq import equalize

CALLS = 50
BATCHES_PER_ROUND = 4


def _cases(photos: Photos) -> Iterator[tuple[str, Work, Work, float]]:
    """Each case's title, our call, OpenCV's call, and the ratio that we aim at."""
    gray, small, rgb = photos.gray(512, 512), photos.gray(224, 224), photos.rgb(224, 224)
    ours, theirs = partial(equalize, method="clahe"), cv2.createCLAHE(2.0).apply
    yield "512 × 512 gray", partial(equalize, gray), partial(cv2.equalizeHist, gray), 1.5
    yield "224 × 224 RGB, luminance", partial(equalize, rgb), partial(opencv_luminance, rgb), 1.5
    yield "224 × 224 gray, CLAHE", partial(ours, small), partial(theirs, small), 1.2
    yield "512 × 512 gray, CLAHE", partial(ours, gray), partial(theirs, gray), 2


def run(photos: Photos, only: str, rounds: int) -> None:
    cv2.setNumThreads(1)
    table.head("Array", "histeq, µs", "OpenCV, µs", "OpenCV's time over ours", "Aim")
    cases = [case for case in _cases(photos) if only in case[0]]
    batches = [
        [[timeit.timeit(work, number=CALLS) for work in works] for _, *works, _ in cases]
        for _ in range(BATCHES_PER_ROUND * rounds)
    ]
    microseconds = 1e6 / CALLS * np.min(batches, axis=0)
    for (title, *_, aim), (own, other) in zip(cases, microseconds, strict=True):
        table.row(title, f"{own:,.0f}", f"{other:,.0f}", f"{other / own:.2f}", table.aim(aim))
