"""Volumes and CT scans on the try-it page."""

import gzip
import io

import nibabel
import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

from tests.browser.tryit import cells, choose, downloaded, press, seen, set_options, shrunk, visit
from tests.support import (
    IMAGE,
    dicom,
    dicom_dataset,
    distance,
    noise,
    ok,
    pixels_of,
    plain_table,
    tiff,
)

SHAPE = (30, 40)
# Each slice has its own brightness, so that a slice equalized alone would differ.
VOLUME = noise((5, *SHAPE)) // np.uint8([2, 3, 4, 5, 6])[:, None, None]


@pytest.fixture
def page(page, server):
    return visit(page, server.url)


def grays(page):
    return [shrunk(side, SHAPE)[..., 0] for side in seen(page)]


def test_a_volume_shows_its_middle_slice_and_reaches_the_others(page, any_screen):
    equalized = plain_table(VOLUME)[VOLUME]
    choose(page, tiff(VOLUME), "volume.tif")
    assert np.array_equal(grays(page), [VOLUME[2], equalized[2]])
    page.get_by_label("Slice").press("End")
    expect(page.locator("#slices")).to_contain_text("5 of 5")
    assert np.array_equal(grays(page), [VOLUME[4], equalized[4]])
    assert np.array_equal(tifffile.imread(io.BytesIO(downloaded(page))), equalized)
    set_options(page, method="threshold", threshold=20)  # A new result keeps the slice.
    assert np.array_equal(grays(page)[1], (VOLUME[4] > 20) * 255)


def test_a_nifti_volume(page):
    image = nibabel.Nifti1Image(VOLUME.T, np.diag([2, 2, 5, 1]))
    image.header["cal_min"], image.header["cal_max"] = 20, 60
    choose(page, gzip.compress(image.to_bytes()), "brain.nii.gz")
    result = nibabel.Nifti1Image.from_bytes(gzip.decompress(downloaded(page)))
    assert np.array_equal(result.get_fdata().T, plain_table(VOLUME)[VOLUME])
    expect(page.locator("#download")).to_have_attribute("download", "brain-equalized.nii.gz")
    expect(page.locator("#slices")).to_contain_text("3 of 5")
    expect(page.locator("#windows [aria-pressed=true]")).to_have_text("None")  # For 8 bits.
    # The second axis runs to the front of the head, which a picture has at the top.
    upright = VOLUME[2, ::-1]
    assert np.array_equal(grays(page), [upright, plain_table(VOLUME)[upright]])


@pytest.mark.parametrize(("axes", "order"), [("DHW", (0, 1, 2)), ("x, y, z", (2, 1, 0))])
def test_an_array_is_shown_by_its_axes(page, axes, order):
    file = io.BytesIO()
    np.save(file, VOLUME.transpose(order))
    choose(page, file.getvalue(), "volume.npy")
    set_options(page, axes=axes)
    assert np.array_equal(grays(page), [VOLUME[2], plain_table(VOLUME)[VOLUME[2]]])


def test_clahe_on_a_volume_offers_three_dimensions(page, post):
    volume = tiff(np.concatenate([VOLUME, VOLUME]))
    choose(page, volume, "volume.tif")
    set_options(page, method="clahe", tiles="4")
    press(page, "Equalize in three dimensions")
    assert downloaded(page) == ok(post(volume, IMAGE, method="clahe", tiles="4x4x2"))
    expect(page.locator("#hints")).to_be_hidden()


HOUNSFIELD = np.arange(-1000, 1400, 2).reshape(SHAPE)


def ct():
    elements = {
        "RescaleSlope": 1,
        "RescaleIntercept": -1024,
        "WindowCenter": 50,
        "WindowWidth": 300,
    }
    return dicom(dicom_dataset((HOUNSFIELD + 1024).astype(np.uint16), Modality="CT", **elements))


def through_window(centre, width):
    return np.clip((HOUNSFIELD - centre) / width + 0.5, 0, 1) * 255


def test_a_ct_has_windows_and_hounsfield_units(page, any_screen):
    window = page.get_by_role("textbox", name="Window")
    expect(window).to_be_hidden()
    choose(page, ct(), "ct.dcm")
    assert distance(grays(page)[0], through_window(50, 300)).max() <= 2
    expect(page.locator("#windows [aria-pressed=true]")).to_contain_text("The file's")
    expect(page.locator("#status")).to_contain_text("-1000 to 1398 HU")
    expect(page.locator("figcaption").first).to_contain_text("in HU")

    press(page, "Lung")
    expect(window).to_have_value("-600/1500")
    assert distance(grays(page)[0], through_window(-600, 1500)).max() <= 1
    expect(page.get_by_role("button", name="Lung")).to_be_focused()
    expect(page.locator("#curl")).to_contain_text("window=-600/1500")

    window.fill("40,80")
    expect(page.get_by_role("alert")).to_contain_text("40/80")
    expect(window).to_be_focused()
    window.fill("")
    set_options(page, method="stretch", cutoff="1,0.1", depth=8)
    expect(page.locator("#curl")).to_contain_text("cutoff=1,0.1")
    window.fill("40/80")
    expect(page.get_by_label("Cutoff")).to_be_hidden()  # The service refuses both at once.
    assert distance(pixels_of(downloaded(page)), through_window(40, 80)).max() <= 1

    press(page, "None")
    expect(page.locator("#curl")).not_to_contain_text("window")
    assert ["Lowest", "-1000", "0"] in cells(page, "#statistics")
    choose(page, tiff(VOLUME[0]))  # The next file has no calibration.
    assert np.array_equal(grays(page)[0], VOLUME[0])
    expect(page.locator("#file-fields")).to_be_hidden()


def test_a_files_text_stays_text(page):
    items = (
        '<GDALMetadata><Item name="SCALE" sample="0" role="scale">2</Item>'
        '<Item name="UNITTYPE" sample="0" role="unittype">&lt;b&gt;mg</Item></GDALMetadata>'
    )
    choose(page, tiff(VOLUME[0], extratags=[(42112, "s", 0, items, True)]), "<i>a.tif")
    expect(page.locator("#status")).to_contain_text("<i>a.tif")
    expect(page.locator("#status")).to_contain_text("<b>mg")
    expect(page.locator("figcaption").first).to_contain_text("in <b>mg")
