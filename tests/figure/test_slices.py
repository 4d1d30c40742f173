"""Which frame the figure shows, and how."""

import numpy as np
import pytest

from histeq.figure.layout import AFTER, BEFORE
from tests.formats.volumes import nifti
from tests.support import animated, dicom, dicom_dataset, ok, pixels_of, tiff

FRAMES = np.zeros((5, 90, 120), np.uint8)
FRAMES[2, :45] = 255  # The first rows of the middle frame.


@pytest.mark.parametrize(
    ("file", "options", "top", "bottom"),
    [
        (tiff(FRAMES), {}, 255, 0),
        (nifti(FRAMES.T), {}, 0, 255),
        (nifti(np.stack([FRAMES.T, 0 * FRAMES.T], axis=-1)), {}, 0, 255),
        (animated(FRAMES, "PNG", duration=40), {}, 0, 0),
        (dicom(dicom_dataset(FRAMES, "MONOCHROME1")), {"units": "real"}, 0, 255),
    ],
    ids=["stack", "nifti", "series", "animation", "inverse"],
)
def test_the_middle_slice_as_a_viewer_shows_it(post, file, options, top, bottom):
    figure = pixels_of(ok(post(file, "/v1/equalize/plot", **options)))
    for panels in (BEFORE, AFTER):
        places = [map(int, panels.picture.at(0.5, height)) for height in (0.75, 0.25)]
        assert [figure[y, x, 0] for x, y in places] == [top, bottom]
