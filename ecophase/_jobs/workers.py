"""Where chunks run: on threads, on a pool of processes, or on a Dask cluster."""

import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from .._errors import InputError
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


def _run_politely(order: str, chunk: int, previous: bytes | None) -> bytes:
    """An urgent warm-up keeps its priority, because the server's health waits for it."""
    if hasattr(os, "nice") and not json.loads(order)[-1].get("urgent"):
        os.nice(max(_NICENESS - os.nice(0), 0))
    return run_chunk(order, chunk, previous)


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()


class Cluster(Threads):
    _PATIENCE = 10.0  # seconds

    def __init__(self, address: str) -> None:
        super().__init__(0)
        self._address = address
        self._client: Any = None
        self._asked = self._last_seen = 0.0

    def capacity(self) -> int:
        now = time.monotonic()
        if now - self._asked > 1:
            if now - self._asked > self._PATIENCE:
                self._last_seen = now
            self._count = sum(self._threads().values())
            self._asked = time.monotonic()
        if self._count:
            self._last_seen = now
        elif now - self._last_seen > self._PATIENCE:
            self._asked = 0.0
            raise InputError(f"the Dask scheduler at {self._address} has no workers")
        return 2 * self._count  # one waiting behind each hides the network's delay

    def _threads(self) -> dict[str, int]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "ECOPHASE_SCHEDULER is set but Dask is missing; install Ecophase's extra 'cluster'"
            ) from None
        try:
            if self._client is None:
                self._client = Client(self._address, timeout=4, set_as_default=False)
            return dict(self._client.nthreads(callback_timeout=4))
        except Exception as error:
            self._give_up()
            raise InputError(
                f"the Dask scheduler at {self._address} cannot be reached ({type(error).__name__})"
            ) from None

    def _give_up(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            threading.Thread(target=client.close, daemon=True).start()

    def submit(self, order: str, chunk: int, previous: bytes | None) -> "Future[bytes]":
        return self._client.get_executor(pure=False).submit(
            _on_any_version(), order, chunk, previous
        )


def _on_any_version() -> Any:
    """Sent by value, so that a worker with no Ecophase, or an old one, can still say so."""

    def run(*arguments: Any) -> bytes:
        try:
            from ecophase._jobs.job import run_chunk
        except ImportError:
            raise ModuleNotFoundError("ecophase") from None
        return run_chunk(*arguments)

    return run
