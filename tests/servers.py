"""Real servers on loopback, for tests and benchmarks."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import psutil

from histeq.api.admission import PROCESSES

ROOT = Path(__file__).parents[1]
MOUNT = "/tools/histeq"  # Where tests/api/host.py has it.


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"not within {seconds} s")
        time.sleep(0.02)
    return result


def cgroup_files(root, files):
    """Lay out under `root` what Linux shows to a process in the cgroup /pod/app."""
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (tree | {"proc/self/cgroup": "3:cpuset:/another\n0::/pod/app\n"}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


class Server:
    """A process group that serves on `port`, as a context manager."""

    def __init__(self, command, port, environment=None, workers=0):
        self.command, self.port, self.worker_count = command, port, workers
        self.url = f"http://127.0.0.1:{port}"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("HISTEQ_")}
        self.environment = inherited | (environment or {})

    def __enter__(self):
        self._log = tempfile.TemporaryFile("a+b")
        self.process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        try:
            wait_until(self._started, 90)
        except BaseException:
            self.__exit__()
            raise
        return self

    def _started(self):
        assert self.process.poll() is None, self.log()
        if self.log().count("startup complete") < self.worker_count:
            return False
        with contextlib.suppress(httpx.TransportError):
            return self.client.get("/healthz", timeout=5)

    def __exit__(self, *error):
        self.client.close()
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.kill()
        self._log.close()

    def kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def log(self):
        """The whole lines so far. A read can see the first part of a line that is being written."""
        written = os.pread(self._log.fileno(), 1 << 26, 0)
        return written[: written.rfind(b"\n") + 1].decode()

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in alive if "--multiprocessing-fork" in child.cmdline()]

    def job_processes(self):
        children = [child for worker in self.workers() for child in worker.children()]
        return [child for child in children if _resident(child)]

    def memory(self):
        """Of the workers and their job processes."""
        return sum(map(_resident, self.workers() + self.job_processes()))

    def cpu_seconds(self):
        """Of all its processes so far."""
        first = psutil.Process(self.process.pid)
        return sum(map(_cpu_seconds, [first, *first.children(recursive=True)]))

    def start_all_job_processes(self):
        """So that none starts during a measurement. They start when requests have to wait."""
        wanted = self.worker_count * PROCESSES
        form = {"json": [[1, 2] * 99] * 200, "headers": {"connection": "close"}}
        with ThreadPoolExecutor(4 * wanted) as pool:

            def have_started():
                requests = range(4 * wanted)
                list(pool.map(lambda _: self.client.post("/v1/equalize", **form), requests))
                return len(self.job_processes()) == wanted

            wait_until(have_started)
        wait_until(lambda: not self.busy_job_processes())

    def busy_job_processes(self):
        before = {each: _cpu_seconds(each) for each in self.job_processes()}
        time.sleep(0.1)
        return [each for each in before if _is_running(each) or _cpu_seconds(each) > before[each]]

    def peak_memory(self):
        """The highest resident memory of each process, summed: no less than their peak together."""
        first = psutil.Process(self.process.pid)
        files = [Path(f"/proc/{each.pid}/status") for each in (first, *first.children(True))]
        return sum(int(file.read_text().split("VmHWM:")[1].split()[0]) << 10 for file in files)

    @contextlib.contextmanager
    def watching_memory(self):
        """Gives a list that fills with `memory()`, a sample a millisecond."""
        self.start_all_job_processes()
        processes, done = self.workers() + self.job_processes(), threading.Event()
        samples = [sum(map(_resident, processes))]

        def watch():
            while not done.wait(0.001):
                samples.append(sum(map(_resident, processes)))

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield samples
        finally:
            done.set()
            watcher.join()


def _resident(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.memory_info().rss
    return 0


def _cpu_seconds(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return sum(process.cpu_times()[:2])
    return 0


def _is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_RUNNING
    return False


def histeq(workers=1, **settings):
    """`histeq serve`, with settings such as max_queue=2. A numerical warning is a 500 here."""
    return _serving(["-m", "histeq", "serve", f"--workers={workers}"], settings, workers)


def histeq_within(memory_limit, folder):
    """`histeq serve` with no setting, which reads this cgroup limit from files in `folder`."""
    root = cgroup_files(folder, {"memory.max": str(memory_limit)})
    code = (
        "import functools, pathlib; from histeq import machine; from histeq.cli.main import main; "
        f"machine.usable_memory = functools.partial(machine.usable_memory, pathlib.Path('{root}'))"
    )
    return _serving(["-c", f"{code}; main()", "serve"], {})


def uvicorn(application, **settings):
    return _serving(["-m", "uvicorn", application, f"--app-dir={ROOT}"], settings)


def mounted(**settings):
    return uvicorn("tests.api.host:app", **settings)


def nginx(folder, *replicas, prefix=""):
    """The shipped configuration, with only its addresses, its folder and its prefix changed."""
    from tests.support import program  # It needs pytest, which the benchmarks do not.

    port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    [line] = re.findall(r"server histeq:8000.*", text)
    lines = (line.replace("histeq:8000", f"127.0.0.1:{each.port}") for each in replicas)
    text = text.replace(line, "\n".join(lines)).replace("listen 8080", f"listen 127.0.0.1:{port}")
    if prefix:
        text = text.replace("location / ", f"location {prefix}/ ").replace(
            "replicas;", "replicas/;"
        )
    (folder / "nginx.conf").write_text(text.replace("/tmp/", f"{folder}/"))
    user = "user root;" if os.geteuid() == 0 else ""  # Its workers must get into the folder.
    command = [program("nginx", "/usr/sbin/nginx"), "-e", "stderr", "-g", f"daemon off; {user}"]
    return Server([*command, "-c", folder / "nginx.conf"], port)


def _serving(arguments, settings, workers=1):
    port = free_port()
    environment = {f"HISTEQ_{name.upper()}": str(value) for name, value in settings.items()}
    environment["PYTHONWARNINGS"] = "error::RuntimeWarning"
    return Server([sys.executable, *arguments, f"--port={port}"], port, environment, workers)
