"""--together on files that have calibrations."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import dicom, dicom_dataset, pixels_of

STORED = np.array([[0, 8000, 16000, 32000]], np.uint16)
FULL, TENTH = [[0, 64, 128, 255]], [[0, 6, 13, 26]]


@pytest.mark.parametrize(
    ("slopes", "flags", "first"),
    [
        ((0.1, 1), "", TENTH),
        ((0.01, 0.1), "", TENTH),
        ((1, 10), "", TENTH),
        ((0.1, 0.1), "", FULL),
        ((0.1, 1), "--units stored", FULL),
    ],
)
def test_files_are_compared_in_real_units(histeq, slopes, flags, first):
    for name, slope in zip("xy", slopes, strict=True):
        Path(f"{name}.dcm").write_bytes(dicom(dicom_dataset(STORED, RescaleSlope=slope)))
    options = f"--together --method stretch --cutoff 0 --depth 8 {flags}"
    done = histeq(f"equalize x.dcm y.dcm -o out {options}")
    assert done.status == 0, done.errors
    assert "stored" not in done.errors
    assert [pixels_of(Path(f"out/{name}.png").read_bytes()).tolist() for name in "xy"] == [
        first,
        FULL,
    ]


def test_a_window_may_start_with_a_minus(histeq):
    Path("x.dcm").write_bytes(dicom(dicom_dataset(STORED, RescaleSlope=1, RescaleIntercept=-32000)))
    for window in ("-32000..0", "-16000/32000"):
        done = histeq(f"equalize x.dcm --force --method stretch --depth 8 --window {window}")
        assert done.status == 0, done.errors
        assert pixels_of(Path("x-equalized.png").read_bytes()).tolist() == FULL
