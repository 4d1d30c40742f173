"""The loops over all pixels, in NumPy. They define what the compiled loops must give."""

from histeq.core.loops.plain.color import luminance, relight, relight_in_proportion
from histeq.core.loops.plain.levels import count, count_rgb, look_up, look_up_rgb, rank
from histeq.core.loops.plain.merging import blend, differs, restore
from histeq.core.loops.plain.png import LONGEST_CODE, PAETH, SUB, UP, pack, unfilter
from histeq.core.loops.plain.tiles import blend_strip, blend_tiles, strips

__all__ = [
    "LONGEST_CODE",
    "PAETH",
    "SUB",
    "UP",
    "blend",
    "blend_strip",
    "blend_tiles",
    "count",
    "count_rgb",
    "differs",
    "look_up",
    "look_up_rgb",
    "luminance",
    "pack",
    "rank",
    "relight",
    "relight_in_proportion",
    "restore",
    "strips",
    "unfilter",
]
