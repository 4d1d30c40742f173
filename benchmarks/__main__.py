"""Run the benchmarks, and print their tables in Markdown."""

import argparse
from pathlib import Path

from benchmarks import (
    chunks,
    core,
    responsiveness,
    scaling,
    services,
    small_arrays,
    small_requests,
    volumes,
)
from benchmarks.photos import Photos
from histeq.core import loops

PARTS = {
    "services": lambda photos: services.run(photos, given.only, given.rounds, given.seconds),
    "small-requests": lambda photos: small_requests.run(
        photos, given.only, given.rounds, given.seconds
    ),
    "core": lambda photos: core.run(photos, given.only, given.rounds),
    "small-arrays": lambda photos: small_arrays.run(photos, given.only, given.rounds),
    "volumes": lambda photos: volumes.run(photos, given.only, given.rounds),
    "chunks": lambda photos: chunks.run(photos, given.only, given.rounds),
    "scaling": scaling.run,
    "responsiveness": responsiveness.run,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--part", choices=PARTS, action="append", help="by default all of them")
parser.add_argument("--only", default="", help="the workloads whose names contain this")
parser.add_argument("--rounds", type=int, default=5, help="for each workload; 1 gives a quick look")
parser.add_argument("--seconds", type=float, default=2, help="the length of a round")
parser.add_argument("--photo", type=Path, help="a large photograph, to use in place of the mosaic")
given = parser.parse_args()
photos = Photos(given.photo)

print("With the compiled loops." if loops.COMPILED else "On NumPy alone.")
for part in given.part or PARTS:
    print()
    PARTS[part](photos)
