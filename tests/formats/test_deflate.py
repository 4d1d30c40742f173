"""The zlib streams of PNG and TIFF, read by zlib and libdeflate, and measured against zlib's."""

import heapq
import zlib

import imagecodecs
import numpy as np
import pytest

from histeq.formats.common import huffman
from histeq.formats.common.deflate import RUN_BYTES, RUN_PLACES, deflate


def residuals(rng, shape, spread):
    """What a row filter leaves of a noisy picture."""
    return rng.laplace(0, spread, shape).round().astype(int).astype(np.uint8)


def checked(*pieces):
    stream, data = b"".join(deflate(pieces)), b"".join(each.tobytes() for each in pieces)
    assert zlib.decompress(stream) == data
    assert imagecodecs.deflate_decode(stream, out=len(data)) == data
    return stream


def counts_of_every_kind(rng):
    fibonacci = np.round(1.618 ** np.arange(60)).astype(int)  # Huffman's tree would be 59 deep.
    yield from (np.ones(256, int), np.eye(256, dtype=int)[7], np.pad(fibonacci, (0, 196)))
    for _ in range(100):
        shares = rng.dirichlet(np.full(256, 10 ** rng.uniform(-2, 1)))
        yield rng.multinomial(rng.integers(1, 10**5), shares)


def test_any_counts_give_a_block_for_any_bytes(rng):
    """zlib refuses a code that leaves part of the code space unused."""
    for counts in counts_of_every_kind(rng):
        data = rng.permutation(np.arange(rng.integers(256, 300)).astype(np.uint8))
        twice = b"".join(2 * huffman.block(data, counts))
        assert zlib.decompressobj(-15).decompress(twice) == 2 * data.tobytes()


@pytest.mark.parametrize("spread", [1, 3, 10, 60])
def test_the_code_is_nearly_as_short_as_huffmans(rng, spread):
    counts = np.bincount(residuals(rng, 100_000, spread), minlength=256)
    heap, least = sorted(counts[counts > 0].tolist()), 0
    while heap[1:]:  # The bits of Huffman's code are the sum of all its merged counts.
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, merged)
        least += merged
    assert least <= counts @ huffman.code_lengths(counts)[:256] < 1.03 * least


def test_pieces_of_any_kind_and_length_make_one_stream(rng):
    kinds = [residuals(rng, 200_000, 5), np.zeros(200_000, np.uint8)]
    kinds += [rng.integers(0, 65536, (100_000, 2), np.uint16)]
    for _ in range(20):
        lengths = rng.choice([1, 2, 300, 65_535, 65_536, 99_999], rng.integers(1, 5))
        checked(*(kinds[rng.integers(3)][:length] for length in lengths))


@pytest.mark.parametrize("width", [1024, 1025, 2048])
@pytest.mark.parametrize("noisy_share", [0.05, 0.25, 0.5, 1])
def test_noise_beside_a_flat_area_is_about_as_small_as_zlibs(rng, width, noisy_share):
    rows = residuals(rng, (512, width), 6)
    rows[:, round(noisy_share * width) :] = 0
    assert len(checked(rows)) < 1.1 * len(zlib.compress(rows, 1))


def test_data_that_is_unlike_its_sample_hardly_grows(rng):
    runs = rng.integers(64, 192, (1024, RUN_BYTES), np.uint8)
    runs[(RUN_PLACES * len(runs)).astype(int)] = residuals(rng, (len(RUN_PLACES), RUN_BYTES), 4)
    assert len(checked(runs)) < 1.1 * runs.size
