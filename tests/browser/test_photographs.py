"""Colour photographs on the try-it page."""

import pytest
from PIL import ExifTags, Image
from playwright.sync_api import expect
from skimage import data

from tests.browser.tryit import choose, downloaded, press, set_options, settled, visit
from tests.support import IMAGE, ok, opened, saved

PHOTO = data.rocket()[::6, ::6]
COLOUR, GRAY = saved(PHOTO), saved(PHOTO[..., 1])


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def test_a_photograph_starts_on_the_settings_for_photographs(page, post):
    choose(page, COLOUR)
    assert downloaded(page) == ok(post(COLOUR, IMAGE, formula="imagej", color="proportional"))
    expect(page.locator("#presets [aria-pressed=true]")).to_have_text("Photograph")
    choose(page, GRAY)
    assert downloaded(page) == ok(post(GRAY, IMAGE))
    choose(page, COLOUR)
    settled(page)
    press(page, "Reset options")
    assert downloaded(page) == ok(post(COLOUR, IMAGE))


def test_the_users_choice_stays(page, post):
    set_options(page, formula="cdf_min")
    choose(page, COLOUR)
    assert downloaded(page) == ok(post(COLOUR, IMAGE))
    press(page, "Reset options")
    press(page, "X-ray")
    choose(page, COLOUR)
    assert downloaded(page) == ok(post(COLOUR, IMAGE, method="clahe"))


def test_the_download_can_keep_the_metadata(page):
    exif = Image.Exif()
    exif[ExifTags.Base.Artist] = "An Author"
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    choose(page, saved(PHOTO, "JPEG", exif=exif), "photo.jpg")
    assert not opened(downloaded(page)).getexif()
    press(page, "Keep date, author and camera")
    kept = opened(downloaded(page)).getexif()
    assert (kept[ExifTags.Base.Artist], ExifTags.IFD.GPSInfo in kept) == ("An Author", False)
    expect(page.locator("#presets [aria-pressed=true]")).to_have_text("Photograph")
    page.get_by_label("Metadata").select_option("all")
    assert ExifTags.IFD.GPSInfo in opened(downloaded(page)).getexif()
