"""The image panels."""

import numpy as np
from PIL import Image

from histeq.core.arrays import Array, Mask
from histeq.core.finishing import opacity
from histeq.core.planes import Histogram
from histeq.core.scale import fraction, full_scale
from histeq.core.selection import split_alpha

OUTLINE = (255, 200, 0)
CHECKER = 8


def shown_range(histograms: list[Histogram]) -> tuple[float, float]:
    """What is drawn as black and as white. Deep data seldom fills its scale, and would look
    black, so it gets its own range without the outermost thousandths."""
    scale = histograms[0].scale
    if scale.levels > 256:
        low = min(float(each.values[each.rank(each.total // 1000)]) for each in histograms)
        high = max(float(each.values[each.rank(each.total * 999 // 1000)]) for each in histograms)
        if low < high:
            return low, high
    return scale.span or (scale.offset, scale.offset + scale.top)


def thumbnail(
    frame: Array, shown: tuple[float, float], selection: Mask | None, room: tuple[int, int]
) -> Image.Image:
    """A frame fitted into `room`, with transparency checkered and the selection outlined."""
    height, width, _ = frame.shape
    zoom = min(room[0] / width, room[1] / height)
    zoom = int(zoom) if zoom >= 4 else zoom  # Cells of a small matrix get one size.
    size = max(round(width * zoom), 1), max(round(height * zoom), 1)
    stride = max(int(0.5 / zoom), 1)
    sparse = frame[::stride, ::stride]
    color, alpha = split_alpha(sparse)
    smoothing = Image.Resampling.NEAREST if zoom > 1 else Image.Resampling.BOX

    def resized(fractions: Array) -> Image.Image:
        samples = full_scale(np.uint8).spread(fractions).reshape(*sparse.shape[:2], -1)
        bands = samples if samples.shape[-1] == 3 else samples[..., 0]
        return Image.fromarray(bands).resize(size, smoothing)

    image = resized(fraction(color, *shown)).convert("RGB")
    if alpha is not None:
        values, scale = opacity(alpha)
        dark = (np.indices(size[::-1]) // CHECKER).sum(axis=0) % 2
        board = Image.fromarray((255 - 45 * dark).astype(np.uint8)).convert("RGB")
        image = Image.composite(image, board, resized(values / scale.top))
    if selection is not None:
        chosen = selection[: height * width].reshape(height, width)[::stride, ::stride]
        image.paste(OUTLINE, mask=_outline(np.asarray(resized(chosen.astype(float))) > 127))
    return image


def _outline(inside: Mask) -> Image.Image:
    """The two outermost pixels of an area."""
    core = inside
    for _ in range(2):
        padded = np.pad(core, 1)
        core = core & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    return Image.fromarray(inside & ~core)
