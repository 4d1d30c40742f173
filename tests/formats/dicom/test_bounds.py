"""DICOM files that would cost far more than their pixels, or that lack some of them."""

import tracemalloc

import imagecodecs
import numpy as np
import pytest
from pydicom import Dataset, uid

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.formats.dicom.files import compressed, deflated, element
from tests.support import dicom, dicom_dataset, load, loaded, noise, refused, saved

PIXELS = noise((2, 2))
PRIVATE, PER_FRAME, ITEM, UNDEFINED = 0x00291010, 0x52009230, 0xFFFEE000, 0xFFFFFFFF
ITEM_END, SEQUENCE_END = element(0xFFFEE00D, b""), element(0xFFFEE0DD, b"")


def zeros(mebibytes):
    return [element(PRIVATE, b"OB", length=mebibytes << 20), *[bytes(1 << 20)] * mebibytes]


def test_what_is_inflated_is_reserved_first():
    file = deflated(dicom_dataset(PIXELS), zeros(40))
    load(dicom(dicom_dataset(PIXELS)))  # So that imports do not count.
    tracemalloc.start()
    try:
        header = reading.inspect(file, None, Limits())
        inspecting = tracemalloc.get_traced_memory()[1]
        pixels = header.decode().pixels
        decoding = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(pixels[0, ..., 0], PIXELS)
    assert inspecting < 2 << 20
    assert decoding < header.decoder_bytes * PIXELS.size + (1 << 20)


def test_the_limit_on_inflating_holds_behind_a_long_header(post):
    file = deflated(dicom_dataset(PIXELS), zeros(257), FileMetaInformationVersion=bytes(4096))
    refused(post(file), 422, "unsupported_image", "256 MiB")


@pytest.mark.parametrize(
    "inserted",
    [
        [element(PRIVATE, b"OB")] * 400_000,
        [element(PRIVATE, b"SQ", length=UNDEFINED), *[element(ITEM, b"")] * 400_000, SEQUENCE_END],
        [element(PER_FRAME, b"SQ", element(ITEM, b"", element(PRIVATE, b"OB") * 400_000))],
        [element(PRIVATE, b"SQ", length=UNDEFINED) + element(ITEM, b"", length=UNDEFINED)] * 5000,
        [element(0x00282000, b"OB", bytes(20 << 20))],
    ],
    ids=["elements", "items", "elements in a frame's group", "nesting", "profile"],
)
def test_counts_out_of_all_proportion(post, inserted):
    refused(post(deflated(dicom_dataset(PIXELS), inserted)), 413, "too_much_work")


def test_too_many_fragments(post):
    file = compressed(PIXELS, uid.JPEGLSLossless, [imagecodecs.jpegls_encode(PIXELS)])
    file = file.removesuffix(SEQUENCE_END) + element(ITEM, b"") * 400_000 + SEQUENCE_END
    refused(post(file), 413, "too_much_work", "fragments")


def test_an_enhanced_file_may_have_many_elements_for_each_frame():
    frames = noise((2000, 1, 2))
    group = element(ITEM, b"", element(PRIVATE, b"OB") * 200 + ITEM_END, UNDEFINED)
    file = deflated(dicom_dataset(frames), [element(PER_FRAME, b"SQ", group * len(frames))])
    assert np.array_equal(loaded(file), frames)


def test_an_icon_is_not_the_image():
    icon = Dataset(dicom_dataset(noise((4, 4), seed=1)))
    dataset = dicom_dataset(PIXELS, IconImageSequence=[icon])
    dataset["IconImageSequence"].is_undefined_length = True
    icon.is_undefined_length_sequence_item = True
    assert np.array_equal(loaded(dicom(dataset)), PIXELS)


def test_a_deflated_file_that_is_cut_short():
    with pytest.raises(RefusalError, match="truncated"):
        load(deflated(dicom_dataset(noise((64, 64))))[:-1000])


GRAY, GRAY12 = noise((64, 64)), noise((64, 64), np.uint16) >> 4
STREAMS = {
    uid.JPEGBaseline8Bit: (GRAY, imagecodecs.jpeg8_encode(GRAY)),
    uid.JPEGExtended12Bit: (GRAY12, imagecodecs.jpeg8_encode(GRAY12, bitspersample=12)),
    uid.JPEGLosslessSV1: (GRAY12, imagecodecs.ljpeg_encode(GRAY12, bitspersample=12)),
    uid.JPEGLSLossless: (GRAY, imagecodecs.jpegls_encode(GRAY)),
    uid.JPEG2000Lossless: (GRAY, imagecodecs.jpeg2k_encode(GRAY, codecformat="j2k")),
}


@pytest.mark.parametrize("syntax", STREAMS, ids=lambda syntax: syntax.keyword)
def test_half_a_stream_and_an_end_marker(post, syntax):
    pixels, stream = STREAMS[syntax]
    assert loaded(compressed(pixels, syntax, [stream])).shape == pixels.shape
    half = bytes(stream[: len(stream) // 2]) + b"\xff\xd9"
    refused(post(compressed(pixels, syntax, [half])), 422, "damaged_image")


def test_a_jpeg_of_too_many_scans(post):
    stream = saved(GRAY, "JPEG", progressive=True)
    last_scan = stream[stream.rindex(b"\xff\xda") : -2]
    file = compressed(GRAY, uid.JPEGExtended12Bit, [stream[:-2] + last_scan * 600 + stream[-2:]])
    refused(post(file), 413, "too_much_work", "scans")
