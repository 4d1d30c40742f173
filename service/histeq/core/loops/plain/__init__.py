"""The loops over all pixels, in NumPy. They define what the compiled loops must give."""

from histeq.core.loops.plain.color import luminance, relight, relight_in_proportion
from histeq.core.loops.plain.levels import count, count_rgb, look_up, look_up_rgb, normalize, rank
from histeq.core.loops.plain.merging import blend, differs, restore
from histeq.core.loops.plain.png import LONGEST_CODE, PAETH, SUB, UP, pack, unfilter
from histeq.core.loops.plain.text import read_numbers
from histeq.core.loops.plain.tiles import BINS, Cells, blend_tiles, count_tiles, fit_tiles, quantize

__all__ = [
    "BINS",
    "LONGEST_CODE",
    "PAETH",
    "SUB",
    "UP",
    "Cells",
    "blend",
    "blend_tiles",
    "count",
    "count_rgb",
    "count_tiles",
    "differs",
    "fit_tiles",
    "look_up",
    "look_up_rgb",
    "luminance",
    "normalize",
    "pack",
    "quantize",
    "rank",
    "read_numbers",
    "relight",
    "relight_in_proportion",
    "restore",
    "unfilter",
]
