"""The loops of `plain`, in C. Arrays of a type or layout that C declines go to `plain`."""

import numpy as np

from histeq.core.arrays import Array, Mask
from histeq.core.loops import _native, plain

AVX512 = 2
_native.use_vectors(AVX512)


def _possible_levels(plane: Array) -> int:
    """C needs a table with a place for every possible level, so that no index is out of bounds."""
    return 256 if plane.itemsize == 1 else 65536


def count(plane: Array, levels: int, selection: Mask | None = None) -> Array:
    possible = _possible_levels(plane)
    counts = np.zeros(max(levels, possible), np.int64)
    if _native.count(counts[:possible], plane, selection) and (
        levels >= possible or not counts[levels:].any()
    ):
        return counts[:levels]
    return plain.count(plane, levels, selection)


def count_rgb(rgb: Array) -> Array:
    counts = np.zeros((3, 256), np.int64)
    return counts if _native.count_rgb(counts, rgb) else plain.count_rgb(rgb)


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


def blend_tiles(
    tables: Array, tile_shape: tuple[int, int], bins: Array, depths: Array | None, out: Array
) -> None:
    for strip in plain.strips(tables, tile_shape, bins, depths, out):
        # C wants rows without gaps, which one channel of several does not have.
        dense = strip.out if out.strides[1] == out.itemsize else np.empty_like(strip.out)
        if not _native.blend_strip(dense, np.ascontiguousarray(strip.bins), *strip[2:]):
            plain.blend_strip(strip)
        elif dense is not strip.out:
            strip.out[:] = dense


def unfilter(rows: Array, filters: Array, pixel_bytes: int) -> Array:
    out = np.empty(rows.shape, np.uint8)
    done = _native.unfilter(out, rows, filters, pixel_bytes)
    return out if done else plain.unfilter(rows, filters, pixel_bytes)


def pack(symbols: Array, codes: Array, lengths: Array) -> Array:
    out, written = np.empty(2 * len(symbols) + 32, np.uint8), np.zeros(1, np.int64)
    if not _native.pack(out, written, np.ascontiguousarray(symbols), codes, lengths):
        return plain.pack(symbols, codes, lengths)
    return out[: written[0]]
