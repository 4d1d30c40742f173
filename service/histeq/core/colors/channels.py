"""Each channel or band alone."""

from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.image import Image


class Channels(ColorMode):
    name = "channels"
    label = "Each channel alone"
    help = "Treats red, green and blue separately, so colours shift."

    def groups(self, image: Image) -> list[BandGroup]:
        names = ["red", "green", "blue"] if image.is_rgb else ["gray"]
        bands = [slice(index, index + 1) for index in range(len(names))]
        return list(map(BandGroup, names, bands, bands))
