"""What happens to every method's output: strength, selection, depth, nodata and alpha."""

import numpy as np

from histeq.core.arrays import Array, Mask, blockwise, rounded
from histeq.core.image import Image
from histeq.core.scale import Scale, full_scale
from histeq.core.selection import both, other_than


def blend(result: Array, original: Array, strength: float) -> Array:
    if strength == 1:
        return result

    def mix(new: Array, old: Array) -> Array:
        return rounded(old + (new.astype(float) - old) * strength, result.dtype)

    return blockwise(mix, result.dtype, result, original)


def restore(result: Array, original: Array, changing: Mask | None) -> None:
    """Put back the pixels that are not to change."""
    if changing is not None:
        np.copyto(result, original, where=~changing[:, None])


def scale_at_depth(scale: Scale, depth: int | None) -> Scale:
    """The scale of the finished result."""
    if depth is not None:
        return full_scale(f"uint{depth}")
    return full_scale(scale.dtype) if scale.fractional else Scale(scale.dtype, scale.top)


def nodata_on(final: Scale, scale: Scale, nodata: float) -> float:
    """What marks nodata in the result: its own value if that exists there, and otherwise 0."""
    if final.fractional:
        return nodata if abs(nodata) <= float(np.finfo(final.dtype).max) else 0
    if scale.fractional or not (isinstance(nodata, int) and 0 <= nodata <= scale.top):
        return 0
    return int(final.ratio(np.array(nodata), int(scale.top)))


def avoid(result: Array, marker: float, selection: Mask | None, scale: Scale) -> None:
    """Move the selected pixels that landed on `marker` one level off it."""
    clear = other_than(marker, result)
    if clear is not None:
        step = scale.top / (scale.levels - 1)
        result[both(~clear, selection)] = marker + (step if marker + step <= scale.top else -step)


def with_alpha(result: Array, image: Image, final: Scale) -> Array:
    """The result with the image's alpha, rescaled only where the type of the samples changes."""
    if (alpha := image.alpha) is None:
        return result
    if alpha.dtype != final.dtype:
        alpha = full_scale(final.dtype).convert(*opacity(alpha))
    return np.column_stack([result, alpha])


def opacity(alpha: Array) -> tuple[Array, Scale]:
    """Alpha with its scale. Other types than uint8 and uint16 do not say what is opaque."""
    if alpha.dtype in (np.uint8, np.uint16):
        return alpha, full_scale(alpha.dtype)
    alpha = np.nan_to_num(alpha).clip(0)
    highest = float(alpha.max())
    usual = (1, 255, 65535) if alpha.dtype.kind == "f" else (255, 32767, 65535)
    opaque = next((top for top in usual if highest <= top), highest)
    return np.divide(alpha, opaque, dtype=float), full_scale(np.float64)
