"""Sharing, stopping and fairness, with workers whose chunks finish when the test says so."""

import json
import os
import sqlite3
import time
from concurrent.futures import Future

import pytest

from ecophase import InputError, model_from_text, sweep
from ecophase._analysis.sweeps.grid import GRID
from ecophase._runtime.jobs import job as jobs
from ecophase._runtime.jobs import runs as supervising
from ecophase._runtime.jobs import scheduler as scheduling
from ecophase._runtime.jobs.job import Job, pack, run_parcel
from ecophase._runtime.jobs.priority import Rank
from ecophase._runtime.jobs.store import ResultStore
from ecophase._runtime.jobs.workers import Stopped, Threads
from serving import wait_for

MODEL = model_from_text("x' = -a x")


class HeldWorkers(Threads):
    def __init__(self, count):
        super().__init__(count)
        self.asked, self.given, self.used, self.stopped, self.has_spare = [], [], {}, [], False

    def submit(self, order, chunk, previous):
        (future := Future()).set_running_or_notify_cancel()
        self.given.append(previous)
        self.asked.append((order, chunk, future))
        return future

    def seconds(self, future):
        return self.used.get(future, 0.0)

    def stop(self, future):
        self.stopped += [k for k, entry in enumerate(self.asked) if entry[2] is future]
        future.set_exception(Stopped())

    def keep_spare(self):
        self.has_spare = True

    def spend(self, number, seconds):
        self.used[wait_for(lambda: self.asked[number:])[0][2]] = seconds

    def names(self):
        """Of the jobs that have had a worker, once the scheduler has had time for more."""
        time.sleep(0.35)
        return [json.loads(order)[-1]["name"] for order, _, _ in self.asked]

    def finish(self, number, error=None):
        order, chunk, future = wait_for(lambda: self.asked[number:])[0]
        future.set_exception(error) if error else future.set_result(pack({"chunk": chunk}))
        return order, chunk


@pytest.fixture
def process(tmp_path, monkeypatch):
    """Makes the scheduler and workers of one web process. All share one store."""
    monkeypatch.setattr(scheduling, "WATCH_TIMEOUT", 600)

    def make(count=1):
        workers = HeldWorkers(count)
        return scheduling.Scheduler(ResultStore(tmp_path / "store", 2**20), workers), workers

    return make


def job(name, chunks, rank=Rank.SWEEPS):
    return Job(GRID._replace(ranks=(rank, rank)), MODEL, {"name": name}, chunks)


def test_two_users_share_a_job_and_one_may_leave(process):
    scheduler, workers = process()
    for visitor in "ab":
        run = scheduler.watch(job("shared", 3), visitor, "sweep")
    scheduler.cancel("a", "sweep")
    assert [workers.finish(k)[1] for k in range(3)] == [0, 1, 2]
    wait_for(lambda: run.is_done)
    assert len(workers.asked) == 3


@pytest.mark.parametrize("how", ["cancelled", "cancelled elsewhere", "unwatched"])
def test_a_job_stops(process, monkeypatch, how):
    scheduler, workers = process()
    run = scheduler.watch(job("long", 50), "a", "sweep")
    wait_for(lambda: workers.asked)
    if how == "unwatched":
        monkeypatch.setattr(scheduling, "WATCH_TIMEOUT", 0.05)
        wait_for(lambda: not run.is_active)
    else:
        (scheduler if how == "cancelled" else process()[0]).cancel("a", "sweep")
    workers.finish(0)
    wait_for(lambda: run.results and not run.is_active)
    time.sleep(0.3)
    assert len(workers.asked) == 1


@pytest.mark.parametrize("how", ["cancelled", "cancelled elsewhere", "shared"])
def test_a_chunk_that_nobody_wants_is_stopped_after_a_grace(process, how):
    scheduler, workers = process()
    for visitor in "ab" if how == "shared" else "a":
        run = scheduler.watch(job("long", 2), visitor, "sweep")
    workers.spend(0, 50)
    assert workers.names() == ["long"]
    (process()[0] if how == "cancelled elsewhere" else scheduler).cancel("a", "sweep")
    time.sleep(0.3)
    workers.spend(0, 50.9)
    assert (workers.names(), workers.stopped) == (["long"], [])
    workers.spend(0, 51.1)
    wait_for(lambda: workers.stopped or how == "shared")
    assert (workers.names(), workers.stopped) == (["long"], [] if how == "shared" else [0])
    assert (run.error, run.crashes) == (None, 0)


def test_a_chunk_runs_on_while_its_page_polls_another_process(process, monkeypatch):
    monkeypatch.setattr(scheduling, "_LEASE", 1.0)
    (first, workers), (second, idle) = process(), process()
    run = first.watch(job("long", 1), "a", "diagram")
    wait_for(lambda: workers.asked)
    other = second.watch(run.job, "a", "diagram")
    wait_for(lambda: other.is_elsewhere)
    run.watchers.clear()
    workers.spend(0, 50)
    assert (workers.names(), workers.stopped, idle.asked) == (["long"], [], [])
    second.cancel("a", "diagram")
    wait_for(lambda: workers.spend(0, time.monotonic()) or workers.stopped)


def test_another_process_leaves_an_unfinished_chunk_alone(process):
    (first, one), (second, other) = process(), process()
    first.watch(job("sliced", 2), "a", "sweep")
    wait_for(lambda: one.asked)
    first.watch(job("between", 1), "b", "sweep")
    one.asked[0][2].set_result((0.5, b"so far"))
    assert one.names() == ["sliced", "between"]
    second.watch(job("sliced", 2), "a", "sweep")
    assert other.finish(0)[1] == 1


