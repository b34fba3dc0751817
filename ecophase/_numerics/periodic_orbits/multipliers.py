"""Floquet multipliers, accurate however many decades lie between them.

The monodromy matrix is the product of each interval's transition matrix, in frames across the flow.
Its smallest multiplier comes from Liouville's formula, which is all that two species need.
"""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ecophase._base.arrays import Floats
from ecophase._compile.native import kernel
from ecophase._numerics.integrate.variational import (
    blocks_among,
    scaled_product,
    transition_matrices,
)
from .loop import Change, Loop, node_times
from .solver import CollocationSolver

Complexes = NDArray[np.complexfloating]
#: The most that the Jacobian's size adds up to in one Magnus step.
_REACH = 0.13
#: The multipliers are sound if each matrix carries the flow on to within this share of it.
_MOST_MISMATCH = 0.01
#: A multiplier is 1 if its logarithm is below the first times the squared width, plus the second.
_NEUTRAL, _ROUNDING = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Floquet:
    """The multipliers other than the trivial one, as complex logarithms."""

    #: Among the species present, and of the absent ones when they are rare.
    own: Complexes
    invading: Complexes
    #: False where rounding or stiffness has spoilt them, as very near an equilibrium.
    is_sound: bool

    @property
    def multipliers(self) -> Complexes:
        """The multipliers themselves, own and invading, with sizes capped at 1e300."""
        logarithms = np.concatenate([self.own, self.invading])
        values = np.exp(np.minimum(logarithms.real, 690) + 1j * logarithms.imag)
        return np.where(np.isin(np.abs(logarithms.imag), (0, np.pi)), values.real, values)

    @property
    def own_growth_rates(self) -> Floats:
        """log |μ| of the multipliers of the species present. The edge of stability is at 0."""
        return np.asarray(self.own.real, float)

    @property
    def invasion_rates(self) -> Floats:
        """log |μ| of the multipliers of the absent species."""
        return np.asarray(self.invading.real, float)

    @property
    def stable(self) -> bool:
        return bool((self.own_growth_rates < 0).all() and (self.invasion_rates < 0).all())


def floquet(solver: CollocationSolver, orbit: Loop) -> Floquet:
    """A cycle's Floquet multipliers: among the species present, and for invasion by the others."""
    matrices, integrals = _transitions(solver, orbit)
    rates = np.diagonal(integrals.sum(axis=0))
    present, face = solver.species, solver.face
    own = np.array([rates[present].sum()], complex)
    is_sound = True
    if len(present) > 2:
        block = blocks_among(matrices, face.present)
        # The rates magnify the cycle's own error along stiff directions, and its slopes do not.
        slopes = orbit.steps.coefficients[:, 1] / (orbit.steps.h[:, None] * orbit.period)
        flows = [np.ascontiguousarray(solver.rates(orbit.u[:, 0], orbit.place)), slopes]
        mismatch, best = min((_mismatch(block, flow), k) for k, flow in enumerate(flows))
        is_sound = mismatch < _MOST_MISMATCH
        own = _logarithms(_transverse(block, flows[best]), own[0].real)
    invading = rates.astype(complex)
    coupled = np.flatnonzero(~face.present & ~face.code.logarithmic)
    if len(coupled) > 1:
        invading[coupled] = _logarithms(matrices[:, coupled][:, :, coupled], rates[coupled].sum())
    return Floquet(own, invading[~face.present], is_sound)


@kernel
def _mismatch(matrices: Floats, flow: Floats) -> float:
    """The worst relative miss of the matrices in carrying the flow (N, k) to the next point."""
    worst = 0.0
    for j in range(len(flow)):
        size = 0.0
        for x in flow[j]:
            size = max(size, abs(x))
        for a in range(flow.shape[1]):
            gap = -flow[j, a]
            for b in range(flow.shape[1]):
                gap += matrices[j - 1, a, b] * flow[j - 1, b]
            worst = max(worst, abs(gap) / size if abs(gap) / size < math.inf else math.inf)
    return worst


