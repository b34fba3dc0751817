"""An ensemble, against diffrax on the same cores at equal achieved error.

The error is the worst one in a final density's mean or standard deviation, as a share of that
deviation. Ours runs as a user calls it, with its 201 times and their quantiles. Each of diffrax's
methods gets the longest step that keeps within 1%, in log densities, and keeps only the ends.
"""

import os
from collections.abc import Callable
from functools import partial
from itertools import count
from tempfile import TemporaryDirectory
from typing import Any

import diffrax
import jax
import numpy as np

import ecophase
from ecophase._arrays import Floats
from ecophase._cores import cores

from .timing import best_time, header, row

_RUNS, _UNTIL, _WITHIN = 20_000, 50.0, 0.01
#: Runs that measure an error. Chance alone moves it by about 0.003.
_MANY = 200_000


def _fear(x: Any, y: Any) -> list[Any]:
    return [1.2 / (1 + 1.5 * y) - 0.2 - 0.1 * x - y / (1 + x / 2), x / (2 + x) - 0.5]


#: A model, its values, the noise, and the growth per head.
Case = tuple[ecophase.Model, dict[str, float], list[float], Callable[..., list[Any]]]
CASES: dict[str, Case] = {
    "Logistic": (ecophase.model_from_text("x' = x*(1 - x)"), {}, [0.5], lambda x: [1 - x]),
    "`fear-effect`": (ecophase.load_model("fear-effect"), {"f": 1.5}, [0.1, 0.1], _fear),
}
_SEEDS = count()


def _ours(case: Case, runs: int) -> Floats:
    model, values, strengths, _ = case
    noise = dict(zip(model.species, strengths, strict=True))
    found = ecophase.ensemble(
        model, values, noise=noise, runs=runs, until=_UNTIL, seed=next(_SEEDS)
    )
    return np.column_stack(list(found.final.values()))


def _peer(case: Case, method: Any, steps: int) -> Callable[[int], Floats]:
    (model, _, strengths, growth), jnp = case, jax.numpy
    sigma = jnp.array(strengths)
    drift = diffrax.ODETerm(lambda t, u, _: jnp.stack(growth(*jnp.exp(u))) - sigma**2 / 2)
    area = getattr(method, "minimal_levy_area", diffrax.BrownianIncrement)
    area = area if area is diffrax.BrownianIncrement else diffrax.SpaceTimeLevyArea

    def one(key: Any) -> Any:
        path = diffrax.UnsafeBrownianPath(sigma.shape, key, levy_area=area)
        terms = diffrax.MultiTerm(drift, diffrax.ControlTerm(lambda *_: jnp.diag(sigma), path))
        return diffrax.diffeqsolve(
            terms, method, 0.0, _UNTIL, _UNTIL / steps, jnp.log(jnp.array(model.start)),
            adjoint=diffrax.ForwardMode(), max_steps=None,
        ).ys[0]  # fmt: skip

    every = jax.pmap(jax.vmap(one))
    return lambda runs: np.exp(
        np.vstack(every(jax.random.split(jax.random.key(0), (cores(), runs // cores()))))
    )


def _error(ends: Floats, reference: Floats) -> float:
    gaps = [f(ends, axis=0) - f(reference, axis=0) for f in (np.mean, np.std)]
    return float((np.abs(gaps) / reference.std(axis=0)).max())


def _best_time(case: Case, method: Any, reference: Floats) -> float:
    for steps in np.rint(25 * 2 ** np.arange(0, 6, 0.5)).astype(int).tolist():
        solve = _peer(case, method, steps)
        if _error(solve(_MANY), reference) < _WITHIN:
            solve(_RUNS)
            return best_time(partial(solve, _RUNS), 3)
    return np.inf


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_num_cpu_devices", cores())
    title = f"{_RUNS:,} runs to t = {_UNTIL:.0f}"
    header(title, "ms", "our error / 1%", "diffrax's best", "its time / ours")
    with TemporaryDirectory() as folder:
        os.environ["ECOPHASE_CACHE_DIR"] = folder
        for name, case in CASES.items():
            reference = _peer(case, diffrax.ShARK(), 600)(4 * _MANY)
            error, ours = _error(_ours(case, _MANY), reference), best_time(partial(_ours, case, _RUNS))
            peer, method = min(
                (_best_time(case, method, reference), type(method).__name__)
                for method in (diffrax.Euler(), diffrax.Heun(), diffrax.ShARK())
            )
            row(name, 1000 * ours, error / _WITHIN, method, peer / ours)
        del os.environ["ECOPHASE_CACHE_DIR"]
