"""NumPy and `math`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, values
from ecophase._model.readers.scripts.formulas import ONE, ZERO, constant, number, scalar
from ecophase._model.readers.scripts.interpreter import MOST_UNROLLED, Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread
from ecophase._model.readers.scripts.values import MOST_ENTRIES, Array, Entries, Grid, Struct, Value
from .containers import LIBRARY

_CONSTANTS = {"pi": formulas.PI_VALUE, "e": formulas.EULER, "nan": formulas.NOT_A_NUMBER}
_CONSTANTS |= dict.fromkeys(["inf", "Inf", "infty"], formulas.INFINITY)
LIBRARY.update({f"{m}.{name}": x for m in ("numpy", "math") for name, x in _CONSTANTS.items()})
LIBRARY["numpy.newaxis"] = None
LIBRARY["math.tau"] = formulas.multiply(formulas.TWO, formulas.PI_VALUE)


def rule(*names: str) -> Callable[[Any], Any]:
    """Registers a rule. A name with no dot is NumPy's."""
    return LIBRARY.rule(*(name if "." in name else f"numpy.{name}" for name in names))


def _is_whole(data: Entries) -> bool:
    return data.size > 0 and all(type(x) is Scalar and x.type == "int" for x in data.ravel())


def as_array(value: Value, is_copy: bool = False, depth: int = 0) -> Array:
    """The value as a NumPy array. Lists within a list become further axes."""
    if isinstance(value, Array) and value.kind == "array":
        return Array(value.data, is_whole=_is_whole(value.data)) if is_copy else value
    if not isinstance(value, Array):
        data = arrays.entries(value)
    elif depth < 3 and any(isinstance(item, Array | Grid) for item in value.items):
        rows = [_operand(item, depth + 1) for item in value.items]
        is_ragged = len({row.shape for row in rows}) > 1 and all(row.size == 1 for row in rows)
        data = arrays.checked(np.stack, [row.reshape(()) for row in rows] if is_ragged else rows)
    else:
        data = value.data
    if not (is_whole := _is_whole(data)):
        data = _floats(data, ("int",))
    return Array(data, is_whole=is_whole)


def _operand(value: Value, depth: int = 0) -> Entries:
    is_array = isinstance(value, Array | Grid)
    return as_array(value, depth=depth).data if is_array else arrays.loose_entries(value)


def broadcast(function: Callable[..., Scalar], *parts: Value) -> Value:
    if not any(isinstance(part, Array | Grid) for part in parts):
        return function(*map(scalar, parts))
    return as_array(Array(arrays.elementwise(function, *map(_operand, parts))), True)


def _floats(data: Entries, kinds: tuple[str, ...] = ("int", "bool")) -> Entries:
    flat: list[Any] = data.ravel().tolist()
    items = (x._replace(type="float") if getattr(x, "type", "") in kinds else x for x in flat)
    return values.object_array(items).reshape(data.shape)


def cast(array: Array, data: Entries) -> Entries:
    """The data as the array would store it: an array of integers truncates."""
    if array.kind != "array" or not array.is_whole:
        is_mask = array.kind != "array" or arrays.is_mask(array)
        return data if is_mask else _floats(data)

    def cut(x: Scalar) -> Scalar:
        if x.is_dynamic and x.type == "float":
            raise Unread("this array holds integers, so NumPy would cut its values off")
        return x if x.type == "int" else formulas.truncated(x, is_whole=True)

    return arrays.elementwise(cut, data)


def _with_dtype(array: Array, dtype: Value) -> Value:
    if dtype is None:
        return array if array.data.ndim else array.data.item()
    name = dtype.name if isinstance(dtype, values.Builtin) else getattr(dtype, "path", dtype)
    if name in ("float", "float64", "float_", "double", "d", "f8", "numpy.float", "object"):
        is_same = all(getattr(x, "type", "float") == "float" for x in array.items)
        return _with_dtype(array if is_same else Array(_floats(array.data)), None)
    if name in ("int", "int64", "numpy.int64", "numpy.int32"):
        whole = cast(Array(array.data, is_whole=True), array.data)
        return _with_dtype(Array(whole, is_whole=True), None)
    raise Unread("this type of number is not understood")


