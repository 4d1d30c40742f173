"""A drawing surface with smooth lines. Each figure has its own, fonts included."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from histeq.core.arrays import Array

Color: TypeAlias = tuple[int, ...]
Point: TypeAlias = tuple[float, float]

INK, MUTED, FAINT, PAPER = (30, 34, 40), (95, 102, 112), (226, 229, 233), (255, 255, 255)
# Pillow's lines are jagged, so everything is drawn this many times too large and then reduced.
OVERSAMPLING = 2


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    def at(self, across: float, up: float) -> Point:
        """The point at these shares of the box, from its lower left corner."""
        return self.left + across * self.width, self.top + (1 - up) * self.height

    def points(self, across: Array, up: Array) -> Array:
        """As `at`, for many: (points, 2)."""
        return np.column_stack([self.left + across * self.width, self.top + (1 - up) * self.height])


class _Label(NamedTuple):
    at: Point
    text: str
    anchor: str
    size: int
    color: Color
    upward: bool


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width * OVERSAMPLING, height * OVERSAMPLING), PAPER)
        self._draw = ImageDraw.Draw(self._image, "RGBA")
        self._pictures: list[tuple[Image.Image, Box]] = []
        self._labels: list[_Label] = []

    def line(self, points: ArrayLike, color: Color, width: float = 1) -> None:
        self._draw.line(_enlarged(points), color, round(width * OVERSAMPLING))

    def fill(self, points: ArrayLike, color: Color) -> None:
        self._draw.polygon(_enlarged(points), color)

    def rectangle(self, corner: Point, opposite: Point, color: Color) -> None:
        self._draw.rectangle(_enlarged(np.sort([corner, opposite], axis=0)), color)

    def dot(self, at: Point, radius: float, color: Color) -> None:
        self._draw.ellipse(_enlarged(np.add(at, [[-radius], [radius]])), color)

    def picture(self, picture: Image.Image, box: Box) -> None:
        """It has the box's size, and gets a thin frame."""
        right, bottom = box.at(1, 0)
        self.rectangle((box.left - 1, box.top - 1), (right + 0.5, bottom + 0.5), MUTED)
        self._pictures.append((picture, box))

    def text(
        self,
        at: Point,
        text: str,
        anchor: str,
        size: int = 14,
        color: Color = MUTED,
        *,
        upward: bool = False,
    ) -> None:
        """`anchor` is Pillow's, such as "rm" for right and middle. Upward text is centred."""
        self._labels.append(_Label(at, text, anchor, size, color, upward))

    def finish(self) -> Image.Image:
        """Pictures and text go on last, at their true size, which keeps them crisp."""
        image = self._image.reduce(OVERSAMPLING)
        for picture, box in self._pictures:
            image.paste(picture, box[:2])
        fonts = {size: ImageFont.load_default(size) for size in {one.size for one in self._labels}}
        stamps = {}  # Setting text is slow, and ticks and cells repeat theirs.
        for (x, y), text, anchor, size, color, upward in self._labels:
            if (key := (text, anchor, size, upward)) not in stamps:
                stamps[key] = _stamp(text, anchor, fonts[size], upward)
            mask, (right, down) = stamps[key]
            image.paste(color, (round(x + right), round(y + down)), mask)
        return image


def text_width(text: str, size: int) -> float:
    """About right for digits, and a little generous for words."""
    return 0.58 * size * len(text)


def _stamp(
    text: str, anchor: str, font: ImageFont.FreeTypeFont | ImageFont.ImageFont, upward: bool
) -> tuple[Image.Image, Point]:
    """The text as a mask, and where its corner lies from the anchor."""
    left, top, right, bottom = map(int, font.getbbox(text, anchor=anchor))
    mask = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(mask).text((-left, -top), text, 255, font, anchor)
    return (mask.rotate(90, expand=True), (top, -right)) if upward else (mask, (left, top))


def _enlarged(points: ArrayLike) -> list[float]:
    flat: list[float] = (np.ravel(points) * OVERSAMPLING).tolist()
    return flat
