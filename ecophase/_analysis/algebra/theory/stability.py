"""The Jacobian at an equilibrium, and the conditions for all its eigenvalues to decay.

The matrix is split into its diagonal blocks. An absent species is usually a block of its own, whose
entry is its invasion rate. A larger block gets the Routh-Hurwitz test, in the form of Liénard and
Chipart (1914): every other coefficient, and every other Hurwitz determinant, must be positive.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, permutations
from typing import NamedTuple

from flint import fmpq_mpoly_ctx

from ecophase._analysis.algebra import trees
from ecophase._analysis.algebra.statements import Condition, Threshold
from ecophase._analysis.algebra.symbolic import products
from ecophase._analysis.algebra.symbolic.calculus import derivative, substituted_sum
from ecophase._analysis.algebra.symbolic.field import Unsolved, sure_sign
from ecophase._analysis.algebra.symbolic.products import Product, Sum, lift, product, summed, times
from ecophase._model.expressions.tree import ZERO, Node, Number
from ecophase._numerics.polynomials.arithmetic import Polynomial
from .conditions import condition
from .point import SymbolicPoint
from .smoothness import Singular, Smoothness

#: Costs: of the entries in a condition, up to which it is multiplied out; and of the result, up to
#: which it is shown in place of the form in the entries' names.
_MOST_TRIED, _MOST_SHOWN = 130, 22
#: The quick cost up to which a thorough search is tried on that result.
_MOST_SEARCHED = 1.6 * _MOST_SHOWN


class JacobianEntry(NamedTuple):
    terms: Sum
    sign: int
    tree: Node


def jacobian_at(point: SymbolicPoint, smoothness: Smoothness) -> list[list[JacobianEntry]]:
    species = point.system.species
    return [[_entry(point, smoothness, i, j) for j in species] for i in species]


def _entry(point: SymbolicPoint, smoothness: Smoothness, i: int, j: int) -> JacobianEntry:
    """One entry: by substitution, which keeps the rate's shape, or else as a limit."""
    forms: list[Sum] = []
    with suppress(ZeroDivisionError):
        forms = [] if smoothness.has_corner(i) else _slopes(point, i, j)
    if not forms and i not in smoothness.gradients:
        raise Singular
    forms = forms or [summed([smoothness.gradients[i][j]])]
    if point.chain.is_zero(point.field.total(forms[0])):
        return JacobianEntry((), 0, ZERO)
    terms, shown, sign, _ = point.shortened(forms)
    return JacobianEntry(terms, sign, point.writer.tree(*shown))


def _slopes(point: SymbolicPoint, i: int, j: int) -> list[Sum]:
    """The rate is zero, so the slope of x g is x times that of g, and likewise for any factor."""
    field, rate = point.field, point.system.rates[i]
    for species in (species for species in point.absent if species != j):
        rate = substituted_sum(field, rate, species, products.ZERO)
    forms = [derivative(field, rate, j)]
    if j in point.absent:
        forms = [substituted_sum(field, forms[0], j, products.ZERO)]
    elif i in point.vanishing:
        x, factor = field.variable(i), lift(point.vanishing[i])
        forms.append(times(derivative(field, (factor,), j), field.total(rate) / factor))
        if i == j and i in field.positive:
            forms.insert(0, times(derivative(field, times(rate, x**-1), j), x))
    if point.chain.is_zero(field.total(forms[0]).denominator):
        raise ZeroDivisionError
    return forms


def _blocks(matrix: list[list[JacobianEntry]]) -> list[list[int]]:
    """The diagonal blocks: the strongly connected components of the Jacobian's graph."""
    species = range(len(matrix))
    reach = [{j for j in species if matrix[i][j].terms} | {i} for i in species]
    for _ in species:
        reach = [set().union(*(reach[j] for j in row)) for row in reach]
    blocks = (tuple(j for j in sorted(reach[i]) if i in reach[j]) for i in species)
    return list(map(list, dict.fromkeys(blocks)))


