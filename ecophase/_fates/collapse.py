"""Telling when an orbit is falling into an origin where the rates are 0/0.

No linearisation can confirm that limit. Near it the rates depend on the ratios of the densities,
so every species must be rare and falling, and none may gain on the commonest.
"""

import numpy as np

from .._arrays import Flags, Floats
from .._flow import GONE, Steps, System
from .recurrence import NEGLIGIBLE

#: The log density below which an ordinary orbit's ratios have had the time to settle.
DEEP = -100.0


def is_collapsing(levels: Floats, falls: Floats, depth: float, slack: float) -> Flags:
    """For each row of log densities and of their `falls`. The `slack` is a share of those."""
    leading = np.take_along_axis(falls, levels.argmax(axis=-1)[..., None], -1)
    keeps_behind = (falls > (1 - slack) * leading) | (levels <= GONE)
    return (levels.max(axis=-1) < depth) & (leading[..., 0] > 0) & keeps_behind.all(axis=-1)


def is_falling_steadily(levels: Floats, rates: Floats) -> Flags:
    """For an ordinary model, whose `rates` of the log densities can be trusted at one moment."""
    return is_collapsing(levels, -rates, DEEP, 1e-6)


def has_collapsed(system: System, run: Steps) -> bool:
    """Of an ordinary model whose origin is singular."""
    is_deep = system.logarithmic.all() and run.end.max() < DEEP
    return bool(is_deep and is_falling_steadily(run.end, system.rates(run.end)))


@np.errstate(invalid="ignore")
def has_fallen(system: System, able: Flags, before: Floats, last: Floats) -> bool:
    """With a delay or seasons. The states are far apart in time, and at one phase of seasons."""
    origin = system.state_of(np.zeros(len(able)))
    if not system.logarithmic[able].all() or np.isfinite(system.rates(origin)[able]).all():
        return False
    return bool(is_collapsing(last[able], before[able] - last[able], NEGLIGIBLE, 0.05))
