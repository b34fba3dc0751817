"""Determinants and characteristic polynomials without division, of numbers or of a graph's terms.

Nothing branches on a value or has a pole, so the results can be differentiated and compiled.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import add, mul
from typing import Protocol, Self, TypeVar

from ecophase._compile.graph import Term

#: Up to this order, minors are expanded by cofactors. The cost of that is factorial, but it forms
#: no products that must cancel, so it keeps its digits when densities differ by many decades.
_MOST_EXPANDED = 6


@dataclass(frozen=True)
class ComplexTerm:
    real: Term
    imag: Term

    def __add__(self, other: "ComplexTerm") -> "ComplexTerm":
        return ComplexTerm(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: "ComplexTerm") -> "ComplexTerm":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return ComplexTerm(a * c - b * d, a * d + b * c)

    def __neg__(self) -> "ComplexTerm":
        return ComplexTerm(-self.real, -self.imag)


class _RingElement(Protocol):
    def __mul__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


T = TypeVar("T", bound=_RingElement)


def determinant(matrix: Sequence[Sequence[T]]) -> T:
    if len(matrix) == 1:
        return matrix[0][0]
    if len(matrix) > _MOST_EXPANDED:
        return principal_minor_sums(matrix)[-1]
    signed = (-entry if j % 2 else entry for j, entry in enumerate(matrix[0]))
    minors = ([[*row[:j], *row[j + 1 :]] for row in matrix[1:]] for j in range(len(matrix)))
    return _dot(signed, map(determinant, minors))


def principal_minor_sums(matrix: Sequence[Sequence[T]]) -> list[T]:
    """c₁ to cₙ, where det(tI + matrix) = tⁿ + c₁tⁿ⁻¹ + … + cₙ.

    A large matrix gains one row and column at a time, in O(n⁴) operations (Berkowitz 1984).
    That forms products that cancel: at n = 12, cₙ keeps about seven digits if the columns' sizes
    span two decades, and none if they span four.
    """
    n = len(matrix)
    if n <= _MOST_EXPANDED:
        subsets = (combinations(range(n), order) for order in range(1, n + 1))
        blocks = (([[matrix[i][j] for j in s] for i in s] for s in each) for each in subsets)
        return [reduce(add, map(determinant, each)) for each in blocks]
    block, column = [row[:-1] for row in matrix[:-1]], [row[-1] for row in matrix[:-1]]
    # The block's polynomial is multiplied by its Schur complement, as a series in 1/t.
    c, series = principal_minor_sums(block), [matrix[-1][-1]]
    for k in range(n - 1):
        if k:
            column = [_dot(row, column) for row in block]
        product = _dot(matrix[-1][:-1], column)
        series.append(product if k % 2 else -product)
    terms = ([series[k], *c[k : k + 1], *map(mul, series, reversed(c[:k]))] for k in range(n))
    return [reduce(add, each) for each in terms]


def hurwitz_minor(c: Sequence[Term], order: int, shift: int = 0) -> Term:
    """A leading minor of the Hurwitz matrix of c₀tⁿ + c₁tⁿ⁻¹ + … + cₙ, with c₀ = 1.

    Its last column is taken from `shift` columns further right. It is computed as a minor of half
    the order, of the Bézout matrix of the polynomial's even and odd parts.
    """

    def bezout(i: int, j: int) -> Term:
        inside = (k for k in range(min(i, j)) if i + j - 1 - k < len(c))
        return c[0].graph.total(
            (-1) ** (min(i, j) - 1 - k) * c[k] * c[i + j - 1 - k] for k in inside
        )

    if order == 0:
        return c[2 * shift]
    rows = range(2 - order % 2, order + 1, 2)
    return determinant([[bezout(i, j) for j in [*rows[:-1], order + 2 * shift]] for i in rows])


def _dot(first: Iterable[T], second: Iterable[T]) -> T:
    return reduce(add, map(mul, first, second))
