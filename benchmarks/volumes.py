"""CLAHE in three dimensions, beside scikit-image, on one thread."""

import timeit
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
from skimage import exposure

from benchmarks import table
from benchmarks.core import Work
from benchmarks.photos import Photos
from histeq import equalize
from histeq.core.arrays import Array

FRAMES, SIDE = 128, 256
ACROSS, DOWN, THROUGH = 8, 8, 4
CLIP_LIMIT = 2
AIM = 15


def _volumes(photos: Photos) -> Iterator[tuple[str, Array]]:
    """A window that slides over a photograph, so that neighbouring frames are alike."""
    picture = photos.deep(SIDE + FRAMES, SIDE + FRAMES)
    deep = np.stack([picture[k : k + SIDE, k : k + SIDE] for k in range(FRAMES)])
    noise = np.random.default_rng(0).random(deep.shape)
    yield "8 bits", (deep >> 8).astype(np.uint8)
    yield "16 bits", deep
    yield "float32", ((deep + noise) / 65536).astype(np.float32)


def run(photos: Photos, only: str, rounds: int) -> None:
    titles = "histeq, ms", "scikit-image, ms", "Its time over ours", "Aim", "Peak memory over size"
    table.head("3-D CLAHE, 8 M voxels", *titles)
    tiles, kernel = (ACROSS, DOWN, THROUGH), (FRAMES // THROUGH, SIDE // DOWN, SIDE // ACROSS)
    for title, volume in _volumes(photos):
        if only not in title:
            continue
        ours = partial(
            equalize, volume[..., None], method="clahe", tiles=tiles, clip_limit=CLIP_LIMIT
        )
        theirs = partial(exposure.equalize_adapthist, volume, kernel, CLIP_LIMIT / 256)
        times = [[timeit.timeit(work, number=1) for work in (ours, theirs)] for _ in range(rounds)]
        own, other = 1000 * np.min(times, axis=0)
        memory = 1 + _peak_bytes(ours) / volume.nbytes
        ratio = f"{other / own:.1f}"
        table.row(title, f"{own:,.0f}", f"{other:,.0f}", ratio, table.aim(AIM), f"{memory:.1f}")


def _peak_bytes(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
