"""Perturbing a state, to move it off an unstable equilibrium or cycle."""

from collections.abc import Mapping

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._numerics.steady_states.laws import laws_at


@np.errstate(all="ignore")
def nudge(
    model: Model, values: Mapping[str, float], logarithmic: Flags, u: Floats, size: float,
    seed: int = 0,
) -> Floats:  # fmt: skip
    """The solver's state `u`, moved by up to the share `size` of each variable.

    An absent species stays absent. The direction breaks any symmetry, and keeps conserved totals.
    """
    scales, direction = scales_of(model), np.random.default_rng(seed).uniform(-1, 1, len(u))
    sizes = scales.sizes(np.where(logarithmic, np.exp(u), scales.clipped(u)))
    weights = laws_at(model, values) * sizes
    if len(weights) and np.isfinite(weights).all():
        weights /= np.abs(weights).max(axis=1, keepdims=True) + 1e-300
        direction -= np.linalg.lstsq(weights, weights @ direction, rcond=1e-12)[0]
    change = size * direction / max(np.abs(direction).max(), 0.1)
    return u + np.where(logarithmic, np.log1p(change), change * sizes)
