"""One Newton step of Gauss collocation for a periodic orbit.

The method is that of Doedel, Keller and Kernévez (1991), Int. J. Bifurcation and Chaos 1, 745-772:
the unknowns inside each mesh interval are eliminated first (condensation of parameters), and then
the mesh points in turn.
"""

import numpy as np
from numpy.polynomial import legendre, polynomial

from ecophase._base.arrays import Floats, Indices
from ecophase._compile.linear import solve
from ecophase._compile.native import call, inline_kernel, kernel

#: Of the polynomials, and so the number of Gauss points in an interval.
DEGREE = 6

#: Chebyshev points, at which an interval's polynomial is given. The last begins the next interval.
NODES = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
#: From values at the nodes to the coefficients of the powers.
POWERS = np.linalg.inv(polynomial.polyvander(NODES, DEGREE))

#: The Gauss points, and the matrices (m, m + 1) that take the nodes to values and slopes there.
_GAUSS = (legendre.leggauss(DEGREE)[0] + 1) / 2
_VALUES = polynomial.polyvander(_GAUSS, DEGREE) @ POWERS
_SLOPES = polynomial.polyvander(_GAUSS, DEGREE - 1) @ polynomial.polyder(POWERS)


@inline_kernel
def rise_to(u: Floats, j: int, node: int, a: int) -> float:
    """Species a at a node of interval j, less its value at the first. The mesh wraps round."""
    return (u[j, node, a] if node < u.shape[1] else u[(j + 1) % len(u), 0, a]) - u[j, 0, a]


