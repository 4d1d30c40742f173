"""Photographic content of any size."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from skimage import data

from histeq.core.arrays import Array

PATCH = 250


class Photos:
    """Enlarging a small photograph would leave the codecs too little to do, and repeating it
    would let deflate find the repeats. So this is a mosaic of turned crops at their own size."""

    def __init__(self, path: Path | None = None) -> None:
        self._photo = np.asarray(Image.open(path).convert("RGB")) if path else None

    def rgb(self, width: int, height: int) -> Array:
        if self._photo is not None:
            return cv2.resize(self._photo, (width, height), interpolation=cv2.INTER_AREA)
        photos = [data.astronaut(), data.coffee(), data.chelsea(), data.rocket()]
        rng = np.random.default_rng(0)
        mosaic = np.empty((height + PATCH, width + PATCH, 3), np.uint8)
        for top in range(0, height, PATCH):
            for left in range(0, width, PATCH):
                photo = photos[rng.integers(len(photos))]
                y, x = rng.integers(np.subtract(photo.shape[:2], PATCH))
                crop = np.rot90(photo[y : y + PATCH, x : x + PATCH], rng.integers(4))
                mosaic[top : top + PATCH, left : left + PATCH] = crop
        return mosaic[:height, :width].copy()

    def gray(self, width: int, height: int) -> Array:
        return cv2.cvtColor(self.rgb(width, height), cv2.COLOR_RGB2GRAY)

    def deep(self, width: int, height: int) -> Array:
        """Gray in 16 bits. Weighing the channels at that depth fills the levels in between."""
        return cv2.cvtColor(self.rgb(width, height) * np.uint16(257), cv2.COLOR_RGB2GRAY)
