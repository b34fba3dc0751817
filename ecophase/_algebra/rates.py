"""A model's rates at given parameter values, as exact ratios of polynomials in the species."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from flint import fmpq_mpoly_ctx

from .._errors import InputError
from .._model.model import Model
from .._model.tree import Equations
from .._words import listed
from .polynomials import Polynomial, rational


class Ratio:
    """A ratio of polynomials in lowest terms. Cancelling fills in a removable 0/0."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial) -> None:
        if denominator.is_zero():
            raise ZeroDivisionError
        if not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator, self.denominator = numerator, denominator

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio(
            self.numerator * other.denominator + other.numerator * self.denominator,
            self.denominator * other.denominator,
        )

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.numerator * other.numerator, self.denominator * other.denominator)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.numerator * other.denominator, self.denominator * other.numerator)

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = self.numerator ** abs(exponent), self.denominator ** abs(exponent)
        return Ratio(top, bottom) if exponent >= 0 else Ratio(bottom, top)

    def has_factor(self, variable: int) -> bool:
        return all(powers[variable] for powers in self.numerator.monoms())


def exact_rates(model: Model, values: Mapping[str, float]) -> tuple[Ratio, ...]:
    try:
        return _rates(model._equations, tuple(values.items()))
    except ZeroDivisionError:
        raise InputError(_division_by_zero(model, values)) from None


@lru_cache(maxsize=64)
def _rates(equations: Equations, values: tuple[tuple[str, float], ...]) -> tuple[Ratio, ...]:
    ring = fmpq_mpoly_ctx.get(("x", len(equations.species)), "lex")
    one = ring.constant(1)

    def constant(value: float | Fraction) -> Ratio:
        return Ratio(ring.constant(rational(value)), one)

    scope = {name: constant(value) for name, value in values}
    scope |= {name: Ratio(x, one) for name, x in zip(equations.species, ring.gens(), strict=True)}
    return tuple(equations.evaluate(scope, constant))


def _division_by_zero(model: Model, values: Mapping[str, float]) -> str:
    """Names each value whose default would mend the fault."""
    culprits = []
    for parameter in model.parameters:
        try:
            _rates(model._equations, tuple({**values, parameter.name: parameter.default}.items()))
        except ZeroDivisionError:
            continue
        culprits.append(f"{parameter.name} = {values[parameter.name]:g}")
    return f"with {listed(culprits) or 'these values'} the equations divide by zero"
