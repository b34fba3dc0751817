"""A branch of cycles in one parameter, as a `ContinuationProblem`.

Near a homoclinic orbit or in a canard the parameter is constant to rounding, so its direction of
travel is noise. A sign counts only if a finer mesh changes it by far less than its size.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.continuation import driver
from ecophase._numerics.continuation.bifurcation_tests import FOLD, INVASION
from ecophase._numerics.continuation.driver import Attempt, End, LostCurve, StepVerdict
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.continuation.roots import root_between
from ecophase._numerics.periodic_orbits.loop import MOST_INTERVALS, Change
from ecophase._numerics.periodic_orbits.solver import TOLERANCE, normalised
from .orbit import MeasuredCycle

CYCLE_STEPS = driver.StepControl(first=0.01, shrink=0.5, shortest=1e-6, on_edge=1e-9)
#: The longest step; and the most that one may change the place, or an interval's log length.
_LONGEST, _MOST_PLACE, _MOST_STRETCH = 0.3, 0.1, 1.0
#: Cosines of the tangent's turn in one step: 11° is the most accepted, and 6° the most for growth.
_SMOOTH, _STRAIGHT = 0.98, 0.995
#: The step grows after at most `_FEW_ITERATIONS`, and shrinks after more than `_MANY_ITERATIONS`.
_FEW_ITERATIONS, _GROWTH, _MANY_ITERATIONS, _REDUCTION = 3, 1.6, 5, 0.7
#: An approaching zero of a test function shortens no step below this.
_LEAST_NEAR_ZERO = 0.004
#: The longest step, in distances to a test's zero. It is too short to skip both zeros of a dip.
_OVERSHOOT = 1.7
#: A test function below this, 100 times the mesh's tolerance, is at its zero or is only noise.
AT_ZERO = 1e-4
#: A fold test below the first may be near a branch point. A step that takes it to the second, as a
#: share of what it was, has landed on that point, where the tangent is not defined.
_NEAR_BRANCH_POINT, _AT_BRANCH_POINT = 0.01, 0.02
#: The most steps taken on one mesh from `on_fine_mesh`.
_FINE_STEPS = 40
#: Just after a cycle's birth: the most that its log period and place may have moved, and the most
#: that the logarithm of some multiplier may be.
_NEWBORN_DRIFT, _NEARLY_NEUTRAL = 2e-3, 0.3
#: The arclength to which a zero is located.
_LOCATED = 1e-9
#: Below this, two meshes may agree on nothing but rounding.
_ROUNDING = 1e-9
#: The share of itself by which a mesh twice as fine may change a value whose sign counts.
_MOST_CHANGE = 0.3

Measure = Callable[["CyclePoint"], float]
slope_of: Measure = attrgetter("slope")


@dataclass(frozen=True, eq=False)
class CyclePoint(MeasuredCycle):
    """A cycle on a branch, with the branch's unit tangent."""

    tangent: Change

    @property
    def slope(self) -> float:
        """The parameter's component of the unit tangent."""
        return self.tangent.place

    @property
    def is_near_onset(self) -> bool:
        """Whether the cycle is near a Hopf point or doubling: only its asymmetry changes much."""
        drift = np.hypot(self.tangent.log_period, self.slope)
        is_flat = drift * self.asymmetry < _NEWBORN_DRIFT * np.sqrt(max(1 - drift**2, 0))
        return bool(is_flat) and self.is_nearly_neutral

    @property
    def is_nearly_neutral(self) -> bool:
        """Whether a multiplier may be near 1, as it is just after a cycle is born."""
        return not self.floquet.is_sound or bool(np.abs(self.floquet.own).min() < _NEARLY_NEUTRAL)

    @cached_property
    def finer(self) -> "CyclePoint":
        """The same cycle on a mesh twice as fine. What differs between the two is the error."""
        return self._on_mesh(self.loop.finer_mesh()).ahead(0.0)[0]

    def sure_sign(self, measure: Measure) -> int:
        """The sign of `measure`, 1 or -1, or 0 if the mesh's error could account for it."""
        value = measure(self)
        with suppress(LostCurve):
            if abs(value) > _ROUNDING and abs(measure(self.finer) / value - 1) < _MOST_CHANGE:
                return 1 if value > 0 else -1
        return 0

    def refinements(self) -> Iterator["CyclePoint"]:
        """The cycle on meshes twice and four times as fine, each solved when it is asked for."""
        yield self.finer
        yield self.finer.finer

    @property
    def on_fine_mesh(self) -> "CyclePoint":
        """The cycle on a mesh so fine that only rounding breaks the model's symmetry.

        A mesh's error bends the branches at a branch point over a distance of its cube root.
        """
        once = self.finer
        return once.finer if len(once.loop.mesh) < MOST_INTERVALS / 2 else once

    @property
    def may_cross(self) -> bool:
        return len(self.solver.species) > 2 and abs(self.tests[FOLD]) < _NEAR_BRANCH_POINT

    def ahead(self, distance: float) -> tuple["CyclePoint", int]:
        """The corrected cycle at that pseudo-arclength, and the number of Newton iterations."""
        loop, tangent, iterations = self.solver.corrected(
            self.loop.moved(self.tangent, distance), self.tangent
        )
        return CyclePoint(self.solver, loop, tangent), iterations

    def at_edge(self, distance: float, edge: float) -> "CyclePoint":
        guess = replace(self.loop.moved(self.tangent, distance), place=edge)
        loop, tangent, _ = self.solver.corrected(guess)
        return CyclePoint(self.solver, loop, tangent if self.slope > 0 else tangent * -1)

    def distance_to(self, other: "CyclePoint") -> float:
        """The pseudo-arclength to a cycle whose mesh has slid from this one's."""
        first, second = self.loop, other.loop
        change = Change(
            second.u - first.u, np.log(np.diff(second.mesh) / np.diff(first.mesh)),
            second.log_period - first.log_period, second.place - first.place,
        )  # fmt: skip
        return first.inner(change, self.tangent)

    def remeshed(self) -> "CyclePoint":
        mesh = self.loop.better_mesh(TOLERANCE)
        return self if mesh is self.loop.mesh else self._on_mesh(mesh)

    def _on_mesh(self, mesh: Floats) -> "CyclePoint":
        loop = self.loop.on_mesh(mesh)
        tangent = loop.slid(self.tangent.on_mesh(self.loop.mesh, mesh))
        return CyclePoint(self.solver, loop, normalised(tangent, loop))


