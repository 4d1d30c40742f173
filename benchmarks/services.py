"""histeq beside its peers, end to end."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks import table
from benchmarks.driver import Call, Round, connect, drive, send
from benchmarks.peers import REPORT
from benchmarks.photos import Photos
from histeq.core import loops
from histeq.core.arrays import Array
from tests.servers import Server, free_port, histeq
from tests.support import IMAGE, saved, tiff

WORKERS, CLIENTS = 2, 4
PEERS = ("OpenCV", "libvips", "Pillow")
# The ratios to the fastest peer that large images aim at.
PNG_AIM, JPEG_AIM, MATRIX_AIM = 6, 2, 8


class Workload(NamedTuple):
    title: str
    make: Callable[[], Call]
    peers: tuple[str, ...]
    aim: float | None = None


def png(pixels: Array, query: str = "") -> Call:
    """As Pillow saves it: with adaptive row filters, like most PNG files."""
    return Call.upload(IMAGE + query, saved(pixels), "image/png")


def jpeg(pixels: Array, query: str = "") -> Call:
    return Call.upload(IMAGE + query, saved(pixels, "JPEG", quality=90), "image/jpeg")


def deep_tiff(pixels: Array) -> Call:
    """Uncompressed, as cameras and microscopes write it."""
    return Call.upload(IMAGE, tiff(pixels), "image/tiff")


def report(pixels: Array) -> Call:
    return replace(jpeg(pixels), path="/v1/equalize", peer_path=REPORT)


def matrix(pixels: Array) -> Call:
    body = json.dumps({"pixels": pixels.tolist()}).encode()
    return Call("/v1/equalize", body, "application/json")


def workloads(photos: Photos) -> Iterator[Workload]:
    gray, rgb = partial(photos.gray, 4000, 3000), partial(photos.rgb, 4000, 3000)
    yield Workload("512 × 512 gray PNG", lambda: png(photos.gray(512, 512)), PEERS)
    yield Workload("3 MP RGB PNG", lambda: png(photos.rgb(2000, 1500)), PEERS, PNG_AIM)
    yield Workload("12 MP gray PNG", lambda: png(gray()), PEERS, PNG_AIM)
    # Pillow has no CLAHE, and libvips has only a sliding window, which is another algorithm.
    yield Workload(
        "12 MP gray PNG, CLAHE", lambda: png(gray(), "?method=clahe"), PEERS[:1], PNG_AIM
    )
    yield Workload("3 MP RGB JPEG", lambda: jpeg(photos.rgb(2000, 1500)), PEERS, JPEG_AIM)
    yield Workload("12 MP RGB JPEG", lambda: jpeg(rgb()), PEERS, JPEG_AIM)
    yield Workload(
        "12 MP RGB JPEG, CLAHE", lambda: jpeg(rgb(), "?method=clahe"), PEERS[:1], JPEG_AIM
    )
    yield Workload(
        "12 MP RGB JPEG, channels", lambda: jpeg(rgb(), "?color=channels"), PEERS[1:], JPEG_AIM
    )
    # No peer keeps saturation, so they do their usual, lighter work.
    yield Workload(
        "12 MP RGB JPEG, proportional", lambda: jpeg(rgb(), "?color=proportional"), PEERS, JPEG_AIM
    )
    yield Workload(
        "3 MP RGB JPEG, /v1/equalize", lambda: report(photos.rgb(2000, 1500)), PEERS[:1], JPEG_AIM
    )
    yield Workload("12 MP 16-bit TIFF", lambda: deep_tiff(photos.deep(4000, 3000)), PEERS[:2])
    yield Workload(
        "1 MP JSON matrix", lambda: matrix(photos.gray(1000, 1000)), PEERS[:1], MATRIX_AIM
    )


def peer(name: str, workers: int) -> Server:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "--factory", f"benchmarks.peers:{name.lower()}"]
    flags = [f"--port={port}", f"--workers={workers}", "--timeout-worker-healthcheck=60"]
    return Server(command + flags, port, workers=workers)


def started(stack: ExitStack, chosen: list[Workload], workers: int) -> dict[str, Server]:
    """histeq, and the peers that these workloads need."""
    servers = {"histeq": histeq(workers, no_extension=int(not loops.COMPILED))}
    servers |= {name: peer(name, workers) for each in chosen for name in each.peers}
    for server in servers.values():
        stack.enter_context(server)
    servers["histeq"].start_all_job_processes()
    return servers


def run(photos: Photos, only: str, rounds: int, seconds: float) -> None:
    measures = "Requests/s", "Median ms", "p95 ms", "Reply kB", "× fastest peer"
    table.head("Workload", "Service", *measures, "Aim")
    chosen = [each for each in workloads(photos) if only in each.title]
    with ExitStack() as stack:
        servers = started(stack, chosen, WORKERS)
        for workload in chosen:
            ports = {name: servers[name].port for name in ("histeq", *workload.peers)}
            _compare(workload, ports, rounds, seconds)


def _compare(workload: Workload, ports: dict[str, int], rounds: int, seconds: float) -> None:
    call = workload.make()
    calls = {name: call.for_service(name) for name in ports}
    sizes = {}
    for name, port in ports.items():
        with connect(port) as connection:
            sizes[name] = len(send(connection, calls[name]))
        drive(port, calls[name], CLIENTS, seconds / 4)  # To warm up.
    measured: dict[str, list[Round]] = {name: [] for name in ports}
    for _ in range(rounds):
        for name, port in ports.items():
            measured[name].append(drive(port, calls[name], CLIENTS, seconds))
    rates = {name: np.median([each.per_second for each in own]) for name, own in measured.items()}
    fastest = max(rate for name, rate in rates.items() if name != "histeq")
    for name, own in measured.items():
        latencies = np.concatenate([each.latencies for each in own]) * 1000
        table.row(
            workload.title if name == "histeq" else "",
            name,
            f"{rates[name]:.1f}",
            *(f"{each:.0f}" for each in np.percentile(latencies, [50, 95])),
            f"{sizes[name] / 1000:,.0f}",
            f"{rates[name] / fastest:.2f}",
            table.aim(workload.aim if name == "histeq" else None),
        )
