"""An orbit with a delay or seasons that falls into an origin where the rates are 0/0.

No linearisation can confirm that limit, and the orbit ends once its densities round to zero.
"""

import numpy as np

from .._arrays import Flags, Floats
from .._flow import System
from .fate import Fate
from .recurrence import NEGLIGIBLE


def collapsed(
    system: System, able: Flags, before: Floats, last: Floats, time: float
) -> Fate | None:
    """The states are far apart in time, and at one phase of any seasons.

    Every species must be rare and falling. None may gain on the commonest, since near such an
    origin the rates depend on the ratios.
    """
    origin = system.state_of(np.zeros(len(able)))
    if not system.logarithmic[able].all() or np.isfinite(system.rates(origin)[able]).all():
        return None
    levels, falls = last[able], before[able] - last[able]
    if levels.max() < NEGLIGIBLE and falls.min() > 0.95 * falls[levels.argmax()] > 0:
        return Fate("creeping", time, np.zeros(len(able)), np.zeros_like(able))
    return None
