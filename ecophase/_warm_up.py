"""Running every kernel once, so that Numba has compiled it, or loaded it, before it is needed.

`python -m ecophase._warm_up` fills Numba's cache on disk.
"""

from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import ecophase

from ._jobs.job import Document, engine_version
from ._jobs.running import warm_up_workers
from ._model.catalogue import built_in_models
from ._model.model import Model, parameter_values
from ._view.screen import Screen
from ._view.view import default_view


def warm_up_server(when_compiled: Callable[[], None]) -> None:
    """The page's kernels here, and the others in the workers."""
    is_on_disk = _marker().exists()
    elsewhere = [] if is_on_disk else warm_up_workers(urgent=True)
    _warm_up_frames()
    wait(elsewhere)
    if elsewhere and not any(future.exception() for future in elsewhere):
        _mark()
    when_compiled()
    wait(warm_up_workers(urgent=False) if is_on_disk else [])


def _warm_up_frames() -> None:
    from ._portrait.scene import compute_scene

    for model in built_in_models():
        compute_scene(default_view(model), Screen(quick=True))
    singular = default_view(ecophase.load_model("ratio-dependent"))
    compute_scene(replace(singular, values=singular.values | {"A": 0.0}), Screen(quick=True))


def warm_up(model: Model, settings: Document, chunk: int, previous: None) -> Document:
    """A job's task, in two chunks that share few kernels."""
    from ._sweeps.classifier import classify

    values = np.array([list(parameter_values(model).values())])
    if chunk == 0:
        ecophase.bifurcations(model, vary={"f": (0.85, 0.95)})
    else:
        classify(model, values, np.array([model.start], float), 1)
        ecophase.cycles("food-chain-holling2", {"xi": 0.1})
    return {}


def _marker() -> Path:
    """A file that exists once every kernel is on disk, for this engine on this processor."""
    from ._code.kernel_cache import cache_root, compiler_stamp

    return cache_root() / f"complete-{engine_version()}-{compiler_stamp()}"


def _mark() -> None:
    with suppress(OSError):
        _marker().touch()


if __name__ == "__main__":
    _warm_up_frames()
    ecophase.simulate(ecophase.model_from_text("x' = 1 - 2 heav(x - 2)"))
    for part in range(2):
        warm_up(built_in_models()[0], {}, part, None)
    _mark()
