"""What Python's operators and indices mean."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, values
from ecophase._model.readers.scripts.formulas import number, scalar
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread, known
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.scripts.values import Arguments, Array, Grid, Scope, Struct, Value
from . import parser
from .containers import LIBRARY, key_of
from .numerics import as_array, broadcast, cast
from .objects import Objects
from .solvers import SOLVERS, record_loop_bound

#: Functions of libraries that change their arguments.
_CHANGING = frozenset(
    """shuffle copyto put place putmask at setattr delattr insort heappush heappop setitem next
    fill_diagonal""".split()  # noqa: SIM905
)
#: Methods that leave their object as it is.
_PURE = ("tofile", "format", "join", "index", "count", "argmax", "argmin", "round", "std")
#: The copies of a list that are made. It is above `MOST_ENTRIES`, so more are still refused.
_MOST_COPIES = 1000


class Python(Objects):
    library, ending, solvers = LIBRARY, ".py", SOLVERS
    has_references, first_index = True, 0
    parse = staticmethod(parser.parse)
    _ELEMENTWISE: ClassVar[dict[str, str]] = {"&": "and", "|": "or", "~": "not"}

    # Operators.

    def truth(self, value: Value) -> Scalar:
        if isinstance(value, str | values.CALLABLE | None):
            return number(bool(value))
        if isinstance(value, Struct):
            return number(value.kind != "dict" or bool(values.contents(value)))
        if isinstance(value, Array) and value.kind != "array":
            return number(bool(value.data.size))
        return super().truth(value)

    def operate(self, symbol: str, *operands: Value) -> Value:
        if symbol == "not":
            return formulas.logical("not", self.truth(operands[0]))
        if symbol == "xor" and all(scalar(x).type == "int" for x in operands):
            return number(self.count(operands[0]) ^ self.count(operands[1]))
        if symbol == "xor":
            raise Unread("in Python ^ is no power; write **")
        if symbol == "pos":
            return operands[0]
        if symbol in ("is", "is not", "in", "not in"):
            holds = self._is(*operands) if symbol[:2] == "is" else self._is_in(*operands)
            return number(holds != ("not" in symbol))
        if any(x is None or isinstance(x, str) for x in operands) and symbol in ("==", "!="):
            return number(self._equals(*operands) == (symbol == "=="))
        containers = [x for x in operands if isinstance(x, Array | Struct | Grid)]
        kinds = {getattr(x, "kind", "array") for x in containers}
        if kinds and "array" not in kinds:
            return self._of_containers(symbol, *operands)
        if symbol == "@":
            return arrays.to_value(arrays.matrix_product(*(as_array(x).data for x in operands)))
        function = self._function_for(symbol)
        if not kinds:
            return function(*map(scalar, operands))
        if len(operands) == 2 and (line := arrays.scale_range(symbol, *operands)):
            return line
        return broadcast(function, *operands)

    def _function_for(self, symbol: str) -> Any:
        name = self._ELEMENTWISE.get(symbol, symbol)
        if name not in formulas.OPERATORS:
            raise Unread(f"{symbol} is not understood in a formula")
        if symbol not in (*self._ELEMENTWISE, "+", "-"):
            return formulas.OPERATORS[name]

        def checked(*parts: Scalar) -> Scalar:
            are_truths = all(part.type == "bool" for part in parts)
            if are_truths != (symbol in self._ELEMENTWISE):
                raise Unread(f"{symbol} of such values depends on their types; write it with `if`")
            return formulas.OPERATORS[name](*parts)

        return checked

    def _of_containers(self, symbol: str, a: Value = None, b: Value = None) -> Value:
        """Lists are joined and repeated, and are not added or scaled."""
        if isinstance(a, Struct) and isinstance(b, Struct) and symbol == "|":
            return Struct("dict", values.contents(a) | values.contents(b))
        if isinstance(a, Array) and isinstance(b, Array) and symbol == "+":
            return Array.of([*a.items, *b.items], a.kind)
        items, times = (a, b) if isinstance(a, Array) else (b, a)
        if isinstance(items, Array) and symbol == "*" and scalar(times).type == "int":
            return Array.of(items.items * min(self.count(times), _MOST_COPIES), items.kind)
        raise Unread(f"{symbol} does not work entry by entry on a list; make it a NumPy array")

    def _is(self, a: Value, b: Value) -> bool:
        a, b = known(a), known(b)
        are_truths = all(type(x) is Scalar and x.type == "bool" for x in (a, b))
        return self._equals(a, b) if are_truths else a is b

    def _equals(self, a: Value, b: Value) -> bool:
        a, b = known(a), known(b)
        if type(a) is Scalar and type(b) is Scalar:
            return self.flag(formulas.compare("==", a, b))
        return a == b

    def _is_in(self, item: Value, holder: Value) -> bool:
        if isinstance(item, str) and isinstance(holder, str):
            return item in holder
        return any(self._equals(item, other) for other in self.items_in(holder))

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        if not node.text:
            return super().on_assign(node, scope)
        target, old = node.parts[0], self.value(node.parts[0], scope)
        other = self.value(node.parts[1], scope)
        self.place = node.place
        is_in_place = isinstance(old, Array | Struct) and old.kind != "tuple"
        try:
            if isinstance(old, Array) and old.kind == "list" and node.text == "+":
                other = Array.of(self.items_in(other), "list")
            new = self.operate(node.text, old, other)
        except Unread as unread:
            new = self.unknown_from(unread)
        if isinstance(old, Array) and isinstance(new, Array) and is_in_place:
            self.rewrite(old, cast(old, new.data) if old.kind == "array" else new.data)
            new = old
        elif isinstance(old, Struct) and isinstance(new, Struct):
            new = self.replay({(old, key): value for key, value in new.slots.items()}, old)
        elif is_in_place and isinstance(new, Unknown):
            self.invalidate(old, new.error)
        return self.assign(target, new, scope)

    # Containers.

    def make_list(self, kind: str, parts: Arguments) -> Value:
        if kind != "dict":
            return Array.of((value for _, value in parts), kind)
        slots: dict[Any, Value] = {}
        for _, entry in parts:
            if isinstance(entry, Struct):
                slots |= values.contents(entry)
            else:
                key, value = self.items_in(entry)
                slots[key_of(key)] = self.label(value, key) if isinstance(key, str) else value
        return Struct("dict", slots)

    def iterate(self, value: Value) -> Iterable[Value]:
        if isinstance(value, Struct) and value.kind == "dict":
            return [k if isinstance(k, str) else number(k) for k in values.contents(value)]
        if isinstance(value, Array) and value.data.ndim > 1:
            return [value.rearranged(itemgetter(k)) for k in range(len(value.data))]
        if not isinstance(value, Array | Grid):
            arrays.entries(value)  # raises if it is unknown
            raise Unread("this is no list")
        return super().iterate(value)

    def spread(self, value: Value, mark: str) -> Arguments:
        if mark == "*":
            return values.positional(self.items_in(value))
        if not isinstance(value, Struct) or value.kind != "dict":
            raise Unread(value if type(value) is Unknown else "this is no dictionary")
        return [(str(key), x) for key, x in values.contents(value).items()]

    def _index(self, indices: list[Value]) -> tuple[Any, ...]:
        def one(index: Value) -> Any:
            if index is None or isinstance(index, slice):
                return index
            if not isinstance(index, Array | Grid):
                return self.count(index)
            data = as_array(index).data
            counts = np.array([self.count(x) for x in data.ravel()], int).reshape(data.shape)
            return counts.astype(bool) if arrays.is_mask(index) else counts

        return tuple(map(one, indices))

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        if isinstance(holder, Struct) and holder.kind == "dict" and len(indices) == 1:
            key = key_of(indices[0])
            if key not in holder.slots and key not in values.contents(holder):
                raise Unread(f"there is no entry {str(key)[:40]}")
            return holder.slots[key]
        if isinstance(holder, values.Builtin):  # as in np.r_[…]
            return self.apply(holder, *indices)
        if type(holder) is Grid and len(indices) == 1 and type(indices[0]) is Scalar:
            return self._of_grid(holder, indices[0])
        if type(holder) is Grid and len(indices) == 1 and getattr(indices[0], "kind", "") == "list":
            picks = arrays.entries(indices[0]).tolist()
            if all(type(x) is Scalar and x.type == "int" for x in picks):
                return as_array(Array.of(self._of_grid(holder, x) for x in picks))
        if type(holder) is Grid and len(indices) == 1 and type(indices[0]) is slice:
            kept = arrays.checked(range(holder.count).__getitem__, indices[0])
            ends = [arrays.entry_of(holder, k).value or 0 for k in (*kept[:1], *kept[-1:])]
            first, last = ends or (0, 0)
            return Grid(first, last, len(kept), holder.is_whole, holder.is_even)
        if type(holder) is Scalar and holder.is_dynamic and len(self.species) == 1:
            holder = Array.of([holder])  # ddeint gives one variable as a number or as an array
        array = holder if isinstance(holder, Array) else Array(arrays.entries(holder))
        move = itemgetter(self._index(indices))
        return arrays.checked(array.rearranged, move, None if array.kind == "array" else False)

    def _of_grid(self, line: Grid, index: Value) -> Value:
        k = self.count(index)
        return arrays.entry_of(line, k + line.count if k < 0 else k)

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        if isinstance(holder, Struct) and holder.kind == "dict" and len(indices) == 1:
            self.write(holder, key_of(indices[0]), new)
            return holder
        if not isinstance(holder, Array) or holder.kind == "tuple":
            if type(holder) is Grid:
                return self.with_item(as_array(holder), indices, bracket, new)
            raise Unread("this has no entries that can be set")
        if len(indices) == 1 and arrays.is_moving_mask(indices[0]):
            self.rewrite(holder, cast(holder, arrays.assign_masked(holder.data, indices[0], new)))
            return holder
        data, index = holder.data.copy(), self._index(indices)
        is_one = not isinstance(arrays.checked(data.__getitem__, index), np.ndarray)
        if holder.kind == "list" and not is_one:
            items = holder.items
            arrays.checked(items.__setitem__, *index, self.items_in(new))
            data = values.object_array(items)
        elif is_one:
            data[index] = new if holder.kind == "list" or type(new) is Unknown else scalar(new)
        else:
            arrays.checked(data.__setitem__, index, as_array(new).data)
        self.rewrite(holder, cast(holder, data))
        return holder

    def unassign(self, target: Syntax, error: Any, scope: Scope, manner: str = "") -> None:
        super().unassign(target, error, scope, manner)
        if target.kind == "index" and type(self.value(target.parts[0], scope)) is Grid:
            self.unassign(target.parts[0], error, scope)

    # Calls.

    def on_while(self, node: Syntax, scope: Scope) -> None:
        record_loop_bound(self, node.parts[0], scope)
        super().on_while(node, scope)

    def after_failed_call(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        path = callee.path if isinstance(callee, values.Module) else getattr(callee, "name", "")
        kind, _, name = path.rpartition(".")
        changed = [value for key, value in arguments if key == "out"]
        if name in ("exec", "eval", "globals", "locals"):
            changed += [self.scope, self.top]
        elif name in _CHANGING or (type(callee) is Unknown and callee.is_foreign):
            changed += [value for _, value in arguments]
        elif kind in ("array", "list", "dict", "ode") and name not in _PURE:
            is_reading = kind == "array" and isinstance(callee, values.Builtin) and name != "fill"
            if not is_reading:
                changed.append(arguments[0][1])
        for value in changed:
            self.invalidate(value, doubt.error)

    def rates_in(self, result: Value) -> Value:
        return as_array(result) if isinstance(result, Array) else result

    def roles_of(self, names: list[str]) -> list[str]:
        if names[:1] == ["self"]:
            return ["", *super().roles_of(names[1:])]
        return super().roles_of(names)
