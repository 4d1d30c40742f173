"""Telling a small subject from hot or dead pixels, which look alike in a histogram.

Faulty pixels are scattered, or stuck at one value. A subject covers patches of 3 × 3 pixels, and
has some texture in them.
"""

import numpy as np

from histeq.core.arrays import BLOCK, Array, Mask, blocks
from histeq.core.domain import Domain, Levels
from histeq.core.pixels.selection import Selection

PATCH = 3


def range_with_subjects(
    samples: Array, selections: tuple[Selection, ...], domain: Domain, low: float, high: float
) -> tuple[float, float]:
    """The range from `low` to `high`, widened to the median of each subject's patch beyond it.

    `samples` are (pixels, bands) in the form that `domain` counts. The range is in the input's
    units.
    """
    offset = domain.offset if isinstance(domain, Levels) else 0
    ends = [low, high]
    for band, selection in zip(samples.T, selections, strict=True):
        _, height, width = selection.shape
        # Some frames at a time, so that the masks of a volume stay small.
        for frames in blocks(len(band), max(BLOCK // (height * width), 1) * height * width):
            part = band[frames]
            for beyond in (part < low - offset, part > high - offset):
                if selection.flat is not None:
                    beyond &= selection.flat[frames]
                medians = _patch_medians(part, beyond.reshape(-1, height, width))
                if medians.size:
                    ends += [medians.min().item() + offset, medians.max().item() + offset]
    return min(ends), max(ends)


def _patch_medians(band: Array, beyond: Mask) -> Array:
    """The median of each patch that is not flat, and whose pixels are all marked in `beyond`."""
    rows = beyond[:, :, :-2] & beyond[:, :, 1:-1] & beyond[:, :, 2:]
    patches = rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:]
    if not patches.any():
        return band[:0]
    corners = np.ravel_multi_index(
        np.unravel_index(np.flatnonzero(patches), patches.shape), beyond.shape
    )
    steps = (np.arange(PATCH)[:, None] * beyond.shape[2] + np.arange(PATCH)).ravel()
    medians = []
    for block in blocks(len(corners)):
        values = np.sort(band[corners[block, None] + steps], axis=1)
        medians.append(values[values[:, 0] < values[:, -1], len(steps) // 2])
    return np.concatenate(medians)
