"""The try-it page in Chromium: its inputs, its controls, and staying in step with them."""

import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect
from skimage import data

from tests.browser.tryit import (
    choose,
    copied,
    downloaded,
    press,
    seen,
    set_options,
    settled,
    transfer,
    visit,
)
from tests.servers import MOUNT, mounted
from tests.support import noise, ok, opened, pixels_of, plain_table, saved, tiff

pytestmark = pytest.mark.long

PHOTO = data.camera()[::2, ::2] // 2


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def test_upload_change_an_option_and_download(page):
    with page.expect_file_chooser() as chooser:
        page.locator("#drop-zone").click()
    chooser.value.set_files({"name": "a.png", "mimeType": "", "buffer": saved(PHOTO)})
    assert np.array_equal(pixels_of(downloaded(page)), plain_table(PHOTO)[PHOTO])
    set_options(page, method="threshold", threshold=50)
    expect(page.locator("#options").get_by_label("Formula")).to_be_hidden()
    assert np.array_equal(pixels_of(downloaded(page)), (PHOTO > 50) * 255)


@pytest.mark.parametrize("event", ["drop", "paste"])
def test_dropping_and_pasting(page, event):
    transfer(page, event, saved(PHOTO))
    expect(page.locator("#status")).to_contain_text("a.png: 256 × 256")


def test_every_option_has_a_control_with_help(page, client):
    for parameter in client.get("/openapi.json").json()["paths"]["/v1/equalize"]["post"][
        "parameters"
    ]:
        expect(page.locator(f"[name={parameter['name']}]")).to_have_count(1)
        expect(page.locator(f"#help-{parameter['name']}")).not_to_be_empty()
    assert page.locator("#options :is(input, select):visible").count() == 3
    set_options(page, formula="matlab")
    expect(page.get_by_label("Steps")).to_be_visible()


def test_a_new_method_needs_no_edit_of_the_page(page, client, server):
    api = client.get("/openapi.json").json()
    parameters = api["paths"]["/v1/equalize"]["post"]["parameters"]
    parameters[0]["schema"]["x-choices"]["gamma"] = {"label": "Power law", "help": "Bends it."}
    power = {"name": "power", "description": "The exponent.", "schema": {"type": "number"}}
    parameters.append(power | {"x-label": "Exponent", "x-method": ["stretch", "gamma"]})
    page.route("**/openapi.json", lambda route: route.fulfill(json=api))
    visit(page, server.url)
    expect(page.get_by_label("Exponent")).to_be_hidden()
    page.get_by_label("Method").select_option(label="Power law")
    expect(page.get_by_text("Bends it.")).to_be_visible()
    page.get_by_label("Exponent").fill("2")
    with page.expect_request("**/v1/equalize?method=gamma&power=2"):
        choose(page, saved(PHOTO))


def test_each_starting_point_replaces_the_last(page):
    press(page, "Try a sample")
    for name, query in {
        "Photograph": "formula=imagej&color=proportional",
        "X-ray": "method=clahe",
        "Satellite": "method=stretch&color=channels&depth=8",
        "Textbook": "formula=cdf",
    }.items():
        press(page, name)
        expect(page.locator("#curl")).to_contain_text(f"/v1/equalize/image?{query}'")
        expect(page.locator("#presets [aria-pressed=true]")).to_have_text(name)


def test_frame_mask_format_and_depth(page):
    stack, mask = noise((3, 30, 40)) // 2, np.tri(30, 40, dtype=np.uint8)
    choose(page, tiff(stack), "stack.tif")
    expect(page.get_by_label("Slice")).to_be_visible()
    set_options(page, frame=1, format="png", depth=16)
    choose(page, saved(mask), "mask.png", "[name=mask]")
    frame, inside = stack[1], mask > 0
    expected = np.where(inside, plain_table(frame[inside])[frame], frame.astype(int)) * 257
    assert np.array_equal(pixels_of(downloaded(page)), expected)
    choose(page, saved(PHOTO))  # That file's frame and mask go with it.
    assert pixels_of(downloaded(page)).shape == PHOTO.shape


def test_the_figure_is_that_of_the_current_options(page, post):
    choose(page, saved(PHOTO))
    set_options(page, method="stretch")
    press(page, "Figure")
    expected = ok(post(saved(PHOTO), "/v1/equalize/plot", method="stretch"))
    assert downloaded(page, "Save the figure") == expected
    expect(page.locator("dialog img")).to_have_js_property("naturalWidth", opened(expected).width)


