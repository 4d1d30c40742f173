"""Plan once: most plans follow from an image's form and the options, whatever the pixels are.

Such a plan is made by the definition, for a blank image of that form, and is remembered. Nothing
that is remembered depends on a pixel.
"""

from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np

from histeq.core.domain import is_unsigned
from histeq.core.image import Image, Layout
from histeq.core.options.options import Options
from histeq.core.pixels.samples import Samples
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import prepare_inputs
from histeq.core.plan.steps import Plan

MOST_PLANS = 128
# A plan has a step for each band, and so this bounds its size.
MOST_CHANNELS = 16


class Form(NamedTuple):
    """All that a plan can depend on, for an image without nodata and without a calibration."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    layout: Layout
    band_numbers: tuple[int, ...]
    nodata_per_band: bool
    frames_per_volume: int | None

    def blank_image(self) -> Image:
        """Its pixels take no memory."""
        return Image(
            np.broadcast_to(np.zeros((), self.dtype), self.shape),
            self.layout,
            self.band_numbers,
            nodata_per_band=self.nodata_per_band,
            frames_per_volume=self.frames_per_volume,
        )


def remembered_plan(image: Image, options: Options) -> tuple[Samples, Plan] | None:
    """For a run without a mask, a reference or a basis. None if the pixels have a say."""
    has_nodata = not (image.nodata is None and image.valid is None and image.indices is None)
    if has_nodata or image.calibration or _reads_pixels(options):
        return None
    pixels = image.pixels
    form = Form(
        pixels.shape,
        pixels.dtype,
        image.layout,
        image.band_numbers,
        image.nodata_per_band,
        image.frames_per_volume,
    )
    # A reply repeats the method's options, and there 2 and 2.0 differ.
    spelling = tuple(map(type, vars(options.method).values()))
    if (remembered := _plan_for(form, options, spelling)) is None:
        return None
    blank, plan = remembered
    counted = pixels.reshape(blank.counted.shape)
    return Samples(image, counted, blank.domain, blank.validity, blank.placement), plan


def _reads_pixels(options: Options) -> bool:
    """Whether preparing the samples searches, selects or changes the pixels."""
    selects = options.region or options.bands or options.nodata is not None
    return bool(selects or options.window or options.levels)


@lru_cache(maxsize=MOST_PLANS)
def _plan_for(form: Form, options: Options, _spelling: object) -> tuple[Samples, Plan] | None:
    image = form.blank_image()
    if image.has_alpha or image.channels > MOST_CHANNELS or not is_unsigned(form.dtype):
        return None
    blank = prepare_inputs(image, options).samples
    try:
        return blank, decide(_UncountedSamples(**vars(blank)), options)
    except _CountsNeededError:
        return None


class _CountsNeededError(Exception):
    """Deciding has asked for a histogram."""


class _UncountedSamples(Samples):
    """A survey that knows an image's form, and has no histograms."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise _CountsNeededError

    plane = data_plane = _refuse
