"""Rates in a logarithmic number system: each term is its sign and log |value|, so none overflows.

They serve where there is no term table, as for Ivlev's response or a fractional power.
"""

import math
from typing import NamedTuple

from .compiler import Symbols
from .graph import Term, bottom_up

#: Stands for the logarithm of zero where two would be subtracted.
_LOG_OF_ZERO = -1e300


class _LogNumber(NamedTuple):
    sign: Term
    log: Term

    @classmethod
    def of(cls, x: Term) -> "_LogNumber":
        f = x.graph.apply
        return cls(f("less", x, 0, -1, f("less", 0, x, 1, 0)), f("log", f("abs", x)))

    def value(self, highest: float = math.inf) -> Term:
        f = self.sign.graph.apply
        return self.sign * f("exp", f("min", self.log, highest))

    def plus(self, other: "_LogNumber", factor: float = 1.0) -> "_LogNumber":
        """The log-sum-exp of self + factor * other."""
        f = self.sign.graph.apply
        top = f("max", f("max", self.log, other.log), _LOG_OF_ZERO)
        a, b = (x.sign * f("exp", x.log - top) for x in (self, other))
        sign, log = _LogNumber.of(a + factor * b)
        return _LogNumber(sign, log + top)


def rates_by_magnitudes(
    symbols: Symbols, logarithmic: tuple[bool, ...], fastest: float
) -> list[Term]:
    """du/dt, where `u` is the log density of those species. No rate exceeds the `fastest`."""
    pairs = zip(symbols.u, logarithmic, strict=True)
    x = [symbols.graph.apply("exp", u) if is_log else u for u, is_log in pairs]
    totals, per_capita = symbols.growth(x, symbols.p), symbols.per_capita(x, symbols.p)
    rates = [
        (per_head or total / density) if is_log else total
        for total, per_head, density, is_log in zip(totals, per_capita, x, logarithmic, strict=True)
    ]
    return [number.value(math.log(fastest)) for number in bottom_up(rates, _in_logs)]


def _in_logs(term: Term, parts: list[_LogNumber]) -> _LogNumber:
    f, one = term.graph.apply, term.graph.term(1)
    # An input or a constant is used as it is, since a vast logarithm must keep its digits.
    values = [
        part.value() if argument.arguments else argument
        for argument, part in zip(term.arguments, parts, strict=True)
    ]
    match term.operation, parts:
        case _, []:
            return _LogNumber.of(term)
        case "add" | "sub", [a, b]:
            return a.plus(b, 1 if term.operation == "add" else -1)
        case "mul", [a, b]:
            return _LogNumber(a.sign * b.sign, a.log + b.log)
        case "div", [a, b]:
            return _LogNumber(a.sign / b.sign, a.log - b.log)
        case "exp", _:
            return _LogNumber(one, values[0])
        case "log", [a]:
            return _LogNumber.of(a.log + f("log", a.sign))
        case "sqrt", [a]:
            return _LogNumber(f("sqrt", a.sign), a.log * 0.5)
        case "pow", [a, _]:
            return _LogNumber(f("pow", a.sign, values[1]), f("scale", a.log, values[1]))
        case "less", [a, b, c, d]:
            side = a.plus(b, -1).sign
            return _LogNumber(*(f("less", side, 0, *pair) for pair in zip(c, d, strict=True)))
    return _LogNumber.of(f(term.operation, *values))
