"""Arrays of formulas. NumPy moves the entries about; each language says along which axes."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from . import formulas
from .formulas import constant, number, scalar, whole_number
from .scalars import Scalar, Unknown, Unread
from .values import MOST_ENTRIES, Array, Entries, Grid, Value, object_array, too_long

OUT_OF_RANGE = "this index is beyond the end of the list"
SIZE_MISMATCH = "the sizes of these lists do not fit together"
_SINGULAR = "algebraic equations, as a singular mass matrix gives, are not supported"
#: The multiplications that one product of matrices may write out, and the highest power.
_MOST_PRODUCTS, _HIGHEST_POWER = 1000, 4
#: In steps: the rounding allowed in counting a range's entries, enough for 100,000 of them, and in
#: landing on its end. That is wider, so that an end which is counted is also hit.
_COUNT_TOLERANCE, _END_TOLERANCE = 1e-10, 1e-9
#: A matrix with a larger condition number counts as singular: its inverse keeps under 4 digits.
_LARGEST_CONDITION = 1e12


def grid(first: float, step: float, count: float, is_whole: bool = False) -> Grid:
    if not all(map(math.isfinite, (first, step, count))):
        raise Unread("this range has no end")
    count = max(int(count), 0)
    return Grid(first, first + step * (count - 1), count, is_whole)


def range_through(first: Value, step: Value, last: Value) -> Grid:
    """`first:step:last`, which has the last if a step ends on it within rounding."""
    a, h, b = map(constant, (first, step, last))
    steps = (b - a) / h if h else -1
    count = math.floor(steps + _COUNT_TOLERANCE) + 1 if math.isfinite(steps) else steps
    found = grid(a, h, count, a.is_integer() and h.is_integer())
    is_on = abs(found.last - b) < _END_TOLERANCE * abs(h)
    return Grid(a, b, found.count, found.is_whole) if is_on else found


def linspace(first: Value, last: Value, count: int) -> Grid:
    return Grid(constant(first), constant(last if count != 1 else first), max(count, 0))


def entry_of(line: Grid, k: int) -> Scalar:
    if not 0 <= k < line.count:
        raise Unread(OUT_OF_RANGE)
    if k == line.count - 1:
        return number(line.last, "int" if line.is_whole else "float")
    if k and not line.is_even:
        raise Unread("only the ends of this range are known")
    step = (line.last - line.first) / (line.count - 1)
    return number(float(f"{line.first + k * step:.15g}"), "int" if line.is_whole else "float")


def entries(value: Value) -> Entries:
    """The value as an array of formulas. A number has no axes."""
    if type(value) is Array:
        return value.data
    if type(value) is Grid:
        if value.count > MOST_ENTRIES:
            raise Unread(too_long(value.count))
        return object_array(entry_of(value, k) for k in range(value.count))
    if type(value) is Unknown:
        raise Unread(value)
    if type(value) is Scalar and value.is_unsized:
        raise Unread(formulas.doubt_in(value))
    return object_array([value]).reshape(())


def loose_entries(value: Value) -> Entries:
    """As `entries`, but what is unknown is taken for one number."""
    is_single = type(value) is Unknown or type(value) is Scalar
    return object_array([value]).reshape(()) if is_single else entries(value)


def operand(value: Value) -> Entries:
    """As `entries`, but a dynamic formula is one number whatever it is made from."""
    return loose_entries(value) if getattr(value, "is_dynamic", False) else entries(value)


def numbers(value: Value) -> list[Scalar]:
    return [scalar(entry) for entry in entries(value).ravel(order="F")]


def length_of(value: Value) -> int:
    return value.count if type(value) is Grid else entries(value).size


def to_value(data: Any) -> Value:
    if not isinstance(data, np.ndarray):
        return data
    return Array(data) if data.ndim else data.item()


def checked(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return work(*arguments, **options)
    except IndexError:
        raise Unread(OUT_OF_RANGE) from None
    except (ValueError, TypeError, OverflowError):
        raise Unread(SIZE_MISMATCH) from None


def full(shape: Sequence[int], entry: Value) -> Entries:
    if (size := math.prod(max(length, 1) for length in shape)) > MOST_ENTRIES:
        raise Unread(too_long(size))
    data = checked(np.empty, shape, object)
    data[...] = loose_entries(entry)
    return data


def identity(size: int) -> Entries:
    return diagonal(full([size], formulas.ONE))


def diagonal(data: Entries) -> Entries:
    if data.ndim == 2:
        return data.diagonal().copy()
    matrix = full([data.size] * 2, formulas.ZERO)
    matrix[np.diag_indices(data.size)] = data.ravel()
    return matrix


def triangle(data: Entries, part: Callable[[Any], Any]) -> Entries:
    """A triangle of a matrix. `part` is NumPy's `triu` or `tril`."""
    return np.where(checked(part, np.ones(data.shape, bool)), data, loose_entries(formulas.ZERO))


