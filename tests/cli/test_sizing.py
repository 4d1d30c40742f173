"""Workers and budgets under a memory limit."""

import logging
from concurrent.futures import ThreadPoolExecutor

import cv2
import httpx
import pytest
from skimage import data

from histeq import machine
from histeq.cli import sizing
from histeq.settings import MIB, Settings
from tests.servers import histeq_within
from tests.support import IMAGE, ROUTES, noise, refused

GIB = 1 << 30


@pytest.fixture
def choose(monkeypatch):
    def on_machine(limit, cpus=8, memory=64 * GIB, workers=None, **settings):
        monkeypatch.setattr(machine, "usable_cpus", lambda: cpus)
        monkeypatch.setattr(machine, "physical_memory", lambda: memory)
        monkeypatch.setattr(machine, "usable_memory", lambda: limit or memory)
        environment = {f"HISTEQ_{name.upper()}": value for name, value in settings.items()}
        return sizing.choose_sizing(environment, workers)

    return on_machine


@pytest.mark.parametrize(("limit", "memory"), [(None, 8 * GIB), (40 * GIB, 64 * GIB)])
def test_ample_memory_keeps_the_defaults(choose, limit, memory):
    chosen = choose(limit, memory=memory)
    assert (chosen.workers, chosen.settings) == (8, Settings())


@pytest.mark.parametrize("cpus", [1, 2, 64])
@pytest.mark.parametrize("mebibytes", [448, 512, 1000, 1024, 2048, 3072, 8192, 60_000])
def test_the_defaults_fit_any_limit_and_use_it(choose, mebibytes, cpus):
    chosen = choose(mebibytes * MIB, cpus)
    assert 1 <= chosen.workers <= cpus
    assert chosen.peak <= mebibytes * MIB
    assert chosen.settings == Settings() or chosen.peak > 0.99 * mebibytes * MIB


def test_a_small_machine_is_a_limit_too(choose):
    assert choose(None, memory=2 * GIB) == choose(2 * GIB)


def test_workers_follow_the_limit(choose):
    assert [choose(n * GIB).workers for n in (1, 2, 4, 8)] == [1, 2, 4, 8]
    assert choose(8 * GIB, max_memory_bytes="3GiB").workers == 2


def test_what_is_set_stays_and_the_rest_makes_room(choose):
    chosen = choose(GIB, max_body_bytes="300MiB", max_matrix_bytes="50MiB")
    assert (chosen.settings.max_body_bytes, chosen.settings.max_matrix_bytes) == (
        300 * MIB,
        50 * MIB,
    )
    assert chosen.peak <= GIB
    chosen = choose(GIB, max_memory_bytes="640MiB")
    assert (chosen.settings.max_memory_bytes, chosen.peak) == (640 * MIB, GIB)
    chosen = choose(2 * GIB, workers=4)
    assert chosen.workers == 4
    assert chosen.peak <= 2 * GIB


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("budget", ["500MiB", "2GiB"])
def test_the_start_says_what_was_chosen(choose, caplog, monkeypatch, budget, compiled):
    monkeypatch.setattr(sizing.loops, "COMPILED", compiled)
    caplog.set_level(logging.INFO)
    choose(GIB, max_memory_bytes=budget, api_keys="secret").log(logging.getLogger("start"))
    for words in ("Workers: 1", "MiB for jobs", "MiB for uploads", "limit of 1024 MiB", "Keys: 1"):
        assert words in caplog.text
    assert "secret" not in caplog.text
    assert ("may pass the limit" in caplog.text) == (budget == "2GiB")
    assert ("NumPy alone" in caplog.text) != compiled


def photograph(width, height):
    """With grain, so that the file is as large as a camera's."""
    pixels = cv2.add(cv2.resize(data.astronaut(), (width, height)), noise((height, width, 3)) // 16)
    return cv2.imencode(".jpg", pixels)[1].tobytes()


@pytest.mark.parametrize("rounds", [1, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.long
def test_50_clients_within_1_gib(tmp_path, rounds):
    file, routes = photograph(4000, 3000), ROUTES if rounds > 1 else [IMAGE]
    with (
        histeq_within(GIB, tmp_path) as server,
        httpx.Client(base_url=server.url, timeout=300, trust_env=False) as client,
        ThreadPoolExecutor(50) as pool,
    ):

        def post(index):
            return client.post(routes[index % len(routes)], files={"file": file}).status_code

        assert "limit of 1024 MiB" in server.log()
        statuses = list(pool.map(post, range(50 * rounds)))
        assert 200 in statuses
        assert {*statuses} <= {200, 503}
        if rounds > 1:
            reply = client.post(IMAGE, content=photograph(12_000, 8400))
            if reply.status_code != 200:
                refused(reply, 413, "too_much_memory", "HISTEQ_MAX_MEMORY_BYTES")
        peak = server.peak_memory()
    print(f"\n{statuses.count(200)} of {len(statuses)} done, peak {peak / MIB:.0f} MiB")
    assert peak < GIB
