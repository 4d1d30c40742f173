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
        scale = finish.working_scale
        return loops.relight(
            finish.convert_input(rgb), finish.convert_input(old), new, scale.bottom, scale.top, out
        )