@kernel
def _transverse(matrices: Floats, flow: Floats) -> Floats:
    """The matrices in frames that stand across the flow, so the trivial multiplier never enters.

    A frame is Householder's reflection of the flow onto the first axis, less its first column.
    """
    count, n = flow.shape
    frames, found = np.empty((count, n, n - 1)), np.zeros((count, n - 1, n - 1))
    for j in range(count):
        length = 0.0
        for x in flow[j]:
            length = math.hypot(length, x)
        first = flow[j, 0] + math.copysign(length, flow[j, 0])
        for a in range(n):
            for b in range(1, n):
                part = (flow[j, a] if a else first) / length * (flow[j, b] / abs(first))
                frames[j, a, b - 1] = (1.0 if a == b else 0.0) - (part if length else 0.0)
    for j in range(count):
        for a in range(n):
            for b in range(n - 1):
                carried = 0.0
                for k in range(n):
                    carried += matrices[j - 1, a, k] * frames[j - 1, k, b]
                for i in range(n - 1):
                    found[j - 1, i, b] += frames[j, a, i] * carried
    return found


def is_neutral(orbit: Loop, stability: Floquet) -> bool:
    """Whether a multiplier is 1, as nearly as can be told for a cycle of this size."""
    size = min(orbit.width, 1)
    return bool(stability.is_sound and np.abs(stability.own).min() < _NEUTRAL * size**2 + _ROUNDING)


def flipping_direction(solver: CollocationSolver, orbit: Loop) -> Floats:
    """At a period doubling: the Floquet eigenfunction of the multiplier -1, at each node."""
    matrices, whole = _node_transitions(solver, orbit)
    values, vectors = np.linalg.eig(whole)
    first = vectors[:, np.abs(values + 1).argmin()].real
    return _propagated(matrices, first).reshape(orbit.u.shape)


def neutral_direction(solver: CollocationSolver, orbit: Loop) -> Change:
    """At a multiplier of 1: the change, other than of phase, that leaves the orbit closed."""
    matrices, whole = _node_transitions(solver, orbit)
    flow = solver.rates(orbit.u, orbit.place)
    along = flow[0, 0] / (flow[0, 0] @ flow[0, 0])
    frame = np.linalg.qr(along[:, None], mode="complete")[0][:, 1:]
    values, vectors = np.linalg.eig(frame.T @ whole @ frame)
    first = frame @ vectors[:, np.abs(values - 1).argmin()].real
    # The displacement comes back early by this time, which a change of period makes up for.
    lead = float(along @ whole @ first)
    u = _propagated(matrices, first).reshape(orbit.u.shape)
    u -= lead * node_times(orbit.mesh)[..., None] * flow
    return Change.of(u, -lead / orbit.period)


def _node_transitions(solver: CollocationSolver, orbit: Loop) -> tuple[Floats, Floats]:
    """The matrices that carry a displacement from each node to the next, and their product."""
    fine = orbit.on_mesh(np.append(node_times(orbit.mesh).ravel(), 1.0))
    matrices = blocks_among(_transitions(solver, fine)[0], solver.face.present)
    whole, log_scale = scaled_product(matrices)
    return matrices, np.nan_to_num(whole * np.exp(min(log_scale, 600)))


def _propagated(matrices: Floats, first: Floats) -> Floats:
    return np.array([*accumulate(matrices[:-1], lambda v, matrix: matrix @ v, initial=first)])


def _transitions(solver: CollocationSolver, orbit: Loop) -> tuple[Floats, Floats]:
    c = np.zeros((*orbit.steps.coefficients.shape[:2], len(solver.face.present)))
    c[..., solver.species] = orbit.steps.coefficients
    z, h = solver.points(orbit.u[0, 0], orbit.place), orbit.steps.h * orbit.period
    return transition_matrices(solver.code.address, solver.data, z, solver.table, h, c, _REACH)


def _finite(values: Floats) -> Floats:
    return values if np.isfinite(values).all() else np.nan_to_num(values)


def _logarithms(matrices: Floats, log_determinant: float) -> Complexes:
    """The log eigenvalues of a product. Rounding hides the smallest; the determinant gives it."""
    whole, log_scale = scaled_product(_finite(np.ascontiguousarray(matrices)))
    values = np.linalg.eigvals(_finite(whole)).astype(complex)
    values = values[np.argsort(-np.abs(values))]
    logarithms = np.log(np.maximum(np.abs(values), 1e-300)) + log_scale + 1j * np.angle(values)
    if values[-1].imag == 0:
        angle = np.pi if np.cos(logarithms[:-1].imag.sum()) < 0 else 0.0
        logarithms[-1] = log_determinant - logarithms[:-1].real.sum() + 1j * angle
    return logarithms
