"""Every branch of cycles that starts at a known point or passes through a cycle found by search."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.equilibria.branches import EquilibriumBranches
from ecophase._analysis.bifurcations.result import Bifurcation, Diagram
from ecophase._analysis.cycles.guesses import NOT_EXHAUSTIVE
from ecophase._analysis.cycles.search import cycles_on
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._numerics.continuation.bifurcation_tests import DOUBLING, FOLD, INVASION
from ecophase._numerics.continuation.curves import project_on_chords
from ecophase._numerics.continuation.driver import End, LostCurve, continue_curve
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from ecophase._numerics.integrate.flow import bind
from ecophase._numerics.periodic_orbits.shooting import meets_jump
from ecophase._numerics.periodic_orbits.solver import TOLERANCE, CollocationSolver
from ecophase._systems.needs import equilibria_of
from . import starts
from .ends import extinction_reason, has_fold_ahead, homoclinic_end
from .events import CycleEvent, events_in, invader_of, is_repeat
from .orbit import DEEPEST, MeasuredCycle, work_of
from .path import CYCLE_STEPS, CyclePath, CyclePoint, CycleStep
from .pieces import TracedBranch, add_branch

#: A cascade has no end, and each doubling doubles the mesh.
MOST_DOUBLINGS = 3

_AT_SWITCH = "the cycles reach a switch, and are not followed further"
_ENDLESS_FOLDS = "the branch is left, as it folds back and forth with ever longer cycles"
_MOST_FOLDS = 7  # in a row, while the period grows
_MOST_STEPS = 2000  # on one branch
#: Proving and locating a point costs about as much as this many steps.
_EVENT_COST = 8
#: The share of its value that a homoclinic end's parameter may have still to go: one that leaves
#: six digits right, and one that leaves four where the branch can be followed no further.
_CONVERGED, _LAST_RESORT = 2e-7, 1e-4
_SEARCHES = (0.0, 0.04, 0.2, 0.4, 0.6, 0.8, 1.0)  # as shares of the range
#: Cycles are sought between two bifurcations only if these are this share of the range apart.
_LEAST_GAP = 1e-4
#: A cycle whose amplitude is below the first has no size. One whose asymmetry has fallen below the
#: second has arrived at a Hopf point or a doubling, whatever its multipliers.
_NO_SIZE, _SYMMETRIC = 1e-9, 1e-5
#: A branch that is stuck has met a switch if its last cycle does so when widened by this share.
_WIDENING = 0.01
#: Closed orbits are a family if so many steps, of at most this length, move the place by no more.
_FAMILY_STEPS, _FAMILY_STEP, _FAMILY_DRIFT = 8, 0.03, 1e-9
#: The longest step: in asymmetries, or as a share of the way in which a falling one will vanish.
_PER_ASYMMETRY, _TO_SYMMETRY = 1.5, 0.5
#: Two branch points are one if their numbers agree to this share, as they are located coarsely.
_SAME_FORK = 1e-3
#: In chords between signatures: how near a known branch a cycle is on it, and how near its own
#: start a branch closes, after so many cycles. The floor is on the squared distance.
_ON_BRANCH, _CLOSING, _FEWEST_TO_CLOSE, _GAP_FLOOR = 0.2, 0.1, 8, 1e-9
#: The factor by which the period may grow along a branch.
_MOST_LENGTHENING = 1e5
#: A species is fading if the parameter's slope is below the first, and all else changes by less
#: than the second, as a share of the fall of its peak.
_FADING_SLOPE, _ALL_ELSE = 1e-6, 1e-5
#: Two cycles' mean log coordinates are the same within this share of 1 plus their range.
_SAME_MEAN = 0.01


@dataclass(frozen=True, eq=False)
class _Start:
    first: Callable[[], CyclePoint]
    #: The cycle at the point that the branch comes from, which may have no size.
    origin: MeasuredCycle
    doublings: int = 0
    is_stable: bool = True
    may_be_family: bool = False
    is_invasion: bool = False


class CycleBranches:
    """Adds to `diagram`. The `budget` counts mesh intervals solved, so that results repeat."""

    def __init__(self, equilibria: EquilibriumBranches, diagram: Diagram, budget: int) -> None:
        self._equilibria, self._diagram, self._budget = equilibria, diagram, budget
        problems = equilibria.problems.items()
        self._solvers = {key: CollocationSolver(p.face) for key, p in problems if sum(key) > 1}
        self.traced_branches: list[TracedBranch] = []
        #: Each point with its cycle, and the test that is zero there unless the branch ends.
        self.sites: list[tuple[Bifurcation, CyclePoint, int | None]] = []
        self._paths: list[tuple[CollocationSolver, Floats]] = []
        self._waiting: list[_Start] = []
        self._searched: list[float] = []
        #: Cycles that a branch has merged into, on its own face or a smaller one.
        self._shorter: list[MeasuredCycle] = []
        #: The cycles at which branches have arrived, and need not start again.
        self._reached: list[MeasuredCycle] = []
        #: The Hopf points around which orbits of every size are closed.
        self._families: list[MeasuredCycle] = []
        for event in equilibria.events:
            if form := event.form:
                solver = self._solvers[tuple(event.curve.problem.face.present.tolist())]
                origin = MeasuredCycle(solver, form.at_rest(solver.face, event.z))
                first = partial(starts.first_cycle, solver, origin.loop, form.wave())
                is_degenerate = form.criticality == "degenerate"
                self._waiting.append(_Start(first, origin, may_be_family=is_degenerate))
        self._follow_waiting()

    def search(self, shares: Sequence[float] = _SEARCHES) -> None:
        """Look for cycles at the present value and these shares of the range; follow new ones."""
        face = self._equilibria.face
        name, low, high = face.ranges[0]
        shares = [*shares, (face.values[name] - low) / (high - low)]
        for place in (share * RANGE_LENGTH for share in shares if 0 <= share <= 1):
            self._search_at(place, self._solvers.values())

    def search_between_points(self) -> None:
        """Cycles of two species may exist only between two close bifurcations of equilibria."""
        planar = [solver for solver in self._solvers.values() if len(solver.species) == 2]
        for low, high in pairwise(sorted(event.z[-2] for event in self._equilibria.events)):
            middle = (low + high) / 2
            places = ([c.loop.place for c in branch.cycles] for branch in self.traced_branches)
            is_covered = any(min(each) < middle < max(each) for each in places)
            is_searched = any(low < place < high for place in self._searched)
            if high - low > _LEAST_GAP * RANGE_LENGTH and not is_covered and not is_searched:
                self._search_at(middle, planar)

    def _search_at(self, place: float, solvers: Iterable[CollocationSolver]) -> None:
        face = self._equilibria.face
        name, values = face.ranges[0][0], face.values_at(np.array([place, 0]))
        self._searched.append(place)
        with suppress(InputError):
            flow, steady = bind(face.model, values, True), equilibria_of(face.model, values)
            for solver in solvers:
                loops = cycles_on(flow, solver, place, steady, TOLERANCE, stable_only=True)
                where = sentences.where({name: values[name]})
                for note in loops.notes:
                    is_local = note != NOT_EXHAUSTIVE
                    self._diagram.notes.append(f"At {where}: {note}" if is_local else note)
                for cycle in (MeasuredCycle(solver, loop) for loop in loops):
                    if not cycle.is_vast and not meets_jump(solver.face, cycle.loop):
                        self._follow_both_ways(cycle)
                        self._follow_waiting()

    def _follow_both_ways(self, guess: MeasuredCycle) -> None:
        with suppress(LostCurve):
            cycle = CyclePoint(guess.solver, *guess.solver.corrected(guess.loop)[:2])
            if not self._is_known(cycle):
                for tangent in (cycle.tangent, cycle.tangent * -1):
                    if self._follow(_Start(partial(replace, cycle, tangent=tangent), guess)):
                        break

    def _is_known(self, cycle: CyclePoint) -> bool:
        paths = (path for solver, path in self._paths if solver is cycle.solver)
        return any(_passes(path, cycle.signature, _ON_BRANCH) for path in paths)

    def _follow_waiting(self, all_of_them: bool = False) -> None:
        """Branches that start unstable, and doubled ones, matter least and wait until last."""
        while self._waiting or self._shorter:
            if self._shorter:
                self._follow_both_ways(self._shorter.pop())
                continue
            self._waiting.sort(key=lambda start: (not start.is_stable, start.doublings))
            if not all_of_them and (not self._waiting[0].is_stable or self._waiting[0].doublings):
                return
            start = self._waiting.pop(0)
            if not any(_starts_at(start, reached) for reached in self._reached):
                self._follow(start)

    def finish(self) -> None:
        self._follow_waiting(all_of_them=True)

    def _follow(self, start: _Start) -> bool:
        """Returns whether the branch closed on itself."""
        if self._budget <= 0 or start.doublings > MOST_DOUBLINGS:
            if start.doublings:
                self._diagram.notes.append(
                    "Not every doubled cycle is followed: a cascade of doublings has no end."
                )
            else:
                reason = "a branch of cycles is not followed, to limit the work"
                self._add_end(start.origin, reason)
            return False
        try:
            cycles = [start.first()]
        except LostCurve:
            self._add_end(start.origin, "no branch of cycles could be started")
            return False
        is_outside = not 0 <= cycles[0].loop.place <= RANGE_LENGTH
        if is_outside or (start.may_be_family and self._is_family(start.origin, cycles[0])):
            return False
        branch = TracedBranch(start.origin, cycles)
        reason = self._trace(start, branch)
        if reason and (point := homoclinic_end(cycles, _LAST_RESORT, self._diagram.points)):
            self._add_point(point, cycles[-1], None)
            if has_fold_ahead(cycles):
                self._diagram.notes.append(
                    f"A fold of cycles lies too near the {point.connection} end at "
                    f"{sentences.where(point.parameters)} to be located."
                )
        elif reason:
            self._add_end(cycles[-1], f"{reason} (period {cycles[-1].loop.period:.4g})")
        born, died = (
            [end] if end and end.loop.width < _NO_SIZE else []
            for end in (start.origin, branch.arrival)
        )  # at a Hopf point
        path = np.array([cycle.signature for cycle in [*born, *cycles, *died]])
        self._paths.append((start.origin.solver, path))
        self.traced_branches.append(branch)
        known = len(self._diagram.points)
        add_branch(self._diagram, branch)
        for point in self._diagram.points[known:]:  # folds that no one step has shown
            gaps = [abs(cycle.loop.period - (point.period or 0)) for cycle in cycles]
            self.sites.append((point, cycles[int(np.argmin(gaps))], FOLD))
        return branch.arrival is start.origin

    def _is_family(self, hopf: MeasuredCycle, first: CyclePoint) -> bool:
        """From a degenerate Hopf point, orbits of every size may close at one parameter value."""

        def visit(step: CycleStep) -> End:
            has_moved = abs(step.end.loop.place - hopf.loop.place) > _FAMILY_DRIFT
            return End.STOPPED if has_moved else End.OPEN

        control = CYCLE_STEPS._replace(most_points=_FAMILY_STEPS + 1)
        with suppress(LostCurve):
            end = continue_curve(CyclePath(first, lambda _: _FAMILY_STEP, visit), control)
            if end == End.STOPPED:
                return False
        self._families.append(hopf)
        where = sentences.where(hopf.parameters)
        self._diagram.notes.append(
            f"At {where} there is a family of closed orbits, but no limit cycle."
        )
        return True

    def _passes_family(self, step: CycleStep) -> bool:
        low, high = sorted([step.before.loop.place, step.end.loop.place])
        solver = step.end.solver
        return any(f.solver is solver and low <= f.loop.place <= high for f in self._families)

    def _trace(self, start: _Start, branch: TracedBranch) -> str:
        """Returns why the branch ended early, if it did."""
        visit = partial(self._visit, start, branch)
        path, end = CyclePath(branch.cycles[0], partial(_step_limit, branch), visit), End.STUCK
        with suppress(LostCurve):
            end = continue_curve(path, CYCLE_STEPS)
        if end not in (End.STUCK, End.TOO_INTRICATE):
            return branch.reason
        last = branch.cycles[-1].loop
        wider = replace(last, u=last.u + _WIDENING * (last.u - last.extent.mean(axis=0)))
        if meets_jump(start.origin.solver.face, wider):
            return _AT_SWITCH
        if end == End.TOO_INTRICATE:
            return "the cycles have become too intricate to follow"
        return "the cycles could not be followed further"

    def _visit(self, start: _Start, branch: TracedBranch, step: CycleStep) -> End:
        """Add the step's bifurcations and its cycle to the branch."""
        branch.last_step = step.distance
        self._budget -= work_of(step.end.loop)
        if meets_jump(step.end.solver.face, step.end.loop):
            return branch.stop(_AT_SWITCH)
        for event in events_in(step):
            at, point = event.cycle, event.point
            self._budget -= _EVENT_COST * len(at.loop.mesh)
            branch.cuts.append(len(branch.cycles))
            branch.cycles.append(at)
            if event.test == FOLD:
                if self._passes_family(step):
                    continue  # the stability changes there, and no limit cycle branches off
                branch.folds.append(branch.cuts[-1])
                branch.recent_folds += 1
            if point and event.is_fork and is_repeat(point, self._diagram.points, _SAME_FORK):
                self._reached.append(at)
            elif point and is_repeat(point, self._diagram.points):
                return End.JOINED  # the rest has been followed before
            else:
                self._record(start, event)
            if not at.tangent.log_period > 0:
                branch.recent_folds = 0
        branch.cycles.append(step.end)
        return self._ending(branch, step.before)

    def _ending(self, branch: TracedBranch, before: CyclePoint) -> End:
        """Whether the branch ends at its last cycle. The step to that began at `before`."""
        cycles, last = branch.cycles, branch.cycles[-1]
        chord = np.array([before.signature, last.signature])
        if len(cycles) > _FEWEST_TO_CLOSE and _passes(chord, cycles[0].signature, _CLOSING):
            cycles[-1], branch.arrival = cycles[0], branch.origin
            return End.CLOSED
        is_shrinking = last.asymmetry < min(starts.SMALL / 2, before.asymmetry)
        if is_shrinking and (last.is_newborn or last.asymmetry < _SYMMETRIC):
            return self._arrive(branch)
        if not has_fold_ahead(cycles) and (
            point := homoclinic_end(cycles, _CONVERGED, self._diagram.points)
        ):
            self._add_point(point, last, None)
            return End.JOINED
        if self._loses_a_species(cycles):
            return End.JOINED
        if reason := extinction_reason(cycles):
            return branch.stop(reason)
        if last.is_vast:
            return branch.stop("the cycles have grown beyond a density of 1e20")
        is_long = last.loop.period > _MOST_LENGTHENING * branch.origin.loop.period
        if is_long or last.loop.extent.min() < DEEPEST:
            return branch.stop("the cycles have become too long to follow")
        if branch.recent_folds > _MOST_FOLDS:
            return branch.stop(_ENDLESS_FOLDS)
        if self._budget <= 0 or len(cycles) > _MOST_STEPS:
            return branch.stop("the cycles were not followed further, to limit the work")
        return End.OPEN

    def _record(self, start: _Start, event: CycleEvent) -> None:
        test, at, point = event.test, event.cycle, event.point
        if point is None:
            where = sentences.where(at.parameters)
            self._diagram.notes.append(
                f"Near {where} a cycle's multipliers change too fast to locate a bifurcation."
            )
            return
        is_stable = at.others_are_stable(test)
        for arm in event.arms:
            self._waiting.append(_Start(partial(replace, arm), at, start.doublings, is_stable))
        if test == DOUBLING:
            first = partial(starts.from_doubling, at)
            self._waiting.append(_Start(first, at, start.doublings + 1, is_stable))
        elif test >= INVASION:
            point = self._queue_invasion(point, at, invader_of(at, test), is_stable)
        self._add_point(point, at, test)

    def _queue_invasion(
        self, point: Bifurcation, at: CyclePoint, invader: int, is_stable: bool
    ) -> Bifurcation:
        """Returns the point, with what the invaded branch adds to its meaning."""
        face = at.solver.face
        invaders = np.arange(len(face.present)) == invader
        if larger := self._solvers.get(tuple((face.present | invaders).tolist())):
            with suppress(LostCurve):
                new = starts.from_invasion(at, invader, larger)
                if is_stable and new.floquet.stable:
                    values = point.parameters
                    text = sentences.invasion(face, values, invaders, new.slope, True, True)
                    point = replace(point, meaning=text)
                if not self._is_known(new):
                    self._waiting.append(_Start(lambda: new, new, 0, is_stable, is_invasion=True))
        return point

    def _add_point(self, point: Bifurcation, cycle: CyclePoint, test: int | None) -> None:
        self._diagram.points.append(point)
        self.sites.append((point, cycle, test))

    def _arrive(self, branch: TracedBranch) -> End:
        """The branch has shrunk onto a Hopf point, or onto a cycle of half its period."""
        last = branch.cycles[-1]
        log_period = last.loop.log_period - np.log(2) if last.is_doubled else last.loop.log_period
        self._reached.append(MeasuredCycle(last.solver, replace(last.loop, log_period=log_period)))
        for other in self._waiting:
            if _starts_at(other, self._reached[-1]):
                branch.arrival = other.origin
                return End.JOINED
        if not last.is_doubled:
            return branch.stop("the cycles shrink to a point")
        self._shorter.append(MeasuredCycle(last.solver, last.loop.part(2)))
        return End.JOINED

    def _loses_a_species(self, cycles: list[CyclePoint]) -> bool:
        """If so, the cycle of the others is followed, and finds where that species invades."""
        last, earlier = cycles[-1], cycles[-2]
        if abs(last.slope) > _FADING_SLOPE or len(last.solver.species) < 3:
            return False
        fall = earlier.loop.extent - last.loop.extent
        column = int(fall[1].argmax())
        if not np.abs(np.delete(fall, column, axis=1)).max() < _ALL_ELSE * fall[1, column]:
            return False
        present = last.solver.face.present.copy()
        present[last.solver.species[column]] = False
        self._reached.append(last)
        if smaller := self._solvers.get(tuple(present.tolist())):
            rest = np.delete(last.loop.u, column, axis=2)
            self._shorter.append(MeasuredCycle(smaller, replace(last.loop, u=rest)))
        return smaller is not None

    def _add_end(self, cycle: MeasuredCycle, reason: str) -> None:
        end = report.cycle_end(cycle.solver.face, cycle.parameters, cycle.loop.extent, reason)
        self._diagram.ends.append(end)


