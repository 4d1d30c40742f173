"""The loops over all pixels, in NumPy. They define what the compiled ones must give."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from histeq.core.arrays import BLOCK, Array, Mask, blocks, rounded

# ITU-R BT.601 in 16-bit fixed point, as JPEG has it. The weights sum to exactly 1.
WEIGHTS = np.array([19595, 38470, 7471]) / 65536
SUB, UP, AVERAGE, PAETH = 1, 2, 3, 4  # PNG's row filters.
LONGEST_CODE = 14  # In bits, for `pack`.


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


def look_up(lut: Array, plane: Array, out: Array | None = None) -> Array:
    """`lut[plane]` for a flat plane of unsigned samples. What lies past it gets its last entry.

    `out` has the type of `lut`, and may be `plane` itself.
    """
    out = np.empty(len(plane), lut.dtype) if out is None else out
    for block in blocks(len(plane)):
        lut.take(plane[block], out=out[block], mode="clip")
    return out


def look_up_rgb(luts: Array, rgb: Array, out: Array) -> Array:
    """`look_up` for each channel of (pixels, 3) in uint8, with its own row of `luts`: (3, 256)."""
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


def luminance(rgb: Array) -> Array:
    """Y of (pixels, 3): (19595 R + 38470 G + 7471 B + 32768) >> 16 at 8 and 16 bits.

    A matrix product is the fastest way there, and it is exact: every partial sum has at most
    24 significant bits for 8-bit samples, which float32 holds, and 32 for 16-bit ones.
    """
    whole = rgb.dtype in (np.uint8, np.uint16)
    weights = WEIGHTS.astype(np.float32 if rgb.dtype == np.uint8 else np.float64)
    out = np.empty(len(rgb), rgb.dtype if whole else np.float64)
    with np.errstate(invalid="ignore"):  # Infinities of both signs give NaN, and are deselected.
        for block in blocks(len(rgb), BLOCK // 2):
            weighted = rgb[block].astype(weights.dtype) @ weights
            if whole:
                weighted += 0.5
            out[block] = weighted
    return out


def relight(rgb: Array, old: Array, new: Array, bottom: float, top: float, out: Array) -> Array:
    """clip(channel + new − old, bottom, top), which changes Y of YCbCr and keeps Cb and Cr.

    `rgb` and `out` are (pixels, 3), and may be the same array. `old` and `new` are flat.
    """
    signed = np.result_type(rgb, old, new, np.int16 if out.itemsize < 4 else np.float64)
    scratch = np.empty((min(BLOCK, len(rgb)), 3), signed)
    for block in blocks(len(rgb)):
        change = np.subtract(new[block], old[block], dtype=signed)
        total = scratch[: len(change)]
        for channel in total.T:  # Broadcasting over an axis of three is several times slower.
            channel[:] = change
        total += rgb[block]
        total.clip(signed.type(bottom), signed.type(top), out=total)
        out[block] = rounded(total, out.dtype) if signed.kind == "f" else total
    return out


def relight_in_proportion(
    rgb: Array, new: Array, black: float, dark: float, bottom: float, top: float, out: Array
) -> Array:
    """T + k × (channel − Y), which gives the pixel the luminance T and keeps hue and saturation.

    k = min((T − bottom) / (Y − black), (top − T) / (brightest channel − Y)), with Y not rounded.
    Where Y is less than `dark` above `black`, a k above 1 fades to 1 with the square of that
    share, so that noise does not turn into colour.

    `rgb` and `out` are (pixels, 3), and may be the same array. `new` is T, and flat.
    """
    real = np.result_type(rgb, out, np.float32).type
    weights, tiny = WEIGHTS.astype(real), real(dark * 2.0**-20)
    for block in blocks(len(rgb), BLOCK // 4):
        channels, target = rgb[block].T.astype(real, order="C"), new[block].astype(real)
        old = channels[0] * weights[0] + channels[1] * weights[1] + channels[2] * weights[2]
        light = np.maximum(old - real(black), tiny)
        gain = (target - real(bottom)) / light
        damped = 1 + (gain - 1) * np.square(light / real(dark))
        gain = np.where(light < real(dark), np.minimum(gain, damped), gain)
        channels -= old
        gain = np.minimum(gain, (real(top) - target) / np.maximum(channels.max(axis=0), tiny))
        out[block] = rounded((target + gain * channels).clip(real(bottom), real(top)), out.dtype).T
    return out


def blend(new: Array, old: Array, strength: float, out: Array) -> Array:
    """old + (new − old) × strength in float64, with halves rounded up for whole numbers.

    All three have one shape and type, and `out` may be either of the others.
    """
    for block in blocks(len(new)):
        out[block] = rounded(
            old[block] + (new[block].astype(float) - old[block]) * strength, out.dtype
        )
    return out


def differs(samples: Array, value: float) -> Mask:
    """Which pixels of (pixels, bands) differ from `value` in some band."""
    found: Mask = samples[:, 0] != value
    for band in samples.T[1:]:
        found |= band != value
    return found


def restore(out: Array, original: Array, selection: Mask) -> None:
    """Copy the pixels that are not selected from `original` to `out`, both (pixels, bands)."""
    np.copyto(out, original, where=~selection[:, None])


def _cells(length: int, tile: int) -> tuple[Array, Array]:
    """For each pixel along an axis: how many tile centres lie before it, and how far it is on
    the way from the last of those to the next."""
    position = np.arange(length, dtype=np.float32) * (np.float32(1) / tile) - np.float32(0.5)
    before = np.floor(position)
    return before.astype(np.intp) + 1, position - before


class Strip(NamedTuple):
    """The rows between two rows of tile centres, and what blending their tables takes."""

    out: Array
    bins: Array
    depths: Array | None
    corners: Array
    steps: Array | None
    """As `corners`, for how far each entry lies above the one before."""
    offsets: Array
    """Where each column's cell starts in `corners`."""
    rightward: Array
    downward: Array


