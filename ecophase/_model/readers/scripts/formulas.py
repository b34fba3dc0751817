"""Arithmetic on single numbers, which gives the formula and, where there is one, the value."""

import math
import operator
from collections.abc import Callable, Iterable
from functools import partial, reduce
from itertools import permutations
from typing import Any

from ecophase._base.errors import TextError
from ecophase._base.numbers import exact_text
from ecophase._model.expressions import tree
from ecophase._model.expressions.tree import Binary, Call, Negative, Node, Number, Power
from ecophase._model.readers import limits
from ecophase._model.readers.xppaut_formulas import angle
from .scalars import Scalar, Symbol, Unknown, Unread
from .values import Array, Grid, Value

#: A longer formula of numbers alone becomes its value.
_SHORT = 12
_VALUES: dict[str, Callable[..., float]] = tree.FUNCTIONS | tree.OPERATIONS | {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq,
    "!=": operator.ne, "and": lambda a, b: bool(a and b), "or": lambda a, b: bool(a or b),
    "not": operator.not_, "neg": operator.neg, "if": lambda test, a, b: a if test else b,
    "heav": lambda u: u >= 0, "sign": lambda u: (u > 0) - (u < 0),
}  # fmt: skip
_KEEP_WHOLE = ("+", "-", "*", "neg", "abs", "min", "max")
_OVERFLOW = "this has no value that a computer can hold"
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def number(value: float, kind: Any = None) -> Scalar:
    kind = kind or {bool: "bool", int: "int"}.get(type(value), "float")
    return Scalar(tree.number_of(value), float(value), kind)


def literal(text: str) -> Scalar:
    node = Number(text if len(text) <= limits.MOST_NAME else exact_text(float(text)))
    return Scalar(node, float(text), "int" if text.isdigit() else "float")


ZERO, ONE, TWO, HALF = number(0), number(1), number(2), number(0.5)
FALSE, TRUE = number(False), number(True)
INFINITY, NOT_A_NUMBER = number(math.inf), number(math.nan)
EPSILON, PI_VALUE = number(2.0**-52), Scalar(tree.PI, math.pi, size=3)
EULER = Scalar(Call("exp", (ONE.node,)), math.e, size=2)
NOW = Scalar(tree.TIME, None, is_dynamic=True)


def variable(symbol: Symbol) -> Scalar:
    return Scalar(symbol, None, is_dynamic=True, has_symbols=True)


def scalar(value: Value) -> Scalar:
    if type(value) is Scalar:
        return value
    if type(value) is Unknown:
        if not value.is_constant or not value.name:
            raise Unread(value)
        return Scalar(value.symbol, None, has_symbols=True, is_unsized=True)
    if type(value) is Array and value.data.size == 1:
        return scalar(value.items[0])
    if type(value) is Grid and value.count == 1:
        return number(value.first)
    what = "a list" if isinstance(value, Array | Grid) else "something else"
    raise Unread(f"a number is needed here, and this is {'text' if type(value) is str else what}")


def symbols_in(node: Node) -> list[Symbol]:
    """The symbols of a formula and of their definitions, oldest first."""
    found, waiting = dict[str, Symbol](), [node]
    while waiting:
        for part in tree.nodes_in(waiting.pop()):
            if isinstance(part, Symbol) and part.name not in found:
                found[part.name] = part
                if part.body:
                    waiting.append(part.body.node)
        if len(found) > limits.MOST_NODES:
            raise Unread("this takes too many steps to write out")
    return sorted(found.values(), key=lambda symbol: int(symbol.name))


def doubt_in(x: Scalar) -> Unknown | str:
    """Why the scalar has no value."""
    doubts = (symbol.doubt for symbol in symbols_in(x.node) if symbol.doubt)
    doubt: TextError | None = None if x.is_dynamic else next(doubts, None)
    return Unknown(doubt, True) if doubt else "this must not depend on the state or on time"


def constant(value: Value) -> float:
    if (x := scalar(value)).value is None:
        raise Unread(doubt_in(x))
    return x.value


def whole_number(value: Value) -> int:
    if not (x := constant(value)).is_integer():
        raise Unread(f"a whole number is needed here, and this is {x:g}")
    return int(x)


