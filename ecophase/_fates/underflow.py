"""Species that a deep trough has taken below the smallest number, though they are not extinct.

That befalls those that are not held as logarithms, as with stages, dispersal or a maturation delay.
"""

import numpy as np

from .._arrays import Flags, Floats
from .._flow import FLOOR, System, follow, joined

#: Such a species is put back at this density: too rare to bear on the others, with room to fall.
RARE = 1e-60
_BUDGET = 200_000


def sunken(logarithmic: Flags, signed: Flags, starts: Floats, u: Floats) -> Flags:
    """`starts` are densities. Both may have a row for each of many orbits."""
    return ~logarithmic & ~signed & (starts > 0) & (u < FLOOR)


def can_return(system: System, u: Floats, rare: Flags, duration: float) -> bool:
    """Whether the species that are `rare` in this state keep growing, or come to be common."""
    runs = follow(system, u, duration, tolerance=1e-8, budget=_BUDGET)
    states = joined(list(runs)).states[:, rare]
    early, late = (half.max(axis=0, initial=0) for half in np.array_split(states, 2))
    return bool((late > np.clip(1.001 * early, FLOOR, RARE**0.5)).any())
