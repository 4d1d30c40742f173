"""A chart's axes, and their ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from histeq.core.arrays import Array, fraction
from histeq.figure.canvas import FAINT, INK, MUTED, Box, Canvas, text_width

# Between the vertical axis and the first bin, so that a spike at black stays visible.
GAP = 6
FEW_LEVELS = 32


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    whole: bool = False
    """Only whole numbers may be ticks."""
    each_level: bool = False
    """Every whole number is one."""

    def shares(self, values: ArrayLike) -> Array:
        return fraction(np.asarray(values), self.low, self.high)

    def ticks(self, most: float = 6.5) -> dict[float, str]:
        """Round values with their labels."""
        low, high = self.low, self.high
        size = max(-low, high)
        rough = max(high / most - low / most, size * 1e-14, 1 if self.whole else 1e-300)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        indices = range(math.ceil(low / step), math.floor(high / step) + 1)
        return {index * step: _label(index * step, step) for index in indices}

    def ticks_within(self, length: int, size: int) -> dict[float, str]:
        """As many as have room for their labels side by side."""
        if self.each_level:
            levels = range(math.ceil(self.low), math.floor(self.high) + 1)
            room = length / len(levels)
            widest = max(text_width(str(level), size) for level in levels) + 3
            step = next(step for step in (1, 2, 5, 10, 20) if step * room >= widest)
            return {level: "" if level % step else str(level) for level in levels}
        widest = max((text_width(label, size) for label in self.ticks().values()), default=0)
        return self.ticks(min(6.5, max(length / (widest + 16), 2.1)))


def draw_axes(canvas: Canvas, box: Box, x: Axis, y: Axis) -> None:
    (left, top), (right, bottom) = box.at(0, 1), box.at(1, 0)
    size = 13 if x.each_level and x.high - x.low > 10 else 14
    ticks = x.ticks_within(box.width, size)
    for share, label in zip(x.shares(list(ticks)), ticks.values(), strict=True):
        across, _ = box.at(share, 0)
        canvas.line([(across, bottom), (across, bottom + 5)], MUTED)
        if label:
            canvas.text((across, bottom + 9), label, "mt", size)
    left, ticks = left - GAP, y.ticks()
    for share, label in zip(y.shares(list(ticks)), ticks.values(), strict=True):
        _, down = box.at(0, share)
        canvas.line([(left, down), (right, down)], FAINT)
        canvas.line([(left - 5, down), (left, down)], MUTED)
        canvas.text((left - 8, down), label, "rm")
    canvas.line([(left, top), (left, bottom), (right, bottom)], MUTED)
    canvas.text(((left + right) / 2, bottom + 29), x.title, "mt", 15, INK)
    canvas.text((left - 56, (top + bottom) / 2), y.title, "mm", 15, INK, upward=True)


def written(value: float, digits: int = 5) -> str:
    """A whole number in full, unless it is huge, and any other to so many digits."""
    if abs(value) < 1e10 and (float(value).is_integer() or abs(value) >= 10**digits):
        return str(round(value))
    return f"{value:.{digits}g}"


def _label(value: float, step: float) -> str:
    """With as many digits as tell it from its neighbours."""
    if not value:
        return "0"
    digits = max(math.floor(math.log10(abs(value) / step)) + 2, 7)
    unit, suffix = (1e3, "k") if 1e4 <= step < 1e6 else (1e6, "M") if 1e6 <= step < 1e9 else (1, "")
    return f"{value / unit:.{digits}g}{suffix}"
