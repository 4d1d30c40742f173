"""A drawing surface with smooth lines. Each figure has its own, fonts included."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from PIL import Image, ImageDraw, ImageFont

Color: TypeAlias = tuple[int, ...]
Point: TypeAlias = tuple[float, float]

INK, MUTED, FAINT = (30, 34, 40), (95, 102, 112), (226, 229, 233)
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


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width * OVERSAMPLING, height * OVERSAMPLING), "white")
        self._draw = ImageDraw.Draw(self._image, "RGBA")
        self._labels: list[tuple[Point, str, str, int, Color, bool]] = []

    def line(self, points: Iterable[Point], color: Color, width: float = 1) -> None:
        self._draw.line(_enlarged(points), color, round(width * OVERSAMPLING))

    def fill(self, points: Iterable[Point], color: Color) -> None:
        self._draw.polygon(_enlarged(points), color)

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
        self._labels.append((at, text, anchor, size, color, upward))

    def finish(self) -> Image.Image:
        """Text goes on last, at its true size, where the font's hinting keeps it crisp."""
        image = self._image.reduce(OVERSAMPLING)
        fonts = {size: ImageFont.load_default(size) for size in {each[3] for each in self._labels}}
        draw = ImageDraw.Draw(image)
        for (x, y), text, anchor, size, color, upward in self._labels:
            if upward:
                label = Image.new("L", (len(text) * size, 2 * size))
                middle = label.width // 2
                ImageDraw.Draw(label).text((middle, size), text, 255, fonts[size], "mm")
                corner = round(x) - size, round(y) - middle
                image.paste(color, corner, label.rotate(90, expand=True))
            else:
                draw.text((round(x), round(y)), text, color, fonts[size], anchor)
        return image


def _enlarged(points: Iterable[Point]) -> list[Point]:
    return [(x * OVERSAMPLING, y * OVERSAMPLING) for x, y in points]
