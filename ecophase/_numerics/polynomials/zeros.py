"""All common zeros of some polynomials where every free variable is positive.

Each polynomial is factored, and each choice of factors is solved on its own. Resultants reduce
it to one polynomial per variable, whose roots Arb isolates. Every combination of roots is then
tried in the original factors. Call these functions inside `precision_for`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from flint import arb, fmpq

from . import arithmetic
from .arithmetic import NotExact, Polynomial, positive_roots, resultant, vanishes_at, variables_of

Point = tuple[arb, ...]

#: Exact algebra gives way to numerics beyond this many choices of factors, or of roots.
_MOST_CHOICES, _MOST_TRIES = 100, 2000


@dataclass(frozen=True)
class Family:
    """A curve or surface of zeros."""

    factors: list[Polynomial]
    #: The coordinates that are not free, with None for the free ones.
    fixed: tuple[arb | None, ...]
    #: The variables that change along it.
    varying: tuple[int, ...]
    dimension: int
    examples: list[Point]

    def reaches(self, point: Point) -> bool:
        """Whether the point solves the same equations, so lies on the family or its edge."""
        same_face = all(f is None or f.overlaps(x) for f, x in zip(self.fixed, point, strict=True))
        return same_face and all(vanishes_at(factor, point) for factor in self.factors)

    def sample(self, grid: Sequence[Sequence[fmpq]]) -> Iterator[Point]:
        """The points at which a varying coordinate i takes a value in `grid[i]`."""
        for variable in self.varying:
            for value in grid[variable]:
                points, families = _slice(self.factors, self.fixed, variable, value)
                yield from points
                for family in families:
                    yield from family.sample(grid)


def positive_zeros(
    polynomials: Sequence[Polynomial], fixed: tuple[arb | None, ...]
) -> tuple[list[Point], list[Family]]:
    """Points and families of zeros. A point may repeat, or lie on a family.

    The variables with a value in `fixed` must have been substituted already.
    """
    free = [i for i, value in enumerate(fixed) if value is None]
    points: list[Point] = []
    families = []
    for factors in _factor_choices(polynomials):
        candidates = [[value] for value in fixed]
        unconstrained = []
        for variable in free:
            eliminants = _eliminants(factors, variable)
            if eliminants is None:
                unconstrained.append(variable)
                eliminants = _projection(factors, variable, free)
            candidates[variable] = [r for p in eliminants for r in positive_roots(p, variable)]
            if not candidates[variable] and variable not in unconstrained:
                break
        else:
            if math.prod(map(len, candidates)) > _MOST_TRIES:
                raise NotExact
            points += (p for p in product(*candidates) if all(vanishes_at(f, p) for f in factors))
            if family := _family(factors, fixed, {v: candidates[v] for v in unconstrained}):
                families.append(family)
    return points, families


def _distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    kept: list[Polynomial] = []
    for polynomial in polynomials:
        if polynomial not in kept:
            kept.append(polynomial)
    return kept


def _factor_choices(polynomials: Sequence[Polynomial]) -> list[list[Polynomial]]:
    """Each way to make all the polynomials vanish by a smallest set of their factors."""
    options = [arithmetic.positive_factors(p) for p in polynomials if not p.is_zero()]
    if math.prod(map(len, options)) > _MOST_CHOICES:
        raise NotExact
    kept: list[list[Polynomial]] = []
    for choice in sorted((_distinct(chosen) for chosen in product(*options)), key=len):
        if not any(all(factor in choice for factor in smaller) for smaller in kept):
            kept.append(choice)
    return kept


def _eliminants(factors: list[Polynomial], keep: int) -> list[Polynomial] | None:
    """Polynomials in `keep` with its value at every zero as a root; None if nothing binds it."""
    if not factors:
        return None
    if alone := [factor for factor in factors if variables_of(factor) == {keep}]:
        return alone if len(alone) == 1 else []  # distinct irreducibles share no root
    _, eliminated, index = min(
        (factor.degrees()[variable], variable, index)
        for index, factor in enumerate(factors)
        for variable in variables_of(factor) - {keep}
    )
    rest = [
        resultant(factors[index], f, eliminated) if eliminated in variables_of(f) else f
        for f in factors[:index] + factors[index + 1 :]
    ]
    found = []
    for choice in _factor_choices(rest):
        eliminants = _eliminants(choice, keep)
        if eliminants is None:
            return None
        found += eliminants
    return _distinct(found)


def _projection(factors: list[Polynomial], keep: int, free: list[int]) -> list[Polynomial]:
    """Polynomials in `keep` between whose roots the set of zeros keeps its shape.

    This is the projection step of a cylindrical algebraic decomposition (Collins 1975).
    """
    for eliminated in (variable for variable in free if variable != keep):
        using = [factor for factor in factors if eliminated in variables_of(factor)]
        projections = [factor for factor in factors if factor not in using]
        projections += (factor.subs({eliminated: 0}) for factor in using)
        projections += (resultant(f, f.derivative(eliminated), eliminated) for f in using)
        projections += (resultant(a, b, eliminated) for a, b in combinations(using, 2))
        factors = _distinct(f for p in projections for f in arithmetic.positive_factors(p))
    return factors


def _family(
    factors: list[Polynomial], fixed: tuple[arb | None, ...], critical: dict[int, list[arb]]
) -> Family | None:
    """The family, if a slice between the critical values of some variable holds a real zero."""
    examples: list[Point] = []
    varying = []
    dimension = 1
    for variable, values in critical.items():
        before = len(examples)
        is_signed = any(variable in arithmetic.signed_in(factor) for factor in factors)
        for value in _sample_points(values, is_signed):
            points, families = _slice(factors, fixed, variable, value)
            examples += points
            for family in families:
                examples += family.examples
                dimension = max(dimension, family.dimension + 1)
        if len(examples) > before:
            varying.append(variable)
    return Family(factors, fixed, tuple(varying), dimension, examples) if examples else None


def _sample_points(values: list[arb], is_signed: bool) -> list[fmpq]:
    """One rational number in each interval that the values cut the variable's axis into."""
    if not values:
        return [fmpq(1)]
    cuts = sorted(value.mid().fmpq() for value in values)
    room = max(map(abs, cuts)) or fmpq(1)
    cuts.insert(0, cuts[0] - 2 * room if is_signed else fmpq(0))
    return [(low + high) / 2 for low, high in pairwise(cuts)] + [cuts[-1] + room]


def _slice(
    factors: list[Polynomial], fixed: tuple[arb | None, ...], variable: int, value: fmpq
) -> tuple[list[Point], list[Family]]:
    sliced = (*fixed[:variable], arb(value), *fixed[variable + 1 :])
    return positive_zeros([factor.subs({variable: value}) for factor in factors], sliced)
