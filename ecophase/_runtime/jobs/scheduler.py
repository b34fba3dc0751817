"""Deciding which chunk runs next, in one process.

Processes cooperate only through the store. A chunk's result is there once anyone has computed it,
and a short lease, renewed while it runs, keeps two processes from computing the same one.
"""

import logging
import re
import threading
import time
from concurrent.futures import Future

from ecophase._base.errors import InputError, Unserved
from .job import Document, Job, Packed, pack, unpack
from .priority import ChunkRequest, Priorities, Rank
from .runs import Chunk, JobRun, Supervisor, Watcher
from .store import ResultStore
from .workers import Stopped, Threads, has_died

_log = logging.getLogger("ecophase.jobs")

#: Seconds: without a poll until a job stops, until its results leave memory, and of a lease.
WATCH_TIMEOUT, _RETENTION, _LEASE = 4.0, 20.0, 4.0
#: Jobs in memory from which their results are kept no longer than their watchers.
_MANY = 200
_SHUTDOWN_MESSAGE = "cannot schedule new futures after"
_TICK = 0.1
#: Seconds after a look into the store in which a poll needs none. Each dispatch has its own.
_FRESH = 0.5
#: Crashes for each worker that a job survives.
_MOST_TRIES = 3
#: Chunks handed out for each worker, where they are cycles. A busy web process is slow to hand out
#: the next, and nothing is more urgent.
_PREFETCH = 3


