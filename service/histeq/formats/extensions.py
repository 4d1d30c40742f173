"""The extensions of file names. That of a gzipped NIfTI has two parts."""

from pathlib import PurePath

EXTENSIONS = {
    "png": ("png", "apng"),
    "jpeg": ("jpg", "jpeg"),
    "webp": ("webp",),
    "tiff": ("tif", "tiff"),
    "bmp": ("bmp",),
    "matrix": ("json",),
    "npy": ("npy",),
    "csv": ("csv",),
    "nifti": ("nii", "nii.gz"),
}
"""For each format that is written, with the usual one first."""
FORMAT_OF_EXTENSION = {each: name for name, known in EXTENSIONS.items() for each in known}
DOUBLE = ".nii.gz"


def split_extension(path: PurePath) -> tuple[str, str]:
    """The name's stem, and its extension as it is written, without the dot."""
    if path.name.lower().endswith(DOUBLE) and len(path.name) > len(DOUBLE):
        return path.name[: -len(DOUBLE)], path.name[-len(DOUBLE) + 1 :]
    return path.stem, path.suffix[1:]