def inline(x: Scalar) -> None:
    """Inlines the parameters in `x`: they shape the equations, as a count of species does."""
    if x.has_symbols and not (isinstance(x.node, Symbol) and x.node.is_inline):
        for symbol in symbols_in(x.node):
            symbol.is_inline |= symbol.body is not None


def is_literal(x: Scalar, value: float) -> bool:
    return x.value == value and not x.has_symbols


def _operation(name: str, node: Node, *parts: Scalar) -> Scalar:
    """The result of an operation, with its type inferred and its constants folded."""
    size, is_dynamic, has_symbols, is_unsized, are_whole = 1, False, False, False, True
    values = []
    for part in parts:
        size += part.size
        is_dynamic |= part.is_dynamic
        has_symbols |= part.has_symbols
        is_unsized |= part.is_unsized
        are_whole &= part.type != "float"
        values.append(part.value)
    kind: Any = "int" if are_whole and name in _KEEP_WHOLE else "float"
    kind, value = "bool" if name in tree.CONDITIONS else kind, None
    if None not in values:
        try:
            value = float(_VALUES[name](*values))
        except (ArithmeticError, ValueError):
            raise Unread(_OVERFLOW) from None
        is_short = size <= _SHORT and kind == "float" and all(map(math.isfinite, values))  # type: ignore[arg-type]
        if size > limits.MOST_DEPTH or not (has_symbols or is_short):
            return number(value, kind)
    if size > limits.MOST_NODES:
        raise Unread(f"written out, a model may hold {limits.MOST_NODES:,} numbers and operations")
    return Scalar(node, value, kind, size, is_dynamic, has_symbols, is_unsized)


def _is_infinite(x: Scalar) -> bool:
    return x.value is not None and math.isinf(x.value)


def negative(x: Scalar) -> Scalar:
    return _operation("neg", Negative(x.node), x)


def add(a: Scalar, b: Scalar) -> Scalar:
    if is_literal(a, 0) and (b.is_dynamic or b.has_symbols):
        return b
    if is_literal(b, 0) and (a.is_dynamic or a.has_symbols):
        return a
    return _operation("+", Binary("+", a.node, b.node), a, b)


def subtract(a: Scalar, b: Scalar) -> Scalar:
    if is_literal(b, 0) and a.value is None:
        return a
    return _operation("-", Binary("-", a.node, b.node), a, b)


def multiply(a: Scalar, b: Scalar) -> Scalar:
    for factor, other in ((a, b), (b, a)):
        if not factor.has_symbols and (other.value is None or other.has_symbols):
            if factor.value == 0 and not other.is_unsized:
                return number(0.0)
            if factor.value == 1:
                return other._replace(type="float") if factor.type == "float" else other
    return _operation("*", Binary("*", a.node, b.node), a, b)


def divide(a: Scalar, b: Scalar) -> Scalar:
    if _is_infinite(b) and not _is_infinite(a):
        return number(0.0)
    if is_literal(b, 1) and a.is_dynamic:
        return a._replace(type="float")
    return _operation("/", Binary("/", a.node, b.node), a, b)


def power(base: Scalar, exponent: Scalar) -> Scalar:
    if base.node is EULER.node:
        return call_of("exp", exponent)
    size = None if exponent.has_symbols else exponent.value
    if size is not None and abs(size) > limits.MOST_EXPONENT:
        return number(constant(_operation("pow", base.node, base, exponent)))
    is_whole = size is not None and size.is_integer()
    node = Power(base.node, int(size or 0)) if is_whole else Call("pow", (base.node, exponent.node))
    result = _operation("pow", node, base, exponent)
    return result._replace(type="int") if base.type == exponent.type == "int" else result


def call_of(name: str, *parts: Scalar) -> Scalar:
    """A call of one of the functions of plain equations."""
    return _operation(name, Call(name, tuple(part.node for part in parts)), *parts)


def _is_guard(x: Scalar, bound: Node) -> bool:
    """Scripts keep a density from going below zero, which ours does not do anyway."""
    if isinstance(x.node, Symbol) and x.node.is_density and _is_zero(bound):
        x.node.was_guarded = True
        return True
    return False


def _is_zero(node: Node) -> bool:
    return isinstance(node, Number) and not float(node.text)


