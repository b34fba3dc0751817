"""Test functions, whose zeros are the bifurcations of equilibria and of periodic orbits.

For equilibria they are compiled into one table with the equilibrium conditions. It has a row for
each `RowIndex`, and its columns are the value and its derivative by each entry of a point `z`.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecophase._compile.calculus import jacobian
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Term
from .determinants import determinant, hurwitz_minor, principal_minor_sums

#: Indices of the `multiplier_tests`. Those of the absent species' invasion rates follow them.
FOLD, DOUBLING, TORUS, INVASION = range(4)
#: The bound on log |μ|, which keeps the product of two multipliers finite.
_LARGEST_LOG = 200


class RowIndex:
    """Rows of the table. The first n are per-capita growth, and the test functions follow."""

    def __init__(self, n: int) -> None:
        self.determinant = n
        #: Zero where two eigenvalues add up to zero; `frequency` is positive if they are complex.
        self.hopf, self.frequency = n + 1, n + 2
        #: With the determinant, zero where two eigenvalues are zero.
        self.minor = n + 3
        #: For each absent species, its growth when rare. The last is for all those together whose
        #: rate does not have their density as a factor.
        self.invasion = range(n + 4, 2 * n + 5)


class FaceTerms(NamedTuple):
    """A point `z` and a face's `data`, as terms."""

    x: list[Term]
    sizes: list[Term]
    p: list[Term]
    present: list[Term]
    #: `given(i, a, b)` is a if species i is present, and otherwise b, which defaults to 0.
    given: Callable[..., Term]


def point_on_face(symbols: Symbols, places: Sequence[Term], m: int) -> FaceTerms:
    """The densities, their derivatives by `z` and the m parameters' values, at a point."""
    graph = symbols.graph
    present = graph.inputs("p", len(symbols.u), 3 * m)
    first, second = graph.inputs("p", m, m), graph.inputs("p", m, 2 * m)
    p = [symbols.p[i] + places[0] * first[i] + places[1] * second[i] for i in range(m)]

    def given(i: int, here: Term | float, absent: Term | float = 0.0) -> Term:
        return graph.apply("less", 0.5, present[i], here, absent)

    pairs = list(zip(symbols.u, symbols.units, strict=True))
    x = [
        unit * graph.apply("sinh", u) if unit else given(i, graph.apply("exp", u))
        for i, (u, unit) in enumerate(pairs)
    ]
    sizes = [unit * graph.apply("cosh", u) if unit else x[i] for i, (u, unit) in enumerate(pairs)]
    return FaceTerms(x, sizes, p, present, given)


def bifurcation_terms(symbols: Symbols, tests: bool) -> list[Term]:
    """Residuals and test functions with their derivatives, then a matrix with the Jacobian's
    spectrum, of shape (n, n). Both are flattened."""
    graph, n = symbols.graph, len(symbols.u)
    places = graph.inputs("u", 2, n)
    x, sizes, p, present, given = point_on_face(symbols, places, len(symbols.p))
    growth, per_capita = symbols.growth(x, p), symbols.per_capita(x, p)
    rows = [given(i, per_capita[i] or growth[i] / sizes[i]) for i in range(n)]
    # The Jacobian among the species present, in log coordinates; then among the absent ones.
    resident = [[given(j, row[j]) for j in range(n)] for row in jacobian(rows, symbols.u)]
    invader = [
        [rate if i == j else graph.term(0) for j in range(n)] if (rate := per_capita[i]) else row
        for i, row in enumerate(jacobian(growth, x, on_axes=True))
    ]
    invader = [[given(i, 0, given(j, 0, invader[i][j])) for j in range(n)] for i in range(n)]
    if tests:
        rows += equilibrium_tests(resident, graph.total(present))
        rows += [invader[i][i] if per_capita[i] else graph.term(0) for i in range(n)]
        others = [i for i in range(n) if not per_capita[i]]
        block = [[given(i, float(i == j), invader[i][j]) for j in others] for i in others]
        rows.append(determinant(block) if block else graph.term(1))
    table = zip(rows, jacobian(rows, symbols.u + places), strict=True)
    matrix = [given(i, resident[i][j], invader[i][j]) for i in range(n) for j in range(n)]
    return [entry for row, slopes in table for entry in (row, *slopes)] + matrix


def equilibrium_tests(matrix: Sequence[Sequence[Term]], count: Term) -> list[Term]:
    """The test functions `determinant`, `hopf`, `frequency` and `minor`, for `count` species.

    The rows and columns of the others are zero. With m species the Hopf test is the Hurwitz
    determinant of order m - 1, which is the product of the sums of each two eigenvalues (Orlando's
    formula). Where it is zero, the row for t³ of Routh's array is a multiple of t³ + ω²t.
    """
    graph = count.graph
    sums = [graph.term(1), *principal_minor_sums(matrix)]
    tests = [sums[1], sums[0], sums[0], sums[0]]
    for m in range(2, len(sums)):
        c = sums[: m + 1]
        frequency = c[2] if m == 2 else hurwitz_minor(c, m - 3, 1) / hurwitz_minor(c, m - 3)
        pairs = zip([c[m], hurwitz_minor(c, m - 1), frequency, c[m - 1]], tests, strict=True)
        tests = [graph.apply("less", m - 0.5, count, test, fewer) for test, fewer in pairs]
    return tests


def bounded_multipliers(logarithms: np.ndarray) -> np.ndarray:
    sizes = np.minimum(np.maximum(logarithms.real, -_LARGEST_LOG), _LARGEST_LOG)
    return np.exp(sizes + 1j * logarithms.imag)


def multiplier_tests(logarithms: np.ndarray) -> list[float]:
    """The fold, period-doubling and torus tests: zero at μ = 1, at μ = -1 and at μ₁μ₂ = 1.

    Each factor is scaled, so that no test is larger than 1.
    """
    mu = bounded_multipliers(logarithms).tolist()
    pairs = [a * b for a, b in combinations(mu, 2)]
    return [
        math.prod((x - critical) / (abs(x) + 1) for x in values).real
        for values, critical in ((mu, 1), (mu, -1), (pairs, 1))
    ]
