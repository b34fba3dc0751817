"""Sweeps on a real Dask scheduler and workers, all on loopback."""

import os
import shutil
import subprocess
import sys

import pytest
from distributed import Client

from ecophase import InputError, basins, sweep
from serving import ROOT, Server, free_port, wait_for

VARY = {"b1": (2, 3.2, 300)}


class Cluster:
    def __init__(self, folder):
        self.folder, self.port, self.processes = folder, free_port(), []
        self.address = f"tcp://127.0.0.1:{self.port}"
        self._start(ROOT, "scheduler", "--port", self.port)
        self.client = Client(self.address, timeout=120, set_as_default=False)

    def add_workers(self, count, source=ROOT):
        for _ in range(count):
            self._start(source, "worker", self.address, "--nthreads", 1, "--no-nanny")
        self.client.wait_for_workers(count, timeout=120)

    def _start(self, source, role, *options):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", role, *map(str, options), *quiet]
        environment = {**os.environ, "PYTHONPATH": str(source)}
        with (self.folder / "dask.log").open("a") as log:
            self.processes.append(
                subprocess.Popen(command, cwd=self.folder, env=environment, stderr=log)
            )

    def close(self):
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    running = Cluster(tmp_path)
    yield running
    running.close()


@pytest.fixture
def use(monkeypatch, tmp_path):
    def point_at(address):
        monkeypatch.setenv("ECOPHASE_SCHEDULER", address)
        monkeypatch.setenv("ECOPHASE_CACHE_DIR", str(tmp_path / "remote"))

    return point_at


def test_identical_results_though_a_worker_is_killed(cluster, use, server, tmp_path):
    state = {"_sweep": [["f", 0, 3, 100]]}
    local = list(sweep("food-chain-holling2", vary=VARY)), basins("fear-holling4", grid=20)
    cluster.add_workers(2)
    use(cluster.address)
    shares = []

    def kill_midway(share):
        shares.append(share)
        if share:
            cluster.processes[1].kill()

    assert list(sweep("food-chain-holling2", vary=VARY, progress=kill_midway)) == local[0]
    assert any(0 < share < 1 for share in shares) and len(cluster.client.nthreads()) == 1
    assert basins("fear-holling4", grid=20).attractors == local[1].attractors

    def tasks_done():
        return sum(
            cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    before = tasks_done()
    with Server(tmp_path, ECOPHASE_SCHEDULER=cluster.address) as remote:
        assert remote.finish("sweep", state) == server.finish("sweep", state)
    assert tasks_done() == before + 4


def test_a_worker_on_another_version(cluster, use, tmp_path):
    for part in ("ecophase", "models"):
        shutil.copytree(
            ROOT / part, tmp_path / "other" / part, ignore=shutil.ignore_patterns("__pycache__")
        )
    (tmp_path / "other" / "ecophase" / "_newer.py").write_text("NEWER = True\n")
    cluster.add_workers(1, tmp_path / "other")
    use(cluster.address)
    with pytest.raises(InputError, match="another version of Ecophase"):
        sweep("combined", vary={"f": (0, 1, 3)})


def test_a_scheduler_that_goes_away(cluster, use):
    cluster.add_workers(1)
    use(cluster.address)
    with pytest.raises(InputError, match=f"{cluster.port} cannot be reached"):
        sweep(
            "food-chain-holling2",
            vary=VARY,
            progress=lambda share: share and cluster.processes[0].kill(),
        )
    wait_for(lambda: cluster.processes[0].poll() is not None)


def test_an_unreachable_scheduler(use):
    use(f"tcp://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="cannot be reached"):
        sweep("combined", vary={"f": (0, 1, 3)})
