"""What a format declares in order to be written, and what becomes of all that it cannot hold."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.image import Extras, Image, Layout, Metadata, Resolution
from histeq.formats.common.color_spaces import DROPPED
from histeq.formats.common.conversions import on_white
from histeq.formats.common.header import Header
from histeq.formats.extensions import EXTENSIONS

# Milliseconds for a frame of a stack, which has no timing of its own.
DEFAULT_DURATION = 100
# Dots per inch that programs write when they know of none.
SCREENS = (72, 96)
UNLIMITED = 2**31 - 1


@dataclass(frozen=True)
class MetadataRoom:
    """How much of each kind of metadata a format holds, and how it gets into a written file."""

    embed: Callable[[bytes, Metadata], bytes]
    exif_bytes: int
    xmp_bytes: int
    iptc_bytes: int
    moves_exif: bool = False
    """EXIF is not stored as one block, so offsets from its start do not last."""
    can_embed: Callable[[bytes], bool] = lambda file: True


NO_ROOM = MetadataRoom(lambda file, metadata: file, 0, 0, 0)


@dataclass(frozen=True)
class Writer:
    name: str
    media_type: str
    encode: Callable[[Image, int], bytes]
    """From a picture that fits the format, and a quality."""
    encoder_bytes: int = 0
    """Memory per pixel of one frame that the codec needs besides its input and output."""
    file_bytes: Callable[[int], float] | None = None
    """The most bytes that a pixel takes in the file at a quality. By default as many as it has."""
    file_copies: float = 2
    """How often the file is in memory while it is written: usually in pieces, and whole."""
    longest_side: int = UNLIMITED
    largest_profile: int = UNLIMITED
    deep: bool = False
    fractional: bool = False
    alpha: bool = True
    gray: bool = True
    bands: bool = False
    """Any number of them, and not only gray or RGB."""
    marks_nodata: bool = False
    """A nodata value and a mask band."""
    holds_dpi: Callable[[float], bool] = lambda dpi: 1 <= dpi < 5e7
    frames: bool = False
    timing: bool = False
    extras: type[Extras] | None = None
    """The kind that it writes again."""
    metadata_room: MetadataRoom = NO_ROOM
    is_lossy: Callable[[Image], bool] = lambda image: False
    """Whether it would change this picture's samples."""

    @property
    def extensions(self) -> tuple[str, ...]:
        return EXTENSIONS[self.name]

    @property
    def is_picture(self) -> bool:
        """As against an array, a table or a volume."""
        return self.media_type.startswith("image/")

    def variant(self, header: Header, extension: str | None) -> "Writer":
        """The form of this format that suits an input, or the extension of the result's name."""
        return self

    def check(self, header: Header) -> None:
        if header.frames > 1 and not self.frames:
            raise RefusalError(
                "format_cannot_hold",
                f"format={self.name} cannot hold {header.frames} frames; "
                "choose one with frame=0, or use png, tiff or webp",
            )
        if max(header.width, header.height) > self.longest_side:
            raise RefusalError(
                "format_cannot_hold",
                f"format={self.name} holds at most {self.longest_side} pixels a side, and the "
                f"image is {header.width}x{header.height}; use png or tiff",
            )

    def depth(
        self, image: Image, asked: int | None, levels: int | None
    ) -> tuple[int | None, list[ResultWarning]]:
        """The depth to equalize to, so that the result is rounded only once."""
        deep = image.pixels.dtype != "uint8" or (levels or 0) > 256
        if not self.deep and (asked == 16 or (asked is None and deep)):
            detail = f"{self.name} holds 8 bits, so the result is scaled to them; png holds 16"
            return 8, [ResultWarning("depth_reduced", detail)]
        if asked is None and image.pixels.dtype.kind == "f" and not self.fractional:
            detail = f"{self.name} holds no fractions, so the result has 16 bits; tiff holds them"
            return 16, [ResultWarning("depth_reduced", detail)]
        return asked, []

    def fit(self, image: Image) -> tuple[Image, list[ResultWarning]]:
        """The picture without what the format cannot hold, and a warning for each loss."""
        image = image.top_down() if self.is_picture else image
        image, warnings = (image, []) if self.bands else self._gray_or_rgb(image)
        frames, channels = len(image.pixels), image.channels
        if image.has_alpha and not self.alpha:
            image = replace(image, pixels=on_white(image.pixels))
            warnings.append(
                ResultWarning("alpha_dropped", f"{self.name} has no alpha; white is behind")
            )
        space = b"RGB " if channels > 2 or not self.gray else b"GRAY"
        if (profile := image.profile) and (
            profile[16:20] != space or len(profile) > self.largest_profile
        ):
            image = replace(image, profile=None)
            detail = f"the ICC profile does not fit this {self.name} result"
            warnings.append(ResultWarning("profile_dropped", detail))
        if image.extras and type(image.extras) is not self.extras:
            # A profile that is kept stands for any other statement of the colour space.
            lost = image.extras.losses()
            warnings += [each for each in lost if not (image.profile and each == DROPPED)]
        elif image.extras:
            warnings += image.extras.outdated_by(image)
        warnings += [*self._lost_holes(image), *self._lost_resolution(image.resolution)]
        if image.durations and not self.timing:
            warnings.append(
                ResultWarning("timing_dropped", f"{self.name} keeps the frames, not their times")
            )
        if frames > 1 and not image.durations:
            image = replace(image, durations=(DEFAULT_DURATION,) * frames)
        return image, warnings

    def _lost_holes(self, image: Image) -> Iterator[ResultWarning]:
        if self.marks_nodata:
            return
        if image.valid is not None and not image.valid.all():
            detail = f"{self.name} has no mask band, so nodata looks like data; tiff has one"
            yield ResultWarning("mask_dropped", detail)
        tagged = image.nodata if image.nodata_per_band else None
        if tagged is not None and not (self.fractional and math.isnan(tagged)):
            detail = f"{self.name} cannot say that {tagged} marks nodata; tiff can"
            yield ResultWarning("nodata_dropped", detail)

    def _lost_resolution(self, dots: Resolution | None) -> Iterator[ResultWarning]:
        if dots is None or (dots.x == dots.y and (not dots.per_inch or round(dots.x) in SCREENS)):
            return
        if not (self.is_picture and self.holds_dpi(dots.x) and self.holds_dpi(dots.y)):
            detail = f"{self.name} cannot hold this image's resolution or pixel size; tiff can"
            yield ResultWarning("resolution_dropped", detail)

    def _gray_or_rgb(self, image: Image) -> tuple[Image, list[ResultWarning]]:
        """The first three bands, or the first of two, with any alpha."""
        count, kept = image.band_count, image.shown_bands.stop
        if count == kept:
            return image.with_fields(layout=Layout.COLOR), []
        pixels = image.pixels.take([*range(kept), *range(count, image.channels)], axis=-1)
        detail = (
            f"{self.name} holds only the first {'three' if kept == 3 else 'one'} of the {count} "
            "bands; choose with the option bands, or use tiff or npy"
        )
        numbers = image.band_numbers[:kept]
        image = replace(image, pixels=pixels, layout=Layout.COLOR, band_numbers=numbers)
        return image, [ResultWarning("bands_dropped", detail)]
