"""What a term does at x = 0: whether it vanishes there, and its divided difference.

The first is by probabilistic identity testing (Schwartz 1980, for polynomials): an analytic
function that is not zero everywhere is almost surely not zero at a point picked without regard to
it. So terms are evaluated at a few fixed, scattered inputs.

The difference (f(x) - f(0)) / x is written so that nothing cancels as x nears 0. Each operation has
a rule, as in differentiation: (a b)[0, x] = a[0, x] b(x) + a(0) b[0, x] (Kahan and Fateman 1999,
Symbolic computation of divided differences).
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ecophase._base.arrays import Floats
from .graph import Term, bottom_up, subterms

#: The prefix of the operation f(a) / a, for a function f that vanishes at 0.
QUOTIENT = "quotient of "

#: Samples, and the fewest with a value that prove anything: one or two may agree by chance.
_COUNT, _FEWEST_KNOWN = 12, 3
#: Inputs are positive, and on both sides of 1, so that `p` is not taken to lie below `1`.
_INPUTS = np.exp(np.linspace(np.log(2e-3), np.log(6), _COUNT))
#: A sum cancels if only rounding is left, relative to its terms: an ulp or two in the median
#: sample, and more in the worst, which may follow an earlier cancellation.
_MEDIAN_ROUNDING, _WORST_ROUNDING = 4e-16, 1e-9
_IN_NUMPY = {"mul": "multiply", "div": "divide"}
#: The power series of f(a) / a, for the functions that vanish at 0.
_SERIES: dict[str, list[float]] = {
    "expm1": [1 / math.factorial(k + 1) for k in range(10)],
    "log1p": [(-1) ** k / (k + 1) for k in range(12)],
    "sin": [1, 0, -1 / 6, 0, 1 / 120, 0, -1 / 5040, 0, 1 / 362880],
    "sinh": [1, 0, 1 / 6, 0, 1 / 120, 0, 1 / 5040, 0, 1 / 362880],
    "tan": [1, 0, 1 / 3, 0, 2 / 15, 0, 17 / 315, 0, 62 / 2835],
    "tanh": [1, 0, -1 / 3, 0, 2 / 15, 0, -17 / 315, 0, 62 / 2835],
    "atan": [1, 0, -1 / 3, 0, 1 / 5, 0, -1 / 7, 0, 1 / 9],
    "asin": [1, 0, 1 / 6, 0, 3 / 40, 0, 15 / 336, 0, 105 / 3456],
}
#: Below this the series are exact to rounding, and above it the quotient loses under two digits.
_SERIES_BELOW = 0.02


class Samples:
    """Terms evaluated at fixed random inputs, with the input `zero` at 0. NaN is not known."""

    def __init__(self, zero: Term) -> None:
        self._values: dict[Term, Floats] = {zero: np.zeros(_COUNT)}
        self._random = np.random.default_rng(0)

    def __call__(self, term: Term) -> Floats:
        if term not in self._values:
            with np.errstate(all="ignore"):
                for part in subterms([term], self._values):
                    self._values[part] = self._value(part)
        return self._values[term]

    def always(self, term: Term, holds: Callable[[Floats], np.ndarray]) -> bool:
        values = self(term)
        known = values[~np.isnan(values)]
        return len(known) >= _FEWEST_KNOWN and bool(holds(known).all())

    def vanishes(self, term: Term) -> bool:
        return self.always(term, lambda values: values == 0)

    def _value(self, term: Term) -> Floats:
        a = [self._values[argument] for argument in term.arguments]
        match term.operation:
            case "constant":
                return np.full(_COUNT, term.constant)
            case "input" | "less":  # a few samples cannot show that a branch is never taken
                return self._random.permutation(_INPUTS) * self._random.uniform(0.8, 1.2, _COUNT)
            case "add" | "sub":
                total = a[0] + a[1] if term.operation == "add" else a[0] - a[1]
                residue = np.abs(total) / (np.abs(a[0]) + np.abs(a[1]) + 1e-300)
                residue = residue[np.isfinite(residue)]
                is_small = len(residue) and residue.max() < _WORST_ROUNDING
                return 0 * total if is_small and np.median(residue) < _MEDIAN_ROUNDING else total
            case "exp":
                return np.where(a[0] < -700, np.nan, np.exp(a[0]))  # an underflow is no zero
            case name if name.startswith(QUOTIENT):
                function = getattr(np, name.removeprefix(QUOTIENT))
                return np.where(a[0] == 0, 1.0, function(a[0]) / a[0])
        return getattr(np, _IN_NUMPY.get(term.operation, term.operation))(*a)


def divided_difference(term: Term, x: Term, at_zero: Samples) -> Term | None:
    """term[0, x], or None where an operation has no rule. `at_zero` has x at 0."""
    graph = x.graph
    at_0, slopes = {x: graph.term(0)}, {x: graph.term(1)}
    for part in subterms([term], {x}):
        if not any(argument in slopes for argument in part.arguments):
            continue
        args_0 = [at_0.get(argument, argument) for argument in part.arguments]
        changes = [slopes.get(argument, graph.term(0)) for argument in part.arguments]
        is_zero = at_zero.vanishes(part)
        at_0[part] = graph.term(0) if is_zero else graph.apply(part.operation, *args_0)
        if (slope := _rule(part, at_0[part], args_0, changes, x)) is None:
            return None
        slopes[part] = slope
    return slopes.get(term)


def _rule(term: Term, term_0: Term, args_0: list[Term], d: list[Term], x: Term) -> Term | None:
    """An operation's divided difference from its arguments', `d`. A name in `_0` is at x = 0."""
    f, a, b = term.graph.apply, term.arguments[0], term.arguments[-1]
    delta, from_zero = x * d[0], args_0[0].detail == 0
    match term.operation:
        case "add" | "sub":
            return f(term.operation, *d)
        case "mul":
            return d[0] * b + args_0[0] * d[1]
        case "div" if args_0[1].detail != 0:
            return (d[0] - term_0 * d[1]) / b
        case "sqrt":
            return d[0] / (term + term_0)
        case "exp":
            return (1 if from_zero else term_0) * d[0] * f(QUOTIENT + "expm1", delta)
        case "log" if not from_zero:
            return d[0] / args_0[0] * f(QUOTIENT + "log1p", delta / args_0[0])
        case "pow" if d[1].detail == 0 and from_zero:
            return d[0] * f("pow", a, b - 1)
        case "pow" if not from_zero:  # as exp(b log a)
            log = d[0] / args_0[0] * f(QUOTIENT + "log1p", delta / args_0[0])
            power = log * b + (f("log", args_0[0]) * d[1] if d[1].detail != 0 else 0)
            return term_0 * power * f(QUOTIENT + "expm1", x * power)
        case name if name in _SERIES and from_zero:
            return d[0] * f(QUOTIENT + name, delta)
    return None


def substituted(terms: Sequence[Term], changes: Mapping[Term, Term]) -> list[Term]:
    """The terms with some inputs replaced, and with quotients written out so that they compile."""

    def rebuilt(term: Term, arguments: list[Term]) -> Term:
        if term.operation.startswith(QUOTIENT):
            return _quotient(term.operation.removeprefix(QUOTIENT), *arguments)
        return term.graph.apply(term.operation, *arguments) if arguments else term

    return bottom_up(terms, rebuilt, changes)


def _quotient(name: str, a: Term) -> Term:
    """f(a) / a, by Horner's rule on its series where a is small."""
    f, series = a.graph.apply, a.graph.term(0)
    for coefficient in reversed(_SERIES[name]):
        series = series * a + coefficient
    value = (
        f("exp", a) - 1 if name == "expm1" else f("log", 1 + a) if name == "log1p" else f(name, a)
    )
    return f("less", a * a, _SERIES_BELOW**2, series, value / a)