def stability_conditions(
    point: SymbolicPoint, matrix: list[list[JacobianEntry]]
) -> Iterator[Condition]:
    for block in sorted(_blocks(matrix), key=lambda b: b[0] not in point.absent):
        if len(block) == 1 and block[0] in point.absent:
            terms, sign, tree = matrix[block[0]][block[0]]
            positive, surely = -point.field.total(terms), _surely(-sign, not terms)
            fails = _events_at_zero(point, block, positive)
            yield condition(
                point, "stable", "invasion", block, (ZERO, tree), positive=positive,
                surely=surely, fails=fails,
            )  # fmt: skip
        else:
            yield from _Block(point, matrix, block).conditions()


def _surely(sign: int, is_zero: bool) -> str:
    return "neutral" if is_zero else {1: "always", -1: "never", 0: ""}[sign]


def _events_at_zero(
    point: SymbolicPoint, block: list[int], positive: Product | None
) -> list[Threshold]:
    """The bifurcation at a zero eigenvalue. A closed form goes through it, so it cannot fold."""
    zeros = (v for v, value in point.chain.closed.items() if not point.explicit(value))
    at_rest = {*point.absent, *zeros}
    if any(set(block) <= flip <= at_rest for flip in point.reflections):
        return ["pitchfork"]
    if block[0] in point.absent:
        return ["transcritical"]
    if positive:
        doubtful = point.facts.reduced(point.explicit(positive))
        if not sure_sign(doubtful) and set(doubtful.factors) <= set(point.poles):
            return ["infinity"]
    if point.chain.has_roots or point.component.open:
        return ["fold", "crossing"] if point.others else ["fold"]
    is_plain = point.others and not any(o.chain.has_roots or o.open for o in point.others)
    return ["transcritical" if is_plain else "crossing"]


