"""Equations as trees, and the one walk that gives them a value in any kind of arithmetic."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Number:
    text: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Negative:
    operand: "Node"


@dataclass(frozen=True)
class Power:
    base: "Node"
    exponent: int


@dataclass(frozen=True)
class Binary:
    symbol: str
    left: "Node"
    right: "Node"


Node = Number | Name | Negative | Power | Binary

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def names_in(node: Node) -> Iterator[str]:
    match node:
        case Name(name):
            yield name
        case Negative(inner) | Power(inner, _):
            yield from names_in(inner)
        case Binary(_, left, right):
            yield from names_in(left)
            yield from names_in(right)


def evaluate(node: Node, scope: Mapping[str, Any], number: Callable[[Fraction], Any]) -> Any:
    match node:
        case Binary(symbol, left, right):
            return _OPERATIONS[symbol](
                evaluate(left, scope, number), evaluate(right, scope, number)
            )
        case Name(name):
            return scope[name]
        case Number(text):
            return number(Fraction(text))
        case Negative(operand):
            return -evaluate(operand, scope, number)
        case Power(base, exponent):
            return evaluate(base, scope, number) ** exponent


@dataclass(frozen=True)
class Equations:
    """Each helper comes after those it uses. The rates are in the order of the species."""

    helpers: tuple[tuple[str, Node], ...]
    rates: tuple[tuple[str, Node], ...]

    @property
    def species(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.rates)

    @property
    def parameters(self) -> tuple[str, ...]:
        """Every name that the equations use and do not define, in order of first use."""
        lines = self.helpers + self.rates
        defined = {name for name, _ in lines}
        used = (name for _, node in lines for name in names_in(node))
        return tuple(dict.fromkeys(name for name in used if name not in defined))

    def evaluate(self, scope: Mapping[str, T], number: Callable[[Fraction], T]) -> list[T]:
        """The rates, given a value for each species and parameter and a maker of constants."""
        known = dict(scope)
        for name, node in self.helpers:
            known[name] = evaluate(node, known, number)
        return [evaluate(node, known, number) for _, node in self.rates]
