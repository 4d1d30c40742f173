"""Whatever a result loses is a warning, and an ordinary file gets none."""

import numpy as np
import pytest

from histeq.core.image import Image, Layout
from histeq.formats.registry import WRITERS
from tests.support import noise


@pytest.mark.parametrize(
    ("channels", "layout", "kept", "warnings"),
    [
        (2, Layout.BANDS, [0], ["bands_dropped"]),
        (3, Layout.BANDS, [0, 1, 2], []),
        (4, Layout.BANDS, [0, 1, 2], ["bands_dropped"]),
        (3, Layout.BANDS_AND_ALPHA, [0, 2], ["bands_dropped"]),
        (7, Layout.BANDS_AND_ALPHA, [0, 1, 2, 6], ["bands_dropped"]),
    ],
)
def test_png_gets_the_first_bands_and_alpha(channels, layout, kept, warnings):
    pixels = noise((1, 5, 6, channels))
    fitted, losses = WRITERS["png"].fit(Image(pixels, layout))
    assert np.array_equal(fitted.pixels, pixels[..., kept])
    assert fitted.layout is Layout.COLOR
    assert [each.code for each in losses] == warnings
