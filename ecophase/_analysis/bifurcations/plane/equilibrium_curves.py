"""Fold, Hopf and transcritical curves in two parameters, and their codimension-two points.

Each is the continuation of an equilibrium at which a test function is zero. For the method and the
kinds of point, see Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ecophase._analysis.bifurcations import report, sentences
from ecophase._analysis.bifurcations.duplicates import SAME_IN_PLANE, distinct_in_plane
from ecophase._analysis.bifurcations.equilibria.branches import EquilibriumBranches
from ecophase._analysis.bifurcations.equilibria.events import Event, invasion_tests
from ecophase._analysis.bifurcations.result import Bifurcation, BranchKind, Diagram, PointKind
from ecophase._base.arrays import Floats
from ecophase._numerics.continuation.bifurcation_tests import RowIndex
from ecophase._numerics.continuation.curves import Curve, CurveProblem, project_on_chords
from ecophase._numerics.continuation.driver import End, LostCurve
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face
from ecophase._numerics.continuation.roots import root_between, sign_changes, zeros_of_test
from ecophase._numerics.normal_forms.hopf import NormalForm, normal_form
from ecophase._numerics.periodic_orbits.solver import CollocationSolver
from .window import ON_EDGE, ParameterPlane, Transect

_LINES = [
    Transect(a, RANGE_LENGTH * share) for a in (1, 0) for share in (0.002, 0.05, 0.3, 0.6, 0.998)
]
_CROSSINGS = (
    "Two branches of equilibria with the same species cross in this window, as at a pitchfork. No "
    "curve is drawn there; a diagram in one parameter has the point."
)
#: A seed is on a curve within this, as chords sag; an end, at the edge within that share.
_ON_CURVE, _NEAR_EDGE = 2e-3, 1e-4
#: Zero beside the largest of its kind: a singular value where branches cross, and a species' rate.
_SINGULAR, _ZERO_RATE = 1e-6, 1e-11
#: An eigenvalue that is zero all along a curve: relative to the Jacobian's entries, and absolute.
_ZERO_RTOL, _ZERO_ATOL = 1e-12, 1e-13
#: Beside the largest eigenvalue: the zero of a zero-Hopf point, and one that is only rounding.
_ZERO_HOPF, _ROUNDING = 1e-6, 1e-9
#: For the first Lyapunov coefficient: its least real change, and the relative eigenvalue at a pole.
_LEAST_CHANGE, _AT_POLE = 1e-9, 1e-7
#: The parameters' part of the unit tangent at a cusp.
_CUSP_SLOPE = 1e-7


def equilibrium_curves(window: ParameterPlane) -> Diagram:
    return EquilibriumCurves(window).diagram(_LINES)


def add_missing(window: ParameterPlane, diagram: Diagram, lines: Sequence[Transect]) -> None:
    """Adds the curves that these lines meet, and that the diagram lacks."""

    def has(kind: str, place: Floats) -> bool:
        known = (window.places(b.parameters) for b in diagram.branches if b.kind == kind)
        return any(project_on_chords(place[None], line)[0].min() < _ON_CURVE**2 for line in known)

    curves = EquilibriumCurves(window)
    seeds = ((kind, z) for (_, kind), each in curves.seeds_on(lines).items() for z in each)
    if all(kind == "crossing" or has(kind, z[-2:]) for kind, z in seeds):
        return
    more = curves.diagram(lines)
    middles = [(b, np.array_split(window.places(b.parameters), 2)[1][0]) for b in more.branches]
    diagram.branches.extend([branch for branch, place in middles if not has(branch.kind, place)])
    diagram.points[:] = distinct_in_plane([*diagram.points, *more.points], window.face)
    diagram.ends.extend(more.ends)


class EquilibriumCurves:
    """Traces curves by the Jacobian's eigenvalues. A delayed model overrides their every use."""

    #: The fewest species with a Hopf point, and whether scattered starts seed Hopf curves too.
    fewest_for_hopf, scatters_hopf = 2, True

    def __init__(self, window: ParameterPlane) -> None:
        self._window = window

    def _branches_along(self, line: Transect) -> EquilibriumBranches:
        return EquilibriumBranches(self._window.model, *self._window.along(line), cross_check=False)

    def _unknowns_at(self, event: Event) -> Floats:
        """The unknowns that precede the parameters, in the curve's point at this event."""
        return event.z[:-2]

    def _problem(self, kind: BranchKind, face: Face, test: int) -> CurveProblem:
        return CurveProblem(face, test)

    def _normal_form(self, curve: Curve, z: Floats) -> NormalForm | None:
        """The normal form at a point of a Hopf curve. None at a neutral saddle."""
        return normal_form(curve.problem.face, z) if _has_complex_pair(curve, z) else None

    def _bogdanov_takens(self, kind: BranchKind, curve: Curve) -> Iterator[float]:
        present = curve.problem.face.present
        if kind != "transcritical" and present.sum() > 1:
            row = RowIndex(len(present))
            yield from zeros_of_test(curve, row.minor if kind == "fold" else row.frequency)

    def _zero_hopfs(self, curve: Curve) -> Iterator[float]:
        """The zero-Hopf points, whose zero eigenvalue is a fold's or an absent species' growth."""
        face, spectrum = curve.problem.face, curve.problem.spectrum
        tests = [test for test, _ in invasion_tests(face)]
        if face.present.sum() > 2:
            tests.append(RowIndex(len(face.present)).determinant)
        for place in (place for test in tests for place in zeros_of_test(curve, test)):
            z, near = curve.at(place)[0], curve.z[max(int(place) - 1, 0) : int(place) + 3]
            sizes = np.sort(np.abs(spectrum(z)))
            is_simple = sizes[1] > _ZERO_HOPF * sizes[-1] > sizes[0]
            # Beside a zero of a test that is only rounding, the eigenvalue is zero too.
            is_isolated = np.abs(spectrum(near)).min(axis=1).max() > _ROUNDING * sizes[-1]
            if _has_complex_pair(curve, z) and is_simple and is_isolated:
                yield place

    def diagram(self, lines: Sequence[Transect]) -> Diagram:
        diagram, seeds = Diagram(), self.seeds_on(lines)
        for present, face in self._window.faces.items():
            for kind, test in self._tests(face):
                problem = self._problem(kind, face, test)
                problem.explore(seeds.get((present, kind), []))
                if kind != "hopf" or self.scatters_hopf:
                    problem.explore(np.vstack([problem.quasi_random(60, d) for d in (1, 3)]))
                kept = [curve for curve in problem.curves if not _is_spurious(kind, curve)]
                for curve in kept:
                    self._add_curve(diagram, kind, curve)
                if problem.is_crowded and kept:
                    diagram.notes.append("There are too many curves to follow them all.")
        if any(kind == "crossing" for _, kind in seeds):
            diagram.notes.append(_CROSSINGS)
        return replace(diagram, points=distinct_in_plane(diagram.points, self._window.face))

    def seeds_on(self, lines: Sequence[Transect]) -> dict[tuple[object, str], list[Floats]]:
        """The bifurcations on the lines, by the species present and the kind."""
        seeds = defaultdict[tuple[object, str], list[Floats]](list)
        for line in lines:
            for event in self._branches_along(line).events:
                kind = event.point.kind.replace("pitchfork", "transcritical")
                present = tuple(event.curve.problem.face.present.tolist())
                z = np.append(self._unknowns_at(event), line.place(event.z[-2]))
                seeds[present, "crossing" if event.is_crossing else kind].append(z)
        return seeds

    def _tests(self, face: Face) -> Iterator[tuple[BranchKind, int]]:
        row = RowIndex(len(face.present))
        if face.present.any():
            yield "fold", row.determinant
        if face.present.sum() >= self.fewest_for_hopf:
            yield "hopf", row.hopf
        yield from (("transcritical", test) for test, _ in invasion_tests(face))

    def _points_on(self, kind: BranchKind, curve: Curve) -> Iterator[tuple[PointKind, float]]:
        yield from (("bogdanov-takens", place) for place in self._bogdanov_takens(kind, curve))
        if kind == "fold":
            yield from (("cusp", place) for place in _cusps(curve))
        if kind == "hopf":
            yield from (("zero-hopf", place) for place in self._zero_hopfs(curve))
            yield from (("generalized-hopf", place) for place in self._generalized_hopfs(curve))

    def _generalized_hopfs(self, curve: Curve) -> Iterator[float]:
        """The zeros of the first Lyapunov coefficient."""

        def coefficient(place: float) -> float:
            form = self._normal_form(curve, curve.at(place)[0])
            return form.coefficient / form.scale if form else np.nan

        body = [*curve.body[::2], curve.body.stop] if curve.body else []
        values = np.array([coefficient(k) for k in body])
        changes = (values[:-1] * values[1:] < 0) & (np.abs(np.diff(values)) > _LEAST_CHANGE)
        for i in np.flatnonzero(changes):
            with suppress(LostCurve):
                if (place := root_between(coefficient, body[i], body[i + 1])) is not None:
                    # It also changes sign, through a pole, where a third eigenvalue is zero.
                    sizes = np.sort(np.abs(curve.problem.spectrum(curve.at(place)[0])))
                    sizes = sizes[: max(len(curve.problem.face.present), 2)]
                    if sizes.min() > _AT_POLE * sizes.max():
                        yield place

    def _add_curve(self, diagram: Diagram, kind: BranchKind, curve: Curve) -> None:
        face, cuts, critical = curve.problem.face, [], 2 if kind == "hopf" else 1
        for point_kind, place in self._points_on(kind, curve):
            z = curve.at(place)[0]
            cuts.append((place, z))
            if not _has_zero_rate(face, z):
                at, state = report.parameters_at(face, z), report.state_at(face, z)
                meaning = sentences.in_two_parameters(point_kind, at)
                diagram.points.append(Bifurcation(point_kind, at, state, meaning))
        _cut_where_stability_changes(curve, critical, cuts)
        count = len(diagram.branches)
        for z in report.split_curve(curve, cuts):
            middle = report.middle_of(z)
            stable = report.others_are_stable(report.growth_rates_at(curve, middle), critical)
            branch = report.branch_of(kind, face, z, stable)
            if kind != "hopf":
                diagram.branches.append(branch)
            elif form := self._normal_form(curve, middle):
                diagram.branches.append(replace(branch, criticality=form.criticality))
        if len(diagram.branches) > count:
            _add_ends(diagram, kind, curve)


