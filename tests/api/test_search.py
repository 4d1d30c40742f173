"""A seeded search for a body under 100 kB that keeps a small request waiting."""

import contextlib
import gzip
import json
import math
import time
from urllib.parse import urlencode

import numpy as np
import pytest

from histeq.api.admission import PROCESSES
from tests.api.calls import sent
from tests.api.forms import MULTIPART, form_of
from tests.servers import histeq
from tests.support import ROUTES, animated, dicom, dicom_dataset, npy, ok, saved, tiff

LARGEST_BODY = 100_000
FRAMES, BANDS = [1, 1, 30, 1000, 10_000], [1, 1, 3, 4, 64, 256]
SIDES = [1, 2, 16, 256, 700, 6000, 16_000, 1_000_000]
METHODS = [
    {},
    {"method": "stretch"},
    {"method": "match"},
    {"method": "threshold"},
    *({"method": "clahe", "tiles": tiles} for tiles in (1, 8, 256)),
]
OPTIONS = {
    "format": ["png", "jpeg", "webp", "tiff", "matrix", "csv", "npy"],
    "bins": [65536],
    "color": ["channels", "linked", "proportional"],
    "strength": [0.5],
    "nodata": [0],
    "depth": [16],
}


# A format's writer, and the most frames, bands and bytes a sample that it gets.
FORMATS = {
    "npy": (npy, 10_000, 256, 8),
    "tiff": (lambda p: tiff(p, compression="zlib", planarconfig="contig"), 1000, 256, 8),
    "json": (lambda p: json.dumps(p[0, :1000, :1000].tolist()).encode(), 1, 4, 8),
    "dicom": (lambda p: dicom(dicom_dataset(p[..., 0])), 10_000, 1, 2),
    "png": (lambda p: saved(picture(p[0])), 1, 4, 2),
    "jpeg": (lambda p: saved(picture(p[0]), "JPEG", progressive=True), 1, 3, 1),
    "jp2": (lambda p: saved(picture(p[0, :2000, :2000]), "JPEG2000", tile_size=(32, 32)), 1, 3, 1),
    "webp": (lambda p: saved(picture(p[0]), "WEBP", lossless=True, method=0), 1, 4, 1),
    "gif": (lambda p: animated(p[..., 0], "GIF"), 1000, 1, 1),
}


def picture(frame):
    return frame[..., 0] if frame.shape[-1] == 1 else frame


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def candidate(rng, most_bytes):
    """A description, a gzip body and a query. None if the draw makes no small file."""
    name = pick(rng, list(FORMATS))
    write, most_frames, most_bands, most_size = FORMATS[name]
    dtype = np.dtype(pick(rng, [each for each in "BHfd" if np.dtype(each).itemsize <= most_size]))
    frames, bands = min(pick(rng, FRAMES), most_frames), min(pick(rng, BANDS), most_bands)
    shape = (frames, pick(rng, SIDES), pick(rng, SIDES), bands)
    if math.prod(shape) * dtype.itemsize > most_bytes:
        return None
    pattern = np.array([0, 255 if dtype == np.uint8 else 65535, 7, 0, 99, 3, 200], dtype)
    count = math.prod(shape)
    try:
        file = write(np.tile(pattern, count // len(pattern) + 1)[:count].reshape(shape))
    except Exception:  # The format cannot hold this shape.
        return None
    options = pick(rng, METHODS) | {
        name: pick(rng, values) for name, values in OPTIONS.items() if rng.random() < 0.3
    }
    roles = [b"file", b"reference"] if options.get("method") == "match" else [b"file"]
    body = gzip.compress(form_of(*((role, file) for role in roles)), 6)
    return (f"{name} {dtype} {shape}", body, options) if len(body) <= LARGEST_BODY else None


@pytest.mark.parametrize(
    ("count", "most_bytes", "patience"),
    [
        pytest.param(10, 4_000_000, 15, marks=pytest.mark.long),
        pytest.param(300, 40_000_000, 2, marks=pytest.mark.slow),
    ],
)
def test_no_small_body_keeps_a_small_request_waiting(rng, count, most_bytes, patience):
    """Each body is sent once for every job process. The short search may share its machine."""
    headers, waits = MULTIPART | {"Content-Encoding": "gzip"}, []
    with histeq() as server:
        while len(waits) < count:
            if not (found := candidate(rng, most_bytes)):
                continue
            (title, body, options), route = found, pick(rng, ROUTES)
            query = "?" + urlencode(options)
            with contextlib.ExitStack() as clients:
                for _ in range(PROCESSES):
                    clients.enter_context(sent(server, body, query, route=route, headers=headers))
                time.sleep(0.02)
                start = time.monotonic()
                ok(server.client.post("/v1/equalize", json=[[1, 2], [3, 4]]))
                waits.append((time.monotonic() - start, f"{title} to {route}{query}"))
        assert "ERROR" not in server.log()
    for seconds, title in sorted(waits, reverse=True)[:5]:
        print(f"\n{seconds:.2f} s behind {title}", end="")
    assert max(waits)[0] < patience
