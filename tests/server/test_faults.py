"""Faults on real processes. After each, a sweep must give exactly the undisturbed answer."""

import json
import logging
import os
import pickle
import re
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import Future
from contextlib import closing

import psutil
import pytest

from callbacks import health
from ecophase import _warm_up
from ecophase._runtime.jobs.workers import WorkerDied
from serving import ROOT, Server, is_alive, wait_for

GUNICORN = [sys.executable, "-m", "gunicorn", "app:server", "--bind", "127.0.0.1:{port}"]
POSIX = pytest.mark.skipif(os.name == "nt", reason="needs gunicorn or POSIX limits")


def sweep_state(count=400):
    return {"model": "food-chain-holling2", "_sweep": [["b1", 2, 3.2, count]]}


def under_way(server, state):
    """The chunks that are done, once there are some."""
    answer = wait_for(lambda: (own := server.poll("sweep", state) or {}).get("version") and own)
    assert answer["progress"] < 1
    return answer["version"]


@pytest.fixture(scope="module")
def expected(server):
    return server.finish("sweep", sweep_state())["result"]


def test_a_sweep_outlasts_a_restart_and_then_a_killed_worker(tmp_path, expected):
    with Server(tmp_path) as server:
        done = under_way(server, sweep_state())
        orphans = psutil.Process(server.process.pid).children()
        server.process.kill()
        wait_for(lambda: not any(map(is_alive, orphans)), 30)
        server.start()
        answer = server.poll("sweep", sweep_state())
        assert done <= answer["version"] and answer["progress"] < 1
        wait_for(lambda: server.poll("sweep", sweep_state())["version"] > answer["version"])
        server.workers()[0].kill()
        assert server.finish("sweep", sweep_state())["result"] == expected
        assert "a worker died" in server.log.read_text()
        under_way(server, sweep_state(1500))
    assert "Traceback" not in server.log.read_text()  # though it was stopped within a sweep


@POSIX
def test_gunicorn_needs_no_home_and_outlasts_a_web_worker(tmp_path, expected):
    (home := tmp_path / "no folder").touch()
    places = dict.fromkeys(["HOME", "XDG_RUNTIME_DIR", "XDG_CACHE_HOME"], str(home))
    with Server(
        tmp_path, "--workers", "2", command=GUNICORN, ECOPHASE_WORKERS="1", **places
    ) as server:
        figure = {"state": {}, "what": "time-series", "format": "svg"}
        wait_for(lambda: server.post("export", **figure).get("content"))
        assert not re.findall(".*(?:ERROR|WARNING|MPLCONFIGDIR).*", server.log.read_text())
        under_way(server, sweep_state())
        victim = max(server.workers(), key=lambda worker: sum(worker.cpu_times()[:2])).parent()
        orphans = victim.children()
        victim.kill()
        assert server.finish("sweep", sweep_state())["result"] == expected
        wait_for(lambda: not any(map(is_alive, orphans)), 30)


def run_sweep(cache, before=""):
    """In a process of its own. Returns the cells and the log."""
    program = f"import sys\n{before}\nfrom ecophase._cli.main import main\nsys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", program, "sweep", "combined", "--vary", "f=0:3:70", "--json"],
        cwd=ROOT, env={**os.environ, "ECOPHASE_CACHE_DIR": str(cache)},
        capture_output=True, text=True, check=True,
    )  # fmt: skip
    return json.loads(done.stdout)["cells"], done.stderr


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    return folder, run_sweep(folder)[0]


