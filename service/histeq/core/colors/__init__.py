"""The colour modes. To add one, write its class in a file here, and list it below."""

from histeq.core.colors.channels import Channels
from histeq.core.colors.gray import Gray
from histeq.core.colors.linked import Linked
from histeq.core.colors.luminance import Luminance
from histeq.core.colors.mode import ColorMode
from histeq.core.colors.proportional import Proportional

COLOR_MODES: tuple[ColorMode, ...] = (Luminance(), Proportional(), Channels(), Linked(), Gray())
