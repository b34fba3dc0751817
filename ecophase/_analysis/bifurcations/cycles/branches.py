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
#: Confirming and locating a bifurcation costs about as much as this many steps.
_EVENT_COST = 8
#: The share of its value that a homoclinic end's parameter may have still to go: one that leaves
#: six digits right, and one that leaves four where the branch can be followed no further.
_CONVERGED, _NEARLY_CONVERGED = 2e-7, 1e-4
_SEARCHES = (0.0, 0.04, 0.2, 0.4, 0.6, 0.8, 1.0)  # as shares of the range
#: Cycles are sought between two bifurcations only if these are this share of the range apart.
_LEAST_GAP = 1e-4
#: An amplitude below the first counts as zero. A cycle whose asymmetry has fallen below the
#: second has arrived at a Hopf point or a doubling, whatever its multipliers.
_ZERO_AMPLITUDE, _SYMMETRIC = 1e-9, 1e-5
#: A branch that is stuck has met a switch if its last cycle does so when widened by this share.
_WIDENING = 0.01
#: Closed orbits are a family if so many steps, of at most this length, move the place by no more.
_FAMILY_STEPS, _FAMILY_STEP, _FAMILY_DRIFT = 8, 0.03, 1e-9
#: The longest step: as a multiple of the asymmetry or, if that falls, of the distance to its zero.
_PER_ASYMMETRY, _TO_SYMMETRY = 1.5, 0.5
#: Two branch points are one if their numbers agree to this share, as they are located coarsely.
_LOOSE_MATCH = 1e-3
#: As shares of a chord between signatures: the distance at which a cycle is on a known branch, and
#: at which a branch closes on its start, after so many cycles. The floor is on its square.
_ON_BRANCH, _CLOSING, _FEWEST_TO_CLOSE, _GAP_FLOOR = 0.2, 0.1, 8, 1e-9
#: The factor by which the period may grow along a branch.
_MOST_PERIOD_RATIO = 1e5
#: A species is vanishing if the parameter's slope is below the first, and all else changes by less
#: than the second, as a share of the fall of its peak.
_VANISHING_SLOPE, _OTHER_CHANGE = 1e-6, 1e-5
#: Two cycles' mean log coordinates are the same within this share of 1 plus their range.
_SAME_MEAN = 0.01


@dataclass(frozen=True, eq=False)
class _Start:
    first: Callable[[], CyclePoint]
    #: The cycle at the bifurcation that the branch comes from. It may have zero amplitude.
    origin: MeasuredCycle
    doublings: int = 0
    is_stable: bool = True
    may_be_family: bool = False
    is_invasion: bool = False


