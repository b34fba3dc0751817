"""Running every kernel once, so that Numba has compiled it, or loaded it, before it is needed.

`python -m ecophase._warm_up` fills Numba's cache on disk.
"""

import hashlib
import logging
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import ecophase
from ._base.environment import kernel_folders
from ._model.catalogue import built_in_models
from ._model.model import Model, parameter_values
from ._output.scene.screen import Screen
from ._runtime.jobs.job import Document, Job, Packed, Settings, Task, engine_version
from ._runtime.jobs.running import scheduler_for
from ._runtime.jobs.workers import has_died
from ._runtime.view.view import default_view

_log = logging.getLogger("ecophase")


def warm_up_server(when_compiled: Callable[[], None]) -> None:
    """Compile the page's kernels in this process, and the others in the workers."""
    is_on_disk = any(map(os.path.exists, _markers()))
    in_workers = [] if is_on_disk else warm_up_workers(urgent=True)
    _warm_up_frames()
    if in_workers and _all_succeed(in_workers):
        _mark_complete()
    when_compiled()
    # The kernels for delays, seasons and noise only go to disk. Few visitors need them.
    _all_succeed(warm_up_workers(urgent=False) if is_on_disk else warm_up_workers(False, [2]))


def warm_up_workers(urgent: bool, chunks: Sequence[int] = (0, 1)) -> list[Future[Packed]]:
    job = Job(Task("warm-up", warm_up), built_in_models()[0], {"urgent": urgent}, 3)
    workers = scheduler_for(job.task, True).workers
    workers.warm_up = None if urgent else job.order
    return [workers.submit(job.order, chunk, None) for chunk in chunks]


def _all_succeed(parts: Sequence[Future[Packed]]) -> bool:
    """A failure is only logged, since a worker compiles what it needs when it is asked."""
    errors = [error for part in parts if (error := part.exception())]
    for error in errors:
        if has_died(error):
            _log.warning("a worker died while it warmed up")
        else:
            _log.error("a worker could not warm up: %r", error, exc_info=error)
    return not errors


def _warm_up_frames() -> None:
    from ._output.scene.scene import compute_scene

    for model in (model for model in built_in_models() if not model._equations.is_timed):
        compute_scene(default_view(model), Screen(quick=True))
    singular = default_view(ecophase.load_model("ratio-dependent"))
    compute_scene(replace(singular, values=singular.values | {"A": 0.0}), Screen(quick=True))


def warm_up(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    """A job's task, in three chunks that share few kernels."""
    from ._analysis.sweeps.classifier import classify

    values = np.array([list(parameter_values(model).values())])
    if chunk == 0:
        ecophase.bifurcations(model, vary={"f": (0.85, 0.95)})
    elif chunk == 2:
        _warm_up_other_kinds()
    else:
        classify(model, values, np.array([model.start], float), 1)
        ecophase.cycles("food-chain-holling2", {"xi": 0.1})
    return {}


def _warm_up_chunk(chunk: int) -> None:
    warm_up(built_in_models()[0], {}, chunk, None)


def _warm_up_other_kinds() -> None:
    from ._output.scene.scene import compute_scene

    seasonal = ecophase.model_from_text("x' = x (1 + sin(t) - x)")
    for model in (next(m for m in built_in_models() if m._equations.pasts), seasonal):
        compute_scene(replace(default_view(model), noise=(("x", 0.1),), runs=8), Screen())
    # A cycle's long run calls kernels from Python that a sweep has only within its own.
    ecophase.lyapunov_spectrum("combined")
    # With a fractional power there are no series, and cycles are sought by other steps.
    ecophase.cycles(ecophase.model_from_text("x' = x (1 - x) - x^1.5 y\ny' = y (x - 0.5)"))


def _markers() -> list[Path]:
    """One of these files exists once every kernel is on disk, for this engine on this processor."""
    import llvmlite.binding as llvm
    import numba

    parts = engine_version(), numba.__version__, sys.version, llvm.get_host_cpu_name()
    name = f"complete-{hashlib.sha256(repr(parts).encode()).hexdigest()[:16]}"
    return [folder / name for folder in kernel_folders()]


def _mark_complete() -> None:
    for marker in _markers():
        with suppress(OSError):
            return marker.touch()


if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        parts = [pool.submit(_warm_up_chunk, chunk) for chunk in (0, 1)]
        _warm_up_frames()
        for x in ("x", "x(t - 1)"):
            ecophase.simulate(ecophase.model_from_text(f"x' = x (1 - 2 heav({x} - 2))"))
        _warm_up_chunk(2)
        for part in parts:
            part.result()
    _mark_complete()
