"""A delayed model's branches of equilibria in one parameter, and their Hopf points.

A Hopf point is a zero of the characteristic function in the plane of the parameter and ω, so
Newton's method starts wherever a grid over that plane comes near one. This needs no formula for
the crossings, and so holds where coefficients depend on the delay. Counts of the unstable roots
all along the branch then check that none is missed.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.ranges import Range
from ecophase._numerics.characteristic.curves import DelayedProblem, HopfProblem
from ecophase._numerics.characteristic.linearisation import Linearised
from ecophase._numerics.continuation.curves import Curve, CurveProblem
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face
from .branches import EquilibriumBranches, unlocated_note
from .events import NEARBY_STEPS, Event, hopf_event

_CROWDED = "The delay is so long that some Hopf points of unstable states may be missing."

#: Neighbours in the grid differ by at most this angle in ωτ, and this factor in ω.
_ANGLE, _RATIO = 0.6, 1.3
#: The slowest ω that is tried, as a share of the fastest that there can be.
_SLOWEST = 1e-6
_GEOMETRIC = _RATIO ** -np.arange(math.log(1 / _SLOWEST, _RATIO))
#: For one branch: the most points in the grid, and the most Hopf points.
_MOST_SEEDS, _MOST_HOPFS = 400_000, 200
#: Solutions this near in `z` are one. Roots that cross slower than that share of ω are a centre's.
_SAME_ROOT, _LEAST_SPEED = 1e-7, 1e-10
#: Roots within this share of the highest frequency lie on the imaginary axis, but for rounding.
_ON_AXIS = 1e-11


class DelayedBranches(EquilibriumBranches):
    def __init__(
        self, linear: Linearised, values: Mapping[str, float], varied: Range,
        cross_check: bool = True,
    ) -> None:  # fmt: skip
        self._linear, self._miscounts = linear, dict[Curve, list[int]]()
        super().__init__(linear.at_rest, values, varied, cross_check)

    def _problem_on(self, face: Face) -> CurveProblem:
        return DelayedProblem(self._linear, face)

    def _hopfs_on(self, curve: Curve) -> Iterator[Event]:
        if not curve.problem.face.present.any():
            return
        search = _HopfSearch(curve, self._linear)
        search.solve_from_grid()
        self._miscounts[curve] = search.check_counts()
        if search.is_crowded:
            self.notes.append(_CROWDED)
        for place, z, side, _ in sorted(search.found, key=lambda root: root.place):
            if form := search.problem.normal_form(z, math.exp(z[-3])):
                yield hopf_event(curve, place, np.delete(z, -3), form, side)

    def _unexplained_changes(self, curve: Curve, events: list[Event]) -> list[int]:
        places = [event.place for event in events if event.point.kind != "hopf"]
        miscounts = self._miscounts.get(curve, ())
        changes = [k for k in miscounts if all(abs(p - k) > NEARBY_STEPS for p in places)]
        self.notes += [unlocated_note(curve.problem.face, curve.z[k]) for k in changes[:3]]
        return changes


@lru_cache(maxsize=256)
def _frequencies(even: int) -> Floats:
    """Rows of log ω and its spacing, up to ω = 1: a geometric grid, plus `even` equal steps."""
    logs = np.log(np.union1d(_GEOMETRIC, np.linspace(0, 1, even + 1)[1:]))
    return np.column_stack([logs, np.gradient(logs)])


class _ImaginaryRoot(NamedTuple):
    place: float
    #: With log ω before the parameters.
    z: Floats
    #: Signs of Re λ's change: with the parameter, and (as 1 or -1) along the curve.
    side: float
    direction: float


class _HopfSearch:
    """Finds the roots ±iω of the species present. An absent one would have to swing below zero."""

    def __init__(self, curve: Curve, linear: Linearised) -> None:
        self._curve, face = curve, curve.problem.face
        self.problem, self.is_crowded = HopfProblem(linear, face), False
        body = np.array([*curve.body, curve.body.stop] if curve.body else [], int)
        z = curve.z[body]
        wholes, is_sound = linear.at_each(face.densities(z), {**face.values, **face.parameters(z)})
        #: The points that have a characteristic equation, and those equations.
        self._body, self._equations = body[is_sound], wholes[is_sound].among(face.present)
        #: For each, the highest frequency that a root on the axis can have.
        self._highest = self._equations.bounds(0)[1]
        self.found: list[_ImaginaryRoot] = []

    def solve_from_grid(self) -> None:
        """Run Newton's method from each grid cell in which the linearised function has a zero."""
        curve, body, room = self._curve, self._body, _MOST_SEEDS // max(len(self._body), 1)
        tops, delays = self._highest.tolist(), self._equations.delays.max(axis=1).tolist()
        columns, grids = [], []
        for j in np.flatnonzero(np.diff(body) == 1).tolist():
            top, (short, long) = max(tops[j : j + 2]), sorted(delays[j : j + 2])
            even, across = (math.ceil(top * t / _ANGLE) for t in (long, long - short))
            self.is_crowded |= (even + len(_GEOMETRIC)) * max(across, 1) > room
            even, across = min(even, room // 2), max(min(across, room // (2 * even + 1)), 1)
            columns += [(body[j], (k + 0.5) / across, across, top) for k in range(across)]
            grids += [_frequencies(even)] * across
        if columns:
            point, share, across, top = np.array(columns).T[..., None]
            chords, sizes = curve.chords[point[:, 0].astype(int)], [len(grid) for grid in grids]
            middles = curve.z[point[:, 0].astype(int)] + share * chords
            z = np.repeat(np.insert(middles, [-2], np.log(top), axis=1), sizes, axis=0)
            steps = np.repeat(np.insert(chords / across, -2, 0, axis=1), sizes, axis=0)
            logs, steps[:, -3] = np.vstack(grids).T
            z[:, -3] += logs
            rows = self.problem.tables(z)[0][:, -2:]
            by_omega = rows[..., -3] * steps[:, -3:-2]
            by_place = np.einsum("prw,pw->pr", rows[..., 1:], steps) - by_omega
            is_near = np.abs(rows[..., 0]) <= np.abs(by_omega) + np.abs(by_place)
            self._solve(z[is_near.all(axis=1)])

    def _solve(self, seeds: Floats) -> None:
        points = self.problem.solutions_from(seeds)
        points = points[(points[:, -2] > 0) & (points[:, -2] < RANGE_LENGTH)]
        for root in self.found:
            points = points[np.abs(points - root.z).max(axis=1) > _SAME_ROOT]
        while len(points) and len(self.found) < _MOST_HOPFS:
            z = points[points[:, -2].argmin()]
            points = points[np.abs(points - z).max(axis=1) > _SAME_ROOT]
            with suppress(LostCurve):
                self._add(z)
        self.is_crowded |= len(points) > 0

    def _add(self, z: Floats) -> None:
        (place,) = self._curve.positions_of(np.delete(z, -3)[None])
        if not 0 <= place <= len(self._curve.z) - 1:
            return
        # With f(iω, s) = 0, the root moves by -f_s / f_z, and f_z is -i f_ω.
        tangent, omega = self._curve.at(place)[1], math.exp(z[-3])
        real, imaginary = self.problem.tables(z)[0][-2:, 1:]
        gradient = real + 1j * omega * imaginary
        speed = (-1j * omega * (np.delete(gradient, -3) @ tangent) / gradient[-3]).real
        if abs(speed) > _LEAST_SPEED * omega:
            self.found.append(_ImaginaryRoot(place, z, speed * tangent[-2], np.sign(speed)))

    def check_counts(self) -> list[int]:
        """The indices at which the count of unstable roots disagrees with the crossings found."""
        counts = self._equations.counts(margins := _ON_AXIS * self._highest)
        # A root on the axis, to within rounding, leaves no count.
        counts[::8][self._equations[::8].counts(-margins[::8]) != counts[::8]] = np.nan
        pairs = zip(self._body.tolist(), counts.tolist(), strict=True)
        miscounts = []
        for (low, before), (high, after) in pairwise(p for p in pairs if not math.isnan(p[1])):
            if after - before != self._count_change(low, high):
                self._solve(self._seeds_between(low, high))
                if after - before != self._count_change(low, high) and not self.is_crowded:
                    miscounts.append(high)
        return miscounts

    def _count_change(self, low: int, high: int) -> float:
        return 2 * sum(root.direction for root in self.found if low < root.place <= high)

    def _seeds_between(self, low: int, high: int) -> Floats:
        """Seeds for Newton's method at the computed roots, in case the grid was too coarse."""
        seeds = [np.zeros((0, self.problem.width))]
        for place in np.linspace(low, high, 5):
            with suppress(LostCurve):
                z = self._curve.at(place)[0]
                roots = self._curve.problem.spectrum(z)
                seeds += [np.insert(z, -2, math.log(w))[None] for w in roots.imag if w > 0]
        return np.vstack(seeds)
