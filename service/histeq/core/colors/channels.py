"""Each channel or band alone."""

from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.image import Image, Layout


class Channels(ColorMode):
    name = "channels"
    label = "Each channel alone"
    help = "Treats each channel or band separately, so colours shift."

    def groups(self, image: Image) -> list[BandGroup]:
        if image.layout is Layout.COLOR:
            names = ["red", "green", "blue"] if image.is_rgb else ["gray"]
        else:
            names = [f"band{n}" for n in image.numbers_in_file]
        bands = [slice(index, index + 1) for index in range(len(names))]
        return list(map(BandGroup, names, bands, bands))
