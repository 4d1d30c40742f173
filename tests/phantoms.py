"""A head CT and two MRI volumes, made of shells, for the manual's recipes."""

import gzip

import numpy as np

from tests.formats.volumes import nifti
from tests.support import dicom, dicom_dataset


def radius(*shape):
    """From 0 at the centre to 1 at the middle of each side."""
    axes = np.meshgrid(*(np.linspace(-1, 1, size) for size in shape), indexing="ij")
    return np.sqrt(sum(axis**2 for axis in axes))


def shells(distance, radii, values, noise):
    tissues = np.array(values)[np.digitize(distance, radii)]
    speckle = np.random.default_rng(0).normal(0, noise, distance.shape)
    return (tissues + speckle * (tissues > 0)).round().astype(np.int16)


# Fluid, white matter, gray matter, skull and air, in Hounsfield units.
HEAD = shells(radius(64, 64), [0.2, 0.5, 0.75, 0.9], [5, 25, 38, 1200, -1000], 2)
# White matter, gray matter, scalp and the ground.
T1 = shells(radius(24, 28, 20), [0.45, 0.75, 0.95], [600, 450, 800, 0], 20)
TEMPLATE = shells(radius(20, 22, 26), [0.5, 0.7, 0.9], [2200, 1500, 4000, 0], 60)
T1_MASK, TEMPLATE_MASK = radius(*T1.shape) < 0.75, radius(*TEMPLATE.shape) < 0.7

VOLUMES = {
    "t1": T1,
    "t1-mask": T1_MASK.astype(np.uint8),
    "template": TEMPLATE,
    "template-mask": TEMPLATE_MASK.astype(np.uint8),
}
FILES = {
    "head.dcm": dicom(
        dicom_dataset((HEAD + 1024).astype(np.uint16), RescaleSlope=1, RescaleIntercept=-1024)
    ),
    **{f"{name}.nii.gz": gzip.compress(nifti(voxels)) for name, voxels in VOLUMES.items()},
}