def extreme(name: str, parts: Iterable[Scalar]) -> Scalar:
    def of_two(a: Scalar, b: Scalar) -> Scalar:
        for bound, other in ((a, b), (b, a)):
            if _is_infinite(bound):
                return other if ((bound.value or 0) > 0) == (name == "min") else bound
            if name == "max" and _is_guard(other, bound.node):
                return other
        return call_of(name, a, b)

    if not (listed := list(parts)):
        raise Unread(f"{name} of nothing has no value")
    return reduce(of_two, listed)


def clipped(x: Scalar, low: Scalar, high: Scalar) -> Scalar:
    return extreme("min", [extreme("max", [x, low]), high])


def compare(symbol: str, a: Scalar, b: Scalar) -> Scalar:
    if _is_infinite(a) != _is_infinite(b):
        return number(_VALUES[symbol](*(x.value if _is_infinite(x) else 0 for x in (a, b))))
    if symbol in _MIRRORED and b.cycle and not a.is_dynamic:
        return compare(_MIRRORED[symbol], b, a)
    if symbol in _MIRRORED and a.cycle and not b.is_dynamic:
        return _in_season(symbol, *a.cycle, b)
    return call_of(symbol, a, b)


def _in_season(symbol: str, time: Scalar, period: Scalar, length: Scalar) -> Scalar:
    """The remainder is below the length where a cosine, centred on that season, is high.

    So the switch is the zero of a smooth function, which the integrators can locate.
    """
    length = clipped(length, ZERO, period)
    length = length if length.has_symbols else number(constant(length))
    phase = divide(multiply(PI_VALUE, subtract(multiply(TWO, time), length)), period)
    level = call_of("cos", divide(multiply(PI_VALUE, length), period))
    return call_of(">=" if symbol[0] == "<" else "<", call_of("cos", phase), level)


def logical(name: str, *parts: Scalar) -> Scalar:
    """The operation "and", "or" or "not"."""
    for part, other in permutations(parts, 2):
        if part.value is not None and not part.has_symbols:
            return number(name == "or") if bool(part.value) == (name == "or") else truth(other)
    return call_of(name, *parts)


def truth(x: Scalar) -> Scalar:
    return x if x.type == "bool" else call_of("!=", x, ZERO)


def choice(test: Scalar, yes: Scalar, no: Scalar) -> Scalar:
    if test.value is not None and not test.has_symbols:
        return yes if test.value else no
    if yes is no or (yes.size == no.size < _SHORT and yes.node == no.node):
        return yes
    if isinstance(test.node, Call) and test.node.function in _MIRRORED:
        kept, other = (yes, no) if test.node.function[0] == ">" else (no, yes)
        left, right = test.node.arguments
        if left is kept.node and _is_zero(right) and _is_guard(kept, other.node):
            return kept
    return call_of("if", test, yes, no)._replace(type=yes.type if yes.type == no.type else "float")


def has_inequality(x: Scalar) -> bool:
    trees = [x.node, *(symbol.body.node for symbol in symbols_in(x.node) if symbol.body)]
    return any(any(tree.calls_in(node, _MIRRORED)) for node in trees)


def _is_of_time(x: Scalar) -> bool:
    return x.is_dynamic and all(symbol.body or symbol.doubt for symbol in symbols_in(x.node))


def remainder(a: Scalar, b: Scalar) -> Scalar:
    """a mod b, with the divisor's sign. That of time is the angle of a point on a circle."""
    if not a.is_dynamic and not b.is_dynamic:
        return of_constants(operator.mod, a, b, is_whole=a.type == b.type == "int")
    if b.is_dynamic or not _is_of_time(a) or (b.value is not None and b.value <= 0):
        raise Unread("a remainder is supported only of time, by a constant period")
    phase = divide(multiply(multiply(TWO, PI_VALUE), a), b)
    sine, cosine = call_of("sin", phase), call_of("cos", phase)
    # Each arc function is used only where its slope is finite.
    quarter = divide(PI_VALUE, TWO)
    near = call_of("atan", divide(sine, add(ONE, call_of("abs", cosine))))
    right = choice(compare("<", sine, ZERO), add(PI_VALUE, near), near)
    half_turn = choice(compare("<", cosine, ZERO), subtract(quarter, near), right)
    return divide(multiply(b, half_turn), PI_VALUE)._replace(cycle=(a, b))


