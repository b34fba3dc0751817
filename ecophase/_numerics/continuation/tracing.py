"""The kernels for curves of equilibria: Newton's method, and a `ContinuationProblem` built on it.

Both work on chosen `rows` of the table of test functions, in the `free` entries of `z`. The problem
is compiled together with the driver.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from ecophase._base.arrays import Floats, Indices
from ecophase._compile.linear import solve
from ecophase._compile.native import call, kernel
from .driver import Attempt, End, PlannedStep, StepControl, StepVerdict, continue_curve
from .faces import PLACE_ROUNDING, RANGE_LENGTH

#: The corrector has converged at a step below the first; or below the second, if rounding errors
#: blur the curve so that its steps no longer halve. It has diverged at a step above the third.
_CONVERGED, _NOISE_FLOOR, _DIVERGED, _MOST_CORRECTIONS = 1e-12, 1e-8, 2.0, 12
#: From a distant start: the step at which to stop, the longest taken, and the most iterations,
#: which suffice after `_GRACE_ITERATIONS` even if the steps only halve, as at a double root.
_SOLVED, _MOST_STEP, _MOST_ITERATIONS = 1e-13, 1.5, 90
#: A start is given up at steps this long after so many iterations, which can cross 19 decades.
_LARGE_STEP, _GRACE_ITERATIONS = 0.3, 30
#: The restart steps across a corner of abs, min or max, which no shorter step can round.
_CONTROL = StepControl(
    first=0.01, shrink=0.43, shortest=1e-9, on_edge=1e-13, least_slope=1e-13, restart=1e-6,
    most_points=6000,
)  # fmt: skip
#: The longest step; and that in a tail, where the parameters' speed is at most `_TAIL_SPEED`.
_LONGEST, _LONGEST_IN_TAIL, _TAIL_SPEED = 0.05, 0.25, 1e-3
#: Cosines of the tangent's turn in one step: the least accepted, and the least for `_GROWTH`.
#: The turns are 5.7° and 2.6°, so a step that has grown is accepted at the same curvature.
_LEAST_COSINE, _STRAIGHT, _GROWTH = 0.995, 0.999, 1.7
#: How far the corrector may move: a share of the step, plus rounding; and across a corner.
_CORRECTION_SHARE, _CORRECTION_FLOOR, _CORNER_CORRECTION = 0.1, 1e-8, 1e-3
#: A determinant's sign change that lasts down to this step is a branch point, not a jump of curves.
_BRANCH_POINT_STEP = 1e-5
#: A curve closes, after so many points, in a step that passes its start: the start's squared
#: distance is within this factor of its part along the tangent, and the tangents have this cosine.
_FEWEST_TO_CLOSE, _CLOSING_OFFSET, _CLOSING_COSINE = 8, 1.01, 0.98
#: A curve is an asymptote once its parameters' speed has been below the first for an arclength of
#: the second, or a log coordinate passes the third, which is a density of 1e100.
_ASYMPTOTE_SPEED, _ASYMPTOTE_LENGTH, _FARTHEST = 1e-10, 1.0, 230.0


@kernel
def correct(
    address: int, data: Floats, rows: Indices, free: Indices,
    z: Floats, normal: Floats, tangent: Floats, table: Floats,
) -> float:  # fmt: skip
    """Correct `z` onto the curve, orthogonally to `normal`, and find the unit `tangent`.

    Returns the determinant of the bordered Jacobian, which changes sign at a branch point, or 0
    on failure.
    """
    m, width = len(free), len(z) + 1
    system = np.empty((m, m + 2))
    last_size = math.inf
    for _ in range(_MOST_CORRECTIONS):
        call(address, z, data, table)
        for i in range(m - 1):
            for j in range(m):
                system[i, j] = table[rows[i] * width + 1 + free[j]]
            system[i, m], system[i, m + 1] = table[rows[i] * width], 0.0
        for j in range(m):
            system[m - 1, j] = normal[free[j]]
        system[m - 1, m], system[m - 1, m + 1] = 0.0, 1.0
        determinant = solve(system)
        if determinant == 0:
            return 0.0
        size = length = 0.0
        for j in range(m):
            z[free[j]] -= system[j, m]
            size = max(size, abs(system[j, m]))
            length += system[j, m + 1] ** 2
        if size < _CONVERGED or 0.5 * last_size < size < _NOISE_FLOOR:
            for j in range(m):
                tangent[free[j]] = system[j, m + 1] / math.sqrt(length)
            return determinant
        if size > min(last_size, _DIVERGED):
            return 0.0
        last_size = size
    return 0.0


@kernel
def damped_newton(
    address: int, data: Floats, rows: Indices, free: Indices, points: Floats, table: Floats
) -> Floats:
    """Move each point to a solution by damped Newton steps. Returns each last step's size.

    With fewer equations than unknowns the step is the shortest one, Jᵀ(JJᵀ)⁻¹f (Gauss-Newton).
    """
    k, m, width = len(rows), len(free), points.shape[1] + 1
    system = np.empty((k, k + 1))
    step, last = np.empty(m), np.full(len(points), math.inf)
    for number in range(len(points)):
        z = points[number]
        for attempt in range(_MOST_ITERATIONS):
            call(address, z, data, table)
            for i in range(k):
                at = rows[i] * width
                system[i, k] = table[at]
                for j in range(k):
                    if k == m:
                        system[i, j] = table[at + 1 + free[j]]
                    else:
                        total = 0.0
                        for entry in free:
                            total += table[at + 1 + entry] * table[rows[j] * width + 1 + entry]
                        system[i, j] = total
            if solve(system) == 0:
                break
            size = 0.0
            for j in range(m):
                if k == m:
                    step[j] = system[j, k]
                else:
                    step[j] = 0.0
                    for i in range(k):
                        step[j] += table[rows[i] * width + 1 + free[j]] * system[i, k]
                size = max(size, abs(step[j]))
            for j in range(m):
                z[free[j]] -= step[j] * min(1.0, _MOST_STEP / size) if size else 0.0
            last[number] = size
            if size < _SOLVED or (attempt > _GRACE_ITERATIONS and size > _LARGE_STEP):
                break
    return last


class EquilibriumPath(NamedTuple):
    """The `ContinuationProblem` of equilibria: a tuple of arrays, as Numba cannot cache a class."""

    #: As `correct` takes them.
    address: int
    data: Floats
    rows: Indices
    free: Indices
    table: Floats
    #: Each of shape (w,). `normal` is scratch.
    start: Floats
    start_tangent: Floats
    normal: Floats
    #: Shape (most_points, 2w + 1): z, the unit tangent and the bordered determinant.
    points: Floats
    #: Each of shape (1,): the last point's row, and the arclength since the parameters stopped.
    last: Indices
    asymptote_arc: Floats

    def prepare(self, attempt: Attempt) -> End:
        return End.OPEN

    def longest_step(self) -> float:
        speed = _parameter_speed(self.points[self.last[0]])
        return _LONGEST if speed > _TAIL_SPEED else _LONGEST_IN_TAIL

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        row, w = self.points[self.last[0]], len(self.start)
        return (row[w - 2], row[2 * w - 2]), (row[w - 1], row[2 * w - 1])

    def advance(self, step: PlannedStep) -> StepVerdict:
        w, h, normal = len(self.start), step.length, self.normal
        old, new = self.points[self.last[0]], self.points[self.last[0] + 1]
        for j in range(w):
            new[j], new[w + j] = old[j] + h * old[w + j], 0.0
            normal[j] = 0.0 if step.lands and j != w - 2 + step.axis else old[w + j]
        new[-1] = correct(
            self.address, self.data, self.rows, self.free, new[:w], normal, new[w:-1], self.table
        )
        cosine = correction = 0.0
        for j in range(w):
            cosine += old[w + j] * new[w + j]
            correction = max(correction, abs(new[j] - old[j] - h * old[w + j]))
        is_good = cosine > _LEAST_COSINE and correction < _CORRECTION_SHARE * h + _CORRECTION_FLOOR
        if new[-1] * old[-1] < 0 and h > _BRANCH_POINT_STEP:
            is_good = False
        at_corner = step.attempt == Attempt.RESTARTED
        if at_corner and correction < _CORNER_CORRECTION:
            is_good = True
        for j in range(w - 2, w):
            is_good &= -PLACE_ROUNDING <= new[j] <= RANGE_LENGTH + PLACE_ROUNDING
        if is_good and new[-1] != 0:
            return StepVerdict(True, _GROWTH if cosine > _STRAIGHT else 1.0, _accept(self, step))
        if at_corner:
            return StepVerdict(False, 1.0, End.EDGE if step.lands else End.STUCK)
        return StepVerdict(False, 1.0, End.OPEN)


#: These make no array, and so can skip counting references to the path's.
_BORROWING = {"_nrt": False, "error_model": "numpy"}


@register_jitable(**_BORROWING)
def _parameter_speed(row: Floats) -> float:
    return math.hypot(row[-3], row[-2])


@register_jitable(**_BORROWING)
def _accept(path: EquilibriumPath, step: PlannedStep) -> End:
    """Make the new point the last, and tell whether the curve ends there."""
    w, old, new = len(path.start), path.points[path.last[0]], path.points[path.last[0] + 1]
    path.last[0] += 1
    along = squared_distance = cosine = farthest = 0.0
    for j in range(w):
        along += (path.start[j] - old[j]) * old[w + j]
        squared_distance += (path.start[j] - old[j]) ** 2
        cosine += path.start_tangent[j] * old[w + j]
    passes_start = 0 < along <= step.length and squared_distance < _CLOSING_OFFSET * along**2
    is_closed = passes_start and cosine > _CLOSING_COSINE and path.last[0] > _FEWEST_TO_CLOSE
    for j in range(w):
        if is_closed:
            new[j], new[w + j] = path.start[j], path.points[0, w + j]
        farthest = max(farthest, abs(new[j]))
    is_vertical = _parameter_speed(new) < _ASYMPTOTE_SPEED
    path.asymptote_arc[0] = path.asymptote_arc[0] + step.length if is_vertical else 0.0
    if step.lands:
        return End.EDGE
    if path.asymptote_arc[0] > _ASYMPTOTE_LENGTH or farthest > _FARTHEST:
        return End.ASYMPTOTE
    return End.CLOSED if is_closed else End.OPEN


def _register_method(method: Callable[..., Any]) -> None:
    @overload_method(types.NamedTuple, method.__name__, jit_options=_BORROWING)
    @wraps(method)  # Numba reads the signature
    def implementation(self: Any, *arguments: Any) -> Callable[..., Any] | None:
        return method if self.instance_class is EquilibriumPath else None


# These are compiled into `trace` and cached with it. Its entry in the cache is named after the
# functions that it names itself, so a method may call no kernel of another file.
register_jitable(**_BORROWING)(continue_curve)
for _name in ("prepare", "longest_step", "heading", "advance"):
    _register_method(getattr(EquilibriumPath, _name))


@kernel
def trace(
    address: int, data: Floats, rows: Indices, free: Indices,
    start: Floats, tangent: Floats, table: Floats,
) -> tuple[Floats, int]:  # fmt: skip
    """Continue a curve one way from `start`. Returns its `EquilibriumPath.points` and an `End`."""
    w = len(start)
    points, last = np.empty((_CONTROL.most_points, 2 * w + 1)), np.zeros(1, np.int64)
    first = points[0]
    for j in range(w):
        first[j], first[w + j] = start[j], tangent[j]
    first[-1] = correct(address, data, rows, free, first[:w], tangent, first[w:-1], table)
    if first[-1] == 0:
        return points[:0].copy(), End.STUCK.value
    path = EquilibriumPath(
        address, data, rows, free, table, start, tangent, np.empty(w), points, last, np.zeros(1)
    )
    end = continue_curve(path, _CONTROL)
    return points[: last[0] + 1].copy(), end.value