def _cut_where_stability_changes(
    curve: Curve, critical: int, cuts: list[tuple[float, Floats]]
) -> None:
    """Add a cut wherever the non-critical eigenvalues change between stable and unstable."""

    def growth(place: float) -> float:
        return report.growth_of_others(report.growth_rates_at(curve, curve.at(place)[0]), critical)

    stable = [report.others_are_stable(r, critical) for r in report.growth_rates_at(curve, curve.z)]
    for k in sign_changes(curve, np.array(stable) - 0.5):
        if all(abs(place - k) > 2 for place, _ in cuts):
            found = root_between(growth, k, k + 1)
            cuts.append((k + 1.0, curve.z[k + 1]) if found is None else (found, curve.at(found)[0]))


def _add_ends(diagram: Diagram, kind: BranchKind, curve: Curve) -> None:
    """Add the curve's ends, except at the window's edge, an axis or a Bogdanov-Takens point."""
    face, known = curve.problem.face, [p for p in diagram.points if p.kind == "bogdanov-takens"]
    for end, meets_axis in report.ends_of(curve, f"the {kind} curve of ".replace("hopf", "Hopf")):
        shares = ((end.parameters[n] - low) / (high - low) for n, low, high in face.ranges)
        is_inside = all(_NEAR_EDGE < share < 1 - _NEAR_EDGE for share in shares)
        near = (report.is_near(p.parameters, end.parameters, face, SAME_IN_PLANE) for p in known)
        if is_inside and not meets_axis and not any(near):
            diagram.ends.append(end)


