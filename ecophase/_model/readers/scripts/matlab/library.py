"""MATLAB's matrices, and its functions."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, problems, values
from ecophase._model.readers.scripts.arguments import Library
from ecophase._model.readers.scripts.formulas import ONE, ZERO, constant, number, scalar
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.problems import ends_of
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread, known, text_in
from ecophase._model.readers.scripts.values import ABSENT, Array, Entries, Grid, Struct, Value

LIBRARY = Library(
    {
        **{"pi": formulas.PI_VALUE, "e": formulas.EULER, "eps": formulas.EPSILON},
        **{"true": formulas.TRUE, "false": formulas.FALSE},
        **dict.fromkeys(["Inf", "inf"], formulas.INFINITY),
        **dict.fromkeys(["NaN", "nan", "NA"], formulas.NOT_A_NUMBER),
        **{"realmax": number(sys.float_info.max), "realmin": number(sys.float_info.min)},
    }
)
rule = LIBRARY.rule
LIBRARY.refuse(problems.NOISE, "rand", "randn", "randi", "normrnd", "poissrnd", "unifrnd")


def matrix(value: Value) -> Entries:
    if getattr(value, "kind", "array") != "array" or isinstance(value, str):
        raise Unread("a number is needed here, and this is something else")
    if type(value) is Grid and value.is_long:  # a transpose has not been kept
        raise Unread("a long range is understood only as the times")
    return np.atleast_2d(arrays.operand(value))


def squeeze(data: Entries) -> Value:
    return data.ravel()[0] if data.size == 1 else Array(data)


def broadcast(function: Callable[..., Scalar], *operands: Value) -> Value:
    if not any(isinstance(x, Array | Grid) for x in operands):
        return function(*map(scalar, operands))
    parts = (
        matrix(x) if isinstance(x, Array | Grid) else arrays.loose_entries(x) for x in operands
    )
    return squeeze(arrays.elementwise(function, *parts))


def concatenate(parts: Sequence[Value], axis: int) -> Value:
    """Concatenates along an axis. An unknown counts as one number if it is named or dynamic."""
    if len(parts) == 1:
        return parts[0]
    if parts and all(isinstance(part, str) for part in parts):
        return "".join(map(str, parts))[:200]
    if any(type(part) is Grid and part.is_long for part in parts):
        ends = [ends_of(x) if arrays.length_of(x) > 1 else (constant(x),) * 2 for x in parts]
        return Grid(ends[0][0], ends[-1][1], sum(map(arrays.length_of, parts)), is_even=False)
    blocks = [
        matrix(x) if isinstance(x, Array | Grid | str) else np.atleast_2d(arrays.loose_entries(x))
        for x in parts
    ]
    if not (blocks := [block for block in blocks if block.size]):
        return Array(np.empty((0, 0), object))
    return squeeze(arrays.checked(np.concatenate, blocks, axis))


def _shape_of(x: Value) -> tuple[int, ...]:
    if isinstance(x, str):
        return 1, len(x)
    if isinstance(x, Array) and x.kind != "array":
        return 1, x.data.size
    return matrix(x).shape


def _extreme(pick: Callable[..., int], _: int, *given: Value) -> Sequence[Value]:
    if len(given) != 1 or 1 not in matrix(given[0]).shape:
        raise Unread("the place of an extreme is understood for one vector")
    items = arrays.numbers(given[0])
    at = pick(range(len(items)), key=lambda k: constant(items[k]))
    return items[at], number(at + 1)


#: Functions with several outputs. Each takes their number, and then its arguments.
MULTIPLE_OUTPUTS: dict[str, Callable[..., Sequence[Value]]] = {
    "deal": lambda count, *given: given * count if len(given) == 1 else given,
    "min": partial(_extreme, min),
    "max": partial(_extreme, max),
    "size": lambda _, *x: [number(n) for n in _shape_of(x[0] if len(x) == 1 else None)],
}


LIBRARY.ignore(
    "clc", "close", "hold", "grid", "figure", "clf", "format", "warning", "tic", "toc", "disp",
    "fprintf", "printf", "pkg", "more", "drawnow", "axis", "box", "legend", "pause", "rng", "shg",
    "subplot", "colorbar", "assert", "keyboard", "cla", "echo", "diary", "beep", "addpath",
)  # fmt: skip
LIBRARY.stop_at("error", "exit", "quit")


@rule("clear", "clearvars")
def _clear(run: Interpreter, *names: Value) -> None:
    words = [text_in(name) for name in names]
    is_all = set(words) <= {"all", "-all", "variables"}
    if not is_all and not all(word.isidentifier() for word in words):
        return  # a variable that is wrongly kept could only have been an error to use
    for name in [name for name in run.scope.slots if is_all or name in words]:
        run.write(run.scope, name, ABSENT if str(name)[:1] != "@" else run.scope.slots[name])


@rule("load")
def _load(run: Interpreter, name: Value = "matlab.mat", *rest: Value) -> Value:
    run.missing.append((run.place.line, name if isinstance(name, str) else "a file"))
    raise Unread("this is loaded from a file")


@rule("syms")
def _syms(run: Interpreter, *names: Value) -> None:
    for name in names:
        doubt = run.unknown("symbolic variables are not supported")
        doubt.is_constant = False
        run.write(run.scope, text_in(name).partition("(")[0], doubt)


rule("run", "source")(lambda run, name: run.include(name, run.scope))
rule("eval")(lambda run, code: run.evaluate_text(code, run.scope))
rule("triu")(lambda x: squeeze(arrays.triangle(matrix(x), np.triu)))
rule("tril")(lambda x: squeeze(arrays.triangle(matrix(x), np.tril)))


@rule("logspace")
def _logspace(run: Interpreter, first: Value, last: Value, count: Value = None) -> Value:
    ends = (constant(formulas.power(number(10), scalar(x))) for x in (first, last))
    return Grid(next(ends), next(ends), 50 if count is None else run.count(count), is_even=False)


@rule("exist")
def _exist(run: Interpreter, name: Value, kind: Value = "var") -> Value:
    if run.scope.holder(text_in(name)):
        return ONE
    if kind != "var":
        raise Unread("it is not known which files there are")
    return ZERO


@rule("str2func")
def function_of(run: Interpreter, name: Value) -> Value:
    if not isinstance(name, str):
        return name
    found = run.scope.get(name) or run.function_named(name, run.scope)
    return found if isinstance(found, values.CALLABLE | Unknown) else run.undefined_value(name)


rule("feval")(lambda run, function, *rest: run.apply(function_of(run, function), *rest))


@rule("arrayfun")
def _arrayfun(run: Interpreter, function: Value, x: Value) -> Value:
    row = x if type(x) is Grid else Array(matrix(x).reshape(1, -1))
    found = run.map_over(partial(run.apply, function), row)
    return squeeze(values.object_array(found).reshape(matrix(x).shape))


@rule("struct")
def _struct(run: Interpreter, *parts: Value) -> Value:
    if len(parts) % 2 or any(getattr(x, "kind", "") == "list" for x in parts):
        raise Unread("arrays of structs are not understood")
    pairs = zip(map(text_in, parts[::2]), parts[1::2], strict=True)
    return Struct("struct", {name: run.label(x, name) for name, x in pairs})


@rule(*(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))
def _whole_type(x: Value) -> Value:
    raise Unread("arithmetic in whole-number types is not understood")


rule("deal", "double", "real", "full")(lambda x: x)
rule("setfield")(lambda run, s, name, x: run.with_field(s, text_in(name), run.label(x, name)))
rule("getfield")(lambda run, s, name: run.field(known(s), text_in(name)))
rule("isfield")(lambda s, name: number(text_in(name) in getattr(known(s), "slots", ())))
rule("num2cell")(lambda x: Array.of(matrix(x).ravel(order="F"), "list"))
rule("strcmp")(lambda a, b: number(text_in(a) == text_in(b)))
rule("strcmpi")(lambda a, b: number(text_in(a).lower() == text_in(b).lower()))
rule("lower")(lambda a: text_in(a).lower())
rule("isempty")(
    lambda x: number(x == "" or (isinstance(known(x), Array | Grid) and not arrays.length_of(x)))
)
rule("numel")(lambda x: number(x.count if type(x) is Grid else math.prod(_shape_of(x))))
rule("transpose")(lambda run, x: run.operate("'", x))
rule("horzcat")(lambda *parts: concatenate(parts, 1))
rule("vertcat")(lambda *parts: concatenate(parts, 0))
rule("fliplr")(lambda x: squeeze(matrix(x)[:, ::-1]))
rule("flipud")(lambda x: squeeze(matrix(x)[::-1]))
rule("dot")(lambda a, b: arrays.dot(matrix(a), matrix(b)))
rule("inv")(lambda a: squeeze(arrays.solve(matrix(a), arrays.identity(len(matrix(a))))))
rule("eye")(lambda run, n: squeeze(arrays.identity(run.count(n))))
rule("interp1")(
    lambda x, v, q: formulas.interpolated(scalar(q), arrays.numbers(x), arrays.numbers(v))
)


@rule("length")
def _length(x: Value) -> Value:
    if type(x) is Grid:
        return number(x.count)
    return number(max(shape) if all(shape := _shape_of(x)) else 0)


@rule("diag")
def _diag(x: Value) -> Value:
    data = arrays.diagonal(matrix(x).ravel() if 1 in matrix(x).shape else matrix(x))
    return squeeze(data if data.ndim == 2 else data[:, None])


@rule("<case>")
def _case(run: Interpreter, subject: Value, case: Value) -> Value:
    options = case.items if isinstance(case, Array) and case.kind == "list" else [case]
    kind = isinstance(known(subject), str)
    tests = (run.operate("==", subject, x) for x in options if isinstance(known(x), str) == kind)
    return formulas.REDUCTIONS["any"]([scalar(test) for test in tests])


@rule("size")
def _size(run: Interpreter, x: Value, axis: Value = None) -> Value:
    lengths = Array(values.object_array(map(number, _shape_of(x)))[None])
    return lengths if axis is None else run.item(lengths, [axis], "")


def _dimensions(run: Interpreter, sizes: Sequence[Value]) -> list[int]:
    found = [run.count(n) for size in sizes for n in arrays.numbers(size)] or [1]
    if len(found) > 2:
        raise Unread("arrays with three axes are not understood")
    return [max(n, 0) for n in (found * 2)[:2]]


rule("zeros")(lambda run, *sizes: squeeze(arrays.full(_dimensions(run, sizes), ZERO)))
rule("ones")(lambda run, *sizes: squeeze(arrays.full(_dimensions(run, sizes), ONE)))
rule("cell")(lambda run, *sizes: Array(arrays.full(_dimensions(run, sizes), ZERO).ravel(), "list"))


@rule("repmat")
def _repmat(run: Interpreter, x: Value, *sizes: Value) -> Value:
    counts = _dimensions(run, sizes)
    arrays.full([*counts, matrix(x).size], None)  # refuses one that is too large
    return squeeze(np.tile(matrix(x), counts))


@rule("reshape")
def _reshape(run: Interpreter, x: Value, *sizes: Value) -> Value:
    shape = [n for size in sizes for n in [run.count(k) for k in arrays.numbers(size)] or [-1]]
    if len(shape) != 2:
        raise Unread("arrays with three axes are not understood")
    return squeeze(arrays.checked(matrix(x).reshape, shape, order="F"))


@rule("circshift")
def _circshift(run: Interpreter, x: Value, k: Value) -> Value:
    return squeeze(np.roll(matrix(x), run.count(k) % max(matrix(x).size, 1), _axis(matrix(x))))


@rule("linspace")
def _linspace(first: Value, last: Value, count: Value = None) -> Value:
    return arrays.linspace(first, last, 100 if count is None else int(constant(count)))


def _axis(data: Entries) -> int:
    """The first axis that is longer than 1."""
    return int(len(data) == 1)


def _reduce_along(run: Interpreter, name: str, x: Value, axis: Value) -> Value:
    if type(x) is Grid and axis is None:
        return arrays.reduce_along(name, x)
    data = matrix(x)
    data = data.reshape(1, 0) if data.shape == (0, 0) else data
    along = _axis(data) if axis is None else run.count(axis) - 1
    found = np.atleast_1d(arrays.loose_entries(arrays.reduce_along(name, Array(data), along)))
    return squeeze(np.expand_dims(found, along))


@rule(*formulas.REDUCTIONS)
def _reduce(
    run: Interpreter, called_as: str, x: Value, other: Value = None, axis: Value = None
) -> Value:
    if called_as not in ("min", "max"):
        return _reduce_along(run, called_as, x, other if axis is None else "")
    if other is None or axis is not None:
        return _reduce_along(run, called_as, x, axis)
    return broadcast(formulas.OPERATORS[called_as], x, other)


def _round(x: Scalar) -> Scalar:
    """A half goes away from zero."""
    if x.is_dynamic:
        return formulas.nearest(x)
    return formulas.of_constants(lambda u: math.trunc(u + math.copysign(0.5, u)), x)


def _nth_root(x: Scalar, n: Scalar) -> Scalar:
    root = formulas.power(formulas.call_of("abs", x), formulas.divide(ONE, n))
    return formulas.multiply(formulas.call_of("sign", x), root)


_SYMBOLS = {"power": "^", "times": "*", "plus": "+", "minus": "-", "rdivide": "/"}
LIBRARY.elementwise(broadcast, [1], formulas.UNARY | {
    "not": formulas.OPERATORS["not"], "ceil": formulas.ceiling, "fix": formulas.truncated,
    "round": _round, "gamma": partial(formulas.of_constants, math.gamma), "logical": formulas.truth,
    "heaviside": partial(formulas.call_of, "heav"),
})  # fmt: skip
LIBRARY.elementwise(broadcast, [2], {
    **{n: formulas.OPERATORS[_SYMBOLS.get(n, n)] for n in (*_SYMBOLS, "mod", "and", "or")},
    "nthroot": _nth_root, "rem": formulas.truncated_remainder, "atan2": formulas.arc_tangent,
})  # fmt: skip
LIBRARY.elementwise(broadcast, [3], {"ifelse": formulas.where})
LIBRARY["merge"] = LIBRARY["ifelse"]


@rule("cumsum")
def _cumsum(x: Value) -> Value:
    if 1 not in matrix(x).shape:
        raise Unread("cumsum is understood of a vector")
    return squeeze(arrays.cumulative(x).reshape(matrix(x).shape))
