"""How time and memory grow from 10 to 100 megapixels: RGB JPEG in, PNG out."""

import time

from benchmarks import table
from benchmarks.driver import connect, send
from benchmarks.photos import Photos
from benchmarks.services import jpeg
from tests.servers import histeq


def run(photos: Photos) -> None:
    table.head("Megapixels", "Seconds", "× the first", "Peak MB above idle", "× the decoded image")
    first = None
    for width, height in ((4000, 2500), (12500, 8000)):
        call, times = jpeg(photos.rgb(width, height), "?format=png"), []
        with histeq() as server, connect(server.port) as connection:
            idle = server.memory()
            with server.watching_memory() as memory:
                send(connection, call)
            for _ in range(3):
                start = time.perf_counter()
                send(connection, call)
                times.append(time.perf_counter() - start)
        first, peak = first or min(times), max(memory) - idle
        table.row(
            f"{width * height // 10**6}",
            f"{min(times):.2f}",
            f"{min(times) / first:.1f}",
            f"{peak / 1e6:.0f}",
            f"{peak / (3 * width * height):.1f}",
        )
