"""The whole figure: its pixels, and the words that are written on it."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from histeq.api.openapi import EXAMPLE
from histeq.core import pipeline
from histeq.core.image import Layout
from histeq.core.options.options import Options
from histeq.core.pixels.from_array import image_of
from histeq.figure.canvas import Canvas, text_width
from histeq.figure.layout import AFTER, BEFORE, HEIGHT, WIDTH, draw_figure
from histeq.figure.legend import NEUTRAL, RGB_COLORS, colors_of
from histeq.figure.thumbnail import OUTLINE
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.support import dicom, dicom_dataset, noise, ok, opened, plain_table, saved

PLOT = "/v1/equalize/plot"
THREE_BITS = np.uint8([[0, 1, 1, 2], [1, 2, 2, 3], [1, 1, 2, 5]])
RAMP = np.tile(np.arange(88), (66, 1))


class Figure:
    def __init__(self, pixels, labels):
        self.pixels, self.labels = pixels, labels
        self.words = [text for _, text, *_ in labels]

    def crop(self, box):
        return self.pixels[box.top : box.top + box.height, box.left : box.left + box.width]

    def words_in(self, box):
        return [
            text
            for (x, y), text, *_ in self.labels
            if 0 < x - box.left < box.width and 0 < y - box.top < box.height
        ]

    def ticks(self, box):
        """The labels under a chart, each with its column in the chart."""
        below = box._replace(top=box.top + box.height, height=15)
        return {
            text: round(x - box.left)
            for (x, y), text, *_ in self.labels
            if 0 <= x - below.left <= below.width and 0 < y - below.top < below.height
        }


@pytest.fixture
def figure(monkeypatch):
    labels, write = [], Canvas.text

    def noting(canvas, *label, **settings):
        labels.append(label)
        write(canvas, *label, **settings)

    def draw(pixels, facts=(), **options):
        labels.clear()
        image = replace(image_of(np.asarray(pixels), "image"), **dict(facts))
        result = pipeline.equalize(image, Options.read(options.items()), bins=256)
        return Figure(draw_figure(image, result), labels.copy())

    monkeypatch.setattr(Canvas, "text", noting)
    return draw


def has(picture, color):
    return (picture == color).all(axis=-1)


def test_each_plane_has_a_colour_and_the_selection_an_outline(post):
    file = saved(noise((60, 80, 3)) // 2 * np.uint8([1, 0, 1]) + np.uint8([0, 9, 99]))
    plain, rich = (
        np.asarray(opened(ok(post(file, PLOT, **options))))
        for options in ({}, {"color": "channels", "region": "9,9,40,30"})
    )
    for color in (OUTLINE, *RGB_COLORS.values()):
        assert not has(plain, color).any()
        assert has(rich, color).any()


def test_figures_drawn_at_once_do_not_mix(post):
    bodies = [noise((6, 6), seed=seed).tolist() for seed in range(4)]
    alone = [ok(post(body, PLOT)) for body in bodies]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda body: ok(post(body, PLOT)), bodies * 2)) == alone * 2


def test_a_small_matrix_shows_its_values(figure):
    matrix = np.uint8(EXAMPLE)
    drawn = figure(matrix)
    for panels, values in ((BEFORE, matrix), (AFTER, plain_table(matrix)[matrix])):
        assert drawn.words_in(panels.picture) == list(map(str, values.flat))
    assert figure(noise((40, 40))).words_in(BEFORE.picture) == []


def test_a_matrix_is_enlarged_without_smoothing(figure):
    after = figure(np.uint8([[0, 100], [150, 200]])).crop(AFTER.picture)
    assert after[9, 55:385, 0].tolist() == [0] * 165 + [85] * 165


def test_few_levels_have_a_tick_and_a_bar_each(figure):
    drawn = figure(THREE_BITS, levels=8)
    ticks = drawn.ticks(BEFORE.histogram)
    assert list(ticks) == list("01234567")
    heights = has(drawn.crop(BEFORE.histogram), NEUTRAL).sum(axis=0)
    counts = np.bincount(THREE_BITS.flat, minlength=8)
    columns = np.array(list(ticks.values()))
    assert heights[columns] / heights.max() == pytest.approx(counts / counts.max(), abs=0.01)
    assert not heights[(columns[1:] + columns[:-1]) // 2].any()


def test_the_cdf_steps_at_the_level_itself(figure):
    drawn = figure(THREE_BITS, levels=8)
    curve = has(drawn.crop(BEFORE.cdf), NEUTRAL)
    risers = np.flatnonzero(curve.sum(axis=0) > 15)
    ticks = drawn.ticks(BEFORE.cdf)
    nearest = {min(ticks, key=lambda level: abs(ticks[level] - x)) for x in risers}
    assert nearest == set("01235")
    assert all(min(abs(x - column) for column in ticks.values()) <= 1 for x in risers)


def test_a_peak_is_no_spike(figure, rng):
    peaked = np.append(rng.normal(160, 1.2, 9000), rng.uniform(110, 160, 41000)).astype(np.uint8)
    assert figure(peaked.reshape(200, 250)).words_in(BEFORE.histogram) == []


def test_a_spike_is_cut_and_labelled(figure):
    image = np.pad(RAMP + 50, 100).astype(np.uint8)
    drawn = figure(image)
    assert drawn.words_in(BEFORE.histogram) == [f"{image.size - RAMP.size:,}"]
    bars = has(drawn.crop(BEFORE.histogram), NEUTRAL)
    assert bars[:, drawn.ticks(BEFORE.histogram)["100"]].mean() > 0.7
    assert figure(RAMP.astype(np.uint8)).words_in(BEFORE.histogram) == []


@pytest.mark.parametrize("levels", [(0, 12, 24), (255, 243, 231)])
def test_the_label_of_a_spike_clears_the_spikes_beside_it(figure, levels):
    spikes = np.repeat(levels, [30_000, 20_000, 10_000])
    drawn = figure(np.append(np.arange(256).repeat(50), spikes).astype(np.uint8).reshape(200, -1))
    box = BEFORE.histogram
    bars = box.left + np.flatnonzero(has(drawn.crop(box), NEUTRAL)[box.height // 6])
    labels = [each for each in drawn.labels if each[1].endswith(",050") and each[0][1] < HEIGHT / 2]
    assert len(labels) == 3
    for (x, _), text, anchor, size, _ in labels:
        left = x if anchor == "lm" else x - text_width(text, size)
        assert left > bars.max() or left + text_width(text, size) < bars.min()


@pytest.mark.parametrize(("dtype", "lowest"), [(np.uint16, 300), (np.int16, -900), (np.float32, 0)])
def test_deep_data_of_a_narrow_range_is_visible(figure, dtype, lowest):
    ramp = (RAMP / (1000 if dtype == np.float32 else 1) + lowest).astype(dtype)
    row = figure(ramp).crop(BEFORE.picture)[100, 2::5, 0]
    assert row == pytest.approx(np.linspace(0, 255, 88), abs=1)


def test_a_result_in_its_own_units_is_on_the_same_scales(figure):
    drawn = figure((RAMP**2 - 900).astype(np.int16), range="own", region="0,0,44,66")
    assert drawn.ticks(BEFORE.histogram) == drawn.ticks(AFTER.histogram)
    outside = np.s_[:, 230:]
    assert np.array_equal(drawn.crop(BEFORE.picture)[outside], drawn.crop(AFTER.picture)[outside])


@pytest.mark.parametrize(
    ("hole", "facts", "options"),
    [
        (np.nan, {}, {}),
        (np.inf, {}, {"range": "own"}),
        (-9999, {"nodata": -9999}, {"depth": 8}),
        (-9999, {}, {"nodata": -9999}),
        (40, {"valid": (RAMP >= 20)[None]}, {}),
    ],
)
def test_holes_are_checkered_and_not_outlined(figure, hole, facts, options):
    drawn = figure(np.where(RAMP < 20, hole, RAMP).astype(np.float32), facts, **options)
    for panels in (BEFORE, AFTER):
        picture = drawn.crop(panels.picture)
        assert np.unique(picture[:, :100]).tolist() == [210, 255]
        assert picture[:, 100].max() <= 5
        assert not has(picture, OUTLINE).any()


@pytest.mark.parametrize("count", [2, 6, 10, 11, 256])
def test_many_bands_have_their_own_colours_and_a_legend_that_fits(figure, count):
    names = [f"band{number}" for number in range(1, count + 1)]
    assert len(set(colors_of(names).values())) == count
    bands = noise((20, 30, count))
    drawn = figure(bands, {"layout": Layout.BANDS})
    assert {names[0], names[-1]} <= set(drawn.words)
    assert ("band 1" if count == 2 else "bands 1, 2, 3 as RGB") in drawn.words
    for (x, _), text, *_ in drawn.labels:
        assert text not in names or text_width(text, 14) < x < WIDTH - text_width(text, 14)


def test_the_first_three_bands_are_the_picture_each_over_its_own_range(figure):
    bands = np.dstack([RAMP + 100, 9000 - 10 * RAMP, RAMP + 5000, RAMP, RAMP]).astype(np.uint16)
    picture = figure(bands).crop(BEFORE.picture)
    assert picture[100, [0, -1]].tolist() == [[0, 255, 0], [255, 0, 255]]


def test_a_constant_band_of_fractions_does_not_widen_the_axis(figure):
    bands = np.dstack([RAMP / 87] * 4 + [np.full(RAMP.shape, 0.9)])
    assert list(figure(bands).ticks(BEFORE.histogram))[-1] == "1"


def test_planes_without_data(figure):
    bands = noise((20, 30, 5)) | 1
    bands[..., 1] = 0
    assert "no data in 1 of the 5 planes" in figure(bands, {"nodata": 0}).words
    assert "no data" in figure(np.zeros((20, 30), np.uint8), {"nodata": 0}).words


@pytest.mark.parametrize("own", ["full", "own"])
@pytest.mark.parametrize(
    "values",
    [
        np.array([-1.79e308, 0, 1.79e308]),
        np.array([1.79e308, 1.79e308]),
        np.array([-1e300, -1e300]),
        np.array([0, 5e-324, 1e-323]),
        np.array([1, 1 + 2**-52]),
        np.array([1e9, 1e9 + 0.001, np.nan]),
        np.float32([-3.4e38, 1, 3.4e38]),
        np.float16([-65504, 1, 65504]),
        np.int64([-(2**63), 2**63 - 1]),
        np.uint64([2**64 - 2, 2**64 - 1]),
        np.int64([2**52, 2**52 + 3]),
    ],
    ids=str,
)
def test_extreme_values_give_no_warning_and_ticks_that_stand_apart(figure, values, own):
    drawn = figure(values[None], range=own)
    assert drawn.pixels.shape == (HEIGHT, WIDTH, 3)
    assert not any(word in ("inf", "-inf", "nan") for text in drawn.words for word in text.split())
    for (a, left), (b, right) in itertools.pairwise(drawn.ticks(BEFORE.histogram).items()):
        assert right - left >= (text_width(a, 13) + text_width(b, 13)) / 2


@pytest.mark.parametrize(("range", "charts"), [("full", 2), ("own", 4)])
def test_the_axes_of_real_values_name_their_unit(figure, range, charts):
    scan = dicom_dataset(RAMP.astype("u2"), Modality="CT", RescaleSlope=1, RescaleIntercept=-9)
    real = reading.inspect(dicom(scan), None, Limits(), real_units=True).decode()
    drawn = figure(real.pixels, {"calibration": real.calibration}, units="real", range=range)
    assert drawn.words.count("Value (HU)") == charts
