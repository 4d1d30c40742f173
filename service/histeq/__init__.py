"""Histogram equalization. `equalize` works on NumPy arrays; `histeq serve` offers it over HTTP."""

from histeq.core.library import equalize

__all__ = ["equalize"]
