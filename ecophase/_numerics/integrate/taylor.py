"""The Taylor method (Jorba and Zou 2005), for long orbits of rates that expand in series."""

import math

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile import series
from ecophase._compile.calculus import derivatives
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Term
from ecophase._compile.native import call, kernel
from .steps import LOG_ZERO, Stop

#: A step below this share of the time has stalled. No step is longer than the second.
_LEAST_STEP, _LONGEST_STEP = 1e-13, 1e12
#: A step is held back by stability, not accuracy, if its fourth term is below this many tolerances,
#: and this many times below what accuracy would allow.
_STIFF_TERM, _STIFF_MARGIN = 1000, 5


def order_for(tolerance: float) -> int:
    """About -log(tolerance) / 2, made even, and at least 6."""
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
    slopes_of = series.taylor_coefficients(rates, orders, moving)
    unit_step = {x: series.step_polynomial(x, slopes_of[x], graph.term(1)) for x in rates}
    h = series.step_size([unit_step[x] for x in u[: symbols.count]], tolerance, longest)
    if tangent:
        h = graph.apply("min", h, series.tangent_step_size([unit_step[x] for x in tangent]))
    terms = [series.step_polynomial(x, slopes_of[x], h) for x in rates]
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
    faint = min(_STIFF_TERM * tolerance, tolerance ** (4 / (c.shape[1] - 1)) / _STIFF_MARGIN)
    stiff = 0
    for count in range(len(times)):
        given[n + 1] = math.copysign(min(until - t, abs(longest), _LONGEST_STEP), longest)
        call(address, given, data, out)
        h = out[size]
        highest, fourth, sound = -math.inf, 0.0, h > _LEAST_STEP * t or h == until - t
        for i in range(densities):
            highest = max(highest, out[size + 1 + i])
            fourth = max(fourth, abs(out[4 * n + i]))
            sound &= out[size + 1 + i] < math.inf
        if not sound:
            return count, Stop.STALLED.value, t, stiff
        for k in range(size):
            flat[count, k] = out[k]
        for i in range(n):
            given[i] = u[i] = out[size + 1 + i]
        if fourth < faint:
            stiff += 1
        times[count], sizes[count] = t, h
        arrived = h == until - t
        t = until if arrived else t + h
        if highest > ceiling:
            return count + 1, Stop.CEILING.value, t, stiff
        if arrived:
            return count + 1, Stop.ARRIVED.value, t, stiff
    return len(times), Stop.PAUSED.value, t, stiff
