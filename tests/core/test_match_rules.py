"""The rules of `method=match`, against their definitions in exact fractions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from histeq import equalize
from tests.support import half_up, noise

# Gonzalez and Woods, example 3.5.
COUNTS = [790, 1023, 850, 656, 329, 245, 122, 81]


def cdf(counts):
    return [Fraction(int(each), int(sum(counts))) for each in accumulate(counts)]


def by_nearest(counts, target):
    top = len(counts) - 1
    s, g = ([half_up(p.numerator * top, p.denominator) for p in cdf(c)] for c in (counts, target))
    return [min(range(top + 1), key=lambda z: abs(g[z] - level)) for level in s]


def by_inverse(counts, target):
    g = cdf(target)
    return [min(z for z in range(len(g)) if target[z] and g[z] >= p) for p in cdf(counts)]


def table(counts, target, rule):
    histograms = {"basis": {"histogram": counts}, "reference": {"histogram": target}}
    levels = [list(range(len(counts)))]
    return equalize(levels, method="match", rule=rule, levels=len(counts), **histograms)[0].tolist()


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ([0, 0, 0, 0.15, 0.2, 0.3, 0.2, 0.15], [3, 4, 5, 6, 6, 7, 7, 7]),
        ([0, 0, 0, 0.2, 0, 0.5, 0, 0.3], [3, 3, 5, 5, 5, 7, 7, 7]),
    ],
)
def test_the_textbooks_specification(shares, expected):
    assert table(COUNTS, shares, "nearest") == expected


@pytest.mark.parametrize("form", [list, np.float64, np.float32])
def test_shares_count_as_the_decimals_that_were_typed(form):
    shares = form([0.15, 0.35, 0.1, 0.4])
    assert table([2, 0, 1, 1], shares, "inverse") == by_inverse([2, 0, 1, 1], [15, 35, 10, 40])
    assert table([2, 0, 1, 1], shares, "nearest") == by_nearest([2, 0, 1, 1], [15, 35, 10, 40])


@pytest.mark.parametrize("scale", [1, 10**11 + 1])
@pytest.mark.parametrize(("rule", "definition"), [("nearest", by_nearest), ("inverse", by_inverse)])
def test_a_rule_follows_its_definition(rng, rule, definition, scale):
    for _ in range(60):
        levels = rng.integers(2, 20)
        counts, target = (rng.integers(0, 4, (2, levels)) * scale).tolist()
        if any(counts) and any(target):
            assert table(counts, target, rule) == definition(counts, target), (counts, target)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float32])
@pytest.mark.parametrize("with_basis", [False, True])
def test_inverse_invents_no_value(dtype, with_basis):
    image, reference = noise((30, 30)).astype(dtype), np.array([[3, 40, 40, 99]], dtype)
    basis = image[:2] if with_basis else None
    options = {"method": "match", "rule": "inverse", "range": "own", "basis": basis}
    assert np.unique(equalize(image, reference=reference, **options)).tolist() == [3, 40, 99]


def test_nearest_is_for_whole_levels():
    with pytest.raises(ValueError, match=r"whole levels.*rule=inverse"):
        equalize([[0.1, 0.2]], method="match", rule="nearest", reference=[[0.3, 0.5]])
