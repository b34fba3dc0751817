"""The first cycle of a branch: near a Hopf point, a doubling, a fork or a species' invasion."""

from dataclasses import replace

import numpy as np

from .._continuation.curves import LostCurve
from .._cycles.floquet import flipping_direction, neutral_direction
from .._cycles.loop import Loop, node_times
from .._cycles.solver import Solver, inner, normalised
from .cycle_path import Station

#: The size of the first cycle, and that at which a shrinking one has arrived.
SMALL = 0.004

_RARE = -11.0


def _away_from(solver: Solver, origin: Loop, direction: Loop, distance: float) -> Station:
    direction = normalised(direction, origin)
    for share in (1, 0.1, 4):
        try:
            loop, tangent, _ = solver.corrected(
                origin.moved(direction, share * distance), direction, 12
            )
            return Station(solver, loop, tangent)
        except LostCurve:
            continue
    raise LostCurve


def from_hopf(solver: Solver, at_rest: Loop, wave: Loop) -> Station:
    return _away_from(solver, at_rest, wave, SMALL)


def from_doubling(station: Station) -> Station:
    twice, flip = station.loop.twice(), flipping_direction(station.solver, station.loop)
    direction = Loop(twice.mesh, np.concatenate([flip, -flip]), 0.0, 0.0)
    return _away_from(station.solver, twice, direction, SMALL / 4)


def from_fork(station: Station, is_vertex: bool) -> list[Station]:
    """The other branch through a crossing, each way. At a pitchfork's vertex that is its stem."""
    solver, loop, tangent = station.solver, station.loop, station.tangent
    other = Loop(loop.mesh, 0 * loop.u, 0.0, 1.0) if is_vertex else neutral_direction(solver, loop)
    other = other.moved(tangent, -inner(other, tangent, loop))
    return [_away_from(solver, loop, way, SMALL) for way in (other, other.moved(other, -2))]


def from_invasion(station: Station, invader: int, larger: Solver) -> Station:
    """The invader starts so rare that it only follows its own growth along the cycle."""
    loop, column = station.loop, int(np.searchsorted(larger.species, invader))
    growth = larger.rates(np.insert(loop.u, column, -200.0, axis=2), loop.place)[
        ..., column
    ].ravel()
    gaps = np.diff(node_times(loop.mesh).ravel(), append=1.0) * loop.period
    rises = gaps * (growth + np.roll(growth, -1)) / 2
    level = np.append(0, np.cumsum(rises - gaps * rises.sum() / loop.period)[:-1])
    usual = np.log(larger.face.model.start[invader] or 1.0)
    level = (level - level.max() + usual + _RARE).reshape(loop.u.shape[:2])
    origin = replace(loop, u=np.insert(loop.u, column, level, axis=2))
    direction = Loop(loop.mesh, np.insert(0 * loop.u, column, 1.0, axis=2), 0.0, 0.0)
    return _away_from(larger, origin, direction, 0.0)


def both_ways(solver: Solver, loop: Loop) -> list[Station]:
    loop, tangent, _ = solver.corrected(loop)
    return [Station(solver, loop, tangent), Station(solver, loop, tangent.moved(tangent, -2))]
