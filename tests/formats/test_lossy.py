"""What lossy coding does to masks and thresholds."""

import numpy as np
import pytest

from tests.formats.samples import RGB, heic
from tests.support import IMAGE, codes, noise, ok, saved, tiff

DISC = np.hypot(*np.ogrid[-32:32, -35:35]) < 20
WHITE = np.dstack([DISC * np.uint8(255)] * 3)
MASKS = {
    "jpeg": saved(WHITE[..., 0], "JPEG"),
    "dark jpeg": saved(WHITE // 4, "JPEG", quality=90),
    "tiff": tiff(WHITE[..., 0], compression="jpeg"),
    "webp": saved(WHITE, "WEBP"),
    "avif": saved(WHITE, "AVIF"),
    "heic": heic(WHITE, "RGB"),
    "jp2": saved(WHITE[..., 0], "JPEG2000", irreversible=True, quality_layers=[5]),
}


def masked(client, mask):
    files = {"file": saved(noise(DISC.shape) // 2), "mask": mask}
    return ok(client.post(IMAGE, files=files))


@pytest.mark.parametrize("name", MASKS)
def test_a_lossy_mask_selects_as_the_same_mask_in_png(client, name):
    assert masked(client, MASKS[name]) == masked(client, saved(DISC))


@pytest.mark.parametrize(
    ("format", "settings"), [("PNG", {}), ("WEBP", {"lossless": True}), ("JPEG2000", {})]
)
def test_a_lossless_mask_selects_all_that_is_not_zero(client, format, settings):
    labels = DISC * (noise(DISC.shape) | 1)
    assert masked(client, saved(labels, format, **settings)) == masked(client, saved(DISC))


def test_a_black_jpeg_selects_nothing(client):
    files = {"file": saved(RGB), "mask": saved(WHITE * 0, "JPEG")}
    assert client.post(IMAGE, files=files).json()["code"] == "empty_selection"


@pytest.mark.parametrize(
    ("file", "options", "is_lossy"),
    [
        (saved(RGB, "JPEG"), {}, True),
        (saved(RGB), {"format": "webp"}, True),
        (saved(RGB, "JPEG"), {"format": "png"}, False),
        (saved(RGB, "WEBP", lossless=True), {}, False),
    ],
    ids=["jpeg", "to webp", "to png", "lossless webp"],
)
def test_a_threshold_in_a_lossy_format_is_a_warning(post, file, options, is_lossy):
    reply = ok(post(file, method="threshold", **options))
    assert codes(reply) == ["lossy_format"] * is_lossy
    assert ("format=png" in str(reply["warnings"])) == is_lossy
    assert codes(ok(post(file, **options))) == []
