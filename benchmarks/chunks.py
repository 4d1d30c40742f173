"""`histeq.dask`: memory on a large array, time beside the library, and time as chunks multiply."""

import multiprocessing
import tempfile
import threading
import time
import timeit
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import psutil
import zarr
from skimage import exposure

import histeq
import histeq.dask
from benchmarks import table
from benchmarks.core import Work
from benchmarks.photos import Photos
from histeq.core.arrays import Array

CHUNK = 2048
LARGE, FITTING = 16 * CHUNK, 4 * CHUNK
SMALL_CHUNK, FEW_CHUNKS = 256, 200
METHODS = {"global": {}, "CLAHE": {"method": "clahe"}}
MOST_MIB, MOST_TIME_OVER_LIBRARY, MOST_TIME_OF_TENFOLD = 400, 2, 12


def run(photos: Photos, only: str, rounds: int) -> None:
    tile = photos.deep(CHUNK, CHUNK)
    if only in "2 GiB":
        _large(tile)
    with dask.config.set(scheduler="synchronous"):
        if only in "128 MiB":
            _fitting(np.tile(tile, (FITTING // CHUNK,) * 2), rounds)
        if only in "tenfold":
            _tenfold(tile[:SMALL_CHUNK, :SMALL_CHUNK].copy(), rounds)


def _large(tile: Array) -> None:
    """Each row gets a new process, whose memory no earlier row has grown."""
    table.head("2 GiB of uint16, Zarr to Zarr, two threads", "Seconds", "Growth, MiB", "At most")
    hot = tile >> 4
    hot[::501, ::499] = 65535
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "source"), Path(folder, "target")
        for pixels, methods in (tile, METHODS), (hot, {"CLAHE, hot pixels": METHODS["CLAHE"]}):
            _store(da.tile(da.from_array(pixels, CHUNK), (LARGE // CHUNK,) * 2), source)
            for title, options in methods.items():
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    seconds, grown = process.submit(_zarr_to_zarr, source, target, options).result()
                table.row(title, f"{seconds:.1f}", f"{grown / 2**20:.0f}", str(MOST_MIB))
    print()


def _store(array: da.Array, path: Path) -> None:
    """Without compression, which would take most of the time."""
    form = {"shape": array.shape, "chunks": array.chunksize, "dtype": array.dtype}
    array.store(zarr.create_array(path, **form, compressors=None, overwrite=True), lock=False)


def _zarr_to_zarr(source: Path, target: Path, options: dict[str, str]) -> tuple[float, int]:
    with dask.config.set(scheduler="threads", num_workers=2), _resident_memory() as sizes:
        start = time.perf_counter()
        _store(histeq.dask.equalize(da.from_zarr(source), **options), target)
        return time.perf_counter() - start, max(sizes) - sizes[0]


@contextmanager
def _resident_memory() -> Iterator[list[int]]:
    """In bytes, every 5 ms."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    try:
        yield sizes
    finally:
        done.set()


def _fitting(pixels: Array, rounds: int) -> None:
    """From chunks in memory to chunks in memory, and then with Dask cutting and joining too."""
    titles = "histeq.dask, ms", "Beside", "ms", "Our time over that", "At most"
    table.head("128 MiB of uint16, one thread", *titles)
    uncut = da.from_array(pixels, CHUNK, name=False)
    chunked = uncut.map_blocks(np.ascontiguousarray).persist()
    for title, options in METHODS.items():
        works = [partial(_equalized, chunked, options), partial(_joined, uncut, options)]
        ours, joined, theirs = _best([*works, partial(histeq.equalize, pixels, **options)], rounds)
        for name, taken in (title, ours), (f"{title}, from and to NumPy", joined):
            cells = f"{taken:,.0f}", "`histeq.equalize`", f"{theirs:,.0f}", f"{taken / theirs:.2f}"
            table.row(name, *cells, str(MOST_TIME_OVER_LIBRARY))

    side = FITTING // 8  # Our default tiles, with half a tile of overlap.
    clahe = partial(exposure.equalize_adapthist, kernel_size=side, clip_limit=2 / 256)
    overlapped = chunked.map_overlap(clahe, depth=side // 2, boundary="none", dtype=float)
    [theirs] = _best([overlapped.persist], 1)
    peer = "scikit-image under `map_overlap`"
    table.row("CLAHE", f"{ours:,.0f}", peer, f"{theirs:,.0f}", f"{ours / theirs:.3f}", "")
    print()


def _tenfold(chunk: Array, rounds: int) -> None:
    titles = f"{FEW_CHUNKS} chunks, ms", f"{10 * FEW_CHUNKS:,} chunks, ms", "Ratio", "At most"
    table.head(f"Chunks of {SMALL_CHUNK} × {SMALL_CHUNK}, one thread", *titles)
    few, many = (
        da.from_array(np.tile(chunk, (rows, FEW_CHUNKS // 5)), SMALL_CHUNK, name=False)
        for rows in (5, 50)
    )
    for title, options in METHODS.items():
        short, long = _best([partial(_equalized, each, options) for each in (few, many)], rounds)
        cells = f"{short:,.0f}", f"{long:,.0f}", f"{long / short:.1f}"
        table.row(title, *cells, str(MOST_TIME_OF_TENFOLD))


def _equalized(chunked: da.Array, options: dict[str, str]) -> da.Array:
    return histeq.dask.equalize(chunked, **options).persist()


def _joined(chunked: da.Array, options: dict[str, str]) -> Array:
    return histeq.dask.equalize(chunked, **options).compute()


def _best(works: list[Work], rounds: int) -> Array:
    """Milliseconds of the process's CPU time."""
    timer = partial(timeit.timeit, timer=time.process_time, number=1)
    return 1000 * np.min([[timer(work) for work in works] for _ in range(rounds)], axis=0)
