"""How time and memory grow from 10 to 100 megapixels: RGB JPEG in, PNG out."""

import statistics
import time

from benchmarks import table
from benchmarks.driver import Call, connect, send
from benchmarks.photos import Photos
from benchmarks.services import jpeg
from tests.servers import Server, histeq

SIZES = {10: (4000, 2500), 100: (12500, 8000)}
ROUNDS = 7


def _seconds(server: Server, call: Call) -> float:
    with connect(server.port) as connection:
        start = time.perf_counter()
        send(connection, call)
        return time.perf_counter() - start


def _peak(call: Call) -> int:
    with histeq() as server, server.watching_memory() as memory:
        _seconds(server, call)
    return max(memory) - memory[0]


def run(photos: Photos) -> None:
    calls = [jpeg(photos.rgb(*size), "?format=png") for size in SIZES.values()]
    with histeq() as server:
        rounds = [[_seconds(server, call) for call in calls] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    table.head("Megapixels", "Seconds", "× the first", "Peak MB above idle", "× the decoded image")
    for megapixels, seconds, peak in zip(SIZES, medians, map(_peak, calls), strict=True):
        table.row(
            f"{megapixels}",
            f"{seconds:.2f}",
            f"{seconds / medians[0]:.1f}",
            f"{peak / 1e6:.0f}",
            f"{peak / (3e6 * megapixels):.1f}",
        )
