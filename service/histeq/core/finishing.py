"""What happens to every method's output: strength, selection, depth and alpha."""

import numpy as np

from histeq.core.arrays import Array, Mask, blockwise, rounded
from histeq.core.samples import Samples
from histeq.core.scale import Scale, full_scale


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


def with_alpha(result: Array, image: Samples, final: Scale) -> Array:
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
