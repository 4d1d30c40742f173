"""From a DICOM file to an image. No element about the patient or the study leaves this module."""

import io
import logging
import zlib
from dataclasses import dataclass, replace
from itertools import islice
from warnings import filterwarnings

import numpy as np
import pydicom
from pydicom import uid
from pydicom.pixels.decoders.base import get_decoder
from pydicom.pixels.processing import apply_color_lut
from pydicom.pixels.utils import get_expected_length

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Extras, Image
from histeq.formats.common import color_spaces
from histeq.formats.common.damage import DamageError, unsupported
from histeq.formats.common.header import Header, pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.dicom import codecs, elements, values

# pydicom's complaints quote the values of elements, which may be a patient's.
logging.getLogger("pydicom").setLevel(logging.CRITICAL + 1)
filterwarnings("ignore", module="pydicom")
codecs.register()

LARGEST_INFLATED = 256 << 20
SYNTAXES = {
    *uid.UncompressedTransferSyntaxes,
    uid.RLELossless,
    *codecs.DECODER_DEPENDENCIES,
}


@dataclass(frozen=True)
class Padded(Extras):
    """Of an image with pixel padding, which no result can mark as DICOM does."""

    def losses(self) -> list[ResultWarning]:
        detail = "the result does not say which value is the DICOM's pixel padding"
        return [ResultWarning("nodata_dropped", detail)]


def inspect(data: bytes, frame: int | None, limits: Limits) -> Header:
    _check_inflated_size(data)
    dataset = pydicom.dcmread(io.BytesIO(data), force=True)
    dtype = _sample_type(dataset)
    syntax = _syntax(dataset)
    total = len(limits.listed(range(int(dataset.get("NumberOfFrames") or 1))))
    frames = frame_range(frame, total)
    indexed = dataset.PhotometricInterpretation == "PALETTE COLOR"
    channels = 3 if indexed else int(dataset.SamplesPerPixel)
    if channels not in (1, 3):
        raise unsupported(f"this DICOM image has {channels} samples a pixel; 1 or 3 are read")

    sign = -1 if dataset.PhotometricInterpretation == "MONOCHROME1" else 1
    rescales = [
        elements.Rescale(sign * slope, sign * intercept)
        for slope, intercept in (elements.rescale(dataset, index) for index in frames)
    ]
    shape = len(frames), int(dataset.Rows), int(dataset.Columns), channels
    bits = int(dataset.get("BitsStored") or 8 * dtype.itemsize)
    if indexed:
        dtype = _colors(np.zeros((1, 1), dtype), dataset).dtype
    elif len(set(rescales)) > 1 and dtype.itemsize == 1:  # Room for the frames' several scales.
        dtype = np.dtype(f"{dtype.kind}2")

    def decode() -> Image:
        pixels = np.empty(shape, dtype)
        _decode_frames(dataset, syntax, frames, pixels)
        padding = elements.padding(dataset, _sample_type(dataset))
        image = Image(pixels) if indexed else values.as_shown(pixels, bits, rescales, padding)
        profile, named = elements.color_space(dataset)
        padded = image.nodata is not None and (image.pixels == image.nodata).any()
        image = replace(
            image,
            profile=profile,
            resolution=elements.pixel_size(dataset, frames.start),
            durations=elements.durations(dataset, len(frames)),
            extras=Padded() if padded else None,
            warnings=image.warnings + _surplus(dataset, total),
        )
        return color_spaces.noting(image, named)

    # pydicom holds the whole of the pixel data, inflated, and two copies of the frame in hand.
    size = channels * dtype.itemsize
    held = max(len(data), len(dataset.get("PixelData") or b"")) // max(shape[1] * shape[2], 1)
    coded = 8 * channels * (syntax in codecs.JPEG_2000)
    converted = 12 * (indexed or dataset.PhotometricInterpretation.startswith("YBR"))
    return Header(
        shape[2],
        shape[1],
        decode,
        frames=len(frames),
        channels=channels,
        dtype=dtype,
        decoder_bytes=held + 2 * size + coded + converted,
        may_have_holes="PixelPaddingValue" in dataset or "FloatPixelData" in dataset,
    )


def _decode_frames(dataset: pydicom.Dataset, syntax: uid.UID, frames: range, out: Array) -> None:
    plugin, count = codecs.LABEL if codecs.is_available(syntax) else "", 0
    indices = frames if frames.start else None  # Only a whole walk copes with a faulty index.
    decoded = get_decoder(syntax).iter_array(dataset, indices=indices, decoding_plugin=plugin)
    for pixels, _ in islice(decoded, len(frames)):
        if dataset.PhotometricInterpretation == "PALETTE COLOR":
            pixels = _colors(pixels, dataset)
        out[count] = np.atleast_3d(pixels)
        count += 1
    if count < len(frames):
        raise DamageError(f"it has {count} of its {len(frames)} frames")


def _colors(indices: Array, dataset: pydicom.Dataset) -> Array:
    return apply_color_lut(indices, dataset)[..., :3]


def _check_inflated_size(data: bytes) -> None:
    """pydicom inflates a deflated data set whole, before anything in it can be checked."""
    if uid.DeflatedExplicitVRLittleEndian.encode() not in data[:4096]:
        return
    file = io.BytesIO(data)
    pydicom.filereader.read_preamble(file, force=True)
    pydicom.filereader.read_dataset(file, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
    inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    while not inflater.eof and (block := file.read(1 << 14)):
        if (size := size + len(inflater.decompress(block))) > LARGEST_INFLATED:
            raise unsupported("this deflated DICOM inflates to over 256 MiB; use another syntax")


def _sample_type(dataset: pydicom.Dataset) -> np.dtype[np.generic]:
    if "FloatPixelData" in dataset or "DoubleFloatPixelData" in dataset:
        return np.dtype(np.float32 if "FloatPixelData" in dataset else np.float64)
    if "PixelData" not in dataset:
        raise unsupported("this DICOM file has no pixel data: it is truncated, or not an image")
    kind = "i" if dataset.get("PixelRepresentation") else "u"
    return np.dtype(f"{kind}{max(dataset.BitsAllocated // 8, 1)}")


def _syntax(dataset: pydicom.FileDataset) -> uid.UID:
    if not dataset.file_meta.get("TransferSyntaxUID"):  # A bare data set, as old scanners wrote.
        implicit, little = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    syntax = dataset.file_meta.TransferSyntaxUID
    if syntax not in SYNTAXES:
        name = syntax.name if syntax in uid.AllTransferSyntaxes else "an unknown transfer syntax"
        raise unsupported(f"DICOM in {name} is not read; export it uncompressed")
    return uid.UID(syntax)


def _surplus(dataset: pydicom.FileDataset, frames: int) -> tuple[ResultWarning, ...]:
    if dataset.file_meta.TransferSyntaxUID.is_compressed or "PixelData" not in dataset:
        return ()
    declared = get_expected_length(dataset)
    more = len(dataset.PixelData) > declared + max(declared // frames - 1, 1)
    return (pages_dropped("more frames than it declares"),) * more
