"""Proving signs. A sign that cannot be proved is 0, so nothing here can make a condition wrong."""

from collections.abc import Iterable

from ecophase._numerics.polynomials.arithmetic import Polynomial
from .field import Field, sure_sign
from .products import Factor, Product, Sum, product

#: Terms of the two polynomials in an attempt to prove one positive from the other.
_MOST_TERMS = 60
#: The degree, in the variable that is substituted for, up to which that is tried. Each degree costs
#: a further product of polynomials, and a sign that is not proved only stays as a condition.
_MOST_DEGREE = 3


class Assumptions:
    """What is known to be positive, beyond the densities and the parameters."""

    def __init__(self, field: Field, positive: Iterable[Product] = ()) -> None:
        self.field = field
        self._given: dict[Factor, int] = {}
        self._proved: dict[Factor, int] = {}
        #: Facts with several factors, none of whose signs is known.
        self._products: list[Product] = []
        for term in positive:
            self.assume(term)

    def assume(self, positive: Product) -> None:
        rest = self.reduced(positive)
        if len(odd := [factor for factor, k in rest.powers if k % 2]) == 1:
            self._given[odd[0]] = odd[0].orientation = int(rest.coefficient)
            self._proved.clear()
        elif odd:
            self._products.append(rest)

    def reduced(self, term: Product) -> Product:
        """A polynomial with the same sign, without the factors whose signs are known."""
        best = self._without_known(term)
        for fact in self._products:
            if set(fact.factors) <= set(best.factors):
                best = self._without_known(best / fact)
        return best

    def _without_known(self, term: Product) -> Product:
        known = [(f, k) for f, k in term.powers if self._factor_sign(f)]
        sign = sure_sign(product(term.coefficient, known), self._proved)
        others = ((f, k) for f, k in term.powers if not self._factor_sign(f))
        return product(sign, ((f, k % 2 or (2 if k > 0 else 0)) for f, k in others))

    def sign(self, term: Product) -> int:
        is_sure = all(map(self._factor_sign, term.factors))
        return sure_sign(term, self._proved) if is_sure else sure_sign(self.reduced(term))

    def sum_sign(self, terms: Sum) -> int:
        """The sign that all terms share. A square may be zero, so it needs another beside it."""
        odd = [
            product(t.coefficient, ((f, k) for f, k in t.powers if k % 2 or k < 0)) for t in terms
        ]
        signs = set(map(self.sign, odd))
        return signs.pop() if len(signs) == 1 and any(map(self.sign, terms)) else 0

    def _factor_sign(self, factor: Factor) -> int:
        if factor.sign:
            return 1
        if factor not in self._proved:
            self._proved[factor] = self._given.get(factor, 0)  # which ends a circular proof
            self._proved[factor] = self._proved[factor] or self._proof(factor)
        return self._proved[factor]

    def _proof(self, factor: Factor) -> int:
        by_form = map(self.sum_sign, factor.forms)
        by_fact = (self._sign_from(factor, fact, sign) for fact, sign in self._given.items())
        return next(filter(None, by_form), 0) or next(filter(None, by_fact), 0)

    def _sign_from(self, factor: Factor, fact: Factor, sign: int) -> int:
        """Let t be the positive fact, and solve that for a variable in which it is linear.

        If the factor then has coefficients of one sign, it has that sign.
        """
        field, shared = self.field, fact.degrees.keys() & factor.degrees.keys()
        is_long = len(factor.polynomial) + len(fact.polynomial) > _MOST_TERMS
        if is_long or not {*fact.degrees, *factor.degrees} <= field.positive:
            return 0
        for v in (v for v in shared if fact.degrees[v] == 1 and factor.degrees[v] <= _MOST_DEGREE):
            low, lead = field.coefficients(sign * fact.polynomial, v)
            if not (direction := coefficient_sign(lead)):
                continue
            parts = field.coefficients(factor.polynomial, v)
            top, bottom = direction * (field.generators[v] - low), direction * lead
            terms = (c * top**k * bottom ** (len(parts) - 1 - k) for k, c in enumerate(parts))
            if found := coefficient_sign(sum(terms, field.ring.constant(0))):
                return found
        return 0


def coefficient_sign(polynomial: Polynomial) -> int:
    """The sign that all coefficients share, or else 0."""
    signs = {1 if c > 0 else -1 for c in polynomial.coeffs()}
    return signs.pop() if len(signs) == 1 else 0
