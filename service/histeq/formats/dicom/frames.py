"""Decoding a DICOM file's frames to stored gray values, palette indices or RGB."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from pydicom import encaps, uid
from pydicom.pixels.decoders.base import get_decoder
from pydicom.pixels.processing import convert_color_space
from pydicom.pixels.utils import as_pixel_options

from histeq.core.arrays import Array, blockwise, rounded
from histeq.formats.common.damage import DamageError, unsupported
from histeq.formats.dicom import codecs, elements
from histeq.formats.dicom.parsing import File

SYNTAXES = {*uid.UncompressedTransferSyntaxes, uid.RLELossless, *codecs.DECODER_DEPENDENCIES}
PALETTE = "PALETTE COLOR"
PARTIAL = "YBR_PARTIAL_422"
FULL = ("YBR_FULL", "YBR_FULL_422")
JPEG_2000_COLORS = ("YBR_ICT", "YBR_RCT")
# Those that the standard has or had, and that are not read. Any other name is not repeated,
# since it may be a patient's.
RETIRED = ("HSV", "ARGB", "CMYK", "YBR_PARTIAL_420", "XYB", *JPEG_2000_COLORS)
# From luminance and the two colour differences to RGB, as in ITU-R BT.601.
TO_RGB = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]])
PARTIAL_GAINS = np.array([255 / 219, 255 / 224, 255 / 224])


def check_supported(file: File) -> None:
    syntax, dataset = file.syntax, file.dataset
    if syntax not in SYNTAXES:
        name = syntax.name if syntax in uid.AllTransferSyntaxes else "an unknown transfer syntax"
        raise unsupported(f"DICOM in {name} is not read; export it uncompressed")
    samples, colors = int(dataset.SamplesPerPixel), dataset.PhotometricInterpretation
    if samples not in (1, 3):
        raise unsupported(f"this DICOM image has {samples} samples a pixel; 1 or 3 are read")
    known = (*elements.GRAY, PALETTE, "RGB", *FULL, PARTIAL)
    if colors not in known + JPEG_2000_COLORS * (syntax in codecs.JPEG_2000):
        name = colors if colors in RETIRED else "an unknown photometric interpretation"
        raise unsupported(f"DICOM in {name} is not read; export it as RGB or MONOCHROME2")
    if (bits := int(dataset.BitsAllocated)) not in (1, 8, 16, 32, 64):
        raise unsupported(f"DICOM with {bits} bits allocated is not read; export it with 16 or 32")


def sample_type(file: File) -> np.dtype[Any]:
    if file.pixel_data.keyword != "PixelData":
        return np.dtype(np.float32 if file.pixel_data.keyword == "FloatPixelData" else np.float64)
    kind = "i" if file.dataset.get("PixelRepresentation") else "u"
    return np.dtype(f"{kind}{max(file.dataset.BitsAllocated // 8, 1)}")


def bits_stored(file: File) -> int:
    return int(file.dataset.get("BitsStored") or 8 * sample_type(file).itemsize)


def decode_frames(file: File, wanted: range) -> Iterator[Array]:
    """Each as (height, width) or (height, width, 3)."""
    count, shift = 0, _unused_low_bits(file)
    if file.syntax.is_encapsulated:
        # The frames are split here, where pydicom would hide a refusal and seek each frame anew.
        total = elements.frame_count(file.dataset)
        streams = encaps.generate_frames(bytes(file.read_pixel_data()), number_of_frames=total)
        for stream in islice(streams, wanted.start, wanted.stop):
            yield _compressed_frame(file, stream, shift)
            count += 1
        if count < len(wanted):
            raise DamageError(f"it has {count} of its {len(wanted)} frames")
    else:
        data = file.read_pixel_data()
        for index in wanted:
            yield _frame(file, data, index, shift)


def _compressed_frame(file: File, stream: bytes, shift: int) -> Array:
    if codecs.is_available(file.syntax):
        codecs.check_stream(stream, file.dataset.Columns, file.dataset.Rows)
        if shift and codecs.precision(stream) <= bits_stored(file):
            shift = 0  # The codec was given the stored bits alone.
    return _frame(file, encaps.encapsulate([stream]), 0, shift, number_of_frames=1)


def _frame(file: File, data: bytes | memoryview, index: int, shift: int, **options: Any) -> Array:
    dataset, bits = file.dataset, bits_stored(file)
    partial = dataset.PhotometricInterpretation == PARTIAL
    if partial:  # Its samples are laid out in the same way.
        options["photometric_interpretation"] = "YBR_FULL_422"
    options = as_pixel_options(
        dataset,
        pixel_keyword=file.pixel_data.keyword,
        pixel_vr=file.pixel_data.vr,
        bits_stored=bits + shift,
        planar_configuration=dataset.get("PlanarConfiguration") or 0,
        **options,
    )
    plugin = codecs.LABEL if codecs.is_available(file.syntax) else ""
    pixels, properties = get_decoder(file.syntax).as_array(
        data, index=index, raw=True, decoding_plugin=plugin, **options
    )
    if shift:
        pixels >>= shift
    is_ybr = properties["photometric_interpretation"] in FULL
    return _to_rgb(pixels, bits, partial) if is_ybr else pixels


def _unused_low_bits(file: File) -> int:
    """Old files may have their stored bits at the top of a sample, as High Bit then says."""
    used = int(elements.number(file.dataset, "HighBit")) + 1
    fits = file.pixel_data.keyword == "PixelData" and used <= file.dataset.BitsAllocated
    return max(used - bits_stored(file), 0) if fits else 0


def _to_rgb(ybr: Array, bits: int, partial: bool) -> Array:
    if ybr.dtype.kind != "u":
        raise unsupported("DICOM in YBR with signed samples is not read; export it as RGB")
    if ybr.dtype == np.uint8 and bits == 8 and not partial:
        return convert_color_space(ybr, "YBR_FULL", "RGB")
    zero = np.array([16 * partial, 128, 128]) * 2.0 ** (bits - 8)
    matrix = TO_RGB * PARTIAL_GAINS[:, None] if partial else TO_RGB
    rgb = blockwise(
        lambda block: rounded(((block - zero) @ matrix).clip(0, 2**bits - 1), ybr.dtype),
        ybr.dtype,
        ybr.reshape(-1, 3),
    )
    return rgb.reshape(ybr.shape)
