"""Rates with each switch held to one side, so that they are smooth across it.

A switch is a comparison that depends on the state. Its gap is the left side less the right. The
functions here take the parameters and then three numbers for each switch, as three lists:

own     -1 or 1 to act as if the gap had that sign, or 0 to let the state decide
other   the same, for the far side of a surface
active  1 for the switch whose gap is zero on that surface
"""

import math
from collections.abc import Sequence

from .calculus import derivatives, jacobian
from .compiler import CompiledModel, Symbols
from .graph import Term, ancestry

#: Of `held_rates`, `sliding_rates` and `gaps`; the number of switches; and that of `gaps_alone`.
#: With no switch, the first is that of the plain rates.
Addresses = tuple[int, int, int, int, int]


def addresses_of(code: CompiledModel) -> Addresses:
    count = code.function(gaps).size - 2 if code.has_switches else 0
    if not count:
        return code.rates, 0, 0, 0, 0
    held, sliding, watch = (code.function(f).address for f in (held_rates, sliding_rates, gaps))
    return held, sliding, watch, count, code.function(gaps_alone).address


class _Sides:
    def __init__(self, symbols: Symbols) -> None:
        self.graph, self.u, self.natural = symbols.graph, symbols.u, symbols.rates()
        moving, self._switches = set(self.u), dict[tuple[Term, ...], int]()
        for term in ancestry(self.natural):
            if not moving.isdisjoint(term.arguments):
                moving.add(term)
            if term.operation == "less" and not moving.isdisjoint(term.arguments[:2]):
                self._switches.setdefault(term.arguments[:2], len(self._switches))
        count, first = len(self._switches), len(symbols.p)
        own, other, active = (self.graph.inputs("p", count, first + k * count) for k in range(3))
        (self.own, self.gaps), (self.other, _) = self._held(own), self._held(other)
        pairs = zip(active, self.gaps, strict=True)
        self.gap = self.graph.total(self.graph.apply("less", 0.5, a, gap, 0) for a, gap in pairs)

    def _held(self, sides: Sequence[Term]) -> tuple[list[Term], list[Term]]:
        """The rates and the gaps. Where a held rate has no value, the state decides after all."""
        new: dict[Term, Term] = {}
        found, f = {}, self.graph.apply
        for term in ancestry(self.natural):
            parts = [new[argument] for argument in term.arguments]
            if term.operation == "less" and term.arguments[:2] in self._switches:
                k = self._switches[term.arguments[:2]]
                found[k] = parts[0] - parts[1]
                parts[:2] = f("less", sides[k] * sides[k], 0.5, found[k], sides[k]), f("mul", 0, 0)
            new[term] = f(term.operation, *parts) if parts else term
        rates = [f("less", -math.inf, new[rate], new[rate], rate) for rate in self.natural]
        return rates, [found[k] for k in range(len(sides))]

    def push(self, rates: Sequence[Term]) -> Term:
        """How fast the active gap changes."""
        return derivatives([self.gap], dict(zip(self.u, rates, strict=True)))[0]

    def mixed(self, share: Term) -> list[Term]:
        return [a + share * (b - a) for a, b in zip(self.own, self.other, strict=True)]

    def sliding(self) -> list[Term]:
        """The mixture of the two sides that keeps to the surface (Filippov's)."""
        own, other = self.push(self.own), self.push(self.other)
        return self.mixed(own / (own - other))


def held_rates(symbols: Symbols) -> list[Term]:
    return _Sides(symbols).own


def sliding_rates(symbols: Symbols) -> list[Term]:
    return _Sides(symbols).sliding()


def gaps_alone(symbols: Symbols) -> list[Term]:
    return _Sides(symbols).gaps


def gaps(symbols: Symbols) -> list[Term]:
    """The gaps, and then how fast the active one changes, on the own side and on the other."""
    sides = _Sides(symbols)
    return [*sides.gaps, sides.push(sides.own), sides.push(sides.other)]


def balance(symbols: Symbols) -> list[Term]:
    """Takes the other side's share after `u`. Gives the mixed rates and the active gap, each
    followed by its derivatives by `u` and the share.
    """
    sides = _Sides(symbols)
    (share,) = symbols.graph.inputs("u", 1, len(symbols.u))
    rows = [*sides.mixed(share), sides.gap]
    slopes = jacobian(rows, [*symbols.u, share])
    return [entry for row, own in zip(rows, slopes, strict=True) for entry in (row, *own)]
