"""An array of a Python program, or of an NPY file, as an image."""

import numpy as np

from histeq.core.arrays import Array
from histeq.core.domain import in_smallest_type
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import MOST_BANDS, Image, Layout
from histeq.core.pixels.axes import DEFAULT_AXES, Axes

# More bands than these are seldom meant, unless the shape looks like a hyperspectral cube's.
USUAL_BANDS = 16
AXES_ADVICE = "say what the axes are, as with axes=CHW for channels first or axes=DHW for a volume"


def axes_of(shape: tuple[int, ...], given: Axes | None, name: str) -> Axes:
    """The axes of an array. Refuses a shape that no image has."""
    axes = given.fitted_to(shape, name) if given else DEFAULT_AXES.get(len(shape))
    if axes is None or 0 in shape:
        cause = (
            "it needs (height, width), (height, width, channels) or (frames, height, width, "
            "channels), and some pixels; for any other order, give the option axes"
        )
    elif (channels := axes.length("C", shape)) > MOST_BANDS:
        cause = f"that makes {channels} bands, and 1 to {MOST_BANDS} channels are read"
        cause += "" if given else f"; {AXES_ADVICE}"
    else:
        return axes
    raise RefusalError("invalid_matrix", f"{name} has the shape {shape}; {cause}")


def axes_warnings(shape: tuple[int, ...]) -> tuple[ResultWarning, ...]:
    """For an array whose axes were not given, and whose last axis looks like a width."""
    if len(shape) < 3 or shape[-1] <= USUAL_BANDS:
        return ()
    first, middle, last = shape[-3:]
    # A picture's height and width are more alike than either is to the number of its channels.
    last_two_alike = _disparity(middle, last) <= _disparity(first, middle)
    channel_first = first <= 4 and middle > USUAL_BANDS
    volume = 2 * USUAL_BANDS <= first < min(middle, last)
    if not (last_two_alike or channel_first or volume):
        return ()
    detail = (
        f"the array has the shape {shape}, and was read as {first} rows of {middle} pixels with "
        f"{last} bands; {AXES_ADVICE}, or axes={DEFAULT_AXES[len(shape)]} if the bands do come last"
    )
    return (ResultWarning("suspect_axes", detail),)


def _disparity(one: int, other: int) -> float:
    return max(one, other) / min(one, other)


def require_real_numbers(dtype: np.dtype[np.generic], name: str) -> None:
    if dtype.kind not in "buif" or dtype.itemsize > 8:
        raise RefusalError(
            "invalid_matrix", f"{name} holds {dtype}, not real numbers of up to 64 bits"
        )


def image_of(array: Array, name: str, axes: Axes | None = None, *, untyped: bool = False) -> Image:
    """The array in the core's order and in a type that the core takes. It is copied only if needed.

    What a masked array masks is nodata. int64, NumPy's type for plain numbers, becomes the
    smallest type that holds the values.
    """
    require_real_numbers(array.dtype, name)
    found = axes_of(array.shape, axes, name)
    frames, valid = found.to_frames(array), None
    if isinstance(frames, np.ma.MaskedArray):
        frames, valid = np.asarray(frames), np.asarray(~np.ma.getmaskarray(frames).any(axis=3))
    if frames.dtype.kind == "b":
        frames = np.where(frames, np.uint8(255), np.uint8(0))
    if not (frames.dtype.isnative and frames.flags.c_contiguous):
        frames = np.ascontiguousarray(frames, frames.dtype.newbyteorder("="))
    plain_numbers = frames.dtype.kind == "i" and frames.itemsize == 8
    return Image(
        in_smallest_type(frames) if plain_numbers else frames,
        Layout.COLOR if frames.shape[3] <= 4 else Layout.BANDS,
        untyped=untyped or plain_numbers,
        valid=valid,
        frames_per_volume=found.frames_per_volume(array.shape),
        warnings=() if axes else axes_warnings(array.shape),
    )
