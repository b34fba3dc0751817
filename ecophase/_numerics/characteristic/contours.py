"""The characteristic function f(z) = det(z I - sum of A_k exp(-z tau_k)), along paths and at roots.

`matrices` has the shape (k, n, n), and `delays` the shape (k,).
"""

import cmath
import math

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.native import borrowing_kernel, kernel

#: A path is given up after this many steps, or at a step below this share of |z|: near rounding.
_MOST_STEPS, _LEAST_STEP = 400_000, 1e-14
#: A step changes log f by about the first at most, and the trapezoidal rule errs by the second.
#: Both are far below the 2π of a missed turn.
_MOST_CHANGE, _MOST_ERROR = 0.5, 0.05
#: Newton's method has converged at a step of this share of |z|. At a root that rounding blurs, or
#: at zero, it has when the steps stop falling and are below the second share of the reach.
_CONVERGED, _STAGNANT = 1e-15, 1e-9
#: A start that needs more iterations only costs a further cut of its box.
_MOST_ITERATIONS = 60


@borrowing_kernel
def _evaluate(
    matrices: Floats, delays: Floats, z: complex, work: np.ndarray
) -> tuple[complex, complex]:
    """f and f'/f, by Jacobi's formula: elimination on the matrix beside its derivative."""
    n = matrices.shape[1]
    for i in range(n):
        for j in range(n):
            work[i, j], work[i, n + j] = (z, 1.0) if i == j else (0j, 0.0)
    for k in range(len(delays)):
        factor = cmath.exp(-z * delays[k])
        for i in range(n):
            for j in range(n):
                work[i, j] -= matrices[k, i, j] * factor
                work[i, n + j] += matrices[k, i, j] * factor * delays[k]
    value, slope = 1.0 + 0j, 0j
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(work[i, k]) > abs(work[best, k]) else best
        for j in range(2 * n):
            work[k, j], work[best, j] = work[best, j], work[k, j]
        pivot = work[k, k]
        if not 0 < abs(pivot) < math.inf:
            return 0j, 0j
        value *= pivot if best == k else -pivot
        for i in range(n):
            factor = work[i, k] / pivot if i != k else 0j
            for j in range(k, 2 * n):
                work[i, j] -= factor * work[k, j]
    for i in range(n):
        slope += work[i, n + i] / work[i, i]
    return value, slope


@kernel
def contour_integrals(
    matrices: Floats, delays: Floats, corners: np.ndarray
) -> tuple[float, complex]:
    """The change in the argument of f along a path, and the integral of z f'/f. NaN on failure.

    A step counts only if the change in log f is small, and is what the slopes at its ends predict.
    No turn of the exponentials, and no root near the path, can then be stepped over.
    """
    n = matrices.shape[1]
    work = np.empty((n, 2 * n), np.complex128)
    longest = 1 / (n * delays.max() + 1e-300)
    z, angle, moment, steps = corners[0], 0.0, 0j, 0
    value, slope = _evaluate(matrices, delays, z, work)
    for end in corners[1:]:
        h = abs(end - z) / 8
        while z != end:
            h, steps = min(h, longest, _MOST_CHANGE / (abs(slope) + 1e-300)), steps + 1
            if value == 0 or steps > _MOST_STEPS or not h > _LEAST_STEP * abs(z):
                return math.nan, 0j
            ahead = end if h >= abs(end - z) else z + h * (end - z) / abs(end - z)
            new_value, new_slope = _evaluate(matrices, delays, ahead, work)
            change = cmath.log(new_value / value) if new_value != 0 else 9 + 0j
            if not abs(change - (slope + new_slope) * (ahead - z) / 2) < _MOST_ERROR:
                h /= 3
                continue
            angle, moment = angle + change.imag, moment + change * (z + ahead) / 2
            z, value, slope, h = ahead, new_value, new_slope, 1.6 * h
    return angle, moment


@kernel
def newton(matrices: Floats, delays: Floats, z: complex, reach: float) -> complex:
    """The root that Newton's method reaches in steps of at most `reach`, or NaN."""
    n = matrices.shape[1]
    work, last_size = np.empty((n, 2 * n), np.complex128), math.inf
    for _ in range(_MOST_ITERATIONS):
        value, slope = _evaluate(matrices, delays, z, work)
        if value == 0 and abs(z.real) * delays.max() < 700:  # beyond, exp overflows
            return z
        if not abs(slope) * reach > 1:
            break
        z, size = z - 1 / slope, 1 / abs(slope)
        if size < _CONVERGED * abs(z) or last_size <= size < _STAGNANT * reach:
            return z
        last_size = size
    return complex(math.nan, 0)
