"""Sound DICOM files of the rarer kinds, against the standard's formulas and DCMTK."""

from pathlib import Path

import imagecodecs
import numpy as np
import pydicom.data
import pytest
from pydicom import uid
from pydicom.pixels import apply_color_lut

from tests.formats.dicom.files import big_endian, compressed, shown_by_dcmtk, table
from tests.support import dicom, dicom_dataset, distance, load, loaded, noise, refused, saved

RAMP = np.array([[0, 1000, 2000, 4095]], np.uint16)
COLORS = ("Red", "Green", "Blue")


def test_a_file_that_only_mentions_the_deflated_syntax():
    dataset = dicom_dataset(RAMP, AvailableTransferSyntaxUID=uid.DeflatedExplicitVRLittleEndian)
    assert np.array_equal(loaded(dicom(dataset)), RAMP)


@pytest.mark.parametrize("bare", [False, True])
def test_big_endian(bare):
    dataset = dicom_dataset(RAMP, PixelData=RAMP.astype(">u2").tobytes())
    assert np.array_equal(loaded(big_endian(dataset, bare)), RAMP)


def with_palette(indices, colors, bits, stored_as, first=0, swapped=False):
    dataset = dicom_dataset(indices, "PALETTE COLOR")
    for name, entries in zip(COLORS, colors.T, strict=True):
        data = entries.astype(stored_as).tobytes()
        data = np.frombuffer(data + b"\0" * (len(data) % 2), "<u2")
        name += "PaletteColorLookupTable"
        dataset.add_new(f"{name}Descriptor", "US", [len(colors) % 65536, first, bits])
        dataset.add_new(f"{name}Data", "OW", data.astype(">u2" if swapped else "<u2").tobytes())
    if swapped and indices.itemsize == 2:
        dataset.PixelData = indices.astype(">u2").tobytes()
    return big_endian(dataset) if swapped else dicom(dataset)


