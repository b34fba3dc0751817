"""The mesh of a periodic orbit, which adapts to the error and slides with the orbit.

The error is equidistributed, as in Russell and Christiansen (1978).

On a fixed mesh, a slight change in the length of a slow phase moves a fast front by many times its
width, and Newton's method fails. So the part of a change that only moves the orbit along itself is
handed to the mesh. The shifts of the mesh points are those that leave the least change of the
densities, at a small price for stretching an interval.
"""

import math

import numpy as np
from numpy.polynomial import polynomial

from ecophase._base.arrays import Floats
from ecophase._compile.native import kernel
from ecophase._numerics.integrate.steps import LOG_SCALE
from .collocation import DEGREE, NODES, POWERS, rise_to

#: A mesh has at least this many intervals, and none grows by more than the second factor at once.
_FEWEST_INTERVALS, _MOST_GROWTH = 8, 3
#: An interval's error is this times h^(DEGREE + 1) times the next Taylor coefficient.
_ERROR_CONSTANT = 2e-4
#: How fast the intervals may lengthen with distance, so that none steps over a sudden change.
_GRADING = 0.6
#: The weight of an interval's squared log stretch, beside that of a log density's change.
STRETCH_WEIGHT = 0.02
#: The diagonal is raised by this share, so that the system is regular where the slopes are 0.
_REGULARISATION = 1e-13

_SLOPES = polynomial.polyvander(NODES, DEGREE - 1) @ polynomial.polyder(POWERS)


@kernel
def stretch_mesh(mesh: Floats, stretch: Floats, amount: float) -> float:
    """Scale each interval by exp(amount * stretch), then all to sum to 1. Returns the log sum."""
    before = total = 0.0
    for j in range(len(stretch)):
        total += (mesh[j + 1] - before) * math.exp(amount * stretch[j])
        before, mesh[j + 1] = mesh[j + 1], total
    for j in range(len(mesh)):
        mesh[j] /= total
    return math.log(total)


@kernel
def polynomials(u: Floats) -> Floats:
    """The coefficients (N, m + 1, k) on each interval, from the values at its nodes."""
    count, m, k = u.shape
    c = np.zeros((count, m + 1, k))
    for j in range(count):
        for a in range(k):
            c[j, 0, a] = u[j, 0, a]
            for node in range(1, m + 1):
                rise = rise_to(u, j, node, a)
                for power in range(1, m + 1):
                    c[j, power, a] += POWERS[power, node] * rise
    return c


@kernel
def subdivisions(h: Floats, c: Floats, size: float, tolerance: float) -> Floats:
    """Into how many intervals each should be cut, to meet the `tolerance` on an orbit of `size`.

    The error at a mesh point comes from the jump there in the highest derivative.
    """
    count, cells, wanted = len(h), np.empty(len(h)), np.empty(len(h))
    for j in range(count):
        gap, worst = (h[j] + h[j - 1]) / 2, 0.0
        for a in range(c.shape[2]):
            jump = c[j, DEGREE, a] / h[j] ** DEGREE - c[j - 1, DEGREE, a] / h[j - 1] ** DEGREE
            worst = max(worst, abs(jump) / (size + abs(c[j, 0, a]) / LOG_SCALE))
        error = _ERROR_CONSTANT * worst / ((DEGREE + 1) * gap) / tolerance + 1e-300
        wanted[j] = min(error ** (-1 / (DEGREE + 1)), 1 / _FEWEST_INTERVALS, _MOST_GROWTH * gap)
    for _ in range(2):  # twice round, since the orbit is closed
        for j in range(count):
            wanted[j] = min(wanted[j], wanted[j - 1] + _GRADING * h[j - 1])
        for j in range(count - 1, -1, -1):
            wanted[j - 1] = min(wanted[j - 1], wanted[j] + _GRADING * h[j - 1])
    for j in range(count):
        cells[j] = h[j] * 2 / (wanted[j] + wanted[(j + 1) % count])
    return cells


@kernel
def slopes_of(u: Floats, h: Floats) -> Floats:
    """du/dt (N, m, k) at the nodes, where the intervals last `h`."""
    count, m, k = u.shape
    slopes = np.zeros_like(u)
    for j in range(count):
        for node in range(1, m + 1):
            for a in range(k):
                rise = rise_to(u, j, node, a)
                for g in range(m):
                    slopes[j, g, a] += _SLOPES[g, node] * rise / h[j]
    return slopes


@kernel
def slide(slopes: Floats, h: Floats, metric: Floats, change: Floats, stretch: Floats) -> float:
    """Turn the part of `change` along the orbit into the mesh's `stretch`, in place.

    Returns the largest shift, in widths of an interval: the slopes' error is magnified that much.
    """
    count, m, k = slopes.shape
    # The normal equations are cyclic tridiagonal: `off_diagonal[j]` joins mesh points j and j + 1.
    diagonal, off_diagonal, right = np.zeros(count), np.zeros(count), np.zeros(count)
    for j in range(count):
        after, spring = (j + 1) % count, STRETCH_WEIGHT / count / h[j]
        diagonal[j] += spring / h[j]
        diagonal[after] += spring / h[j]
        off_diagonal[j] = -spring / h[j]
        right[j] += spring * stretch[j]
        right[after] -= spring * stretch[j]
        for g in range(m):
            square = along = 0.0
            for a in range(k):
                square += metric[j, g, a] * slopes[j, g, a] ** 2
                along += metric[j, g, a] * slopes[j, g, a] * change[j, g, a]
            s = NODES[g]
            diagonal[j] += square * (1 - s) ** 2
            diagonal[after] += square * s**2
            off_diagonal[j] += square * s * (1 - s)
            right[j] -= along * (1 - s)
            right[after] -= along * s
    shifts, largest = _solve_cyclic(diagonal * (1 + _REGULARISATION), off_diagonal, right), 0.0
    for j in range(count):
        first, last = shifts[j], shifts[(j + 1) % count]
        stretch[j] += (last - first) / h[j]
        largest = max(largest, abs(first) / h[j])
        for g in range(m):
            for a in range(k):
                change[j, g, a] += (first + NODES[g] * (last - first)) * slopes[j, g, a]
    return largest


@kernel
def _solve_cyclic(diagonal: Floats, off_diagonal: Floats, right: Floats) -> Floats:
    """Gaussian elimination in place, for a symmetric cyclic tridiagonal matrix."""
    last = len(diagonal) - 1
    corner = np.zeros(last)  # the last column, which fills in
    corner[0] += off_diagonal[last]
    corner[last - 1] += off_diagonal[last - 1]
    for j in range(last):
        if j + 1 < last:
            factor = off_diagonal[j] / diagonal[j]
            diagonal[j + 1] -= factor * off_diagonal[j]
            corner[j + 1] -= factor * corner[j]
            right[j + 1] -= factor * right[j]
        diagonal[last] -= corner[j] ** 2 / diagonal[j]
        right[last] -= corner[j] * right[j] / diagonal[j]
    right[last] /= diagonal[last]
    for j in range(last - 1, -1, -1):
        following = off_diagonal[j] * right[j + 1] if j + 1 < last else 0.0
        right[j] = (right[j] - following - corner[j] * right[last]) / diagonal[j]
    return right
