"""The OpenAPI document, held against the service by two outside tools."""

import importlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import IMAGE, ROOT, noise, ok, pixels_of, plain_table, saved

DOCUMENT = ROOT / "openapi/openapi.json"
TOOLS = Path(sys.executable).parent
OPERATIONS = {
    path: operation
    for path, methods in json.loads(DOCUMENT.read_text())["paths"].items()
    for operation in methods.values()
}
PIXELS = noise((6, 5))
FORM, JSON = "multipart/form-data", "application/json"


def run(folder, tool, *arguments):
    environment = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [TOOLS / tool, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
    return done.stdout + done.stderr


@pytest.mark.long
def test_schemathesis_finds_no_fault(server, tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_schema_conformance,response_headers_conformance,unsupported_method"
    )
    flags = ["--url", server.url, "--checks", checks, "--seed", "2026", "--max-examples", "60"]
    run(tmp_path, "schemathesis", "run", DOCUMENT, *flags, "--generation-database", "none")


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """Imports a module of the client that openapi-python-client makes, which must not warn."""
    folder = tmp_path_factory.mktemp("client")
    flags = ["--path", DOCUMENT, "--meta", "none", "--output-path", "generated"]
    run(folder, "openapi-python-client", "generate", *flags, "--fail-on-warning")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name="": importlib.import_module(f"generated{name}")


@pytest.fixture
def call(generated, server):
    """Calls an operation with a kind of body, as a user of the generated client does."""
    models, types = generated(".models"), generated(".types")

    def call(operation, media_type=None, fields=None, **options):
        file = types.File(io.BytesIO(saved(PIXELS)), "a.png")
        if media_type == "application/octet-stream":
            options["body"] = file
        elif media_type:
            schema = operation["requestBody"]["content"][media_type]["schema"]
            model = getattr(models, schema["$ref"].rpartition("/")[2])
            is_json = media_type == "application/json"
            usual = {"pixels": PIXELS.tolist()} if is_json else {"file": file}
            options["body"] = model(**(fields or usual))
        module = generated(f".api.{operation['tags'][0]}.{operation['operationId']}")
        with generated().Client(server.url, httpx_args={"trust_env": False}) as client:
            return module.sync(client=client, **options)

    return call


@pytest.mark.parametrize("path", OPERATIONS)
def test_every_route_works_from_a_generated_client(call, client, path):
    operation = OPERATIONS[path]
    if "requestBody" not in operation:
        reply = call(operation)
        assert "histeq_" in reply if path == "/metrics" else reply.status == "ok"
        return
    for media_type in operation["requestBody"]["content"]:
        reply = call(operation, media_type)
        is_json = media_type == "application/json"
        sent = {"json": PIXELS.tolist()} if is_json else {"content": saved(PIXELS)}
        expected = client.post(path, **sent)
        if expected.headers["content-type"] == "application/json":
            assert reply.to_dict() == ok(expected)
        else:
            assert reply.payload.read() == ok(expected)
        assert call(operation, media_type, levels=2).code == "sample_out_of_range"


def test_a_generated_client_gets_the_right_pixels(call):
    table, form = plain_table(PIXELS), "multipart/form-data"
    assert call(OPERATIONS["/v1/equalize"], "application/json").pixels == table[PIXELS].tolist()
    assert call(OPERATIONS["/v1/equalize"], form).planes[0].lut == table.tolist()
    file = call(OPERATIONS["/v1/equalize/image"], form).payload.read()
    assert np.array_equal(pixels_of(file), table[PIXELS])


@pytest.mark.parametrize("name", ["png", "jpeg", "webp", "tiff", "bmp", "npy", "csv", "matrix"])
def test_a_generated_client_gets_every_format(call, generated, post, name):
    chosen = generated(".models").EqualizeImageFormat(name)
    reply = call(OPERATIONS[IMAGE], FORM, format_=chosen)
    assert reply.payload.read() == post(saved(PIXELS), IMAGE, format=name).content


def test_a_generated_client_does_the_textbooks_exercises(call, generated):
    models, lut = generated(".models"), OPERATIONS["/v1/lut"]
    counts, target = [790, 1023, 850, 656, 329, 245, 122, 81], [0, 0, 0, 0.15, 0.2, 0.3, 0.2, 0.15]
    for media_type, histogram in [(JSON, counts), (FORM, " ".join(map(str, counts)))]:
        reply = call(lut, media_type, {"histogram": histogram}, formula=models.LutFormula.CDF)
        assert reply.planes[0].lut == [1, 3, 5, 6, 6, 7, 7, 7]
    options = {"method": models.LutMethod.MATCH, "rule": models.LutRule.NEAREST}
    reply = call(lut, JSON, {"histogram": counts, "reference": target}, **options)
    assert reply.planes[0].lut == [3, 4, 5, 6, 6, 7, 7, 7]


def test_a_generated_client_sends_saved_histograms_as_the_basis(call, generated):
    saved_reply = call(OPERATIONS["/v1/histogram"], FORM).to_dict()
    histogram = generated(".models").JsonInputBasisType2.from_dict(saved_reply)
    for basis in (histogram, [histogram, histogram]):
        fields = {"pixels": PIXELS[:1].tolist(), "basis": basis}
        reply = call(OPERATIONS["/v1/equalize"], JSON, fields)
        assert reply.pixels == plain_table(PIXELS)[PIXELS[:1]].tolist()
