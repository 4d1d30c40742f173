"""Small requests to one worker, from `wrk`: a client in Python would itself be the limit."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import table
from benchmarks.driver import Call
from benchmarks.photos import Photos
from benchmarks.services import PEERS, Workload, jpeg, matrix, png, report, started
from histeq.api.openapi import EXAMPLE
from tests.servers import Server

CONNECTIONS = 8
SCRIPT = Path(__file__).with_name("post.lua")


class Round(NamedTuple):
    per_second: float
    median_ms: float
    cpu_ms: float
    """For one request, in all of the service's processes."""


def workloads(photos: Photos) -> Iterator[Workload]:
    rgb, gray = photos.rgb(224, 224), photos.gray(256, 256)
    yield Workload("8 × 8 JSON matrix", lambda: matrix(np.array(EXAMPLE)), PEERS[:1], 1.2)
    yield Workload("224 × 224 RGB JPEG", lambda: jpeg(rgb), PEERS, 1.5)
    yield Workload("224 × 224 RGB JPEG, /v1/equalize", lambda: report(rgb), PEERS[:1], 1.5)
    yield Workload("256 × 256 gray PNG, CLAHE", lambda: png(gray, "?method=clahe"), PEERS[:1], 2)


def run(photos: Photos, only: str, rounds: int, seconds: float) -> None:
    if not shutil.which("wrk"):
        print("The table of small requests needs the program wrk.")
        return
    table.head("Workload", "Service", "Requests/s", "Median ms", "CPU ms", "× fastest peer", "Aim")
    chosen = [each for each in workloads(photos) if only in each.title]
    with ExitStack() as stack:
        servers = started(stack, chosen, workers=1)
        for workload in chosen:
            rivals = {name: servers[name] for name in ("histeq", *workload.peers)}
            _compare(workload, rivals, rounds, max(round(seconds), 1))


def _compare(workload: Workload, servers: dict[str, Server], rounds: int, seconds: int) -> None:
    call = workload.make()
    measured: dict[str, list[Round]] = {name: [] for name in servers}
    for _ in range(1 + rounds):  # The first is to warm up.
        for name, server in servers.items():
            measured[name].append(_drive(server, call.for_service(name), seconds))
    medians = {name: Round(*np.median(own[1:], axis=0)) for name, own in measured.items()}
    fastest = max(medians[name].per_second for name in workload.peers)
    for name, median in medians.items():
        ours = name == "histeq"
        table.row(
            workload.title if ours else "",
            name,
            f"{median.per_second:,.0f}",
            f"{median.median_ms:.1f}",
            f"{median.cpu_ms:.2f}",
            f"{median.per_second / fastest:.2f}",
            table.aim(workload.aim if ours else None),
        )


def _drive(server: Server, call: Call, seconds: int) -> Round:
    flags = ["--threads=1", f"--connections={CONNECTIONS}", f"--duration={seconds}s"]
    with tempfile.TemporaryDirectory() as folder:
        (body := Path(folder, "body")).write_bytes(call.body)
        command = ["wrk", *flags, "--timeout=30s", f"--script={SCRIPT}", server.url + call.path]
        before = server.cpu_seconds()
        output = subprocess.check_output([*command, "--", body, call.content_type], text=True)
        cpu_seconds = server.cpu_seconds() - before
    summary = json.loads(output.splitlines()[-1])
    if summary["errors"]:
        raise RuntimeError(f"{call.path} failed {summary['errors']} times:\n{output}")
    return Round(
        1e6 * summary["requests"] / summary["microseconds"],
        summary["median_microseconds"] / 1000,
        1000 * cpu_seconds / max(summary["requests"], 1),
    )
