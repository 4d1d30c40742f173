"""No request can hold a worker: jobs are stopped, and small ones pass large ones."""

import contextlib
import gzip
import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from histeq.api.admission import LARGE_JOBS, PROCESSES
from histeq.api.work import SMALL_JOB_FRAMES
from histeq.settings import MIB
from tests.api.calls import log_line, metric, sent, status_on
from tests.formats.dicom.files import deflated
from tests.formats.dicom.test_bounds import zeros
from tests.servers import MOUNT, histeq, mounted, wait_until
from tests.support import IMAGE, dicom_dataset, noise, npy, ok, refused, saved

pytestmark = pytest.mark.long

MATRIX = [[1, 2], [3, 4]]
TO_WEBP = "?format=webp"
STOPPED = "histeq_jobs_stopped_total"


@pytest.fixture(scope="module")
def endless():
    """A small PNG of 36 MP, on which the WebP encoder spends over ten seconds in one call."""
    return saved(np.tile(noise((20, 60)), (300, 100)), compress_level=1)


@pytest.fixture(scope="module")
def own_server():
    with histeq(max_queue=2) as server:
        yield server


@pytest.fixture
def server(own_server):
    yield own_server
    wait_until(lambda: not own_server.busy_job_processes())
    assert "ERROR" not in own_server.log()


def in_the_codec(server, count=1):
    """The job processes that are encoding `endless`, which takes hundreds of megabytes."""

    def found():
        large = [each for each in server.job_processes() if each.memory_info().rss > 250 * MIB]
        return len(large) >= count and large

    return wait_until(found)


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_job_past_its_time_is_stopped_inside_the_codec(endless):
    with histeq(max_job_seconds=1) as server:
        [process] = server.job_processes()
        reply = server.client.post(IMAGE + TO_WEBP, content=endless)
        refused(reply, 413, "too_much_work", "HISTEQ_MAX_JOB_SECONDS", "fewer pixels")
        assert has_ended(process)
        assert log_line(server, reply.headers["x-request-id"])["stopped"] == "timeout"
        assert metric(server, STOPPED, cause="timeout") == metric(server, STOPPED) == 1
        ok(server.client.post(IMAGE, json=MATRIX))


def test_a_mounted_application_stops_jobs_too(endless):
    with mounted(max_job_seconds=1) as server:
        reply = server.client.post(MOUNT + IMAGE + TO_WEBP, content=endless)
        refused(reply, 413, "too_much_work")
        ok(server.client.post(MOUNT + IMAGE, json=MATRIX))


