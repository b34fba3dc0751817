"""Comparing a printed formula or theorem with our algebra, over many parameter sets.

The sets are the defaults, then each slider moved alone, then seeded random ones. The first at which
the two differ is the answer, with as many of its values put back to their defaults as can be.
"""

import math
import random
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from ecophase._analysis.algebra.deriving import general_derivation
from ecophase._analysis.algebra.evaluation import evaluate_solution, jacobian_and_lead
from ecophase._analysis.algebra.outline import status_of
from ecophase._base.errors import InputError
from ecophase._base.numbers import exact_text, rounded_text
from ecophase._base.tables import Record
from ecophase._base.words import listed
from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.tree import call_on_floats, evaluate
from ecophase._model.files import read_formula
from ecophase._model.model import Model, parameter_values
from .checks import Values

#: A slider that is moved alone goes to these shares of its top.
_SHARES = (1, 0.5, 0.2, 0.05)
#: Random values are log-uniform over this many decades below each slider's top. So many sets find
#: a fault that holds at 1% of them, 19 times in 20.
_RANDOM_SETS, _DECADES = 300, 1.5
#: Relative. It is the seven digits that are shown, and leaves a double nine to lose by cancelling.
_SAME = 1e-7
#: The value of each name at an equilibrium, and its status.
_Candidate = tuple[Values, str]


class Finding(NamedTuple):
    #: What the printed text gives, if that differs from what is computed.
    gives: str
    computed: str
    values: Values


def _parameter_sets(model: Model, defaults: Values) -> Iterator[Values]:
    def rounded(x: float) -> float:
        return float(f"{x:.2g}")

    yield defaults
    for p in model.parameters:
        yield from (defaults | {p.name: rounded(p.high * share)} for share in _SHARES)
    draw = random.Random(0)
    for _ in range(_RANDOM_SETS):
        yield {p.name: rounded(p.high * 10 ** draw.uniform(-_DECADES, 0)) for p in model.parameters}


@lru_cache(maxsize=4096)
def _candidates(
    model: Model, present: frozenset[str], given: tuple[tuple[str, float], ...]
) -> list[_Candidate]:
    """An equilibrium for each real root, whether or not its densities are positive."""
    derivation, values, found = general_derivation(model), dict(given), []
    faces = (face for face in derivation["faces"] if set(face["present"]) == present)
    for solution in (solution for face in faces for solution in face["solutions"]):
        for reading in evaluate_solution(solution, values, ()):
            state = {n: math.nan if x is None else x for n, x in reading["state"].items()}
            scope = values | dict.fromkeys(model.species, 0.0) | state
            scope |= jacobian_and_lead(derivation["general"], solution, scope)
            scope = model._equations.scope(scope, float, call_on_floats)
            found.append((scope, status_of(reading, solution)))
    return found


def _cases(model: Model, claim: Record, values: Values) -> Iterator[_Candidate]:
    """The equilibria that the claim is about, with the names that it defines worked out."""
    found = _candidates(model, frozenset(claim["with"]), tuple(values.items()))
    by_root = {"": found, "lower": found[:1], "upper": found[-1:]}
    for scope, status in by_root[claim.get("root", "")]:
        # At a threshold, rounding would decide. Only a claim with its own values is about one.
        is_edge = status == "non-hyperbolic" and "set" not in claim
        if not is_edge and (status != "does not exist" or claim.get("then") == "exists"):
            for name, formula in claim.get("where", {}).items():
                scope = scope | {name: _value(model, formula, scope)}
            yield scope, status


def _value(model: Model, formula: str, scope: Mapping[str, float]) -> float:
    try:
        return evaluate(_tree(model, formula, tuple(scope)), scope, float, call_on_floats)
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        return math.nan


_tree = lru_cache(maxsize=512)(read_formula)


def _comparisons(model: Model, claim: Record, values: Values) -> Iterator[tuple[str, str]]:
    """What is printed and what is computed, at each equilibrium of which the claim speaks."""
    for scope, status in _cases(model, claim, values):
        if claim["check"] == "formula":
            theirs, ours = (_value(model, claim[key], scope) for key in ("formula", "equals"))
            is_same = math.isclose(theirs, ours, rel_tol=_SAME, abs_tol=_SAME**2)
            yield rounded_text(ours if is_same else theirs, 7), rounded_text(ours, 7)
            continue
        says, then = bool(_value(model, claim.get("when", "1"), scope)), claim["then"]
        if not says and not claim.get("converse"):
            continue
        if then == "exists":
            words, holds = ("no point", "a point"), status != "does not exist"
        elif then in ("stable", "unstable"):
            words, holds = ("unstable" if then == "stable" else "stable", then), status == then
        else:
            words, holds = ("not so", "so"), bool(_value(model, then, scope))
        yield words[says], words[holds]


def _difference(model: Model, claim: Record, values: Values) -> tuple[str, str] | None:
    return next((pair for pair in _comparisons(model, claim, values) if pair[0] != pair[1]), None)


def finding_on(model: Model, claim: Record) -> Finding:
    defaults, count = parameter_values(model), 0
    given = parameter_values(model, claim.get("set"))
    for values in [given] if "set" in claim else _parameter_sets(model, defaults):
        for printed, computed in _comparisons(model, claim, values):
            if printed != computed:
                return _simplest_counterexample(model, claim, values)
            count += 1
    if not count:
        raise InputError("it applies at none of the values tried")
    return Finding("", f"the same in all {count} cases tried" if count > 1 else "the same", given)


def _simplest_counterexample(model: Model, claim: Record, values: Values) -> Finding:
    changed = []
    for name, default in parameter_values(model).items():
        if _difference(model, claim, values | {name: default}):
            values = values | {name: default}
        else:
            changed.append(f"{display_name(name)} = {exact_text(values[name])}")
    gives, computed = _difference(model, claim, values) or ("", "")
    return Finding(gives, f"{computed} at {listed(changed) or 'the defaults'}", values)
