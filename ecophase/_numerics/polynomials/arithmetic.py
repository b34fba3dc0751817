"""Polynomials with rational coefficients (FLINT), and their values as balls (Arb).

A variable is positive unless its ring says that it is signed. "Positive" in the names of these
functions puts no limit on a signed one.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

Polynomial: TypeAlias = fmpq_mpoly

#: A resultant takes too long beyond these products of total degrees: in up to two variables, in
#: three, and in more. So it does if that product times the coefficients' bits passes the second.
_MOST_DEGREES, _MOST_BITS = (64, 24, 12), 60_000
#: Balls have this many bits, and the second times as many more as the coefficients.
_LEAST_PRECISION, _PRECISION_FACTOR = 256, 6
_PRECISION_LOCK = threading.RLock()


class NotExact(Exception):
    """The rates are not rational, or exact algebra on them would take too long."""


def ring_of(signed: Iterable[bool]) -> fmpq_mpoly_ctx:
    names = tuple(f"{'s' if is_signed else 'x'}{i}" for i, is_signed in enumerate(signed))
    return fmpq_mpoly_ctx.get(names, "lex")


def signed_in(polynomial: Polynomial) -> frozenset[int]:
    """The signed variables of its ring."""
    return _signed(polynomial.context())


@cache
def _signed(ring: fmpq_mpoly_ctx) -> frozenset[int]:
    return frozenset(i for i, name in enumerate(ring.names()) if name[0] == "s")


def height_of(*polynomials: Polynomial) -> int:
    """The bits of the longest coefficient."""
    return max((c.height_bits() for p in polynomials for c in p.coeffs()), default=0)


def resultant(a: Polynomial, b: Polynomial, variable: int) -> Polynomial:
    degree = a.total_degree() * b.total_degree()
    variables = len(variables_of(a) | variables_of(b))
    most = _MOST_DEGREES[min(max(variables - 2, 0), 2)]
    if degree > most or degree * height_of(a, b) > _MOST_BITS:
        raise NotExact
    return a.resultant(b, variable)


@contextmanager
def precision_for(polynomials: Sequence[Polynomial]) -> Iterator[None]:
    """Work with several times more bits than the coefficients hold.

    A ball that still contains zero is then taken to be zero. FLINT keeps its precision in one
    global, so threads take turns.
    """
    bits = _LEAST_PRECISION + _PRECISION_FACTOR * height_of(*polynomials)
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def rational(value: float | Fraction) -> fmpq:
    """A float as the decimal that was typed: 0.1 is 1/10, so a double root stays double."""
    fraction = value if isinstance(value, Fraction) else Fraction(repr(float(value)))
    return fmpq(fraction.numerator, fraction.denominator)


def variables_of(polynomial: Polynomial) -> set[int]:
    return {i for i, degree in enumerate(polynomial.degrees()) if degree > 0}


def changes_sign(polynomial: Polynomial) -> bool:
    """Whether it may vanish at positive values. Coefficients of one sign rule that out."""
    if len({c > 0 for c in polynomial.coeffs()}) > 1:
        return True
    return bool((signed := signed_in(polynomial)) and signed & variables_of(polynomial))


def positive_factors(polynomial: Polynomial) -> list[Polynomial]:
    """The monic irreducible factors that may vanish where every variable is positive."""
    if not changes_sign(polynomial):
        return []
    factors = (factor for factor, _ in polynomial.factor()[1] if changes_sign(factor))
    return [factor / factor.leading_coefficient() for factor in factors]


def positive_roots(irreducible: Polynomial, variable: int) -> list[arb]:
    """The positive roots of an irreducible polynomial in one variable."""
    coefficients = [fmpq(0)] * (irreducible.degrees()[variable] + 1)
    for powers, coefficient in irreducible.terms():
        coefficients[powers[variable]] = coefficient
    if len(coefficients) == 2:
        roots = [arb(-coefficients[0] / coefficients[1])]
    else:
        # Arb proves which roots are real, and gives those an imaginary part of exactly zero.
        found = fmpq_poly(coefficients).numer().complex_roots()
        roots = [root.real for root, _ in found if root.imag.is_zero()]
    return roots if variable in signed_in(irreducible) else [root for root in roots if root > 0]


def value_at(polynomial: Polynomial, point: Sequence[arb]) -> arb:
    total = arb(0)
    for powers, term in zip(polynomial.monoms(), map(arb, polynomial.coeffs()), strict=True):
        for coordinate, power in zip(point, map(int, powers), strict=True):
            if power:
                term *= coordinate if power == 1 else coordinate**power
        total += term
    return total


def vanishes_at(polynomial: Polynomial, point: Sequence[arb]) -> bool:
    return bool(value_at(polynomial, point).contains(0))
