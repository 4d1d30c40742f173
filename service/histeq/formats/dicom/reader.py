"""DICOM, read only. Nothing but pixels and frame times leaves this module."""

import io
import logging
import zlib
from warnings import filterwarnings

import numpy as np
import pydicom
from pydicom import uid
from pydicom.pixels.decoders.base import get_decoder
from pydicom.pixels.processing import apply_color_lut
from pydicom.pixels.utils import get_expected_length

from histeq.core.arrays import Array
from histeq.core.errors import ResultWarning
from histeq.core.image import Image
from histeq.formats.common.conversions import from_bits
from histeq.formats.common.damage import DamageError, unsupported
from histeq.formats.common.header import Header, pages_dropped
from histeq.formats.common.limits import Limits, frame_range
from histeq.formats.common.reader import Reader
from histeq.formats.dicom import codecs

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

    def decode() -> Image:
        plugin = codecs.LABEL if codecs.is_available(syntax) else ""
        decoder, stack = get_decoder(syntax), []
        for pixels, _ in decoder.iter_array(
            dataset, indices=None if frame is None else frames, decoding_plugin=plugin
        ):
            stack.append(np.atleast_3d(_as_shown(pixels, dataset)))
            if len(stack) == len(frames):
                durations, warnings = _durations(dataset, len(frames)), _surplus(dataset, total)
                return Image(np.stack(stack), durations=durations, warnings=warnings)
        raise DamageError(f"it has {len(stack)} of its {len(frames)} frames")

    return Header(
        int(dataset.Columns),
        int(dataset.Rows),
        decode,
        frames=len(frames),
        channels=channels,
        dtype=np.dtype(np.uint16) if indexed else dtype,
        decoder_bytes=16 * channels,
    )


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


def _as_shown(pixels: Array, dataset: pydicom.Dataset) -> Array:
    """Stored values, turned so that brighter is higher."""
    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        return apply_color_lut(pixels, dataset)[..., :3]
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
    kind, bits = pixels.dtype.kind, int(dataset.get("BitsStored") or 8 * pixels.itemsize)
    descending = float(dataset.get("RescaleSlope") or 1) < 0
    if (dataset.PhotometricInterpretation == "MONOCHROME1") != descending:
        if kind == "u":
            highest = min(2**bits - 1, np.iinfo(pixels.dtype).max)
            pixels = highest - pixels.clip(0, highest)
        else:
            pixels = -pixels if kind == "f" else ~pixels
    if kind == "u" and bits <= 8 and pixels.max() <= 255:
        return from_bits(pixels.astype(np.uint8), bits)
    return pixels


def _surplus(dataset: pydicom.FileDataset, frames: int) -> tuple[ResultWarning, ...]:
    if dataset.file_meta.TransferSyntaxUID.is_compressed or "PixelData" not in dataset:
        return ()
    declared = get_expected_length(dataset)
    more = len(dataset.PixelData) > declared + max(declared // frames - 1, 1)
    return (pages_dropped("more frames than it declares"),) * more


def _durations(dataset: pydicom.Dataset, frames: int) -> tuple[float, ...]:
    milliseconds = float(dataset.get("FrameTime") or 0)
    return (milliseconds,) * frames if frames > 1 and 0 < milliseconds < 1e6 else ()


READER = Reader(
    "dicom", "DICOM", rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0(?:[A-Z]{2}|.\0\0\0)", inspect
)