def _is_spurious(kind: BranchKind, curve: Curve) -> bool:
    """Whether the curve lies along a switch or the window's edge, or marks no bifurcation."""
    low, high = curve.z[:, -2:].min(axis=0), curve.z[:, -2:].max(axis=0)
    is_on_edge = ((high < ON_EDGE) | (low > RANGE_LENGTH - ON_EDGE)).any()
    if report.lies_on_jump(curve) or is_on_edge:
        return True
    return _is_crossing(curve) if kind == "fold" else kind != "hopf" and _is_continuum(curve)


def _is_crossing(curve: Curve) -> bool:
    """Whether two surfaces of equilibria cross all along the curve, so that it is no fold."""
    slopes = curve.tables[0][:, curve.problem.free[:-2]][:, :, 1 + curve.problem.free]
    sizes = np.linalg.svd(np.nan_to_num(slopes), compute_uv=False)
    return End.STUCK in curve.ends and bool((sizes[:, -1] < _SINGULAR * (sizes.max() + 1)).all())


def _is_continuum(curve: Curve) -> bool:
    """Whether the species present have a zero eigenvalue of their own all along the curve."""
    present, matrices = curve.problem.face.present, np.nan_to_num(curve.tables[1])
    if not present.any():
        return False
    least = np.abs(np.linalg.eigvals(matrices[:, present][:, :, present])).min(axis=1)
    return bool((least <= _ZERO_RTOL * np.abs(matrices).max() + _ZERO_ATOL).all())


def _has_zero_rate(face: Face, z: Floats) -> bool:
    """Whether a factor of a species' whole rate is 0. That zero eigenvalue is no bifurcation."""
    solver = CollocationSolver(face).at_second_parameter(z[-1])
    nudges = np.random.default_rng(0).uniform(-0.3, 0.3, (4, len(solver.species)))
    sizes = np.abs(solver.rates(z[solver.species] + nudges, z[-2])).max(axis=0)
    return bool((sizes < _ZERO_RATE * sizes.max(initial=0)).any())


def _has_complex_pair(curve: Curve, z: Floats) -> bool:
    return bool(curve.problem.tables(z)[0][RowIndex(len(z) - 2).frequency, 0] > 0)


def _cusps(curve: Curve) -> Iterator[float]:
    """Where a fold curve's projection on the parameter plane stops and turns back."""
    projected = curve.tangents[:, -2:]
    for k in np.flatnonzero((projected[:-1] * projected[1:]).sum(axis=1) < 0).tolist():

        def onward(place: float, before: Floats = projected[k]) -> float:
            return float(curve.at(place)[1][-2:] @ before)

        found = root_between(onward, k, k + 1) if k in curve.body else None
        if found is not None and np.abs(curve.at(found)[1][-2:]).max() < _CUSP_SLOPE:
            yield found
