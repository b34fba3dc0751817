"""Taylor polynomials of maps to third order (3-jets): composing, inverting and estimating them."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from ecophase._base.arrays import Floats


class Jet(NamedTuple):
    """x ↦ linear x + quadratic (x ⊗ x) + cubic (x ⊗ x ⊗ x), from n variables to m.

    The shapes are (..., m, n), (..., m, n²) and (..., m, n³). Leading axes run over several maps.
    """

    linear: Floats
    quadratic: Floats
    cubic: Floats

    @classmethod
    def of_matrix(cls, matrix: Floats) -> "Jet":
        *shape, n = matrix.shape
        return cls(matrix, np.zeros((*shape, n**2)), np.zeros((*shape, n**3)))

    def take(self, index: Any) -> "Jet":
        return Jet(*(part[index] for part in self))

    def after(self, first: "Jet") -> "Jet":
        """The composition in which `first` acts first."""
        a, q = first.linear, first.quadratic
        mixed = substituted(self.quadratic, a, q) + substituted(self.quadratic, q, a)
        return Jet(
            self.linear @ a,
            self.linear @ q + substituted(self.quadratic, a, a),
            self.linear @ first.cubic + mixed + substituted(self.cubic, a, a, a),
        )

    def inverse(self) -> "Jet":
        """The jet of the inverse map, by series reversion."""
        linear_inverse = Jet.of_matrix(np.linalg.inv(self.linear).astype(float))
        near = linear_inverse.after(self)  # the identity, but for its higher terms
        rest = near.after(Jet(near.linear, -near.quadratic, 0 * near.cubic)).cubic
        return Jet(near.linear, -near.quadratic, -rest).after(linear_inverse)

    def paired(self) -> "Jet":
        """A chain of maps in half as many, by composing each two."""
        even = len(self.linear) // 2 * 2
        pairs = self.take(slice(1, even, 2)).after(self.take(slice(0, even, 2)))
        return Jet(*map(np.concatenate, zip(pairs, self.take(slice(even, None)), strict=True)))


def substituted(form: Any, *factors: Any) -> Any:
    """`form` times the Kronecker product of the `factors`, which is never built."""
    *shape, rows, _ = form.shape
    form = form.swapaxes(-1, -2)
    for factor in factors:  # each takes the first index, and puts its own last
        form = form.reshape(*shape, factor.shape[-2], -1).swapaxes(-1, -2) @ factor
    return form.reshape(*shape, rows, -1)


def by_differences(image: Callable[[Floats], Floats], x: Floats, step: float) -> Jet:
    """The jet of a map at x, as a chain of one, by five-point differences along directions.

    The directions are the multi-indices of degree 3, from whose univariate series the tensors are
    interpolated (Griewank, Utke and Walther 2000).
    """
    units = np.eye(len(x))
    directions = np.array([sum(three) / 3 for three in combinations_with_replacement(units, 3)])
    middle, reach = image(x), step * np.array([-2, -1, 1, 2])
    rises = np.array([[image(x + t * v) - middle for t in reach] for v in directions])
    series = np.linalg.solve(reach[:, None] ** np.arange(1, 5), rises)
    parts, powers = [], np.ones((len(directions), 1))
    for order in range(3):
        powers = (powers[:, :, None] * directions[:, None]).reshape(len(directions), -1)
        parts.append((np.linalg.pinv(powers, 1e-10) @ series[:, order]).T[None])
    return Jet(*parts)
