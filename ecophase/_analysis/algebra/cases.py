"""The algebra for given values: checked against the equilibria found there, and special if need be.

The general formulas take each parameter to be positive, and their divisors not to be zero. Where
that fails, as with a slider at 0, they may miss an equilibrium. Then the zeros are put into the
equations and the algebra is done again; and failing that, every value is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

from ecophase._base.memo import Memo
from ecophase._base.results import Findings
from ecophase._base.words import listed
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._runtime.jobs.job import Document, Job
from ecophase._systems.needs import equilibria_of
from . import ALGEBRA
from .deriving import algebra_job
from .evaluation import CandidatePoint, Rounded, evaluate_solution
from .statements import Derivation, FaceSolutions, Solution
from .trees import decoded

#: Relative. Equilibria of rates that are not rational are found numerically, to less than this.
_SAME_STATE = 1e-6
#: Candidates that are shown when none exists: enough for both roots of a quadratic.
_MOST_ABSENT = 2

_RECENT = Memo[Derivation](64)


@dataclass(frozen=True)
class EvaluatedSolution:
    """One solution's formulas, with its candidate equilibria at the parameters' `values`."""

    model: Model
    values: dict[str, float]
    face: FaceSolutions
    solution: Solution
    candidates: list[CandidatePoint]

    @property
    def existing(self) -> list[CandidatePoint]:
        return [candidate for candidate in self.candidates if candidate["exists"]]

    @property
    def shown(self) -> list[CandidatePoint]:
        return self.existing or self.candidates[:_MOST_ABSENT]

    @property
    def is_singular(self) -> bool:
        """Whether it has no Jacobian at these values."""
        smooth = [candidate["smooth"] for candidate in self.existing]
        return not self.solution["jacobian"] or (bool(smooth) and not any(smooth))

    @cached_property
    def scopes(self) -> list[dict[str, float]]:
        """The parameters' values with the state, for each candidate that is shown."""
        states = [candidate["state"] for candidate in self.shown] or [{}]
        known = ({name: Rounded(x) for name, x in s.items() if x is not None} for s in states)
        return [self.values | state for state in known]


class Case(NamedTuple):
    model: Model
    values: dict[str, float]
    derivation: Derivation
    #: A list for each face.
    solutions: list[list[EvaluatedSolution]]
    #: The parameters whose thresholds are shown.
    solved_for: Sequence[str]
    #: Whether the formulas give just the equilibria that there are, and their stability.
    fits: bool

    @property
    def notes(self) -> list[str]:
        fixed, notes = self.derivation["fixed"], []
        if any(fixed.values()):
            notes += ["The general formulas fail at exactly these values, so these are in numbers."]
        elif fixed:
            zeros = listed([f"{display_name(name)} = 0" for name in fixed])
            notes += [f"The general formulas fail at {zeros}, so these are for that case."]
        if not self.fits:
            notes += [
                "At exactly these values the formulas do not give the equilibria that there are. "
                "Go by the table of equilibria."
            ]
        return notes


def case_at(
    model: Model, values: dict[str, float], result_of: Callable[[Job], Document],
    solved_for: Sequence[str], is_general: bool = False,
) -> Case:  # fmt: skip
    """`result_of` runs a job. With `is_general`, no parameter is ever taken as a number."""
    ALGEBRA.system(model, None)
    zeros = {name: x for name, x in values.items() if not x}
    found, tried = equilibria_of(model, values), list[Case]()
    attempts: list[dict[str, float]] = [{}] if is_general else [{}, zeros, values]
    for fixed, _ in groupby(attempts):  # without repeats
        job = algebra_job(model, values, fixed)
        derivation = _RECENT.get(job.key, partial(decoded, result_of(job)))
        tried.append(_checked(model, values, derivation, found, solved_for))
        if tried[-1].fits:
            return tried[-1]
    return tried[0]


def _checked(
    model: Model, values: dict[str, float], derivation: Derivation, found: Findings[Equilibrium],
    solved_for: Sequence[str],
) -> Case:  # fmt: skip
    densities = [name for name in model.species if name not in model.signed]
    present = [[name for name, x in e.state.items() if x or name in model.signed] for e in found]
    solutions, fits = [], True
    for face in derivation["faces"]:
        on_face = [e for e, names in zip(found, present, strict=True) if names == face["present"]]
        states = [e.state for e in on_face if not e.continuum]
        parts = []
        for solution in face["solutions"]:
            candidates = evaluate_solution(solution, values, densities, states)
            parts.append(EvaluatedSolution(model, values, face, solution, candidates))
        solutions.append(parts)
        if not face["failure"]:
            fits &= _agrees(parts, on_face, found) and all(map(_keeps_its_signs, parts))
    return Case(model, values, derivation, solutions, solved_for, fits)


def _keeps_its_signs(part: EvaluatedSolution) -> bool:
    """A sign that was proved for positive parameters may be lost where one is zero."""
    conditions = part.solution["conditions"]
    return not any(
        c["surely"] in ("always", "never") and applies and left == right
        for r in part.candidates
        for c, applies, (left, right) in zip(conditions, r["applies"], r["sides"], strict=True)
        if left is not None
    )


def _agrees(
    parts: list[EvaluatedSolution], on_face: list[Equilibrium], found: Findings[Equilibrium]
) -> bool:
    """Whether the formulas give the equilibria `on_face`, with their stability.

    A numerical search may miss a point, and none at the edge of a continuum is listed.
    """
    candidates = [candidate for part in parts for candidate in part.existing]
    is_searched, has_continuum = bool(found.notes), any(e.continuum for e in found)

    def is_same(candidate: CandidatePoint, point: Equilibrium) -> bool:
        size = _SAME_STATE**2 * max(map(abs, point.state.values()))
        is_singular = point.stability == "singular"
        if candidate["special"]:
            is_alike = is_singular
        elif is_singular or not candidate["smooth"]:
            is_alike = is_searched or is_singular != candidate["smooth"]
        else:
            is_alike = candidate["stable"] == (point.stability == "stable")
        return is_alike and all(
            math.isclose(x or 0, point.state[name], rel_tol=_SAME_STATE, abs_tol=size)
            for name, x in candidate["state"].items()
        )

    if any(part.solution["open"] for part in parts):
        return True
    if any(e.continuum or not any(is_same(r, e) for r in candidates) for e in on_face):
        return False
    extra = [r for r in candidates if not any(is_same(r, e) for e in on_face)]
    return is_searched or not any(r["stable"] or not has_continuum for r in extra)
