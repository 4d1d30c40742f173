"""Contrast-limited adaptive equalization, on OpenCV's grid and with its clip limit.

A *volume* is a run of frames that share one grid of tiles. With a grid of two dimensions, each
frame is a volume. Counting and mapping work on any box-shaped part of a plane, whose `placement`
says where it lies.
"""

from histeq.core.methods.clahe.method import Clahe

__all__ = ["Clahe"]
