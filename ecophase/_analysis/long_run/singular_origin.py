"""Detecting that an orbit falls into an origin where the rates are 0/0.

No linearisation can confirm that limit. Near it the rates depend on the ratios of the densities,
so every species must be rare and falling, and none may gain on the commonest.
"""

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import kernel
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps
from . import thresholds as th
from .resting import local_growth_rates, near_zero


@kernel
def is_collapsing(u: Floats, rates: Floats, depth: float, tolerance: float, gap: float) -> bool:
    """Whether the log densities `u` lie below `depth`, and fall together at these `rates`.

    Each species must keep its ratio to the commonest, to the `tolerance` as a share of that one's
    rate, or else lie more than the `gap` below it and fall faster.
    """
    top = 0
    for i in range(len(u)):
        top = i if u[i] > u[top] else top
    holds = u[top] < depth and rates[top] < 0
    for i in range(len(u)):
        gain = (rates[top] - rates[i]) / rates[top]
        is_behind = gain < 0 and u[top] - u[i] >= gap
        holds &= abs(gain) < tolerance or is_behind or u[i] <= LOG_ZERO
    return holds


@kernel
def is_falling_steadily(u: Floats, rates: Floats) -> bool:
    """`is_collapsing` for a vector field, whose rates can be trusted at one moment."""
    return is_collapsing(u, rates, th.DEEP, th.SAME_RATE, th.LOG_RATIO_CUTOFF)


def has_fallen(flow: Flow, species: Flags, before: Floats, last: Floats) -> bool:
    """`is_collapsing` by mean rates, between states far apart in time and at one phase."""
    origin = flow.state_of(np.zeros(len(species)))
    if not flow.logarithmic[species].all() or np.isfinite(flow.rates(origin)[species]).all():
        return False
    fall = last[species] - before[species]
    return is_collapsing(last[species], fall, th.NEGLIGIBLE, th.SAME_MEAN_RATE, 0.0)


def has_collapsed(flow: Flow, states: Floats, run: Steps) -> bool:
    """Whether a vector field's orbit falls into its singular origin. `states` are its equilibria.

    Every density may also decay as a power of time, at fixed ratios. Such an orbit is stiff, and
    integrating it to the horizon would show nothing more, once no other equilibrium can stop it.
    """
    if not len(run.t) or not flow.logarithmic.all():
        return False
    if run.end.max() < th.DEEP:
        return is_falling_steadily(run.end, flow.rates(run.end))
    densities, duration = flow.densities(run.end), run.end_time - run.t[0]
    if not ((densities > 0) & (densities < near_zero(flow, states))).all():
        return False
    early, late = -np.diff(run.at(run.t[0] + duration * np.array([0.2, 0.6, 1.0])), axis=0)
    powers = 2 * np.log(early / late) / (early + late)
    is_power = ((late > 0) & (powers > th.POWERS[0]) & (powers < th.POWERS[1])).all()
    contraction = -local_growth_rates(flow, densities).min(initial=0) * duration
    return bool(is_power and contraction > th.STIFF_FALL * max(early.max(), 1))
