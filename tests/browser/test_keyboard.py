"""The try-it page from the keyboard, and its order on a phone."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.tryit import choose, press, settled, visit
from tests.support import noise, pixels_of, plain_table, saved

pytestmark = pytest.mark.long

DIM = noise((48, 64)) // 2


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def tab_to(page, selector):
    """Press Tab until this element has the focus, and give the ids of the sections on the way."""
    sections = []
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.locator(selector).evaluate("element => element === document.activeElement"):
            return list(dict.fromkeys(sections))
        sections.append(page.evaluate("document.activeElement.closest('section')?.id"))
    raise AssertionError(f"Tab does not reach {selector}")


def test_the_whole_job_without_a_mouse(page):
    with page.expect_file_chooser() as chooser:
        tab_to(page, "#drop-zone")
        page.keyboard.press("Enter")
    chooser.value.set_files({"name": "a.png", "mimeType": "", "buffer": saved(DIM)})
    settled(page)
    assert tab_to(page, "#download") == ["result"]  # The drop zone is gone, but not the place.
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert np.array_equal(pixels_of(download.value.path().read_bytes()), plain_table(DIM)[DIM])
    tab_to(page, "#zoom-in")
    page.keyboard.press("Enter")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#zoom-out")).to_be_disabled()
    expect(page.locator("#zoom-out")).to_be_focused()


def test_the_focus_stays_while_a_result_arrives(page):
    choose(page, saved(DIM))
    settled(page)
    for step, selector in enumerate(["[name=strength]", "#plot", "#download", "#stage", "#copy"]):
        page.locator(selector).focus()
        page.locator("[name=strength]").evaluate(
            """(input, value) => {
                input.value = value;
                input.dispatchEvent(new Event("input", { bubbles: true }));
            }""",
            f"0.{step + 1}",
        )
        expect(page.locator("#curl")).to_contain_text(f"strength=0.{step + 1}")
        expect(page.locator(selector)).to_be_focused()


def test_on_a_phone_the_result_comes_before_the_options(page):
    page.set_viewport_size({"width": 360, "height": 740})
    press(page, "Matrix")
    press(page, "3-bit example")
    settled(page)
    parts = ["#source", "#matrices", "#working", "#measures", "#options", "#command"]
    tops = [page.locator(part).bounding_box()["y"] for part in parts]
    assert tops == sorted(tops)
    assert tab_to(page, "#copy") == ["source", "result", "working", "options"]
    page.set_viewport_size({"width": 1280, "height": 740})
    expect(page.locator("#side #options")).to_be_visible()
    expect(page.locator("#copy")).to_be_focused()
