"""The first cycle of a branch: near a Hopf point, a doubling, a branch point or an invasion."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecophase._compile.scales import usual_state
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.periodic_orbits.loop import Change, Loop, node_times
from ecophase._numerics.periodic_orbits.multipliers import flipping_direction, neutral_direction
from ecophase._numerics.periodic_orbits.solver import CollocationSolver, normalised
from .path import CyclePoint

#: The amplitude of the first cycle, and that at which a shrinking one has reached its bifurcation.
SMALL = 0.004
#: An invader's first peak, as the logarithm of a share of its usual density; and a log density so
#: far below rounding (1e-87) that it has no effect on the rates.
_RARE, _NEGLIGIBLE = -11.0, -200.0
#: Two cycles on a branch are at one point if their places and log periods are this near.
SAME_ORIGIN = 0.003
#: Shares of the distance that are tried in turn, with so many iterations, until one converges.
_RETRIES, _MOST_ITERATIONS = (1, 0.1, 4), 12
#: The distance is divided by each of these in turn, until the cycle is still beside its origin.
_DIVISORS = (1, 6, 36, 216)


def _step_along(
    solver: CollocationSolver, origin: Loop, direction: Change, distance: float
) -> CyclePoint:
    direction = normalised(direction, origin)
    for share in _RETRIES:
        with suppress(LostCurve):
            guess = origin.moved(direction, share * distance)
            return CyclePoint(solver, *solver.corrected(guess, direction, _MOST_ITERATIONS)[:2])
    raise LostCurve


def first_cycle(
    solver: CollocationSolver, origin: Loop, direction: Change, distance: float = SMALL
) -> CyclePoint:
    """A branch's first cycle, within `distance`. In a canard or a cascade it must be nearer."""
    found = []
    for divisor in _DIVISORS:
        with suppress(LostCurve):
            found.append(_step_along(solver, origin, direction, distance / divisor))
            loop = found[-1].loop
            moved = np.hypot(loop.log_period - origin.log_period, loop.place - origin.place)
            if moved < SAME_ORIGIN and found[-1].is_nearly_neutral:
                break
    if not found:
        raise LostCurve
    return found[-1]


def from_doubling(cycle: CyclePoint) -> CyclePoint:
    twice, flip = cycle.loop.twice(), flipping_direction(cycle.solver, cycle.loop)
    direction = twice.slid(Change.of(np.concatenate([flip, -flip])))
    return first_cycle(cycle.solver, twice, direction, SMALL / 4)


def from_branch_point(cycle: CyclePoint, is_vertex: bool) -> list[CyclePoint]:
    """Switch branches at a branch point, both ways. A pitchfork's vertex leads to its stem."""
    solver, loop, tangent = cycle.solver, cycle.loop, cycle.tangent
    other = Change.of(0 * loop.u, place=1.0) if is_vertex else neutral_direction(solver, loop)
    other = loop.slid(other)
    other += tangent * -loop.inner(other, tangent)
    return [first_cycle(solver, loop, way) for way in (other, other * -1)]


def from_invasion(cycle: CyclePoint, invader: int, larger: CollocationSolver) -> CyclePoint:
    """The first cycle with the invader, so rare that it only follows its own growth rate."""
    loop, column = cycle.loop, int(np.searchsorted(larger.species, invader))
    absent = np.insert(loop.u, column, _NEGLIGIBLE, axis=2)
    growth = larger.rates(absent, loop.place)[..., column].ravel()
    gaps = np.diff(node_times(loop.mesh).ravel(), append=1.0) * loop.period
    rises = gaps * (growth + np.roll(growth, -1)) / 2
    log_density = np.append(0, np.cumsum(rises - gaps * rises.sum() / loop.period)[:-1])
    usual = np.log(usual_state(larger.face.model)[invader])
    log_density = (log_density - log_density.max() + usual + _RARE).reshape(loop.u.shape[:2])
    origin = replace(loop, u=np.insert(loop.u, column, log_density, axis=2))
    direction = Change.of(np.insert(0 * loop.u, column, 1.0, axis=2))
    return _step_along(larger, origin, direction, 0.0)
