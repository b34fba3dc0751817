"""Running every kernel once, so that Numba has compiled it, or loaded it, before it is needed.

`python -m ecophase._warm_up` fills Numba's cache on disk.
"""

from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace

import ecophase

from ._jobs.job import Document
from ._model.catalogue import built_in_models
from ._model.model import Model, parameter_values
from ._view.screen import Screen
from ._view.view import default_view


def warm_up_frames(meanwhile: Callable[[], list[Future[bytes]]]) -> None:
    """The opening picture comes first. `meanwhile` starts the other kernels elsewhere."""
    from ._portrait.scene import compute_scene

    first, *others = built_in_models()
    compute_scene(default_view(first), Screen())
    elsewhere = meanwhile()
    for model in others:
        compute_scene(default_view(model), Screen(quick=True))
    singular = default_view(ecophase.load_model("ratio-dependent"))
    compute_scene(replace(singular, values=singular.values | {"A": 0.0}), Screen(quick=True))
    ecophase.simulate(first, until=1)
    wait(elsewhere)


def warm_up(model: Model, settings: Document, chunk: int, previous: None) -> Document:
    """A job's task, in two chunks that share few kernels."""
    import numpy as np

    from ._sweeps.classifier import classify

    chain = ecophase.load_model("food-chain-holling2")
    if chunk == 0:
        ecophase.bifurcations(model, vary={"f": (0.85, 0.95)})
    else:
        classify(
            chain, np.array([list(parameter_values(chain).values())]), np.array([chain.start]), 1
        )
        ecophase.lyapunov_spectrum(chain, {"xi": 0.1})
        ecophase.cycles(chain, {"xi": 0.1})
    return {}


if __name__ == "__main__":
    warm_up_frames(list)
    for part in range(2):
        warm_up(built_in_models()[0], {}, part, None)
