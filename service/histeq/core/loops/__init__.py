"""The loops over all pixels: compiled where the extension is built, and otherwise in NumPy."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from histeq.core.loops import plain


def _extension_loads() -> bool:
    try:
        import_module("histeq.core.loops._native")
    except ImportError:
        return False
    return True


COMPILED: bool = os.environ.get("HISTEQ_NO_EXTENSION", "") in ("", "0") and _extension_loads()

if TYPE_CHECKING or not COMPILED:
    _chosen = plain
else:
    from histeq.core.loops import compiled as _chosen

blend = _chosen.blend
blend_tiles = _chosen.blend_tiles
count = _chosen.count
count_rgb = _chosen.count_rgb
count_tiles = _chosen.count_tiles
differs = _chosen.differs
fit_tiles = _chosen.fit_tiles
look_up = _chosen.look_up
look_up_rgb = _chosen.look_up_rgb
luminance = _chosen.luminance
normalize = _chosen.normalize
pack = _chosen.pack
quantize = _chosen.quantize
rank = _chosen.rank
read_numbers = _chosen.read_numbers
relight = _chosen.relight
relight_in_proportion = _chosen.relight_in_proportion
restore = _chosen.restore
unfilter = _chosen.unfilter