@dataclass(frozen=True, eq=False)
class CycleStep:
    """A continuation step from `before` to `end`. `start` is `before` on the mesh of `end`."""

    before: CyclePoint
    start: CyclePoint
    distance: float
    end: CyclePoint

    def on_fine_mesh(self) -> "CycleStep":
        start = self.start.on_fine_mesh
        return replace(self, start=start, end=start.ahead(self.distance)[0])

    def sign_product(self, measure: Measure) -> int:
        """The product of the `sure_sign`s at the step's ends: -1 at a sign change, 0 if unsure."""
        first, last = self.before.sure_sign(measure), self.end.sure_sign(measure)
        with suppress(LostCurve):  # one end may lie on the very zero
            if last and not first:
                first = self.before.ahead(-self.distance / 2)[0].sure_sign(measure)
            elif first and not last:
                last = self.end.ahead(self.distance / 2)[0].sure_sign(measure)
        return first * last

    def find_zero(self, measure: Measure, enough: float) -> tuple[float, CyclePoint] | None:
        """Locate a zero. Failing that, accept a residual below `enough` times the largest met."""
        found = {self.distance: self.end}

        def value(distance: float) -> float:
            if distance not in found:
                found[distance] = self.start.ahead(distance)[0]
            return measure(found[distance])

        distance = root_between(value, 0.0, self.distance, _LOCATED)
        if distance is None:
            # Where two branches cross, Newton's method fails at the very point.
            sizes = {at: abs(measure(cycle)) for at, cycle in found.items()}
            distance = min(sizes, key=sizes.__getitem__)
            if not sizes[distance] < enough * max(sizes.values()):
                return None
        return distance, found[distance]


