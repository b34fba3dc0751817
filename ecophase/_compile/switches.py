"""Piecewise-smooth rates, with each switch held to one side so that they are smooth across it.

A switch is a comparison that depends on the state. Its gap, or switching function, is the left side
less the right. The functions here take the parameters, then three lists with an entry per switch:

own     -1 or 1 to act as if the gap had that sign, or 0 to let the state decide
other   the same, for the far side of a surface
active  1 for the switch whose gap is zero on that surface

With delays, `sources` names the species of each delayed value. A comparison of the time or the past
is then a switch too, and the delayed values' rates of change come before the three lists.
"""

import math
from collections.abc import Sequence

from .calculus import derivatives, jacobian
from .compiler import CompiledModel, Symbols, rates_from_states
from .graph import Operand, Term, dependents, subterms

#: The addresses of `held_rates`, `sliding_rates` and `gaps`, the number of switches, and the
#: address of `gaps_alone`. With no switch, the first is that of the plain rates.
Addresses = tuple[int, int, int, int, int]
#: The relative error of a density that has been through its logarithm: about twenty ulps.
_ROUNDING = 4e-15
#: A gap that is zero but for rounding. The past may rest on a threshold, by its start or a slide.
_TIE = 1e-300


def addresses_of(code: CompiledModel) -> Addresses:
    found = switch_addresses(code) if code.has_switches else None
    return found or (code.rates, 0, 0, 0, 0)


def switch_addresses(code: CompiledModel, sources: tuple[int, ...] = ()) -> Addresses | None:
    """The `Addresses` for event location, or None if no switch is left in the rates."""
    if not (count := code.function(gaps, sources).size - 2):
        return None
    held, sliding, watched, alone = (
        code.function(f, sources).address for f in (held_rates, sliding_rates, gaps, gaps_alone)
    )
    return held, sliding, watched, count, alone


class _Sides:
    """The vector fields on the `own` side of the active switching surface, and on the `other`."""

    def __init__(self, symbols: Symbols, sources: tuple[int, ...] = ()) -> None:
        self.graph, self.u = symbols.graph, symbols.u
        self.unheld = rates_from_states(symbols, sources)
        #: How fast the time and each delayed value change.
        self._speeds: dict[Term, Operand] = {}
        #: What the rounding of each delayed value is relative to.
        self._sizes: dict[Term, Operand] = {}
        if sources:
            clock, *past = symbols.p[-1 - len(sources) :]
            slopes = self.graph.inputs("p", len(sources), len(symbols.p))
            self._speeds = {clock: 1.0, **dict(zip(past, slopes, strict=True))}
            pairs = zip(past, sources, strict=True)
            self._sizes = {value: 1.0 if symbols.logarithmic[i] else value for value, i in pairs}
        terms, self._switches = subterms(self.unheld), dict[tuple[Term, ...], int]()
        moving = dependents(terms, [*self.u, *self._speeds])
        for term in terms:
            if term.operation == "less" and not moving.isdisjoint(term.arguments[:2]):
                self._switches.setdefault(term.arguments[:2], len(self._switches))
        count, first = len(self._switches), len(symbols.p) + len(sources)
        own, other, active = (self.graph.inputs("p", count, first + k * count) for k in range(3))
        (self.own, smooth), (self.other, _) = self._hold(own), self._hold(other)
        self.gaps = list(map(self._break_tie, smooth))
        self.gap = self.graph.total(
            self.graph.apply("less", 0.5, a, gap, 0) for a, gap in zip(active, smooth, strict=True)
        )

    def _break_tie(self, gap: Term) -> Term:
        """The gap, or `_TIE` ("not less") if it is free of `u` and within the past's rounding."""
        f, changes = self.graph.apply, (derivatives([gap], {p: x}) for p, x in self._sizes.items())
        error = _ROUNDING * self.graph.total(f("abs", x) for (x,) in changes if x.detail != 0)
        if error.detail == 0 or not set(self.u).isdisjoint(subterms([gap])):
            return gap
        return f("less", f("less", error, math.inf, error, 0), f("abs", gap), gap, _TIE)

    def _hold(self, sides: Sequence[Term]) -> tuple[list[Term], list[Term]]:
        """The rates and gaps with switches held to `sides`. A rate with no value is left unheld."""
        new: dict[Term, Term] = {}
        found, f = {}, self.graph.apply
        for term in subterms(self.unheld):
            parts = [new[argument] for argument in term.arguments]
            if term.operation == "less" and term.arguments[:2] in self._switches:
                k = self._switches[term.arguments[:2]]
                found[k] = parts[0] - parts[1]
                side = f("less", sides[k] * sides[k], 0.5, self._break_tie(found[k]), sides[k])
                parts[:2] = side, self.graph.term(0)
            new[term] = f(term.operation, *parts) if parts else term
        rates = [f("less", -math.inf, new[rate], new[rate], rate) for rate in self.unheld]
        return rates, [found[k] for k in range(len(sides))]

    def gap_rate(self, rates: Sequence[Term]) -> Term:
        """How fast the active gap changes."""
        return derivatives([self.gap], self._speeds | dict(zip(self.u, rates, strict=True)))[0]

    def combination(self, weight: Term) -> list[Term]:
        return [a + weight * (b - a) for a, b in zip(self.own, self.other, strict=True)]


def held_rates(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    """du/dt on the own side. A density at zero has a loss only if the state decides so too.

    The side held in a tie may be the one that the orbit is leaving, and no step could then be
    taken as far as the crossing.
    """
    sides, f = _Sides(symbols, sources), symbols.graph.apply
    rates = list(sides.own)
    for i, (x, rate, unheld) in enumerate(zip(symbols.u, sides.own, sides.unheld, strict=True)):
        if sources and not symbols.logarithmic[i] and not symbols.units[i]:
            rates[i] = f("less", 0, f("abs", x), rate, f("max", rate, f("min", unheld, 0)))
    return rates


def sliding_rates(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    """The convex combination of the sides that is tangent to the surface (Filippov 1988)."""
    sides = _Sides(symbols, sources)
    own, other = sides.gap_rate(sides.own), sides.gap_rate(sides.other)
    return sides.combination(own / (own - other))


def gaps_alone(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    return _Sides(symbols, sources).gaps


def gaps(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    """The switching functions, then the active one's rate on the own side and on the other."""
    sides = _Sides(symbols, sources)
    return [*sides.gaps, sides.gap_rate(sides.own), sides.gap_rate(sides.other)]


def pseudo_equilibrium_terms(symbols: Symbols) -> list[Term]:
    """The equations of a pseudo-equilibrium, whose unknowns are `u` and the other side's weight.

    Gives the combined rates and the active gap, each followed by its gradient: (n + 1, n + 2).
    """
    sides = _Sides(symbols)
    (weight,) = symbols.graph.inputs("u", 1, len(symbols.u))
    rows = [*sides.combination(weight), sides.gap]
    slopes = jacobian(rows, [*symbols.u, weight])
    return [entry for row, d in zip(rows, slopes, strict=True) for entry in (row, *d)]
