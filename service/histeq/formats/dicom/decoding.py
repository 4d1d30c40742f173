"""From a DICOM file to an image. No element about the patient or the study leaves this module."""

import logging
import math
from dataclasses import dataclass, replace
from warnings import filterwarnings

import numpy as np
from pydicom.pixels.utils import get_expected_length

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Extras, Image
from histeq.formats.common import color_spaces
from histeq.formats.common.calibrating import with_calibration
from histeq.formats.common.header import Header, pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.dicom import calibration, codecs, elements, frames, parsing, tables, values

# pydicom's complaints quote the values of elements, which may be a patient's.
logging.getLogger("pydicom").setLevel(logging.CRITICAL + 1)
filterwarnings("ignore", module="pydicom")
codecs.register()


@dataclass(frozen=True)
class Padded(Extras):
    """Of an image with pixel padding, which no result can mark as DICOM does."""

    def losses(self) -> list[ResultWarning]:
        detail = "the result does not say which value is the DICOM's pixel padding"
        return [ResultWarning("nodata_dropped", detail)]


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    file = parsing.parse(data, limits.max_frames)
    frames.check_supported(file)
    dataset, stored_type = file.dataset, frames.sample_type(file)
    wanted = frame_range(frame, len(limits.listed(range(elements.frame_count(dataset)))))
    indexed = dataset.PhotometricInterpretation == frames.PALETTE
    palette = tables.palette(dataset, stored_type.kind == "i") if indexed else None
    channels = 3 if indexed else int(dataset.SamplesPerPixel)
    height, width = int(dataset.Rows), int(dataset.Columns)
    modality = calibration.Modality.read(dataset, wanted)
    rescales = modality.as_shown(elements.is_inverse(dataset))
    padding = elements.padding(dataset, stored_type)
    dtype = stored_type
    if palette:
        dtype = palette.entries.dtype
    elif len(set(rescales)) > 1 and dtype.itemsize == 1:  # Room for the frames' several scales.
        dtype = np.dtype(f"{dtype.kind}2")

    def stored_pixels() -> Array:
        pixels = np.empty((len(wanted), height, width, channels), dtype)
        for index, stored in enumerate(frames.decode_frames(file, wanted)):
            pixels[index] = palette(stored) if palette else np.atleast_3d(stored)
        return pixels

    def decode() -> Image:
        if palette:
            return _described(Image(stored_pixels()), file, wanted)
        image = values.as_shown(stored_pixels(), frames.bits_stored(file), rescales, padding)
        return _described(image, file, wanted)

    def decode_real() -> Image:
        image = values.as_stored(stored_pixels(), frames.bits_stored(file), padding)
        return _described(modality.apply(image), file, wanted)

    # The pixel data is held whole, inflated or as a copy, with a frame in hand in both its forms.
    held = file.inflated_size + 3 * len(data) * file.syntax.is_encapsulated
    coded = 8 * channels * (file.syntax in codecs.JPEG_2000)
    converted = 16 * (indexed or dataset.PhotometricInterpretation.startswith("YBR"))
    in_hand = 2 * channels * dtype.itemsize + coded + converted
    header = Header(
        width,
        height,
        decode,
        frames=len(wanted),
        channels=channels,
        dtype=dtype,
        decoder_bytes=math.ceil(held / max(width * height, 1)) + in_hand,
        may_have_nodata="PixelPaddingValue" in dataset or stored_type.kind == "f",
    )
    if dataset.PhotometricInterpretation not in elements.GRAY:
        return header
    described = calibration.describe(dataset, modality, wanted.start)
    real = decode_real if described.differs else decode
    return with_calibration(header, described, real, modality.real_type(dtype))


def _described(image: Image, file: parsing.File, wanted: range) -> Image:
    profile, named = elements.color_space(file.dataset)
    padded = image.nodata is not None and (image.pixels == image.nodata).any()
    image = replace(
        image,
        profile=profile,
        resolution=elements.pixel_size(file.dataset, wanted.start),
        durations=elements.durations(file.dataset, len(wanted)),
        extras=Padded() if padded else None,
        warnings=image.warnings + _surplus(file),
    )
    return color_spaces.noting(image, named)


def _surplus(file: parsing.File) -> tuple[ResultWarning, ...]:
    if file.syntax.is_compressed:
        return ()
    declared = get_expected_length(file.dataset)
    frame_length = declared // elements.frame_count(file.dataset)
    more = file.pixel_data.length > declared + max(frame_length - 1, 1)
    return (pages_dropped("more frames than it declares"),) * more
