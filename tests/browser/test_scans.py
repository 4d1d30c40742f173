"""Volumes and CT scans on the try-it page."""

import io

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

from tests.browser.tryit import choose, downloaded, seen, set_options, shrunk, visit
from tests.support import noise, plain_table, tiff

SHAPE = (30, 40)
# Each slice has its own brightness, so that a slice equalized alone would differ.
VOLUME = noise((5, *SHAPE)) // np.uint8([2, 3, 4, 5, 6])[:, None, None]


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def grays(page):
    return [shrunk(side, SHAPE)[..., 0] for side in seen(page)]


def test_a_volume_shows_its_middle_slice_and_reaches_the_others(page, any_screen):
    equalized = plain_table(VOLUME)[VOLUME]
    choose(page, tiff(VOLUME), "volume.tif")
    assert np.array_equal(grays(page), [VOLUME[2], equalized[2]])
    page.get_by_label("Slice").press("End")
    expect(page.locator("#slices")).to_contain_text("5 of 5")
    assert np.array_equal(grays(page), [VOLUME[4], equalized[4]])
    assert np.array_equal(tifffile.imread(io.BytesIO(downloaded(page))), equalized)
    set_options(page, method="threshold", threshold=20)  # A new result keeps the slice.
    assert np.array_equal(grays(page)[1], (VOLUME[4] > 20) * 255)
