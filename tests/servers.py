"""Real servers on loopback, for tests and benchmarks."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time

import httpx
import psutil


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
        return os.pread(self._log.fileno(), 1 << 26, 0).decode()

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
        return [child for child in alive if "--multiprocessing-fork" in child.cmdline()]

    def memory(self):
        return sum(worker.memory_info().rss for worker in self.workers())

    @contextlib.contextmanager
    def watching_memory(self):
        """Gives a list that fills with the workers' resident memory, a sample a millisecond."""
        workers, samples, done = self.workers(), [], threading.Event()

        def watch():
            while not done.wait(0.001):
                samples.append(sum(worker.memory_info().rss for worker in workers))

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield samples
        finally:
            done.set()
            watcher.join()


def histeq(workers=1, **settings):
    """`histeq serve`, with settings such as max_queue=2. A numerical warning is a 500 here."""
    port = free_port()
    command = [sys.executable, "-m", "histeq", "serve", f"--port={port}", f"--workers={workers}"]
    environment = {f"HISTEQ_{name.upper()}": str(value) for name, value in settings.items()}
    return Server(command, port, environment | {"PYTHONWARNINGS": "error::RuntimeWarning"}, workers)
