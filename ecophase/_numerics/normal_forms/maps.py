"""The normal forms of a map's flip and Neimark-Sacker bifurcations.

The coefficients and symbols follow Kuznetsov, Elements of Applied Bifurcation Theory, with
⟨q, q⟩ = ⟨p, q⟩ = 1. On the centre manifold

    flip:            ξ ↦ -ξ + c ξ³,                  supercritical if c > 0;
    Neimark-Sacker:  z ↦ exp(iθ) z (1 + d |z|²),     supercritical if Re d < 0.

The map is given as a chain of jets, whose composition has the fixed point: the iterates along a
periodic orbit, or the stretches of a Poincaré or stroboscopic map. The homological equations are
solved along the whole chain at once, as in multiple shooting, so large multipliers cost no digits.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.periodic_orbits.multipliers import Complexes
from ecophase._numerics.steady_states.result import Criticality
from .jets import Jet, substituted

#: At these angles, to within this many radians, d decides nothing.
_STRONG_RESONANCES, _RESONANT = np.pi * np.array([0, 1, 2 / 3, 1 / 2]), 1e-4
#: A further multiplier whose logarithm is this near the imaginary axis adds to the centre manifold.
_NEUTRAL = 1e-6
#: The share of the terms' size that two estimates may both be off by.
_ROUNDING = 1e-8
#: The error is taken to be this many times the difference of two estimates.
_SAFETY = 3
#: Inverse iteration is shifted by this from the multiplier, so that its matrix is regular.
_SHIFT = 1e-9


class MapForm(NamedTuple):
    multiplier: complex
    #: c or Re d, and the size of the terms that add up to it.
    coefficient: float
    scale: float


def map_form(chain: Jet, near: complex) -> MapForm:
    """The normal form at the multiplier nearest to `near`, which is real for a flip."""
    count, n = chain.linear.shape[:2]

    def cyclic_matrix(factor: complex) -> Complexes:
        """Takes v to v[k + 1] - A[k] v[k], where the last v is followed by `factor` v[0]."""
        blocks, k = np.zeros((count, n, count, n), complex), np.arange(count)
        blocks[k, :, k] = -chain.linear
        factors = np.where(k < count - 1, 1, factor)
        blocks[k, :, (k + 1) % count] += factors[:, None, None] * np.eye(n)
        return blocks.reshape(count * n, -1)

    def solve_cyclic(factor: complex, forcing: Complexes) -> Complexes:
        return np.linalg.solve(cyclic_matrix(factor), forcing.ravel()).reshape(count, n, 1)

    def B(v: Complexes, w: Complexes) -> Complexes:
        return substituted(chain.quadratic, v, w) + substituted(chain.quadratic, w, v)

    # The corner of the inverse is the resolvent of the whole map.
    shift = near * (1 + _SHIFT)
    inverse = np.linalg.inv(cyclic_matrix(shift))
    values, vectors = np.linalg.eig(inverse[:n, -n:])
    k = np.abs(values).argmax()
    mu = complex(shift - 1 / values[k])
    q = (inverse[:, -n:] @ vectors[:, k]).reshape(count, n, 1)
    p = (np.linalg.inv(vectors)[k] @ inverse[:n]).reshape(count, n, 1)
    q /= np.linalg.norm(q[0])
    p /= (p[-1] * q[0]).sum()
    if near.imag == 0:
        phase = np.exp(1j * np.angle(q[0].flat[np.abs(q[0]).argmax()]))
        q, p = q / phase, p * phase
        h20 = solve_cyclic(mu**2, B(q, q))
        terms = p * [substituted(chain.cubic, q, q, q), B(q, h20) / 2]
    else:
        r = q.conj()
        cubic = sum(substituted(chain.cubic, *order) for order in ((q, q, r), (q, r, q), (r, q, q)))
        h11, h20 = solve_cyclic(abs(mu) ** 2, B(q, r)), solve_cyclic(mu**2, B(q, q))
        terms = p / mu * [cubic, B(q, h11), B(r, h20) / 2]
    return MapForm(mu, float(terms.real.sum()), float(np.abs(terms.sum(axis=2)).sum()))


def map_criticality(chains: Iterable[Jet], logarithms: Complexes, is_flip: bool) -> Criticality:
    """The criticality, from successive estimates of one chain and the map's log multipliers.

    It is `degenerate` unless two in a row give a coefficient that is larger than its error.
    """
    angles = np.abs(np.angle(np.exp(1j * logarithms.imag)))
    gaps = np.hypot(logarithms.real, np.pi - angles if is_flip else 0)
    gaps = np.where(is_flip | ((angles > 0) & (angles < np.pi)), gaps, np.inf)
    k = gaps.argmin()
    is_resonant = not is_flip and np.abs(angles[k] - _STRONG_RESONANCES).min() < _RESONANT
    has_more_neutral = (np.abs(logarithms.real) < _NEUTRAL).sum() > (1 if is_flip else 2)
    if is_resonant or has_more_neutral:
        return "degenerate"
    near, earlier = -1 + 0j if is_flip else complex(np.exp(1j * angles[k])), None
    with suppress(LostCurve, np.linalg.LinAlgError):
        for chain in chains:
            form = map_form(chain, near)
            if earlier and abs(form.coefficient) > _coefficient_error(earlier, form, near):
                return "supercritical" if (form.coefficient > 0) == is_flip else "subcritical"
            earlier = form
    return "degenerate"


def _coefficient_error(first: MapForm, second: MapForm, ideal: complex) -> float:
    """The coefficient's error. Each term also changes with the distance from the bifurcation."""
    off, scale = min((abs(form.multiplier - ideal), form.scale) for form in (first, second))
    apart = abs(first.coefficient - second.coefficient)
    return _SAFETY * (apart + off * scale) + _ROUNDING * (1 + scale)
