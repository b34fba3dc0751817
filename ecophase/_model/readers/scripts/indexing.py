"""Indices as R, MATLAB and Julia have them: from 1, and down the columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import arrays, formulas
from .interpreter import Interpreter
from .scalars import Scalar, Unread
from .syntax import Syntax
from .values import Entries, Grid, Scope, Value

#: For each index, one position or several, from 0.
Positions = list[Any]


class EndIndexing(Interpreter):
    """For the languages in which `end`, within an index, is the length of that axis."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The indices that are being evaluated: what is indexed, the axis, and how many there are.
        self.open_indices: list[tuple[Value, int, int]] = []

    def indices(self, holder: Value, nodes: Sequence[Syntax], scope: Scope) -> list[Value]:
        found = []
        for axis, node in enumerate(nodes):
            self.open_indices.append((holder, axis, len(nodes)))
            try:
                found.append(self.value(node, scope))
            finally:
                self.open_indices.pop()
        return found

    def last_index(self) -> Value:
        holder, axis, count = self.open_indices[-1]
        if count == 1:
            return formulas.number(arrays.length_of(holder))
        return formulas.number((*arrays.entries(holder).shape, 1, 1, 1)[min(axis, 2)])


def positions(run: Interpreter, index: Value, length: int) -> Any:
    if type(index) is slice:
        return np.arange(length)
    if arrays.is_mask(index):
        mask = np.array([run.flag(entry) for entry in arrays.numbers(index)])
        run.fix_in_rates(*arrays.numbers(index))
        return np.flatnonzero(np.resize(mask, max(length, len(mask))))
    if type(index) is Scalar:
        return _position(run.count(index))
    return np.array([_position(run.count(entry)) for entry in arrays.numbers(index)], int)


def _position(index: int) -> int:
    if not 1 <= index < 10**9:
        raise Unread(arrays.OUT_OF_RANGE)
    return index - 1


def locate(run: Interpreter, shape: tuple[int, ...], indices: list[Value]) -> Positions:
    if len(indices) == 1:
        return [positions(run, indices[0], int(np.prod(shape)))]
    if len(indices) != 2 or len(shape) > 2:
        raise Unread("one or two indices are understood")
    return [positions(run, x, n) for x, n in zip(indices, (*shape, 1, 1), strict=False)]


def of_grid(run: Interpreter, line: Grid, indices: list[Value]) -> Value:
    """One entry of a range, which need not be written out. None for any other index."""
    is_one = len(indices) == 1 and type(indices[0]) is Scalar and indices[0].type != "bool"
    return arrays.entry_of(line, k - 1) if is_one and (k := run.count(indices[0])) > 0 else None


def pick(data: Entries, at: Positions) -> Any:
    """An entry, or an array with an axis for each index that is a list."""
    if len(at) == 1:
        return arrays.checked(data.ravel(order="F").__getitem__, at[0])
    rows = arrays.checked(as_table(data).__getitem__, at[0])
    return arrays.checked(rows.__getitem__, at[1] if rows.ndim == 1 else (slice(None), at[1]))


def as_table(data: Entries) -> Entries:
    return data if data.ndim == 2 else data.reshape(-1, 1)


def grow_to(data: Entries, at: Positions, blank: Value) -> Entries:
    """A copy with room for those positions. With one index it must be a vector, and stays one."""
    needed = [int(np.max(each, initial=-1)) + 1 for each in at]
    if len(at) == 1 and needed[0] > data.size:
        if data.ndim == 2 and min(data.shape) > 1:
            raise Unread(arrays.OUT_OF_RANGE)
        is_column = data.ndim == 2 and data.shape[0] > 1
        needed = needed if data.ndim < 2 else [needed[0], 1] if is_column else [1, needed[0]]
    elif len(at) == 1:
        return data.copy()
    data = data.reshape(-1) if len(needed) == 1 else as_table(data)
    larger = arrays.full(np.maximum(data.shape, needed).tolist(), blank)
    larger[tuple(map(slice, data.shape))] = data
    return larger


def put(data: Entries, at: Positions, new: Entries) -> Entries:
    """A copy, with one new entry for all those places, or one for each."""
    order: Any = np.arange(data.size).reshape(data.shape, order="F")
    places = np.asarray(pick(order, at)).ravel("F")
    if new.size not in (1, len(places)):
        raise Unread(arrays.SIZE_MISMATCH)
    flat = data.flatten(order="F")
    flat[places] = new.ravel(order="F")
    return flat.reshape(data.shape, order="F")
