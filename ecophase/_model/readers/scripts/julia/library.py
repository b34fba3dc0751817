"""The functions of Julia, and of the packages for arrays that models use."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, problems, values
from ecophase._model.readers.scripts.arguments import Library
from ecophase._model.readers.scripts.formulas import ONE, ZERO, constant, number, scalar
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread, known
from ecophase._model.readers.scripts.values import CALLABLE, Array, Grid, Module, Struct, Value

LIBRARY = Library(
    {
        **dict.fromkeys(["pi", "π"], formulas.PI_VALUE),
        **{"ℯ": formulas.EULER, "true": formulas.TRUE, "false": formulas.FALSE},
        **{"Inf": formulas.INFINITY, "NaN": formulas.NOT_A_NUMBER, "nothing": None},
    }
)
rule = LIBRARY.rule
LIBRARY.refuse(problems.NOISE, "rand", "randn")


def arity(function: values.Function) -> range:
    """The numbers of arguments, other than keywords, that it takes."""
    heads = function.heads
    end = next((k for k, head in enumerate(heads) if head.kind == "spread"), len(heads))
    is_open = end < len(heads) and heads[end].text == "*"
    return range(sum(head.kind != "pair" for head in heads[:end]), 99 if is_open else end + 1)


def broadcast(function: Callable[..., Value], *operands: Value) -> Value:
    """Applies a function entry by entry. A vector is a column."""
    if not any(isinstance(x, Array | Grid) for x in operands):
        return function(*operands)
    parts = [arrays.loose_entries(x) for x in operands]
    parts = [p[:, None] if p.ndim == 1 and any(q.ndim == 2 for q in parts) else p for p in parts]
    return Array(arrays.elementwise(lambda *row: scalar(function(*row)), *parts))


#: The types that a script may ask about, each with the kinds of values that belong to it.
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["Number", "Real"], (Scalar,)),
    **{"Nothing": (type(None),), "AbstractArray": (Array, Grid)},
}
LIBRARY.update({name: Module(name) for name in _TYPES})


def is_a(x: Value, kind: Value) -> Scalar:
    if getattr(known(x), "is_unsized", False):
        raise Unread("the type of this is not known")
    if not isinstance(kind, Module) or kind.path not in _TYPES:
        raise Unread("this type is not understood")
    return number(type(x) in _TYPES[kind.path] and getattr(x, "kind", "") != "tuple")


rule("isa")(is_a)
rule("isnothing")(lambda x: is_a(x, LIBRARY["Nothing"]))
rule("typeof")(lambda x: Struct("type", {"of": x}))
rule("println", "print", "display", "show", "gr", "savefig")(lambda *arguments: None)
rule("include", "includet")(lambda run, path: run.include(path, run.scope.chain()[-1]))
LIBRARY.stop_at("error", "throw", "exit")


@rule("copy", "deepcopy", "Float64", "Float32", "float", "Array", "Vector", "Matrix", "Ref")
def _copy(x: Value) -> Value:
    if isinstance(x, Struct):
        return Struct(x.kind, {name: _copy(held) for name, held in x.slots.items()}, x.classes)
    return x.like(x.data) if isinstance(x, Array) else x


@rule("collect", "vec", "values")
def _collect(run: Interpreter, x: Value) -> Value:
    if type(x) is Grid or type(x) is Unknown:
        return x
    return run.make_list("vector", values.positional(run.items_in(x)))


@rule("SVector", "MVector", "ComponentArray", "ComponentVector", "LVector", "SLVector")
def _vector(run: Interpreter, *arguments: values.Argument) -> Value:
    if len(arguments) == 1 and not arguments[0][0] and isinstance(whole := arguments[0][1], Array):
        return Array(whole.data, "array", whole.names)
    if not all(isinstance(x, Scalar | Unknown) for _, x in arguments):
        raise Unread("components that are arrays are not understood")
    items = (run.label(x, name) if name else x for name, x in arguments)
    return Array.of(items, "array", [name for name, _ in arguments])


@rule("merge")
def _merge(run: Interpreter, first: Value, *rest: Value) -> Value:
    pairs = [pair for x in (first, *rest) for pair in run.spread(x, "**")]
    if isinstance(first, Struct):
        return Struct("dict", dict(pairs))
    return run.make_list("named", pairs)


@rule("vcat", "hcat")
def _join(called_as: str, *parts: Value) -> Value:
    data = [np.atleast_1d(arrays.loose_entries(part)) for part in parts]
    axis = 1 if called_as == "hcat" else 0
    if axis or any(each.ndim == 2 for each in data):
        data = [each if each.ndim == 2 else each[:, None] for each in data]
    return Array(arrays.checked(np.concatenate, data, axis))


def _filled(run: Interpreter, entry: Value, *sizes: Value) -> Value:
    lengths = [run.count(n) for x in sizes if not isinstance(x, CALLABLE) for n in run.items_in(x)]
    return Array(arrays.full(lengths, scalar(entry)))


rule("fill")(_filled)
rule("zeros")(lambda run, *sizes: _filled(run, ZERO, *sizes))
rule("ones")(lambda run, *sizes: _filled(run, ONE, *sizes))
rule("zero")(lambda x: broadcast(lambda _: ZERO, x))
rule("one")(lambda x: ONE)
rule("similar")(lambda x: broadcast(lambda _: formulas.NOT_A_NUMBER, x))
rule("length")(lambda x: number(arrays.length_of(x)))
rule("eachindex")(lambda x: arrays.grid(1, 1, arrays.length_of(x), True))
rule("first")(lambda run, x: run.item(x, [ONE], ""))
rule("last")(lambda run, x: run.item(x, [number(arrays.length_of(x))], ""))
rule("view")(lambda run, x, *indices: run.item(x, list(indices), "view"))
rule("tuple")(lambda *parts: Array.of(parts, "tuple"))
rule("Tuple")(lambda run, x: Array.of(run.items_in(x), "tuple"))
rule("transpose", "adjoint", "permutedims")(lambda run, x: run.operate("'", x))
rule("Diagonal", "diagm")(lambda x: Array(arrays.diagonal(np.atleast_1d(arrays.entries(x)))))
rule("dot")(lambda a, b: arrays.dot(arrays.entries(a), arrays.entries(b)))
rule("eps")(
    lambda kind=None: formulas.EPSILON if kind in (None, LIBRARY["Float64"]) else scalar(None)
)
rule("joinpath")(lambda *parts: parts[-1] if parts else None)
rule("enumerate")(lambda run, x: arrays.zipped([map(number, count(1)), run.items_in(x)], "list"))
rule("zip")(lambda run, *lists: arrays.zipped(map(run.items_in, lists), "list"))


@rule("map")
def _map(run: Interpreter, f: Value, x: Value) -> Value:
    return run.make_list("vector", values.positional(run.map_over(partial(run.apply, f), x)))


@rule("size")
def _size(run: Interpreter, x: Value, axis: Value = None) -> Value:
    lengths = Array.of(map(number, arrays.entries(x).shape), "tuple")
    return lengths if axis is None else run.item(lengths, [axis], "")


@rule("reshape")
def _reshape(run: Interpreter, x: Value, *sizes: Value) -> Value:
    shape = [-1 if type(n) is slice else run.count(n) for n in sizes]
    array = x if isinstance(x, Array) else Array(arrays.entries(x))
    return arrays.checked(array.rearranged, lambda places: places.reshape(shape, order="F"), True)


@rule("push!")
def _push(run: Interpreter, array: Value, *items: Value) -> Value:
    if not isinstance(array, Array):
        raise Unread(array if type(array) is Unknown else "this is no list")
    run.rewrite(array, Array.of([*array.items, *items]).data)
    return array


rule("mul!")(lambda run, out, a, b: run.with_item(out, [slice(None)], "", run.operate("*", a, b)))
rule("fill!", "copyto!")(lambda run, out, x: run.with_item(out, [slice(None)], "", x))


@rule("range", "LinRange")
def _range(
    run: Interpreter, start: Value, stop: Value = None, length: Value = None, *, step: Value = ONE
) -> Value:
    if length is None:
        return arrays.range_through(start, step, stop)
    if stop is None:
        return arrays.grid(constant(start), constant(step), run.count(length))
    return arrays.linspace(start, stop, run.count(length))


def _of_numbers(name: str, function: Callable[..., Scalar], *counts: int) -> None:
    """Registers a function of numbers alone, since `exp` of a matrix is another thing."""

    @rule(name)
    def apply(run: Interpreter, *parts: Value) -> Value:
        has_array = any(isinstance(part, Array) and part.data.size > 1 for part in parts)
        if len(parts) not in (counts or [1]) or has_array:
            raise Unread(f"{name} is not understood with these arguments")
        return function(*map(scalar, parts))


def quotient(a: Scalar, b: Scalar) -> Scalar:
    """a / b, rounded towards zero."""
    if a.is_dynamic:
        return formulas.divide(formulas.subtract(a, formulas.truncated_remainder(a, b)), b)
    return formulas.of_constants(lambda x, y: int(x / y), a, b, is_whole=True)


def _mod1(a: Scalar, b: Scalar) -> Scalar:
    """The remainder, but `b` in place of 0. For time that is only a moment."""
    rest = formulas.remainder(a, b)
    return b if rest.value == 0 else rest


#: For each way to round, its function of a constant and its function of time.
_ROUNDINGS: dict[str, tuple[Callable[[float], int], Callable[[Scalar], Scalar]]] = {
    "floor": (math.floor, formulas.floor),
    "ceil": (math.ceil, formulas.ceiling),
    "round": (round, formulas.nearest),
    "trunc": (math.trunc, lambda x: quotient(x, ONE)),
}
_REDUCTIONS = {{"min": "minimum", "max": "maximum"}.get(n, n): n for n in formulas.REDUCTIONS}
for _name, _function in formulas.UNARY.items():
    _of_numbers(_name, _function)


@rule(*_ROUNDINGS)
def _round(called_as: str, *parts: Value) -> Value:
    """A type for the result may come first, as in `floor(Int, x)`."""
    is_whole = len(parts) == 2 and parts[0] in (LIBRARY["Int"], LIBRARY["Int64"])
    if len(parts) != 1 and not is_whole:
        raise Unread(f"{called_as} is not understood with these arguments")
    (exact, moving), x = _ROUNDINGS[called_as], scalar(parts[-1])
    if x.is_dynamic:
        return moving(x)
    return formulas.of_constants(exact, x, is_whole=is_whole or x.type == "int")


@rule(*_REDUCTIONS)
def _reduce(run: Interpreter, called_as: str, x: Value, items: Value = None) -> Value:
    if items is not None:
        x = Array.of(run.map_over(partial(run.apply, x), items))
    return arrays.reduce_along(_REDUCTIONS[called_as], x)


rule("min", "max")(lambda called_as, *parts: formulas.extreme(called_as, map(scalar, parts)))
_of_numbers("log", lambda *parts: formulas.logarithm(*parts[::-1]), 1, 2)  # the base comes first
_of_numbers("div", quotient, 2)
_of_numbers("fld", formulas.OPERATORS["floor/"], 2)
_of_numbers("mod1", _mod1, 2)
_of_numbers("abs2", lambda x: formulas.power(x, formulas.TWO))
_of_numbers("inv", lambda x: formulas.divide(ONE, x))
for _name in ("Int", "Int64"):
    _of_numbers(_name, partial(formulas.truncated, is_whole=True))
_of_numbers("sinpi", lambda x: formulas.call_of("sin", formulas.multiply(formulas.PI_VALUE, x)))
_of_numbers("cospi", lambda x: formulas.call_of("cos", formulas.multiply(formulas.PI_VALUE, x)))
_of_numbers("mod", formulas.remainder, 2)
_of_numbers("rem", formulas.truncated_remainder, 2)
_of_numbers("clamp", formulas.clipped, 3)
_of_numbers("ifelse", formulas.choice, 3)
