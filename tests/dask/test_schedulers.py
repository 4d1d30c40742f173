"""The same result on threads and on a cluster, even one that loses a worker."""

import os
import signal

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import histeq
import histeq.dask

VOLUME = np.random.default_rng(0).integers(1000, 1200, (6, 40, 40), np.uint16)
VOLUME[2, 19:22, 19:22] = np.arange(9000, 9009).reshape(3, 3)
CASES = [
    {"axes": "DHW", "method": "stretch", "mask": VOLUME > 1020, "depth": 8},
    {"axes": "DHW", "method": "clahe", "tiles": "3x3x2"},
]


@pytest.fixture(scope="module")
def cluster_client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("options", CASES)
def test_threads_by_default(options):
    with dask.config.set(scheduler=None):
        result = histeq.dask.equalize(da.from_array(VOLUME, (2, 20, 20)), **options).compute()
    assert np.array_equal(result, histeq.equalize(VOLUME, **options))


@pytest.mark.parametrize("options", CASES)
def test_a_cluster(cluster_client, options):
    with dask.config.set(scheduler=None), cluster_client.as_current():
        result = histeq.dask.equalize(da.from_array(VOLUME, (2, 20, 20)), **options).compute()
        workers = da.zeros(1, chunks=1).map_blocks(lambda _: np.array([os.getpid()])).compute()
    assert os.getpid() not in workers
    assert np.array_equal(result, histeq.equalize(VOLUME, **options))


@pytest.mark.long
def test_a_worker_that_is_killed_while_counting_and_one_while_applying(cluster_client, tmp_path):
    fuse, test_process = tmp_path / "fuse", os.getpid()

    def read(chunk, block_id):
        if block_id == (1, 1, 1) and fuse.exists() and os.getpid() != test_process:
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    source = da.from_array(VOLUME, (2, 20, 20))
    source = source.map_blocks(read, meta=source)
    with dask.config.set(scheduler=None), cluster_client.as_current():
        fuse.touch()
        lazy = histeq.dask.equalize(source, **CASES[1])
        assert not fuse.exists()
        cluster_client.wait_for_workers(2, timeout=60)  # So that one is left.
        fuse.touch()
        result = lazy.compute()
        assert not fuse.exists()
    assert np.array_equal(result, histeq.equalize(VOLUME, **CASES[1]))
