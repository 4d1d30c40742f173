"""From a NIfTI file to an image in real units. nibabel reads the header, and says what it means.

The voxels stay in the file's order: the first axis runs across, the second along the rows, and the
third and fourth through the frames. So the pixels are nibabel's array, transposed.
"""

import contextlib
import io
import math
from dataclasses import replace
from typing import Any

import numpy as np
from isal import igzip
from nibabel.nifti1 import Nifti1Header
from nibabel.nifti2 import Nifti2Header

from histeq.core.arrays import Array, blocks
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Resolution
from histeq.core.units.calibration import Calibration
from histeq.core.units.rescaling import IDENTITY, Rescale, in_real_units, widest_real_type
from histeq.core.units.window import Window
from histeq.formats.common.damage import CUT_SHORT, DamageError, too_much_work, unsupported
from histeq.formats.common.header import INCH, Header, resolution
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.nifti.extras import NiftiExtras
from histeq.formats.nifti.signature import GZIP, HEADER_SIZES, head_of, version_of

LARGEST_EXTENSIONS = 64 << 20
BEST_DEFLATE_RATIO = 1032
PIECE = 1 << 20
METRES = {1: 1.0, 2: 1e-3, 3: 1e-6}  # By the low bits of xyzt_units.


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    head, gzipped = head_of(data), data.startswith(GZIP)
    nifti = _read_header(head)
    width, height, slices, volumes = _shape(nifti)
    stored_type, channels = _sample_type(nifti)
    total = len(limits.listed(range(slices * volumes)))
    wanted = frame_range(frame, total)
    limits.check_size(width, height, len(wanted))
    frame_bytes = width * height * channels * stored_type.itemsize
    start = _data_offset(nifti) + wanted.start * frame_bytes
    if start + len(wanted) * frame_bytes > len(data) * (BEST_DEFLATE_RATIO if gzipped else 1):
        raise DamageError(CUT_SHORT)
    rescale = _rescale(nifti) if channels == 1 else IDENTITY
    window = Window.between(float(nifti["cal_min"]), float(nifti["cal_max"]))
    calibration = Calibration(applied=True, window=window)
    native = stored_type.newbyteorder("=")

    def decode() -> Image:
        pixels = np.empty((len(wanted), height, width, channels), native)
        _read_voxels(data, start, pixels)
        if not stored_type.isnative:
            pixels.byteswap(inplace=True)
        image = Image(
            pixels,
            frames_per_volume=slices if len(wanted) > slices else None,
            bottom_up=_is_bottom_up(nifti),
            resolution=_resolution(nifti),
            extras=NiftiExtras(nifti if frame is None else _of_slice(nifti, frame, slices)),
            warnings=_lost_extensions(nifti, head),
        )
        return replace(in_real_units(image, [[rescale]]), calibration=calibration)

    return Header(
        width,
        height,
        decode,
        "nifti",
        frames=len(wanted),
        passed_frames=wanted.start * gzipped,
        channels=channels,
        dtype=widest_real_type(native, [rescale]),
        decoder_bytes=len(wanted) * native.itemsize * (rescale != IDENTITY),
        calibration=calibration,
        gzipped=gzipped,
    )


def _read_header(head: bytes) -> Nifti1Header:
    version = version_of(head) or 1
    size = HEADER_SIZES[version]
    if len(head) < size:
        raise DamageError(CUT_SHORT)
    order = "<" if int.from_bytes(head[:4], "little") == size else ">"
    kind: Any = Nifti1Header if version == 1 else Nifti2Header
    nifti: Nifti1Header = kind(head[:size], order, check=False)
    if nifti["magic"].item().startswith(b"ni"):
        raise unsupported(
            "this NIfTI header has its voxels in a separate .img file; save the two as one .nii"
        )
    # As nibabel mends them when it loads a file.
    nifti["pixdim"][0] = -1 if nifti["pixdim"][0] == -1 else 1
    nifti["pixdim"][1:4] = [abs(size) or 1 for size in nifti["pixdim"][1:4]]
    return nifti


