"""What cannot work gets an error that says what to do."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pytest

import histeq.dask
from tests.dask.arrays import assert_like_library

PIXELS = np.arange(168, dtype=np.uint8).reshape(12, 14)
IMAGE = da.from_array(PIXELS, 5)
UNKNOWN = IMAGE[IMAGE[:, 0] > 20]


@pytest.mark.parametrize("function", [histeq.dask.equalize, histeq.dask.histogram])
@pytest.mark.parametrize(
    ("image", "options", "words"),
    [
        (PIXELS, {}, "ndarray.*from_array"),
        (UNKNOWN, {}, "image has chunks of unknown size.*compute_chunk_sizes"),
        (IMAGE, {"mask": UNKNOWN}, "mask has chunks of unknown size"),
        (IMAGE[None], {"axes": "NHW"}, "batch.*write D in place of N"),
        (IMAGE, {"regoin": "1,1,2,2"}, "did you mean 'region'"),
    ],
)
def test_refusals(function, image, options, words):
    with pytest.raises(ValueError, match=words):
        function(image, **options)


def test_a_reference_of_unknown_size():
    for reference in (UNKNOWN, IMAGE[IMAGE > 20]):
        with pytest.raises(ValueError, match="reference has chunks of unknown size"):
            histeq.dask.equalize(IMAGE, method="match", reference=reference)


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (IMAGE[0], {}),
        (IMAGE[:0], {}),
        (IMAGE.astype(complex), {}),
        (IMAGE, {"axes": "DHW"}),
        (IMAGE, {"bands": 2}),
        (IMAGE, {"window": "file"}),
        (IMAGE, {"levels": 100}),
        (IMAGE / 2, {"levels": 100}),
        (IMAGE, {"region": (10, 0, 5, 5)}),
        (IMAGE, {"mask": IMAGE[1:]}),
        (IMAGE, {"mask": da.zeros_like(IMAGE)}),
        (IMAGE, {"mask": IMAGE > 100, "region": (0, 0, 7, 7)}),
        (IMAGE, {"nodata": 0, "region": (0, 0, 1, 1)}),
        (IMAGE * np.nan, {}),
        (IMAGE, {"method": "match"}),
        (IMAGE, {"method": "match", "reference": IMAGE * 0, "nodata": 0}),
        (IMAGE, {"method": "clahe", "basis": IMAGE}),
        (IMAGE, {"method": "clahe", "tiles": 20}),
        (IMAGE / 167, {"basis": [1] * 256}),
        (IMAGE, {"basis": IMAGE.astype(np.uint16)}),
    ],
)
def test_the_library_s_refusals_come_at_the_call(image, options):
    assert isinstance(assert_like_library(image, **options), str)


def test_only_histeq_dask_needs_dask():
    code = (
        "import sys; sys.modules['dask'] = None; import histeq, histeq.asgi; "
        "print(histeq.equalize([[1, 2]])); import histeq.dask"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "[[  0 255]]\n"
    assert "histeq[dask]" in done.stderr.splitlines()[-1]
