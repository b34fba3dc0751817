"""One step of a Taylor method, as a graph.

The recurrences and the step size are those of Jorba and Zou (2005), Experimental Mathematics 14.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

from .graph import Operand, Term, ancestry

_EXPANDABLE = {"constant", "input", "add", "sub", "mul", "div", "exp"}
_WAVES = {"sin": "cos", "cos": "sin"}

#: The most that a log density may change in a step while its density can be represented. Terms
#: too small to limit the step could otherwise grow to matter within it.
_LEAP = 8.0


def is_expandable(rates: Sequence[Term], timed: Sequence[Term] = (), most_terms: int = 250) -> bool:
    """`timed` has the variables, if time is one of them.

    Waves are then allowed, and any function of the parameters. Sweeps need the plain operations,
    which alone can be vectorised.
    """
    terms = ancestry(rates)
    others = _moving(terms, timed) if timed else terms
    allowed = _EXPANDABLE | set(_WAVES if timed else ())
    return len(terms) <= most_terms and all(term.operation in allowed for term in others)


def _moving(terms: Sequence[Term], variables: Iterable[Term]) -> set[Term]:
    moving = set(variables)
    for term in terms:
        if not moving.isdisjoint(term.arguments):
            moving.add(term)
    return moving


def _twin(wave: Term) -> Term:
    """Each of the sine and the cosine is the other's slope, but for the sign."""
    return wave.graph.apply(_WAVES[wave.operation], *wave.arguments)


def expansion(
    rates: Mapping[Term, Term], orders: Mapping[Term, int], moving: Mapping[Term, Term]
) -> dict[Term, list[Term]]:
    """The Taylor coefficients of each variable, given its rate. `moving` is 1, or 0 to hold it."""
    twins = [_twin(term) for term in ancestry(rates.values()) if term.operation in _WAVES]
    terms = ancestry([*rates, *rates.values(), *twins])
    changing = _moving(terms, rates)
    series: dict[Term, list[Term]] = {term: [term] for term in terms}
    for k in range(max(orders.values())):
        wanted = [variable for variable in rates if orders[variable] > k]
        for term in ancestry([*(rates[variable] for variable in wanted), *twins]) if k else ():
            if term not in changing:
                series[term].append(term.graph.term(0))
            elif term not in rates:
                series[term].append(_coefficient(term, series, k))
        for variable in wanted:
            rate = series[rates[variable]][k]
            series[variable].append(rate * (moving[variable] * (1 / (k + 1))))
    return {variable: series[variable] for variable in rates}


def _coefficient(term: Term, series: dict[Term, list[Term]], k: int) -> Term:
    own, a, b = series[term], series[term.arguments[0]], series[term.arguments[-1]]
    match term.operation:
        case "mul":
            return _dot((a[j], b[k - j]) for j in range(k + 1))
        case "div":
            return (a[k] - _dot((own[j], b[k - j]) for j in range(k))) * (1 / b[0])
        case "exp":
            return _dot((j * a[j], own[k - j]) for j in range(1, k + 1)) * (1 / k)
        case "sin" | "cos":
            twin, sign = series[_twin(term)], 1 if term.operation == "sin" else -1
            return _dot((j * a[j], twin[k - j]) for j in range(1, k + 1)) * (sign / k)
    return term.graph.apply(term.operation, a[k], b[k])


def _dot(pairs: Iterable[tuple[Term, Term]]) -> Term:
    """The newest terms come last, so that the processor can start on the rest meanwhile."""
    ordered = sorted(pairs, key=lambda pair: max(pair[0].number, pair[1].number))
    total = ordered[0][0].graph.term(0)
    for a, b in ordered:
        total = a.graph.apply("fma", a, b, total)
    return total


def step_size(series: Sequence[list[Term]], tolerance: Term, longest: Term) -> Term:
    """The step at which the last two terms for each log density are within the tolerance."""
    f = tolerance.graph.apply
    order = len(series[0]) - 1
    depths = [f("min", f("abs", c[0]), 1e12) for c in series]
    h = longest
    for c, depth in zip(series, depths, strict=True):
        leap = _LEAP + f("max", depth - 700, 0) * 0.5
        h = f("min", h, leap / f("max", f("abs", c[1]), 1e-300))
        # At the bottom of a trough the slope sets no bound.
        h = f("min", h, f("sqrt", 0.5 * leap / f("max", f("abs", c[2]), 1e-290)))
    for k in (order - 1, order):
        size: Operand = 1e-290
        for c, depth in zip(series, depths, strict=True):
            size = f("max", size, f("abs", c[k]) * (1 / (tolerance * (1 + depth * 0.01))))
        h = f("min", h, f("root", size, -1 / k))
    return h


def tangent_step_size(series: Sequence[list[Term]]) -> Term:
    """Without this bound, a tangent vector could grow only because its steps were unstable."""
    f = series[0][0].graph.apply
    length, last = (
        reduce(lambda a, b: f("max", a, b), (f("abs", c[k]) for c in series)) for k in (0, -1)
    )
    return f("root", f("max", last / (1e-5 * length + 1e-300), 1e-290), -1 / (len(series[0]) - 1))


def scaled(coefficients: list[Term], h: Term) -> list[Term]:
    """For the polynomial in the fraction of the step gone by."""
    return [c * h**k for k, c in enumerate(coefficients)]


def summed(terms: list[Term]) -> Term:
    """Smallest first."""
    return terms[0].graph.total(reversed(terms))