def _shape(nifti: Nifti1Header) -> tuple[int, ...]:
    """Always of four axes."""
    count, *sizes = nifti["dim"].tolist()
    shape = sizes[:count]
    if not 1 <= count <= len(sizes) or min(shape) < 1:
        raise DamageError("its header gives it no pixels")
    if count < 2 or math.prod(shape[4:]) > 1:
        raise unsupported(f"this NIfTI has the shape {tuple(shape)}; 2 to 4 dimensions are read")
    return (*shape, 1, 1)[:4]


def _sample_type(nifti: Nifti1Header) -> tuple[np.dtype[Any], int]:
    """The type of a sample, and how many a voxel has."""
    try:
        dtype = nifti.get_data_dtype()
    except KeyError:
        raise DamageError("its header names no known data type") from None
    if dtype.names:  # RGB or RGBA
        return np.dtype(np.uint8), len(dtype.names)
    if dtype.kind not in "iuf" or dtype.itemsize > 8:
        raise unsupported(
            f"this NIfTI holds {nifti.get_value_label('datatype')} voxels; "
            "save real numbers of 8 to 64 bits, such as their magnitudes"
        )
    return dtype, 1


def _data_offset(nifti: Nifti1Header) -> int:
    stated = float(nifti["vox_offset"])
    if not math.isfinite(stated) or (stated and stated < nifti.sizeof_hdr):
        raise DamageError("its voxels start inside its header")
    if stated > LARGEST_EXTENSIONS:
        raise too_much_work(
            f"this NIfTI has {int(stated)} bytes before its voxels, and the limit is "
            f"{LARGEST_EXTENSIONS}; save it again without its extensions"
        )
    return int(stated) or nifti.single_vox_offset


def _rescale(nifti: Nifti1Header) -> Rescale:
    slope, intercept = nifti.get_slope_inter()
    return IDENTITY if slope is None else Rescale(slope, intercept or 0)


def _read_voxels(data: bytes, start: int, out: Array) -> None:
    file: Any = io.BytesIO(data)
    if data.startswith(GZIP):
        file = igzip.GzipFile(fileobj=file)  # type: ignore[no-untyped-call]
    file.seek(start)
    target = out.reshape(-1).view(np.uint8)
    for block in blocks(len(target), PIECE):
        if file.readinto(target[block]) < block.stop - block.start:
            raise DamageError(CUT_SHORT)
    with contextlib.suppress(EOFError):  # With all its voxels, a file may lack its trailer.
        file.read(PIECE)  # Reaching the end of a gzip stream checks its checksum.


def _is_bottom_up(nifti: Nifti1Header) -> bool:
    """Whether the second axis runs to the front or to the top of the body, which viewers put up."""
    with contextlib.suppress(ValueError):  # A quaternion that is none.
        direction = nifti.get_best_affine()[:3, 1]
        axis = int(np.abs(direction).argmax())
        return axis > 0 and bool(direction[axis] > 0)
    return False


def _resolution(nifti: Nifti1Header) -> Resolution | None:
    metres = METRES.get(int(nifti["xyzt_units"]) & 7)
    across, down = nifti["pixdim"][1:3].tolist()
    return resolution(1 / across, 1 / down, metres and INCH / metres)


def _of_slice(nifti: Nifti1Header, frame: int, slices: int) -> Nifti1Header:
    """The header of one slice, which stays where it was in space and in time."""
    one: Nifti1Header = nifti.copy()
    volume, index = divmod(frame, slices)
    one["dim"][3:] = 1
    one["toffset"] += volume * nifti["pixdim"][4] if volume else 0
    one["slice_start"] = one["slice_end"] = one["slice_code"] = 0
    voxel = np.array([0, 0, index, 1])
    if nifti["qform_code"]:
        one["qoffset_x"], one["qoffset_y"], one["qoffset_z"], _ = nifti.get_qform() @ voxel
    for row in ("srow_x", "srow_y", "srow_z"):
        one[row][3] = nifti[row] @ voxel
    return one


def _lost_extensions(nifti: Nifti1Header, head: bytes) -> tuple[ResultWarning, ...]:
    detail = "the NIfTI's extensions, which may be personal, are not kept"
    extended = nifti["vox_offset"] > nifti.single_vox_offset and head[nifti.sizeof_hdr]
    return (ResultWarning("metadata_dropped", detail),) if extended else ()
