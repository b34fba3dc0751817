"""A round by the Dormand-Prince method, one orbit at a time, where no Taylor series applies."""

import numpy as np

from ecophase._analysis.long_run import thresholds as th
from ecophase._base.arrays import Floats
from ecophase._compile.compiler import CompiledModel
from ecophase._compile.scales import Scales
from ecophase._compile.switches import addresses_of
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.flow import log_coordinates_of
from ecophase._numerics.integrate.steps import Steps, Stop, noise_floors
from ecophase._numerics.integrate.switching import advance
from .lockstep import ESCAPED, FAILED, RUNNING, Round

#: Steps of this method that do about as much as one Taylor step.
_STEP_RATIO = 3
_STATUS = {Stop.PAUSED: RUNNING, Stop.ARRIVED: RUNNING, Stop.CEILING: ESCAPED}


def general_round(code: CompiledModel, u: Floats, values: Floats, steps: int) -> Round:
    """Advance `u` in place by one round. There is no tangent, so it never shows chaos."""
    (cells, n), length = u.shape, _STEP_RATIO * steps
    status, (time, stiffness) = np.zeros(cells, np.int64), np.zeros((2, cells))
    bounds = np.empty((2, cells, n))
    turns = np.ones((cells, 2, n, th.KEPT_PEAKS, 1 + n))
    counts = np.zeros((cells, 2, n), np.int64)
    t, h, c = np.empty(length), np.empty(length), np.empty((length, 5, n))
    addresses, floors = addresses_of(code), noise_floors(code.logarithmic, code.units)
    for k in range(cells):
        count, stop, time[k], _, stiff = advance(
            addresses, values[k], code.logarithmic, code.units, 1.0, u[k], 0.0, 0.0,
            th.LONGEST_TIME, th.TOLERANCE, CEILING, t, h, c, np.inf,
        )  # fmt: skip
        status[k], stiffness[k] = _STATUS.get(Stop(stop), FAILED), stiff / length
        run = Steps(t[:count], h[:count], c[:count], time[k], u[k], Stop(stop))
        bounds[:, k] = run.states.min(axis=0), run.states.max(axis=0)
        for side, i in np.ndindex(2, n):
            found = run.turns(i, 1 - 2 * side, floors[i])[-th.KEPT_PEAKS :]
            turns[k, side, i, : len(found)], counts[k, side, i] = found, len(found)
    if not code.logarithmic.all():
        scales, used = Scales(code.units), turns[..., : counts.max(), 1:]
        bounds = log_coordinates_of(bounds, code.logarithmic, scales)
        used[:] = log_coordinates_of(used, code.logarithmic, scales)
    return Round(status, time, np.zeros(cells), stiffness, bounds[0], bounds[1], turns, counts)


def general_states_after(
    code: CompiledModel, u: Floats, values: Floats, times: Floats, steps: int
) -> Floats:
    """Each row of `u` after its own time, or NaN, as in `lockstep.states_after`."""
    length, ends, addresses = 4 * _STEP_RATIO * steps, u.copy(), addresses_of(code)
    buffers = np.empty(length), np.empty(length), np.empty((length, 5, u.shape[1]))
    for end, row, time in zip(ends, values, times.tolist(), strict=True):
        stop = advance(
            addresses, row, code.logarithmic, code.units, 1.0, end, 0.0, 0.0, time,
            th.FINE_TOLERANCE, CEILING, *buffers, np.inf,
        )[1]  # fmt: skip
        end[:] = end if stop == Stop.ARRIVED else np.nan
    return ends
