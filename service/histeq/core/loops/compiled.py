"""The loops of `plain`, in C. Arrays of a type or layout that C declines go to `plain`."""

from typing import Any

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.loops import _native, plain
from histeq.core.loops.plain import BINS, Cells

AVX512 = 2
_native.use_vectors(AVX512)


def _possible_levels(plane: Array) -> int:
    """C needs a table with a place for every possible level, so that no index is out of bounds."""
    return 256 if plane.itemsize == 1 else 65536


def count(plane: Array, levels: int, selection: Mask | None = None) -> Array:
    possible = _possible_levels(plane)
    counts = np.zeros(max(levels, possible), np.int64)
    if levels == possible and _native.count(counts, plane, selection):
        return counts
    if _native.count(counts[:possible], plane, selection) and (
        levels >= possible or not counts[levels:].any()
    ):
        return counts[:levels]
    return plain.count(plane, levels, selection)


def count_rgb(rgb: Array) -> Array:
    counts = np.zeros((3, 256), np.int64)
    return counts if _native.count_rgb(counts, rgb) else plain.count_rgb(rgb)


def normalize(cumulative: Array, least: int, total: int, top: int, dtype: np.dtype[Any]) -> Array:
    out = np.empty(len(cumulative), dtype)
    done = _native.normalize(out, cumulative, least, total, top)
    return out if done else plain.normalize(cumulative, least, total, top, dtype)


def look_up(lut: Array, plane: Array, out: Array | None = None) -> Array:
    out = np.empty(len(plane), lut.dtype) if out is None else out
    possible = len(lut) if plane.itemsize == 4 else _possible_levels(plane)
    whole = np.ascontiguousarray(lut[:possible])
    if len(whole) < possible:
        whole = np.concatenate([lut, np.full(possible - len(lut), lut[-1])])
    return out if _native.look_up(out, plane, whole) else plain.look_up(lut, plane, out)


def look_up_rgb(luts: Array, rgb: Array, out: Array) -> Array:
    return out if _native.look_up_rgb(out, rgb, luts) else plain.look_up_rgb(luts, rgb, out)


def rank(samples: Array) -> tuple[Array, Array, Array]:
    ranks, value_bits, counts = np.zeros((3, len(samples)), np.uint32)
    values = value_bits.view(np.float32)
    if not (len(samples) and _native.rank(ranks, values, counts, samples)):
        return plain.rank(samples)
    distinct = int(ranks.max()) + 1
    return ranks, values[:distinct], counts[:distinct]


def luminance(rgb: Array) -> Array:
    out = np.empty(len(rgb), rgb.dtype)
    return out if _native.luminance(out, rgb) else plain.luminance(rgb)


def relight(rgb: Array, old: Array, new: Array, bottom: float, top: float, out: Array) -> Array:
    done = _native.relight(out, rgb, old, new, bottom, top)
    return out if done else plain.relight(rgb, old, new, bottom, top, out)


def relight_in_proportion(
    rgb: Array, new: Array, black: float, dark: float, bottom: float, top: float, out: Array
) -> Array:
    done = _native.relight_in_proportion(out, rgb, new, black, dark, bottom, top)
    return out if done else plain.relight_in_proportion(rgb, new, black, dark, bottom, top, out)


def blend(new: Array, old: Array, strength: float, out: Array) -> Array:
    done = _native.blend(out, new, old, strength)
    return out if done else plain.blend(new, old, strength, out)


def differs(samples: Array, value: float) -> Mask:
    found = np.empty(len(samples), bool)
    return found if _native.differs(found, samples, value) else plain.differs(samples, value)


def restore(out: Array, original: Array, selection: Mask) -> None:
    if original.ndim == 2 and original.strides == (0, 0):  # C wants a pixel's bands side by side.
        original = np.broadcast_to(original[:1].copy(), original.shape)
    if not _native.restore(out, original, selection):
        plain.restore(out, original, selection)


def quantize(samples: Array, low: float, high: float) -> Array:
    out = np.empty(len(samples), np.uint16)
    return out if _native.quantize(out, samples, low, high) else plain.quantize(samples, low, high)


def count_tiles(
    counts: Array, bins: Array, selection: Mask | None, width: int, rows: Array, columns: Array
) -> None:
    done = counts.flags.c_contiguous and _native.count_tiles(
        counts.reshape(-1, BINS), counts.shape[1], bins, selection, width, rows, columns
    )
    if not done:
        plain.count_tiles(counts, bins, selection, width, rows, columns)


def fit_tiles(
    counts: Array, area: int, frames: int, limit: int, top: float, dtype: np.dtype[Any]
) -> tuple[Array, Mask]:
    tables, filled = np.empty((len(counts), BINS), dtype), np.empty(len(counts), bool)
    done = _native.fit_tiles(tables, filled, counts, area, frames, limit, top)
    return (tables, filled) if done else plain.fit_tiles(counts, area, frames, limit, top, dtype)


def blend_tiles(
    tables: Array, rows: Cells, columns: Cells, bins: Array, depths: Array | None, out: Array
) -> None:
    listed = tables.reshape(-1, BINS)
    if depths is not None or not tables.dtype == out.dtype == np.uint8:
        listed = listed.astype(np.float32, copy=False)
    new = np.empty(len(out), np.float32) if out.dtype == np.float64 else out
    if not _native.blend_tiles(new, bins, depths, listed, tables.shape[1], *rows, *columns):
        plain.blend_tiles(tables, rows, columns, bins, depths, out)
    elif new is not out:
        out[:] = new


def unfilter(rows: Array, filters: Array, pixel_bytes: int) -> Array:
    out = np.empty(rows.shape, np.uint8)
    done = _native.unfilter(out, rows, filters, pixel_bytes)
    return out if done else plain.unfilter(rows, filters, pixel_bytes)


def pack(symbols: Array, codes: Array, lengths: Array) -> Array:
    out, written = np.empty(2 * len(symbols) + 32, np.uint8), np.zeros(1, np.int64)
    if not _native.pack(out, written, np.ascontiguousarray(symbols), codes, lengths):
        return plain.pack(symbols, codes, lengths)
    return out[: written[0]]


def read_numbers(characters: Array) -> tuple[Array, Array] | None:
    room, found = len(characters) // 2 + 1, np.zeros(1, np.int64)
    numbers, ends = np.empty(room, np.uint32), np.empty(room, np.int64)
    if not _native.read_numbers(numbers, ends, found, characters):
        return plain.read_numbers(characters)
    return numbers[: found[0]], ends[: found[0]]
