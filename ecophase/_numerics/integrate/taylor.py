"""The Taylor method, for long orbits of rates that expand in series. One step is one graph.

The recurrences and the step size are those of Jorba and Zou (2005), Experimental Mathematics 14.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.calculus import derivatives
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Graph, Operand, Term, subterms
from ecophase._compile.native import call, kernel
from .steps import LOG_ZERO, Stop

#: A step below this share of the time has stalled. No step is longer than the second.
_LEAST_STEP, _LONGEST_STEP = 1e-13, 1e12
#: A step is held back by stability, not accuracy, if its fourth term is below this many tolerances,
#: and this many times below what accuracy would allow.
_STIFF_TERM, _STIFF_MARGIN = 1000, 5
_PARTNERS = {"sin": "cos", "cos": "sin"}

#: The most that a log density may change in a step while its density can be represented. Terms
#: too small to limit the step could otherwise grow to matter within it.
_MOST_LOG_CHANGE = 8.0
#: The |log density| near which a density underflows. Half of any excess is added to that change.
_UNDERFLOW = 700
#: The tolerance grows by this share for each unit of |log density|, which counts up to the deepest.
_TOLERANCE_GROWTH, _DEEPEST = 0.01, 1e12
#: The most that the last term of a tangent vector's series may be, relative to that vector.
_TANGENT_TOLERANCE = 1e-5


def order_for(tolerance: float) -> int:
    """The method's order: about -log(tolerance) / 2, made even, and at least 6."""
    return max(2 * math.ceil(-math.log(tolerance) / 4), 6)


def taylor_step(symbols: Symbols, order: int, tangent_order: int = 0) -> list[Term]:
    """One step as a graph, of u, the tolerance, the longest step and any tangent vector.

    Gives the coefficients (order + 1, n), the step size, the new u and the new tangent. With a
    negative longest step, here and in `advance`, the orbit is integrated backwards.
    """
    graph, u, n = symbols.graph, symbols.u, len(symbols.u)
    tolerance, longest = graph.inputs("u", 2, n)
    direction, longest = graph.apply("less", longest, 0, -1, 1), graph.apply("abs", longest)
    tangent = graph.inputs("u", n if tangent_order else 0, n + 2)
    rates = dict(zip(u, symbols.rates(), strict=True))
    orders = dict.fromkeys(u, order) | dict.fromkeys(tangent, tangent_order)
    if tangent:
        slopes = derivatives(list(rates.values()), dict(zip(u, tangent, strict=True)))
        rates |= zip(tangent, slopes, strict=True)
    moving = {x: graph.apply("less", LOG_ZERO, u[i % n], direction, 0) for i, x in enumerate(rates)}
    slopes_of = _taylor_coefficients(rates, orders, moving)
    unit_step = {x: _step_polynomial(x, slopes_of[x], graph.term(1)) for x in rates}
    h = _step_size([unit_step[x] for x in u[: symbols.count]], tolerance, longest)
    if tangent:
        h = graph.apply("min", h, _tangent_step_size([unit_step[x] for x in tangent]))
    terms = [_step_polynomial(x, slopes_of[x], h) for x in rates]
    ends = [graph.total(reversed(each)) for each in terms]  # smallest term first
    return [terms[i][k] for k in range(order + 1) for i in range(n)] + [h, *ends]


