"""The defining condition of each kind of curve of cycles, and the corrector that meets it."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecophase._analysis.bifurcations.cycles.orbit import LOW_SPEED, NO_SPEED, MeasuredCycle, work_of
from ecophase._analysis.bifurcations.result import BranchKind
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation import bifurcation_tests
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, FOLD, INVASION, TORUS
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.periodic_orbits.solver import TOLERANCE
from ecophase._numerics.periodic_orbits.surface import PERIOD, PLACES, Chart
from .polylines import size_across, zoom_of

#: How far a homoclinic curve's place may still move for each factor of e in the period, and the
#: most that may be put down to the mesh once that move has stopped falling. Below the last, the
#: shorter cycle will do.
_DRIFT, _MOST_NOISE, _NO_DRIFT = 1e-7, 2e-6, 1e-8
#: The step of the log period, in the search for the homoclinic limit, and the most such steps.
_PERIOD_STEP, _MOST_PERIOD_STEPS = 0.2, 30
#: A cycle's least speed, as a share of its greatest: below which it resides at an equilibrium, and
#: not only in the slow phase of a canard; and one lost in rounding.
_RESIDING, _ROUNDING_SPEED = 1e-6, 1e-13
_MOST_ITERATIONS = 14
#: The Newton step after which a condition is read, as the error is then its square; and the same
#: for one read from the span, which lags one step behind. They shrink with a `_SMALL` cycle.
_NEAR, _NEAR_FOR_SPAN, _SMALL = 1e-3, 1e-5, 1 / 3
#: That bound is divided by the first for a homoclinic point, and by the second for any other.
_HOMOCLINIC_MARGIN, _FINAL_MARGIN = 30, 5
#: A condition read from the span is uncertain by this many Newton steps.
_SPAN_LAG = 30
#: With no slope known, the first move is this many times the noise.
_PROBE = 10
#: A condition's value above which its slope is always measured anew.
_FAR_OFF = 0.01
#: A secant move: one that has diverged, and one that has converged, at a fold and elsewhere.
_DIVERGED, _AT_FOLD, _CONVERGED = 0.5, 1e-5, 1e-6
#: Over a shorter move, the change of a condition says nothing of its slope.
_NOISE = 1e-7
#: A cycle resides at the origin if both densities are below this share of their peaks.
_AT_ORIGIN = 1e-2
#: A step of the log period that is short enough to need no correction.
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A cycle on a curve. The chart's second direction leads across the curve."""

    chart: Chart
    orbit: MeasuredCycle
    #: The condition's derivative in that direction.
    slope: float | None = None


def kind_of(test: int | None) -> BranchKind:
    """The kind of curve for `test`: an index of `MeasuredCycle.tests`, or None if homoclinic."""
    kinds: tuple[BranchKind, ...] = "cycle-fold", "period-doubling", "torus", "cycle-transcritical"
    return "homoclinic" if test is None else kinds[min(test, INVASION)]


def basis_vector(size: int, index: int) -> Floats:
    return np.eye(1, size, index % size)[0]