@pytest.mark.parametrize("pipelined", [b"", b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"])
def test_a_job_whose_client_has_left_is_stopped(server, endless, pipelined):
    before, name = metric(server, STOPPED, cause="client_left"), f"left-{len(pipelined)}"
    headers = {"X-Request-ID": name}
    with sent(server, endless + pipelined, TO_WEBP, len(endless), headers=headers):
        [process] = in_the_codec(server)
    line = log_line(server, name)
    assert (line["status"], line["code"], line["stopped"]) == (499, "client_left", "client_left")
    assert has_ended(process)
    assert metric(server, STOPPED, cause="client_left") == before + 1


def test_small_requests_pass_large_ones_even_when_those_fill_the_queue(server, endless):
    done = metric(server, "histeq_requests_total", route=IMAGE)
    with contextlib.ExitStack() as stack:
        for _ in range(LARGE_JOBS + 2):
            stack.enter_context(sent(server, endless, TO_WEBP))
        in_the_codec(server, LARGE_JOBS)
        wait_until(lambda: metric(server, "histeq_queue_depth") == 2)
        ok(server.client.post("/v1/equalize", json=MATRIX))
        ok(server.client.post("/v1/equalize/plot", content=saved(noise((224, 224, 3)), "JPEG")))
        assert metric(server, "histeq_requests_total", route=IMAGE) == done
        reply = server.client.post(IMAGE + TO_WEBP, content=endless)
        refused(reply, 503, "busy", "HISTEQ_MAX_QUEUE")
        assert reply.headers["retry-after"] == "1"
    wait_until(lambda: metric(server, "histeq_requests_total", route=IMAGE) == done + 5)
    assert metric(server, "histeq_queue_depth") == 0


def test_a_job_that_only_looked_small_gives_way_and_is_done_later(server, endless):
    pixels = noise((700, 700))
    server.start_all_job_processes()
    with contextlib.ExitStack() as large:
        for _ in range(LARGE_JOBS):
            large.enter_context(sent(server, endless, TO_WEBP))
        [third] = set(server.job_processes()) - set(in_the_codec(server, LARGE_JOBS))
        third.suspend()  # The next job hangs there, as in a codec that a file sends into a loop.
        with sent(server, npy(pixels)) as hanging:
            time.sleep(0.2)
            ok(server.client.post(IMAGE, json=MATRIX))
            assert has_ended(third)
            assert metric(server, STOPPED, cause="preempted") == 1
            large.close()
            assert status_on(hanging) == 200


def test_a_job_of_many_frames_waits_with_the_large_ones(server, endless):
    with contextlib.ExitStack() as large:
        for _ in range(LARGE_JOBS):
            large.enter_context(sent(server, endless, TO_WEBP))
        in_the_codec(server, LARGE_JOBS)
        ok(server.client.post(IMAGE, content=npy(noise((SMALL_JOB_FRAMES, 2, 2, 1)))))
        with sent(server, npy(noise((SMALL_JOB_FRAMES + 1, 2, 2, 1)))) as waiting:
            wait_until(lambda: metric(server, "histeq_queue_depth") == 1)
            ok(server.client.post(IMAGE, json=MATRIX))
            assert metric(server, "histeq_queue_depth") == 1
            large.close()
            assert status_on(waiting) == 200


def test_small_requests_do_not_starve_a_large_one():
    large, small = saved(np.zeros((3000, 3000), np.uint8)), saved(noise((64, 64)))
    with histeq(max_memory_bytes="48MiB") as server, ThreadPoolExecutor(4 * PROCESSES) as pool:
        answered = []

        def keep_asking():
            while not answered:
                ok(server.client.post(IMAGE, content=small))

        others = [pool.submit(keep_asking) for _ in range(4 * PROCESSES)]
        try:
            wait_until(lambda: metric(server, "histeq_requests_total", route=IMAGE) > 50)
            ok(server.client.post(IMAGE, content=large))
        finally:
            answered.append(True)
        for each in others:
            each.result()


def test_a_crash_costs_only_its_request(endless):
    with histeq() as server:
        for sign, status in ((signal.SIGSEGV, 500), (signal.SIGKILL, 503)):
            with sent(server, endless, TO_WEBP) as connection:
                in_the_codec(server)[0].send_signal(sign)
                assert status_on(connection) == status
        assert metric(server, STOPPED, cause="crashed") == 2
        wait_until(lambda: not server.busy_job_processes())
        for idle in server.job_processes():
            idle.kill()
        wait_until(lambda: not server.job_processes())
        ok(server.client.post(IMAGE, json=MATRIX))
        assert server.log().count("startup complete") == 1


def test_job_processes_end_with_their_worker(endless):
    with histeq() as server, sent(server, endless, TO_WEBP):
        in_the_codec(server)
        processes = server.job_processes()
        server.workers()[0].kill()
        wait_until(lambda: all(map(has_ended, processes)), 5)


def test_the_end_of_the_grace_time_stops_a_job(endless):
    with histeq(grace_seconds=1) as server, sent(server, endless, TO_WEBP):
        [process] = in_the_codec(server)
        server.process.terminate()
        assert server.process.wait(30) == 0
        wait_until(lambda: has_ended(process), 5)


def test_many_frames_and_bands_in_3_kb_hold_nobody_up(server):
    body = gzip.compress(npy(np.zeros((10_000, 1, 1, 256), np.uint8)))
    headers = {"Content-Encoding": "gzip"}
    for query in ("?method=clahe", "?method=clahe&tiles=1"):
        with (
            sent(server, body, query, headers=headers),
            sent(server, body, query, headers=headers),
        ):
            ok(server.client.post(IMAGE, json=MATRIX, timeout=10))
    reply = server.client.post(IMAGE + "?method=clahe", content=body, headers=headers)
    refused(reply, 413, "too_much_work", "256 bands")


def test_a_dicom_that_inflates_past_the_memory_budget_is_refused():
    file = deflated(dicom_dataset(noise((2, 2))), zeros(250))
    with histeq(max_memory_bytes="64MiB") as server:
        refused(server.client.post(IMAGE, content=file), 413, "too_much_memory")
        assert server.peak_memory() < 432 * MIB  # The bound that the start logs.


def test_a_report_of_millions_of_bins_leaves_the_event_loop_free(server):
    body = npy(np.tile(np.uint16([[[0], [65535]]]), 128))
    [worker] = server.workers()
    with sent(server, body, "?bins=65536", route="/v1/equalize"):
        wait_until(server.busy_job_processes)
        before = worker.memory_info().rss
        [process] = wait_until(
            lambda: [each for each in server.job_processes() if each.memory_info().rss > 150 * MIB]
        )
        process.suspend()  # In the middle of the work, so that the worker must do without it.
        assert server.client.get("/healthz", timeout=10).status_code == 200
        assert worker.memory_info().rss < before + 16 * MIB


def test_more_bins_than_any_image_needs_are_refused_from_the_header(server):
    deep, plain = npy(np.zeros((1, 2, 200), np.uint16)), npy(np.zeros((1, 2, 200), np.uint8))
    for route in ("/v1/equalize", "/v1/histogram"):
        reply = server.client.post(route + "?bins=65536", content=deep)
        refused(reply, 413, "too_much_work", "13,107,200 bins", "fewer bins")
        ok(server.client.post(route + "?bins=65536&bands=1", content=deep))
    ok(server.client.post("/v1/histogram?bins=65536", content=plain))


def test_a_list_of_histograms_with_too_many_planes_is_refused(server):
    one = {"planes": [{"name": f"band{band}", "histogram": [1]} for band in range(256)]}
    body = gzip.compress(json.dumps({"pixels": MATRIX, "basis": [one] * 1025}).encode(), 1)
    reply = server.client.post(IMAGE, content=body, headers={"Content-Encoding": "gzip"})
    refused(reply, 413, "too_much_work", "262,400 planes")
