"""The fallback for stiff stretches: SciPy's LSODA, or its BDF, on the compiled rates.

LSODA switches between Adams and BDF formulas (Petzold 1983; Hindmarsh 1983). Each of its steps is
refitted as a quartic, so that it has the form of a Dormand-Prince step.
"""

import threading
import warnings

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import evaluate_rows
from .dormand_prince import NEAR_ZERO
from .flow import Flow
from .limits import MOST_DENSITY
from .steps import FLOOR, LOG_SCALE, LOG_ZERO, Steps, Stop

_LOCK = threading.Lock()  # LSODA is not thread-safe

#: Steps after which LSODA is taken to be stuck in its explicit method. With errors near rounding,
#: as on a slow approach, it may never see the stiffness.
_STUCK_STEPS = 60
#: A step is thrown away if it is off by this many tolerances.
_MOST_DEFECT = 1e4
#: SciPy allows no relative tolerance much nearer to rounding.
_LEAST_RTOL = 1e-13
#: A log density u may change by the first plus the second times |u| in one step. As in the explicit
#: method, it then cannot leap across the densities at which the species interact.
_LOG_CHANGE, _LOG_CHANGE_SHARE = 2, 0.75

_FRACTIONS = np.linspace(0, 1, 5)
_FIT = np.linalg.inv(np.vander(_FRACTIONS, increasing=True))[1:, 1:]

# A failure is handled below, by handing the orbit back to the explicit method.
warnings.filterwarnings("ignore", message="lsoda:", module="scipy")


def stiff_steps(
    flow: Flow,
    direction: float,
    u: Floats,
    t: float,
    first_step: float,
    until: float,
    tolerance: float,
    ceiling: float,
    most: int,
    longest: float,
) -> Steps:
    """Up to `most` LSODA steps. Ends early, as PAUSED, before a switch, a bound or a failure.

    LSODA starts with an explicit method, so `first_step` must be short enough for one.
    """
    from scipy.integrate import BDF, LSODA  # slow to import, and most orbits never need it

    active, sides = flow.moving(u), flow.sides(u)
    logarithmic, units = flow.logarithmic[active], flow.scales.units[active]
    state = u.copy()

    def rates(_: float, y: Floats) -> Floats:
        state[active] = y
        return direction * flow.rates(state)[active]

    def jacobian(_: float, y: Floats) -> Floats:
        state[active] = y
        return direction * _jacobians(flow, state, active)

    highest = np.where(units > 0, np.exp(min(ceiling, 230)), MOST_DENSITY)
    times = [0.0]
    samples: list[list[Floats]] = []
    rtol = np.maximum(np.where(logarithmic, tolerance / LOG_SCALE, tolerance), _LEAST_RTOL)
    atol = np.where(logarithmic, tolerance, np.maximum(tolerance * NEAR_ZERO * units, 1e-290))
    settings = {"atol": atol, "max_step": longest, "jac": jacobian if flow.code else None}
    with _LOCK, np.errstate(all="ignore"):
        step = min(first_step / 4, until - t) or None
        solver = LSODA(rates, 0.0, u[active], until - t, rtol=rtol, first_step=step, **settings)
        while solver.status == "running" and len(samples) < most:
            before = solver.y.copy()
            if len(samples) == _STUCK_STEPS and not solver.njev and flow.code:
                solver = BDF(rates, solver.t, before, until - t, rtol=rtol.min(), **settings)
            try:
                solver.step()
            except ValueError:  # BDF's matrix has overflowed
                break
            y = solver.y
            short = np.abs(y - before) <= _LOG_CHANGE + np.abs(before) * _LOG_CHANGE_SHARE
            is_valid = np.where(
                logarithmic, short & (y < ceiling), ((y >= 0) | (units > 0)) & (np.abs(y) < highest)
            ).all()
            state[active] = y
            is_valid &= not len(sides) or np.array_equal(flow.sides(state), sides)
            if solver.status == "failed" or not is_valid or solver.t == times[-1]:
                break
            inside = solver.dense_output()(times[-1] + _FRACTIONS[1:4] * (solver.t - times[-1]))
            samples.append([before, *inside.T, y.copy()])
            times.append(solver.t)
            if (y[logarithmic] <= LOG_ZERO).any():
                break

    coefficients, end = np.zeros((len(samples), 5, len(u))), u.copy()
    coefficients[:, 0] = u
    if samples:
        values = np.array(samples)
        coefficients[:, 0, active] = values[:, 0]
        coefficients[:, 1:, active] = _FIT @ (values[:, 1:] - values[:, :1])
        valid = _count_valid_steps(flow, direction, coefficients, np.diff(times), active, tolerance)
        coefficients, times = coefficients[:valid], times[: valid + 1]
        end[active] = values[valid - 1, -1] if valid else end[active]
    arrived = times[-1] == until - t
    end_time, stop = (until, Stop.ARRIVED) if arrived else (t + times[-1], Stop.PAUSED)
    return Steps(t + np.array(times[:-1]), np.diff(times), coefficients, end_time, end, stop)


def _jacobians(flow: Flow, u: Floats, active: Flags) -> Floats:
    """The Jacobian of du/dt at each state, among the `active` variables, with 0 if not finite."""
    assert flow.code is not None
    n = u.shape[-1]
    matrices = evaluate_rows(flow.code.jacobian, u, flow.data, n * n).reshape(*u.shape, n)
    return np.nan_to_num(matrices[..., active, :][..., active], posinf=0, neginf=0)


@np.errstate(all="ignore")
def _count_valid_steps(
    flow: Flow, direction: float, c: Floats, h: Floats, active: Flags, tolerance: float
) -> int:
    """How many steps come before the first whose end does not solve the equations.

    A Jacobian from a trial step far into a boom makes LSODA's corrector seem to converge, and the
    fast variables then freeze. The defect is damped by the true Jacobian, as a step's error is.
    """
    if flow.code is None:
        return len(c)
    ends, slopes = c.sum(axis=1), np.arange(1, c.shape[1]) @ c[:, 1:]
    defects = (direction * h[:, None] * flow.rates(ends) - slopes)[:, active]
    matrices = np.eye(active.sum()) - direction * h[:, None, None] * _jacobians(flow, ends, active)
    matrices[~(np.abs(np.linalg.det(matrices)) > 0)] = np.eye(active.sum())
    errors = np.abs(np.linalg.solve(matrices, defects[..., None])[..., 0])
    sizes = np.where(flow.logarithmic, 1 + abs(ends) / LOG_SCALE, flow.scales.sizes(ends) + FLOOR)
    is_wrong = (errors > _MOST_DEFECT * tolerance * sizes[:, active]).any(axis=1)
    return int(is_wrong.argmax()) if is_wrong.any() else len(c)
