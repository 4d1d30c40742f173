"""What a page's samples mean: colours, bands, alpha, palette indices and nodata."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffPage

from histeq.core.arrays import Array, blocks
from histeq.core.caching import cached_property
from histeq.core.errors import ResultWarning
from histeq.core.image import Image, Layout, Resolution
from histeq.formats.common import conversions
from histeq.formats.common.damage import DamageError, unsupported
from histeq.formats.common.header import TIFF_UNITS, resolution
from histeq.formats.tiff import geotiff
from histeq.formats.tiff.segments import name_of

COLOR_SAMPLES: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
# The mean step between the colours of a look-up table, of 255. A palette's are in no order.
SMOOTH = 6


def check(page: TiffPage) -> None:
    if page.photometric not in COLOR_SAMPLES:
        kind = name_of(PHOTOMETRIC, page.photometric)
        raise unsupported(f"TIFF colours of the kind {kind} are not read")
    if page.samplesperpixel < COLOR_SAMPLES[page.photometric]:
        raise DamageError("it has too few bands for its colours")
    if page.dtype is None or page.dtype.kind == "c":
        raise unsupported("this TIFF's samples are complex or of mixed types; send real numbers")


def read_resolution(page: TiffPage) -> Resolution | None:
    try:
        across, down = (a / b for a, b in map(page.tags.valueof, ("XResolution", "YResolution")))
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return resolution(across, down, TIFF_UNITS.get(page.resolutionunit))


@dataclass(frozen=True)
class Meaning:
    page: TiffPage
    count: int
    """For each pixel of a frame: the page's own, or one for each channel of a stack."""
    is_map: bool
    in_stack: bool
    """An ImageJ or OME file, whose samples are measurements."""
    is_channel: bool
    """The page is one of several channels."""

    @property
    def stored_type(self) -> np.dtype[Any]:
        return np.dtype(np.uint8 if self.page.dtype == bool else self.page.dtype)

    @property
    def bits(self) -> int:
        bits = self.page.bitspersample
        return bits if isinstance(bits, int) else 8 * self.stored_type.itemsize

    @cached_property
    def palette(self) -> Array | None:
        """(entries, 3). None where a colour map only tints the measurements that it shows."""
        if self.page.photometric != PHOTOMETRIC.PALETTE or self.is_channel:
            return None
        assert self.page.colormap is not None
        palette = self.page.colormap.T
        if self.bits <= 8:  # Entries have 16 bits, though old writers fill only the low 8.
            palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
        steps = np.abs(np.diff(palette.astype(int), axis=0))
        tints = self.in_stack and steps.mean() < SMOOTH and steps.any(axis=1).mean() > 0.5
        return None if tints else palette

    @property
    def needs_libtiff(self) -> bool:
        """The colour spaces that tifffile hands over unconverted."""
        kind, codec = self.page.photometric, self.page.compression
        raw_ycbcr = kind == PHOTOMETRIC.YCBCR and codec != COMPRESSION.JPEG
        return raw_ycbcr or kind == PHOTOMETRIC.CIELAB or codec == COMPRESSION.OJPEG

    @property
    def is_rgb(self) -> bool:
        return COLOR_SAMPLES[self.page.photometric] >= 3 or self.palette is not None

    @property
    def is_converted(self) -> bool:
        """The image's channels are not the file's bands."""
        return self.palette is not None or self.page.photometric == PHOTOMETRIC.SEPARATED

    @property
    def is_copied(self) -> bool:
        """The image's pixels cannot take the place of the stored samples."""
        return self.is_converted or self._is_scaled or self._is_premultiplied

    @property
    def _is_premultiplied(self) -> bool:
        return self.alpha is not None and EXTRASAMPLE.ASSOCALPHA in self.page.extrasamples

    @property
    def is_inverted(self) -> bool:
        """GDAL reads min-is-white as stored, which only a plain gray map can be turned back to."""
        plain = self.count == 1 and self.stored_type.kind == "u"
        return self.page.photometric == PHOTOMETRIC.MINISWHITE and (plain or not self.is_map)

    @property
    def guesses_alpha(self) -> bool:
        """OpenCV writes RGBA without the tag that would say so."""
        plain = self.page.photometric == PHOTOMETRIC.RGB and not self.is_map
        return plain and self.count == 4 and "ExtraSamples" not in self.page.tags

    @cached_property
    def alpha(self) -> int | None:
        """Its place among the stored samples."""
        if self.guesses_alpha:
            return 3
        extra = self.page.extrasamples
        marked = [at for at, kind in enumerate(extra, self.count - len(extra)) if kind in ALPHAS]
        return marked[0] if marked and marked[0] >= COLOR_SAMPLES[self.page.photometric] else None

    @property
    def channels(self) -> int:
        """Of the image."""
        inks = self.page.photometric == PHOTOMETRIC.SEPARATED
        return self.count + 2 * (self.palette is not None) - inks

    @property
    def band_numbers(self) -> tuple[int, ...]:
        if self.is_converted:
            return tuple(range(1, self.channels + (self.alpha is None)))
        return tuple(at + 1 for at in range(self.count) if at != self.alpha)

    @property
    def layout(self) -> Layout:
        bands = len(self.band_numbers)
        if bands == 1 or (bands == 3 and (self.is_rgb or not self.in_stack)):
            return Layout.COLOR
        return Layout.BANDS if self.alpha is None else Layout.BANDS_AND_ALPHA

    def image(self, stored: Array) -> Image:
        """From (frames, height, width, samples), which is overwritten."""
        page, nodata = self.page, geotiff.read_nodata(self.page)
        if self.alpha is not None and self.alpha < self.count - 1:
            _move_to_end(stored.reshape(-1, self.count), self.alpha)
        pixels, indices = stored, None
        if self.palette is not None:
            pixels, indices = self._through(self.palette, stored), stored[..., 0]
        else:
            pixels = self._as_shown(stored, self.alpha is not None)
            if nodata is not None and self.is_inverted:
                nodata = self._as_shown(np.full((1, 1), nodata, stored.dtype), alpha=False).item()
        if self._is_premultiplied:
            pixels = conversions.straight_alpha(pixels)
        numbers, partial = self.band_numbers, pixels.dtype.kind == "u" and self.bits % 8
        return Image(
            pixels,
            self.layout,
            band_numbers=numbers if numbers[-1] > len(numbers) else (),
            bits=self.bits if partial and not self._is_scaled and self.palette is None else None,
            nodata=nodata,
            nodata_per_band=self.is_map,
            indices=indices if self.is_map else None,
            profile=page.iccprofile if isinstance(page.iccprofile, bytes) else None,
            resolution=read_resolution(page),
            warnings=self._warnings(),
        )

    @property
    def _is_scaled(self) -> bool:
        """A picture's few bits are spread over eight. A map's values are kept, as in GDAL."""
        return self.bits < 8 and (self.is_inverted or not self.is_map)

    def _as_shown(self, pixels: Array, alpha: bool) -> Array:
        if self.is_inverted:
            gray = pixels[..., : pixels.shape[-1] - alpha]
            highest = {"f": 1, "i": -1, "u": 2**self.bits - 1}[gray.dtype.kind]
            np.subtract(highest, gray, out=gray)
        if self._is_scaled:
            return conversions.from_bits(pixels, self.bits)
        if alpha:
            conversions.fill_alpha(pixels, self.bits)
        return pixels

    def _through(self, palette: Array, stored: Array) -> Array:
        rgb: Array = palette[stored[..., 0]]
        if self.count == 1:
            return rgb
        others = stored[..., 1:].copy()
        if self.alpha is not None:
            conversions.fill_alpha(others, self.bits)
        return np.concatenate([rgb, others], axis=-1)

    def _warnings(self) -> tuple[ResultWarning, ...]:
        if self.page.photometric == PHOTOMETRIC.CIELAB:
            return (ResultWarning("color_converted", "Lab became sRGB"),)
        detail = "band 4 is not marked as alpha, but is treated as alpha"
        return (ResultWarning("band_taken_as_alpha", detail),) * self.guesses_alpha


def _move_to_end(pixels: Array, at: int) -> None:
    for block in blocks(len(pixels)):
        pixels[block, at:] = np.roll(pixels[block, at:], -1, axis=1)
