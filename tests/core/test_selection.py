"""A selection gives its pixels piece by piece, each once."""

import numpy as np
import pytest

from histeq.core.pixels import selection
from histeq.core.pixels.selection import Region, Selection

SHAPE = 5, 11, 13


@pytest.mark.parametrize("size", [1, 20, 100, 10_000])
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("region", [None, Region(2, 3, 7, 6)])
def test_the_counts_of_the_pieces_add_up(rng, monkeypatch, region, masked, size):
    monkeypatch.setattr(selection, "COUNTED_PIECE", size)
    volume = rng.integers(0, 256, SHAPE, np.uint8)
    mask = rng.random(SHAPE) < (0.5 if masked else 1)
    inside = np.s_[:, 3:9, 2:9] if region else np.s_[:]
    expected = np.bincount(volume[inside][mask[inside]], minlength=256)

    chosen = Selection(SHAPE, region, mask.ravel() if masked else None)
    np.testing.assert_array_equal(chosen.count(volume.ravel(), 256), expected)
    pieces = chosen.pieces(volume.ravel(), size)
    selected = [samples if within is None else samples[within] for samples, within in pieces]
    np.testing.assert_array_equal(np.concatenate(selected), volume[inside][mask[inside]])