@kernel
def advance(
    address: int, data: Floats, u: Floats, t: float, until: float, tolerance: float,
    ceiling: float, times: Floats, sizes: Floats, c: Floats, longest: float, densities: int,
) -> tuple[int, int, float, int]:  # fmt: skip
    """Like `dormand_prince.advance`. It stalls wherever the series fail, without saying why.

    The first `densities` entries of `u` are log densities, and any other is time.
    """
    n, size = len(u), c.shape[1] * c.shape[2]
    given, out = np.empty(n + 2), np.empty(size + 1 + n)
    flat = c.reshape(len(c), size)
    for i in range(n):
        given[i] = u[i]
    given[n] = tolerance
    # Where accuracy limits the steps, the fourth term is about the tolerance to this power.
    stiff_term = min(_STIFF_TERM * tolerance, tolerance ** (4 / (c.shape[1] - 1)) / _STIFF_MARGIN)
    stiff = 0
    for count in range(len(times)):
        given[n + 1] = math.copysign(min(until - t, abs(longest), _LONGEST_STEP), longest)
        call(address, given, data, out)
        h = out[size]
        highest, fourth, is_valid = -math.inf, 0.0, h > _LEAST_STEP * t or h == until - t
        for i in range(densities):
            highest = max(highest, out[size + 1 + i])
            fourth = max(fourth, abs(out[4 * n + i]))
            is_valid &= out[size + 1 + i] < math.inf
        if not is_valid:
            return count, Stop.STALLED.value, t, stiff
        for k in range(size):
            flat[count, k] = out[k]
        for i in range(n):
            given[i] = u[i] = out[size + 1 + i]
        if fourth < stiff_term:
            stiff += 1
        times[count], sizes[count] = t, h
        arrived = h == until - t
        t = until if arrived else t + h
        if highest > ceiling:
            return count + 1, Stop.CEILING.value, t, stiff
        if arrived:
            return count + 1, Stop.ARRIVED.value, t, stiff
    return len(times), Stop.PAUSED.value, t, stiff


def _partner(term: Term) -> Term:
    """The cosine for a sine and the sine for a cosine: the recurrence of each needs the other."""
    return term.graph.apply(_PARTNERS[term.operation], *term.arguments)


def _taylor_coefficients(
    rates: Mapping[Term, Term], orders: Mapping[Term, int], moving: Mapping[Term, Term]
) -> dict[Term, list[Term]]:
    """The Taylor coefficients of each variable's slope. `moving` is 1, or 0 to hold it."""
    partners = [_partner(term) for term in subterms(rates.values()) if term.operation in _PARTNERS]
    series = _Series(rates, moving, subterms([*rates, *rates.values(), *partners]))
    for k in range(max(orders.values())):
        wanted = [variable for variable in rates if orders[variable] > k]
        if k:
            for term in subterms([*(rates[variable] for variable in wanted), *partners]):
                if term in series.own and term not in rates:
                    series.own[term].append(series.coefficient(term, k))
        for variable in wanted:
            series.integrate(variable, k)
    return series.slopes