@pytest.mark.parametrize("swapped", [False, True], ids=["little-endian", "big-endian"])
@pytest.mark.parametrize(("bits", "stored_as"), [(16, "<u2"), (8, "<u2"), (8, "u1")])
@pytest.mark.parametrize(("count", "first"), [(3, 0), (4, 2), (256, 0), (1024, 0), (65536, 0)])
def test_palettes(count, first, bits, stored_as, swapped):
    colors = noise((count, 3), np.uint8 if bits == 8 else np.uint16)
    index_type = np.uint8 if count <= 256 else np.uint16
    indices = np.array([[0, 1, 2, 3, count // 2, count - 1]], index_type)
    file = with_palette(indices, colors, bits, stored_as, first, swapped)
    pixels = loaded(file)
    assert np.array_equal(pixels, colors[(indices.astype(int) - first).clip(0, count - 1)])
    assert distance(pixels >> (bits - 8), shown_by_dcmtk(file)).max() <= 1


def segmented(words, count):
    dataset = dicom_dataset(np.arange(count, dtype=np.uint8)[None], "PALETTE COLOR")
    for name in COLORS:
        name += "PaletteColorLookupTable"
        dataset.add_new(f"{name}Descriptor", "US", [count, 0, 16])
        dataset.add_new(f"Segmented{name}Data", "OW", np.array(words, "<u2").tobytes())
    return dicom(dataset)


def test_a_segmented_palette():
    discrete, linear, copy_of_linear = [0, 2, 7, 100], [1, 3, 400], [2, 1, 8, 0]
    file = segmented([*discrete, *linear, 0, 1, 1000, *copy_of_linear], 9)
    assert loaded(file)[0, :, 0].tolist() == [7, 100, 200, 300, 400, 1000, 800, 600, 400]


def test_a_segment_that_copies_itself(post):
    refused(post(segmented([0, 1, 7, 2, 9, 6, 0], 9)), 422, "damaged_image", "palette")


@pytest.mark.parametrize("name", ["spring", "fall", "hotiron"])
def test_the_standards_own_palettes(name):
    source = pydicom.dcmread(pydicom.data.get_palette_files(f"{name}.dcm")[0])
    indices = np.arange(256, dtype=np.uint8)[None]
    dataset = dicom_dataset(indices, "PALETTE COLOR")
    dataset.update(source.group_dataset(0x28))
    assert distance(loaded(dicom(dataset)), apply_color_lut(indices, source)).max() <= 1


@pytest.mark.parametrize("high_bit", [11, 13, 15])
@pytest.mark.parametrize("values", [RAMP, RAMP.astype(np.int16) - 2048], ids=["u2", "i2"])
def test_stored_bits_that_are_not_the_lowest(values, high_bit):
    dataset = dicom_dataset(values, bits=12, HighBit=high_bit)
    dataset.PixelData = (values << (high_bit - 11) | (high_bit > 11)).tobytes()
    assert np.array_equal(loaded(dicom(dataset)), values)
    assert distance(shown_by_dcmtk(dicom(dataset)), RAMP / 4095 * 255).max() <= 1


@pytest.mark.parametrize(("coded", "precision"), [(RAMP, 12), (RAMP << 4, 16)])
def test_high_bit_in_a_compressed_file(coded, precision):
    stream = imagecodecs.ljpeg_encode(coded, bitspersample=precision)
    file = compressed(RAMP, uid.JPEGLosslessSV1, [stream], bits=12, HighBit=15)
    assert np.array_equal(loaded(file), RAMP)


@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize("shape", [None, "IDENTITY", "INVERSE"])
@pytest.mark.parametrize("entries", [None, np.arange(4096), np.arange(4096)[::-1]])
def test_what_a_viewer_shows_brighter_is_higher(photometric, shape, entries):
    dataset = dicom_dataset(RAMP, photometric, 12)
    if shape:
        dataset.PresentationLUTShape = shape
    if entries is not None:
        dataset.ModalityLUTSequence = table(0, entries * 16)
    file = dicom(dataset)
    assert distance(loaded(file) / 4095 * 255, shown_by_dcmtk(file)).max() <= 1.5


PRIMARIES = np.array([[[1, 0, 0]] * 2 + [[0, 0, 1]] * 2 + [[0.2, 0.8, 0.4]] * 2])
# PS3.3 C.7.6.3.1.2
TO_FULL = [[0.2990, 0.5870, 0.1140], [-0.1687, -0.3313, 0.5], [0.5, -0.4187, -0.0813]]
TO_PARTIAL = [[0.2568, 0.5041, 0.0979], [-0.1482, -0.2910, 0.4392], [0.4392, -0.3678, -0.0714]]


@pytest.mark.parametrize("bits", [12, 16])
def test_deep_ybr(bits):
    rgb, half = PRIMARIES * (2**bits - 1), 2 ** (bits - 1)
    ybr = (rgb @ np.transpose(TO_FULL) + [0, half, half]).clip(0, 2**bits - 1).round()
    file = dicom(dicom_dataset(ybr.astype(np.uint16), "YBR_FULL", bits))
    assert distance(loaded(file), rgb).max() <= 2**bits / 2000


def test_partial_ybr():
    ybr = (PRIMARIES * 255 @ np.transpose(TO_PARTIAL) + [16, 128, 128]).round().astype(np.uint8)
    dataset = dicom_dataset(ybr, "RGB", PhotometricInterpretation="YBR_PARTIAL_422")
    dataset.PixelData = ybr.reshape(-1, 6)[:, [0, 3, 1, 2]].tobytes()
    assert distance(loaded(dicom(dataset)), PRIMARIES * 255).max() <= 1


@pytest.mark.parametrize(
    ("elements", "word"),
    [
        ({"PhotometricInterpretation": "HSV"}, "HSV"),
        ({"PhotometricInterpretation": "YBR_RCT"}, "YBR_RCT"),
        ({"PhotometricInterpretation": "SOMETHING"}, "unknown"),
        ({"BitsAllocated": 12}, "12 bits"),
    ],
)
def test_what_is_not_read_is_not_called_damaged(post, elements, word):
    file = dicom(dicom_dataset(noise((2, 2, 3)), "RGB", **elements))
    refused(post(file), 422, "unsupported_image", word)


def test_a_jpeg_process_that_is_not_read(post):
    pixels = noise((8, 8))
    hierarchical = saved(pixels, "JPEG").replace(b"\xff\xc0", b"\xff\xc5", 1)
    file = compressed(pixels, uid.JPEGExtended12Bit, [hierarchical])
    refused(post(file), 422, "unsupported_image", "JPEG")


@pytest.mark.parametrize(
    "name",
    [
        *("MR_small_implicit", "MR_small_expb", "rtdose_rle", "rtdose_expb", "image_dfl"),
        *("SC_rgb_small_odd_big_endian", "SC_ybr_full_422_uncompressed"),
        *("SC_rgb_rle_16bit_2frame", "examples_overlay"),
    ],
)
def test_the_parser_finds_what_pydicom_finds(name):
    path = Path(pydicom.data.get_testdata_file(f"{name}.dcm", download=False))
    expected = pydicom.dcmread(path).pixel_array
    assert np.array_equal(load(path.read_bytes()).pixels.reshape(expected.shape), expected)