@rule("array", "copy", "array.copy", "array.astype")
def _array(object_: Value, dtype: Value = None) -> Value:
    if type(object_) is Unknown or (type(object_) is Grid and dtype is None):
        return object_
    return _with_dtype(as_array(object_, True), dtype)


@rule("asarray", "asanyarray", "ascontiguousarray")
def _as_array(a: Value, dtype: Value = None) -> Value:
    return a if type(a) is Unknown or type(a) is Grid else _with_dtype(as_array(a), dtype)


@rule("atleast_1d")
def _at_least(a: Value) -> Value:
    is_array = isinstance(a, Array) and a.kind == "array"
    return a if is_array else Array(np.atleast_1d(as_array(a).data))


@rule("array.tolist", "array.item")
def _to_list(run: Interpreter, a: Value) -> Value:
    if type(a) is Scalar or (type(a) is Grid and a.count > MOST_UNROLLED):
        return a
    return Array.of((_to_list(run, row) for row in run.items_in(a)), "list")


def _shape(run: Interpreter, shape: Value) -> list[int]:
    return [run.count(x) for x in (shape.items if isinstance(shape, Array) else [shape])]


@rule("full")
def _full(run: Interpreter, shape: Value, fill_value: Value, dtype: Value = None) -> Value:
    data = arrays.full(_shape(run, shape), scalar(fill_value))
    return _with_dtype(as_array(Array(data), True), dtype)


@rule("full_like")
def _full_like(a: Value, fill_value: Value, dtype: Value = None) -> Value:
    like = as_array(a)
    data = arrays.full(like.data.shape, scalar(fill_value))
    new = Array(data) if dtype else Array(cast(like, data), is_whole=like.is_whole)
    return _with_dtype(new, dtype)


_FILLS = {"zeros": number(0.0), "ones": number(1.0), "empty": formulas.NOT_A_NUMBER}
rule(*_FILLS)(lambda run, called_as, shape, dtype=None: _full(run, shape, _FILLS[called_as], dtype))
rule(*(f"{name}_like" for name in _FILLS))(
    lambda called_as, a, dtype=None: _full_like(a, _FILLS[called_as.removesuffix("_like")], dtype)
)
rule("eye", "identity")(lambda run, n: Array(_floats(arrays.identity(run.count(n)))))
rule("diag", "array.diagonal", "diagonal")(
    lambda v: as_array(Array(arrays.diagonal(as_array(v).data)), True)
)
rule("triu")(lambda m: Array(arrays.triangle(as_array(m).data, np.triu)))
rule("tril")(lambda m: Array(arrays.triangle(as_array(m).data, np.tril)))


@rule("fill_diagonal")
def _fill_diagonal(run: Interpreter, a: Value, val: Value) -> None:
    data = (array := as_array(a)).data.copy()
    new = arrays.loose_entries(val) if type(val) is Scalar else as_array(val).data
    arrays.checked(np.fill_diagonal, data, new)
    run.rewrite(array, cast(array, data))


@rule("array.fill")
def _fill(run: Interpreter, a: Value, value: Value) -> None:
    array = as_array(a)
    run.rewrite(array, cast(array, arrays.full(array.data.shape, scalar(value))))


@rule("linspace")
def _linspace(
    run: Interpreter, start: Value, stop: Value, num: Value = None, endpoint: Value = formulas.TRUE,
    retstep: Value = None, dtype: Value = None,
) -> Value:  # fmt: skip
    count, has_end = 50 if num is None else int(constant(num)), run.flag(endpoint)
    if getattr(_with_dtype(Array.of([]), dtype), "is_whole", False):
        raise Unread("this type of number is not understood")
    step = (constant(stop) - constant(start)) / max(count - has_end, 1)
    first = constant(start)
    line = arrays.linspace(start, stop, count) if has_end else arrays.grid(first, step, count)
    return Array.of([line, number(step)], "tuple") if run.flag(retstep) else line


