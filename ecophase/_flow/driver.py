"""Following an orbit in runs of steps, choosing the method for each run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .dormand_prince import advance
from .steps import Steps, Stop
from .stiff import stiff_steps
from .system import System

#: Orbits are followed up to a density of 1e100.
CEILING = math.log(1e100)

_FIRST_RUN = 512
_LONGEST_RUN = 8192
_STIFF_RUN = 300
#: One LSODA step, taken from Python, costs about as much as this many compiled steps.
_STIFF_COST = 100


def follow(
    system: System,
    start: Floats,
    until: float,
    *,
    tolerance: float,
    budget: int,
    ceiling: float = CEILING,
    direction: float = 1.0,
) -> Iterator[Steps]:
    """Runs of steps from the state `start`. The last one's `stop` says how the orbit ended.

    Memory does not grow with `until`. The `budget` counts compiled steps, so results repeat.
    """
    u, t, h = start.copy(), 0.0, 0.0
    length = _FIRST_RUN
    try_stiff = False
    explicit_step = 0.0
    next_try = budget  # LSODA is left alone until the budget has fallen to this
    while True:
        if try_stiff:
            most = min(_STIFF_RUN, budget // _STIFF_COST + 1)
            run = stiff_steps(system, direction, u, t, until, tolerance, ceiling, most)
            cost = _STIFF_COST * (len(run.t) + 1)
            u, h = run.end.copy(), 0.0
            try_stiff = run.end_time - t > cost * explicit_step
            next_try = budget - cost * (1 if try_stiff else 4)
        else:
            length = max(min(length, budget), 1)
            times, sizes, c = np.empty(length), np.empty(length), np.empty((length, 5, len(u)))
            cost, stop, end_time, h, stiff = advance(
                system.address, system.data, system.logarithmic, float(direction),
                u, t, h, float(until), tolerance, ceiling, times, sizes, c,
            )  # fmt: skip
            run = Steps(times[:cost], sizes[:cost], c[:cost], end_time, u.copy(), Stop(stop))
            explicit_step = (end_time - t) / length
            far_to_go = until - end_time > _STIFF_RUN * _STIFF_COST * explicit_step
            try_stiff = stiff > 0.8 * length and far_to_go and budget <= next_try
            length = min(2 * length, _LONGEST_RUN)
        t = run.end_time
        budget -= cost
        if run.stop == Stop.STALLED and system.code is not None:
            # The model's own code may have overflowed where the rates themselves are fine.
            system, h, try_stiff = system.by_term_table(), 0.0, False
            run = replace(run, stop=Stop.PAUSED)
        if run.stop == Stop.PAUSED and budget <= 0:
            run = replace(run, stop=Stop.OUT_OF_STEPS)
        yield run
        if run.stop != Stop.PAUSED:
            return
