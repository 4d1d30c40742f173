import numpy as np
import pytest

from tests.servers import histeq


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(scope="session")
def server():
    with histeq() as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    return server.client


@pytest.fixture(scope="session")
def post(client):
    """Send a file, or a list or dict as JSON, with options in the query."""

    def send(body, route="/v1/equalize", **options):
        form = {"content": body} if isinstance(body, bytes) else {"json": body}
        return client.post(route, params=options, **form)

    return send
