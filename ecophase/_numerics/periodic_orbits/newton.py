"""The damped Newton method for a periodic orbit on a moving mesh, as kernels.

An orbit is its `mesh`, its `u` and an `extra` pair: the log period and the place. A change has
`stretches` for the mesh. Changes come in pairs, of a correction and a tangent. The integral phase
condition and a pseudo-arclength condition close the system.
"""

import math

import numpy as np

from ecophase._base.arrays import Floats, Indices
from ecophase._compile.native import kernel
from .collocation import condense, solve_condensed
from .meshes import STRETCH_WEIGHT, slide, slopes_of, stretch_mesh

#: The step is solved for again if the mesh shifts by this many intervals for a unit of change,
#: but only so often, as the next iteration corrects what is left.
_FAR_SHIFT, _MOST_SOLVES = 30.0, 4
#: A correction to a log coordinate u is measured in units of 1 + |u| / CORRECTION_SCALE.
CORRECTION_SCALE = 10
#: Newton's method has converged at a correction below the first, which leaves an error of about
#: its square, and diverged at the second.
_CONVERGED, _DIVERGED = 1e-6, 30
#: With at most this many iterations, as along a branch, the third and later corrections must fall.
FEW_ITERATIONS = 8


@kernel
def inner_product(
    metric: Floats, a: Floats, b: Floats, a_stretch: Floats, b_stretch: Floats
) -> float:
    """The inner product of two changes, but for their extras."""
    count, m, k = a.shape
    total = 0.0
    for j in range(count):
        total += STRETCH_WEIGHT / count * a_stretch[j] * b_stretch[j]
        for g in range(m):
            for i in range(k):
                total += metric[j, g, i] * a[j, g, i] * b[j, g, i]
    return total


@kernel
def newton_step(
    condensed: Floats, mesh: Floats, u: Floats, metric: Floats, normal: Floats, normal_extra: Floats
) -> tuple[Floats, Floats, Floats, bool]:
    """One step's changes of `u` (2, N, m, k), stretches (2, N) and extras (2, 2), and success."""
    count = len(u)
    h, weights = np.empty(count), np.empty((2, count, u.shape[1], u.shape[2]))
    for j in range(count):
        h[j] = mesh[j + 1] - mesh[j]
    slopes, rows = slopes_of(u, h), weights.reshape(2, -1)
    stretches, border, targets = np.zeros((2, count)), np.zeros((2, 2)), np.zeros(2)
    for n in range(u.size):
        rows[0, n], rows[1, n] = metric.flat[n] * slopes.flat[n], metric.flat[n] * normal.flat[n]
    border[1, 0], border[1, 1], targets[1] = normal_extra[0], normal_extra[1], 1.0
    for attempt in range(_MOST_SOLVES):
        change, extra, solved = solve_condensed(condensed, stretches, weights, border, targets)
        if not solved:
            break
        changes = change.reshape(2, -1)
        if attempt == 0:
            border[1, 0], border[1, 1] = extra[1, 0], extra[1, 1]
            for n in range(u.size):
                rows[1, n] = metric.flat[n] * changes[1, n]
        slide(slopes, h, metric, change[0], stretches[0])
        shift = slide(slopes, h, metric, change[1], stretches[1])
        size = max(_max_norm(changes[1]), _max_norm(stretches[1]), _max_norm(extra[1]))
        if shift < _FAR_SHIFT * size:
            break
        # Solve again with these stretches, since so far a shift magnifies the slopes' error.
        for side in range(2):
            targets[side] = extra[side, 0] * border[1, 0] + extra[side, 1] * border[1, 1]
            for n in range(u.size):
                targets[side] += rows[1, n] * changes[side, n]
    return change, stretches, extra, solved


@kernel
def newton_iteration(
    address: int, data: Floats, table: Floats, z: Floats, species: Indices,
    mesh: Floats, u: Floats, extra: Floats, metric: Floats,
    normal: Floats, normal_stretch: Floats, normal_extra: Floats, most_iterations: int,
) -> tuple[int, Floats, Floats, Floats, float]:  # fmt: skip
    """Correct the orbit in place by damped Newton steps, within the plane orthogonal to `normal`.

    Returns the iterations taken or else 0, the last changes, and the tangent's part along `normal`.
    """
    count, m, k = u.shape
    condensed, h, along = np.empty((count, m * k, k + 3)), np.empty(count), np.empty(2)
    change, stretches, extras = np.empty((2, count, m, k)), np.empty((2, count)), np.empty((2, 2))
    earlier, flat = math.inf, u.reshape(-1)
    for iteration in range(1, most_iterations + 1):
        z[-2], period = extra[1], math.exp(extra[0])
        for j in range(count):
            h[j] = (mesh[j + 1] - mesh[j]) * period
        if not condense(address, data, table, z, species, u, h, condensed):
            break
        change, stretches, extras, solved = newton_step(
            condensed, mesh, u, metric, normal, normal_extra
        )
        if not solved:
            break
        for side in range(2):
            along[side] = inner_product(
                metric, change[side], normal, stretches[side], normal_stretch
            )
            along[side] += extras[side, 0] * normal_extra[0] + extras[side, 1] * normal_extra[1]
        changes = change.reshape(2, -1)
        for part in (changes, stretches, extras):
            for n in range(part.shape[1]):
                part[0, n] -= along[0] / along[1] * part[1, n]
        size = max(_max_norm(stretches[0]), _max_norm(extras[0]))
        for n in range(u.size):
            scaled = abs(changes[0, n]) / (1 + abs(flat[n]) / CORRECTION_SCALE)
            size = max(size, scaled if scaled < math.inf else math.inf)
        if not size < (_DIVERGED if iteration < 3 or most_iterations > FEW_ITERATIONS else earlier):
            break
        amount = min(1, 1 / max(size, 1e-300))
        for n in range(u.size):
            flat[n] += amount * changes[0, n]
        extra[0] += amount * extras[0, 0] + stretch_mesh(mesh, stretches[0], amount)
        extra[1] += amount * extras[0, 1]
        if size < _CONVERGED:
            return iteration, change, stretches, extras, along[1]
        earlier = size
    return 0, change, stretches, extras, 0.0


@kernel
def _max_norm(values: Floats) -> float:
    """The largest size among the values, or infinity if any is not a number."""
    size = 0.0
    for x in values:
        size = max(size, abs(x) if abs(x) < math.inf else math.inf)
    return size
