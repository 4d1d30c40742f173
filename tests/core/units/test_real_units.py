"""Real units and windows of files, against DCMTK, pydicom and GDAL."""

import io
import json

import numpy as np
import pytest
import rasterio
from pydicom import Dataset
from pydicom.pixels import apply_modality_lut, apply_voi_lut

from tests.formats.dicom.files import shown_by_dcmtk, table
from tests.formats.volumes import nifti, voxels_of
from tests.support import (
    IMAGE,
    codes,
    dicom,
    dicom_dataset,
    distance,
    file_of,
    noise,
    ok,
    pixels_of,
    refused,
    saved,
)

HISTOGRAM = "/v1/histogram"
RAMP = np.arange(4096, dtype=np.uint16).reshape(64, 64)


def ct(values, intercept=-1024, slope=1, **elements):
    stored = ((np.array(values) - intercept) / slope).round().astype(np.uint16)
    elements |= {"Modality": "CT", "RescaleIntercept": intercept, "RescaleSlope": slope}
    return dicom(dicom_dataset(stored, **elements))


HEAD = ct([[-1000, 0, 40, 1000]], WindowCenter=[40, 400], WindowWidth=[80, 2000])


def array_of(response):
    return np.load(io.BytesIO(ok(response)))


def test_a_threshold_in_hounsfield_units(post):
    def threshold(**options):
        reply = ok(post(HEAD, method="threshold", threshold=300, depth=8, **options))
        return pixels_of(file_of(reply)).tolist(), codes(reply), reply["units"], reply["unit"]

    assert threshold() == ([[0, 255, 255, 255]], ["stored_units"], "stored", None)
    assert threshold(units="stored") == ([[0, 255, 255, 255]], [], "stored", None)
    assert threshold(units="real") == ([[0, 0, 0, 255]], [], "real", "HU")


def test_when_stored_units_are_warned_of(client, post):
    assert codes(ok(post(HEAD))) == codes(ok(post(HEAD, method="threshold"))) == []
    assert codes(ok(post(HEAD, HISTOGRAM))) == ["stored_units"]
    assert codes(ok(post(ct([[0, 9]], intercept=0), HISTOGRAM))) == []
    for role, method in (("basis", "global"), ("reference", "match")):
        files = {"file": ct([[0, 9]], intercept=0), role: HEAD}
        reply = ok(client.post("/v1/equalize", params={"method": method}, files=files))
        assert codes(reply) == ["stored_units"]


def test_the_histogram_tells_of_the_calibration(post):
    described = {"differs": True, "unit": "HU", "window": [0, 79], "inverse": False}
    assert ok(post(HEAD, HISTOGRAM))["calibration"] == described
    reply = ok(post(HEAD, HISTOGRAM, window="file", nodata=-1000))
    stats = reply["planes"][0]["stats"]
    assert (reply["window"], stats["min"], stats["max"], stats["count"]) == ([0, 79], 0, 79, 3)
    assert codes(reply) == []
    assert ok(post(saved(noise((2, 2))), HISTOGRAM))["calibration"] is None


MODALITIES = {
    "none": {},
    "whole": {"RescaleSlope": 1, "RescaleIntercept": -1024},
    "fractions": {"RescaleSlope": 0.75, "RescaleIntercept": -200.5},
    "descending": {"RescaleSlope": -2, "RescaleIntercept": 3000},
    "table": {"ModalityLUTSequence": table(100, np.sqrt(np.arange(3000) * 2000))},
}


@pytest.mark.parametrize("modality", MODALITIES)
@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
def test_real_values_are_pydicoms(post, modality, photometric):
    dataset = dicom_dataset(RAMP, photometric, 12, **MODALITIES[modality])
    real = array_of(
        post(dicom(dataset), IMAGE, units="real", range="own", strength=0, format="npy")
    )
    if modality == "table":
        expected = np.sqrt((RAMP.clip(100, 3099) - 100) * 2000.0).astype(int)
    else:
        expected = apply_modality_lut(RAMP, dataset)
    assert np.array_equal(real, expected)


@pytest.mark.parametrize("modality", MODALITIES)
@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize(
    ("window", "flags", "elements"),
    [
        ("600/1000", ["+Ww", "600", "1000"], {}),
        ("file", ["+Wi", "1"], {"WindowCenter": [300, 0], "WindowWidth": [50, 9]}),
        (
            "file",
            ["+Wi", "1"],
            {"WindowCenter": 500, "WindowWidth": 400, "VOILUTFunction": "SIGMOID"},
        ),
        ("file", ["+Wl", "1"], {"VOILUTSequence": table(200, (np.arange(1024) / 16) ** 2, 12)}),
    ],
    ids=["given", "first", "sigmoid", "table"],
)
def test_a_window_is_shown_as_dcmtk_shows_it(post, modality, photometric, window, flags, elements):
    file = dicom(dicom_dataset(RAMP, photometric, 12, **MODALITIES[modality], **elements))
    ours = pixels_of(ok(post(file, IMAGE, method="stretch", window=window, depth=8)))
    # DCMTK rounds down, and first rounds real values to whole ones.
    tolerance = 6 if modality == "fractions" and elements else 1
    assert distance(ours, shown_by_dcmtk(file, *flags)).max() <= tolerance