@rule("arange")
def _arange(
    start: Value = None, stop: Value = None, step: Value = ONE, dtype: Value = None
) -> Value:
    ends = (ZERO, start) if stop is None else (ZERO if start is None else start, stop)
    first, last, by = map(constant, (*ends, step))
    steps = (last - first) / by if by else math.inf
    is_whole = dtype is None and all(scalar(x).type == "int" for x in (*ends, step))
    found = arrays.grid(first, by, math.ceil(steps) if math.isfinite(steps) else steps, is_whole)
    return Grid(first, float(f"{found.last:.14g}"), found.count, is_whole)


@rule("geomspace")
def _geomspace(run: Interpreter, start: Value, stop: Value, num: Value = None) -> Value:
    first, last = constant(start), constant(stop)
    return Grid(first, last, 50 if num is None else run.count(num), is_even=False)


@rule("logspace")
def _logspace(run: Interpreter, start: Value, stop: Value, num: Value = None) -> Value:
    return _geomspace(run, *(formulas.power(number(10), scalar(x)) for x in (start, stop)), num)


def _logistic(x: Scalar) -> Scalar:
    return formulas.divide(ONE, formulas.add(ONE, formulas.call_of("exp", formulas.negative(x))))


def _ufunc(function: Callable[..., Scalar], count: int, *names: str) -> None:
    @rule(*names)
    def each(run: Interpreter, *parts: Value, out: Value = None) -> Value:
        if out is not None:
            run.with_item(out, [slice(None)], "", each(run, *parts))
            return out
        if len(parts) != count:
            raise Unread(f"{names[0]} is not understood with {len(parts)} arguments")
        return broadcast(function, *parts)


for _name, _function in formulas.UNARY.items():
    _ufunc(_function, 1, _name, f"math.{_name}")
for _name in ("sin", "cos", "tan"):
    _ufunc(formulas.UNARY[f"a{_name}"], 1, f"arc{_name}")
for _name, _symbol in {
    "add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "math.pow": "^",
    "float_power": "^", "mod": "mod", "remainder": "mod", "maximum": "max", "minimum": "min",
    "fmax": "max", "fmin": "min", "logical_and": "and", "logical_or": "or",
}.items():  # fmt: skip
    _ufunc(formulas.OPERATORS[_symbol], 2, _name)
_ufunc(formulas.UNARY["abs"], 1, "absolute", "fabs", "math.fabs")
_ufunc(formulas.ceiling, 1, "ceil", "math.ceil")
_ufunc(formulas.negative, 1, "negative")
_ufunc(formulas.OPERATORS["not"], 1, "logical_not")
_ufunc(lambda x: formulas.power(x, formulas.TWO), 1, "square")
_ufunc(formulas.arc_tangent, 2, "arctan2", "math.atan2")
_ufunc(formulas.where, 3, "where")
_ufunc(lambda x, _: formulas.call_of("heav", x), 2, "heaviside")  # x = 0 changes no orbit
_ufunc(lambda x: formulas.of_constants(math.gamma, x), 1, "math.gamma", "scipy.special.gamma")
_ufunc(_logistic, 1, "scipy.special.expit")
LIBRARY.update({"abs": LIBRARY["numpy.abs"], "pow": LIBRARY["numpy.power"]})


@rule("math.log")
def _log(x: Value, base: Value = None) -> Value:
    return formulas.logarithm(scalar(x), None if base is None else scalar(base))


@rule("clip", "array.clip")
def _clip(
    run: Interpreter, a: Value, a_min: Value = None, a_max: Value = None, *, min_: Value = None,
    max_: Value = None,
) -> Value:  # fmt: skip
    for name, bound in (("maximum", a_min or min_), ("minimum", a_max or max_)):
        a = a if bound is None else run.apply(LIBRARY[f"numpy.{name}"], a, bound)
    return a


rule("interp")(lambda x, xp, fp: formulas.interpolated(scalar(x), *map(arrays.numbers, (xp, fp))))
_REDUCTIONS = {f"{kind}{name}": name for name in formulas.REDUCTIONS for kind in ("", "array.")}
_REDUCTIONS |= {"amin": "min", "amax": "max", "math.prod": "prod", "math.fsum": "sum"}