class Corrector:
    """Newton's method onto the surface of cycles, and the secant method across the curve on it.

    Its methods raise `LostCurve` where they fail. `work` counts the mesh intervals solved.
    """

    def __init__(self, test: int | None) -> None:
        self.test, self.work = test, 0

    def solve(self, guess: Chart, gauge: Floats, across: Floats, slope: float | None) -> CurvePoint:
        """Correct the guess onto the curve, at fixed `gauge @ x` and, if homoclinic, period."""
        weights, is_homoclinic = guess.weights, self.test is None
        second = basis_vector(len(gauge), PERIOD) if is_homoclinic else weights * across
        gauges = np.array([gauge, second])
        scale = min(1, np.ptp(guess.loop.u, axis=(0, 1)).max() / _SMALL)
        tol = scale * (_NEAR_FOR_SPAN if self._uses_tangents(guess) else _NEAR)
        chart, earlier, last = guess, np.inf, None
        for iteration in range(_MOST_ITERATIONS):
            chart, size = chart.stepped(weights, gauges)
            self.work += work_of(chart.loop)
            if size > earlier and iteration > 1 and size > tol:
                break
            earlier = size
            if size > (tol / _HOMOCLINIC_MARGIN if is_homoclinic else tol):
                continue
            orbit = MeasuredCycle(chart.solver, chart.loop)
            if self.test is None:
                return CurvePoint(chart.tidied, orbit)
            value = self._condition(chart, orbit)
            noise = _NOISE + _SPAN_LAG * size if self._uses_tangents(chart) else _NOISE
            if last:
                moved, old_value, old_noise = last
                if slope is None or abs(moved) > max(noise, old_noise) or abs(value) > _FAR_OFF:
                    slope = (value - old_value) / moved
            move = -value / slope if slope else _PROBE * noise
            if not abs(move) < _DIVERGED:
                break
            is_exact = abs(move) < (_AT_FOLD if self.test == FOLD else _CONVERGED)
            if slope and is_exact and size < tol / _FINAL_MARGIN and self._is_valid(chart, orbit):
                return CurvePoint(chart.moved(move * chart.span[1]).tidied, orbit, slope)
            chart, earlier, last = chart.moved(move * chart.span[1]), np.inf, (move, value, noise)
            if not move:
                break
        raise LostCurve

    def _uses_tangents(self, chart: Chart) -> bool:
        """Whether a fold is read from the tangents. Multipliers of 3 species vary too fast."""
        return self.test == FOLD and len(chart.plain.species) > 2

    def _condition(self, chart: Chart, orbit: MeasuredCycle) -> float:
        """The defining function. Unlike a test function it never levels off, so secants go far."""
        assert self.test is not None
        if self._uses_tangents(chart):
            area = np.sqrt(np.linalg.det((chart.span * chart.weights) @ chart.span.T))
            return float(np.linalg.det(chart.span[:, PLACES]) / area)
        stability = orbit.floquet
        if self.test > TORUS:
            return float(stability.invasion_rates[self.test - INVASION] / orbit.loop.period)
        if self.test == FOLD:
            return float(stability.own_growth_rates[0])
        mu = bifurcation_tests.bounded_multipliers(stability.own)
        factors = mu + 1 if self.test == DOUBLING else [a * b - 1 for a, b in combinations(mu, 2)]
        return float(np.prod(factors).real)

    def _is_valid(self, chart: Chart, orbit: MeasuredCycle) -> bool:
        """Whether the condition's zero is the bifurcation, as the multipliers show."""
        assert self.test is not None
        if self._uses_tangents(chart) or self.test > TORUS:
            return True
        if self.test == TORUS and not orbit.has_complex_pair:
            raise Resonance
        return orbit.floquet.is_sound and orbit.is_critical(self.test)

    def at_homoclinic_limit(self, point: CurvePoint) -> CurvePoint:
        """Adjust the period until the place has converged to the homoclinic limit.

        A far longer period would only add to the mesh's error.
        """
        slowest, drift = point.orbit.speeds.min(), _tangent_drift(point.chart)
        # Each change of the period moves the place by the mesh's error, so changes are kept rare.
        if slowest < _ROUNDING_SPEED and drift < _MOST_NOISE:
            with suppress(LostCurve):
                shorter = self._change_period(point, -_PERIOD_STEP)
                is_near_limit = _tangent_drift(shorter.chart) < _MOST_NOISE
                if is_near_limit and shorter.orbit.speeds.min() < NO_SPEED:
                    return shorter
        if (slowest < _RESIDING and drift < _DRIFT) or (slowest < NO_SPEED and drift < _MOST_NOISE):
            return point
        # That drift, read from the span, may be mostly the mesh's error. What counts is the move.
        earlier = np.inf
        for _ in range(_MOST_PERIOD_STEPS):
            longer = self._change_period(point, _PERIOD_STEP)
            moved = place_change(point, longer) / _PERIOD_STEP / _zoom(point.chart)
            if slowest < _RESIDING and (moved < _DRIFT or earlier < moved < _MOST_NOISE):
                return point if moved < _NO_DRIFT or moved > _DRIFT else longer
            point, earlier, slowest = longer, moved, longer.orbit.speeds.min()
        raise LostCurve

    def _change_period(self, point: CurvePoint, gain: float) -> CurvePoint:
        chart = point.chart
        along, longer = chart.span
        fixed = -2 + int(np.abs(along[PLACES]).argmax())
        longer = longer - longer[fixed] / along[fixed] * along
        mesh = chart.loop.better_mesh(TOLERANCE)
        guess = chart.moved(gain * longer)
        if mesh is not chart.loop.mesh:
            guess = guess.on_mesh(
                np.interp(mesh, chart.loop.mesh, guess.loop.mesh), guess.span[:0]
            )[0]
        gauge = basis_vector(len(guess.x), fixed) / along[fixed]
        return self.solve(guess, gauge, guess.span[1], None)


