"""A curve of cycles in two parameters, as a `ContinuationProblem` with a quadratic predictor."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecophase._analysis.bifurcations.cycles.orbit import MeasuredCycle, work_of
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation import driver
from ecophase._numerics.continuation.driver import Attempt, End, LostCurve, StepVerdict
from ecophase._numerics.periodic_orbits.loop import MOST_INTERVALS
from ecophase._numerics.periodic_orbits.solver import TOLERANCE
from ecophase._numerics.periodic_orbits.surface import PLACES, Chart
from .conditions import Corrector, CurvePoint, Resonance, basis_vector
from .polylines import chord_error, size_across
from .window import is_inside

#: At a sharp bend the last point may itself be a little off, which no short step mends. The restart
#: forgets the points before it. A homoclinic curve has exact tangents, and needs none.
CURVE_STEPS = driver.StepControl(first=2e-3, shrink=0.4, shortest=2e-6, on_edge=1e-9, restart=5e-4)
HOMOCLINIC_STEPS = CURVE_STEPS._replace(restart=0.0)
#: The longest step, and the most that one may change any entry x, over 1 + |x| / 10.
_LONGEST, _MOST_CHANGE = 0.4, 1.5
#: Shares of the step by which the predictor misses: the most that is accepted, the aim for the
#: next step, and the most at which a rejected point still shows the curve's direction.
_MOST_MISSED, _AIMED_MISS, _USABLE_MISS = 0.3, 0.12, 2
#: The interpolation error, over that allowed: the most accepted, and the margin on the next step.
MOST_ERROR, SAFETY = 2, 0.9
#: The most that the step may grow after fewer than so many iterations; and its least factor.
_GROWTH, _LEAST_GROWTH = ((6, 2.0), (9, 1.3), (np.inf, 0.8)), 0.5
#: A cycle has collapsed if one step divides its asymmetry by this.
_COLLAPSE = 3
#: In places: a predicted move that is only rounding, and how far outside the window a point may be.
_NO_MOVE, _OUTSIDE = 1e-12, 1e-9
#: How far apart two meshes may put a curve: as a share of a parameter, but within these bounds in
#: places. The last is how far apart they may put the cycle.
_MESH_ERROR, _MESH_BOUNDS, _SAME_CYCLE = 4e-6, (3e-6, 1e-3), 0.01


class CycleCurvePath:
    """Continues one `way`, 1 or -1, from the first point. `visit` is given each new point."""

    def __init__(
        self, first: CurvePoint, way: int, corrector: Corrector, visit: Callable[[CurvePoint], End]
    ) -> None:
        self._corrector, self._orbit, self._visit = corrector, first.orbit, visit
        self._chart = replace(first.chart, span=first.chart.span * [[way], [1]])
        #: The last two points on the present mesh, the newest first; and the last places.
        self._history, self._places = first.chart.span[:0], first.chart.x[None, PLACES]
        self._slope: float | None = None

    def prepare(self, attempt: Attempt) -> End:
        loop = self._chart.loop
        if attempt == Attempt.RESTARTED:
            self._history, self._slope = self._history[:0], None
        elif attempt == Attempt.FIRST and (mesh := loop.better_mesh(TOLERANCE)) is not loop.mesh:
            if len(mesh) > MOST_INTERVALS + 1:
                return End.TOO_INTRICATE
            self._chart, self._history = self._chart.on_mesh(mesh, self._history)
            self._orbit = MeasuredCycle(self._chart.solver, self._chart.loop)
        is_exact = self._corrector.test is None
        self._tangent, self._bend = _derivatives(self._chart, self._history, is_exact)
        return End.OPEN

    def longest_step(self) -> float:
        pace = np.abs(self._tangent / (1 + np.abs(self._chart.x) / 10)).max()
        return min(_LONGEST, _MOST_CHANGE / pace)

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        slopes = self._tangent[PLACES] + size * self._bend[PLACES]
        slopes[np.abs(size * slopes) <= _NO_MOVE] = 0
        return tuple(zip(self._chart.x[PLACES], slopes, strict=True))

    def advance(self, step: driver.PlannedStep) -> StepVerdict:
        chart, tangent, orbit = self._chart, self._tangent, self._orbit
        change, gauge = step.length * tangent + step.length**2 * self._bend, chart.weights * tangent
        if step.lands:
            k = step.axis - 2
            change[k], gauge = step.edge - chart.x[k], basis_vector(len(tangent), k) / tangent[k]
        try:
            growth = self._try_point(chart.moved(change), gauge, step)
        except Resonance:
            if step.size < CURVE_STEPS.first:
                return StepVerdict(False, end=End.RESONANCE)
            growth = None
        except LostCurve:
            growth = self._slope = None
        if growth is None:
            return StepVerdict(False, min(step.size, chart.length(change)) / step.length)
        # No step may pass over a point where the cycle has zero amplitude, or halves its period.
        if (loss := orbit.asymmetry - self._orbit.asymmetry) > 0:
            growth = min(growth, 0.5 * self._orbit.asymmetry / loss)
        end = self._visit(CurvePoint(self._chart, self._orbit, self._slope))
        return StepVerdict(True, growth, end)

    def _try_point(self, guess: Chart, gauge: Floats, step: driver.PlannedStep) -> float | None:
        """If the corrected guess is accepted, move on to it and return the step's growth."""
        chart, corrector, work = self._chart, self._corrector, self._corrector.work
        across = chart.span[1] - (chart.weights * chart.span[1]) @ self._tangent * self._tangent
        size = chart.length(across)
        found = corrector.solve(guess, gauge, across / size, self._slope and self._slope / size)
        iterations = (corrector.work - work) / work_of(chart.loop)
        missed = chart.length(found.chart.x - guess.x) / step.size if len(self._history) else 0.0
        if missed > _MOST_MISSED:
            # At a sharp bend, the last points mislead.
            if step.attempt != Attempt.FIRST and missed < _USABLE_MISS:
                self._history, self._slope = (2 * chart.x - found.chart.x)[None], None
            return None
        # Equilibria, and cycles traversed twice, meet every condition all along another curve.
        has_collapsed = found.orbit.asymmetry < self._orbit.asymmetry / _COLLAPSE
        if has_collapsed or found.orbit.has_swapped_halves(self._orbit):
            return None
        point = corrector.at_homoclinic_limit(found) if corrector.test is None else found
        places = np.vstack([self._places[-4:], point.chart.x[PLACES]])
        error, order = chord_error(places, chart.plain.face.ranges)
        if error > MOST_ERROR or not is_inside(places[-1], -_OUTSIDE):
            return None

        history = point.chart.span[:0]
        if len(found.chart.x) == len(point.chart.x):  # as they would be at a new homoclinic period
            history = np.vstack([chart.x, self._history[:1]]) + (point.chart.x - found.chart.x)
        self._chart, self._orbit, self._slope = point.chart, point.orbit, point.slope
        self._history, self._places = history, places
        most = next(growth for count, growth in _GROWTH if iterations < count)
        by_error = SAFETY * (error + 1e-300) ** (-1 / order)
        return max(min(most, _AIMED_MISS / (missed + 1e-9), by_error), _LEAST_GROWTH)


