"""Headers of files that can be read in two ways: as stored, and in real units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from histeq.core.image import Image
from histeq.core.units.calibration import Calibration
from histeq.formats.common.header import Header


def with_calibration(
    header: Header,
    calibration: Calibration,
    decode_real: Callable[[], Image],
    real_type: np.dtype[Any],
) -> Header:
    """`header`, which decodes stored values, with the header for real ones beside it.

    `decode_real` may hold all the stored samples while it makes the real ones.
    """
    applied = replace(calibration, applied=True)
    stored_bytes = header.frames * header.channels * header.dtype.itemsize
    real = replace(
        header,
        decode=lambda: replace(decode_real(), calibration=applied),
        dtype=real_type,
        decoder_bytes=header.decoder_bytes + (stored_bytes + 8) * calibration.differs,
        calibration=applied,
    )
    return replace(
        header,
        decode=lambda: replace(header.decode(), calibration=calibration),
        calibration=calibration,
        in_real_units=real,
    )
