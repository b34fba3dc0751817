"""The normal form at a pair of complex eigenvalues, and the small cycle that it predicts.

The first Lyapunov coefficient and the symbols are those of Kuznetsov, Elements of Applied
Bifurcation Theory, chapter 5. With A q = iω q, and B and C the second and third derivatives,

    l₁ = Re ⟨p, C(q, q, q̄) + 2 B(q, h₁₁) + B(q̄, h₂₀)⟩ / 2ω,
    h₁₁ = -A⁻¹ B(q, q̄),    h₂₀ = (2iω I - A)⁻¹ B(q, q).

Variables are measured in units of their sizes at the equilibrium.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.calculus import derivatives
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Term
from ecophase._compile.native import evaluate_rows
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.periodic_orbits.loop import Change, Loop, node_times
from ecophase._numerics.periodic_orbits.multipliers import Complexes
from ecophase._numerics.steady_states.result import Criticality

#: The mesh of the predicted cycle.
_MESH = np.linspace(0, 1, 11)
#: l₁ is 0 if it is below this share of the size of its terms, to which the second is added.
_DEGENERATE, _LEAST_SCALE = 1e-9, 1e-3


@dataclass(frozen=True, eq=False)
class NormalForm:
    eigenvalue: complex
    #: The unit eigenvector, among the species present.
    vector: Complexes
    #: The first Lyapunov coefficient, and the size of the terms that add up to it.
    coefficient: float
    scale: float

    @property
    def criticality(self) -> Criticality:
        if not abs(self.coefficient) > _DEGENERATE * self.scale:
            return "degenerate"
        return "supercritical" if self.coefficient < 0 else "subcritical"

    @classmethod
    def of(cls, eigenvalue: complex, q: Complexes, terms: Complexes, p: Complexes) -> "NormalForm":
        """The normal form from `cubic_terms` over 2ω, and the left eigenvector p."""
        scale = (np.abs(terms) @ np.abs(p)).sum() + _LEAST_SCALE
        return cls(eigenvalue, q, float((terms @ p).real.sum()), float(scale))

    def wave(self) -> Change:
        """The change from the equilibrium to a cycle of unit radius: 2 Re(q exp(iωt))."""
        return Change.of(2 * (np.exp(2j * np.pi * node_times(_MESH))[..., None] * self.vector).real)

    def at_rest(self, face: Face, z: Floats) -> Loop:
        """The equilibrium, as a cycle of zero amplitude."""
        log_period = float(np.log(2 * np.pi / self.eigenvalue.imag))
        return Loop(_MESH, 0 * self.wave().u + z[:-2][face.present], log_period, z[-2])


def _higher_derivatives(symbols: Symbols) -> list[Term]:
    """The second and third derivatives of dx/dt along the vector that follows the densities."""
    n = len(symbols.u)
    along = dict(zip(symbols.u, symbols.graph.inputs("u", n, n), strict=True))
    second = derivatives(derivatives(symbols.growth(symbols.u, symbols.p), along), along)
    return second + derivatives(second, along)


def normal_form(face: Face, z: Floats) -> NormalForm | None:
    """The normal form of the complex pair nearest the imaginary axis, if there is one."""
    present, x = face.present, face.densities(z)
    size, n = face.scales.sizes(x)[present], len(x)
    A = face.field(z)[1][present][:, present] * size / size[:, None]
    if not np.isfinite(A).all():
        return None
    values, vectors = np.linalg.eig(A)
    turning = np.flatnonzero(values.imag > 0)
    if not len(turning):
        return None
    chosen = turning[np.abs(face.growth_rates(values) / np.abs(values + 1e-300))[turning].argmin()]
    omega, q = values[chosen].imag, vectors[:, chosen]
    address = face.code.function(_higher_derivatives).address
    parameters = np.array(list(face.values_at(z).values()))

    def forms(directions: list[Floats]) -> Floats:
        given = np.tile(np.concatenate([x, 0 * x]), (len(directions), 1))
        given[:, n:][:, present] = np.array(directions) * size
        table = evaluate_rows(address, given, parameters, 2 * n).reshape(-1, 2, n)
        return table[..., present] / size

    def resolvent(harmonic: int, forcing: Complexes) -> Complexes:
        return np.linalg.solve(1j * harmonic * omega * np.eye(len(q)) - A, forcing)

    try:
        terms, p = cubic_terms(forms, q, resolvent) / (2 * omega), np.linalg.inv(vectors)[chosen]
    except np.linalg.LinAlgError:
        return NormalForm(values[chosen], q, 0.0, 1.0)
    return NormalForm.of(values[chosen], q, terms, p)


def cubic_terms(
    forms: Callable[[list[Any]], Floats], q: Complexes,
    resolvent: Callable[[int, Complexes], Complexes],
) -> Complexes:  # fmt: skip
    """The three vectors of l₁. B and C come from real directions, by polarisation.

    `forms` gives the rates' second and third derivatives (directions, 2, k), and `resolvent(j, v)`
    is (ijω I - A)⁻¹ v.
    """

    def B(v: Complexes, w: Complexes) -> Complexes:
        length = np.abs(w).max() + 1e-300
        w = w / length
        pairs = [(a, b) for a in (v.real, v.imag) for b in (w.real, w.imag)]
        squares = forms([a + sign * b for a, b in pairs for sign in (1, -1)])[:, 0]
        return np.array([1, 1j, 1j, -1]) @ (squares[::2] - squares[1::2]) * length / 4

    a, b, plus, minus = forms([q.real, q.imag, q.real + q.imag, q.real - q.imag])[:, 1]
    cubic = a + (plus + minus - 2 * a) / 6 + 1j * (b + (plus - minus - 2 * b) / 6)
    h11, h20 = resolvent(0, B(q, q.conj())), resolvent(2, B(q, q))
    return np.array([cubic, 2 * B(q, h11), B(q.conj(), h20)])
