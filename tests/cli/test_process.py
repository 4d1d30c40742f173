"""The command as a process: pipes, terminals, signals, a full disk, threads and imports."""

import os
import pty
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from histeq.cli.pool import AHEAD, Memory, in_order
from tests.servers import wait_until


def command(line, before="pass"):
    return [
        sys.executable,
        "-c",
        f"{before}\nfrom histeq.cli.main import main; main()",
        *line.split(),
    ]


def files():
    return sorted(each.name for each in Path().iterdir())


def test_standard_input_and_output(histeq):
    sent = Path("a.png").read_bytes()
    done = subprocess.run(command("equalize - --together"), input=sent, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, histeq("equalize a.png -o -")[1], b"")
    with Path("a.png").open("rb") as file:
        done = subprocess.run(command("equalize - -o a.png -f"), stdin=file, capture_output=True)
    assert (done.returncode, Path("a.png").read_bytes()) == (1, sent)


def test_a_terminal_gets_progress_and_no_image(histeq):
    ours, theirs = pty.openpty()
    assert subprocess.run(command("equalize a.png b.png"), stderr=theirs).returncode == 0
    assert subprocess.run(command("equalize a.png -o -"), stdout=theirs, stderr=theirs).returncode
    shown = b""
    while shown.count(b"\n") < 2:
        shown += os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert b"equalizing [##########          ] 1/2\r" in shown
    assert b"a terminal cannot show an image" in shown


def test_a_full_disk_leaves_the_old_file(histeq):
    Path("old.png").write_bytes(b"old")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    done = subprocess.run(command("equalize a.png -o old.png -f", limit), capture_output=True)
    assert (done.returncode, Path("old.png").read_bytes()) == (1, b"old")
    assert b"old.png cannot be written: File too large" in done.stderr
    assert files() == ["a.png", "b.png", "old.png"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_nothing(histeq, number):
    slow_disk = "import os, signal, time; os.fsync = lambda _: time.sleep(60)"
    slow_disk += "; signal.signal(signal.SIGINT, signal.default_int_handler)"  # If it is ignored.
    with subprocess.Popen(command("equalize .", slow_disk), stderr=subprocess.PIPE) as process:
        wait_until(lambda: len(files()) > 2)
        process.send_signal(number)
        assert (process.communicate(timeout=30)[1], process.returncode) == (b"", -number)
    assert files() == ["a.png", "b.png"]


@pytest.mark.parametrize(
    ("line", "spared"),
    [("--help", {"numpy"}), ("equalize --help", {"pydicom", "fastapi"}), ("plot x", {"fastapi"})],
)
def test_only_what_is_needed_is_imported(line, spared):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    words = subprocess.run(command(line, report), capture_output=True, text=True).stdout.split()
    assert "histeq.cli.main" in words
    assert not spared & {*words}


def test_threads_work_at_once_in_order_and_not_far_ahead():
    barrier, numbers = threading.Barrier(3, timeout=30), iter(range(300))
    outcomes = in_order(lambda number: (barrier.wait(), number)[1], numbers, 3)
    assert next(outcomes)[1].result() == 0
    assert numbers.__length_hint__() == 300 - 3 * AHEAD
    assert [outcome.result() for _, outcome in outcomes] == list(range(1, 300))


def test_jobs_share_half_of_the_memory_and_a_larger_one_runs_alone():
    memory, running, seen = Memory(200), [], []

    def work(need):
        with memory.admit(lambda: need, int):
            running.append(need)
            time.sleep(0.01)
            seen.append(list(running))
            running.remove(need)

    for _, outcome in in_order(work, [40, 40, 40, 150, 40, 10, 90] * 4, 6):
        outcome.result()
    assert all(sum(each) <= 100 or each == [150] for each in seen)
    assert max(map(len, seen)) > 1
