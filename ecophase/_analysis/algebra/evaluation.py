"""The formulas' values at given parameters, in ball arithmetic (Arb: Johansson 2017).

A parameter is the decimal that was typed, so a condition that is exactly at its threshold is seen
to be. assets/algebra/readings.js does the same in floating point, while a slider moves.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypedDict

from flint import arb, arb_poly, fmpq_poly

from ecophase._model.expressions.tree import Node, evaluate
from ecophase._numerics.polynomials.arithmetic import precision_for, rational
from .statements import ChainStep, Condition, General, Solution, Where

#: Relative. A double root is known to half the 256 bits, so roots nearer than this are one.
_SAME_ROOT = 1e-30
#: Relative. It covers rounding a density to a double, and reading that as its shortest decimal.
_ROUNDING = 2.0**-51


class CandidatePoint(TypedDict):
    """One candidate equilibrium, evaluated. A number is None where its formula has no value."""

    #: Of the species present. It stops at a polynomial that has no root of the kind wanted.
    state: dict[str, float | None]
    #: For each condition: its two sides, and whether it holds.
    sides: list[list[float | None]]
    holds: list[bool | None]
    #: For each condition: whether it means what it says, as it may not once an earlier one fails.
    applies: list[bool]
    exists: bool
    #: Whether it has a Jacobian.
    smooth: bool
    #: Whether these values make something zero that the Jacobian's derivation took not to be.
    special: bool
    stable: bool


class _Scope(dict[str, Any]):
    """Values by name. A named subexpression is evaluated when it is first needed."""

    def __init__(self, values: Mapping[str, Any], where: Where) -> None:
        super().__init__(values)
        self.where = dict(where)

    def __missing__(self, name: str) -> Any:
        self[name] = self.ball(self.where[name]) if name in self.where else arb("nan")
        return self[name]

    def ball(self, tree: Node) -> Any:
        return evaluate(tree, self, _ball, _call)


class Rounded(float):
    """A computed density. Unlike a parameter's value, its digits are not exact."""


def _ball(value: float | Fraction) -> arb:
    if isinstance(value, Rounded):
        return arb(rational(float(value))) * arb(1, _ROUNDING)
    return arb(rational(value))


def _call(function: str, u: arb, *others: arb) -> arb:
    if function == "less":
        return others[1] if u < others[0] else others[2]
    if function == "pow":
        return u ** others[0]
    if function == "sqrt" and u.contains(0):
        return arb(0)
    return u.log_base(10) if function == "log10" else getattr(u, function)()


def _number(ball: arb) -> float | None:
    is_finite = ball.is_finite() and abs(float(ball)) < float("inf")
    return (0.0 if ball.contains(0) else float(ball)) if is_finite else None


def _lifted(operation: Callable[[Any, Any], arb_poly]) -> Callable[[Any, Any], "_Polynomial"]:
    return lambda self, other: _Polynomial(operation(self.value, getattr(other, "value", other)))


class _Polynomial:
    """A polynomial for `evaluate`, which may divide it by a number. Arb's own has no `/`."""

    def __init__(self, value: arb_poly) -> None:
        self.value = value

    def __neg__(self) -> "_Polynomial":
        return _Polynomial(-self.value)

    __add__ = __radd__ = _lifted(operator.add)
    __mul__ = __rmul__ = _lifted(operator.mul)
    __sub__ = _lifted(operator.sub)
    __rsub__ = _lifted(lambda p, number: number - p)
    __truediv__ = _lifted(lambda p, number: p * (1 / number))
    __pow__ = _lifted(operator.pow)


def _coefficients(step: ChainStep, known: Mapping[str, arb], where: Where) -> list[arb]:
    """The coefficients of the step's polynomial, from the constant term up."""
    unknown = _Polynomial(arb_poly([0, 1]))
    return _Scope({**known, step["species"]: unknown}, where).ball(step["formula"]).value.coeffs()


def _real_roots(coefficients: Sequence[arb]) -> list[arb]:
    if not all(c.is_finite() for c in coefficients):
        return []
    ball = fmpq_poly([0 if c.contains(0) else c.mid().fmpq() for c in coefficients])
    found = [] if ball.degree() < 1 else [root for root, _ in ball.numer().complex_roots()]
    real = sorted(z.real.mid() for z in found if not abs(z.imag) > _SAME_ROOT * abs(z.real))
    balls = [x * arb(1, _SAME_ROOT) for x in real]
    return [x for k, x in enumerate(balls) if not (k and x.overlaps(balls[k - 1]))]


