"""A branch of a map's periodic points in one parameter, as a `ContinuationProblem`.

A point `x` holds the log coordinates of the species present at t = 0, and then the place.
"""

import math
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._model.ranges import Range
from ecophase._numerics.continuation import driver
from ecophase._numerics.continuation.bifurcation_tests import FOLD
from ecophase._numerics.continuation.curves import project_on_chords
from ecophase._numerics.continuation.driver import Attempt, End, LostCurve, StepVerdict
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.maps.iterated import IteratedMap
from ecophase._numerics.maps.periodic_points import STALLED, PeriodicPoint, shoot
from ecophase._systems.contract import Iterated
from ecophase._systems.kinds import INSIDE
from ecophase._systems.needs import map_of

#: The integrator's tolerance, and the Newton step at which a point has converged. A step below the
#: second that no longer shrinks is as near as the integrator's own error allows.
_TOLERANCE, _NOISE_FLOOR, _MOST_ITERATIONS = 1e-10, 1e-6, 9
#: A step in the place, for the map's derivative by the parameter.
_DIFFERENCE_STEP = 1e-6
#: The factor by which the forcing's period may exceed its usual value within the range.
_MOST_PERIOD_RATIO = 1e3

_CONTROL = driver.StepControl(
    first=0.02, shrink=0.5, shortest=1e-6, on_edge=1e-9, least_slope=1e-12, most_points=600
)
#: The longest step; and that in a tail, where the parameter's slope is below `_TAIL_SLOPE`.
_LONGEST, _LONGEST_IN_TAIL, _TAIL_SLOPE = 0.12, 0.96, 0.03
#: Cosines of the tangent's turn in one step: the least accepted, and the least for `_GROWTH`.
_SMOOTH, _STRAIGHT, _GROWTH = 0.97, 0.995, 1.6
#: How far the corrector may move, as a share of the step; and how far outside the range.
_MISS_SHARE, _OUTSIDE = 0.2, 1e-9
#: A test function may change in a step by this, or by half its size, so two zeros rarely share one.
#: The step grows only if it used under the second share of that. A step below the third is exempt.
_TEST_CHANGE, _SLIGHT, _EXEMPT_STEP = 0.03, 0.6, 2e-3
_FEWEST_TO_CLOSE = 6
#: A point is on a path if its squared distance is within this share of a chord's, plus the floor.
_SAG, _SAG_FLOOR = 0.002, 1e-10
#: A branch is vertical if the parameter's slope and the fold test are below these.
_VERTICAL, _NEAR_FOLD = 1e-5, 1e-3
#: Log coordinates that have left every bound: on any branch, and on a vertical one.
_FARTHEST, _FARTHEST_VERTICAL = 200, 14
#: A species is vanishing if its component of the tangent, and its log peak, are below these.
_FALLING, _VANISHED = -0.3, math.log(1e-4)


class MapBranchPoint(NamedTuple):
    x: Floats
    tangent: Floats
    orbit: PeriodicPoint

    @property
    def place(self) -> Floats:
        """The place as a pair, like the last two entries of a `Face`'s point."""
        return np.append(self.x[-1:], 0)


class MapFamily:
    """A system's period maps, as one parameter runs over its range."""

    def __init__(self, system: Iterated, varied: Range) -> None:
        self._values, self._varied = system.values, varied
        self._usual = map_of(system.model, self.values_at(INSIDE[0] * RANGE_LENGTH))
        other = self._usual.period_at(self.values_at(INSIDE[1] * RANGE_LENGTH))
        self._has_fixed_period = other == self._usual.period
        #: Periods followed so far.
        self.work = 0

    def values_at(self, place: float) -> dict[str, float]:
        name, low, high = self._varied
        return {**self._values, name: low + place / RANGE_LENGTH * (high - low)}

    def at(self, place: float) -> IteratedMap:
        values = self.values_at(place)
        period = self._usual.period if self._has_fixed_period else self._usual.period_at(values)
        if not period < _MOST_PERIOD_RATIO * self._usual.period:
            raise LostCurve
        return self._usual.moved(values, period)

    def corrected(
        self, present: Flags, seasons: int, guess: Floats, normal: Floats
    ) -> MapBranchPoint:
        """The periodic point in the plane through `guess`, by Newton's method and shooting."""
        x, earlier, slope = guess.copy(), math.inf, np.zeros(len(guess) - 1)
        for attempt in range(_MOST_ITERATIONS):
            found = shoot(self.at(x[-1]), present, x[:-1], seasons, _TOLERANCE)
            self.work += seasons
            if attempt < 2:
                slope = self._parameter_derivative(found, x[-1])
            jacobian = np.column_stack([found.matrix - np.eye(len(x) - 1), slope])
            sides = np.column_stack([np.append(found.residual, 0), np.arange(len(x)) == len(x) - 1])
            try:
                step, tangent = np.linalg.solve(np.vstack([jacobian, normal]), sides).T
            except np.linalg.LinAlgError:
                break
            size = np.abs(step).max()
            if size < _TOLERANCE or STALLED * earlier < size < _NOISE_FLOOR:
                return MapBranchPoint(x, tangent / np.linalg.norm(tangent), found)
            if not size < min(earlier, 1):
                break
            x, earlier = x - step, size
        raise LostCurve

    def _parameter_derivative(self, found: PeriodicPoint, place: float) -> Floats:
        """A finite difference of the map. Both orbits take like steps, so their errors cancel."""
        nudge, ends = _DIFFERENCE_STEP if place < RANGE_LENGTH / 2 else -_DIFFERENCE_STEP, []
        for period_map in (found.period_map, self.at(place + nudge)):
            states = period_map.states(found.state, found.seasons, _TOLERANCE)
            if len(states) < found.seasons:
                raise LostCurve
            ends.append(period_map.log_coordinates_of(states[-1])[found.present])
        return (ends[1] - ends[0]) / nudge

    def between(self, first: MapBranchPoint, last: MapBranchPoint, share: float) -> MapBranchPoint:
        chord, orbit = last.x - first.x, first.orbit
        return self.corrected(orbit.present, orbit.seasons, first.x + share * chord, chord)


