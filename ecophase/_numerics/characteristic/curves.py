"""A delayed model's curves of equilibria and of Hopf points, and the normal form at those."""

from contextlib import suppress

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.calculus import jacobian
from ecophase._compile.compiler import Symbols
from ecophase._compile.graph import Term
from ecophase._model.expressions.timing import PlainEquations
from ecophase._numerics.continuation.bifurcation_tests import point_on_face
from ecophase._numerics.continuation.curves import CurveProblem
from ecophase._numerics.continuation.determinants import ComplexTerm, determinant
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.normal_forms.hopf import NormalForm, cubic_terms
from .linearisation import Linearised, slopes_at
from .roots import Characteristic, Uncounted

#: Roots in a row of a spectrum. One with fewer is filled with this, which is stable and far away.
_ROOT_COUNT, _PADDING = 48, -1e200


class DelayedProblem(CurveProblem):
    """A delayed model's equilibria. The face is that of the undelayed model, which shares them."""

    def __init__(self, linear: Linearised, face: Face, test: int | None = None) -> None:
        super().__init__(face, test)
        self.linear = linear

    def equation(self, z: Floats) -> Characteristic | None:
        return self.linear.at(self.face.densities(z), self.face.values_at(z))

    def spectrum(self, z: Floats) -> np.ndarray:
        if z.ndim > 1:
            return np.array([self.spectrum(point) for point in z])
        with suppress(Uncounted):
            if equation := self.equation(z):
                return np.append(equation.rightmost(), [_PADDING] * _ROOT_COUNT)[:_ROOT_COUNT]
        return np.full(_ROOT_COUNT, np.nan, complex)

    def normal_form(self, z: Floats, omega: float) -> NormalForm | None:
        """The normal form at a root iω. Its `eigenvalue` is that root after one Newton step.

        It has the form in normal_forms/hopf.py. The characteristic matrix takes the place of
        zI - A, and each vector is extended by its delayed values.
        """
        face, linear, whole = self.face, self.linear, self.equation(z)
        if whole is None:
            return None
        x, present, values = face.densities(z), face.present, face.values_at(z)
        size, sources = face.scales.sizes(x)[present], list(linear.plain.sources)
        on_face = whole.among(present)

        def matrix(root: complex) -> np.ndarray:
            """The characteristic matrix, in units of the variables' sizes."""
            return np.asarray(on_face.at(root) * size / size[:, None])

        def extended(vector: np.ndarray, root: complex) -> np.ndarray:
            full = np.zeros(len(x), complex)
            full[present] = vector * size
            return np.append(full, full[sources] * np.exp(-root * whole.delays[1:]))

        def resolvent(harmonic: int, forcing: np.ndarray) -> np.ndarray:
            root = 1j * omega * harmonic
            return extended(np.linalg.solve(matrix(root), forcing), root)

        def forms(directions: list[Floats]) -> Floats:
            return linear.forms(x, values, np.array(directions))[..., present] / size

        left, _, right = np.linalg.svd(matrix(1j * omega))
        p, q = left[:, -1].conj(), right[-1].conj()
        factors = on_face.delays * np.exp(-1j * omega * on_face.delays)
        delay_terms = np.tensordot(factors, on_face.matrices, 1)
        p = p / (p @ (q + delay_terms * size / size[:, None] @ q))
        try:
            terms = cubic_terms(forms, extended(q, 1j * omega), resolvent) / (2 * omega)
        except np.linalg.LinAlgError:
            return NormalForm(1j * omega, q, 0.0, 1.0)
        return NormalForm.of(1j * omega - p @ matrix(1j * omega) @ q, q, terms, p)


class HopfProblem(DelayedProblem):
    """A Hopf curve: `z` has log ω after the state, and the last two rows are 0 at a root iω."""

    def __init__(self, linear: Linearised, face: Face) -> None:
        n, self.linear = len(face.present), linear
        self._set_up(face, linear.code.function(_hopf_terms, linear.plain), [n, n + 1], extra=1)

    def tables(self, z: Floats) -> tuple[Floats, Floats]:
        table = self._evaluated(z).reshape(*z.shape[:-1], -1, self.width + 1)
        return table, table[..., :0, :0]


def _hopf_terms(symbols: Symbols, plain: PlainEquations) -> list[Term]:
    """The equilibrium conditions and the characteristic determinant at iω, with their gradients."""
    graph, n, f = symbols.graph, len(symbols.u), symbols.graph.apply
    log_omega, *places = graph.inputs("u", 3, n)
    point = point_on_face(symbols, places, len(symbols.p) - len(plain.names))
    x, given, omega = point.x, point.given, f("exp", log_omega)
    whole = [*point.p, graph.term(0), *(x[i] for i in plain.sources)]
    growth, per_head = symbols.growth(x, whole), symbols.per_capita(x, whole)
    rows = [given(i, per_head[i] or growth[i] / point.sizes[i]) for i in range(n)]

    slopes, delays = slopes_at(symbols, plain, x, point.p)
    width = n + len(delays)

    def entry(i: int, j: int) -> ComplexTerm:
        real, imaginary = -slopes[i * width + j], omega if i == j else graph.term(0)
        for k, delay in ((k, d) for k, d in enumerate(delays) if plain.sources[k] == j):
            real -= slopes[i * width + n + k] * f("cos", omega * delay)
            imaginary += slopes[i * width + n + k] * f("sin", omega * delay)
        return ComplexTerm(given(i, given(j, real), float(i == j)), given(i, given(j, imaginary)))

    value = determinant([[entry(i, j) for j in range(n)] for i in range(n)])
    rows += [value.real, value.imag / omega]  # which stays regular where a curve ends at ω = 0
    table = zip(rows, jacobian(rows, [*symbols.u, log_omega, *places]), strict=True)
    return [term for row, gradient in table for term in (row, *gradient)]
