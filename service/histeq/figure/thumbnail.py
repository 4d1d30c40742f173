"""The image panels."""

import numpy as np
import PIL.Image

from histeq.core.apply.alpha import opacity
from histeq.core.arrays import Array, Mask, blockwise, fraction
from histeq.core.image import Image
from histeq.core.pixels.nodata import NodataMasks, each_band
from histeq.core.scale import full_scale
from histeq.figure.axes import written
from histeq.figure.canvas import PAPER, Box, Canvas, text_width
from histeq.figure.slices import shown_part, thinned
from histeq.figure.windows import Window

OUTLINE = (255, 200, 0)
WHITE = np.uint8(255)
CHECKER = 8
SMALLEST_TEXT = 9


def draw_thumbnail(
    canvas: Canvas,
    room: Box,
    image: Image,
    windows: list[Window],
    nodata: float | str | None,
    selection: Mask | None,
) -> Box:
    """One frame, with nodata and transparency checkered and the selection outlined.

    Each band on show has its window. Returns the part of `room` that the picture fills.
    """
    _, height, width, _ = image.pixels.shape
    zoom = min(room.width / width, room.height / height)
    zoom = int(zoom) if zoom >= 4 else zoom  # Cells of a small matrix get one size.
    size = max(round(width * zoom), 1), max(round(height * zoom), 1)
    stride = max(int(0.5 / zoom), 1)
    small = thinned(image, stride)
    shape = small.pixels.shape[1:3]
    smoothing = PIL.Image.Resampling.NEAREST if zoom > 1 else PIL.Image.Resampling.BOX

    def resized(shades: Array) -> PIL.Image.Image:
        return PIL.Image.fromarray(shades.reshape(shape)).resize(size, smoothing)

    values, data = small.bands[:, image.shown_bands].T, _data(small, nodata)
    channels = [
        resized((_shades(band, window) ^ WHITE * image.shows_inverted) * has_data)
        for band, window, has_data in zip(values, windows, data, strict=True)
    ]
    picture = PIL.Image.merge("RGB", channels * (3 // len(channels)))
    cover = data.any(axis=0) * _opacity(small)
    if cover.min() < WHITE:
        picture = PIL.Image.composite(picture, _checkers(size), resized(cover))
    if selection is not None:
        chosen = selection.reshape(-1, height, width)[shown_part(image, stride)].ravel()
        if (left_out := ~chosen & data.all(axis=0) & (cover > 0)).any():
            inside, outside = (np.asarray(resized(m * WHITE)) > 127 for m in (chosen, left_out))
            picture.paste(OUTLINE, mask=PIL.Image.fromarray(inside & _near(outside)))
    x, y = room.at(0.5, 0.5)
    box = Box(round(x - size[0] / 2), round(y - size[1] / 2), *size)
    canvas.picture(picture, box)
    if zoom >= (SMALLEST_TEXT + 4) * len(windows):
        _write_values(canvas, box, values.T, data.T, np.asarray(picture.convert("L")), int(zoom))
    return box


def _shades(values: Array, window: Window) -> Array:
    """From 0 for black to 255 for white."""
    if values.dtype == np.uint8 and window == (0, 255):
        return values
    shade = full_scale(np.uint8).from_fractions
    return blockwise(lambda block: shade(fraction(block, *window)), np.uint8, values)


def _data(image: Image, nodata: float | str | None) -> Mask:
    """(bands on show, pixels): False at nodata."""
    found, everything = NodataMasks(image, nodata), np.ones(len(image.bands), bool)
    masks = map(found.data, each_band(image.shown_bands))
    return np.stack([everything if mask is None else mask for mask in masks])


def _opacity(image: Image) -> Array:
    if image.alpha is None:
        return np.array(WHITE)
    values, scale = opacity(image.alpha)
    return _shades(values, (0, scale.top))


def _checkers(size: tuple[int, int]) -> PIL.Image.Image:
    across, down = (np.arange(length) // CHECKER for length in size)
    shades = 255 - 45 * ((down[:, None] + across) % 2)
    return PIL.Image.fromarray(shades.astype(np.uint8)).convert("RGB")


def _near(area: Mask) -> Mask:
    """Within two pixels of the area, or of the picture's edge."""
    for _ in range(2):
        padded = np.pad(area, 1, constant_values=True)
        area = area | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    return area


def _write_values(
    canvas: Canvas, box: Box, values: Array, data: Mask, brightness: Array, cell: int
) -> None:
    """Each pixel's samples in its cell, one below the other, if all of them fit."""
    texts = [[written(value, 3) for value in pixel] for pixel in values.tolist()]
    widest = max((text_width(texts[i][band], 1) for i, band in np.argwhere(data)), default=1)
    bands = values.shape[1]
    size = int(min(20, (cell - 3) / widest, 0.8 * cell / bands - 1, max(0.4 * cell, 11)))
    if size < SMALLEST_TEXT:
        return
    for index, band in np.argwhere(data).tolist():
        down, across = (cell * each + cell // 2 for each in divmod(index, box.width // cell))
        at = box.left + across, box.top + down + (band - (bands - 1) / 2) * (size + 1)
        color = PAPER if brightness[down, across] < 120 else (0, 0, 0)
        canvas.text(at, texts[index][band], "mm", size, color)
