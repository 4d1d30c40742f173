"""All channels or bands together."""

from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.image import Image


class Linked(ColorMode):
    name = "linked"
    label = "All channels together"
    help = "Gives all channels or bands one histogram and one table, as scikit-image does."
    links_bands = True

    def groups(self, image: Image) -> list[BandGroup]:
        bands = slice(0, image.band_count)
        return [BandGroup("linked", bands, bands)]
