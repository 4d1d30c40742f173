"""A new luminance, with hue and saturation kept."""

import numpy as np

from histeq.core import loops
from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array, blockwise, fraction
from histeq.core.colors.mode import RelightingMode
from histeq.core.domain import Levels

# Up to this many levels above black, colour is mostly noise.
DARK_LEVELS = 8
# The same for samples that have no levels, as a share of their range.
DARK_SHARE = 1 / 512
# From here on, the gain can overflow. Such a pixel becomes gray.
HUGE = 1e25


class Proportional(RelightingMode):
    name = "proportional"
    label = "Keep hue and saturation"
    help = "Scales the channels with the luminance, so that colours stay and nothing clips."
    needs_robust_range = True

    def relight(self, rgb: Array, old: Array, new: Array, finish: Finish, out: Array) -> Array:
        domain, scale = finish.domain, finish.working_scale
        low, high = finish.robust_range or domain.bounds
        # Black is 0, unless samples are negative, or lie on a pedestal that would wash colour out.
        black = max(min(low, 0), low - (high - low))
        if isinstance(domain, Levels):
            zero, dark = black - domain.offset, DARK_LEVELS * min(domain.scale.levels / 256, 1)
        else:
            real = np.promote_types(rgb.dtype, np.float32)
            rgb = blockwise(lambda each: fraction(each, black, high), real, rgb)
            zero, dark = 0, DARK_SHARE
        loops.relight_in_proportion(rgb, new, zero, dark, scale.bottom, scale.top, out)
        if scale.fractional and max(-scale.bottom, scale.top) > HUGE:
            np.copyto(out, new[:, None], where=np.isnan(out))
        return out
