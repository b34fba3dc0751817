"""Equilibria as they are shown: with any bifurcation that they are at, and conserved totals.

Where a total is conserved the equilibria form continua, and an orbit can reach only their points
with its own total. Those are the equilibria of the model `at_fixed_totals`, whose Jacobian there is
J - P W, with the laws' weights W and the pulls P. As W J = 0, its spectrum is that of J with the
eigenvalues of -W P in place of a zero for each law. So it is with a delay's characteristic roots.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ecophase._analysis.long_run.thresholds import NO_SIGN_ON_CONTINUUM
from ecophase._base.arrays import Floats
from ecophase._base.numbers import COMPUTED_DIGITS
from ecophase._base.results import Findings, Summary, Tabular, made_by, species_of
from ecophase._base.tables import Table, public_fields, tabulated
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Model, Start, community, parameter_values
from ecophase._numerics.stability import classify_leading
from ecophase._numerics.steady_states.result import Equilibrium, equilibrium_summary
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from ecophase._systems.needs import equilibria_of, flow_of
from .nearby_bifurcation import mark_bifurcation, nearby_bifurcation

#: Steps in which the start's orbit must reach its point of a continuum.
_STEPS = 20_000
#: The relative difference up to which that point has the fixed densities of a continuum.
_SAME_DENSITY = 1e-6
#: Numerical results are equal within this share. A Jacobian's entry within that of the pull is 0.
_SAME, _CANCELLED = 1e-5, 1e-11
_ZEROS = "The types leave out the eigenvalue 0 that it gives."
_REACHED = (
    "Those with that total still form a continuum. Its point that the start reaches is listed."
)


class Equilibria(Tabular, Findings[Equilibrium]):
    @property
    def table(self) -> Table:
        rows = ({"point": f"E{k}", **public_fields(e)} for k, e in enumerate(self, start=1))
        return tabulated(rows, ["point", *species_of(self), "stability", "kind", "meaning"])

    def _summaries(self) -> list[Summary]:
        return [equilibrium_summary(self, self.notes)]


def equilibria(model: ModelLike, parameters: Changes = None, *, start: Start = None) -> Equilibria:
    """Every equilibrium with no negative density, by rising number of species present.

    The result is a tuple. Its `notes` say what was searched, if the search was not exhaustive, and
    which bifurcation lies within rounding of the values.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        start: If the model conserves a total, the equilibria have the total of these densities.

    Example:
        >>> import ecophase
        >>> [point.description for point in ecophase.equilibria("combined", {"f": 2})]
        ['saddle', 'saddle', 'stable spiral']
    """
    model, first = load_with_start(model, start)
    values = parameter_values(model, parameters)
    found = equilibria_of(model, values)
    threshold = nearby_bifurcation(model, values, first, found, COMPUTED_DIGITS)
    listed = for_start(
        model, values, first, mark_bifurcation(found, threshold, False) if threshold else found
    )
    notes = [*found.notes, *listed.notes, *([threshold.sentence] if threshold else [])]
    return made_by(Equilibria(listed, notes), "equilibria", model, values, first)


def for_start(
    model: Model, values: Mapping[str, float], start: Sequence[float], found: Sequence[Equilibrium]
) -> Findings[Equilibrium]:
    """The equilibria with the start's totals.

    Where they are still a continuum, as after an epidemic, the start's limit stands for it.
    """
    at_totals = _at_totals_of(model, values, start, found)
    if not at_totals.notes or not any(e.varying for e in at_totals):
        return at_totals
    from ecophase._analysis.long_run.judge import long_run  # exact equilibria do without Numba

    verdict = long_run(model, flow_of(model, values), found, start, _STEPS)
    if not (verdict.equilibrium and verdict.equilibrium.continuum):
        return at_totals
    state = dict(zip(model.species, verdict.densities.tolist(), strict=True))

    def contains_limit(continuum: Equilibrium) -> bool:
        fixed = (name for name in state if name not in continuum.varying)
        return bool(continuum.varying) and all(
            np.isclose(continuum.state[name], state[name], _SAME_DENSITY, 0) for name in fixed
        )

    if (reached := next(filter(contains_limit, at_totals), None)) is None:
        return at_totals
    point = replace(reached, eigenvalues=verdict.equilibrium.eigenvalues)
    if isinstance(system := system_of(model, values), VectorField):
        if not np.isfinite(jacobian := system.jacobian(verdict.densities)).all():
            return at_totals
        point = _with_jacobian(point, jacobian)
    stability, kind = classify_leading(point.eigenvalues, len(state), point._time)
    point = replace(
        point, state=state, stability=stability, kind=kind,
        meaning=community(model, verdict.present.tolist()), at_totals=True,
    )  # fmt: skip
    return Findings([point if e is reached else e for e in at_totals], [*at_totals.notes, _REACHED])


def _with_jacobian(point: Equilibrium, jacobian: Floats) -> Equilibrium:
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    eigenvalues[np.abs(eigenvalues) < NO_SIGN_ON_CONTINUUM * np.abs(eigenvalues).max()] = 0
    return replace(
        point, eigenvalues=tuple(map(complex, np.sort_complex(eigenvalues))), determinant=0.0,
        jacobian=tuple(map(tuple, (jacobian + 0.0).tolist())), trace=float(np.trace(jacobian)),
    )  # fmt: skip


def _at_totals_of(
    model: Model, values: Mapping[str, float], start: Sequence[float], found: Sequence[Equilibrium]
) -> Findings[Equilibrium]:
    """The equilibria at the start's totals, with notes; or those `found`, if none is conserved."""
    if not any(e.continuum for e in found):
        return Findings(found)
    fixed = at_fixed_totals(model, values, start)
    if fixed.weights is None or fixed.pulls is None:
        return Findings(found)
    points = [
        _without_pulls(model, e, fixed.weights, fixed.pulls, found)
        for e in equilibria_of(fixed.model, values)
        if _has_totals(e._densities, np.array(start), fixed.weights)
    ]
    if not points:
        conserved = fixed.notes[0].partition(", so")[0]
        return Findings(found, [f"{conserved}, and the start's value of it has no equilibrium."])
    if any(e.varying for e in points):
        return Findings(points, fixed.notes)
    return Findings(points, [f"{fixed.notes[0]} {_ZEROS}"])