def trace_branch(
    family: MapFamily, seed: MapBranchPoint, budget: int
) -> tuple[list[MapBranchPoint], End]:
    """Continue along the seed's tangent, at most until the family's `work` reaches `budget`."""
    path = _MapPath(family, [seed], budget)
    return path.nodes, driver.continue_curve(path, _CONTROL)


class _MapPath(NamedTuple):
    family: MapFamily
    nodes: list[MapBranchPoint]
    budget: int

    def prepare(self, attempt: Attempt) -> End:
        return End.OPEN if self.family.work < self.budget else End.STUCK

    def longest_step(self) -> float:
        return _LONGEST_IN_TAIL if abs(self.nodes[-1].tangent[-1]) < _TAIL_SLOPE else _LONGEST

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        return ((self.nodes[-1].x[-1], self.nodes[-1].tangent[-1]),)

    def advance(self, step: driver.PlannedStep) -> StepVerdict:
        seed, last = self.nodes[0], self.nodes[-1]
        normal = np.eye(len(last.x))[-1] * last.tangent[-1] if step.lands else last.tangent
        guess = last.x + step.length * last.tangent
        try:
            new = self.family.corrected(last.orbit.present, last.orbit.seasons, guess, normal)
        except LostCurve:
            return StepVerdict(False)
        tests, cosine = np.array([last.orbit.tests, new.orbit.tests]), new.tangent @ last.tangent
        allowed = np.maximum(np.abs(tests).min(axis=0) / 2, _TEST_CHANGE)
        change = (np.ptp(tests, axis=0) / allowed).max()
        is_inside = -_OUTSIDE <= new.x[-1] <= RANGE_LENGTH + _OUTSIDE
        is_near = np.linalg.norm(new.x - guess) < _MISS_SHARE * step.size + _NOISE_FLOOR
        is_smooth = cosine > _SMOOTH and (change < 1 or step.size < _EXEMPT_STEP)
        if not (is_inside and is_near and is_smooth):
            return StepVerdict(False)
        if _half_period_gap(last.orbit) @ _half_period_gap(new.orbit) < 0:
            return StepVerdict(False, end=End.JOINED)  # it passed a point of half its period
        self.nodes.append(new)
        if len(self.nodes) > _FEWEST_TO_CLOSE and lies_on(seed, [last, new]):
            return StepVerdict(True, end=End.CLOSED)
        growth = _GROWTH if cosine > _STRAIGHT and change < _SLIGHT else 1.0
        return StepVerdict(True, growth, _check_end(new))


def _half_period_gap(orbit: PeriodicPoint) -> Floats:
    """The state half a period on, minus the first. Zero if the number of seasons is odd."""
    return orbit.phases[0 if orbit.seasons % 2 else orbit.seasons // 2] - orbit.phases[0]


def _check_end(node: MapBranchPoint) -> End:
    """Test for divergence, or for an invasion: a log density falls while the parameter stops."""
    u, orbit = node.x[:-1], node.orbit
    if np.abs(u).max(initial=0) > _FARTHEST:
        return End.ASYMPTOTE
    if abs(node.tangent[-1]) < _VERTICAL and abs(orbit.tests[FOLD]) < _NEAR_FOLD:
        is_density = ~orbit.period_map.scales.signed[orbit.present]
        if (is_density & (node.tangent[:-1] < _FALLING) & (orbit.extent[1] < _VANISHED)).any():
            return End.JOINED
        if u.max() > _FARTHEST_VERTICAL:
            return End.ASYMPTOTE
    return End.OPEN


def lies_on(node: MapBranchPoint, path: list[MapBranchPoint]) -> bool:
    """Whether any of the node's phases is on that path, to within the sag of a chord."""
    if not node.orbit.is_alike(path[0].orbit):
        return False
    points = np.insert(node.orbit.phases, len(node.x) - 1, node.x[-1], axis=1)
    gaps, _, lengths = project_on_chords(points, np.array([each.x for each in path]))
    return bool((gaps < _SAG * lengths + _SAG_FLOOR).any())
