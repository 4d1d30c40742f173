"""The try-it page, in Chromium."""

import base64
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect
from skimage import data

from tests.formats.samples import heic
from tests.support import dicom, dicom_dataset, noise, pixels_of, plain_table, saved, tiff

PHOTO = data.camera()[::2, ::2] // 2


@pytest.fixture
def page(page, server):
    page.goto(server.url)
    return page


def choose(page, content, name="photo.png", field="#file"):
    page.set_input_files(field, {"name": name, "mimeType": "", "buffer": content})


def settled(page):
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#after")).to_be_visible()


def downloaded(page):
    settled(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    return download.value.path().read_bytes()


def test_upload_change_an_option_and_download(page):
    choose(page, saved(PHOTO))
    assert np.array_equal(pixels_of(downloaded(page)), plain_table(PHOTO)[PHOTO])
    expect(page.locator("#chart-before")).to_have_attribute(
        "aria-label", f"gray from {PHOTO.min()} to {PHOTO.max()}, mean {PHOTO.mean():.5g}"
    )
    page.get_by_label("Method").select_option("threshold")
    expect(page.get_by_label("Formula")).to_be_hidden()
    page.locator("[name=threshold]").fill("50")
    assert np.array_equal(pixels_of(downloaded(page)), (PHOTO > 50) * 255)


def test_the_sample_and_the_divider_by_keyboard(page):
    page.get_by_role("button", name="Try a sample").press("Enter")
    settled(page)
    page.locator("#split").press("Home")
    assert page.locator("#stage").evaluate("e => e.style.getPropertyValue('--split')") == "0%"


@pytest.mark.parametrize("event", ["drop", "paste"])
def test_dropping_and_pasting(page, event):
    page.evaluate(
        """([event, text]) => {
            const data = new DataTransfer();
            const bytes = Uint8Array.from(atob(text), (each) => each.charCodeAt(0));
            data.items.add(new File([bytes], "a.png"));
            document.dispatchEvent(event === "drop" ? new DragEvent(event, { dataTransfer: data })
                : new ClipboardEvent(event, { clipboardData: data }));
        }""",
        [event, base64.b64encode(saved(PHOTO)).decode()],
    )
    expect(page.locator("#status")).to_contain_text("a.png: 256 × 256")


@pytest.mark.parametrize(
    "make",
    [
        lambda: tiff(noise((48, 64), np.uint16)),
        lambda: dicom(dicom_dataset(noise((48, 64)))),
        lambda: heic(noise((48, 64, 3)), "RGB"),
        lambda: str(noise((48, 64)).tolist()).encode(),
    ],
    ids=["tiff", "dicom", "heic", "matrix"],
)
def test_what_browsers_cannot_show_gets_both_sides(page, make):
    choose(page, make())
    for side in ("#before", "#after"):
        expect(page.locator(side)).to_have_js_property("naturalWidth", 64)


def test_dragging_out_a_region(page):
    choose(page, saved(PHOTO))
    page.get_by_role("button", name="Drag out a region").click()
    box = page.locator("#stage").bounding_box()
    corner, middle = (
        {"x": box["width"] * share, "y": box["height"] * share} for share in (0.25, 0.5)
    )
    page.drag_and_drop("#stage", "#stage", source_position=corner, target_position=middle)
    expect(page.locator("[name=region]")).to_have_value("64,64,64,64")
    expected, inside = PHOTO.copy(), PHOTO[64:128, 64:128]
    expected[64:128, 64:128] = plain_table(inside)[inside]
    assert np.array_equal(pixels_of(downloaded(page)), expected)


def test_the_copied_command_survives_an_awkward_name(page, tmp_path):
    name = """it's a "$(photo)"; 1,2.png"""
    (tmp_path / name).write_bytes(saved(PHOTO))
    choose(page, saved(PHOTO), name)
    page.get_by_label("Method").select_option("match")
    choose(page, saved(noise((9, 9))), "ref.png", "#reference")
    (tmp_path / "ref.png").write_bytes(saved(noise((9, 9))))
    expected = downloaded(page)
    page.get_by_role("button", name="Copy curl command").click()
    expect(page.locator("#copy")).to_have_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    subprocess.run(command, shell=True, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / name.replace(".png", "-equalized.png")).read_bytes() == expected


def test_errors_and_warnings_are_text(page):
    choose(page, b"%PDF-1.7")
    expect(page.get_by_role("alert")).to_contain_text("looks like a PDF")
    choose(page, saved(np.zeros((4, 4), np.uint8)), "<b>flat.png")
    expect(page.locator("#warnings")).to_contain_text("only one level")
    expect(page.locator("#status")).to_contain_text("<b>flat.png")
    page.get_by_label("Region").fill("<i>x</i>")
    expect(page.get_by_role("alert")).to_contain_text("<i>x</i>")


def test_a_late_reply_does_not_replace_a_newer_one(page):
    held = []
    page.route("**/v1/equalize?method=stretch", lambda route: held.append(route))
    choose(page, saved(PHOTO))
    settled(page)
    with page.expect_request("**/v1/equalize?method=stretch"):
        page.get_by_label("Method").select_option("stretch")
    expect(page.locator("#result")).to_have_attribute("aria-busy", "true")
    page.get_by_label("Method").select_option("clahe")
    expect(page.locator("#curl")).to_contain_text("clahe")
    held[0].continue_()
    page.wait_for_timeout(500)
    assert "clahe" in page.locator("#curl").inner_text()


def test_a_key_is_asked_for_when_needed(page, locked):
    expect(page.get_by_label("API key")).to_be_hidden()
    page.goto(locked.url)
    choose(page, saved(PHOTO))
    expect(page.get_by_role("alert")).to_contain_text("needs an API key")
    page.get_by_label("API key").fill("secret")
    settled(page)
    assert "secret" not in page.locator("#curl").inner_text()


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    choose(page, saved(PHOTO), "a" * 90 + ".png")
    settled(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