def _derivatives(chart: Chart, history: Floats, is_exact: bool) -> tuple[Floats, Floats]:
    """The unit tangent, and half the second derivative, from the last points.

    The tangent is put into the chart's span, or the mesh would go on sliding for no reason.
    """
    along = chart.span[0]
    if not len(history):
        return along / chart.length(along), 0 * along
    chords = np.vstack([chart.x, history[:-1]]) - history
    lengths = np.sqrt(chords**2 @ chart.weights)
    if not is_exact:
        slopes = chords / lengths[:, None]
        along = slopes[0] + (slopes[0] - slopes[-1]) * lengths[0] / lengths.sum()
        weighted = chart.span * chart.weights
        along = np.linalg.solve(weighted @ chart.span.T, weighted @ along) @ chart.span
    along = along / chart.length(along)
    return along, chart.slid(lengths[0] * along - chords[0]) / lengths[0] ** 2


def refine(point: CurvePoint, corrector: Corrector) -> tuple[Chart, CurvePoint]:
    """The point on a mesh twice as fine: as interpolated, and as corrected."""
    chart = point.chart
    finer = chart.on_mesh(chart.loop.finer_mesh(), chart.span[:0])[0]
    along, across = (each / finer.length(each) for each in finer.span)
    return finer, corrector.solve(finer, finer.weights * along, across, None)


def is_confirmed(point: CurvePoint, corrector: Corrector) -> bool:
    """Whether a mesh twice as fine finds the same point, which is then no error of the mesh."""
    try:
        finer, again = refine(point, corrector)
    except LostCurve:
        return False
    chart, other = point.chart, again.chart
    moved, way = (other.x - finer.x), other.span[0, PLACES]
    apart = abs(np.linalg.det([moved[PLACES], way])) / np.hypot(*way)
    allowed = _MESH_ERROR * size_across(chart.x[PLACES], way, chart.plain.face.ranges)
    return bool(apart < np.clip(allowed, *_MESH_BOUNDS) and finer.length(moved) < _SAME_CYCLE)
