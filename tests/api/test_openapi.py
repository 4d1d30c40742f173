"""The OpenAPI document, held against the service by two outside tools."""

import importlib
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.support import ROOT, noise, pixels_of, plain_table, saved

DOCUMENT = ROOT / "openapi/openapi.json"
TOOLS = Path(sys.executable).parent


def run(folder, tool, *arguments):
    environment = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [TOOLS / tool, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
    return done.stdout + done.stderr


def test_schemathesis_finds_no_fault(server, tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_schema_conformance,response_headers_conformance,unsupported_method"
    )
    flags = ["--url", server.url, "--checks", checks, "--seed", "2026", "--max-examples", "60"]
    run(tmp_path, "schemathesis", "run", DOCUMENT, *flags, "--generation-database", "none")


def test_a_generated_client_uploads_a_file_and_sends_a_matrix(server, tmp_path, monkeypatch):
    flags = ["--path", DOCUMENT, "--meta", "none", "--output-path", "generated"]
    run(tmp_path, "openapi-python-client", "generate", *flags)
    monkeypatch.syspath_prepend(tmp_path)
    package, models, types, equalize, equalize_image = (
        importlib.import_module(f"generated{name}")
        for name in ("", ".models", ".types", ".api.images.equalize", ".api.images.equalize_image")
    )
    pixels = noise((6, 5))
    expected = plain_table(pixels)[pixels]

    def form():
        return models.FormInput(file=types.File(io.BytesIO(saved(pixels)), "a.png"))

    with package.Client(server.url, httpx_args={"trust_env": False}) as client:
        reply = equalize.sync(client=client, body=models.JsonInput(pixels=pixels.tolist()))
        assert reply.pixels == expected.tolist()
        reply = equalize.sync(client=client, body=form())
        assert reply.planes[0].lut == plain_table(pixels).tolist()
        file = equalize_image.sync(client=client, body=form()).payload.read()
        assert np.array_equal(pixels_of(file), expected)
        assert equalize.sync(client=client, body=form(), levels=2).code == "sample_out_of_range"
