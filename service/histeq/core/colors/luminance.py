"""A new Y in YCbCr, with Cb and Cr kept."""

from histeq.core import loops
from histeq.core.apply.finish import Finish
from histeq.core.arrays import Array
from histeq.core.colors.mode import RelightingMode


class Luminance(RelightingMode):
    name = "luminance"
    label = "Brightness only"
    help = "Adds the change of luminance to each channel."

    def relight(self, rgb: Array, old: Array, new: Array, finish: Finish, out: Array) -> Array:
        scale = finish.scale
        return loops.relight(
            finish.to_scale(rgb), finish.to_scale(old), new, scale.bottom, scale.top, out
        )
