"""`equalize` and `histogram` for Dask arrays, which may be larger than memory."""

try:
    import dask.array  # noqa: F401
except ImportError as error:
    raise ImportError(
        "histeq.dask needs Dask, which comes with the extra histeq[dask]; "
        "in a clone, run: pip install '.[dask]'"
    ) from error

from histeq.dask.functions import equalize, histogram

__all__ = ["equalize", "histogram"]
