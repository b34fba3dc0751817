"""The functions of Julia, and of the packages for arrays that models use."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .. import arrays, formulas, problems
from ..arguments import Library
from ..formulas import ONE, ZERO, constant, number, scalar
from ..memory import Leave
from ..values import (
    CALLABLE,
    Array,
    Function,
    Grid,
    Record,
    Scalar,
    Unknown,
    Unread,
    Value,
    sequence,
    unnamed,
)

if TYPE_CHECKING:
    from .language import Julia

Pair = tuple[str, Value]

LIBRARY = Library(
    {
        **dict.fromkeys(["pi", "π"], formulas.CIRCLE),
        **{"ℯ": formulas.EULER, "true": formulas.TRUE, "false": formulas.FALSE},
        **{"Inf": formulas.INFINITY, "NaN": formulas.NOT_A_NUMBER, "nothing": None},
    }
)
rule = LIBRARY.rule
LIBRARY.refuse(problems.NOISE, "rand", "randn")


def arity(function: Function) -> range:
    """The numbers of arguments, other than keywords, that it takes."""
    heads = function.syntax.parts[0].parts
    end = next((k for k, head in enumerate(heads) if head.kind == "spread"), len(heads))
    is_open = end < len(heads) and heads[end].text == "*"
    return range(sum(head.kind != "pair" for head in heads[:end]), 99 if is_open else end + 1)


@rule("println", "print", "display", "show", "gr", "savefig")
def _nothing(run: "Julia", *arguments: Pair) -> Value:
    return None


@rule("error", "throw", "exit")
def _error(run: "Julia", *arguments: Pair) -> Value:
    raise Leave("stop")


@rule("include", "includet")
def _include(run: "Julia", path: Value) -> Value:
    run.include(path, run.top)
    return None


@rule("copy", "deepcopy", "Float64", "Float32", "float", "Array", "Vector", "Matrix", "Ref")
def _copy(run: "Julia", x: Value) -> Value:
    if isinstance(x, Record):
        return Record(x.kind, {name: _copy(run, held) for name, held in x.slots.items()}, x.of)
    return x.like(x.data) if isinstance(x, Array) else x


@rule("collect", "vec", "values")
def _collect(run: "Julia", x: Value) -> Value:
    return (
        x
        if type(x) is Grid or type(x) is Unknown
        else run.made_list("vector", unnamed(run.listed(x)))
    )


@rule("SVector", "MVector", "ComponentArray", "ComponentVector", "LVector", "SLVector")
def _vector(run: "Julia", *arguments: Pair) -> Value:
    if len(arguments) == 1 and not arguments[0][0] and isinstance(whole := arguments[0][1], Array):
        return Array(whole.data, "array", whole.names)
    if not all(isinstance(x, Scalar | Unknown) for _, x in arguments):
        raise Unread("components that are arrays are not understood")
    items = (run.labelled(x, name) if name else x for name, x in arguments)
    return sequence(items, "array", [name for name, _ in arguments])


@rule("Dict")
def _dict(run: "Julia", *pairs: Value) -> Value:
    rows = [run.listed(pair) for pair in pairs]
    if not all(len(row) == 2 and isinstance(row[0], str) for row in rows):
        raise Unread("a dictionary is understood where its keys are symbols or texts")
    return Record("dict", {key: run.labelled(x, str(key)) for key, x in rows})


@rule("merge")
def _merge(run: "Julia", first: Value, *rest: Value) -> Value:
    pairs = [pair for x in (first, *rest) for pair in run.spread(x, "**")]
    return (
        Record("dict", dict(pairs)) if isinstance(first, Record) else run.made_list("named", pairs)
    )


def _joining(name: str, axis: int) -> None:
    @rule(name)
    def join(run: "Julia", *parts: Value) -> Value:
        data = [np.atleast_1d(arrays.cell(part)) for part in parts]
        if axis or any(each.ndim == 2 for each in data):
            data = [each if each.ndim == 2 else each[:, None] for each in data]
        return Array(arrays.checked(np.concatenate, data, axis))


_joining("vcat", 0)
_joining("hcat", 1)


def _filled(run: "Julia", entry: Value, *sizes: Value) -> Value:
    lengths = [
        run.count(n) for size in sizes if not isinstance(size, CALLABLE) for n in run.listed(size)
    ]
    return Array(arrays.filled(lengths, scalar(entry)))


rule("fill")(_filled)
rule("zeros")(lambda run, *sizes: _filled(run, ZERO, *sizes))
rule("ones")(lambda run, *sizes: _filled(run, ONE, *sizes))
rule("zero")(lambda run, x: run.broadcast(lambda _: ZERO, x))
rule("one")(lambda run, x: ONE)
rule("similar")(lambda run, x: run.broadcast(lambda _: formulas.NOT_A_NUMBER, x))
rule("length")(lambda run, x: number(arrays.length_of(x)))
rule("eachindex")(lambda run, x: arrays.grid(1, 1, arrays.length_of(x), True))
rule("first")(lambda run, x: run.item(x, [ONE], ""))
rule("last")(lambda run, x: run.item(x, [number(arrays.length_of(x))], ""))
rule("view")(lambda run, x, *indices: run.item(x, list(indices), "view"))
rule("tuple")(lambda run, *parts: sequence(parts, "tuple"))
rule("Tuple")(lambda run, x: sequence(run.listed(x), "tuple"))
rule("transpose", "adjoint", "permutedims")(lambda run, x: run.operate("'", x))
rule("Diagonal", "diagm")(lambda run, x: Array(arrays.diagonal(np.atleast_1d(arrays.entries(x)))))
rule("dot")(
    lambda run, a, b: arrays.matrix_product(*(arrays.entries(x).ravel() for x in (a, b)))[()]
)
rule("eps")(
    lambda run, kind=None: formulas.EPSILON if kind in (None, LIBRARY["Float64"]) else scalar(None)
)
rule("joinpath")(lambda run, *parts: parts[-1] if parts else None)
rule("enumerate")(
    lambda run, x: sequence(
        (sequence([number(k), y], "tuple") for k, y in enumerate(run.listed(x), 1)), "list"
    )
)
rule("zip")(
    lambda run, *lists: sequence(
        (sequence(row, "tuple") for row in zip(*map(run.listed, lists), strict=False)), "list"
    )
)
rule("map")(
    lambda run, f, x: run.made_list(
        "vector", unnamed(run.mapped(lambda y: run.call(f, [("", y)]), x))
    )
)


@rule("size")
def _size(run: "Julia", x: Value, axis: Value = None) -> Value:
    lengths = sequence(map(number, arrays.entries(x).shape), "tuple")
    return lengths if axis is None else run.item(lengths, [axis], "")


@rule("reshape")
def _reshape(run: "Julia", x: Value, *sizes: Value) -> Value:
    shape = [-1 if type(n) is slice else run.count(n) for n in sizes]
    array = x if isinstance(x, Array) else Array(arrays.entries(x))
    return arrays.checked(array.moved, lambda places: places.reshape(shape, order="F"), True)


@rule("push!")
def _push(run: "Julia", own: Value, *items: Value) -> Value:
    if not isinstance(own, Array):
        raise Unread(own if type(own) is Unknown else "this is no list")
    run.rewrite(own, sequence([*own.items, *items]).data)
    return own


@rule("mul!")
def _mul(run: "Julia", out: Value, a: Value, b: Value) -> Value:
    return run.with_item(out, [slice(None)], "", run.operate("*", a, b))


rule("fill!", "copyto!")(lambda run, out, x: run.with_item(out, [slice(None)], "", x))


@rule("range", "LinRange")
def _range(
    run: "Julia", start: Value, stop: Value = None, length: Value = None, *, step: Value = ONE
) -> Value:
    if length is None:
        return arrays.through(start, step, stop)
    if stop is None:
        return arrays.grid(constant(start), constant(step), run.count(length))
    return arrays.spaced(start, stop, run.count(length))


def _of_numbers(name: str, function: Callable[..., Scalar], count: int = 1) -> None:
    """With no dot it takes no array: `exp` of a matrix is another thing."""

    @rule(name)
    def apply(run: "Julia", *parts: Value) -> Value:
        if len(parts) != count or any(
            isinstance(part, Array) and part.data.size > 1 for part in parts
        ):
            raise Unread(f"{name} is not understood with these arguments")
        return function(*map(scalar, parts))


def _reduction(name: str, own: str) -> None:
    @rule(own)
    def reduce(run: "Julia", x: Value, items: Value = None) -> Value:
        if items is not None:
            x = sequence(run.mapped(lambda item: run.call(x, [("", item)]), items))
        return arrays.reduced(name, x)


for _name, _function in formulas.OF_ONE.items():
    _of_numbers(_name, _function)
for _name in formulas.REDUCTIONS:
    _reduction(_name, {"min": "minimum", "max": "maximum"}.get(_name, _name))
rule("min")(lambda run, *parts: formulas.extreme("min", map(scalar, parts)))
rule("max")(lambda run, *parts: formulas.extreme("max", map(scalar, parts)))
_of_numbers("ceil", formulas.ceiling)
_of_numbers("abs2", lambda x: formulas.power(x, formulas.TWO))
_of_numbers("inv", lambda x: formulas.divide(ONE, x))
_of_numbers("Int", lambda x: formulas.numerical(math.trunc, x, is_whole=True))
_of_numbers("sinpi", lambda x: formulas.applied("sin", formulas.multiply(formulas.CIRCLE, x)))
_of_numbers("cospi", lambda x: formulas.applied("cos", formulas.multiply(formulas.CIRCLE, x)))
_of_numbers("mod", formulas.remainder, 2)
_of_numbers("rem", formulas.truncated_remainder, 2)
_of_numbers("clamp", formulas.clipped, 3)
_of_numbers("ifelse", formulas.choice, 3)
