import os
import subprocess
import sys

import psutil
import pytest

from histeq.machine import numpy_environment, usable_cpus, usable_memory
from histeq.settings import SettingError, Settings
from tests.servers import cgroup_files


def test_the_defaults_of_the_contract():
    settings = Settings.read({"HISTEQ_PORT": "tcp://set-by-kubernetes", "HISTEQ_API_KEYS": ""})
    assert (settings.max_body_bytes, settings.max_matrix_bytes) == (256 * 2**20, 64 * 2**20)
    assert (settings.max_pixels, settings.max_queue) == (120_000_000, 64)
    assert settings.api_keys == settings.cors_origins == ()


def test_values_as_operators_write_them():
    settings = Settings.read(
        {
            "HISTEQ_MAX_BODY_BYTES": "2 MiB",
            "HISTEQ_MAX_MATRIX_BYTES": "5kb",
            "HISTEQ_MAX_PIXELS": "1_000",
            "HISTEQ_API_KEYS": "a, b,",
            "HISTEQ_CORS_ORIGINS": "https://a.example/",
            "HISTEQ_ROOT_PATH": "tools/histeq/",
            "HISTEQ_FORMATS": "PNG, jpg",
        }
    )
    assert (settings.max_body_bytes, settings.max_matrix_bytes) == (2 * 2**20, 5000)
    assert (settings.max_pixels, settings.api_keys) == (1000, ("a", "b"))
    assert settings.cors_origins == ("https://a.example",)
    assert (settings.root_path, settings.formats) == ("/tools/histeq", ("png", "jpeg"))


@pytest.mark.parametrize(
    "setting",
    [
        "MAX_BODY_BYTES=0",
        "MAX_PIXELS=many",
        "MAX_QUEUE=-1",
        "MAX_SIDE=2000000",
        "API_KEYS=,",
        "FORMATS=,",
        "FORMATS=png,pdf",
        "ROOT_PATH=https://a.example/histeq",
        "ROOT_PATH=/a/../b",
        "CORS_ORIGINS=a.example",
    ],
)
def test_a_bad_value_names_its_setting(setting):
    name, value = f"HISTEQ_{setting}".split("=")
    with pytest.raises(SettingError, match=name):
        Settings.read({name: value})


def test_a_bad_value_stops_the_start_and_shows_no_key():
    environment = os.environ | {"HISTEQ_API_KEYS": "secret with spaces"}
    command = [sys.executable, "-m", "histeq", "serve", "--port=0"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert done.stderr.startswith("histeq: HISTEQ_API_KEYS must be")
    assert "secret" not in done.stderr


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "9900000 100000"}, 16),
        ({"pod/cpu.max": "50000 100000", "pod/app/cpu.max": "400000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_workers_follow_the_cpu_quota(tmp_path, monkeypatch, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert usable_cpus(cgroup_files(tmp_path, files)) == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, None),
        ({"memory.max": "max"}, None),
        ({"memory.max": "1073741824"}, 1 << 30),
        ({"pod/memory.max": "536870912", "pod/app/memory.max": "1073741824"}, 1 << 29),
        ({"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
        ({"memory/memory.limit_in_bytes": "1073741824"}, 1 << 30),
        ({"memory/pod/app/memory.limit_in_bytes": "536870912"}, 1 << 29),
        ({"memory/memory.stat": "rss 5\nhierarchical_memory_limit 536870912\n"}, 1 << 29),
        ({"memory/memory.stat": "hierarchical_memory_limit 9223372036854771712\n"}, None),
        ({"memory/another/memory.limit_in_bytes": "536870912"}, None),
    ],
)
def test_usable_memory_is_the_tightest_limit(tmp_path, files, expected):
    machine = psutil.virtual_memory().total
    assert usable_memory(cgroup_files(tmp_path, files)) == (expected or machine)


@pytest.mark.parametrize(
    ("vendor", "family", "flags", "disabled"),
    [
        ("AuthenticAMD", 25, "avx2 avx512f sha_ni", True),
        ("AuthenticAMD", 25, "avx2 sha_ni", False),
        ("AuthenticAMD", 26, "avx2 avx512f sha_ni", False),
        ("GenuineIntel", 6, "avx2 avx512f sha_ni", False),
    ],
)
def test_numpy_goes_without_avx512_on_zen_4_alone(tmp_path, vendor, family, flags, disabled):
    (tmp_path / "proc").mkdir()
    text = f"vendor_id\t: {vendor}\ncpu family\t: {family}\nmodel\t: 1\nflags\t: {flags}\n"
    (tmp_path / "proc/cpuinfo").write_text(text)
    assert ("NPY_DISABLE_CPU_FEATURES" in numpy_environment(tmp_path)) == disabled