@kernel
def solve_condensed(
    condensed: Floats, stretches: Floats, weights: Floats, border: Floats, targets: Floats
) -> tuple[Floats, Floats, bool]:
    """Solve for the correction and the tangent: of `u` (2, N, m, k), and of log period and place.

    In each of the two, the intervals' durations also change by the given `stretches`. Two linear
    conditions complete the system, with `weights` on `u` and `border` (2, 2) on the other unknowns.
    The first comes to 0, and the second to the `targets`.
    """
    _, count, m, k = weights.shape
    size = m * k
    change, extra = np.zeros((2, count, m, k)), np.zeros((2, 2))
    sides = np.empty((count, size, k + 4))
    for j in range(count):
        for r in range(size):
            for a in range(k + 2):
                sides[j, r, a] = condensed[j, r, a]
            sides[j, r, k + 2] = condensed[j, r, k + 2] - condensed[j, r, k] * stretches[0, j]
            sides[j, r, k + 3] = -condensed[j, r, k] * stretches[1, j]
    condensed = sides

    # Columns: this mesh point, the next, the first, the two other unknowns, two right sides.
    last = 3 * k
    rows, pivots = np.zeros((2 * k + 2, last + 4)), np.empty((count, k, last + 4))
    for c in range(2):
        rows[2 * k + c, last], rows[2 * k + c, last + 1] = border[c, 0], border[c, 1]
    rows[2 * k + 1, last + 2], rows[2 * k + 1, last + 3] = targets[0], targets[1]
    for j in range(count):
        here = 2 * k if j == 0 else 0
        for c in range(2):
            for a in range(k):
                rows[2 * k + c, here + a] += weights[c, j, 0, a]
            for r in range(size - k):
                weight = weights[c, j, 1 + r // k, r % k]
                for a in range(k + 4):
                    column = here + a if a < k else last + a - k
                    rows[2 * k + c, column] -= weight * condensed[j, r, a]
        for i in range(k):
            for a in range(last + 4):
                rows[k + i, a] = 1.0 if a == k + i else 0.0
            for a in range(k + 4):
                rows[k + i, here + a if a < k else last + a - k] = condensed[j, size - k + i, a]
        if j:
            _eliminate(rows, k)
        for i in range(2 * k + 2):
            if i < k:
                for a in range(last + 4):
                    pivots[j, i, a], rows[i, a] = rows[i, a], rows[k + i, a]
            if not k <= i < 2 * k:
                for a in range(k):
                    rows[i, a], rows[i, k + a] = rows[i, k + a], 0.0

    closing = np.empty((k + 2, k + 4))
    for i in range(k + 2):
        source = i if i < k else k + i
        for a in range(k + 4):
            closing[i, a] = rows[source, 2 * k + a] + (rows[source, a] if a < k else 0.0)
    if solve(closing) == 0:
        return change, extra, False
    known = np.empty(last + 2)
    for side in range(2):
        for a in range(k + 2):
            known[2 * k + a] = closing[a, k + 2 + side]
        extra[side, 0], extra[side, 1] = known[last], known[last + 1]
        for a in range(k):
            known[a] = known[2 * k + a]
        for j in range(count - 1, -1, -1):
            for a in range(k):
                known[k + a] = known[a]
            for i in range(k - 1, -1, -1):
                total = pivots[j, i, last + 2 + side]
                for a in range(i + 1, last + 2):
                    total -= pivots[j, i, a] * known[a]
                known[i] = total / pivots[j, i, i] if j else known[2 * k + i]
                change[side, j, 0, i] = known[i]
            for r in range(size - k):
                total = condensed[j, r, k + 2 + side]
                for a in range(k + 2):
                    total -= condensed[j, r, a] * known[a if a < k else last + a - k]
                change[side, j, 1 + r // k, r % k] = total
    return change, extra, True


@kernel
def condense(
    address: int, data: Floats, table: Floats, z: Floats, species: Indices,
    u: Floats, h: Floats, condensed: Floats,
) -> bool:  # fmt: skip
    """Linearise and condense the equations of each interval, of duration `h`. False if singular.

    Fills `condensed` (N, m k, k + 3). For each later node of an interval it has the factors of the
    first node, of the log duration and of the place, then the right side. If there is a further
    column, it gets the factor of the second parameter.
    """
    count, m, k = u.shape
    size, width, columns = m * k, len(z) + 1, condensed.shape[2]
    system, slope = np.empty((size, size + columns)), np.empty(k)
    for j in range(count):
        for g in range(m):
            for a in range(k):
                total_rise = slope[a] = 0.0
                for node in range(1, m + 1):
                    rise = rise_to(u, j, node, a)
                    total_rise += _VALUES[g, node] * rise
                    slope[a] += _SLOPES[g, node] * rise
                z[species[a]] = u[j, 0, a] + total_rise
            call(address, z, data, table)
            for a in range(k):
                row, at = g * k + a, species[a] * width
                for node in range(m + 1):
                    column = (node - 1) * k if node else size
                    for b in range(k):
                        entry = -h[j] * _VALUES[g, node] * table[at + 1 + species[b]]
                        system[row, column + b] = entry
                    system[row, column + a] += _SLOPES[g, node]
                system[row, size + k] = -h[j] * table[at]
                system[row, size + k + 1] = -h[j] * table[at + width - 2]
                system[row, size + k + 2] = h[j] * table[at] - slope[a]
                if columns > k + 3:
                    system[row, size + k + 3] = -h[j] * table[at + width - 1]
        if solve(system) == 0:
            return False
        for row in range(size):
            for a in range(columns):
                condensed[j, row, a] = system[row, size + a]
    return True


@kernel
def _eliminate(rows: Floats, k: int) -> None:
    """Clear the first k columns below the diagonal. The last two rows are never pivots."""
    for column in range(k):
        best = column
        for i in range(column + 1, 2 * k):
            if abs(rows[i, column]) > abs(rows[best, column]):
                best = i
        for a in range(rows.shape[1]):
            rows[column, a], rows[best, a] = rows[best, a], rows[column, a]
        for i in range(column + 1, len(rows)):
            factor = rows[i, column] / rows[column, column]
            for a in range(column, rows.shape[1]):
                rows[i, a] -= factor * rows[column, a]