def _back_substitute(
    solution: Solution, known: dict[str, arb], positive: Sequence[str], done: int = 0
) -> Iterator[dict[str, arb]]:
    if done == len(solution["steps"]):
        yield known
        return
    step, where = solution["steps"][done], solution["where"]
    if step["degree"] == 1:
        values = [_Scope(known, where).ball(step["formula"])]
    else:
        values = _real_roots(_coefficients(step, known, where))
        values = [x for x in values if x > 0 or step["species"] not in positive]
    if not values:
        yield known
    for value in values:
        yield from _back_substitute(solution, known | {step["species"]: value}, positive, done + 1)


def evaluate_solution(
    solution: Solution, values: Mapping[str, float], positive: Sequence[str],
    found: Sequence[Mapping[str, float]] = (),
) -> list[CandidatePoint]:  # fmt: skip
    """A candidate for each root, or each positive root if its species is in `positive`.

    Where the formulas leave a species open, there is one for each state that was `found`.
    """
    with precision_for([]):
        known = {name: _ball(x) for name, x in values.items()}
        if solution["open"]:
            states = [known | {name: _ball(x) for name, x in s.items()} for s in found]
        else:
            states = list(_back_substitute(solution, known, positive))
        return [_candidate(solution, _Scope(s, solution["where"])) for s in states]


def evaluate_trees(
    trees: Sequence[Node], where: Where, values: Mapping[str, float]
) -> list[float | None]:
    with precision_for([]):
        scope = _Scope({name: _ball(x) for name, x in values.items()} if trees else {}, where)
        return [_number(scope.ball(tree)) for tree in trees]


def jacobian_and_lead(
    general: General, solution: Solution, state: Mapping[str, float]
) -> dict[str, float]:
    """The Jacobian's entries as J11 and so on, and the first polynomial's degree and lead."""
    with precision_for([]):
        known = {name: arb(x) for name, x in state.items()}
        scope, numbers = _Scope(known, general["where"]), dict[str, float]()
        for i, row in enumerate(general["jacobian"], start=1):
            numbers |= {f"J{i}{j}": float(scope.ball(t)) for j, t in enumerate(row, start=1)}
        for step in [step for step in solution["steps"] if step["degree"] > 1][:1]:
            leading = float(_coefficients(step, known, solution["where"])[-1])
            numbers |= {"degree": step["degree"], "leading": leading}
    return numbers


def _candidate(solution: Solution, scope: _Scope) -> CandidatePoint:
    names = [step["species"] for step in solution["steps"]] + solution["open"]
    conditions = solution["conditions"]
    state = {name: _number(scope[name]) for name in names}
    sides = [[scope.ball(c["left"]), scope.ball(c["right"])] for c in conditions]
    holds = [_holds(c, *pair) for c, pair in zip(conditions, sides, strict=True)]

    def all_hold(role: str) -> bool:
        pairs = zip(conditions, holds, strict=True)
        return all(h or c["surely"] == "always" for c, h in pairs if c["role"] == role)

    exists = None not in state.values() and all_hold("exists")
    special = exists and any(scope.ball(tree).contains(0) for tree in solution["nonzero"])
    smooth = bool(solution["jacobian"]) and all_hold("smooth") and not special

    def applies(k: int, c: Condition) -> bool:
        if c["role"] in ("smooth", "stable"):
            return exists and (smooth or c["role"] == "smooth")
        density = state[c["who"][0]] if c["about"] == "density" else None
        return all(holds[:k]) or (density is not None and holds[k] == (density > 0))

    return {
        "state": state,
        "sides": [list(map(_number, pair)) for pair in sides],
        "holds": holds,
        "applies": [applies(*pair) for pair in enumerate(conditions)],
        "exists": exists,
        "smooth": smooth,
        "special": special,
        "stable": exists and smooth and all_hold("stable"),
    }


def _holds(condition: Condition, left: arb, right: arb) -> bool | None:
    relation = condition["relation"]
    gap = right - left if relation in "<≤" else left - right
    if not gap.is_finite():
        return None
    if relation == "≠":
        return not gap.contains(0)
    return not gap < 0 if relation in "≤≥" else bool(gap > 0)
