"""NPY in and out, against NumPy's own reader and writer."""

import contextlib
import io

import numpy as np
import pytest

import histeq
from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.support import IMAGE, codes, file_of, load, noise, npy, ok, refused, saved

TYPES = ["b1", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]


def array_of(data):
    return np.load(io.BytesIO(data))


@pytest.mark.parametrize("kind", TYPES)
def test_every_type_byte_order_and_version(post, rng, kind):
    array = rng.uniform(-100 * (kind[0] in "if"), 100, (5, 7, 3)).round(0).astype(kind)
    for order, layout, version in [("<", "C", 1), (">", "F", 2), (">", "C", 3)]:
        file = npy(array.astype(order + kind, order=layout), (version, 0))
        assert np.array_equal(
            load(file).pixels[0], array * np.uint8(255) if kind == "b1" else array
        )
        result, expected = array_of(ok(post(file, IMAGE))), histeq.equalize(array)
        assert load(file).pixels.dtype == ("u1" if kind == "b1" else kind)
        assert result.dtype == expected.dtype
        assert np.array_equal(result, expected)


def test_int64_is_plain_numbers_as_in_the_library(post):
    array = np.array([[52, 55], [61, 59]], np.int64)
    assert array_of(ok(post(npy(array), IMAGE))).tolist() == [[0, 85], [255, 170]]
    for own in (
        array_of(ok(post(npy(array), IMAGE, range="own"))),
        histeq.equalize(array, range="own"),
    ):
        assert (own.tolist(), own.dtype) == ([[52, 55], [61, 58]], np.int64)


@pytest.mark.parametrize(
    "shape",
    [
        (4, 5),
        (4, 5, 1),
        (4, 5, 2),
        (4, 5, 4),
        (4, 5, 256),
        (1, 4, 5, 1),
        (3, 4, 5, 1),
        (2, 4, 5, 6),
    ],
)
def test_an_array_comes_back_in_its_shape(post, shape):
    array = np.asfortranarray(noise(shape))
    reply = ok(post(npy(array), strength=0))
    assert (reply["image"]["media_type"], codes(reply)) == ("application/x-npy", [])
    assert np.array_equal(array_of(file_of(reply)), array)


def test_one_frame_and_other_formats(post):
    stack = noise((3, 4, 5, 3))
    assert np.array_equal(array_of(ok(post(npy(stack), IMAGE, frame=2, strength=0))), stack[2])
    for pixels in (stack[0], stack[0, ..., 0]):
        result = ok(post(saved(pixels), IMAGE, format="npy", strength=0))
        assert np.array_equal(array_of(result), pixels)
    assert codes(ok(post(npy(stack) + npy(stack)))) == ["pages_dropped"]


def test_arrays_as_mask_and_reference(client):
    arrays = {"file": [[5, 6, 7]], "mask": [[True, False, True]], "reference": [[200]]}
    files = {
        name: npy(np.array(each, bool if name == "mask" else "u1")) for name, each in arrays.items()
    }
    result = array_of(ok(client.post(IMAGE, params={"method": "match"}, files=files)))
    assert result.tolist() == [[200, 6, 200]]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([[{}, 1]], object), "pickled objects"),
        (np.zeros((2, 2), [("a", "u1"), ("b", "O")]), "records"),
        (np.zeros((2, 2), complex), "'<c16'"),
        (np.array([["a"]]), "'<U1'"),
        (np.zeros(5), "(5,)"),
        (np.zeros((0, 5)), "(0, 5)"),
        (np.zeros((1, 1, 1, 1, 1)), "(1, 1, 1, 1, 1)"),
        (np.zeros((1, 1, 257)), "257"),
        (np.zeros((1, 1, 300)), "300 bands"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_array_that_is_no_image(post, array, words):
    refused(post(npy(array)), 422, "unsupported_image", words)


def test_the_limits_are_checked_from_the_header():
    header = npy(noise((3, 4, 5, 1)))[:128]
    for limits, words in [(Limits(max_frames=2), "FRAMES"), (Limits(max_pixels=59), "PIXELS")]:
        with pytest.raises(RefusalError, match=words):
            reading.inspect(header, None, limits)


def test_a_file_cut_anywhere_is_refused():
    file = npy(noise((3, 4), np.uint16))
    for length in range(6, len(file)):
        with pytest.raises(RefusalError, match="damaged or truncated"):
            load(file[:length])


@pytest.mark.filterwarnings("ignore")  # NumPy warns of what it finds in a header.
def test_fuzzed_headers_agree_with_numpy(rng):
    seed, compared = npy(noise((3, 4, 2), np.uint16)), 0
    for _ in range(4000):
        file = bytearray(seed)
        for at in rng.integers(6, 76, rng.integers(1, 3)):
            file[at] = rng.choice([*b"0123489<>|uifO(),' ", rng.integers(256)])
        try:
            pixels = load(bytes(file)).pixels
        except RefusalError as error:
            assert "cannot be decoded" not in error.detail, file  # noqa: PT017
            continue
        expected = None
        with contextlib.suppress(Exception):  # NumPy is stricter about the header's punctuation.
            expected = array_of(file)
        if expected is not None:
            np.testing.assert_array_equal(pixels.ravel(), expected.ravel())
            compared += 1
    assert compared > 50
