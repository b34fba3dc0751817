"""Rates rewritten so that their values near a density of zero do not depend on how they were typed.

Each term is split as x^e r, where r is finite and not zero at x = 0. Powers of x then cancel
between factors, as in `x (y / sqrt(x))`, and a sum that vanishes at 0, as `y - y exp(-x)` does,
shows its factor x. A term that is regular as typed is left alone.

An exponent may hold parameters, which are taken to be positive. Any other value leaves every
rewriting true for x > 0, and the integrator copes with per-capita growth that has no limit at 0.
"""

from collections.abc import Container, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .differences import Samples, divided_difference
from .graph import Term, bottom_up, subterms

#: How deep a difference may be taken within a difference. Each one can double a term's size.
_MOST_NESTED = 3
#: Terms up to which a rate's brackets are multiplied out, as each product multiplies their number.
_MOST_SUMMANDS = 16
#: Rounding in a sampled exponent: allowed in a comparison, and in one that is taken as constant.
_COMPARISON_TOLERANCE, _CONSTANT_TOLERANCE = 1e-12, 1e-13


class Rate(NamedTuple):
    total: Term
    #: The rate divided by its own density, if that is finite at zero.
    per_capita: Term | None
    #: The power of its own density that the rate has as a factor, if that was sought.
    order: Term | None = None


class _Split(NamedTuple):
    """A term with a power of x factored out: whole = x^exponent * rest."""

    exponent: Term
    rest: Term
    whole: Term


def regular_rates(
    rates: Sequence[Term], species: Sequence[Term], signed: Sequence[bool],
    per_capita: Container[Term] = (),
) -> list[Rate]:  # fmt: skip
    """Each rate, regularised at zero density. It may hold quotients, for `substituted` to expand.

    The species in `per_capita` get a per-capita rate even if it is infinite at zero.
    """
    if any(signed):
        return [
            Rate(rate, None if is_signed else bottom_up([rate], partial(_divided_by, x))[0])
            for rate, x, is_signed in zip(rates, species, signed, strict=True)
        ]
    # Per-capita growth matters only to an absolute error, but any other rate to a relative one.
    precise = [_Splitter(x, species, True) for x in species]
    rough = [_Splitter(x, species, False) for x in species]
    found = []
    for rate, x, splitter in zip(rates, species, precise, strict=True):
        split = splitter.split(rate)
        whole, per_head = split.whole, None
        if rate.detail == 0 or x in per_capita or splitter.is_at_least(split.exponent, 1):
            per_head = splitter.times_power(split.rest, split.exponent - 1)
        elif whole is not rate and split.exponent.detail != 0:
            # With a root of x taken out of a whole sum, its slope at the origin would be 0 × ∞.
            parts = list(map(splitter.split, bottom_up([rate], _summands)[0]))
            none_cancel = all(splitter.is_at_least(p.exponent, split.exponent) for p in parts)
            if none_cancel:
                whole = rate.graph.total(part.whole for part in parts)
        for other in rough if per_head else [*precise, splitter]:
            whole = other.split(whole).whole
            per_head = per_head and other.split(per_head).whole
        found.append(Rate(whole, per_head, split.exponent))
    return found


def _summands(term: Term, parts: list[list[Term]]) -> list[Term]:
    """The term with its brackets multiplied out, as far as the summands stay few."""
    found = [term]
    match term.operation, parts:
        case "add", [a, b]:
            found = a + b
        case "sub", [a, b]:
            found = a + [-part for part in b]
        case "mul", [a, b] if len(a) * len(b) <= _MOST_SUMMANDS:
            found = [first * second for first in a for second in b]
        case "div", [a, _]:
            found = [part / term.arguments[1] for part in a]
    return found if len(found) <= _MOST_SUMMANDS else [term]


def _divided_by(x: Term, term: Term, parts: list[Term | None]) -> Term | None:
    """`term / x`, if every summand shows that factor. Unlike a split, it assumes no signs."""
    match term.operation, parts:
        case _ if term is x or term.detail == 0:
            return x.graph.term(1 if term is x else 0)
        case "add" | "sub", [Term() as a, Term() as b]:
            return x.graph.apply(term.operation, a, b)
        case "less", [_, _, Term() as a, Term() as b]:
            return x.graph.apply("less", *term.arguments[:2], a, b)
        case "mul", [Term() as a, _]:
            return a * term.arguments[1]
        case "mul", [_, Term() as b]:
            return term.arguments[0] * b
        case "div", [Term() as a, None]:
            return a / term.arguments[1]
    return None