def test_an_unfinished_chunk_takes_turns_and_goes_on_from_its_work(process):
    scheduler, workers = process()
    slow = scheduler.watch(job("slow", 1), "a", "sweep")
    wait_for(lambda: workers.asked)
    scheduler.watch(job("other", 1), "b", "sweep")
    workers.asked[0][2].set_result((0.25, b"so far"))
    workers.finish(1)
    assert (scheduler.unfinished(slow.job), slow.results) == (0.25, {})
    workers.finish(2)
    assert workers.names() == ["slow", "other", "slow"]
    assert workers.given == [None, None, (0.25, b"so far")]
    assert (scheduler.unfinished(slow.job), slow.results) == (0, {0: {"chunk": 0}})


def test_tabs_whose_cycles_turn_out_long_leave_a_worker_for_others(process, monkeypatch):
    monkeypatch.setattr(supervising, "OVERRUN", 0.1)
    scheduler, workers = process(2)
    for tab in "1234":
        scheduler.watch(job(tab, 1, Rank.CYCLES), "a", tab)
    assert (workers.names(), workers.has_spare) == (["1", "2"], False)
    workers.spend(0, 2), workers.spend(1, 2)
    wait_for(lambda: workers.has_spare)
    scheduler.watch(job("marks", 1, Rank.MARKS), "b", "marks")
    assert workers.names() == ["1", "2", "marks"]
    workers.finish(2), workers.finish(1)
    assert workers.names() == ["1", "2", "marks"]  # one long chunk is enough beside others


@pytest.mark.parametrize(
    ("holders", "rank", "evicted"),
    [("aa", Rank.ANALYSES, [1]), ("ac", Rank.ANALYSES, []), ("acd", Rank.CYCLES, [2])],
)
def test_long_chunks_that_keep_another_visitor_waiting(
    process, monkeypatch, holders, rank, evicted
):
    """Somebody's second one gives way, and so does one that has taken the spare worker."""
    for name in ("OVERRUN", "EVICTION"):
        monkeypatch.setattr(supervising, name, 0.1)
    scheduler, workers = process(2)
    for k, visitor in enumerate(holders):
        scheduler.watch(job(str(k), 1, rank), visitor, str(k))
        workers.spend(k, 9 - k)
    assert (len(workers.names()), workers.stopped) == (len(holders), [])
    scheduler.watch(job("waiting", 1, rank), "b", "waiting")
    wait_for(lambda: workers.stopped or not evicted)
    assert workers.names()[len(holders) :] == ["waiting"] * len(evicted)
    assert workers.stopped == evicted


def test_a_small_job_is_not_kept_waiting_by_a_huge_one(process):
    scheduler, workers = process()
    for k in range(3):
        scheduler.watch(job(f"huge {k}", 1000), "a", str(k))
    wait_for(lambda: workers.asked)
    small = job("small", 2)
    scheduler.watch(small, "b", "sweep")
    assert [workers.finish(k)[0] == small.order for k in range(4)] == [False, True, False, True]


def test_processes_share_the_work_and_the_results(process):
    (first, one), (second, other) = process(), process()
    runs = [first.watch(job("both", 2), "a", "sweep")]
    wait_for(lambda: one.asked)
    runs.append(second.watch(job("both", 2), "b", "sweep"))
    assert (other.finish(0)[1], one.finish(0)[1]) == (1, 0)
    wait_for(lambda: all(run.is_done for run in runs))
    restarted, idle = process()
    assert restarted.watch(job("both", 2), "c", "sweep").is_done and not idle.asked


def test_a_failure_is_a_sentence_and_is_not_kept(process):
    scheduler, workers = process()
    run = scheduler.watch(job("flaky", 1), "a", "sweep")
    workers.finish(0, ZeroDivisionError("secret"))
    wait_for(lambda: run.error)
    assert (
        scheduler.watch(run.job, "a", "sweep").error
        == "the computation failed; the log has the cause"
    )
    again = scheduler.watch(run.job, "a", "sweep")
    workers.finish(1)
    assert wait_for(lambda: again.results) == {0: {"chunk": 0}}


def test_changed_equations_get_a_new_answer():
    for rate in (1, 2):
        (cell,) = sweep(model_from_text(f"x' = -{rate} a x"), vary={"a": (1, 1, 1)})
        assert cell.lyapunov == -rate


def test_a_changed_engine_gets_a_new_key_and_refuses_old_orders(monkeypatch):
    old = job("same", 1)
    key = old.key
    monkeypatch.setattr(jobs, "engine_version", lambda: "newer")
    assert job("same", 1).key != key
    with pytest.raises(InputError, match="another version"):
        run_parcel((old.order, 0, None))


def test_the_store_is_private_and_limited(tmp_path):
    store = ResultStore(tmp_path / "store", 2**20)
    for k in range(200):
        store.put(str(k), bytes(50_000))
    with sqlite3.connect(tmp_path / "store" / "cache.db") as database:
        assert database.execute("select sum(length(value)) from Cache").fetchone()[0] <= 2**20
    assert store.get("0") is None and store.get("199")
    assert os.name == "nt" or (tmp_path / "store").stat().st_mode & 0o077 == 0