class _Block:
    """A diagonal block, whose stability tests are polynomials in a symbol for each entry."""

    def __init__(
        self, point: SymbolicPoint, matrix: list[list[JacobianEntry]], block: list[int]
    ) -> None:
        self.point, self.block = point, block
        cells = [(i, j) for i in block for j in block]
        self.entries = [matrix[i][j] for i, j in cells]
        self.names = [
            trees.named(f"J_{i + 1}{j + 1}", e.tree) if trees.length(e.tree) > 1 else e.tree
            for (i, j), e in zip(cells, self.entries, strict=True)
        ]
        pairs = zip(cells, _symbols(len(cells)), self.entries, strict=True)
        self.symbols = {cell: x if entry.terms else 0 * x for cell, x, entry in pairs}

    def conditions(self) -> Iterator[Condition]:
        n = len(self.block)
        a = {k: self._coefficient(k) for k in range(1, n + 1)}
        terms = {k: _written(c, self.names) for k, c in a.items()}
        if n == 1:
            yield self._condition("eigenvalue", a[1], (ZERO, self.entries[0].tree), None)
        elif n == 2:
            yield self._condition("trace", a[1], trees.sides_of(terms[1]), ["hopf"])
            yield self._condition("determinant", a[2], trees.sides_of(terms[2]), None)
        else:
            names = [trees.named(f"c_{k}", trees.sum_of(terms[k])) for k in a]
            for k in range(1, n, 2):
                about = "trace" if k == 1 else "hurwitz"
                yield self._condition(about, a[k], (names[k - 1], ZERO), [])
            yield self._condition("determinant", a[n], (names[-1], ZERO), None)
            for size in reversed(range(n - 1, 1, -2)):
                minor = _hurwitz_determinant(n, size)
                sides = trees.sides_of(_written(minor, names)[::-1])
                fails: list[Threshold] = ["hopf"] if size == n - 1 else []
                yield self._condition("hurwitz", minor.compose(*a.values()), sides, fails)

    def _coefficient(self, k: int) -> Polynomial:
        """The characteristic polynomial's k-th: (-1)^k times the sum of the principal minors."""
        subsets = combinations(self.block, k)
        return sum(_determinant([[-self.symbols[i, j] for j in s] for i in s]) for s in subsets)

    def _sign(self, test: Polynomial) -> int:
        signs = {
            math.prod(e.sign ** int(k) for e, k in zip(self.entries, powers, strict=True))
            * (1 if c > 0 else -1)
            for powers, c in test.terms()
        }
        return signs.pop() if len(signs) == 1 else 0

    def _expanded(self, test: Polynomial) -> Sum | None:
        point, whole = self.point, list[Product]()
        costs = [point.writer.cost(*entry.terms) for entry in self.entries]
        cost = sum(c * int(k) for m in test.monoms() for c, k in zip(costs, m, strict=True))
        if cost > _MOST_TRIED:
            return None
        for powers, c in test.terms():
            used = [(e.terms, int(k)) for e, k in zip(self.entries, powers, strict=True) if k]
            if len(used) == 1 == used[0][1]:
                whole += times(used[0][0], product(int(c)))
            else:
                factors = (point.field.total(terms) ** k for terms, k in used)
                whole.append(math.prod(factors, start=product(int(c))))
        return summed(whole)

    def _condition(
        self, about: str, test: Polynomial, sides: tuple[Node, Node], fails: list[Threshold] | None
    ) -> Condition:
        """With None for `fails`, it fails at a zero eigenvalue."""
        point, sign, is_zero, positive = self.point, self._sign(test), test.is_zero(), None
        scale = products.ONE
        with suppress(Unsolved):
            terms = None if sign else self._expanded(test)
            is_zero |= terms is not None and point.chain.is_zero(point.field.total(terms))
            if terms and not is_zero:
                _, terms, sign, scale = point.shortened([terms], only_sign=True)
                positive = point.field.total(terms)
                is_near = not sign and point.writer.quick.cost(*terms) <= _MOST_SEARCHED
                is_shown = is_near and point.writer.cost(*terms) <= _MOST_SHOWN
                sides, scale = (point.sides(terms), products.ONE) if is_shown else (sides, scale)
        if fails is None:
            fails = _events_at_zero(point, self.block, positive)
        elif self.block[0] in point.absent:
            fails = []  # no entry off its diagonal is negative, so its leading eigenvalue is real
        return condition(
            point, "stable", about, self.block, sides, positive=positive, scale=scale,
            surely=_surely(sign, is_zero), fails=fails,
        )  # fmt: skip


def _symbols(count: int) -> list[Polynomial]:
    return fmpq_mpoly_ctx.get(("s", count), "lex").gens()


def _determinant(rows: list[list[Polynomial]]) -> Polynomial:
    """By the Leibniz formula."""
    whole = 0
    for columns in permutations(range(len(rows))):
        swaps = sum(a > b for a, b in combinations(columns, 2))
        whole += math.prod((rows[i][j] for i, j in enumerate(columns)), start=(-1) ** swaps)
    return whole


def _hurwitz_determinant(degree: int, size: int) -> Polynomial:
    """That of z^n + c_1 z^(n - 1) + ... + c_n, as a polynomial in the c_k."""
    c, places = dict(enumerate([1, *_symbols(degree)])), range(1, size + 1)
    return _determinant([[c.get(2 * j - i, 0) for j in places] for i in places])


def _written(test: Polynomial, names: list[Node]) -> list[trees.Summand]:
    """The polynomial's terms, with these trees for its symbols."""
    found = []
    for powers, c in test.terms():
        sign, parts = (1 if c > 0 else -1), list[Node]([Number(str(abs(c)))])
        for tree, k in zip(names, map(int, powers), strict=True):
            inner, bare = terms[0] if len(terms := trees.terms_of(tree)) == 1 else (1, tree)
            sign *= inner**k
            parts.append(trees.raised(bare, k))
        found.append((sign, trees.product_of(parts)))
    return found