def blend_tiles(
    tables: Array, tile_shape: tuple[int, int], bins: Array, depths: Array | None, out: Array
) -> None:
    """Blend the tables of the four tile centres around each pixel, one strip of rows at a time."""
    for strip in strips(tables, tile_shape, bins, depths, out):
        blend_strip(strip)


def strips(
    tables: Array, tile_shape: tuple[int, int], bins: Array, depths: Array | None, out: Array
) -> Iterator[Strip]:
    cell_rows, downward = _cells(bins.shape[0], tile_shape[0])
    cell_columns, rightward = _cells(bins.shape[1], tile_shape[1])
    offsets = (cell_columns * tables.shape[2]).astype(np.uint32)
    tables = np.pad(tables, ((1, 1), (1, 1), (0, 0)), mode="edge")
    for row in np.unique(cell_rows):
        rows, pair = slice(*cell_rows.searchsorted([row, row + 1])), tables[row : row + 2]
        deep = None if depths is None else depths[rows]
        steps = None if depths is None else _corners(np.diff(pair, prepend=pair.dtype.type(0)))
        yield Strip(
            out[rows], bins[rows], deep, _corners(pair), steps, offsets, rightward, downward[rows]
        )


def blend_strip(strip: Strip) -> None:
    out, bins, depths, corners, steps, offsets, rightward, downward = strip
    for rows in blocks(len(bins), BLOCK // 2 // bins.shape[1]):
        indices = np.add(bins[rows], offsets, dtype=np.intp)
        values = _blend(corners, indices, rightward, downward[rows, None])
        if depths is not None and steps is not None:
            values -= _blend(steps, indices, rightward, downward[rows, None]) * depths[rows] / 65536
        out[rows] = values.clip(0, 1) if out.dtype.kind == "f" else np.rint(values, out=values)


def _corners(tables: Array) -> Array:
    """For each cell of a strip and each bin, the four surrounding tables' entries side by side."""
    four = tables[0, :-1], tables[0, 1:], tables[1, :-1], tables[1, 1:]
    return np.stack(four, axis=-1).reshape(-1, 4)


def _blend(corners: Array, indices: Array, rightward: Array, downward: Array) -> Array:
    gathered = corners.take(indices, axis=0, mode="wrap")
    upper, upper_right, lower, lower_right = np.moveaxis(gathered, -1, 0).astype(np.float32, "C")
    blended: Array = _mix(
        _mix(upper, upper_right, rightward), _mix(lower, lower_right, rightward), downward
    )
    return blended


def _mix(start: Array, end: Array, share: Array) -> Array:
    """start + (end − start) × share, overwriting `end`."""
    end -= start
    end *= share
    end += start
    return end


def unfilter(rows: Array, filters: Array, pixel_bytes: int) -> Array:
    """Undo PNG's row filters: add to each byte what its row's filter predicts from those before.

    `rows` is (height, bytes of a row), and `filters` has each row's number, 0 to 4. Average and
    Paeth go a pixel at a time here, which is too slow for all but small pictures.
    """
    if filters.max(initial=0) > PAETH:
        raise ValueError("PNG has no such filter")
    out = rows.copy().reshape(len(rows), -1, pixel_bytes)
    above = np.zeros(out.shape[1:], np.uint8)
    for row, kind in zip(out, filters.tolist(), strict=True):
        if kind == SUB:
            np.add.accumulate(row, out=row)
        elif kind == UP:
            row += above
        elif kind in (AVERAGE, PAETH):
            left = corner = np.zeros(pixel_bytes, int)
            for pixel, up in zip(row, above.astype(int), strict=True):
                near = np.array([left, up, corner])
                nearest = abs(near - (left + up - corner)).argmin(axis=0)
                pixel[:] = pixel + ((left + up) // 2 if kind == AVERAGE else nearest.choose(near))
                left, corner = pixel.astype(int), up
        above = row
    return out.reshape(rows.shape)


def pack(symbols: Array, codes: Array, lengths: Array) -> Array:
    """The code of each flat uint8 symbol and then code 256, lowest bit first, padded to bytes.

    `codes` (uint16) and their `lengths` in bits (uint8) have 257 entries. Only the last may be
    longer than `LONGEST_CODE`.
    """
    places, sequence = np.arange(lengths.max()), np.append(symbols, 256)
    bits, counted = (codes[:, None] >> places & 1).astype(bool), places < lengths[:, None]
    return np.packbits(bits[sequence][counted[sequence]], bitorder="little")