@pytest.fixture
def filled(tmp_path, original):
    """A cache's database, and the answer that it holds."""
    shutil.copytree(original[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "results" / "cache.db", original[1]


def test_a_repeat_does_not_compute(tmp_path, filled):
    assert run_sweep(tmp_path, "sys.modules['numba'] = None")[0] == filled[1]


def test_a_corrupt_database(tmp_path, filled):
    for file in filled[0].parent.glob("cache.db*"):
        file.write_bytes(b"not a database" * 500)
    cells, log = run_sweep(tmp_path)
    assert cells == filled[1] and "starting a new one" in log
    assert run_sweep(tmp_path, "sys.modules['numba'] = None")[0] == cells


def test_a_truncated_entry(tmp_path, filled):
    with sqlite3.connect(filled[0]) as database:
        database.execute("update Cache set value = substr(value, 1, length(value) - 3)")
    cells, log = run_sweep(tmp_path)
    assert cells == filled[1] and "damaged" in log


def test_a_pickled_row_is_never_loaded(tmp_path, filled):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "loaded"),)

    with sqlite3.connect(filled[0]) as database:
        database.execute("update Cache set mode = 4, value = ?", [pickle.dumps(Marker())])
    cells, log = run_sweep(tmp_path)
    assert cells == filled[1] and "not plain bytes" in log
    assert not (tmp_path / "loaded").exists()


@POSIX
def test_a_full_disk(tmp_path, filled):
    """No file may grow beyond 100 bytes, which SQLite meets as it does a full disk."""
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    cells, log = run_sweep(tmp_path / "full", limit)
    assert cells == filled[1] and "computing without it" in log


@POSIX
def test_a_folder_that_cannot_be_written(tmp_path, filled):
    (locked := tmp_path / "locked").mkdir(mode=0o500)
    if os.access(locked, os.W_OK):  # modes do not bind root, but a file is no folder for anyone
        (locked := tmp_path / "file").touch()
    cells, log = run_sweep(locked)
    assert cells == filled[1] and "computing without it" in log


def test_the_cache_has_no_write_ahead_log_even_if_it_had_one(tmp_path, filled):
    """SQLite does not support one on a network's file system."""
    with closing(sqlite3.connect(filled[0])) as database:
        assert database.execute("pragma journal_mode = wal").fetchone() == ("wal",)
    assert run_sweep(tmp_path, "sys.modules['numba'] = None")[0] == filled[1]
    assert filled[0].read_bytes()[18:20] == bytes([1, 1])  # the file's header has 2, 2 with one


def test_a_failed_warm_up_says_why_and_is_tried_again(monkeypatch, caplog):
    faults = [OSError(28, "No space left on device", "/a/private/path")]

    def warm_up(when_compiled):
        if faults:
            raise faults[0]
        when_compiled()

    monkeypatch.setattr(health, "warm_up_server", warm_up)
    monkeypatch.setattr(health, "handler_at", lambda _: dict)
    monkeypatch.setattr(health, "_log", logging.getLogger("test"))
    state = health.WarmUp()
    wait_for(lambda: state.health()[0] != "compiling")
    assert state.health()[:2] == ("the warm-up failed: OSError: No space left on device", 503)
    assert "/a/private/path" in caplog.text
    faults.clear()
    wait_for(lambda: state.health()[:2] == ("ok", 200))


def test_a_worker_that_dies_in_the_warm_up_leaves_no_traceback(monkeypatch, caplog):
    monkeypatch.setattr(_warm_up, "_log", logging.getLogger("test"))
    parts = [Future(), Future()]
    parts[0].set_exception(WorkerDied())
    parts[1].set_exception(KeyError("x"))
    assert not _warm_up._all_succeed(parts)
    assert [(record.getMessage(), bool(record.exc_info)) for record in caplog.records] == [
        ("a worker died while it warmed up", False),
        ("a worker could not warm up: KeyError('x')", True),
    ]


def test_a_stiff_solvers_complaints_stay_out_of_the_json(tmp_path):
    (path := tmp_path / "pole.txt").write_text(
        "x' = x exp(x/9) (1/(x - 2.013) - y + 3)\ny' = y (4 - x)"
    )
    command = [sys.executable, "-m", "ecophase", "simulate", path, "--start", "3,5", "--json"]
    assert json.loads(subprocess.check_output(command, cwd=ROOT))["states"]["y"][0] == 5
