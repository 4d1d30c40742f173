"""A pydicom decoding plugin backed by imagecodecs.

pydicom's usual plugin for lossless and 12-bit JPEG is under the GPL.
"""

import imagecodecs
from pydicom import uid
from pydicom.pixels.decoders.base import DecodeRunner, get_decoder

from histeq.formats.common.damage import unsupported
from histeq.formats.common.embedded import check_embedded
from histeq.formats.jpeg import segments
from histeq.formats.jpeg.completeness import DECODED_PROCESSES
from histeq.formats.jpeg2000 import codestream

LABEL = "imagecodecs"
JPEG = (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit, uid.JPEGLossless, uid.JPEGLosslessSV1)
JPEG_LS = (uid.JPEGLSLossless, uid.JPEGLSNearLossless)
JPEG_2000 = (
    uid.JPEG2000Lossless,
    uid.JPEG2000,
    uid.HTJ2KLossless,
    uid.HTJ2KLosslessRPCL,
    uid.HTJ2K,
)
READ_PROCESSES = (*DECODED_PROCESSES, segments.JPEG_LS)

# pydicom asks a plugin for this name and for `is_available`.
DECODER_DEPENDENCIES = dict.fromkeys(JPEG + JPEG_LS + JPEG_2000, ("imagecodecs",))


def is_available(syntax: str) -> bool:
    return syntax in DECODER_DEPENDENCIES


def check_stream(data: bytes, width: int, height: int) -> None:
    """Refuse a compressed frame that is cut short, too costly, or of a kind that is not read."""
    if (
        data.startswith(segments.START)
        and segments.read_structure(data).process not in READ_PROCESSES
    ):
        raise unsupported(
            "this DICOM holds a kind of JPEG that is not read; export it uncompressed"
        )
    check_embedded(data, width, height)


def precision(data: bytes) -> int:
    """How many bits the samples of a compressed frame have."""
    if data.startswith(segments.START):
        return segments.read_structure(data).bits
    return codestream.read_size(data).bits


def decode_frame(data: bytes, runner: DecodeRunner) -> bytearray:
    if runner.transfer_syntax in JPEG_2000:
        pixels = imagecodecs.jpeg2k_decode(data, planar=False)
        if runner.photometric_interpretation in ("YBR_ICT", "YBR_RCT"):
            runner.set_option("photometric_interpretation", "RGB")
    elif runner.transfer_syntax in JPEG_LS:
        pixels = imagecodecs.jpegls_decode(data)
    else:  # As stored: pydicom knows from the data set whether it is YCbCr.
        space = "RGB" if len(segments.read_structure(data).components) == 3 else None
        pixels = imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)
    runner.set_option("bits_allocated", 8 * pixels.itemsize)
    if runner.samples_per_pixel > 1:
        runner.set_option("planar_configuration", 0)
    return bytearray(pixels.data)  # pydicom corrects signs in place.


def register() -> None:
    for syntax in DECODER_DEPENDENCIES:
        get_decoder(syntax).add_plugin(LABEL, (__name__, decode_frame.__name__))