class CycleBranches:
    """Adds branches of cycles to `diagram`. `budget` is in mesh intervals, so results repeat."""

    def __init__(self, equilibria: EquilibriumBranches, diagram: Diagram, budget: int) -> None:
        self._equilibria, self._diagram, self._budget = equilibria, diagram, budget
        problems = equilibria.problems.items()
        self._solvers = {key: CollocationSolver(p.face) for key, p in problems if sum(key) > 1}
        self.traced_branches: list[TracedBranch] = []
        #: Each bifurcation with its cycle, and its test function's index (None at a branch's end).
        self.sites: list[tuple[Bifurcation, CyclePoint, int | None]] = []
        self._signature_paths: list[tuple[CollocationSolver, Floats]] = []
        self._queue: list[_Start] = []
        self._searched: list[float] = []
        #: Cycles that a branch has merged into, on its own face or a smaller one.
        self._merged_into: list[MeasuredCycle] = []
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
                self._queue.append(_Start(first, origin, may_be_family=is_degenerate))
        self._follow_queued()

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
            flow, equilibria = bind(face.model, values, True), equilibria_of(face.model, values)
            for solver in solvers:
                loops = cycles_on(flow, solver, place, equilibria, TOLERANCE, stable_only=True)
                where = sentences.where({name: values[name]})
                for note in loops.notes:
                    is_local = note != NOT_EXHAUSTIVE
                    self._diagram.notes.append(f"At {where}: {note}" if is_local else note)
                for cycle in (MeasuredCycle(solver, loop) for loop in loops):
                    if not cycle.is_vast and not meets_jump(solver.face, cycle.loop):
                        self._follow_both_ways(cycle)
                        self._follow_queued()

    def _follow_both_ways(self, guess: MeasuredCycle) -> None:
        with suppress(LostCurve):
            cycle = CyclePoint(guess.solver, *guess.solver.corrected(guess.loop)[:2])
            if not self._is_known(cycle):
                for tangent in (cycle.tangent, cycle.tangent * -1):
                    if self._follow_branch(_Start(partial(replace, cycle, tangent=tangent), guess)):
                        break

    def _is_known(self, cycle: CyclePoint) -> bool:
        paths = (path for solver, path in self._signature_paths if solver is cycle.solver)
        return any(_passes_through(path, cycle.signature, _ON_BRANCH) for path in paths)

    def _follow_queued(self, all_of_them: bool = False) -> None:
        """Continue from the queued starts. Unstable and doubled ones wait for `all_of_them`."""
        while self._queue or self._merged_into:
            if self._merged_into:
                self._follow_both_ways(self._merged_into.pop())
                continue
            self._queue.sort(key=lambda start: (not start.is_stable, start.doublings))
            if not all_of_them and (not self._queue[0].is_stable or self._queue[0].doublings):
                return
            start = self._queue.pop(0)
            if not any(_starts_at(start, reached) for reached in self._reached):
                self._follow_branch(start)

    def finish(self) -> None:
        self._follow_queued(all_of_them=True)

    def _follow_branch(self, start: _Start) -> bool:
        """Continue one branch and add it to the diagram. Returns whether it closed on itself."""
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
        if reason and (point := homoclinic_end(cycles, _NEARLY_CONVERGED, self._diagram.points)):
            self._add_point(point, cycles[-1], None)
            if has_fold_ahead(cycles):
                self._diagram.notes.append(
                    f"A fold of cycles lies too near the {point.connection} end at "
                    f"{sentences.where(point.parameters)} to be located."
                )
        elif reason:
            self._add_end(cycles[-1], f"{reason} (period {cycles[-1].loop.period:.4g})")
        first_hopf, last_hopf = (
            [end] if end and end.loop.width < _ZERO_AMPLITUDE else []
            for end in (start.origin, branch.arrival)
        )  # at a Hopf point
        path = np.array([cycle.signature for cycle in [*first_hopf, *cycles, *last_hopf]])
        self._signature_paths.append((start.origin.solver, path))
        self.traced_branches.append(branch)
        known = len(self._diagram.points)
        add_branch(self._diagram, branch)
        for point in self._diagram.points[known:]:  # folds that no one step has shown
            gaps = [abs(cycle.loop.period - (point.period or 0)) for cycle in cycles]
            self.sites.append((point, cycles[int(np.argmin(gaps))], FOLD))
        return branch.arrival is start.origin

    def _is_family(self, hopf: MeasuredCycle, first: CyclePoint) -> bool:
        """Whether a degenerate Hopf point has a family of closed orbits. If so, note it."""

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
        """Run the continuation. Returns why the branch ended early, if it did."""
        visit = partial(self._accept_step, start, branch)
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

    def _accept_step(self, start: _Start, branch: TracedBranch, step: CycleStep) -> End:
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
            if point and event.is_crossing and is_repeat(point, self._diagram.points, _LOOSE_MATCH):
                self._reached.append(at)
            elif point and is_repeat(point, self._diagram.points):
                return End.JOINED  # the rest has been followed before
            else:
                self._record_event(start, event)
            if not at.tangent.log_period > 0:
                branch.recent_folds = 0
        branch.cycles.append(step.end)
        return self._check_end(branch, step.before)

    def _check_end(self, branch: TracedBranch, before: CyclePoint) -> End:
        """Test whether the branch ends at its last cycle. The step to that began at `before`."""
        cycles, last = branch.cycles, branch.cycles[-1]
        chord = np.array([before.signature, last.signature])
        if len(cycles) > _FEWEST_TO_CLOSE and _passes_through(chord, cycles[0].signature, _CLOSING):
            cycles[-1], branch.arrival = cycles[0], branch.origin
            return End.CLOSED
        is_shrinking = last.asymmetry < min(starts.SMALL / 2, before.asymmetry)
        if is_shrinking and (last.is_near_onset or last.asymmetry < _SYMMETRIC):
            return self._end_at_hopf_or_doubling(branch)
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
        is_long = last.loop.period > _MOST_PERIOD_RATIO * branch.origin.loop.period
        if is_long or last.loop.extent.min() < DEEPEST:
            return branch.stop("the cycles have become too long to follow")
        if branch.recent_folds > _MOST_FOLDS:
            return branch.stop(_ENDLESS_FOLDS)
        if self._budget <= 0 or len(cycles) > _MOST_STEPS:
            return branch.stop("the cycles were not followed further, to limit the work")
        return End.OPEN

    def _record_event(self, start: _Start, event: CycleEvent) -> None:
        """Add the event's bifurcation to the diagram, and queue the branches that start there."""
        test, at, point = event.test, event.cycle, event.point
        if point is None:
            where = sentences.where(at.parameters)
            self._diagram.notes.append(
                f"Near {where} a cycle's multipliers change too fast to locate a bifurcation."
            )
            return
        is_stable = at.others_are_stable(test)
        for arm in event.arms:
            self._queue.append(_Start(partial(replace, arm), at, start.doublings, is_stable))
        if test == DOUBLING:
            first = partial(starts.from_doubling, at)
            self._queue.append(_Start(first, at, start.doublings + 1, is_stable))
        elif test >= INVASION:
            point = self._queue_invasion(point, at, invader_of(at, test), is_stable)
        self._add_point(point, at, test)

    def _queue_invasion(
        self, point: Bifurcation, at: CyclePoint, invader: int, is_stable: bool
    ) -> Bifurcation:
        """Queue the branch with the invader present. Returns the point, its meaning updated."""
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
                    self._queue.append(_Start(lambda: new, new, 0, is_stable, is_invasion=True))
        return point

    def _add_point(self, point: Bifurcation, cycle: CyclePoint, test: int | None) -> None:
        self._diagram.points.append(point)
        self.sites.append((point, cycle, test))

    def _end_at_hopf_or_doubling(self, branch: TracedBranch) -> End:
        """End a branch that has shrunk onto a Hopf point, or onto a cycle of half its period."""
        last = branch.cycles[-1]
        log_period = last.loop.log_period - np.log(2) if last.is_doubled else last.loop.log_period
        self._reached.append(MeasuredCycle(last.solver, replace(last.loop, log_period=log_period)))
        for other in self._queue:
            if _starts_at(other, self._reached[-1]):
                branch.arrival = other.origin
                return End.JOINED
        if not last.is_doubled:
            return branch.stop("the cycles shrink to a point")
        self._merged_into.append(MeasuredCycle(last.solver, last.loop.part(2)))
        return End.JOINED

    def _loses_a_species(self, cycles: list[CyclePoint]) -> bool:
        """Whether a species vanishes. If so, queue the others' cycle, to locate its invasion."""
        last, earlier = cycles[-1], cycles[-2]
        if abs(last.slope) > _VANISHING_SLOPE or len(last.solver.species) < 3:
            return False
        fall = earlier.loop.extent - last.loop.extent
        column = int(fall[1].argmax())
        if not np.abs(np.delete(fall, column, axis=1)).max() < _OTHER_CHANGE * fall[1, column]:
            return False
        present = last.solver.face.present.copy()
        present[last.solver.species[column]] = False
        self._reached.append(last)
        if smaller := self._solvers.get(tuple(present.tolist())):
            rest = np.delete(last.loop.u, column, axis=2)
            self._merged_into.append(MeasuredCycle(smaller, replace(last.loop, u=rest)))
        return smaller is not None

    def _add_end(self, cycle: MeasuredCycle, reason: str) -> None:
        end = report.cycle_end(cycle.solver.face, cycle.parameters, cycle.loop.extent, reason)
        self._diagram.ends.append(end)