def _step_limit(branch: TracedBranch, cycle: CyclePoint) -> float:
    """No step may pass over a Hopf point or a doubling that the branch is shrinking to."""
    loss = branch.cycles[-2].asymmetry - cycle.asymmetry if len(branch.cycles) > 1 else 0.0
    share = _PER_ASYMMETRY if loss <= 0 else _TO_SYMMETRY * min(1, branch.last_step / loss)
    return cycle.asymmetry * share


def _starts_at(start: _Start, cycle: MeasuredCycle) -> bool:
    origin, loop = start.origin.loop, cycle.loop
    gap = np.hypot(origin.place - loop.place, origin.log_period - loop.log_period)
    if start.origin.solver is not cycle.solver or gap >= starts.SAME_ORIGIN:
        return False
    # A mirror image has the same place and period. An invader has no one density at its start.
    means = [(each.shares * each.u).sum(axis=(0, 1)) for each in (origin, loop)]
    apart = np.abs(means[0] - means[1]) > _SAME_MEAN * (1 + np.ptp(loop.extent, axis=0))
    return bool(apart.sum() <= (1 if start.is_invasion else 0))


def _passes(path: Floats, signature: Floats, within: float) -> bool:
    """Whether a polyline of signatures runs through this one."""
    gaps, _, lengths = project_on_chords(signature[None], path)
    return bool((gaps < within**2 * lengths + _GAP_FLOOR).any())
