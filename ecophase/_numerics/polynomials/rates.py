"""A model's rates at given parameter values, as exact ratios of polynomials in the species."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from ecophase._base.errors import InputError
from ecophase._base.words import listed
from ecophase._model.expressions.timing import at_time_zero, delays_at
from ecophase._model.expressions.tree import FUNCTIONS, Equations
from ecophase._model.model import Model
from .arithmetic import NotExact, Polynomial, rational, ring_of

#: Exact algebra gives way to numerics at a product with more pairs of terms, a higher total
#: degree, or more bits in its leading coefficient than these.
_MOST_PRODUCTS, _MOST_DEGREE, _MOST_BITS = 4000, 24, 6000
#: The whole powers that are multiplied out.
_POWERS = range(-100, 101)


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_PRODUCTS or a.total_degree() + b.total_degree() > _MOST_DEGREE:
        raise NotExact
    product = a * b
    if not product.is_zero() and product.leading_coefficient().height_bits() > _MOST_BITS:
        raise NotExact
    return product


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
        if self.denominator == other.denominator:
            return Ratio(self.numerator + other.numerator, self.denominator)
        top = _times(self.numerator, other.denominator) + _times(other.numerator, self.denominator)
        return Ratio(top, _times(self.denominator, other.denominator))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        top = _times(self.numerator, other.numerator)
        if other.denominator.is_one():
            return Ratio(top, self.denominator)
        return Ratio(top, _times(self.denominator, other.denominator))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        top = _times(self.numerator, other.denominator)
        return Ratio(top, _times(self.denominator, other.numerator))

    def __pow__(self, exponent: int) -> "Ratio":
        top = bottom = self.numerator.context().constant(1)
        for _ in range(abs(exponent)):
            top, bottom = _times(top, self.numerator), _times(bottom, self.denominator)
        return Ratio(top, bottom) if exponent >= 0 else Ratio(bottom, top)

    @property
    def constant(self) -> float | None:
        if not (self.numerator.is_constant() and self.denominator.is_constant()):
            return None
        return float(sum(self.numerator.coeffs()) / self.denominator.leading_coefficient())

    def has_factor(self, variable: int) -> bool:
        return all(powers[variable] for powers in self.numerator.monoms())


def exact_rates(model: Model, values: Mapping[str, float]) -> tuple[Ratio, ...] | None:
    """The rates, or None unless they are ratios of moderate polynomials in the species alone.

    Raises `InputError` if the values make the equations meaningless.
    """
    delays_at(model._equations, values)  # refuses a negative one
    try:
        rates = _rates(at_time_zero(model._equations), tuple(values.items()))
        return None if model._equations.is_timed else rates
    except ZeroDivisionError:
        raise InputError(f"with {_culprits(model, values)} the equations divide by zero") from None
    except (ValueError, OverflowError):
        raise InputError(f"with {_culprits(model, values)} a term has no real value") from None


@lru_cache(maxsize=64)
def _rates(equations: Equations, values: tuple[tuple[str, float], ...]) -> tuple[Ratio, ...] | None:
    ring = ring_of(unit > 0 for unit in equations.units)
    one = ring.constant(1)

    def constant(value: float | Fraction) -> Ratio:
        return Ratio(ring.constant(rational(value)), one)

    def call(function: str, *arguments: Ratio) -> Ratio:
        numbers = [argument.constant for argument in arguments]
        if function == "pow" and numbers[1] is not None and numbers[1] in _POWERS:
            return arguments[0] ** int(numbers[1])
        if function == "less" and (gap := (arguments[0] - arguments[1]).constant) is not None:
            return arguments[2 if gap < 0 else 3]
        if None in numbers:
            raise NotExact
        return constant(FUNCTIONS[function](*numbers))

    scope = {name: constant(value) for name, value in values}
    scope |= {name: Ratio(x, one) for name, x in zip(equations.species, ring.gens(), strict=True)}
    try:
        return tuple(equations.evaluate(scope, constant, call))
    except NotExact:
        return None


def _culprits(model: Model, values: Mapping[str, float]) -> str:
    """A phrase that names each value whose default would make the equations meaningful."""
    culprits, equations = [], at_time_zero(model._equations)
    for parameter in model.parameters:
        try:
            _rates(equations, tuple({**values, parameter.name: parameter.default}.items()))
        except (ArithmeticError, ValueError):
            continue
        culprits.append(f"{parameter.name} = {values[parameter.name]:g}")
    return listed(culprits) or "these values"
