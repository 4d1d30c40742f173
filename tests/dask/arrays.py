"""Cutting arrays into chunks, and holding `histeq.dask` to the library."""

import warnings

import dask.array as da
import numpy as np

import histeq
import histeq.dask


def cut(rng, array, most=3):
    """As a Dask array with up to `most` uneven chunks along each axis."""
    chunks = []
    for length in array.shape:
        cuts = rng.integers(0, length, rng.integers(most))
        chunks.append(tuple(np.diff(np.unique([0, *cuts, length])).tolist()))
    return da.from_array(array, tuple(chunks), name=False, asarray=False)


def outcome(function, *arguments, **options):
    """The result or the refusal's words, and the warnings."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", histeq.HisteqWarning)
        try:
            result = function(*arguments, **options)
        except ValueError as error:
            result = f"{error.code}: {error}"
    return result, sorted(str(each.message) for each in issued)


def assert_like_library(chunked, **options):
    """Whole samples give equal results. Floats of few pixels do too, but for rounding."""
    image = chunked.compute()
    loaded = {k: v.compute() if isinstance(v, da.Array) else v for k, v in options.items()}
    expected, expected_warnings = outcome(histeq.equalize, image, **loaded)
    lazy, issued = outcome(histeq.dask.equalize, chunked, **options)
    assert issued == expected_warnings
    if isinstance(expected, str) or isinstance(lazy, str):
        assert lazy == expected
        return expected
    result = lazy.compute()
    assert (lazy.shape, lazy.dtype) == (result.shape, result.dtype)
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
    assert np.ma.isMaskedArray(result) == np.ma.isMaskedArray(expected)
    assert np.array_equal(np.ma.getmaskarray(result), np.ma.getmaskarray(expected))
    if result.shape == image.shape:
        assert lazy.chunks == chunked.chunks
    result, expected = np.asarray(result), np.asarray(expected)
    if image.dtype.kind == expected.dtype.kind == "f":
        finite = expected[np.isfinite(expected)].astype(float)
        np.testing.assert_allclose(result, expected, rtol=0, atol=np.ptp(finite) / 10_000)
    else:
        np.testing.assert_array_equal(result, expected)
    return result
