"""Which frame of an image the figure shows."""

from dataclasses import replace

from histeq.core.image import Image


def shown_frame(image: Image) -> int:
    """The middle slice of a volume, or of the first of several. The first frame of an animation."""
    return 0 if image.durations else (image.frames_per_volume or len(image.pixels)) // 2


def describe_frames(image: Image) -> str:
    frames, shown = len(image.pixels), shown_frame(image)
    if frames == 1:
        return ""
    return f", frame={shown} of {frames} frames" if shown else f", first of {frames} frames"


def thinned(image: Image, stride: int) -> Image:
    """Every `stride`th row and column of the frame that is shown, upright."""
    keep = shown_part(image, stride)
    valid, indices = (None if each is None else each[keep] for each in (image.valid, image.indices))
    return replace(image, pixels=image.pixels[keep].copy(), valid=valid, indices=indices)


def shown_part(image: Image, stride: int) -> tuple[slice, slice, slice]:
    """The index that `thinned` takes of (frames, height, width)."""
    frame, down = shown_frame(image), -stride if image.bottom_up else stride
    return slice(frame, frame + 1), slice(None, None, down), slice(None, None, stride)
