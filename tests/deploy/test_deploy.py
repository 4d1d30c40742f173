"""The shipped nginx configuration at work, and the other files against their schemas."""

import re
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from histeq import machine
from histeq.cli.sizing import choose_sizing
from histeq.settings import MIB
from tests.servers import histeq, nginx, wait_until
from tests.support import IMAGE, ROOT, noise, ok, program, refused, saved

COMPOSE_FILES = ["docker-compose.yml", "deploy/docker-compose.yml"]
MANIFESTS = list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))


@pytest.mark.long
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

        with socket.create_connection(("127.0.0.1", proxy.port)) as probe:  # It names no host.
            probe.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
            assert probe.recv(12, socket.MSG_WAITALL) == b"HTTP/1.1 200"

        large = saved(noise((1000, 1000, 3)))
        direct = ok(second.client.post(IMAGE, content=large))
        assert ok(proxy.client.post(IMAGE, content=large)) == direct
        refused(proxy.client.post(IMAGE, content=b"%PDF"), 415, "unsupported_format")
        refused(
            too_large := proxy.client.post(IMAGE, content=bytes(257 * MIB)), 413, "body_too_large"
        )
        second.kill()
        refused(unavailable := proxy.client.post(IMAGE, content=file), 503, "busy")
        for own in (too_large, unavailable):
            assert own.headers["access-control-allow-origin"] == "*"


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


def service_in(file):
    return yaml.safe_load(file.read_text())["services"]["histeq"]


def compose_environment(file, shell):
    """A container's variables by Compose's rules: `${...}` comes from the shell or from the .env
    beside the file, a later `env_file` overrides an earlier, and `environment` overrides all."""

    def variables(path):
        lines = path.read_text().splitlines() if path.exists() else []
        return dict(line.split("=", 1) for line in lines if not line.startswith("#"))

    service, known, found = service_in(file), variables(file.parent / ".env") | shell, {}
    for entry in service.get("env_file", []):
        found |= variables(file.parent / (entry if isinstance(entry, str) else entry["path"]))
    return {
        name: re.sub(r"\$\{(\w+):-\}", lambda match: known.get(match[1], ""), text or "")
        for name, text in (found | service.get("environment", {})).items()
    }


@pytest.mark.parametrize("name", COMPOSE_FILES)
def test_keys_reach_the_container_from_the_shell_or_the_top_level_env_file(tmp_path, name):
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy", ignore=shutil.ignore_patterns(".env"))
    file = Path(shutil.copy(ROOT / name, tmp_path / name))
    assert compose_environment(file, {})["HISTEQ_API_KEYS"] == ""
    assert compose_environment(file, {"HISTEQ_API_KEYS": "a"})["HISTEQ_API_KEYS"] == "a"
    (tmp_path / ".env").write_text("HISTEQ_API_KEYS=b\nHISTEQ_FORMATS=png\n")
    environment = compose_environment(file, {})
    assert (environment["HISTEQ_API_KEYS"], environment["HISTEQ_FORMATS"]) == ("b", "png")


def test_git_ignores_files_of_keys(tmp_path):
    git = [program("git"), "-C", tmp_path]
    subprocess.run([*git, "init", "--quiet"], check=True)
    shutil.copy(ROOT / ".gitignore", tmp_path)
    names = [".env", "deploy/.env", "deploy/shell.env"]
    done = subprocess.run([*git, "check-ignore", *names], capture_output=True, text=True)
    assert done.stdout.split() == names[:2]


def containers():
    for name in COMPOSE_FILES:
        service = service_in(ROOT / name)
        yield service["command"], service["mem_limit"].removesuffix("g")
    [pod] = MANIFESTS[0]["spec"]["template"]["spec"]["containers"]
    yield pod["command"], pod["resources"]["limits"]["memory"].removesuffix("Gi")


@pytest.mark.parametrize(("command", "gibibytes"), list(containers()))
def test_memory_limits_leave_2_gib_for_a_job(monkeypatch, command, gibibytes):
    monkeypatch.setattr(machine, "usable_memory", lambda: int(gibibytes) << 30)
    monkeypatch.setattr(machine, "physical_memory", lambda: 64 << 30)
    chosen = choose_sizing({}, int(command[command.index("--workers") + 1]))
    assert chosen.peak <= int(gibibytes) << 30
    assert chosen.settings.max_memory_bytes >= 2 << 30
    assert chosen.settings.max_body_bytes == 256 * MIB  # As in nginx.conf.
