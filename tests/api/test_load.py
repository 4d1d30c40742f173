"""Overload, stalls and dying processes, on real servers."""

import contextlib
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import httpx
import numpy as np
import pytest
from skimage import data

from histeq.formats.common.limits import Limits
from histeq.jobs.inputs import read_inputs
from histeq.jobs.job import inspect
from histeq.jobs.tasks import EqualizeToFile
from histeq.settings import MIB
from tests.api.calls import CLOSE, metric, sent, status_on
from tests.formats.samples import SAMPLES
from tests.servers import histeq, wait_until
from tests.support import IMAGE, ROUTES, noise, ok, saved

SMALL = saved(noise((8, 8)))
# Small to send, and a second or so of work.
SLOW = saved(np.zeros((3000, 3000), np.uint8) + np.arange(3000, dtype=np.uint8))
SLOWLY = "?method=clahe&tiles=256"


@pytest.mark.long
def test_stalled_uploads_hold_no_slot_and_end_in_408():
    with histeq(stall_seconds=2, max_queue=0) as server, contextlib.ExitStack() as stack:
        stalled = [stack.enter_context(sent(server, b"\x89PNG", length=999)) for _ in range(9)]
        ok(server.client.post(IMAGE, content=SMALL))
        assert {status_on(each) for each in stalled} == {408}


@pytest.mark.long
def test_a_reader_that_stalls_gives_its_memory_back():
    large = saved(np.zeros((3000, 3000, 3), np.uint8))
    job = inspect(read_inputs([("file", large)], [("format", "bmp")], Limits()), Limits())
    with (  # There is no room for a second job beside the first one's reply.
        histeq(stall_seconds=1, max_memory_bytes=EqualizeToFile().memory(job)) as server,
        sent(server, large, "?format=bmp") as unread,
    ):
        assert status_on(unread) == 200
        ok(server.client.post(IMAGE + "?format=bmp", content=large))


@pytest.mark.long
def test_sigterm_finishes_running_requests():
    with histeq() as server, sent(server, SLOW, SLOWLY) as running:
        time.sleep(0.2)
        server.process.terminate()
        assert status_on(running) == 200
        while running.recv(MIB):
            pass
        assert server.process.wait(30) == 0


@pytest.mark.long
def test_the_grace_time_is_bounded():
    with histeq(grace_seconds=1, stall_seconds=600) as server, sent(server, b"x", length=9):
        [worker] = server.workers()
        worker.suspend()  # So that it is deaf to the signal.
        server.process.terminate()
        server.process.wait(45)
        assert not worker.is_running()


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.long
def test_a_dead_worker_is_replaced_and_metrics_add_up(workers):
    with histeq(workers) as server:
        for _ in range(20):
            ok(server.client.post(IMAGE, content=SMALL, headers=CLOSE))
        wait_until(lambda: metric(server, "histeq_requests_total", route=IMAGE) == 20)
        server.workers()[0].kill()
        wait_until(lambda: server.log().count("startup complete") == workers + 1)
        ok(server.client.post(IMAGE, content=SMALL, headers=CLOSE))
        wait_until(
            lambda: metric(server, "histeq_request_duration_seconds_count", route=IMAGE) == 21
        )


@pytest.mark.long
def test_200_clients_at_once():
    image = cv2.resize(data.camera(), (2500, 2000))
    file, expected = cv2.imencode(".png", image)[1].tobytes(), cv2.equalizeHist(image)
    limits = httpx.Limits(max_connections=None)
    with (
        histeq(2, max_queue=8, max_memory_bytes="128MiB", max_body_bytes="8MiB") as server,
        httpx.Client(base_url=server.url, limits=limits, timeout=120, trust_env=False) as client,
        server.watching_memory() as memory,
        ThreadPoolExecutor(200) as pool,
    ):
        replies = list(
            pool.map(lambda _: client.post(IMAGE + "?formula=opencv", content=file), range(200))
        )
    assert Counter(reply.status_code for reply in replies).keys() == {200, 503}
    [result] = {reply.content for reply in replies if reply.status_code == 200}
    assert np.array_equal(cv2.imdecode(np.frombuffer(result, np.uint8), 0), expected)
    print(f"\npeak {max(memory) / MIB:.0f} MiB")
    assert max(memory) < 2 * (512 + 8 + 128) * MIB  # The bound in docs/deployment.md.


@pytest.mark.parametrize("count", [600, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.long
def test_nothing_grows(rng, count):
    files = [sample.file for sample in SAMPLES.values()]

    def mix(server, count):
        for index in range(count):
            file = files[index % len(files)]
            body = [file, file, file[: len(file) // 2], b"[[1,2],[3]]", b"%PDF"][rng.integers(5)]
            route = rng.choice(ROUTES, p=[0.3, 0.48, 0.02, 0.1, 0.1])
            assert server.client.post(route, files={"file": body}).status_code < 500

    def usage(server):
        [worker] = server.workers()
        folder = Path(worker.environ()["PROMETHEUS_MULTIPROC_DIR"])
        descriptors = [each.num_fds() for each in (worker, *server.job_processes())]
        return server.memory(), descriptors, len(list(folder.iterdir()))

    with histeq() as server:
        server.start_all_job_processes()
        mix(server, 500)
        before = usage(server)
        mix(server, count)
        after = usage(server)
    print(f"\nbytes, descriptors and files: {before} before, {after} after")
    assert after[0] < before[0] + 24 * MIB
    assert after[1:] == before[1:]


@pytest.mark.slow
def test_a_108_megapixel_photograph():
    file = cv2.imencode(".jpg", cv2.resize(data.astronaut(), (12000, 9000)))[1].tobytes()
    with histeq(max_memory_bytes="2GiB") as server:  # As in docker-compose.yml.
        for route in ROUTES:
            ok(server.client.post(route, content=file))
        result = ok(server.client.post(IMAGE + "?format=png", content=file))
    assert cv2.imdecode(np.frombuffer(result, np.uint8), 1).shape == (9000, 12000, 3)
