"""Small dense linear algebra for kernels. LAPACK's call costs more than these take."""

import math

import numpy as np

from ecophase._base.arrays import Floats
from .native import inline_kernel, kernel


@kernel
def solve(system: Floats) -> float:
    """Gaussian elimination with partial pivoting on [A | B], each row of A scaled to a max of 1.

    The solution replaces B. Returns the determinant of the scaled A, or 0 on failure.
    """
    n, width = system.shape
    for i in range(n):
        size = 0.0
        for j in range(n):
            size = max(size, abs(system[i, j]))
        if not 0 < size < math.inf:
            return 0.0
        for j in range(width):
            system[i, j] /= size
    determinant = 1.0
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        if best != k:
            determinant = -determinant
            for j in range(k, width):
                system[k, j], system[best, j] = system[best, j], system[k, j]
        pivot = system[k, k]
        if not abs(pivot) > 0:
            return 0.0
        determinant *= pivot
        # Two rows at a time, and with an unsigned index, which needs no check for a negative one.
        for i in range(k + 1, n, 2):
            other = min(i + 1, n - 1)
            factor, second = system[i, k] / pivot, system[other, k] / pivot
            for j in range(np.uint64(k + 1), np.uint64(width)):
                above, below = system[k, j], system[other, j]
                system[i, j] -= factor * above
                system[other, j] = below - second * above
    for k in range(n - 1, -1, -1):
        for j in range(n, width):
            total = system[k, j]
            for i in range(k + 1, n):
                total -= system[k, i] * system[i, j]
            system[k, j] = total / system[k, k]
            if not math.isfinite(system[k, j]):
                return 0.0
    return determinant


@inline_kernel
def multiply(a: Floats, b: Floats, out: Floats, n: int) -> None:
    """out = a b, for matrices of shape (n, n)."""
    for i in range(n):
        for j in range(n):
            total = 0.0
            for k in range(n):
                total += a[i, k] * b[k, j]
            out[i, j] = total
