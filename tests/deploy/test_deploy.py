"""The shipped nginx configuration at work, and the other files against their schemas."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import kubernetes_validate
import pytest
import yaml

from histeq.settings import MIB, Settings
from tests.servers import Server, free_port, histeq, wait_until
from tests.support import IMAGE, ROOT, noise, ok, program, refused, saved

COMPOSE_FILES = ["docker-compose.yml", "deploy/docker-compose.yml"]
MANIFESTS = list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))


def nginx(folder, *replicas):
    """The shipped configuration, with only its addresses and its folder changed."""
    port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    [line] = re.findall(r"server histeq:8000.*", text)
    lines = (line.replace("histeq:8000", f"127.0.0.1:{each.port}") for each in replicas)
    text = text.replace(line, "\n".join(lines)).replace("listen 8080", f"listen 127.0.0.1:{port}")
    (folder / "nginx.conf").write_text(text.replace("/tmp/", f"{folder}/"))
    user = "user root;" if os.geteuid() == 0 else ""  # Its workers must get into the folder.
    command = [program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-g", f"daemon off; {user}"]
    return Server([*command, "-c", folder / "nginx.conf"], port)


def test_killing_a_replica_under_load_fails_no_request(tmp_path):
    file, route = saved(noise((150, 150))), IMAGE + "?method=clahe&tiles=40"
    with histeq() as first, histeq() as second, nginx(tmp_path, first, second) as proxy:
        expected = ok(first.client.post(route, content=file))
        with ThreadPoolExecutor(8) as pool:
            replies = [pool.submit(proxy.client.post, route, content=file) for _ in range(300)]
            wait_until(lambda: first.log().count(IMAGE) > 30)
            first.kill()
            assert not replies[-1].done()
        assert {ok(reply.result()) for reply in replies} == {expected}
        assert "upstream" in proxy.log()  # nginx did run into the dead replica.

        large = saved(noise((1000, 1000, 3)))
        direct = ok(second.client.post(IMAGE, content=large))
        assert ok(proxy.client.post(IMAGE, content=large)) == direct
        refused(proxy.client.post(IMAGE, content=b"%PDF"), 415, "unsupported_format")
        refused(proxy.client.post(IMAGE, content=bytes(257 * MIB)), 413, "body_too_large")
        second.kill()
        refused(proxy.client.post(IMAGE, content=file), 503, "busy")


@pytest.mark.parametrize("name", COMPOSE_FILES)
def test_compose_files_keep_to_their_schema(name):
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / name], check=True)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("manifest", MANIFESTS, ids=lambda manifest: manifest["kind"])
def test_manifests_keep_to_their_schemas(manifest):
    kubernetes_validate.validate(manifest, "1.33", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(manifest | {"spec": {"replica": 2}}, "1.33", strict=True)


def containers():
    for name in COMPOSE_FILES:
        service = yaml.safe_load((ROOT / name).read_text())["services"]["histeq"]
        yield service["command"], service["environment"], service["mem_limit"].removesuffix("g")
    [pod] = MANIFESTS[0]["spec"]["template"]["spec"]["containers"]
    environment = {each["name"]: each.get("value", "") for each in pod["env"]}
    yield pod["command"], environment, pod["resources"]["limits"]["memory"].removesuffix("Gi")


@pytest.mark.parametrize(("command", "environment", "gibibytes"), list(containers()))
def test_memory_limits_fit_the_settings(command, environment, gibibytes):
    settings = Settings.read({name: text for name, text in environment.items() if "$" not in text})
    workers = int(command[command.index("--workers") + 1])
    each = 512 * MIB + settings.max_body_bytes + settings.max_memory_bytes
    assert workers * each < int(gibibytes) << 30