def truncated_remainder(a: Scalar, b: Scalar) -> Scalar:
    """The remainder with the dividend's sign. Time itself is not negative."""
    if a.node is tree.TIME:
        return remainder(a, b)
    return of_constants(math.fmod, a, b, is_whole=a.type == b.type == "int")


def truncated(x: Scalar, is_whole: bool = False) -> Scalar:
    return of_constants(math.trunc, x, is_whole=is_whole)


def floor(x: Scalar) -> Scalar:
    if not x.is_dynamic:
        return of_constants(math.floor, x, is_whole=x.type == "int")
    if not _is_of_time(x):
        raise Unread("rounding is not supported, except of time")
    return subtract(x, remainder(x, ONE))


def nearest(x: Scalar) -> Scalar:
    """Rounds a formula of time, for which it does not matter where a half goes."""
    return floor(add(x, HALF))


def ceiling(x: Scalar) -> Scalar:
    return negative(floor(negative(x)))


def of_constants(function: Callable[..., float], *parts: Value, is_whole: bool = False) -> Scalar:
    """A function that equations lack. It is worked out, and so needs constants."""
    if any(scalar(part).is_dynamic for part in parts):
        raise Unread("this function is supported only of constants, and not of the state or time")
    try:
        return number(float(function(*map(constant, parts))), "int" if is_whole else "float")
    except (ArithmeticError, ValueError):
        raise Unread(_OVERFLOW) from None


def arc_tangent(y: Scalar, x: Scalar) -> Scalar:
    if y.value is not None and x.value is not None:
        return of_constants(math.atan2, y, x)
    both = _operation("+", angle(y.node, x.node), y, x)
    return both._replace(size=4 * both.size, type="float")


def total(parts: Iterable[Scalar]) -> Scalar:
    listed = list(parts)
    return reduce(add, listed) if listed else ZERO


def product(parts: Iterable[Scalar]) -> Scalar:
    return reduce(multiply, parts, ONE)


def interpolated(x: Scalar, knots: list[Scalar], values: list[Scalar]) -> Scalar:
    """Linear interpolation, constant beyond the knots, as a sum of ramps."""
    at = [constant(knot) for knot in knots]
    if len(at) != len(values) or not at or any(map(operator.ge, at, at[1:])):
        raise Unread("a table needs one value for each of its rising knots")
    result = values[0]
    for k in range(1, len(at)):
        slope = divide(subtract(values[k], values[k - 1]), subtract(knots[k], knots[k - 1]))
        run = subtract(clipped(x, knots[k - 1], knots[k]), knots[k - 1])
        result = add(result, multiply(slope, run))
    return result


def logarithm(x: Scalar, base: Scalar | None = None) -> Scalar:
    return call_of("log", x) if base is None else divide(call_of("log", x), call_of("log", base))


def where(test: Scalar, yes: Scalar, no: Scalar) -> Scalar:
    return choice(truth(test), yes, no)


#: Functions of one number, under the names that most of the languages give them.
UNARY: dict[str, Callable[[Scalar], Scalar]] = {
    **{name: partial(call_of, name) for name in {*tree.FUNCTIONS, "sign"} - {"pow", "min", "max"}},
    "expm1": lambda x: subtract(call_of("exp", x), ONE),
    "log1p": lambda x: call_of("log", add(ONE, x)),
    "log2": lambda x: logarithm(x, TWO),
    "floor": floor,
}
OPERATORS: dict[str, Callable[..., Scalar]] = {
    "+": add, "-": subtract, "*": multiply, "/": divide, "^": power, "neg": negative,
    **{word: partial(logical, word) for word in ("and", "or", "not")}, "mod": remainder,
    "floor/": lambda a, b: floor(divide(a, b))._replace(type=max(a.type, b.type, key=len)),
    "min": lambda a, b: extreme("min", [a, b]), "max": lambda a, b: extreme("max", [a, b]),
    **{symbol: partial(compare, symbol) for symbol in tree.COMPARISONS},
}  # fmt: skip
REDUCTIONS: dict[str, Callable[[list[Scalar]], Scalar]] = {
    "sum": total, "prod": product, "mean": lambda parts: divide(total(parts), number(len(parts))),
    "min": partial(extreme, "min"), "max": partial(extreme, "max"),
    "any": lambda parts: reduce(OPERATORS["or"], parts, FALSE),
    "all": lambda parts: reduce(OPERATORS["and"], parts, TRUE),
}  # fmt: skip