class _Series:
    """Taylor-mode differentiation. Only variables and nonlinear terms have their `own` series.

    Past its first coefficient, any other term is a linear form in those. Its factors are gathered
    once, which saves about a tenth of the operations.
    """

    def __init__(
        self, rates: Mapping[Term, Term], moving: Mapping[Term, Term], terms: Sequence[Term]
    ) -> None:
        self._rates, self._moving = rates, moving
        self.slopes: dict[Term, list[Term]] = {variable: [] for variable in rates}
        self.own: dict[Term, list[Term]] = {}
        self._forms: dict[Term, dict[Term, Term]] = {}
        for term in terms:
            self._forms[term] = self._linear_form(term)

    def _linear_form(self, term: Term) -> dict[Term, Term]:
        f, sums = term.graph.apply, [self._forms[argument] for argument in term.arguments]
        if term not in self._rates and not any(sums):
            return {}
        match term.operation, sums:
            case "add" | "sub", [a, b]:
                return {base: f(term.operation, a.get(base, 0), b.get(base, 0)) for base in a | b}
            case "mul" | "div", [a, b] if not b:
                return {base: f(term.operation, c, term.arguments[1]) for base, c in a.items()}
            case "mul", [a, b] if not a:
                return {base: c * term.arguments[0] for base, c in b.items()}
        self.own[term] = [term]
        return {term: term.graph.term(1)}

    def _linear_coefficient(self, term: Term, k: int, times: Operand = 1.0) -> Term:
        pairs = ((c * times, self.own[base][k]) for base, c in self._forms[term].items())
        return _dot(term.graph, pairs) if k else term * times

    def integrate(self, variable: Term, k: int) -> None:
        slope = self._linear_coefficient(self._rates[variable], k, self._moving[variable])
        self.slopes[variable].append(slope)
        self.own[variable].append(slope * (1 / (k + 1)))

    def _split(self, term: Term, k: int) -> tuple[Term, list[Term]]:
        """A factor and a series, whose product has the term's coefficients from 1 to k."""
        if len(self._forms[term]) == 1:
            [(base, factor)] = self._forms[term].items()
            return factor, self.own[base]
        return term.graph.term(1), [self._linear_coefficient(term, j) for j in range(k + 1)]

    def coefficient(self, term: Term, k: int) -> Term:
        """The k-th Taylor coefficient of a product, quotient, exponential, sine or cosine."""
        graph, own, first, last = term.graph, self.own[term], term.arguments[0], term.arguments[-1]
        (p, a), (q, b) = self._split(first, k), self._split(last, k)
        if term.operation == "mul":
            if a is b:  # each product comes twice
                half = _dot(graph, [(a[j], a[k - j]) for j in range(1, (k + 1) // 2)])
                inner = 2 * half if k % 2 else graph.apply("fma", a[k // 2], a[k // 2], 2 * half)
                return _dot(graph, [(p * last + q * first, a[k])], p * q * inner)
            inner = _dot(graph, [(a[j], b[k - j]) for j in range(1, k)])
            return _dot(graph, [(p * last, a[k]), (q * first, b[k])], p * q * inner)
        if term.operation == "div":
            inner, over = _dot(graph, [(own[j], b[k - j]) for j in range(1, k)]), 1 / last
            return _dot(graph, [(p * over, a[k]), (-q * over * term, b[k])], -q * over * inner)
        slopes = self.slopes[a[0]] if a[0] in self.slopes else [j * a[j] for j in range(1, k + 1)]
        other = own if term.operation == "exp" else self.own[_partner(term)]
        sign = -1 if term.operation == "cos" else 1
        return _dot(graph, zip(slopes, other[k - 1 :: -1], strict=True)) * (p * (sign / k))


def _dot(graph: Graph, pairs: Iterable[tuple[Term, Term]], first: Operand = 0.0) -> Term:
    """A dot product, with the newest terms last so that the processor can start on the rest."""
    ordered = sorted(pairs, key=lambda pair: max(pair[0].number, pair[1].number))
    total = graph.term(first)
    for a, b in ordered:
        total = graph.apply("fma", a, b, total)
    return total


def _step_size(series: Sequence[list[Term]], tolerance: Term, longest: Term) -> Term:
    """The step at which the last two terms for each log density are within the tolerance."""
    f = tolerance.graph.apply
    order = len(series[0]) - 1
    depths = [f("min", f("abs", c[0]), _DEEPEST) for c in series]
    h = longest
    for c, depth in zip(series, depths, strict=True):
        most = _MOST_LOG_CHANGE + f("max", depth - _UNDERFLOW, 0) * 0.5
        h = f("min", h, most / f("max", f("abs", c[1]), 1e-300))
        # At the bottom of a trough the slope sets no bound.
        h = f("min", h, f("sqrt", 0.5 * most / f("max", f("abs", c[2]), 1e-290)))
    for k in (order - 1, order):
        size: Operand = 1e-290
        for c, depth in zip(series, depths, strict=True):
            term = f("abs", c[k]) * (1 / (tolerance * (1 + depth * _TOLERANCE_GROWTH)))
            size = f("max", size, term)
        h = f("min", h, f("root", size, -1 / k))
    return h


def _tangent_step_size(series: Sequence[list[Term]]) -> Term:
    """The step that keeps a tangent vector from growing merely by numerical instability."""
    f = series[0][0].graph.apply
    length, last = (
        reduce(lambda a, b: f("max", a, b), (f("abs", c[k]) for c in series)) for k in (0, -1)
    )
    excess = last / (_TANGENT_TOLERANCE * length + 1e-300)
    return f("root", f("max", excess, 1e-290), -1 / (len(series[0]) - 1))


def _step_polynomial(variable: Term, slopes: list[Term], h: Term) -> list[Term]:
    """The variable's Taylor coefficients, as a polynomial in (t - t0) / h."""
    return [variable, *(slope * (h**k * (1 / k)) for k, slope in enumerate(slopes, 1))]
