"""Rates computed in logarithms, so that none overflows.

A term table evaluates the terms of their exact, cancelled form, by the log-sum-exp method. It is
several times slower than a model's own code, but meets no 0/0 that cancels. A table is one array:
the number of species n, a flag for each (is its state a logarithm?), the log of the fastest rate,
then each rate's numerator and denominator as a count of terms followed by the terms, each as sign,
log of the coefficient's size, and n powers.

Where there is no term table, as for Ivlev's response or a fractional power, the rates are compiled
in a logarithmic number system: each term is its sign and log |value|.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Term, bottom_up
from ecophase._compile.native import callback, kernel
from ecophase._numerics.polynomials.rates import Ratio

#: Stands for the logarithm of zero where two would be subtracted.
_LOG_OF_ZERO = -1e300


def term_table(rates: Sequence[Ratio], logarithmic: Flags, fastest: float) -> Floats:
    """The table for these rates. Each is capped at about the `fastest`."""
    table: list[float] = [len(rates), *logarithmic, math.log(fastest)]
    for i, rate in enumerate(rates):
        per_head = np.diag(logarithmic)[i]  # the rate of a logarithm is divided by the density
        for polynomial, lowering in ((rate.numerator, per_head), (rate.denominator, 0)):
            table.append(len(polynomial))
            for powers, coefficient in polynomial.terms():
                size = math.log(abs(int(coefficient.p))) - math.log(int(coefficient.q))
                table += [1 if coefficient > 0 else -1, size, *(np.array(powers, float) - lowering)]
    return np.array(table, dtype=float)


@cache
def term_table_rates() -> Any:
    """The compiled function that takes a table in place of parameter values."""
    return callback(_evaluate_term_table)


def _evaluate_term_table(u: Floats, table: Floats, out: Floats) -> None:
    n = int(table[0])
    at = 2 + n
    for i in range(n):
        top, top_scale, at = _scaled_polynomial(u, table, at)
        bottom, bottom_scale, at = _scaled_polynomial(u, table, at)
        size = top_scale - bottom_scale
        out[i] = top / bottom * math.exp(table[1 + n] if size > table[1 + n] else size)


@kernel
def _scaled_polynomial(u: Floats, table: Floats, at: int) -> tuple[float, float, int]:
    """The polynomial at `table[at]` as `total * exp(scale)`, and where the next one starts."""
    n = int(table[0])
    count = int(table[at])
    at += 1
    total, scale = 0.0, -math.inf
    for _ in range(count):
        sign, size = table[at], table[at + 1]
        for j in range(n):
            power = table[at + 2 + j]
            if power and table[1 + j]:
                size += power * u[j]
            elif power:
                size += power * math.log(abs(u[j]))
                sign *= -1.0 if u[j] < 0 and power % 2 else 1.0
        if size > scale:
            total, scale = total * math.exp(scale - size) + sign, size
        elif size != -math.inf:
            total += sign * math.exp(size - scale)
        at += 2 + n
    return total, scale, at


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


def log_number_rates(symbols: Symbols, logarithmic: tuple[bool, ...], fastest: float) -> list[Term]:
    """du/dt, where `u` is the log density of those species. No rate exceeds the `fastest`."""
    pairs = zip(symbols.u, logarithmic, strict=True)
    x = [symbols.graph.apply("exp", u) if is_log else u for u, is_log in pairs]
    totals, per_capita = symbols.growth(x, symbols.p), symbols.per_capita(x, symbols.p)
    rates = [
        (per_head or total / density) if is_log else total
        for total, per_head, density, is_log in zip(totals, per_capita, x, logarithmic, strict=True)
    ]
    return [number.value(math.log(fastest)) for number in bottom_up(rates, _log_rule)]


def _log_rule(term: Term, parts: list[_LogNumber]) -> _LogNumber:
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
