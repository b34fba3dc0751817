"""A fold of cycles of two species whose rates have a corner, as Holling's type I response does.

A mesh does not follow the corner, so its error hides the fold. The return map of orbits, which
are cut at the corner, has it exactly: there the map is tangent to the diagonal.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from ecophase._analysis.bifurcations import sentences
from ecophase._analysis.bifurcations.result import Bifurcation
from ecophase._analysis.cycles.return_map import Ray
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.continuation.roots import root_between
from ecophase._numerics.integrate.flow import Flow, bind
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.solver import guess_from_orbit
from .orbit import MeasuredCycle

#: How far from a computed cycle the fold may be: in places, and as a share of the radius.
FOLD_REACH, _SPREAD = 0.01, 0.15
#: The accuracy of the radius, and of the share of the way between two places.
_RADIUS_TOLERANCE, _PLACE_TOLERANCE = 1e-7, 1e-8
#: A tangency beyond this share of the radii searched is only the end of the search.
_INSIDE = 0.99


class ReturnMap:
    """The Poincaré map of a ray, near one cycle. A place is a pair, as at the end of a `z`."""

    def __init__(self, face: Face, loop: Loop, place: Floats, spread: float = _SPREAD) -> None:
        self._spread, self._rays = spread, list[Ray]()
        self._face, self._centre = face, np.full(len(face.present), -np.inf)
        self._centre[face.present] = middle = (loop.shares * loop.u).sum(axis=(0, 1))
        nodes = loop.u.reshape(-1, 2) - middle
        self._radius = nodes[np.abs(np.arctan2(nodes[:, 1], nodes[:, 0])).argmin(), 0]
        self._ends = self._radius * (1 - spread), self._radius * (1 + spread)
        shift = self._ray(place).shift
        self._curvature_sign = np.sign(sum(map(shift, self._ends)) - 2 * shift(self._radius))

    def _flow(self, place: Floats) -> Flow:
        return bind(self._face.model, self._face.values_at(place), as_written=True)

    def _ray(self, place: Floats) -> Ray:
        centre, traps = self._face.scales.values(self._centre), np.zeros((0, 2, len(self._centre)))
        self._rays.append(Ray(self._flow(place), centre, traps, 1.0))
        return self._rays[-1]

    @property
    def steps(self) -> int:
        """The integrator's steps so far."""
        return sum(ray.work for ray in self._rays)

    def _least_gap(self, ray: Ray) -> tuple[float, float]:
        least = minimize_scalar(
            lambda r: np.nan_to_num(self._curvature_sign * ray.shift(r), nan=1),
            bounds=self._ends,
            options={"xatol": _RADIUS_TOLERANCE},
        )
        return float(least.x), float(least.fun)

    def clearance(self, place: Floats) -> float:
        """The map's least gap to the diagonal. It is negative where there are two cycles."""
        return self._least_gap(self._ray(place))[1]

    def fold(self, first: Floats, last: Floats) -> tuple[Floats, Loop] | None:
        """The place between these two where the map is tangent to the diagonal, and its cycle."""
        chord = last - first
        share = root_between(lambda s: self.clearance(first + s * chord), 0, 1, _PLACE_TOLERANCE)
        if share is None:
            return None
        place = first + share * chord
        radius = self._least_gap(ray := self._ray(place))[0]
        if abs(radius / self._radius - 1) > _INSIDE * self._spread:
            return None
        loops = guess_from_orbit(self._flow(place), self._face, place[0], *ray.lap(radius))
        return next(((place, loop) for loop in loops), None)


def fold_beside(cycle: MeasuredCycle) -> Bifurcation | None:
    """The fold of cycles within `FOLD_REACH` of this cycle, located on the return map."""
    here, reach = np.array([cycle.loop.place, 0]), np.array([FOLD_REACH, 0])
    returns = ReturnMap(cycle.solver.face, cycle.loop, here)
    if not (found := returns.fold(here - reach, here + reach)):
        return None
    fold, stable = MeasuredCycle(cycle.solver, found[1]), (cycle.floquet.invasion_rates < 0).all()
    side = returns.clearance(found[0] - reach)
    return fold.as_point("cycle-fold", sentences.cycle_fold(fold.parameters, side, bool(stable)))
