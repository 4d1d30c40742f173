"""The inputs of a table that is made from histograms alone.

Such a table is the one that any image gets with those histograms as its basis. So an image of one
pixel stands in, with the type and the bands that the histograms were counted on.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from histeq.core.colors.channels import Channels
from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import ColorMode
from histeq.core.domain import Domain, Levels
from histeq.core.errors import RefusalError, ResultWarning, plural
from histeq.core.histogram.by_plane import ANY_PLANE, PlaneHistograms
from histeq.core.histogram.counts import invalid
from histeq.core.histogram.exact import Histogram
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.image import Image, Layout
from histeq.core.options.options import Options
from histeq.core.plan.color_choice import color_for
from histeq.core.plan.preparing import PreparedInputs, prepare_inputs
from histeq.core.scale import TOP_16

OPTIONS_FOR_PIXELS = ("bands", "region", "axes")
_BAND = re.compile(r"band([1-9][0-9]{0,2})")
_RGB = ["red", "green", "blue"]


def prepare_histograms(
    saved: SavedHistograms, options: Options, reference: ImageOrHistograms | None
) -> tuple[PreparedInputs, Options]:
    """The inputs, with `saved` as their basis, and the options with what `saved` settles."""
    for name in OPTIONS_FOR_PIXELS:
        if getattr(options, name) is not None:
            raise needs_pixels(name)
    image, color = _stand_in(saved)
    warnings = (*saved.warnings, *_length_warnings(saved, options.levels, reference))
    real = bool(saved.calibration and saved.calibration.applied) and not options.real_units
    options = replace(
        options,
        color=options.color or color,
        levels=options.levels or _unusual_levels(saved),
        units=options.units or ("real" if real else None),
    )
    _check_fit(saved, image, options)
    saved, image = replace(saved, warnings=()), replace(image, warnings=warnings)
    inputs = prepare_inputs(image, options, reference=reference, basis=saved)
    if isinstance(options.nodata, int | float) and inputs.basis and not image.is_rgb:
        inputs = inputs._replace(basis=_without_value(inputs.basis, options.nodata))
    return inputs, options


def needs_pixels(name: str) -> RefusalError:
    detail = f"{name} needs an image, and the input is a histogram; give {name} when measuring"
    return RefusalError("unused_option", detail)


def _stand_in(saved: SavedHistograms) -> tuple[Image, ColorMode | None]:
    """An image of one pixel, and the colour mode under which it has the planes of `saved`."""
    names, histograms = list(saved.planes), saved.histograms
    numbers = tuple(int(found[1]) for name in names if (found := _BAND.fullmatch(name)))
    channels = 3 if names in (["luminance"], ["linked"]) else len(names)
    lowest = histograms.pooled.extremes[0]
    pixels = np.full((1, 1, 1, channels), lowest, _type_of(histograms.domain, saved))
    image = Image(pixels, calibration=saved.calibration)
    if len(numbers) == len(names) > 1:
        return replace(image, layout=Layout.BANDS, band_numbers=numbers), None
    if names not in ([ANY_PLANE], ["gray"], ["luminance"], ["linked"], _RGB):
        raise invalid(f"no image has the planes {', '.join(names)}; send a reply as it came")
    return image, Channels() if names == _RGB else Linked() if names == ["linked"] else None


def _type_of(domain: Domain, saved: SavedHistograms) -> np.dtype[Any]:
    if domain.scale.fractional:
        return np.dtype(np.float64)
    if not isinstance(domain, Levels) or domain.offset:
        return np.dtype(np.int64)
    levels = saved.levels or saved.length or saved.histograms.pooled.extremes[1] + 1
    return np.dtype(np.uint8 if levels <= 256 else np.uint16)


def _unusual_levels(saved: SavedHistograms) -> int | None:
    """The number of levels, unless the stand-in's type has that many."""
    levels = saved.levels or saved.length
    if levels == 1:
        raise invalid("there is one count, and a table needs one for each of at least 2 levels")
    return None if levels in (256, TOP_16 + 1) else levels


def _check_fit(saved: SavedHistograms, image: Image, options: Options) -> None:
    planes = [group.name for group in color_for(image, options.color).groups(image)]
    if list(saved.planes) not in (planes, [ANY_PLANE]):
        raise invalid(
            f"the histogram has the planes {', '.join(saved.planes)}, and color={options.color} "
            f"needs {', '.join(planes)}; leave out color, or measure with it"
        )
    if options.levels and saved.levels not in (None, options.levels):
        raise invalid(
            f"the histogram has {saved.levels} levels, not {options.levels}; "
            "leave out levels, or measure with it"
        )


def _length_warnings(
    saved: SavedHistograms, levels: int | None, reference: ImageOrHistograms | None
) -> list[ResultWarning]:
    """Counts must not outnumber the levels. Fewer will do only if `levels` was given."""
    wanted, warnings = levels or saved.length, []
    for subject, counts in (("histogram", saved), ("reference", reference)):
        if not (wanted and isinstance(counts, SavedHistograms) and counts.length):
            continue
        cause = f"the {subject} has {plural(counts.length, 'count')} for {wanted} levels"
        if counts.length > wanted or (counts.length < wanted and levels is None):
            raise invalid(f"{cause}; give one count for each level")
        if counts.length < wanted:
            detail = f"{cause}, so the levels from {counts.length} up are taken to be empty"
            warnings.append(ResultWarning("suspect_data", detail))
    return warnings


def _without_value(histograms: PlaneHistograms, nodata: float) -> PlaneHistograms:
    planes = {
        name: Histogram(each.values, np.where(each.values == nodata, 0, each.counts), each.domain)
        for name, each in histograms.planes.items()
    }
    if not any(each.total for each in planes.values()):
        raise RefusalError("empty_selection", "nothing is selected: every count is of nodata")
    return replace(histograms, planes=planes, samples=None)
