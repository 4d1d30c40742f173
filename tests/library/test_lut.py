"""`histeq.lut`: the table alone, from an image or from histograms."""

import pickle

import numpy as np
import pytest

import histeq
from histeq.core import pipeline
from histeq.core.options.options import Options
from histeq.core.tables import Tables
from histeq.library.arguments import as_image
from tests.core.cases import random_case
from tests.core.test_match_rules import COUNTS
from tests.support import noise, plain_table


def table_cases(count, *, dtypes=("uint8", "uint16")):
    """Random cases that have a table, and in which every band is mapped by one."""
    for seed in range(count):
        image, options, others = random_case(seed)
        if options["method"] == "clahe" or (dtypes and image.dtype not in dtypes):
            continue
        if image.shape[3] in (2, 3, 4):
            image = image[..., :1]
            others = {role: each[..., :1] for role, each in others.items()}
            options.pop("bands", None)
        elif "bands" in options:
            options["bands"] = "2,5"
        if seed % 7 == 0 and options["method"] != "stretch":
            options["window"] = "3..120"
        yield seed, image, options, others


def looked_up(table, image):
    return table[image] if table.ndim == 1 else table[image, np.arange(image.shape[-1])]


def test_the_table_gives_what_equalize_gives():
    tried = 0
    for seed, image, options, others in table_cases(1500):
        if "region" in options or "mask" in others:
            options["apply"] = "all"
        if image.shape[3] > 1 and "nodata" in options:  # A pixel is nodata only as a whole.
            continue
        table, expected = (
            function(image, **options, **others) for function in (histeq.lut, histeq.equalize)
        )
        bands = image[..., [1, 4]] if "bands" in options else image
        assert table.dtype == expected.dtype, seed
        assert np.array_equal(looked_up(table, bands), expected), seed
        tried += 1
    assert tried > 400


def test_the_reported_table_and_histograms_are_those_of_equalizing():
    for seed, array, given, arrays in table_cases(300, dtypes=None):
        image, options = as_image(array, "image", None), Options.read(given.items())
        others = {role: as_image(each, role, None) for role, each in arrays.items()}
        if options.nodata is not None:
            continue
        expected = pipeline.equalize(image, options, bins=64, **others).planes
        reports = [table.report(64) for table in Tables(image, options, **others)]
        for report, plane in zip(reports, expected, strict=True):
            assert np.array_equal(report.lut, plane.lut), seed
            assert np.array_equal(report.before.counts, plane.before.counts), seed
            assert np.array_equal(report.after.counts, plane.after.counts), seed


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("channels", "color"),
    [(1, None), (3, None), (3, "channels"), (3, "linked"), (3, "gray"), (5, None), (5, "linked")],
)
def test_histograms_give_the_table_of_their_images(dtype, channels, color):
    images = noise((3, 9, 9, channels), dtype) // 3
    saved = [histeq.histogram(each, bins=65536, color=color) for each in images]
    for options in ({}, {"method": "stretch", "depth": 8, "strength": 0.5}, {"range": "own"}):
        expected = histeq.lut(images, color=color, **options)
        assert np.array_equal(histeq.lut(saved, **options), expected), options


def test_a_table_has_a_column_for_each_plane():
    image = noise((9, 9, 3))
    expected = np.stack([plain_table(image[..., band]) for band in range(3)], axis=1)
    table = histeq.lut(image.transpose(2, 0, 1), color="channels", axes="CHW")
    assert np.array_equal(pickle.loads(pickle.dumps(table)), expected)


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda counts: {"histogram": counts}])
def test_the_textbooks_examples(form):
    shares = [0, 0, 0, 0.15, 0.2, 0.3, 0.2, 0.15]
    assert histeq.lut(form(COUNTS), formula="cdf").tolist() == [1, 3, 5, 6, 6, 7, 7, 7]
    matched = histeq.lut(form(COUNTS), method="match", rule="nearest", reference=form(shares))
    assert matched.tolist() == [3, 4, 5, 6, 6, 7, 7, 7]


@pytest.mark.parametrize(("length", "levels"), [(2, None), (256, None), (300, None), (9, 4096)])
def test_counts_are_one_for_each_level(length, levels):
    samples = np.append(noise(500, np.uint16) % length, length - 1)
    table = histeq.lut(np.bincount(samples), levels=levels)
    assert np.array_equal(table, plain_table(samples, levels or length))


def test_the_count_of_nodata_is_left_out_and_no_level_lands_on_it():
    assert histeq.lut([900, 0, 1, 1, 1], nodata=0).tolist() == [0, 1, 1, 2, 4]


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ([1, -2], {}, "count 1 is -2"),
        ([0, 0], {}, "every bin is empty"),
        ([1, "2"], {}, "count 1 is '2'"),
        ([1, float("nan")], {}, "count 1 is nan"),
        ([0.5, 0.2], {}, "add up to 0.7"),
        ([], {}, "1 to 65536 counts"),
        ([5], {}, "at least 2 levels"),
        (COUNTS, {"levels": 4}, "8 counts for 4 levels"),
        (COUNTS, {"method": "match", "reference": [1, 2, 3]}, "reference has 3 counts for 8"),
        (COUNTS, {"method": "clahe"}, "no table"),
        (COUNTS, {"region": "0,0,1,1"}, "region needs an image"),
        (COUNTS, {"mask": [[1]]}, "mask needs an image"),
        (COUNTS, {"basis": COUNTS}, "a histogram already"),
        ([4, 0], {"nodata": 0}, "every count is of nodata"),
        (histeq.histogram([[[1, 2, 3]]]), {"color": "channels"}, "needs red, green, blue"),
        (histeq.histogram([[1, 2]]), {"levels": 8}, "256 levels, not 8"),
        ({"planes": [{"name": "x", "histogram": [1]}]}, {}, "no image has the planes x"),
        (np.float32([[0.5, 1]]), {}, "basis"),
        (np.int16([[-5, 1]]), {}, "basis"),
        (histeq.histogram(np.float32([[0.5, 1]])), {}, "basis"),
        (np.zeros((2, 3, 3)), {"axes": "NHW"}, "batch"),
    ],
)
def test_an_error_names_the_cause(given, options, words):
    with pytest.raises(ValueError, match=words):
        histeq.lut(given, **options)
