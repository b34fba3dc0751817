"""Single shooting, for cycles that cross a jump in the rates or slide along one.

Collocation cannot hold those. The monodromy matrix comes from differences of orbits.
"""

from dataclasses import dataclass

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._model.jumps import crosses_jump
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow, with_absent
from ecophase._numerics.integrate.steps import Steps, Stop
from .loop import Loop
from .multipliers import Floquet

#: The displacement in log coordinates, and a tolerance that leaves the differences eight digits.
_DISPLACEMENT, _TOLERANCE = 1e-5, 1e-13
#: A multiplier below this is lost in the error of the differences. After a slide it is truly 0.
_LEAST_MULTIPLIER = 1e-7
#: A multiplier this near the unit circle, ten times `_LEAST_MULTIPLIER`, is put on it.
_NEUTRAL = 1e-6
#: Newton's method has converged at this residual, and ignores singular values below this share.
#: Its iterations are few, as each integrates 2k + 1 orbits.
_CONVERGED, _SINGULAR, _MOST_ITERATIONS = 1e-9, 1e-9, 12
#: An orbit narrower than this is an equilibrium. One back within this share of its width repeats,
#: which is tested for up to so many laps.
_LEAST_WIDTH, _REPEAT_TOLERANCE, _MOST_LAPS = 1e-6, 1e-6, 8
#: A step shorter than this share of the period makes no mesh interval.
_LEAST_INTERVAL = 1e-10
#: The log density of an invader that is too rare to bear on the cycle.
_RARE = -300.0


@dataclass(frozen=True, eq=False)
class FlowMap:
    """An orbit and its end, in the log coordinates of the k species present."""

    run: Steps
    #: The end less the start, and the velocity at the end: both (k,).
    residual: Floats
    speed: Floats
    #: The derivative (k, k) of the end by the start.
    matrix: Floats


def flow_map(flow: Flow, state: Floats, time: float, present: Flags) -> FlowMap | None:
    """The flow from `state`. None if it, or a neighbour, cannot be integrated for that time.

    Unlike the Jacobian's integral, central differences see what a jump does to a displacement.
    """
    first = flow.log_coordinates(state)
    shifts = _DISPLACEMENT * np.eye(len(state))[present]
    starts = flow.state_at(np.vstack([first, first + shifts, first - shifts]))
    runs = [whole_orbit(flow, start, time, tolerance=_TOLERANCE, budget=10**6) for start in starts]
    if any(run.stop != Stop.ARRIVED for run in runs):
        return None
    ends = flow.log_coordinates(np.array([run.end for run in runs]))[:, present]
    above, below = np.split(ends[1:], 2)
    orbit, x = runs[0], flow.densities(runs[0].end)
    rates = np.arange(orbit.coefficients.shape[1])[1:] @ orbit.coefficients[-1, 1:] / orbit.h[-1]
    speed = rates[present] / np.where(flow.logarithmic, 1, flow.scales.sizes(x))[present]
    return FlowMap(orbit, ends[0] - first[present], speed, (above - below).T / (2 * _DISPLACEMENT))


@dataclass(frozen=True, eq=False)
class ShootingCycle(Loop):
    stability: Floquet


def meets_jump(face: Face, orbit: Loop) -> bool:
    if not face.code.has_jumps:
        return False
    states = face.scales.values(with_absent(orbit.u.reshape(-1, orbit.u.shape[2]), face.present))
    return crosses_jump(face.model, face.values_at(np.array([orbit.place, 0])), states)


def solve_by_shooting(flow: Flow, face: Face, guess: Loop) -> ShootingCycle:
    """The cycle, by Newton's method on its start and period. Raises `LostCurve` on failure."""
    present, period = face.present, guess.period
    start = guess.steps.at(np.array([0.137]))[0]  # a guess may well begin on the switch
    for _ in range(_MOST_ITERATIONS):
        found = flow_map(flow, flow.state_at(with_absent(start, present)), period, present)
        if found is None:
            break
        bordered = np.block([
            [found.matrix - np.eye(present.sum()), period * found.speed[:, None]], [found.speed, 0]
        ])  # fmt: skip
        if not np.isfinite(bordered).all():
            break
        if np.abs(found.residual).max() < _CONVERGED:
            return _cycle_of(flow, face, found, guess.place)
        change = np.linalg.lstsq(bordered, -np.append(found.residual, 0), rcond=_SINGULAR)[0]
        change /= max(3 * np.abs(change).max(), 1)
        start += change[:-1]
        period *= np.exp(change[-1])
    raise LostCurve


def _cycle_of(flow: Flow, face: Face, found: FlowMap, place: float) -> ShootingCycle:
    """The closed orbit as a cycle of minimal period, with its Floquet multipliers."""
    run, present, period = found.run, face.present, found.run.end_time
    path = flow.log_coordinates(run.states)[:, present]
    size = np.ptp(path, axis=0).max()
    if size < _LEAST_WIDTH:
        raise LostCurve
    parts = period / np.arange(2, _MOST_LAPS + 1)
    misses = np.abs(flow.log_coordinates(run.at(parts))[:, present] - path[0]).max(axis=1)
    closes = misses < _REPEAT_TOLERANCE * size
    if closes.any() and (once := flow_map(flow, run.states[0], parts[closes][-1], present)):
        return _cycle_of(flow, face, once, place)
    mesh = np.append(run.t[run.h > _LEAST_INTERVAL * period] / period, 1.0)
    mesh[0] = 0.0
    orbit = Loop.sampled(
        mesh, lambda t: flow.log_coordinates(run.at(period * t))[:, present], 0.0, place
    )
    across = np.linalg.qr(found.speed[:, None], mode="complete")[0][:, 1:]
    multipliers = np.linalg.eigvals(across.T @ found.matrix @ across).astype(complex)
    sizes = np.abs(multipliers)
    multipliers = np.where(np.abs(sizes - 1) < _NEUTRAL, multipliers / sizes, multipliers)
    with np.errstate(divide="ignore"):
        logarithms = np.log(np.where(sizes < _LEAST_MULTIPLIER, 0, multipliers))
    stability = Floquet(logarithms, _invasion_exponents(flow, face, run.states[0], period), True)
    return ShootingCycle(orbit.mesh, orbit.u, float(np.log(period)), place, stability)


def _invasion_exponents(flow: Flow, face: Face, state: Floats, period: float) -> np.ndarray:
    """The log growth in one period of each absent species, when it is too rare to matter."""
    absent = ~face.present
    if not absent.any():
        return np.zeros(0, complex)
    first = flow.state_at(np.where(absent, _RARE, flow.log_coordinates(state)))
    run = whole_orbit(flow, first, period, tolerance=1e-11, budget=10**6)
    return (flow.log_coordinates(run.end)[absent] - _RARE).astype(complex)
