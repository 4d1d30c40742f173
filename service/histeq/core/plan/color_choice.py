"""Which colour mode an image gets."""

from histeq.core.colors.channels import Channels
from histeq.core.colors.luminance import Luminance
from histeq.core.colors.mode import RGB, ColorMode
from histeq.core.colors.proportional import Proportional
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.core.options.options import Options
from histeq.core.plan.range_choice import has_narrow_range
from histeq.core.plan.survey import HistogramSource, Survey


def choose_color(survey: Survey, options: Options, histograms: HistogramSource) -> ColorMode:
    """By default a narrow RGB image gets `proportional`, since `luminance` would turn it gray."""
    by_default = survey.image.is_rgb and options.color is None
    if by_default and has_narrow_range(survey.domain, options, histograms, RGB):
        return Proportional()
    return color_for(survey.image, options.color)


def color_for(image: Image, asked: ColorMode | None) -> ColorMode:
    """The mode that was asked for, as far as the image has colours for it."""
    if image.is_rgb:
        return asked or Luminance()
    if asked is None or image.band_count == 1 or asked.uses_luminance:
        return Channels()
    return asked


def color_warnings(image: Image, asked: ColorMode | None, used: ColorMode) -> list[ResultWarning]:
    if asked in (None, used) or image.band_count == 1:
        return []
    detail = f"color={asked} needs RGB, so each band stands alone; choose three with bands"
    return [ResultWarning("option_ignored", detail)]