def test_the_copied_command_survives_an_awkward_name(page, tmp_path):
    name = """it's a "$(photo)"; 1,2.png"""
    (tmp_path / name).write_bytes(saved(PHOTO))
    (tmp_path / "ref.png").write_bytes(saved(noise((9, 9))))
    choose(page, saved(PHOTO), name)
    set_options(page, method="match")
    choose(page, saved(noise((9, 9))), "ref.png", "[name=reference]")
    expected = downloaded(page)
    subprocess.run(copied(page, "#copy"), shell=True, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / name.replace(".png", "-equalized.png")).read_bytes() == expected


def test_errors_and_warnings_are_text(page):
    choose(page, b"%PDF-1.7")
    expect(page.get_by_role("alert")).to_contain_text("looks like a PDF")
    choose(page, saved(np.zeros((4, 4), np.uint8)), "<b>flat.png")
    expect(page.locator("#warnings")).to_contain_text("only one level")
    expect(page.locator("#status")).to_contain_text("<b>flat.png")
    set_options(page, region="<i>x</i>")
    expect(page.get_by_role("alert")).to_contain_text("<i>x</i>")
    expect(page.get_by_label("Region")).to_have_attribute("aria-invalid", "true")


def expect_no_result(page):
    for part in ("#stage", "#download", "#curl", "#chart-after"):
        expect(page.locator(part)).to_be_hidden()
    assert page.locator("#download").get_attribute("href") is None


def test_no_result_outlives_its_file_or_its_options(page):
    choose(page, saved(PHOTO))
    settled(page)
    set_options(page, method="match")
    expect_no_result(page)
    choose(page, saved(255 - PHOTO), "other.png")
    expect(page.locator("#vacant")).to_contain_text("needs a reference")
    expect_no_result(page)
    choose(page, saved(np.full((9, 9), 77, np.uint8)), "ref.png", "[name=reference]")
    assert np.all(seen(page)[1] == 77)
    expect(page.get_by_role("img", name="The reference")).to_be_visible()
    expect(page.locator("#chart-reference")).to_have_accessible_name("gray from 77 to 77, mean 77")
    set_options(page, region="0,0,999,999")
    expect(page.get_by_role("alert")).to_contain_text("reaches outside")
    expect_no_result(page)


def test_a_late_reply_does_not_replace_a_newer_one(page):
    held = []
    page.route("**/v1/equalize?method=stretch", lambda route: held.append(route))
    choose(page, saved(PHOTO))
    settled(page)
    with page.expect_request("**/v1/equalize?method=stretch"):
        set_options(page, method="stretch")
    assert page.locator("#download").get_attribute("href") is None
    set_options(page, method="clahe")
    expect(page.locator("#curl")).to_contain_text("clahe")
    held[0].continue_()
    page.wait_for_timeout(500)
    assert "clahe" in page.locator("#curl").inner_text()


def test_a_key_is_asked_for_when_needed(page, locked):
    expect(page.get_by_label("API key")).to_be_hidden()
    choose(visit(page, locked.url), saved(PHOTO))
    expect(page.get_by_role("alert")).to_contain_text("needs an API key")
    page.get_by_label("API key").fill("secret")
    page.keyboard.press("Enter")
    settled(page)
    assert "secret" not in page.locator("#curl").inner_text()


def test_behind_a_path_prefix(page):
    urls = []
    with mounted() as host:
        page.on("request", lambda request: urls.append(request.url))
        visit(page, f"{host.url}{MOUNT}/")
        press(page, "Matrix")
        press(page, "3-bit example")
        press(page, "Figure")
        expect(page.locator("dialog img")).to_be_visible()
        expect(page.locator("#curl")).to_contain_text(f"{host.url}{MOUNT}/v1/equalize")
    assert all(url.startswith((f"{host.url}{MOUNT}/", "blob:")) for url in urls)


@pytest.mark.parametrize("size", [(360, 700), (1280, 650)], ids=["phone", "laptop"])
def test_messages_are_in_view_from_the_last_control(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    choose(page, saved(noise((300, 200, 4))), "a" * 90 + ".png")
    set_options(page, format="jpeg", bins=64)
    expect(page.locator("#warnings")).to_contain_text("no alpha")
    expect(page.locator("#warnings")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    if size[0] < 400:
        assert (
            page.locator("#folds").bounding_box()["y"] < page.locator("#curl").bounding_box()["y"]
        )
    set_options(page, bins="many")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=1)


def test_a_dismissed_warning_stays_away_until_the_next_file(page):
    flat = saved(np.full((30, 40), 9, np.uint8))
    choose(page, flat)
    expect(page.locator("#warnings")).to_be_visible()
    expect(page.locator("#messages")).to_have_css("position", "static")  # It covers nothing.
    press(page, "Dismiss")
    set_options(page, formula="cdf")
    expect(page.locator("#curl")).to_contain_text("formula=cdf")
    expect(page.locator("#warnings")).to_be_hidden()
    choose(page, flat, "next.png")
    expect(page.locator("#warnings")).to_be_visible()
