"""Every branch of equilibria in one parameter.

Branches are seeded three ways: from Newton's method in densities and parameter together, which
also reaches small closed branches; from where a species invades a known branch; and from the full
list of equilibria between each two known bifurcations, which checks the rest.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import filterfalse, pairwise

import numpy as np

from ecophase._analysis.bifurcations import report
from ecophase._analysis.bifurcations.duplicates import distinct_points
from ecophase._analysis.bifurcations.result import Bifurcation, BranchEnd, Diagram
from ecophase._analysis.bifurcations.sentences import labels, state_name, where
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._model.model import Model
from ecophase._model.ranges import Range
from ecophase._numerics.continuation.bifurcation_tests import RowIndex
from ecophase._numerics.continuation.curves import Curve, CurveProblem
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face, faces
from ecophase._numerics.continuation.roots import root_between, zeros_of_test
from ecophase._numerics.steady_states.search import equilibrium_states
from .events import Event, events_on, hopf_at

_NO_CONTINUA = "Continua of equilibria are not drawn."
#: Shares of the range with a check between each two. A branch may barely reach in at either end.
_CUTS = (0, 1e-4, 0.1, 0.6, 1 - 1e-4, 1)
#: The most checks by the full list of equilibria, and the narrowest interval (scaled) that has one.
_MOST_CHECKS, _NARROWEST = 14, 1e-6
#: In `z`: the parameter's change along a vertical branch, and two reports of one branch point.
_VERTICAL, _SAME_CROSSING = 1e-8, 1e-4
#: An end is at an invasion within this share of the range, with invaders below that of their peak.
_AT_INVASION, _FALLEN = 1e-6, 0.9
#: Growth rates: the bound for a stable branch, and the least (over the largest |λ|) with a sign.
_STABLE_RATE, _CLEAR_RATE = -1e-14, 1e-9
#: The shares of the range between which `origin_thresholds` seeks a change of sign.
_ORIGIN_GRID = np.linspace(1e-6, 1 - 1e-6, 33)
#: The density of a rare species, and the share of a grid step to which a threshold is located.
_RARE, _LOCATED = 1e-30, 1e-12


class EquilibriumBranches:
    """The branches on each invariant face. `cross_check` adds the third way of seeding."""

    def __init__(
        self, model: Model, values: Mapping[str, float], varied: Range, cross_check: bool = True
    ) -> None:
        invariant = [face for face in faces(model, values, [varied]) if face.is_invariant]
        self.problems = {tuple(face.present.tolist()): self._problem_on(face) for face in invariant}
        self.face = invariant[-1]
        self.events: list[Event] = []
        self.notes: list[str] = []
        for problem in self.problems.values():
            count = 1 + 12 * int(problem.face.present.sum()) ** 2
            self._explore(problem, np.vstack([problem.quasi_random(count, d) for d in (1, 4)]))
        done: list[float] = []
        while cross_check and len(done) < _MOST_CHECKS and (place := self._next_cross_check(done)):
            done.append(place)
            self._cross_check_at(place)
        self.notes += filter(None, map(_vertical_note, self.events))
        if any(problem.is_crowded for problem in self.problems.values()):
            self.notes.append("There are too many branches to follow them all.")

    def _problem_on(self, face: Face) -> CurveProblem:
        return CurveProblem(face)

    def _hopfs_on(self, curve: Curve) -> Iterator[Event]:
        present = curve.problem.face.present
        if present.sum() > 1:
            for place in zeros_of_test(curve, RowIndex(len(present)).hopf):
                yield from hopf_at(curve, place)

    @property
    def curves(self) -> list[Curve]:
        curves = (curve for problem in self.problems.values() for curve in problem.curves)
        return list(filterfalse(report.lies_on_jump, curves))

    def _explore(
        self, problem: CurveProblem, starts: Iterable[Floats], are_sure: bool = False
    ) -> None:
        """Traces the new branches through the starts, and switches branches at their events."""
        for curve in filterfalse(report.lies_on_jump, problem.explore(starts, are_sure)):
            events = list(events_on(curve, self.problems, self._hopfs_on(curve)))
            self.events += events
            for event in events:
                if event.offshoot:
                    self._explore(event.offshoot, event.seeds, not event.is_crossing)

    def _next_cross_check(self, done: list[float]) -> float | None:
        """The place of the next cross-check: in an unchecked gap between known points or ends."""
        cuts = [e.z[-2] for e in self.events if e.point.kind != "hopf"]
        cuts += [curve.z[k, -2] for curve in self.curves for k in (0, -1)]
        for low, high in pairwise(sorted([*(RANGE_LENGTH * share for share in _CUTS), *cuts])):
            if high - low > _NARROWEST and not any(low < place < high for place in done):
                return low + 0.45 * (high - low)
        return None

    def _cross_check_at(self, place: float) -> None:
        """Seeds a branch from each equilibrium there, on faces with a wrong count of branches."""
        z = np.append(np.zeros(len(self.face.present)), [place, 0])
        try:
            found = equilibrium_states(self.face.model, self.face.values_at(z))
        except InputError as error:
            self.notes.append(f"Part of the range cannot be computed: {error}.")
            return
        self.notes += found.notes
        subsets = [tuple(self.face.scales.present(state).tolist()) for state, _ in found]
        for (state, is_continuum), present in zip(found, subsets, strict=True):
            problem = self.problems.get(present)
            if is_continuum and present not in self.face.model._barred:
                self.notes.append(_NO_CONTINUA)
            elif problem and _crossing_count(problem, place) != subsets.count(present):
                self._explore(problem, [self.face.scales.point(np.array(state), z[-2:])])

    def diagram(self) -> Diagram:
        points = [event.point for event in self.events if not self._is_duplicate(event)]
        diagram = Diagram(distinct_points(points, self.face), notes=self.notes)
        for curve in self.curves:
            face, events = curve.problem.face, [e for e in self.events if e.curve is curve]
            cuts = [(event.place, event.z) for event in events]
            cuts += [(float(k), curve.z[k]) for k in self._unexplained_changes(curve, events)]
            for z in report.split_curve(curve, cuts):
                rates = report.growth_rates_at(curve, report.middle_of(z))
                stable = bool((rates < _STABLE_RATE).all())
                diagram.branches.append(report.branch_of("equilibrium", face, z, stable))
            for end, meets_axis in report.ends_of(curve, ""):
                if not meets_axis or not any(_starts_at(point, curve, end) for point in points):
                    diagram.ends.append(end)
        return diagram

    def _is_duplicate(self, event: Event) -> bool:
        """Whether the other branch reports this crossing too, and is the first or turns there."""
        same_face = (e for e in self.events if e.is_crossing and e.offshoot is event.offshoot)
        reports = [e for e in same_face if np.abs(e.z - event.z).max() < _SAME_CROSSING]
        return event in reports and event is not min(reports, key=lambda e: e.point.kind)

    def _unexplained_changes(self, curve: Curve, events: list[Event]) -> list[int]:
        """Note and return the indices where stability changes with no event, as at a corner."""
        face, spectra = curve.problem.face, curve.problem.spectrum(curve.z)
        rates = face.growth_rates(spectra) / (np.abs(spectra).max(axis=1, keepdims=True) + 1e-300)
        clear = np.flatnonzero((np.abs(rates) > _CLEAR_RATE).all(axis=1))
        changes = []
        for k in np.flatnonzero(np.diff((rates[clear] > 0).sum(axis=1))):
            if not any(clear[k] - 1 <= event.place <= clear[k + 1] + 1 for event in events):
                changes.append(int(clear[k + 1]))
                self.notes.append(unlocated_note(face, curve.z[clear[k + 1]]))
        return changes


def unlocated_note(face: Face, z: Floats, noun: str = "state") -> str:
    return (
        f"Near {where(report.parameters_at(face, z))} the stability of {state_name(face, noun)} "
        "changes, but no smooth bifurcation could be located there."
    )


def _crossing_count(problem: CurveProblem, place: float) -> int:
    """How many times the known curves cross that value of the parameter."""
    return sum(int(np.diff(curve.z[:, -2] > place).sum()) for curve in problem.curves)


def _vertical_note(event: Event) -> str | None:
    """A note if the invader's branch changes the parameter too little to have been traced."""
    if not (larger := event.offshoot) or event.is_crossing:
        return None
    seeds, at = np.array(event.seeds), where(event.point.parameters)
    is_vertical = np.abs(seeds[:, -2] - event.z[-2]).max() < _VERTICAL
    if not is_vertical or any(curve.holds(seeds).any() for curve in larger.curves):
        return None
    if larger.is_degenerate_at(event.z):  # exactly vertical, so that no range would show it
        return f"At exactly {at}, {state_name(larger.face)} is a continuum. {_NO_CONTINUA}"
    return (
        f"The branch that begins at {at} is vertical at this scale, and is not drawn from "
        "there. A narrower range may show it."
    )


