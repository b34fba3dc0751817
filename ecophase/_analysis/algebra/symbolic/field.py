"""The field of rational functions in factored form, with FLINT's polynomials underneath.

Each addition records how its result was made. Substituting and writing follow those
decompositions, so a formula keeps the shape of its equations, though it is always fully factored.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly_ctx

from ecophase._numerics.polynomials.arithmetic import Polynomial, rational
from .products import ZERO, Factor, Product, Sum, lift, product, summed

#: Terms in one polynomial. Factoring a longer one takes seconds, and nobody could read it.
_MOST_TERMS = 20_000
#: Its total degree; and the products of terms in one multiplication, before like terms combine.
_MOST_DEGREE, _MOST_PRODUCTS = 200, 50 * _MOST_TERMS
#: The decompositions that are recorded for one factor. Writing it and proving its sign try each.
_MOST_FORMS = 4


class Unsolved(Exception):
    """This part of the algebra cannot be done. The message completes "Not derived: "."""


TOO_LONG = "the formulas grow too long"


class Atom(NamedTuple):
    """A call such as exp(a x), which is a variable of the polynomials."""

    function: str
    arguments: tuple[Product, ...]


class Field:
    """Variables go by their numbers: those of `names`, and then `spare` ones for atoms."""

    def __init__(self, names: Sequence[str], signed: Iterable[str], spare: int) -> None:
        self.names = list(names)
        self.ring = fmpq_mpoly_ctx.get(("v", len(names) + spare), "lex")
        self.generators = self.ring.gens()
        self.positive = set(range(len(names))) - set(map(self.names.index, signed))
        self.atoms: dict[int, Atom] = {}
        self._factors: dict[str, Factor] = {}
        self._factored: dict[str, Product] = {}
        self._totals: dict[Sum, Product] = {}

    def variable(self, number: int) -> Product:
        return lift(self._intern(self.generators[number]))

    def atom(self, atom: Atom, is_positive: bool) -> Product:
        number = next((k for k, known in self.atoms.items() if known == atom), None)
        if number is None:
            number = len(self.names) + len(self.atoms)
            if number == len(self.generators):
                raise Unsolved(TOO_LONG)
            self.atoms[number] = atom
            if is_positive:
                self.positive.add(number)
        return self.variable(number)

    def inside(self, variable: int) -> frozenset[int]:
        """What an atom depends on."""
        parts = self.atoms[variable].arguments if variable in self.atoms else ()
        return frozenset().union(*(part.depends for part in parts))

    def degree(self, factor: Factor, variable: int) -> float:
        """The factor's degree, which is infinite if the variable is inside an atom."""
        is_inside = any(variable in self.inside(v) for v in factor.degrees.keys() & self.atoms)
        return math.inf if is_inside else factor.degrees.get(variable, 0)

    def factored(self, polynomial: Polynomial) -> Product:
        if len(polynomial) > _MOST_TERMS or polynomial.total_degree() > _MOST_DEGREE:
            raise Unsolved(TOO_LONG)
        if (key := str(polynomial)) not in self._factored:
            # FLINT is slow to find that what is left after the common variables is known already.
            if len(polynomial) > 1 and not (common := polynomial.term_content()).is_constant():
                self._factored[key] = self.factored(common) * self.factored(polynomial / common)
            else:
                number, factors = polynomial.factor()
                powers = ((self._intern(factor), int(k)) for factor, k in factors)
                self._factored[key] = product(Fraction(int(number.p), int(number.q)), powers)
        return self._factored[key]

    def _intern(self, polynomial: Polynomial) -> Factor:
        if (key := str(polynomial)) not in self._factors:
            degrees = {v: int(k) for v, k in enumerate(polynomial.degrees()) if k > 0}
            signed = degrees.keys() - self.positive
            is_positive = all(c > 0 for c in polynomial.coeffs()) and (
                not signed or _is_even_in(polynomial, signed)
            )
            depends = frozenset(degrees).union(*map(self.inside, degrees))
            number = len(self._factors)
            self._factors[key] = Factor(polynomial, number, degrees, depends, int(is_positive))
        return self._factors[key]

    def expanded(self, term: Product) -> Polynomial:
        """Multiply out a product that has no denominator."""
        whole = self.ring.constant(rational(term.coefficient))
        for factor, k in term.powers:
            for _ in range(k):
                if len(whole) * len(factor.polynomial) > _MOST_PRODUCTS or k > _MOST_DEGREE:
                    raise Unsolved(TOO_LONG)
                whole *= factor.polynomial
        return whole

    def total(self, terms: Iterable[Product]) -> Product:
        terms = summed(terms)
        if len(terms) < 2:
            return terms[0] if terms else ZERO
        if terms not in self._totals:
            self._totals[terms] = self._add(terms)
        return self._totals[terms]

    def _add(self, terms: Sum) -> Product:
        rows = [dict(term.powers) for term in terms]
        factors = {factor for row in rows for factor in row}
        common = product(1, ((f, min(row.get(f, 0) for row in rows)) for f in factors))
        parts = [term / common for term in terms]
        rest = self.factored(sum(map(self.expanded, parts[1:]), self.expanded(parts[0])))
        if len(rest.powers) == 1 and rest.powers[0][1] == 1:
            (factor,) = rest.factors
            # A variable that cancels must not come back: it may be unknown where this is used.
            is_own = all(part.depends <= factor.depends for part in parts)
            if is_own and factor.variable is None and len(factor.forms) < _MOST_FORMS:
                factor.forms.append(tuple(part / product(rest.coefficient) for part in parts))
        return common * rest

    def coefficients(self, polynomial: Polynomial, variable: int) -> list[Polynomial]:
        """The coefficients of the powers of the variable, from the constant term up."""
        found = []
        while not polynomial.is_zero():
            found.append(polynomial.subs({variable: 0}))
            polynomial = (polynomial - found[-1]) / self.generators[variable]
        return found

    def collected(self, factor: Factor, variable: int) -> list[Product]:
        return [self.factored(part) for part in self.coefficients(factor.polynomial, variable)]

    def from_powers(self, coefficients: Sequence[Product], variable: int) -> Sum:
        """The polynomial with these coefficients, highest power first."""
        x = self.variable(variable)
        return summed([c * x**k for k, c in enumerate(coefficients)][::-1])

    def remainder(self, polynomial: Polynomial, divisor: Polynomial, variable: int) -> Polynomial:
        """The pseudo-remainder: it vanishes wherever both do, and has a lower degree."""
        *lower, lead = self.coefficients(divisor, variable)
        while len(parts := self.coefficients(polynomial, variable)) > len(lower):
            common, shift = lead.gcd(parts[-1]), len(parts) - len(lower) - 1
            step = parts[-1] / common * self.generators[variable] ** shift
            polynomial = lead / common * polynomial - step * divisor
            if len(polynomial) > _MOST_TERMS:
                raise Unsolved(TOO_LONG)
        return polynomial


def _is_even_in(polynomial: Polynomial, signed: Iterable[int]) -> bool:
    """Whether the signed variables have only even powers, and some term has none of them."""
    rows = [[powers[v] for v in signed] for powers in polynomial.monoms()]
    return not any(k % 2 for row in rows for k in row) and not all(map(any, rows))


def sure_sign(term: Product, known: Mapping[Factor, int] | None = None) -> int:
    """The sign that the term's factors show, or 0 if it is zero or may have either."""
    signs = [(f.sign or (known or {}).get(f, 0)) ** abs(k) for f, k in term.powers]
    return math.prod(signs) * ((term.coefficient > 0) - (term.coefficient < 0))
