"""A gray result."""

from histeq.core.colors.mode import RGB, BandGroup, LuminanceMode
from histeq.core.image import Image


class Gray(LuminanceMode):
    name = "gray"
    label = "Gray"
    help = "Gives a gray image."

    def groups(self, image: Image) -> list[BandGroup]:
        return [BandGroup("gray", RGB, slice(0, 1))]
