"""Making and reading NIfTI files with nibabel."""

import gzip

import nibabel
import numpy as np

# Oblique, with voxels of three sizes. The second axis runs to the front.
AFFINE = np.array(
    [[-0.8, 0.1, 0, 90], [0.06, 1.2, -0.3, -126], [0.02, 0.15, 2.5, -72], [0, 0, 0, 1]]
)


def nifti(voxels, affine=AFFINE, kind=nibabel.Nifti1Image, order="<", **fields):
    """`fields` are put in the header as they are, so the voxels are the stored values."""
    image = kind(voxels, affine, kind.header_class(endianness=order), dtype=voxels.dtype)
    image.set_qform(affine, "scanner")
    image.header.set_xyzt_units("mm", "sec")
    file = image.to_bytes()
    header = kind.header_class(file[: image.header.sizeof_hdr], check=False)
    for name, value in fields.items():
        header[name] = value
    return header.binaryblock + file[len(header.binaryblock) :]


def volume_of(file):
    file = gzip.decompress(file) if file.startswith(b"\x1f\x8b") else file
    kind = nibabel.Nifti2Image if file[4:7] == b"n+2" else nibabel.Nifti1Image
    return kind.from_bytes(file)


def voxels_of(file):
    return np.asanyarray(volume_of(file).dataobj)
