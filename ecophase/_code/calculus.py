"""Symbolic derivatives, and dividing a rate by its own density."""

import math
from collections.abc import Mapping, Sequence

from .graph import Operand, Term, ancestry

#: The power series of f(a) / a, for the functions that vanish at 0.
_QUOTIENTS: dict[str, list[float]] = {
    "expm1": [1 / math.factorial(k + 1) for k in range(10)],
    "log1p": [(-1) ** k / (k + 1) for k in range(12)],
    "sin": [1, 0, -1 / 6, 0, 1 / 120, 0, -1 / 5040, 0, 1 / 362880],
    "sinh": [1, 0, 1 / 6, 0, 1 / 120, 0, 1 / 5040, 0, 1 / 362880],
    "tan": [1, 0, 1 / 3, 0, 2 / 15, 0, 17 / 315, 0, 62 / 2835],
    "tanh": [1, 0, -1 / 3, 0, 2 / 15, 0, -17 / 315, 0, 62 / 2835],
    "atan": [1, 0, -1 / 3, 0, 1 / 5, 0, -1 / 7, 0, 1 / 9],
}
_SERIES_BELOW = 0.02


def derivatives(terms: Sequence[Term], direction: Mapping[Term, Operand]) -> list[Term]:
    """How fast each term changes when the keys of `direction` change at the given speeds."""
    slopes: dict[Term, Term] = {}
    for term in ancestry(terms):
        changes = [slopes[argument] for argument in term.arguments]
        if term in direction or all(change.detail == 0 for change in changes):
            slopes[term] = term.graph.term(direction.get(term, 0.0))
        else:
            slopes[term] = _chain_rule(term, changes)
    return [slopes[term] for term in terms]


def jacobian(terms: Sequence[Term], variables: Sequence[Term]) -> list[list[Term]]:
    columns = [derivatives(terms, {variable: 1.0}) for variable in variables]
    return [list(row) for row in zip(*columns, strict=True)]


def _chain_rule(term: Term, d: list[Term]) -> Term:
    f = term.graph.apply
    a, b = term.arguments[0], term.arguments[min(1, len(d) - 1)]
    match term.operation:
        case "add" | "sub":
            return f(term.operation, *d)
        case "mul" | "scale":
            return f(term.operation, d[0], b) + f(term.operation, a, d[1])
        case "div":
            return (d[0] - term * d[1]) / b
        case "less":
            return f("less", a, b, d[2], d[3])
        case "exp":
            return term * d[0]
        case "pow":
            by_base = f("scale", f("scale", f("pow", a, b - 1), b), d[0])
            return by_base + f("scale", f("scale", f("log", a), term), d[1])
    slope = {
        "log": lambda: 1 / a,
        "sqrt": lambda: 0.5 / term,
        "sin": lambda: f("cos", a),
        "cos": lambda: -f("sin", a),
        "tan": lambda: 1 + term * term,
        "asin": lambda: 1 / f("sqrt", 1 - a * a),
        "acos": lambda: -1 / f("sqrt", 1 - a * a),
        "atan": lambda: 1 / (1 + a * a),
        "sinh": lambda: f("cosh", a),
        "cosh": lambda: f("sinh", a),
        "tanh": lambda: 1 - term * term,
    }[term.operation]()
    return f("scale", slope, d[0])


def divided(rate: Term, x: Term) -> Term | None:
    """`rate / x` in a form that is finite at x = 0, or None if x is not seen to be a factor."""
    shares = {x: x.graph.term(1), x.graph.term(0): x.graph.term(0)}
    for term in ancestry([rate]):
        if term.arguments and (share := _share(term, shares)) is not None:
            shares[term] = share
    return shares.get(rate)


def _share(term: Term, shares: dict[Term, Term]) -> Term | None:
    f = term.graph.apply
    match term.operation, term.arguments:
        case "add" | "sub", (a, b) if a in shares and b in shares:
            return f(term.operation, shares[a], shares[b])
        case "mul" | "div", (a, b) if a in shares:
            return f(term.operation, shares[a], b)
        case "mul", (a, b) if b in shares:
            return a * shares[b]
        case "less", (a, b, c, d) if c in shares and d in shares:
            return f("less", *([shares[a], shares[b]] if {a, b} <= shares.keys() else [a, b]),
                     shares[c], shares[d])  # fmt: skip
        case "pow", (a, b) if a in shares and (b.constant or 0) >= 1:
            return shares[a] * f("pow", a, b - 1)
        case "sub", (a, b) if a.detail == 1 and b.operation == "exp":
            return _near_zero("expm1", -term, b.arguments[0], shares, -1)
        case "sub", (a, b) if b.detail == 1 and a.operation == "exp":
            return _near_zero("expm1", term, a.arguments[0], shares)
        case "log", (a,) if a.operation == "add" and 1 in (part.detail for part in a.arguments):
            return _near_zero("log1p", term, a.arguments[a.arguments[0].detail == 1], shares)
        case name, (a,) if name in _QUOTIENTS:
            return _near_zero(name, term, a, shares)
    return None


def _near_zero(
    name: str, value: Term, a: Term, shares: dict[Term, Term], sign: float = 1
) -> Term | None:
    if a not in shares:
        return None
    series = a.graph.term(0)
    for coefficient in reversed(_QUOTIENTS[name]):
        series = series * a + coefficient
    return sign * shares[a] * a.graph.apply("less", a * a, _SERIES_BELOW**2, series, value / a)