class Resonance(LostCurve):
    """The complex multipliers of a torus curve have met on the real axis."""


def _zoom(chart: Chart) -> float:
    return zoom_of(size_across(chart.x[PLACES], chart.span[0, PLACES], chart.plain.face.ranges))


def _tangent_drift(chart: Chart) -> float:
    """The place's drift across the curve for each factor of e in the period, from the tangents."""
    along = chart.span[0, PLACES]
    return float(abs(np.linalg.det(chart.span[:, PLACES])) / np.hypot(*along)) / _zoom(chart)


def place_change(first: CurvePoint, last: CurvePoint) -> float:
    return float(np.hypot(*(last.chart.x[PLACES] - first.chart.x[PLACES])))


def bounds_stable_cycle(point: CurvePoint, test: int | None) -> bool:
    """Whether the cycle is stable but for its critical multipliers, or its homoclinic loop is."""
    orbit, chart = point.orbit, point.chart
    if test is not None:
        return orbit.floquet.is_sound and orbit.others_are_stable(test)
    solver, loop = orbit.solver, orbit.loop

    def jacobian(node: int) -> Floats:
        return np.nan_to_num(solver.face.field(solver.points(loop.u[node, 0], loop.place))[1])

    if len(solver.species) > 2:
        saddle = jacobian(int(orbit.speeds.argmin()))
        rates = np.sort(solver.face.growth_rates(np.linalg.eigvals(saddle)))
        return bool(rates[-1] + rates[-2] < 0)
    speeds, nodes = orbit.speeds, np.arange(len(loop.u))
    beside = (nodes + np.array([[0], [-1], [1]])) % len(nodes)
    slowest = beside[speeds[beside].argmin(axis=0), nodes]
    for _ in range(len(nodes).bit_length()):
        slowest = slowest[slowest]  # downhill, to the saddle that each interval belongs to
    saddles = np.unique(slowest[speeds[slowest] < LOW_SPEED]).tolist()
    depths = (loop.u[saddles, 0] - loop.extent[1]).max(axis=1)
    if not orbit.scales.has_signs and (depths < np.log(_AT_ORIGIN)).any():
        # With ratio dependence the origin has no Jacobian, so a longer cycle's multipliers decide.
        longer = MeasuredCycle(solver, chart.moved(_NUDGE * chart.span[1]).loop).floquet
        is_damped = longer.own_growth_rates < orbit.floquet.own_growth_rates
        return bool(is_damped.all() and (longer.invasion_rates < 0).all())
    # In the limit only the saddles count, each by the residence time that a longer cycle adds.
    added = np.diff(loop.mesh) * (chart.stretch_of(chart.span[1]) + chart.span[1, PERIOD])
    times = np.bincount(slowest, added, len(nodes))
    gains = np.maximum(times[saddles], 1e-9) @ np.array([np.diag(jacobian(k)) for k in saddles])
    present = solver.face.present
    return bool(gains[present].sum() < 0 and (gains[~present] < 0).all())