def elementwise(function: Callable[..., Scalar], *parts: Entries) -> Entries:
    """Applies a function entry by entry, with broadcasting. An unknown entry affects no other."""
    shape = checked(np.broadcast_shapes, *(part.shape for part in parts))
    if (size := math.prod(shape)) > MOST_ENTRIES:
        raise Unread(too_long(size))
    for part in parts:
        if size > 1 and part.ndim == 0:
            entries(part.item())  # whether it is one number must be known

    def of_entries(*row: Value) -> Value:
        try:
            return function(*map(scalar, row))
        except Unread as unread:
            if isinstance(unread.cause, str) or size == 1:
                raise
            return Unknown(unread.cause.error, False)

    columns = [np.broadcast_to(part, shape).ravel() for part in parts]
    return object_array(map(of_entries, *columns)).reshape(shape)


def scale_range(symbol: str, a: Value, b: Value) -> Grid | None:
    """A long range that is stretched or shifted by a number."""
    line, other = (a, b) if type(a) is Grid else (b, a)
    if type(line) is not Grid or type(other) is not Scalar or not line.is_long:
        return None
    if symbol not in ("+", "-", "*") and (symbol != "/" or line is b):
        return None
    ends = ((number(end), other)[:: 1 if line is a else -1] for end in (line.first, line.last))
    first, last = (constant(formulas.OPERATORS[symbol](*pair)) for pair in ends)
    return Grid(first, last, line.count, False, line.is_even)


def reduce_along(name: str, value: Value, axis: int | None = None) -> Value:
    if type(value) is Grid and name in ("min", "max") and value.count:
        return number({"min": min, "max": max}[name](value.first, value.last))
    data = entries(value)
    if axis is None:
        return formulas.REDUCTIONS[name]([scalar(entry) for entry in data.ravel()])
    lines = checked(np.moveaxis, data, axis, -1)
    rows = lines.reshape(math.prod(lines.shape[:-1]), lines.shape[-1])
    found = (formulas.REDUCTIONS[name]([scalar(entry) for entry in row]) for row in rows)
    return to_value(object_array(found).reshape(lines.shape[:-1]))


def cumulative(value: Value) -> Entries:
    sums = accumulate(numbers(value), formulas.add)
    return object_array(sums)


def zipped(lists: Iterable[Iterable[Value]], kind: str) -> Array:
    return Array.of((Array.of(row, "tuple") for row in zip(*lists, strict=False)), kind)


def matrix_product(a: Entries, b: Entries) -> Entries:
    """A vector is a row on the left and a column on the right, and its axis is then dropped."""
    if not (1 <= a.ndim <= 2 and 1 <= b.ndim <= 2) or a.shape[-1] != b.shape[0] or not a.size:
        raise Unread("the sizes of these matrices do not fit together")
    rows, columns = a.reshape(-1, a.shape[-1]), b.reshape(b.shape[0], -1).T
    if rows.size * len(columns) > _MOST_PRODUCTS:
        raise Unread(too_long(rows.size * len(columns)))
    sums = (
        formulas.total(map(formulas.multiply, map(scalar, row), map(scalar, column)))
        for row in rows
        for column in columns
    )
    return object_array(sums).reshape(a.shape[:-1] + b.shape[1:])


def dot(a: Entries, b: Entries) -> Value:
    return to_value(matrix_product(a.ravel(), b.ravel()))


def matrix_power(a: Entries, exponent: Value) -> Entries:
    if a.ndim != 2 or not 0 <= (count := whole_number(exponent)) <= _HIGHEST_POWER:
        raise Unread(f"a matrix can be raised only to the powers 0 to {_HIGHEST_POWER}")
    formulas.inline(scalar(exponent))
    power = a if count else identity(len(a))
    for _ in range(count - 1):
        power = matrix_product(power, a)
    return power


def solve(matrix: Entries, right: Entries) -> Entries:
    """Solves a linear system: a diagonal one symbolically, a constant one by the inverse."""
    if not right.ndim or matrix.shape != (len(right),) * 2:
        raise Unread("the sizes of these matrices do not fit together")
    beside = matrix[~np.eye(len(matrix), dtype=bool)]
    if all(formulas.is_literal(scalar(entry), 0) for entry in beside):
        if any(scalar(entry).value == 0 for entry in matrix.diagonal()):
            raise Unread(_SINGULAR)
        return elementwise(formulas.divide, right.T, matrix.diagonal()).T
    floats = np.array([constant(entry) for entry in matrix.ravel()]).reshape(matrix.shape)
    if not np.isfinite(floats).all() or np.linalg.cond(floats) > _LARGEST_CONDITION:
        raise Unread(_SINGULAR)
    for entry in matrix.ravel():
        formulas.inline(scalar(entry))
    inverse = object_array(map(number, np.linalg.inv(floats).ravel().tolist()))
    return matrix_product(inverse.reshape(matrix.shape), right)


def is_mask(index: Value) -> bool:
    items = index.items if type(index) is Array else [index]
    return bool(items) and all(type(x) is Scalar and x.type == "bool" for x in items)


def is_moving_mask(index: Value) -> bool:
    return is_mask(index) and any(x.value is None for x in numbers(index))


def assign_masked(data: Entries, mask: Value, new: Value) -> Entries:
    """The data after an assignment through a dynamic mask, as in `y[y < 0] = 0`."""
    if entries(mask).size != data.size or loose_entries(new).size != 1:
        raise Unread("a condition on the state can pick entries only to give them one number")
    tests = entries(mask).reshape(data.shape)
    return elementwise(formulas.choice, tests, loose_entries(scalar(new)), data)