class _Splitter:
    """Splits off powers of `x`. With `precise`, a sum that cancels at zero is always rewritten."""

    def __init__(self, x: Term, species: Sequence[Term], precise: bool) -> None:
        self._x, self._species, self._precise = x, set(species), precise
        self._zero, one = x.graph.term(0), x.graph.term(1)
        self._at_zero = Samples(x)
        #: None for a term without x.
        self._splits: dict[Term, _Split | None] = {x: _Split(one, one, x)}
        self._depth = 0

    def split(self, term: Term) -> _Split:
        for part in subterms([term], self._splits):
            has_x = any(self._splits[argument] for argument in part.arguments)
            self._splits[part] = self._split_operation(part) if has_x else None
        return self._splits[term] or _Split(self._zero, term, term)

    def is_at_least(self, exponent: Term, bound: Term | float) -> bool:
        gap = exponent - bound
        if gap.constant is not None:
            return gap.constant > -_COMPARISON_TOLERANCE
        return self._at_zero.always(gap, lambda values: values > -_COMPARISON_TOLERANCE)

    def times_power(self, rest: Term, exponent: Term) -> Term:
        exponent, x = self._folded(exponent), self._x
        power = exponent.constant
        if power is not None and (2 * power).is_integer():
            factor = x ** int(abs(power))
            if not power.is_integer():
                factor *= x.graph.apply("sqrt", x)
            return rest * factor if power >= 0 else rest / factor
        return rest * x.graph.apply("pow", x, exponent)

    def _split_operation(self, term: Term) -> _Split:
        """Factor the power of x out of one operation, given the splits of its arguments."""
        f, operation = term.graph.apply, term.operation
        parts = [self.split(argument) for argument in term.arguments]
        a, b, whole = parts[0], parts[-1], f(operation, *(part.whole for part in parts))
        is_regular = all(self.is_at_least(part.exponent, 0) for part in parts)
        match operation:
            case "add" | "sub":
                exponent, rests = self._factor_out(parts)
                rest = f(operation, *rests)
            case "less":
                exponent, rests = self._factor_out(parts[2:])
                rest = f("less", *self._factor_out(parts[:2])[1], *rests)
            case "mul":
                exponent, rest = a.exponent + b.exponent, a.rest * b.rest
                # The product of two roots has a slope at zero, though neither has.
                is_regular &= any(p.exponent.constant in range(1000) for p in parts)
            case "div":
                exponent, rest = a.exponent - b.exponent, a.rest / b.rest
                is_regular &= b.exponent.detail == 0
            case "sqrt":
                exponent = a.exponent * 0.5
                rest = a.rest if a.rest.detail == 1 else f("sqrt", a.rest)
                is_regular &= a.exponent.detail != 2
            case "pow" if self._species.isdisjoint(subterms([b.whole])):
                exponent = a.exponent * b.whole
                rest = a.rest if a.rest.detail == 1 else f("pow", a.rest, b.whole)
                is_regular &= a.exponent.detail in (0, 1)
            case _:
                exponent, rest, is_regular = self._zero, whole, True
        exponent = self._folded(exponent)
        if is_regular and exponent.detail == 0:
            rest = whole
        if hidden := self._hidden_factor(rest):
            exponent, rest = self._folded(exponent + hidden.exponent + 1), hidden.rest
            is_regular &= not self._precise
        return _Split(exponent, rest, whole if is_regular else self.times_power(rest, exponent))

    def _hidden_factor(self, rest: Term) -> _Split | None:
        """The split of `rest / x`, if `rest` vanishes at zero."""
        if self._depth >= _MOST_NESTED or not self._at_zero.vanishes(rest):
            return None
        if (slope := divided_difference(rest, self._x, self._at_zero)) is None or slope.detail == 0:
            return None
        self._depth += 1
        split = self.split(slope)
        self._depth -= 1
        return split

    def _factor_out(self, parts: list[_Split]) -> tuple[Term, list[Term]]:
        """The lower exponent of two terms, and each divided by that power."""
        a, b = (part.exponent for part in parts)
        if parts[1].rest.detail == 0 or (parts[0].rest.detail != 0 and self.is_at_least(b, a)):
            low = a
        elif parts[0].rest.detail == 0 or self.is_at_least(a, b):
            low = b
        else:  # min and max, in forms that can be sampled. One gap is exactly 0.
            apart = a.graph.apply("sqrt", (a - b) * (a - b))
            low, gaps = (a + b - apart) * 0.5, [(gap + apart) * 0.5 for gap in (a - b, b - a)]
            return low, [self.times_power(p.rest, gap) for p, gap in zip(parts, gaps, strict=True)]
        return low, [
            p.whole if low.detail == 0 else self.times_power(p.rest, p.exponent - low)
            for p in parts
        ]

    def _folded(self, exponent: Term) -> Term:
        """The exponent as a constant, if it is one, and a near multiple of 1/2 as exactly that."""
        values = self._at_zero(exponent)
        if not np.ptp(values) <= _CONSTANT_TOLERANCE:
            return exponent
        halves = round(2 * values[0]) / 2
        is_near = abs(values[0] - halves) < _CONSTANT_TOLERANCE
        return exponent.graph.term(halves if is_near else values[0])
