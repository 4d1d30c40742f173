"""What must be quick: refusals, the health check under load, and the figure."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import httpx

from benchmarks import table
from benchmarks.driver import drive
from benchmarks.photos import Photos
from benchmarks.services import jpeg, matrix, png
from tests.api.bombs import BOMBS
from tests.api.forms import MULTIPART
from tests.servers import histeq
from tests.support import IMAGE


def _milliseconds(request: Callable[..., httpx.Response], *path: str, **form: object) -> float:
    start = time.perf_counter()
    request(*path, **form)
    return 1000 * (time.perf_counter() - start)


def run(photos: Photos) -> None:
    table.head("Measured on one worker", "ms")
    loads = {
        "JPEG": jpeg(photos.rgb(4000, 3000)),
        "CLAHE": png(photos.gray(4000, 3000), "?method=clahe"),
        "matrices": matrix(photos.gray(3000, 3000)),
    }
    with histeq() as server, ThreadPoolExecutor(1) as background:
        post, get = server.client.post, server.client.get
        refusals = {
            name: _milliseconds(post, IMAGE, content=BOMBS[name][0], headers=MULTIPART)
            for name in BOMBS
        }
        slowest = max(refusals, key=refusals.__getitem__)
        table.row(f"The slowest of {len(refusals)} refusals: {slowest}", f"{refusals[slowest]:.0f}")

        for name, call in loads.items():
            load, waits = background.submit(drive, server.port, call, 8, 3), []
            while not load.done():
                waits.append(_milliseconds(get, "/healthz"))
                time.sleep(0.01)
            load.result()
            table.row(f"The slowest `/healthz` while 8 clients send {name}", f"{max(waits):.0f}")

        for title, size in (("0.3", (640, 480)), ("12", (4000, 3000))):
            call = jpeg(photos.rgb(*size))
            form = {"content": call.body, "headers": {"content-type": call.content_type}}
            figure, file = (
                min(_milliseconds(post, route, **form) for _ in range(3))
                for route in ("/v1/equalize/plot", IMAGE)
            )
            table.row(
                f"What the figure adds to the image route at {title} MP", f"{figure - file:.0f}"
            )
