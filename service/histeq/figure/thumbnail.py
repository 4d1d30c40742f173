"""The image panels."""

from dataclasses import replace

import numpy as np
import PIL.Image

from histeq.core.arrays import Array, Mask, fraction
from histeq.core.finishing import opacity
from histeq.core.image import Image
from histeq.core.scale import full_scale
from histeq.core.summary import Summary

OUTLINE = (255, 200, 0)
CHECKER = 8


def shown_range(histograms: list[Summary]) -> tuple[float, float]:
    """What is drawn as black and as white. Deep data seldom fills its scale, and would look
    black, so it gets its own range without the outermost thousandths."""
    domain = histograms[0].domain
    if domain.scale.levels > 256:
        low, high = (
            min(each.bulk[0] for each in histograms),
            max(each.bulk[1] for each in histograms),
        )
        if float(low) < float(high):
            return low, high
    return domain.bounds


def thumbnail(
    source: Image, shown: tuple[float, float], selection: Mask | None, room: tuple[int, int]
) -> PIL.Image.Image:
    """A frame fitted into `room`, with transparency checkered and the selection outlined."""
    frame = source.pixels[0]
    height, width, _ = frame.shape
    zoom = min(room[0] / width, room[1] / height)
    zoom = int(zoom) if zoom >= 4 else zoom  # Cells of a small matrix get one size.
    size = max(round(width * zoom), 1), max(round(height * zoom), 1)
    stride = max(int(0.5 / zoom), 1)
    sparse = frame[::stride, ::stride]
    small = replace(source, pixels=sparse[None])
    color, alpha = small.bands[:, : 3 if small.band_count > 2 else 1], small.alpha
    smoothing = PIL.Image.Resampling.NEAREST if zoom > 1 else PIL.Image.Resampling.BOX

    def resized(fractions: Array) -> PIL.Image.Image:
        samples = full_scale(np.uint8).from_fractions(fractions).reshape(*sparse.shape[:2], -1)
        bands = samples if samples.shape[-1] == 3 else samples[..., 0]
        return PIL.Image.fromarray(bands).resize(size, smoothing)

    image = resized(fraction(color, *shown)).convert("RGB")
    if alpha is not None:
        values, scale = opacity(alpha)
        dark = (np.indices(size[::-1]) // CHECKER).sum(axis=0) % 2
        board = PIL.Image.fromarray((255 - 45 * dark).astype(np.uint8)).convert("RGB")
        image = PIL.Image.composite(image, board, resized(values / scale.top))
    if selection is not None:
        chosen = selection[: height * width].reshape(height, width)[::stride, ::stride]
        image.paste(OUTLINE, mask=_outline(np.asarray(resized(chosen.astype(float))) > 127))
    return image


def _outline(inside: Mask) -> PIL.Image.Image:
    """The two outermost pixels of an area."""
    core = inside
    for _ in range(2):
        padded = np.pad(core, 1)
        core = core & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    return PIL.Image.fromarray(inside & ~core)
