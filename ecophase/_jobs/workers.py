"""Where chunks run on this computer: on threads, or on a pool of processes."""

import json
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from .._memory import tune_for_serving
from .job import run_chunk

_NICENESS = 10


class Threads:
    """For the library: kernels release the GIL, and a script needs no guard against re-import."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: Executor | None = None
        self._lock = threading.Lock()

    def capacity(self) -> int:
        """How many chunks can run at once. Raises `InputError` if none ever will."""
        return self._count

    def submit(self, order: str, chunk: int, previous: bytes | None) -> "Future[bytes]":
        self._executor = self._executor or ThreadPoolExecutor(self._count, "ecophase")
        return self._executor.submit(run_chunk, order, chunk, previous)


class Processes(Threads):
    """For the server: spawned, at low priority, and replaced if one of them dies."""

    def submit(self, order: str, chunk: int, previous: bytes | None) -> "Future[bytes]":
        with self._lock:
            try:
                return self._pool().submit(_run_politely, order, chunk, previous)
            except BrokenProcessPool:
                self._executor = None
                return self._pool().submit(_run_politely, order, chunk, previous)

    def _pool(self) -> Executor:
        if self._executor is None:
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._count, context, _become_worker)
        return self._executor


def has_died(error: BaseException) -> bool:
    """Whether a chunk was lost with its worker, here or on a cluster, and did not itself fail."""
    return type(error).__name__ in ("BrokenProcessPool", "KilledWorker")


def _run_politely(order: str, chunk: int, previous: bytes | None) -> bytes:
    """An urgent warm-up keeps its priority, because the server's health waits for it."""
    if hasattr(os, "nice") and not json.loads(order)[-1].get("urgent"):
        os.nice(max(_NICENESS - os.nice(0), 0))
    return run_chunk(order, chunk, previous)


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_for_serving()

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()
