"""What Julia's operators, broadcasts and structs mean."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, indexing, values
from ecophase._model.readers.scripts.arguments import Formal, match_arguments
from ecophase._model.readers.scripts.formulas import number, scalar
from ecophase._model.readers.scripts.naming import TIME_NAME
from ecophase._model.readers.scripts.scalars import Scalar, Store, Unknown, Unread, known
from ecophase._model.readers.scripts.syntax import Syntax, list_node, name_node
from ecophase._model.readers.scripts.values import Arguments, Array, Grid, Scope, Struct, Value
from ecophase._model.readers.tokens import Token
from . import parser, toolkit
from .library import LIBRARY, arity, broadcast, is_a, quotient
from .scopes import Scopes, with_all_methods
from .solvers import SOLVERS, VALUES, refuse_unread

_MODULES = (
    "Base", "MathConstants", "DifferentialEquations", "OrdinaryDiffEq", "LinearAlgebra", "DE",
    "ODE", "SciMLBase", "DelayDiffEq", "ModelingToolkit",
)  # fmt: skip
_OPERATORS: dict[str, Callable[..., Scalar]] = {"%": formulas.truncated_remainder, "÷": quotient}


class Julia(Scopes):
    library, ending, solvers = LIBRARY, ".jl", SOLVERS
    has_references = returns_last = True
    parse = staticmethod(parser.parse)

    # Names.

    def unset(self, name: str) -> Value:
        if name == "end" and self.open_indices:
            return self.last_index()
        if name == "Main":
            return self.top
        return values.Module(name) if name in _MODULES else super().unset(name)

    def write(self, store: Store, key: Any, value: Any) -> None:
        if store in self.watchers and not self.in_rates:
            self.watchers[store]()
        super().write(store, key, value)

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        if node.text == "function":
            new, old = self.on_function(source, scope), scope.slots.get(target.text)
            older = (old, *old.others) if isinstance(old, values.Function) else ()
            new.others = tuple(f for f in older if _signature(f) != _signature(new))
            self.write(scope, target.text, new)
            return new
        if node.text == ".=":
            if target.kind != "index":
                target = Syntax("index", "", node.place, (target, Syntax("slice", "", node.place)))
            return self.assign(target, self.value(source, scope), scope)
        if target[:2] != ("list", "named"):
            return super().on_assign(node, scope)
        holder = self.value(source, scope)
        for name in (part.text for part in target.parts):
            self.place = node.place
            try:
                value = self.field_of(holder, name)
            except Unread as unread:
                value = self.unknown_from(unread)
            self.assign(name_node(name, node.place), value, scope)
        return holder

    # Calls.

    def arguments(self, nodes: Sequence[Syntax], scope: Scope) -> Arguments:
        return super().arguments([node for node in nodes if node[:2] != ("spread", "none")], scope)

    def spread(self, value: Value, mark: str) -> Arguments:
        if mark == "*":
            return values.positional(self.items_in(value))
        if isinstance(value, Struct):
            return [(str(name), x) for name, x in value.slots.items()]
        return list(zip(getattr(value, "names", ()), self.items_in(value), strict=False))

    def call_at(self, callee: Value, arguments: Arguments, node: Syntax, scope: Scope) -> Value:
        if node.text != ".":
            return super().call_at(callee, arguments, node, scope)
        self.place, self.scope = node.place, scope
        keywords, operands = [p for p in arguments if p[0]], [x for n, x in arguments if not n]
        return broadcast(
            lambda *row: self.call(callee, [*values.positional(row), *keywords]), *operands
        )

    def call(self, callee: Value, arguments: Arguments) -> Value:
        callee = with_all_methods(callee) if isinstance(callee, values.Function) else callee
        if isinstance(callee, values.Function) and callee.others:
            count = sum(not name for name, _ in arguments)
            fitting = [f for f in (callee, *callee.others) if count in arity(f)]
            if len(fitting) != 1:
                raise Unread("it cannot be told which method of this function is meant")
            return self.invoke(fitting[0], arguments)[0]
        if isinstance(callee, Struct) and callee.kind == "class":
            return self._instantiate(callee, arguments)
        return super().call(callee, arguments)

    def default(self, function: values.Function, head: Syntax, scope: Scope) -> None:
        if head.parts[0][:2] != ("name", head.text):  # a keyword with no default
            super().default(function, head, scope)

    def on_class(self, node: Syntax, scope: Scope) -> Value:
        body = node.parts[1].parts
        lines = [line for line in body if line.kind != "text" and line[:2] != ("block", "")]
        if not all(line.kind == "name" or line[:2] == ("assign", "") for line in lines):
            raise Unread("a struct with a constructor of its own is not understood")
        fields = {(line.parts[0] if line.kind == "assign" else line).text: line for line in lines}
        return Struct("class", {"fields": fields, "scope": scope})

    def _instantiate(self, kind: Struct, arguments: Arguments) -> Value:
        """A new instance of a struct. `Kind(old; a = 2)` changes a copy."""
        fields, inner = kind.slots["fields"], Scope(kind.slots["scope"], True)
        if arguments and kind in getattr(old := arguments[0][1], "classes", ()) and len(fields) > 1:
            arguments = list((old.slots | dict(arguments[1:])).items())  # type: ignore[union-attr]
        given, _ = match_arguments([*map(Formal, fields)], arguments, False, "this struct")
        for name, line in fields.items():
            if name not in given and line.kind != "assign":
                raise Unread(f"this struct needs a value for {name}")
            value = given[name] if name in given else self.value(line.parts[1], inner)
            inner.slots[name] = self.label(value, name)
        return Struct("object", inner.slots, [kind])

    def after_failed_call(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        """By custom, a function that changes its arguments ends in `!`. Those that plot do not."""
        name = getattr(callee, "name", "")
        is_drawing = re.search("plot|scatter|line|label|title|lim|annot", name)
        refuse_unread(self, callee, arguments, doubt)
        if name == "eval":
            self.invalidate(self.scope.chain()[-1], doubt.error)
        if name.endswith("!") and not is_drawing:
            for _, value in arguments[: 1 if isinstance(callee, values.Builtin) else None]:
                self.invalidate(value, doubt.error)

    # Operators.

    def operate(self, symbol: str, *operands: Value) -> Value:
        if symbol in ("==", "!=") and any(x is None or isinstance(x, str) for x in operands):
            return number((known(operands[0]) == known(operands[1])) == (symbol == "=="))
        if symbol == "~":
            return toolkit.equation(*operands)
        if symbol == "isa":
            return is_a(*operands)
        if symbol == "<:" and isinstance(kind := operands[0], Struct) and kind.kind == "type":
            return is_a(kind.slots["of"], operands[1])
        are_arrays = [isinstance(x, Array | Grid) for x in operands]
        if symbol == "'" and getattr(operands[0], "is_dynamic", False):
            return operands[0]
        if symbol == "'":
            data = arrays.entries(operands[0])
            return arrays.to_value(np.atleast_2d(data.T) if data.ndim else data)
        if symbol == "⋅":
            return self.apply(self.library["dot"], *operands)
        if symbol == "*" and all(are_arrays):
            a, b = map(arrays.entries, operands)
            found = arrays.matrix_product(a[:, None] if a.ndim == 1 else a, b)
            return found[0] if found.shape == (1,) else Array(found)
        if symbol == "\\" and are_arrays[0]:
            return Array(arrays.solve(*map(arrays.entries, operands)))
        if symbol == "^" and are_arrays[0]:
            return Array(arrays.matrix_power(arrays.entries(operands[0]), operands[1]))
        function = _OPERATORS.get(name := symbol.lstrip(".")) or formulas.OPERATORS.get(name)
        is_entrywise = symbol[0] == "." or symbol in ("+", "-", "*", "neg")
        is_entrywise |= symbol == "/" and not are_arrays[1]
        if function is None or (any(are_arrays) and not is_entrywise):
            raise Unread(f"{symbol} is not understood here")
        if len(operands) == 2 and (line := arrays.scale_range(name, *operands)):
            return line
        return broadcast(lambda *row: function(*map(scalar, row)), *operands)

    # Entries.

    def make_list(self, kind: str, parts: Arguments) -> Value:
        if kind == "vector":
            is_nested = any(not isinstance(x, Scalar | Unknown) for _, x in parts)
            return Array.of((x for _, x in parts), "list" if is_nested else "array")
        fields = dict(parts) if any(name for name, _ in parts) else None
        items = [self.label(x, n) for n, x in fields.items()] if fields else [x for _, x in parts]
        return Array.of(items, "tuple", [*(fields or ())])

    def iterate(self, value: Value) -> Iterable[Value]:
        is_number = type(value) is Scalar and not value.is_unsized
        return [value] if is_number else super().iterate(value)

    def _locate(self, holder: Value, indices: list[Value]) -> indexing.Positions:
        names = getattr(holder, "names", ())
        at = [number(names.index(x) + 1) if type(x) is str and x in names else x for x in indices]
        return indexing.locate(self, np.atleast_1d(arrays.entries(holder)).shape, at)

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        if isinstance(holder, Struct) and len(indices) == 1 and isinstance(indices[0], str):
            return self.field(holder, indices[0])
        if type(holder) is Grid and (entry := indexing.of_grid(self, holder, indices)):
            return entry
        if type(holder) is Scalar and holder.is_dynamic:
            holder = Array.of([holder])
        if not isinstance(holder, Array):
            holder = Array(np.atleast_1d(arrays.entries(holder)))
        at = self._locate(holder, indices)
        return holder.rearranged(lambda places: indexing.pick(places, at), bracket == "view")

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        if isinstance(holder, Struct) and len(indices) == 1 and isinstance(indices[0], str):
            return self.with_field(holder, indices[0], new)
        if not isinstance(holder, Array) or holder.kind == "tuple":
            raise Unread("this has no entries that can be set")
        if len(indices) == 1 and arrays.is_moving_mask(indices[0]):
            self.rewrite(holder, arrays.assign_masked(holder.data, indices[0], new))
            return holder
        at = self._locate(holder, indices)
        is_one = all(isinstance(each, int) for each in at)
        given = values.object_array([new]) if is_one else arrays.operand(new)
        self.rewrite(holder, indexing.put(holder.data, at, given))
        return holder

    def field(self, holder: Value, name: str) -> Value:
        if isinstance(holder, values.Module):
            return self.library["ℯ"] if name == "e" else self.unset(name)
        if isinstance(holder, Struct) and VALUES in holder.slots and name != "tspan":
            cause = f"the field {name[:40]} of ModelingToolkit's problem is not understood"
            self.invalidate(holder, cause)
        if isinstance(holder, Scope) and holder.holder(name):
            return holder.get(name)
        if isinstance(holder, Struct) and name in holder.slots:
            return holder.slots[name]
        if isinstance(holder, Array) and name in holder.names:
            return holder.items[holder.names.index(name)]
        raise Unread(f"there is no field {name[:40]}")

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        if isinstance(holder, Array):
            return self.with_item(holder, [name], "", new)
        return super().with_field(holder, name, new)

    # The solver's side.

    def state_like(self, species: list[Scalar], start: Value) -> Value:
        if type(start) is Scalar:
            return species[0]
        if isinstance(start, Array):
            data = values.object_array(species).reshape(start.data.shape, order="F")
            return Array(data, "array", start.names)
        return Array.of(species)

    def vector_of(self, place: Token, parts: list[Syntax]) -> Syntax:
        return list_node(place, parts, "vector")

    def roles_of(self, names: list[str]) -> list[str]:
        if len(names) in (3, 4) and not TIME_NAME.fullmatch(names[0]):
            return ["out", "state", "", "time"][-len(names) :]
        return super().roles_of(names)


def _signature(function: values.Function) -> tuple[object, ...]:
    heads = function.heads[: arity(function).start]
    return tuple(head.parts[0].text if head.parts else "" for head in heads)
