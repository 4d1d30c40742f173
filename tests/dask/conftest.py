import dask
import pytest


@pytest.fixture(autouse=True)
def one_thread():
    """Tiny chunks are done sooner without threads."""
    with dask.config.set(scheduler="synchronous"):
        yield
