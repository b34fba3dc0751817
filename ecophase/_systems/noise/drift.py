"""One integrating-factor step of the classical Runge-Kutta method, as a graph.

It integrates the drift together with the linear ramp of the noise's path (see stepping.py).
"""

from functools import reduce

from ecophase._compile.calculus import jacobian
from ecophase._compile.compiler import Symbols, rates_from_states
from ecophase._compile.graph import Term

#: A log density counts as a rate of this share of its speed, so that no step leaps out of a trough.
_SPEED = 0.6
#: A squared rate beyond this is ignored. An infinite one, as of a root at zero, would stop the run.
_INFINITE = 1e200


def drift_step(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    """One step of the drift: the new u (n), and then the fastest rate near there.

    The inputs are u, h, t, the delayed values at the start, the middle and the end of the step, and
    each species' ramp: the log of the factor by which noise changes it evenly over the step.
    """
    graph, u, n, count = symbols.graph, symbols.u, len(symbols.u), len(sources)
    (h, t), f, parameters = graph.inputs("u", 2, n), graph.apply, symbols.p[: -1 - count]
    rates = rates_from_states(symbols, sources)
    ramps = graph.inputs("u", n, n + 2 + 3 * count)

    def with_ramp(state: list[Term], half_steps: int, is_slope: bool = False) -> list[Term]:
        """A state times the integrating factor, or a slope over it. So the ramp is exact."""
        return [
            x + ramp * (0 if is_slope else half_steps / 2)
            if is_log
            else x * f("exp", ramp * 0.5) ** (-half_steps if is_slope else half_steps)
            for x, ramp, is_log in zip(state, ramps, symbols.logarithmic, strict=True)
        ]

    def non_negative(x: Term, species: int) -> Term:
        return x if symbols.logarithmic[species] or symbols.units[species] else f("max", x, 0)

    def at(state: list[Term], half_steps: int, terms: list[Term]) -> list[Term]:
        # Within a step longer than its delay the past is extrapolated, perhaps to below zero.
        given = graph.inputs("u", count, n + 2 + half_steps * count)
        past = [non_negative(x, i) for x, i in zip(given, sources, strict=True)]
        x = with_ramp(state, half_steps)
        return symbols.at(x, [*parameters, t + h * (half_steps / 2), *past], terms)

    def ahead(slopes: list[Term], share: float) -> list[Term]:
        states = (x + h * share * slope for x, slope in zip(u, slopes, strict=True))
        return [non_negative(x, i) for i, x in enumerate(states)]

    first = at(u, 0, rates)
    second = with_ramp(at(ahead(first, 0.5), 1, rates), 1, True)
    third = with_ramp(at(ahead(second, 0.5), 1, rates), 1, True)
    fourth = with_ramp(at(last := ahead(third, 1), 2, rates), 2, True)
    stages = zip(first, second, third, fourth, strict=True)
    mean = [(a + d + 2 * (b + c)) * (1 / 6) for a, b, c, d in stages]
    # A product J_ij J_ji does not depend on the species' units.
    rows = jacobian(rates, [*u, *symbols.p[len(parameters) + 1 :]], on_axes=True)
    species_of = [*range(n), *sources]
    columns = [[k for k, place in enumerate(species_of) if place == j] for j in range(n)]
    size = [[graph.total(f("abs", row[k]) for k in ks) for ks in columns] for row in rows]
    squares = [size[i][j] * size[j][i] for i in range(n) for j in range(i + 1)]
    squares += [
        (_SPEED * r) ** 2 for r, is_log in zip(rates, symbols.logarithmic, strict=True) if is_log
    ]
    finite = (f("less", x, _INFINITE, x, 0) for x in at(last, 2, squares))
    return [*with_ramp(ahead(mean, 1), 2), f("sqrt", reduce(lambda a, b: f("max", a, b), finite))]