def _step_limit(branch: TracedBranch, cycle: CyclePoint) -> float:
    """The longest step that cannot skip a Hopf point or doubling that the branch shrinks to."""
    loss = branch.cycles[-2].asymmetry - cycle.asymmetry if len(branch.cycles) > 1 else 0.0
    share = _PER_ASYMMETRY if loss <= 0 else _TO_SYMMETRY * min(1, branch.last_step / loss)
    return cycle.asymmetry * share


def _starts_at(start: _Start, cycle: MeasuredCycle) -> bool:
    """Whether the start's origin is this cycle, by place, period and mean log coordinates."""
    origin, loop = start.origin.loop, cycle.loop
    gap = np.hypot(origin.place - loop.place, origin.log_period - loop.log_period)
    if start.origin.solver is not cycle.solver or gap >= starts.SAME_ORIGIN:
        return False
    # A mirror image has the same place and period. An invader has no one density at its start.
    means = [(each.shares * each.u).sum(axis=(0, 1)) for each in (origin, loop)]
    apart = np.abs(means[0] - means[1]) > _SAME_MEAN * (1 + np.ptp(loop.extent, axis=0))
    return bool(apart.sum() <= (1 if start.is_invasion else 0))


def _passes_through(path: Floats, signature: Floats, within: float) -> bool:
    """Whether a polyline of signatures passes this one, `within` that share of a chord's length."""
    gaps, _, lengths = project_on_chords(signature[None], path)
    return bool((gaps < within**2 * lengths + _GAP_FLOOR).any())