@rule(*_REDUCTIONS)
def _reduce(run: Interpreter, called_as: str, a: Value, axis: Value = None) -> Value:
    whole = a if type(a) is Grid else as_array(a)
    along = None if axis is None else run.count(axis)
    return arrays.reduce_along(_REDUCTIONS[called_as], whole, along)


rule("cumsum", "array.cumsum")(lambda a: Array(arrays.cumulative(Array(as_array(a).data.ravel()))))


@rule("dot", "matmul", "array.dot")
def _dot(run: Interpreter, a: Value, b: Value) -> Value:
    is_scaling = not all(as_array(x).data.ndim for x in (a, b))
    return run.operate("*" if is_scaling else "@", *(_as_array(x) for x in (a, b)))


@rule("outer")
def _outer(run: Interpreter, a: Value, b: Value) -> Value:
    return run.operate("*", Array(as_array(a).data.reshape(-1, 1)), Array(as_array(b).data.ravel()))


@rule("numpy.linalg.solve")
def _solve(a: Value, b: Value) -> Value:
    return Array(arrays.solve(as_array(a).data, np.atleast_1d(as_array(b).data)))


rule("numpy.linalg.matrix_power")(lambda a, n: Array(arrays.matrix_power(as_array(a).data, n)))
#: Functions that rearrange entries, by whole numbers, and may give a view.
_REARRANGING: dict[str, Callable[..., Entries]] = {
    **{name: getattr(np.ndarray, name) for name in ("transpose", "ravel", "squeeze", "reshape")},
    "repeat": np.repeat,
}
_REARRANGING |= {f"array.{name}": function for name, function in _REARRANGING.items()}
_REARRANGING |= {"roll": np.roll, "flip": np.flip, "tile": np.tile}
_REARRANGING |= {"array.flatten": np.ndarray.flatten, "array.T=": np.transpose}


@rule(*_REARRANGING)
def _rearrange(
    run: Interpreter, called_as: str, /, a: Value, *how: Value, **options: Value
) -> Value:
    def plain(x: Value) -> Any:
        if x is None or isinstance(x, str):
            return x
        return _shape(run, x) if isinstance(x, Array) else run.count(x)

    if options.keys() - {"axis", "order", "shift"} or options.get("order", "C") not in ("C", "F"):
        raise Unread(f"{called_as} is not understood with these arguments")
    array, given, move = as_array(a), [plain(x) for x in how], _REARRANGING[called_as]
    is_growing = move in (np.tile, np.repeat)
    if is_growing and np.prod(np.abs(arrays.checked(np.array, given[:1], float))) > MOST_ENTRIES:
        raise Unread("this list is too long")
    named = {key: plain(x) for key, x in options.items()}
    return arrays.checked(array.rearranged, lambda places: move(places, *given, **named))


@rule("concatenate", "hstack", "vstack", "stack", "column_stack")
def _join(run: Interpreter, called_as: str, parts: Value, axis: Value = None) -> Value:
    data = [_operand(x if isinstance(x, Array | Grid) else scalar(x)) for x in run.items_in(parts)]
    options = {} if axis is None else {"axis": run.count(axis)}
    return as_array(Array(arrays.checked(getattr(np, called_as), data, **options)), True)


@rule("append", "r_")
def _append(*parts: Value) -> Value:
    flat = [_operand(x if isinstance(x, Array | Grid) else scalar(x)).ravel() for x in parts]
    return as_array(Array(arrays.checked(np.concatenate, flat)), True)


@rule("shape", "array.shape=")
def _shape_of(a: Value) -> Value:
    return Array.of(map(number, [a.count] if type(a) is Grid else as_array(a).data.shape), "tuple")


rule("size", "array.size=")(lambda a: number(a.count if type(a) is Grid else as_array(a).data.size))
rule("ndim", "array.ndim=")(lambda a: number(1 if type(a) is Grid else as_array(a).data.ndim))
rule("isscalar")(lambda a: number(not as_array(a).data.ndim))


@rule("finfo")
def _finfo(dtype: Value) -> Value:
    if getattr(dtype, "name", dtype) not in ("float", "float64", "double"):
        raise Unread("this type of number is not understood")
    return Struct("object", {"eps": formulas.EPSILON})
