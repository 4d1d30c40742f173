"""Each loop takes its output, then its inputs, and returns whether it has done the work."""

from collections.abc import Callable

count: Callable[..., bool]
count_rgb: Callable[..., bool]
look_up: Callable[..., bool]
look_up_rgb: Callable[..., bool]
blend_strip: Callable[..., bool]
luminance: Callable[..., bool]
relight: Callable[..., bool]
relight_in_proportion: Callable[..., bool]
blend: Callable[..., bool]
differs: Callable[..., bool]
restore: Callable[..., bool]
rank: Callable[..., bool]
unfilter: Callable[..., bool]
pack: Callable[..., bool]

def use_vectors(widest: int, /) -> int:
    """Use the widest instructions that the CPU has, up to 1 for AVX2 or 2 for AVX-512."""