class CyclePath:
    """The problem of one branch. `visit` gets each step, and `step_limit` each step's start."""

    def __init__(
        self, first: CyclePoint, step_limit: Measure, visit: Callable[[CycleStep], End]
    ) -> None:
        #: The last cycle, and the same on the mesh for the next step.
        self._last = self._start = first
        self._step_limit, self._visit = step_limit, visit
        self._fine_steps, self._retried = 0, False
        #: Distances by linear extrapolation: to any test function's zero, and to the fold test's.
        self._to_zero = self._to_fold_zero = np.inf

    def prepare(self, attempt: Attempt) -> End:
        if attempt != Attempt.FIRST:
            return End.OPEN
        last = self._last
        self._fine_steps = self._fine_steps - 1 if self._fine_steps and last.may_cross else 0
        self._start = last
        if not self._fine_steps:
            self._start = last.remeshed()
            if self._retried and last.may_cross and len(self._start.loop.mesh) < MOST_INTERVALS / 2:
                with suppress(LostCurve):
                    self._start, self._fine_steps = self._start.on_fine_mesh, _FINE_STEPS
        return End.TOO_INTRICATE if len(self._start.loop.mesh) > MOST_INTERVALS + 1 else End.OPEN

    def longest_step(self) -> float:
        stretch = np.abs(self._start.tangent.stretch).max()
        pace = max(1 / _MOST_PLACE * abs(self._start.slope), stretch / _MOST_STRETCH, 1 / _LONGEST)
        past_zero = max(_OVERSHOOT * self._to_zero, _LEAST_NEAR_ZERO)
        return min(past_zero, self._step_limit(self._last), 1 / pace)

    def heading(self, size: float) -> tuple[tuple[float, float], ...]:
        return ((self._start.loop.place, self._start.slope),)

    def advance(self, step: driver.PlannedStep) -> StepVerdict:
        last, start = self._last, self._start
        try:
            if step.lands:
                new, iterations = start.at_edge(step.length, step.edge), _FEW_ITERATIONS
            else:
                new, iterations = start.ahead(step.length)
            cosine = new.loop.inner(start.tangent, new.tangent)
            if not (cosine > _SMOOTH and self._stays_on_branch(new, step)):
                return StepVerdict(False)
        except LostCurve:
            return StepVerdict(False)
        distance = start.distance_to(new) if step.lands else step.length
        end = self._visit(CycleStep(last, start, distance, new))
        to_zero = step.length * _steps_to_zero(last, new)
        self._last, self._retried = new, step.attempt != Attempt.FIRST
        self._to_zero = to_zero.min()
        self._to_fold_zero = to_zero[FOLD] if len(new.solver.species) > 2 else np.inf
        if iterations <= _FEW_ITERATIONS and cosine > _STRAIGHT:
            return StepVerdict(True, _GROWTH, end)
        return StepVerdict(True, 1.0 if iterations <= _MANY_ITERATIONS else _REDUCTION, end)

    def _stays_on_branch(self, new: CyclePoint, step: driver.PlannedStep) -> bool:
        if new.has_swapped_halves(self._start) or not 0 <= new.loop.place <= RANGE_LENGTH:
            return False
        before, after = self._last.tests[FOLD], new.tests[FOLD]
        if self._fine_steps and not step.lands and abs(after) < _AT_BRANCH_POINT * abs(before):
            return False
        # Past the tip of a pitchfork's arm lies its stem, which looks much the same.
        return bool(step.size < self._to_fold_zero or before * after < 0)


def _steps_to_zero(before: CyclePoint, after: CyclePoint) -> Floats:
    """By linear extrapolation, the steps to a zero of each test function, and last of the slope."""
    first, last = (np.append(cycle.tests, cycle.slope) for cycle in (before, after))
    falling = (first * last > 0) & (np.abs(last) < np.abs(first)) & (np.abs(last) > AT_ZERO)
    falling[:INVASION] &= before.floquet.is_sound and after.floquet.is_sound
    return np.divide(last, first - last, out=np.full(len(last), np.inf), where=falling)