def test_an_exact_window_in_a_frames_group(post):
    window = Dataset()
    window.update({"WindowCenter": 10, "WindowWidth": 4, "VOILUTFunction": "LINEAR_EXACT"})
    group = Dataset()
    group.FrameVOILUTSequence = [window]
    values = np.arange(7, 14, dtype=np.uint8)[None]
    file = dicom(dicom_dataset(values, SharedFunctionalGroupsSequence=[group]))
    expected = apply_voi_lut(values, dicom_dataset(values, **{e.keyword: e.value for e in window}))
    ours = pixels_of(ok(post(file, IMAGE, method="stretch", window="file")))
    assert distance(ours, expected).max() <= 0.5


def test_frames_with_rescales_of_their_own_and_padding(post):
    groups = [Dataset(), Dataset()]
    for group, slope in zip(groups, (0.3, 0.7), strict=True):
        group.PixelValueTransformationSequence = [Dataset()]
        group.PixelValueTransformationSequence[0].RescaleSlope = slope
    dataset = dicom_dataset(
        np.array([[[3, 7, 11]]] * 2, "u2"), PerFrameFunctionalGroupsSequence=groups
    )
    dataset.add_new("PixelPaddingValue", "US", 3)
    real = array_of(
        post(dicom(dataset), IMAGE, units="real", range="own", strength=0, format="npy")
    )
    assert np.allclose(real.ravel(), [np.nan, 2.1, 3.3, np.nan, 4.9, 7.7], equal_nan=True)


def test_the_table_and_the_histogram_after_follow_an_inverse_picture(post):
    file = dicom(dicom_dataset(np.array([[10, 20, 20, 30]], np.uint8), "MONOCHROME1"))
    reply = ok(post(file, units="real", method="stretch"))
    [plane] = reply["planes"]
    assert pixels_of(file_of(reply)).tolist() == [[255, 127, 127, 0]]
    assert [plane["lut"][value] for value in (10, 20, 30)] == [255, 127, 0]
    assert (plane["before"]["histogram"][20], plane["after"]["histogram"][127]) == (2, 2)


def test_niftis_own_window(post):
    file = nifti(np.array([[0, 10, 20, 99]], "u1"), scl_slope=2, cal_min=10, cal_max=50)
    result = voxels_of(ok(post(file, IMAGE, method="stretch", window="file", depth=8)))
    assert result.tolist() == [[0, 64, 191, 255]]


@pytest.mark.parametrize("scales", [(0.0001, 0.0001), (0.5, 3), (2, 2), (2, 3)])
def test_gdals_scale_and_offset(post, scales):
    stored = noise((2, 6, 7), np.uint16) // 8
    stored[0, 0, 0] = stored[1, 2, 3] = 0
    profile = {"width": 7, "height": 6, "count": 2, "dtype": "uint16", "nodata": 0}
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", transform=rasterio.Affine.scale(10, -10), **profile
        ) as out:
            out.write(stored)
            out.scales, out.offsets, out.units = scales, (-1, -1), ("K", "K")
        reply = ok(post(memory.read(), units="real", range="own", strength=0))
    with rasterio.MemoryFile(file_of(reply)) as memory, memory.open() as result:
        real = result.read(masked=True)
        assert (result.scales, result.offsets, result.units) == ((1, 1), (0, 0), ("K", "K"))
    assert np.array_equal(real.mask, stored == 0)
    assert np.ma.allclose(real, stored * np.reshape(scales, (2, 1, 1)) - 1, rtol=1e-6)
    assert (reply["unit"], codes(reply)) == ("K", [])


def compared(client, image, role, other, **options):
    other = other if isinstance(other, bytes) else json.dumps(other).encode()
    options |= {"format": "npy"} | ({"method": "match"} if role == "reference" else {})
    return client.post(IMAGE, params=options, files={"file": image, role: other})


@pytest.mark.parametrize("as_saved", [False, True])
@pytest.mark.parametrize(("intercept", "slope"), [(-2000, 1), (-1000, 0.5)])
def test_a_basis_of_another_calibration(client, post, intercept, slope, as_saved):
    basis = ct([[-1000, 0, 500, 1000]], intercept, slope)
    basis = ok(post(basis, HISTOGRAM, units="real")) if as_saved else basis
    image, options = ct([[0, 500, 1000]], 0), {"method": "stretch", "cutoff": 0, "depth": 8}
    result = array_of(compared(client, image, "basis", basis, units="real", **options))
    assert result.tolist() == [[128, 191, 255]]


@pytest.mark.parametrize("as_saved", [False, True])
def test_a_reference_of_another_calibration(client, post, as_saved):
    reference = ct([[-500, 20, 60, 300]], -2000)
    reference = ok(post(reference, HISTOGRAM, units="real", bins=65536)) if as_saved else reference
    result = array_of(compared(client, HEAD, "reference", reference, units="real", range="own"))
    assert result.tolist() == [[-500, 20, 60, 300]]
    result = array_of(compared(client, HEAD, "reference", reference, window="-20..80", depth=8))
    assert result.tolist() == [[0, 102, 204, 255]]


def test_an_inverse_image_is_matched_to_a_picture_as_it_looks(client):
    file = dicom(dicom_dataset(np.array([[1, 2, 3, 4]], np.uint8), "MONOCHROME1"))
    picture = saved(np.array([[10, 20, 30, 200]], np.uint8))
    result = array_of(compared(client, file, "reference", picture, units="real"))
    assert result.tolist() == [[200, 30, 20, 10]]


def test_saved_histograms_in_other_units_are_refused(client, post):
    stored, real = (ok(post(HEAD, HISTOGRAM, units=units)) for units in ("stored", "real"))
    for basis, options in ((stored, {"units": "real"}), (real, {}), ([stored, real], {})):
        response = compared(client, HEAD, "basis", basis, **options)
        refused(response, 422, "invalid_histogram", "units=real")
