"""The loops over all pixels."""

from histeq.core.loops.plain import (
    blend,
    blend_tiles,
    count,
    differs,
    look_up,
    luminance,
    relight,
    relight_in_proportion,
    restore,
)

__all__ = [
    "blend",
    "blend_tiles",
    "count",
    "differs",
    "look_up",
    "luminance",
    "relight",
    "relight_in_proportion",
    "restore",
]
