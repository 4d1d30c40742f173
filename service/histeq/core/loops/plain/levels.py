"""Counting levels, ranking floats, and making and applying look-up tables."""

from typing import Any

import numpy as np

from histeq.core.arrays import BLOCK, Array, Mask, blocks, blockwise


def count(plane: Array, levels: int, selection: Mask | None = None) -> Array:
    """How often each of 0..levels-1 occurs among the selected samples of a flat plane: int64."""
    counts = np.zeros(levels, np.int64)
    for block in blocks(len(plane), 4 * BLOCK):
        samples = plane[block] if selection is None else plane[block][selection[block]]
        counts += np.bincount(samples, minlength=levels)
    return counts


def count_rgb(rgb: Array) -> Array:
    """`count` for each channel of (pixels, 3) in uint8: (3, 256)."""
    return np.stack([count(channel, 256) for channel in rgb.T])


def normalize(cumulative: Array, least: int, total: int, top: int, dtype: np.dtype[Any]) -> Array:
    """round((c − least) / (total − least) × top) for flat counts c, and 0 where c is below `least`.

    It is exact, and halves are rounded up.
    """
    span = total - least

    def levels(counts: Array) -> Array:
        above_least = np.maximum(counts.astype(np.int64) - least, 0)
        rounded: Array = (2 * top * above_least + span) // (2 * span)
        return rounded

    return blockwise(levels, dtype, cumulative)


def look_up(lut: Array, plane: Array, out: Array | None = None) -> Array:
    """`lut[plane]` for a flat plane of unsigned samples. What lies past it gets its last entry.

    `out` has the type of `lut`, and may be `plane` itself.
    """
    out = np.empty(len(plane), lut.dtype) if out is None else out
    for block in blocks(len(plane)):
        lut.take(plane[block], out=out[block], mode="clip")
    return out


def look_up_rgb(luts: Array, rgb: Array, out: Array) -> Array:
    """`look_up` for each channel of (pixels, 3) in uint8, with a row of `luts`: (3, 256)."""
    for lut, channel, new in zip(luts, rgb.T, out.T, strict=True):
        look_up(lut, channel, new)
    return out


def rank(samples: Array) -> tuple[Array, Array, Array]:
    """Of fewer than 2³² flat samples: each one's index among the distinct values, those values in
    ascending order, and their counts. Indices and counts are uint32.

    The two zeros count as one value. So does every NaN, which comes last.
    """
    order, ranks = samples.argsort(), np.empty(len(samples), np.uint32)
    values, counts = np.empty_like(samples), np.zeros(len(samples), np.uint32)
    last, previous = 0, samples[order[:1]]
    for block in blocks(len(order)):
        ordered = np.concatenate([previous, samples[order[block]]])
        steps = ((ordered[1:] != ordered[:-1]) & ~np.isnan(ordered[:-1])).cumsum()
        ranks[order[block]] = last + steps
        with np.errstate(invalid="ignore"):  # Adding 0 turns −0 into 0.
            values[last + steps] = ordered[1:] + 0
        counts[last : last + steps[-1] + 1] += np.bincount(steps).astype(np.uint32)
        last, previous = last + steps[-1], ordered[-1:]
    if len(samples) and np.isnan(values[last]):
        values[last] = np.nan
    return ranks, values[: last + 1], counts[: last + 1]
