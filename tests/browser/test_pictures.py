"""The pictures and the charts of the try-it page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.tryit import (
    cells,
    choose,
    downloaded,
    press,
    seen,
    set_options,
    settled,
    shrunk,
    visit,
)
from tests.formats.samples import heic
from tests.support import (
    dicom,
    dicom_dataset,
    distance,
    noise,
    npy,
    pixels_of,
    plain_table,
    saved,
    tiff,
)

pytestmark = pytest.mark.long

DIM = noise((48, 64)) // 2
# Most of it is dark, so that equalizing changes much.
SKEWED = np.round(np.linspace(0, 1, 48 * 64).reshape(48, 64) ** 2 * 1000)


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def grays(page):
    return [shrunk(side, DIM.shape)[..., 0] for side in seen(page)]


@pytest.mark.parametrize(
    "make",
    [saved, tiff, npy, lambda a: dicom(dicom_dataset(a)), lambda a: str(a.tolist()).encode()],
    ids=["png", "tiff", "npy", "dicom", "matrix"],
)
def test_both_sides_show_their_pixels(page, make):
    choose(page, make(DIM))
    before, after = grays(page)
    assert np.array_equal(before, DIM)
    assert np.array_equal(after, plain_table(DIM)[DIM])


def test_a_colour_format_that_browsers_cannot_show(page):
    choose(page, heic(np.full((48, 64, 3), [200, 40, 40], np.uint8), "RGB"))
    assert np.abs(seen(page)[0] - [200, 40, 40]).max() < 4


@pytest.mark.parametrize(
    ("dtype", "lowest", "options"),
    [
        ("u2", 7000, {}),
        ("u2", 7000, {"format": "jpeg"}),
        ("i2", -900, {"depth": 16}),
        ("i2", -900, {"range": "own"}),
        ("f4", -0.5, {}),
        ("f4", -0.5, {"range": "own"}),
    ],
    ids=str,
)
def test_a_small_strength_looks_like_a_small_change(page, dtype, lowest, options):
    choose(page, tiff((SKEWED + lowest).astype(dtype)))
    set_options(page, strength=0.1, **options)
    before, after = grays(page)
    plain, equalized = 255 * SKEWED / 1000, 255 * np.sqrt(SKEWED / 1000)
    assert distance(before, plain).max() <= 1
    assert distance(after, 0.9 * plain + 0.1 * equalized).mean() <= 1.5


def test_the_page_says_when_the_download_is_darker_than_the_picture(page):
    choose(page, tiff(SKEWED.astype(np.uint16)))
    set_options(page, strength=0.1)
    shown = grays(page)[1]
    assert pixels_of(downloaded(page)).max() < 8000
    press(page, "Stretch the download too")
    assert distance(pixels_of(downloaded(page)) / 257, shown).max() <= 1
    expect(page.locator("#hints li")).to_have_count(0)


@pytest.mark.parametrize("levels", [8, 256, 4096])
def test_an_image_is_shown_over_its_levels(page, levels):
    image = noise(DIM.shape, np.uint16) % levels
    choose(page, tiff(image))
    set_options(page, levels=levels, format="png")
    for side, values in zip(grays(page), (image, plain_table(image, levels)[image]), strict=True):
        assert distance(side, values / (levels - 1) * 255).max() <= 0.5


def test_zoom_and_pan_move_both_sides_together(page):
    image = noise((300, 400)) // 2
    choose(page, saved(image))
    settled(page)
    page.locator("#before").hover(position={"x": 200, "y": 200})
    pointed = page.locator("#position").inner_text()
    page.mouse.wheel(0, -1000)
    expect(page.locator("#zoom-out")).to_be_enabled()
    page.locator("#before").hover(position={"x": 200.1, "y": 200})
    expect(page.locator("#position")).to_have_text(pointed)
    press(page, "Zoom out")
    expect(page.locator("#zoom-fit")).to_have_text("1600%")

    def at(x, y):
        """The pixel under this point, after checking that both sides show it."""
        page.locator("#stage").hover(position={"x": x, "y": y})
        column, row = (int(part[2:]) for part in page.locator("#position").inner_text().split(", "))
        value = image[row, column]
        assert [side[y, x, 0] for side in seen(page)] == [value, plain_table(image)[value]]
        return column, row

    column, row = at(100, 100)
    page.mouse.down()
    page.locator("#stage").hover(position={"x": 100 + 5 * 16, "y": 100 + 3 * 16})
    page.mouse.up()
    assert at(100, 100) == (column - 5, row - 3)
    page.locator("#stage").press("ArrowRight")
    assert at(100, 100) == (column - 1, row - 3)
    set_options(page, bins=64)  # A new result keeps the view.
    settled(page)
    assert at(100, 100) == (column - 1, row - 3)
    page.locator("#stage").press("0")
    expect(page.locator("#zoom-fit")).to_have_text("Fit")


def test_from_close_up_each_pixel_has_its_own_number(page):
    page.evaluate("""() => {
        window.written = { before: new Set(), after: new Set() };
        CanvasRenderingContext2D.prototype.fillText = function (text) {
            written[this.canvas.id].add(text);
        };
    }""")
    choose(page, tiff(np.resize(np.int16([-1000, 40, 700]), (50, 50))))
    press(page, "Side by side")
    page.locator("#before").hover()
    page.mouse.wheel(0, -2000)
    page.wait_for_function("() => written.after.size")
    numbers = page.evaluate("Object.values(written).map((side) => [...side].map(Number))")
    assert list(map(sorted, numbers)) == [[-1000, 40, 700], [0, 32768, 65535]]


def test_the_divider_by_keyboard_and_by_dragging(page):
    choose(page, saved(DIM))
    settled(page)
    page.locator("#split").press("Home")
    expect(page.locator(".pane").last).to_have_css("clip-path", "inset(0px 0px 0px 0%)")
    box = page.locator("#stage").bounding_box()
    page.drag_and_drop("#stage", "#stage", target_position={"x": box["width"] * 0.75, "y": 50})
    expect(page.locator("#split")).to_have_value("75")


def test_dragging_out_a_region(page):
    choose(page, saved(DIM))
    press(page, "Select region")
    box = page.locator("#stage").bounding_box()
    zoom = min(box["width"] / 64, box["height"] / 48)
    corner, middle = (
        {"x": box["width"] / 2 - x * zoom, "y": box["height"] / 2 - y * zoom}
        for x, y in ((16, 12), (0, 0))
    )
    page.drag_and_drop("#stage", "#stage", source_position=corner, target_position=middle)
    expect(page.locator("[name=region]")).to_have_value("16,12,16,12")
    expected, inside = DIM.copy(), DIM[12:24, 16:32]
    expected[12:24, 16:32] = plain_table(inside)[inside]
    assert np.array_equal(pixels_of(downloaded(page)), expected)


def test_a_file_of_many_bands(page):
    scene = noise((48, 64, 6)) // np.uint8([2, 3, 4, 5, 6, 7])
    equalized = np.dstack([plain_table(band)[band] for band in np.moveaxis(scene, -1, 0)])
    choose(page, tiff(scene, planarconfig="contig"), "scene.tif")
    expect(page.locator("#status")).to_contain_text("6 bands")
    assert np.array_equal(pixels_of(downloaded(page)), equalized)
    assert np.array_equal(shrunk(seen(page)[1], DIM.shape), equalized[..., :3])
    strokes = page.locator("#chart-after .curve").evaluate_all(
        "curves => curves.map((curve) => getComputedStyle(curve).stroke)"
    )
    assert len(set(strokes)) == 6
    page.get_by_label("Plane").select_option("band5")
    assert ["Highest", str(255 // 6), "255"] in cells(page, "#statistics")
    press(page, "Use 4,3,2")
    expect(page.get_by_label("Bands")).to_have_value("4,3,2")
    set_options(page, color="channels")
    for side, values in zip(seen(page), (scene, equalized), strict=True):
        assert np.array_equal(shrunk(side, DIM.shape), values[..., [3, 2, 1]])


def test_a_spike_is_cut_and_the_axes_end_within_the_scale(page):
    image = np.pad(np.arange(1000, 4072, dtype=np.uint16).reshape(48, 64), 100)
    choose(page, tiff(image))
    expect(page.locator("#chart-before .spike")).to_have_text([f"{image.size - 48 * 64:,}"])
    expect(page.locator("#chart-before .count").last).to_have_text("20")
    expect(page.locator("#chart-after .value")).to_have_text(["0", "20k", "40k", "60k"])
    assert ["Mean", f"{image.mean():.4g}"] in [row[:2] for row in cells(page, "#statistics")]


@pytest.mark.parametrize(
    "image",
    [
        np.resize([-1.7e308, 0, 1.7e308, np.nan], (30, 30)),
        np.full((30, 30), 1e300),
        np.resize([0, 5e-324], (30, 30)),
        np.resize(np.float16([-2, 0.5]), (3, 3)),
        np.dstack([np.full((30, 30), np.nan), *noise((255, 30, 30))]),
    ],
    ids=["huge", "constant", "tiny", "float16", "256 bands, one empty"],
)
def test_unusual_samples_are_charted_without_an_error(page, image):
    choose(page, npy(image))
    for options in ({}, {"range": "own"}):
        set_options(page, **options)
        settled(page)
        assert "NaN" not in page.locator("#measures").inner_html()