def _starts_at(point: Bifurcation, curve: Curve, end: BranchEnd) -> bool:
    """Whether the curve comes from that point: the species absent there must fall towards it."""
    face = curve.problem.face
    absent = face.present & ~face.scales.present(list(point.state.values()))
    highest = face.densities(curve.z.max(axis=0))
    return (
        point.kind in ("transcritical", "pitchfork")
        and report.is_near(point.parameters, end.parameters, face, _AT_INVASION)
        and bool((np.array(list(end.state.values())) < _FALLEN * highest)[absent].all())
    )


def origin_thresholds(equilibria: EquilibriumBranches, diagram: Diagram) -> Iterator[BranchEnd]:
    """Where a rare species on its own turns from falling to growing, and the diagram has nothing.

    The rates are 0/0 at the origin, so no eigenvalue shows it. A species that limits itself has a
    branch that ends there. Others have none.
    """
    face = equilibria.face
    model, values, ((name, low, high),) = face.model, face.values, face.ranges
    origin = dict.fromkeys(model.species, 0.0)
    at_origin = _rates(model, {**values, name: low + 0.45 * (high - low), **origin})
    if (False,) * len(origin) not in equilibria.problems or np.isfinite(at_origin).all():
        return
    known = [point.parameters[name] for point in diagram.points]
    known += [end.parameters[name] for end in diagram.ends]
    for present in (present for present in equilibria.problems if sum(present) == 1):

        def growth(value: float, i: int = present.index(True)) -> float:
            scope = {**values, name: value, **origin, model.species[i]: _RARE}
            return _rates(model, scope)[i] / _RARE

        grid = (low + (high - low) * _ORIGIN_GRID).tolist()
        for (a, before), (b, after) in pairwise((x, g) for x in grid if abs(g := growth(x)) > 0):
            if before * after > 0 or any(a <= x <= b for x in known):
                continue
            if (value := root_between(growth, a, b, _LOCATED * (b - a))) is not None:
                reason = (
                    f"At {where({name: value})} the growth of {labels(face, np.array(present))}, "
                    "alone and rare, changes sign. The origin is singular, so no bifurcation is "
                    "named."
                )
                yield BranchEnd({name: value}, dict(origin), reason)


def _rates(model: Model, scope: Mapping[str, float]) -> list[float]:
    try:
        return [float(rate) for rate in model._equations.evaluate(dict(scope), float)]
    except (ArithmeticError, ValueError, TypeError):
        return [np.nan] * len(model.species)
