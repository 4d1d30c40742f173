"""Alpha is never equalized. It only follows the result into another type."""

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import is_unsigned
from histeq.core.scale import Scale, full_scale


def convert_alpha(alpha: Array, dtype: np.dtype[np.generic], highest: float | None = None) -> Array:
    """Alpha for a result of this type. It is rescaled only where the type changes."""
    if alpha.dtype == dtype or not (is_unsigned(dtype) or dtype.kind == "f"):
        return alpha
    return full_scale(dtype).convert(*opacity(alpha, highest))


def opacity(alpha: Array, highest: float | None = None) -> tuple[Array, Scale]:
    """Alpha with its scale. Other types than uint8 and uint16 do not say which value is opaque.

    For those, the highest alpha of the image tells. It must be given if `alpha` is only a part.
    """
    if is_unsigned(alpha.dtype):
        return alpha, full_scale(alpha.dtype)
    alpha = np.nan_to_num(alpha).clip(0)
    highest = float(alpha.max()) if highest is None else highest
    usual = (1, 255, 65535) if alpha.dtype.kind == "f" else (255, 32767, 65535)
    opaque = next((top for top in usual if highest <= top), highest)
    return np.divide(alpha, opaque, dtype=float), full_scale(np.float64)
