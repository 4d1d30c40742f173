"""Rows with any mixture of filters are read as pypng reads them."""

import tracemalloc
import zlib

import numpy as np
import png
import pytest

from histeq.core import loops
from histeq.formats.common.limits import Limits
from histeq.formats.png import chunks, reader
from histeq.formats.png.rows import decode_frame
from tests.support import refused


def stream_of(filters, rows):
    return zlib.compress(np.column_stack([filters, rows]).astype(np.uint8).tobytes())


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("color_type", [0, 2, 4, 6])
@pytest.mark.parametrize(("width", "height"), [(1, 40), (300, 1), (70, 37)])
def test_mixed_filters(rng, width, height, color_type, bits):
    header = chunks.Header(width, height, bits, color_type)
    pixel_bytes = header.channels * bits // 8
    filters = rng.integers(0, 5, height, np.uint8)
    rows = rng.integers(0, 256, (height, width * pixel_bytes), np.uint8)
    stream = stream_of(filters, rows)
    file = chunks.assemble(header, chunks.chunk(b"IDAT", stream))
    expected = np.array(list(png.Reader(bytes=file).read()[2]))
    assert np.array_equal(decode_frame(header, [stream], {}).reshape(height, -1), expected)
    assert np.array_equal(
        loops.unfilter(rows, filters, pixel_bytes).view(f">u{bits // 8}"), expected
    )


def test_an_unknown_filter_is_damage(post):
    stream = stream_of([0, 5], np.zeros((2, 4)))
    file = chunks.assemble(chunks.Header(4, 2, 8, 0), chunks.chunk(b"IDAT", stream))
    refused(post(file), 422, "damaged_image")


@pytest.mark.parametrize("compiled", {False, loops.COMPILED})
@pytest.mark.parametrize("bits", [8, 16])
def test_decoding_takes_no_more_memory_than_the_header_says(rng, monkeypatch, bits, compiled):
    monkeypatch.setattr(loops, "COMPILED", compiled)
    stream = stream_of(np.full(1000, 4), rng.integers(0, 256, (1000, 1000 * bits // 8)))
    file = chunks.assemble(chunks.Header(1000, 1000, bits, 0), chunks.chunk(b"IDAT", stream))
    header = reader.inspect(file, None, Limits())
    tracemalloc.start()
    try:
        pixels = header.decode().pixels
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= pixels.nbytes + header.decoder_bytes * pixels.size
