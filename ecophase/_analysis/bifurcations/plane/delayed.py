"""A delayed model's fold, transcritical and Hopf curves, by its characteristic equation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ecophase._analysis.bifurcations.equilibria.delayed import DelayedBranches
from ecophase._analysis.bifurcations.equilibria.events import Event
from ecophase._analysis.bifurcations.result import BranchKind, Diagram
from ecophase._base.arrays import Floats
from ecophase._model.ranges import Range
from ecophase._numerics.characteristic.curves import DelayedProblem, HopfProblem
from ecophase._numerics.continuation.curves import Curve
from ecophase._numerics.continuation.driver import End
from ecophase._numerics.continuation.faces import RANGE_LENGTH, Face
from ecophase._numerics.continuation.roots import root_between, sign_changes
from ecophase._numerics.normal_forms.hopf import NormalForm
from ecophase._systems.contract import Retarded
from .equilibrium_curves import EquilibriumCurves
from .window import ParameterPlane, Transect

_ONLY_CURVES = (
    "With a delay, only the curves of equilibria are drawn, thick where they bound a stable state; "
    "a sweep shows what each region holds."
)
#: Hopf curves start only from lines at these shares, so there are more than without a delay.
_SHARES = 0.002, 0.05, 0.17, 0.31, 0.45, 0.59, 0.73, 0.87, 0.998
#: Towards a Bogdanov-Takens point: the tangent's part in log ω, and the fall in log ω after which
#: the determinant fades into rounding.
_ONLY_OMEGA, _FADED = -0.999, 7


def delayed_curves(system: Retarded, ranges: Sequence[Range]) -> Diagram:
    lines = [Transect(axis, RANGE_LENGTH * share) for axis in (1, 0) for share in _SHARES]
    diagram = _DelayedCurves(system, ranges).diagram(lines)
    diagram.notes.append(_ONLY_CURVES)
    return diagram


class _DelayedCurves(EquilibriumCurves):
    """Curves by the characteristic equation. A Hopf curve's `z` has log ω before the parameters."""

    fewest_for_hopf, scatters_hopf = 1, False

    def __init__(self, system: Retarded, ranges: Sequence[Range]) -> None:
        self._linear = system.linearised()
        super().__init__(ParameterPlane(self._linear.at_rest, system.values, ranges))

    def _branches_along(self, line: Transect) -> DelayedBranches:
        return DelayedBranches(self._linear, *self._window.along(line), cross_check=False)

    def _unknowns_at(self, event: Event) -> Floats:
        return np.append(event.z[:-2], [math.log(event.point.omega)] if event.point.omega else [])

    def _problem(self, kind: BranchKind, face: Face, test: int) -> DelayedProblem:
        if kind == "hopf":
            return HopfProblem(self._linear, face)
        return DelayedProblem(self._linear, face, test)

    def _normal_form(self, curve: Curve, z: Floats) -> NormalForm | None:
        assert isinstance(curve.problem, HopfProblem)
        return curve.problem.normal_form(z, math.exp(z[-3]))

    def _bogdanov_takens(self, kind: BranchKind, curve: Curve) -> Iterator[float]:
        """The ends of a Hopf curve at which ω falls to zero while the equilibrium stays."""
        for k, end, outward in zip((0, len(curve.z) - 1), curve.ends, (-1, 1), strict=True):
            is_open = kind == "hopf" and end in (End.ASYMPTOTE, End.STUCK)
            if is_open and outward * curve.tangents[k, -3] < _ONLY_OMEGA:
                yield float(k)

    def _zero_hopfs(self, curve: Curve) -> Iterator[float]:
        """Where a real root passes through zero, as it does without the delays."""

        def determinant(place: float) -> float:
            assert isinstance(curve.problem, HopfProblem)
            equation = curve.problem.equation(curve.at(place)[0])
            return float(np.linalg.det(equation.at(0).real)) if equation else math.nan

        for k in sign_changes(curve, np.array([determinant(k) for k in range(len(curve.z))])):
            place = root_between(determinant, k, k + 1)
            if place is not None and curve.z[k, -3] > curve.z[:, -3].max() - _FADED:
                yield place
