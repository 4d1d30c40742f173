"""The command and the two extensions of NIfTI."""

import gzip
from pathlib import Path

import nibabel
import numpy as np
import pytest

from tests.formats.volumes import nifti
from tests.support import noise, plain_table

VOXELS = noise((6, 5, 4)) // 3


@pytest.mark.parametrize(
    ("arguments", "results"),
    [
        ("scans/t1.nii.gz scans/t2.nii", ["scans/t1-equalized.nii.gz", "scans/t2-equalized.nii"]),
        ("scans -o out", ["out/t1.nii.gz", "out/t2.nii"]),
        ("scans/t1.nii.gz -o plain.nii", ["plain.nii"]),
        ("scans/t2.nii -o packed.nii.gz", ["packed.nii.gz"]),
    ],
)
def test_a_results_name_says_whether_it_is_gzipped(histeq, arguments, results):
    Path("scans").mkdir()
    Path("scans/t1.nii.gz").write_bytes(gzip.compress(nifti(VOXELS)))
    Path("scans/t2.nii").write_bytes(nifti(VOXELS))
    assert histeq(f"equalize {arguments}").status == 0
    for result in results:
        assert np.array_equal(nibabel.load(result).dataobj, plain_table(VOXELS)[VOXELS])