def _has_totals(state: Floats, start: Floats, weights: Floats) -> bool:
    """Whether the state has the start's totals. No pull acts where a total's species are absent."""
    sizes = np.abs(weights) @ (np.abs(state) + np.abs(start))
    return bool((np.abs(weights @ (state - start)) <= _SAME * sizes).all())


def _without_pulls(
    model: Model, point: Equilibrium, weights: Floats, pulls: Floats, found: Sequence[Equilibrium]
) -> Equilibrium:
    """An equilibrium of the model at fixed totals, as one of the model itself."""
    if not point.continuum:
        members = tuple(np.array(model.species)[weights.any(axis=0)].tolist())
        point = replace(point, continuum=members, at_totals=True)
        if whole := _continuum_through(point, found):
            point = replace(
                point, continuum=whole.continuum, _family=whole._family, _sample=whole._sample
            )
    if not point.eigenvalues:
        return point
    sizes = np.where(model._equations.units, 1, point._densities)
    pull = (np.divide(pulls, weights, out=np.zeros_like(pulls), where=weights != 0) * sizes).T
    reduced = _remove_eigenvalues(point.eigenvalues, np.linalg.eigvals(-weights @ pull))
    eigenvalues = sorted([*reduced, *[0j] * len(weights)], key=lambda z: (z.real, z.imag))
    dimension = len(model.species) - len(weights)
    stability, kind = classify_leading(reduced or [0j], dimension, point._time)
    if point.kind == "sliding":  # the switch's own pull counts too
        stability, kind = point.stability, point.kind
    point = replace(point, eigenvalues=tuple(eigenvalues), stability=stability, kind=kind)
    if point.trace is not None:
        point = replace(point, trace=sum(reduced, 0j).real + 0.0, determinant=0.0)
    if point._matrix is None:
        return point
    matrix = point._matrix + pull @ weights
    matrix[np.abs(matrix) < _CANCELLED * (np.abs(pull) @ np.abs(weights))] = 0.0
    if point.jacobian is None:
        return replace(point, _finite=matrix)
    return replace(point, jacobian=tuple(map(tuple, (matrix + 0.0).tolist())))


def _remove_eigenvalues(spectrum: Sequence[complex], known: np.ndarray) -> list[complex]:
    """The spectrum less the `known` eigenvalues, which with a delay may lie left of all listed."""
    rest = list(spectrum)
    for z in known:
        nearest = min(rest, key=lambda own: abs(own - z), default=np.inf)
        if abs(nearest - z) <= _SAME * np.abs(known).max():
            rest.remove(nearest)
    # Rounding may have split a double eigenvalue into a pair.
    return [z if z.conjugate() in rest else complex(z.real) for z in rest]


def _continuum_through(point: Equilibrium, found: Sequence[Equilibrium]) -> Equilibrium | None:
    """The smallest continuum whose constant densities the point shares."""

    def holds_point(whole: Equilibrium) -> bool:
        constant = ((n, x) for n, x in whole.state.items() if n not in whole.continuum)
        return all(abs(x - point.state[name]) <= 100 * _SAME * abs(x) for name, x in constant)

    through = (whole for whole in found if whole.continuum and holds_point(whole))
    return min(through, key=lambda whole: len(whole.continuum), default=None)
