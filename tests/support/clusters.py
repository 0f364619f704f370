"""A real Dask scheduler and its workers, as processes on the loopback address."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LocalCluster:
    """Its processes have a folder of their own, as they would on other computers."""

    def __init__(self, folder):
        self._folder, self.processes = folder, []
        self._card = Path(folder, "scheduler.json")
        self._start("scheduler", "--port", "0")

    @property
    def address(self):
        wait_until(lambda: self._card.exists() and self._card.read_text().rstrip().endswith("}"))
        return json.loads(self._card.read_text())["address"]

    def add_workers(self, count):
        from distributed import Client

        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--local-directory", "."]
        workers = [self._start("worker", *options) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(process.poll() is None for process in self.processes[1:]), timeout=60)
        return workers

    def _start(self, role, *options):
        line = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", self._card]
        with Path(self._folder, f"{len(self.processes)}.log").open("w") as log:
            self.processes.append(
                subprocess.Popen([*line, *_LOCAL, *options], cwd=self._folder, stdout=log, stderr=log)
            )
        return self.processes[-1]


@contextmanager
def local_cluster(workers):
    with tempfile.TemporaryDirectory() as folder:
        cluster = LocalCluster(folder)
        try:
            if workers:
                cluster.add_workers(workers)
            yield cluster
        finally:
            for process in cluster.processes:
                process.kill()
                process.wait()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
