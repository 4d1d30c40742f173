"""A gray result."""

from histeq.core.colors.mode import RGB, BandGroup, ColorMode
from histeq.core.image import Image


class Gray(ColorMode):
    name = "gray"
    label = "Gray"
    help = "Gives a gray image."
    uses_luminance = True

    def groups(self, image: Image) -> list[BandGroup]:
        return [BandGroup("gray", RGB, slice(0, 1))]
