"""What a TIFF says besides its pixels, and only a TIFF result can say again."""

from dataclasses import dataclass

from histeq.core.errors import ResultWarning
from histeq.core.image import Extras, Image
from histeq.formats.tiff.geotiff import Item
from histeq.formats.tiff.stack import Stack
from histeq.formats.tiff.tags import Tag

Ratio = tuple[int, int]
BYTE_TO_WORD = 257


@dataclass(frozen=True)
class TiffExtras(Extras):
    bands: tuple[int, ...] = ()
    """The file's number for each band that was read."""
    alpha: int | None = None
    """The file's number for its alpha band, which need not be the last."""
    byte_alpha: bool = False
    """Its 16-bit alpha ran only to 255, and was scaled up."""
    rgb: bool = False
    """The file calls its first three bands red, green and blue."""
    white_is_zero: bool = False
    """A map whose values were inverted, and go back for GDAL, which reads them as stored."""
    planar: bool = False
    """A stack whose axes say that each sample of a page is stored apart."""
    resolution: tuple[Ratio, Ratio, int] | None = None
    """As stored, with its unit, since ImageJ shows lengths in that."""
    georeference: tuple[Tag, ...] = ()
    items: tuple[Item, ...] = ()
    units: tuple[Item, ...] = ()
    """GDAL's scale, offset and unit, which turn samples into physical values."""
    stack: Stack | None = None
    color_map: Tag | None = None
    """The look-up table through which ImageJ shows a gray image."""

    def has_same_bands(self, result: Image) -> bool:
        numbers = result.numbers_in_file
        return numbers == self.bands and len(numbers) == result.band_count

    def sources(self, result: Image) -> list[int | None]:
        """For each channel of `result`, the file's band that it was made from, if just one."""
        known = result.band_numbers or (self.bands if self.has_same_bands(result) else ())
        bands = known if len(known) == result.band_count else [None] * result.band_count
        return [*bands, *[self.alpha] * result.has_alpha]

    def outdated_by(self, result: Image) -> list[ResultWarning]:
        detail = "the scale, offset and unit of the values are not kept; range=own keeps them"
        return (
            [ResultWarning("units_dropped", detail)]
            if self.units and not result.keeps_units
            else []
        )

    def losses(self) -> list[ResultWarning]:
        stack = self.stack
        described = any(item.name != "colorinterp" for item in self.items) or self.color_map
        lost = {
            "georeference_dropped": (self.georeference, "the GeoTIFF tags"),
            "units_dropped": (self.units, "the scale, offset and unit of the values"),
            "axes_dropped": (
                stack and (stack.has_axes or stack.has_pixel_size),
                "the stack's axes, units and pixel size",
            ),
            "metadata_dropped": (
                described or (stack and stack.describes_channels),
                "the names, colours and descriptions of the file and its bands",
            ),
        }
        return [
            ResultWarning(code, f"only tiff keeps {what}")
            for code, (held, what) in lost.items()
            if held
        ]
