"""A real Dask scheduler and workers on loopback, started by Dask's own commands."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

from distributed import Client


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.address = ""

    def start(self, *arguments, env=None):
        """Each runs in the cluster's own folder, far from any job."""
        command = [sys.executable, "-m", "dask", *map(str, arguments), "--host=127.0.0.1", "--no-dashboard"]
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            options = {"cwd": self.folder, "env": os.environ | (env or {}), "stdout": log, "stderr": log}
            self.processes.append(subprocess.Popen([*command, "--dashboard-address=127.0.0.1:0"], **options))
        return self.processes[-1]

    def add_worker(self, **options):
        return self.start("worker", self.address, "--nthreads=1", "--no-nanny", **options)

    def await_workers(self, count):
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)


@contextmanager
def dask_cluster(folder, n_workers):
    """Its first process is the scheduler."""
    folder.mkdir()
    cluster, contact = Cluster(folder), folder / "scheduler.json"
    try:
        scheduler = cluster.start("scheduler", "--port=0", f"--scheduler-file={contact}")
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None, (folder / "0.log").read_text()
            time.sleep(0.05)
        cluster.address = json.loads(contact.read_text())["address"]
        for _ in range(n_workers):
            cluster.add_worker()
        if n_workers:
            cluster.await_workers(n_workers)
        yield cluster
    finally:
        for process in cluster.processes:
            with process:
                process.kill()
