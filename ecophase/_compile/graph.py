"""An expression graph with hash-consing: equal terms are one object.

Sharing keeps a derivative within a small multiple of the size of what it differentiates, and no
walk recurses, so neither a deep nor a repetitive model can cost more than its length suggests.
"""

import math
import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from ecophase._base.errors import InputError

T = TypeVar("T")

#: Terms in one graph, which bounds the time and memory that typed equations can take.
MOST_TERMS = 150_000
#: Beyond this many operations in a tape, a browser would be slower than the server's machine code.
MOST_STEPS = 4000

_FOLDED = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}


class Term:
    """A node of a graph. `detail` is a constant's value, or an input's array and index."""

    __slots__ = ("arguments", "detail", "graph", "number", "operation")

    def __init__(
        self, graph: "Graph", operation: str, arguments: tuple["Term", ...], detail: object
    ) -> None:
        self.graph, self.operation = graph, operation
        self.arguments, self.detail = arguments, detail
        #: Its place in a topological order: higher than that of every argument.
        self.number = len(graph.terms)

    @property
    def constant(self) -> float | None:
        return self.detail if isinstance(self.detail, float) else None

    def __add__(self, other: "Operand") -> "Term":
        return self.graph.apply("add", self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return self.graph.apply("sub", self, other)

    def __mul__(self, other: "Operand") -> "Term":
        return self.graph.apply("mul", self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return self.graph.apply("div", self, other)

    def __rsub__(self, other: float) -> "Term":
        return self.graph.apply("sub", other, self)

    def __rtruediv__(self, other: float) -> "Term":
        return self.graph.apply("div", other, self)

    def __neg__(self) -> "Term":
        return self * -1.0

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "Term":
        if exponent < 0:
            return 1 / self**-exponent
        if exponent == 0:
            return self.graph.term(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


Operand = Term | float


class Graph:
    """A set of shared terms. Besides arithmetic and the C library's functions, its operations are

    less(a, b, c, d)  c if a < b, else d
    scale(a, b)       a * b, but 0 if b is 0 even when a is infinite
    fma(a, b, c)      a * b + c
    root(a, b)        a ** b to within a tenth, for a > 0 and |b| < 1
    """

    def __init__(self) -> None:
        self.terms: dict[tuple[object, ...], Term] = {}

    def term(self, value: Operand | Fraction) -> Term:
        return value if isinstance(value, Term) else self._node("constant", (), float(value) + 0.0)

    def inputs(self, array: str, count: int, first: int = 0) -> list[Term]:
        return [self._node("input", (), (array, first + i)) for i in range(count)]

    def total(self, terms: Iterable[Operand]) -> Term:
        return self.term(sum(terms, self.term(0)))

    def apply(self, operation: str, *operands: Operand) -> Term:
        """The term for an operation, after constant folding and the identities of 0 and 1."""
        arguments = tuple(map(self.term, operands))
        match operation, arguments:
            case "min", (a, b):
                return self.apply("less", b, a, b, a)
            case "max", (a, b):
                return self.apply("less", a, b, b, a)
            case "abs", (a,):
                return self.apply("less", a, 0, -a, a)
            case "acos", (a,) if a.detail == -1:
                return self.term(math.pi)
            case "log10", (a,):
                return self.apply("log", a) / math.log(10)
            case "less", (_, _, c, d) if c is d:
                return c
            case "fma", (a, b, c) if c.detail == 0 or {a.constant, b.constant} & {0, 1}:
                return a * b + c
            case _, (a, b) if operation in _FOLDED and None not in (a.constant, b.constant):
                return self.term(_FOLDED[operation](a.constant, b.constant))
            case "mul" | "scale", (a, b) if a.detail == 0 or b.detail == 0:
                return self.term(0)
            case ("add" | "sub", (a, b)) if b.detail == 0:
                return a
            case "mul" | "div" | "scale", (a, b) if b.detail == 1:
                return a
            case "div", (a, _) if a.detail == 0:
                return a
            case "add" | "mul", (a, b) if a.detail == (1 if operation == "mul" else 0):
                return b
            case "add" | "mul", (a, b) if a.number > b.number:
                arguments = b, a
        return self._node(operation, arguments, None)

    def _node(self, operation: str, arguments: tuple[Term, ...], detail: object) -> Term:
        key = operation, arguments, detail
        if key not in self.terms:
            if len(self.terms) >= MOST_TERMS:
                raise InputError("these equations are too large for this analysis")
            self.terms[key] = Term(self, operation, arguments, detail)
        return self.terms[key]


def subterms(terms: Iterable[Term], known: Container[Term] = ()) -> list[Term]:
    """The terms and all their subterms in topological order. The walk stops at the `known`."""
    waiting = [term for term in terms if term not in known]
    seen = set(waiting)
    while waiting:
        fresh = {term for term in waiting.pop().arguments if term not in known} - seen
        seen |= fresh
        waiting += fresh
    return sorted(seen, key=lambda term: term.number)


def bottom_up(
    terms: Sequence[Term], rule: Callable[[Term, list[T]], T], known: Mapping[Term, T] = {}
) -> list[T]:
    """Each term's value, where `rule` gives one from a term and the values of its arguments."""
    values = dict(known)
    for term in subterms(terms, known):
        values[term] = rule(term, [values[argument] for argument in term.arguments])
    return [values[term] for term in terms]


def dependents(terms: Iterable[Term], variables: Iterable[Term]) -> set[Term]:
    """The variables, and the terms that depend on them. The `terms` are in topological order."""
    found = set(variables)
    for term in terms:
        if not found.isdisjoint(term.arguments):
            found.add(term)
    return found


class NoTape(Exception):
    """The terms are too many, or hold a constant that JSON cannot."""


def tape(
    results: Sequence[Term], species: Sequence[Term], parameters: Sequence[Term]
) -> dict[str, Any]:
    """The terms as plain data, for the page's own engine to run (see assets/engine/tape.js).

    A tape holds numbers and the names of our operations, and nothing that a user typed.
    """
    terms = subterms(results)
    constants = [term for term in terms if term.constant is not None]
    moving = dependents(terms, species)
    # The sort is stable, so each step still follows its arguments.
    steps = sorted((term for term in terms if term.arguments), key=lambda term: term in moving)
    if len(steps) > MOST_STEPS or not all(math.isfinite(c.constant or 0) for c in constants):
        raise NoTape
    slots = {term: k for k, term in enumerate([*species, *parameters, *constants, *steps])}
    return {
        "constants": [term.constant for term in constants],
        "steps": [[term.operation, *(slots[a] for a in term.arguments)] for term in steps],
        "fixed": sum(term not in moving for term in steps),
        "results": [slots[term] for term in results],
    }
