"""Sweeps on a real Dask scheduler and workers, all on loopback."""

import os
import pickle
import shutil
import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest
from distributed import Client

from ecophase import InputError, basins, ensemble, sweep
from ecophase._runtime.jobs.cluster import Cluster as ClusterWorkers
from serving import ROOT, Server, free_port, wait_for

VARY = {"b1": (2, 3.2, 200)}


class Cluster:
    def __init__(self, folder, port=None):
        self.folder, self.port, self.processes = folder, port or free_port(), []
        self.address = f"tcp://127.0.0.1:{self.port}"
        self._start(folder, "scheduler", "--port", self.port)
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
    local = list(sweep("food-chain-holling2", vary=VARY)), basins("competition", grid=20)
    noisy = {"noise": {"x": 0.1}, "runs": 600, "until": 9}
    runs = ensemble("hutchinson", **noisy)
    cluster.add_workers(2)
    use(cluster.address)
    shares = []

    def kill_midway(share):
        shares.append(share)
        if share:
            cluster.processes[1].kill()

    assert list(sweep("food-chain-holling2", vary=VARY, progress=kill_midway)) == local[0]
    assert any(0 < share < 1 for share in shares) and len(cluster.client.nthreads()) == 1
    assert basins("competition", grid=20).attractors == local[1].attractors

    def tasks_done():
        return sum(
            cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )

    before = tasks_done()
    with Server(tmp_path, ECOPHASE_SCHEDULER=cluster.address) as remote:
        assert remote.finish("sweep", state) == server.finish("sweep", state)
    assert tasks_done() == before + 4
    again = ensemble("hutchinson", **noisy)
    assert tasks_done() == before + 7 and list(again.final["x"]) == list(runs.final["x"])
    assert all(list(again.table[name]) == list(column) for name, column in runs.table.items())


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


def test_a_worker_with_no_ecophase(cluster, use, tmp_path):
    cluster.add_workers(1, tmp_path)
    use(cluster.address)
    with pytest.raises(InputError, match="a worker lacks this version of Ecophase"):
        sweep("combined", vary={"f": (0, 1, 3)})


def test_a_task_holds_no_code():
    """The plain pickler refuses whatever it cannot send as a name."""
    workers, sent = ClusterWorkers("nowhere"), Mock()
    workers._client = sent
    workers.submit(job := '["another engine"]', 0, None)
    function, *arguments = pickle.loads(
        data := pickle.dumps(sent.get_executor().submit.call_args.args)
    )
    assert job.encode() in data and b"ecophase._runtime.jobs.job:run_parcel" in data
    with pytest.raises(InputError, match="another version of Ecophase"):
        function(*arguments)


def test_another_python_gets_no_task(cluster, use):
    def pretend(dask_worker):
        usual = dask_worker.handlers["versions"]

        def versions(packages=None):
            found = usual(packages=packages)
            return found | {"packages": found["packages"] | {"python": "3.99.1.final.0"}}

        dask_worker.handlers["versions"] = versions

    cluster.add_workers(1)
    cluster.client.run(pretend)
    use(cluster.address)
    with pytest.raises(InputError, match=r"a Dask worker runs Python 3\.99, and this is 3\."):
        sweep("combined", vary={"f": (0, 1, 3)})
    counts = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert list(counts.values()) == [0]


def test_the_first_sweep_after_a_restart(cluster, use, tmp_path):
    cluster.add_workers(1)
    use(cluster.address)
    assert [cell.regime for cell in sweep("combined", vary={"f": (0, 2, 2)})][1] == "steady"
    cluster.close()
    with closing(Cluster(tmp_path, cluster.port)) as again:
        again.add_workers(1)
        assert [cell.regime for cell in sweep("combined", vary={"f": (0, 3, 2)})] == [
            "periodic",
            "steady",
        ]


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