class Scheduler:
    def __init__(self, store: ResultStore, workers: Threads) -> None:
        self._store, self.workers = store, workers
        self._runs: dict[str, JobRun] = {}
        self._running: dict[Future[Packed], Chunk] = {}
        self.priorities = Priorities()
        self._supervisor = Supervisor(workers, self._running, self.priorities)
        self._lock = threading.RLock()
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None

    def watch(
        self, job: Job, visitor: str, channel: str, wait: float = 0.0, known: int | None = None
    ) -> JobRun:
        """Start or continue the job, and leave the one that this channel watched before.

        Waits that long for more chunks than are `known`; by default, than this process had.
        """
        with self._lock:
            run = self._runs.get(job.key)
            if run is None or (run.error and (visitor, channel) not in run.watchers):
                run = self._runs[job.key] = JobRun(job, threading.Condition(self._lock))
            self._unwatch(visitor, channel, except_for=run)
            count = len(run.results) if known is None else known
            is_fresh = run.is_active and time.monotonic() < run.loaded + _FRESH
        if not is_fresh:
            self._load(run)
        with self._lock:
            run.polled = time.monotonic()
            if run.error is None:
                run.watchers[visitor, channel] = run.polled
            if run.is_active:
                self._start()
                run.changed.wait_for(lambda: len(run.results) > count or not run.is_active, wait)
            if run.error:
                self._unwatch(visitor, channel)  # it has been told, and may try afresh
            return run

    def cancel(self, visitor: str, channel: str) -> None:
        """Other processes may hold this watcher too, so they are told through the store."""
        with self._lock:
            self._unwatch(visitor, channel)
        self._store.put(f"left/{visitor}/{channel}", repr(time.time()).encode(), WATCH_TIMEOUT)

    def rivals(self, job: Job, who: Watcher) -> tuple[int, int]:
        """The other jobs of its kind that would go on beside it: this visitor's, and all.

        There are none for a job that is done, or a watcher that has its place already.
        """
        with self._lock:
            same = self._runs.get(job.key)
            if same and (same.is_done or (same.is_active and who in same.watchers)):
                return 0, 0
            others = [
                visitors
                for run in self._runs.values()
                if run.watchers and run.job.task == job.task and run is not same and run.is_active
                if (visitors := [watcher[0] for watcher in run.watchers if watcher != who])
            ]
        return sum(who[0] in visitors for visitors in others), len(others)

    def results(self, run: JobRun) -> dict[int, Document]:
        with self._lock:
            return dict(run.results)

    def unfinished(self, job: Job) -> float:
        """The work that is done on its unfinished chunks, in chunks."""
        with self._lock:
            run = self._runs.get(job.key)
            return sum(share for share, _ in run.unfinished.values()) if run else 0.0

    def _unwatch(self, visitor: str, channel: str, except_for: JobRun | None = None) -> None:
        for run in self._runs.values():
            if run is not except_for:
                run.watchers.pop((visitor, channel), None)

    def _load(self, run: JobRun) -> None:
        """Take in what the store has. Chunks are done roughly in order, so a long gap ends it."""
        misses, run.loaded = 0, time.monotonic()
        for chunk in range(run.frontier, run.job.chunks):
            if not self._fetch(run, chunk):
                misses += 1
            if misses > min(run.job.chunks // 8, 24):
                break

    def _fetch(self, run: JobRun, chunk: int) -> bool:
        if chunk not in run.results and (data := self._store.get(f"{run.job.key}/{chunk}")):
            try:
                self._record(run, chunk, unpack(data))
            except ValueError:
                _log.warning("a cache entry is damaged; computing it again")
                self._store.drop(f"{run.job.key}/{chunk}")
        return chunk in run.results

    def _record(self, run: JobRun, chunk: int, result: Document) -> None:
        with self._lock:
            run.results[chunk] = result
            run.unfinished.pop(chunk, None)
            while run.frontier in run.results:
                run.frontier += 1
            run.changed.notify_all()

    def _start(self) -> None:
        self._wake.set()
        if self._thread is None:
            self._thread = threading.Thread(target=self._loop, name="scheduler", daemon=True)
            self._thread.start()

    def _loop(self) -> None:
        renewed = tidied = 0.0
        while True:
            self._wake.wait(_TICK if self._runs or self._running else None)
            self._wake.clear()
            try:
                for future in [future for future in self._running if future.done()]:
                    self._collect(future)
                if time.monotonic() - renewed > _LEASE / 4:
                    renewed = time.monotonic()
                    self._renew_leases()
                if time.monotonic() - tidied > _TICK:
                    tidied = time.monotonic()
                    self._expire()
                    self._supervisor.check(self._is_wanted, self._waiting)
                self._dispatch()
            except Exception as error:
                # Python ends its pools of workers before it ends the main thread.
                is_shut_down = str(error).startswith(_SHUTDOWN_MESSAGE)
                if is_shut_down or not threading.main_thread().is_alive():
                    return  # the process is ending, and the workers take no more
                self._fail_all(error)

    def _fail_all(self, error: Exception) -> None:
        """The workers as a whole have failed."""
        for chunk in self._running.values():
            self._store.drop(chunk.run.lease(chunk.number))
        self._running.clear()
        with self._lock:
            for run in filter(lambda run: run.is_active, self._runs.values()):
                self._fail(run, error)

    def _expire(self) -> None:
        now = time.monotonic()
        with self._lock:
            for key, run in list(self._runs.items()):
                run.watchers = {w: at for w, at in run.watchers.items() if now - at < WATCH_TIMEOUT}
                if now - run.polled > (_RETENTION if len(self._runs) < _MANY else WATCH_TIMEOUT):
                    del self._runs[key]

    def _renew_leases(self) -> None:
        """Hold the chunks that are begun here, and tell other processes if theirs are wanted."""
        with self._lock:
            active = [run for run in self._runs.values() if run.is_active]
            leases = {run.lease(chunk) for run in active for chunk in run.unfinished}
        leases |= {chunk.run.lease(chunk.number) for chunk in self._running.values()}
        for lease in leases:
            self._store.put(lease, b"", _LEASE)
        for run in active:
            # A class of students has hundreds of brief jobs waiting, and each query takes time.
            is_long = run.job.rank_of(run.frontier) in (Rank.ANALYSES, Rank.SWEEPS)
            if not (is_long or run.is_elsewhere):
                continue
            lease = run.lease(run.frontier)
            run.is_elsewhere = lease not in leases and self._store.get(lease) is not None
            if run.is_elsewhere:
                self._store.put(f"wanted/{run.job.key}", b"", _LEASE / 2)

    def _is_wanted(self, chunk: Chunk, asks_others: bool) -> bool:
        """A page's polls, and its cancelling, may reach any of the web processes."""
        run = chunk.run = self._runs.get(chunk.run.job.key, chunk.run)
        with self._lock:
            watchers = list(run.watchers.items()) if run.is_active else []
        if not asks_others:
            return bool(watchers)
        is_here = any(not self._has_cancelled(*watcher) for watcher in watchers)
        return is_here or self._store.get(f"wanted/{run.job.key}") is not None

    def _dispatch(self) -> None:
        stalled: set[JobRun] = set()
        while any(run.is_active for run in list(self._runs.values())):
            capacity = self.workers.capacity()
            if len(self._running) >= _PREFETCH * capacity:
                return
            requests = [entry for entry in self._requests() if entry[0] not in stalled]
            running = [(chunk.rank, chunk.visitor) for chunk in self._running.values()]
            first = self.priorities.first([entry[-1] for entry in requests], running, capacity)
            if first is None:
                return
            run, who, at, _ = requests[first]
            if self._has_cancelled(who, at):
                with self._lock:
                    run.watchers.pop(who, None)
            elif (chunk := self._next_chunk(run)) is None:
                stalled.add(run)
                run.is_elsewhere |= not run.is_begun
            else:
                self._submit(run, chunk, who[0])

    def _requests(self) -> list[tuple[JobRun, Watcher, float, ChunkRequest]]:
        """A request for each watcher of an active run, with the time of its last poll."""
        begun = {chunk.run.job.key for chunk in self._running.values()}
        with self._lock:
            return [
                (run, who, at, ChunkRequest(self._rank(run, chunk, who[0]), who[0], run.since))
                for run in self._runs.values()
                if run.is_active
                for chunk in [run.frontier + 1 if run.job.key in begun else run.frontier]
                for who, at in run.watchers.items()
            ]

    def _waiting(self) -> list[ChunkRequest]:
        """The requests for runs that no worker is on."""
        served = {chunk.run for chunk in self._running.values() if chunk.seconds}
        return [r for run, *_, r in self._requests() if run not in served and not run.is_elsewhere]

    def _rank(self, run: JobRun, chunk: int, visitor: str) -> Rank:
        rank = run.job.rank_of(chunk)
        is_long = run.has_overrun or self.priorities.is_demoted(visitor)
        return Rank.SWEEPS if rank.is_brief and is_long else rank

    def _has_cancelled(self, who: Watcher, polled: float) -> bool:
        try:
            left = float(self._store.get("left/{}/{}".format(*who)) or 0)
        except ValueError:
            return False
        return time.time() - left < time.monotonic() - polled

    def _next_chunk(self, run: JobRun) -> int | None:
        taken = {c.number for c in self._running.values() if c.run.job.key == run.job.key}
        for chunk in range(run.frontier, run.job.chunks):
            if run.job.chained and chunk > run.frontier:
                break
            if chunk in taken or self._fetch(run, chunk):
                continue
            if chunk in run.unfinished:  # its lease was kept
                return chunk
            if self._store.claim(run.lease(chunk), _LEASE) and not self._fetch(run, chunk):
                return chunk
        return None

    def _submit(self, run: JobRun, chunk: int, visitor: str) -> None:
        if not run.is_begun:
            counts = run.job.model.id, len(run.results), run.job.chunks
            _log.info("%s of %s: started, %d of %d chunks cached", run.label, *counts)
        previous: Packed | None = run.unfinished.get(chunk)
        if previous is None and run.job.chained and chunk:
            previous = pack(run.results[chunk - 1])
        future = self.workers.submit(run.job.order, chunk, previous)
        self._running[future] = Chunk(run, chunk, visitor, rank := self._rank(run, chunk, visitor))
        run.since, run.is_begun = time.monotonic(), True
        self.priorities.granted(rank, visitor)
        future.add_done_callback(lambda _: self._wake.set())

    def _collect(self, future: Future[Packed]) -> None:
        chunk = self._running.pop(future)
        run = self._runs.get(chunk.run.job.key, chunk.run)
        try:
            if isinstance(data := future.result(), tuple):
                with self._lock:
                    run.unfinished[chunk.number] = data
                return
            self._store.put(f"{run.job.key}/{chunk.number}", data)
            self._record(run, chunk.number, unpack(data))
            if run.is_done:
                _log.info("%s: done", run.label)
        except Stopped:
            _log.info("%s: a chunk was stopped", run.label)
        except Exception as error:
            if chunk.is_stopped:
                return
            is_crash = has_died(error) or future.cancelled()
            if is_crash:
                run.crashes += 1
            if is_crash and run.crashes <= _MOST_TRIES * max(self.workers.capacity(), 1):
                _log.warning("a worker died; its chunk runs again")
            else:
                self._fail(run, error)
        finally:
            if chunk.number not in run.unfinished or run.error:
                self._store.drop(run.lease(chunk.number))

    def _fail(self, run: JobRun, error: Exception) -> None:
        is_missing = isinstance(error, ImportError | AttributeError)
        if is_missing and re.search(r"module.*'ecophase", str(error)):
            error = InputError(f"a worker lacks this version of Ecophase ({error})")
        expected = isinstance(error, InputError)
        level, cause = (logging.INFO, None) if expected else (logging.ERROR, error)
        _log.log(level, "%s failed: %s", run.label, error, exc_info=cause)
        with self._lock:
            run.is_refused = isinstance(error, Unserved)
            run.error = str(error) if expected else "the computation failed; the log has the cause"
            run.changed.notify_all()
