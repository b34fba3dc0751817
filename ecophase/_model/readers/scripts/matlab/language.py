"""What MATLAB's operators, indices, workspaces and files mean. Every array has two axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ecophase._model.readers.scripts import arrays, formulas, indexing, values
from ecophase._model.readers.scripts.formulas import number
from ecophase._model.readers.scripts.scalars import Scalar, Unknown, Unread, known
from ecophase._model.readers.scripts.syntax import Syntax, called_in, list_node, walk
from ecophase._model.readers.scripts.values import Arguments, Array, Grid, Scope, Struct, Value
from ecophase._model.readers.tokens import Token
from . import parser
from .library import LIBRARY, MULTIPLE_OUTPUTS, broadcast, concatenate, matrix, squeeze
from .solvers import SOLVERS


class Matlab(indexing.EndIndexing):
    library, ending, solvers = LIBRARY, ".m", SOLVERS
    parse = staticmethod(parser.parse)

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The functions, which are apart from all variables, and the variables that are `global`.
        self.by_name, self.globals = Scope(), Scope()
        #: How many values the statement takes from its call.
        self.outputs = 1
        #: Whether the script calls a solver.
        self._is_whole = False

    def run_file(self, tree: Syntax, scope: Scope) -> Value:
        self._is_whole |= bool(called_in(tree) & self.solvers)
        result = super().run_file(tree, scope)
        # A file that begins with a function is run by calling that.
        first = min(tree.parts, key=lambda part: part.place.line, default=tree)
        is_main = first.text == "function" and not first.parts[1].parts[0].parts
        if is_main and len(self.script.given) == 1:
            self.value(first.parts[0], scope)
        return result

    # Names.

    def function_named(self, name: str, scope: Scope) -> Value:
        """The function, or None. A file of that name may hold it, or be a script."""
        if isinstance(nested := scope.get(f"@{name}"), values.Function):
            return nested
        if name not in self.by_name.slots and name not in self.library:
            self.by_name.slots[name] = self._from_file(name)
        return self.by_name.slots.get(name) or self.library.get(name)

    def _from_file(self, name: str) -> Value:
        if not (source := self.script.other(name, ".m")):
            return None
        tree = self.parse(source)
        first = min(tree.parts, key=lambda part: part.place.line, default=tree)
        if first.text != "function":
            if first.kind == "broken":
                return self.value(first, Scope())
            return values.Builtin(name, lambda run: run.include(name, run.scope))
        file_scope = Scope()  # its further functions are its own
        for part in (part for part in tree.parts if part.text == "function"):
            file_scope.slots[f"@{part.parts[0].text}"] = self.on_function(part.parts[1], file_scope)
        return file_scope.slots[f"@{first.parts[0].text}"]

    def on_name(self, node: Syntax, scope: Scope) -> Value:
        """A function's name alone calls it."""
        if holder := scope.holder(node.text):
            return holder.slots[node.text]
        if node.text == "end" and self.open_indices:
            return self.last_index()
        self.place = node.place
        found = None if node.text in scope.shared else self.function_named(node.text, scope)
        if isinstance(found, values.Builtin) and self.in_rates and node.text in ("gamma", "beta"):
            found = None
        if isinstance(found, values.CALLABLE):
            return self.call_at(found, [], node, scope)
        if node.text == "e" and found and not self._is_whole:
            return self.free_name("e")  # only a whole script can be taken for Octave's
        if found and node.text in ("e", "eps"):
            self.remarks.append(f"{node.text} is not set, so it is the language's constant.")
        return found or self.top.get(node.text) or self.free_name(node.text)

    def unset(self, name: str) -> Value:
        return self.free_name(name)

    def scope_to_set(self, name: str, scope: Scope, manner: str) -> Scope:
        """A nested function shares the variables of the one around it."""
        holder = scope.holder(name)
        return scope.shared.get(name) or (holder if holder and holder.is_function else scope)

    def on_declare(self, node: Syntax, scope: Scope) -> None:
        for part in node.parts:
            if node.text == "persistent":
                cause = f"{part.text} is persistent, so it has a memory"
                self.write(scope, part.text, self.unknown(cause))
                continue
            local = scope.slots.get(part.text, values.ABSENT)
            scope.shared[part.text] = self.globals
            self.write(scope, part.text, values.ABSENT)
            if part.text not in self.globals.slots and (part.parts or local is not values.ABSENT):
                value = self.value(part.parts[0], scope) if part.parts else local
                self.bind(part.text, value, self.globals)

    def statement(self, node: Syntax, scope: Scope) -> Value:
        """A name that stands alone may be a script that sets variables."""
        name = node.text
        if node.kind == "name" and not scope.holder(name) and not self.function_named(name, scope):
            self.missing.append((node.place.line, f"{name}.m"))
        return self.value(node, scope)

    # Functions.

    def on_function(self, node: Syntax, scope: Scope) -> values.Function:
        """A handle keeps the values that its variables have when it is made."""
        if not node.text:
            names = {part.text for part in walk(node) if part.kind == "name"}
            kept = Scope(Scope())
            kept.slots.update({n: h.slots[n] for n in names if (h := scope.holder(n))})
            for outer in scope.chain():
                nested = {n: f for n, f in outer.slots.items() if str(n)[:1] == "@"}
                kept.slots = nested | kept.slots
            scope = kept
        return super().on_function(node, scope)

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        if node.text == "function":
            if scope.is_function:
                scope.slots[f"@{target.text}"] = function = self.on_function(source, scope)
            else:
                self.by_name.slots[target.text] = function = self.on_function(source, Scope())
            return function
        if target.kind != "list":
            return super().on_assign(node, scope)
        if len(target.parts) == 1:
            return super().on_assign(node._replace(parts=(target.parts[0], source)), scope)
        outputs = self._outputs_of(source, len(target.parts), scope)
        self.place = node.place
        if type(outputs) is Unknown:
            outputs = Array.of((self.unknown(outputs.error) for _ in target.parts), "tuple")
        return self.assign(target, outputs, scope)

    def _outputs_of(self, node: Syntax, count: int, scope: Scope) -> Value:
        """The values of a call with several outputs, or of `c{:}`."""
        try:
            head = node.parts[0] if node.kind == "call" else node
            if node.kind not in ("call", "name") or head.kind != "name":
                return Array.of((x for _, x in self.arguments([node], scope)), "tuple")
            callee = scope.get(head.text) or self.function_named(head.text, scope)
            is_named = isinstance(callee, values.Function) and callee.syntax.text
            if not is_named and head.text not in MULTIPLE_OUTPUTS:
                known(self.value(node, scope))
                raise Unread("this gives one value only")
            arguments = self.arguments(node.parts[1:], scope)
            self.place = node.place
            if not isinstance(callee, values.Function):
                found = MULTIPLE_OUTPUTS[head.text](count, *(x for _, x in arguments))
                return Array.of(found, "tuple")
            self.outputs = count
            inner, outputs = self.invoke(callee, arguments)[1], callee.outputs
            return Array.of((self._output(part, inner) for part in outputs), "tuple")
        except Unread as unread:
            return self.unknown_from(unread)

    def variadic(self, takes: str, further: Arguments) -> Value:
        return Array.of((x for _, x in further), "list")

    def enter(self, function: values.Function, scope: Scope, arguments: Arguments) -> None:
        scope.slots |= {"nargin": number(len(arguments)), "nargout": number(self.outputs)}
        if function.scope.is_function:  # an output is its own, whatever is around it
            scope.slots = {part.text: None for part in function.outputs} | scope.slots
        self.outputs = 1

    def _output(self, output: Syntax, scope: Scope) -> Value:
        is_local = output.text in scope.slots or output.text in scope.shared
        self.place = output.place
        if is_local and (found := scope.get(output.text)) is not None:
            return found
        return self.unknown(f"the function never sets {output.text[:40]}")

    def return_value(self, function: values.Function, scope: Scope, result: Value) -> Value:
        outputs = function.outputs
        return self._output(outputs[0], scope) if outputs and result is None else result

    def arguments(self, nodes: Sequence[Syntax], scope: Scope) -> Arguments:
        """`c{:}` stands for all the entries of a cell."""
        found: Arguments = []
        for node in nodes:
            if node[:2] == ("index", "{"):
                node = Syntax("spread", "*", node.place, (node._replace(text="{all"),))
            found += super().arguments([node], scope)
        return found

    def spread(self, value: Value, mark: str) -> Arguments:
        return values.positional(value.items if isinstance(value, Array) else self.items_in(value))

    def on_call(self, node: Syntax, scope: Scope) -> Value:
        """The same brackets index an array."""
        head, *given = node.parts
        is_variable = head.kind != "name" or scope.holder(head.text) or head.text in scope.shared
        self.place = node.place
        holder = None if is_variable else self.function_named(head.text, scope)
        if not isinstance(holder, values.CALLABLE | Unknown):
            holder = self.value(head, scope)
        if isinstance(holder, values.CALLABLE):
            return self.call_at(holder, self.arguments(given, scope), node, scope)
        indices = self.indices(holder, given, scope)
        self.place = node.place
        if type(holder) is not Unknown:
            return self.item(holder, indices, "")
        whole = (type(x) is Scalar and x.type == "int" and not x.has_symbols for x in indices)
        if indices and all(whole):
            return self.unknown_part(holder, *indices)
        return self.call_at(holder, values.positional(indices), node, scope)

    def after_failed_call(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        name = getattr(callee, "name", "")
        if name in ("eval", "evalin", "assignin", "evalc", "v2struct"):
            self.invalidate(self.scope, doubt.error)
            self.invalidate(self.top, doubt.error)

    # Operators.

    def truth(self, value: Value) -> Scalar:
        if isinstance(value, Array | Grid) and arrays.length_of(value) != 1:
            return formulas.REDUCTIONS["all"](arrays.numbers(value) or [formulas.FALSE])
        return super().truth(value)

    def operate(self, symbol: str, *operands: Value) -> Value:
        if symbol == "'":
            x = operands[0]
            if (type(x) is Grid and x.is_long) or getattr(x, "is_dynamic", False):
                return x
            if type(x) is Unknown and not self.in_rates:
                return self.unknown_from(Unread(x))
            return squeeze(matrix(x).T)
        if symbol in ("==", "!=") and all(isinstance(x, str) for x in operands):
            return number((operands[0] == operands[1]) == (symbol == "=="))
        are_arrays = [isinstance(x, Array | Grid) and arrays.length_of(x) != 1 for x in operands]
        if symbol == "*" and all(are_arrays):
            return squeeze(arrays.matrix_product(*map(matrix, operands)))
        if symbol == "\\" and are_arrays[0]:
            return squeeze(arrays.solve(*map(matrix, operands)))
        if symbol == "^" and any(are_arrays):
            return squeeze(arrays.matrix_power(matrix(operands[0]), operands[1]))
        if symbol == "/" and are_arrays[1]:
            raise Unread("a division by a matrix is not understood; for each entry, write ./")
        if symbol == "\\":
            symbol, operands = "/", operands[::-1]
        symbol = symbol.lstrip(".")
        if len(operands) == 2 and (line := arrays.scale_range(symbol, *operands)):
            return line
        return broadcast(formulas.OPERATORS[symbol], *operands)

    # Entries.

    def on_list(self, node: Syntax, scope: Scope) -> Value:
        rows = [self.arguments(row.parts, scope) for row in node.parts]
        self.place = node.place
        if named := [x for row in rows for name, x in row if name]:
            raise Unread(named[0] if type(named[0]) is Unknown else "a list cannot hold '='")
        if node.text == "cell":
            if len(rows) > 1 and any(len(row) > 1 for row in rows):
                raise Unread("a cell array with rows and columns is not understood")
            return Array.of((x for row in rows for _, x in row), "list")
        return concatenate([concatenate([x for _, x in row], 1) for row in rows], 0)

    def iterate(self, value: Value) -> Iterable[Value]:
        """A loop runs through the columns."""
        if type(value) is Grid:
            return super().iterate(value)
        if isinstance(value, Array) and value.kind != "array":
            is_cell = value.kind != "tuple"
            return [Array.of([x], "list") for x in value.items] if is_cell else value.items
        return [squeeze(column[:, None]) for column in matrix(value).T]

    def indices(self, holder: Value, nodes: Sequence[Syntax], scope: Scope) -> list[Value]:
        return [slice(None) if x == ":" else x for x in super().indices(holder, nodes, scope)]

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        if bracket == ".":
            return self.field(holder, str(indices[0]))
        if not indices or (isinstance(holder, Struct) and [self.count(x) for x in indices] == [1]):
            return holder
        if type(holder) is Grid and (entry := indexing.of_grid(self, holder, indices)):
            return entry
        if type(holder) is Grid and holder.is_long and indices == [slice(None)]:
            return holder
        is_cell = isinstance(holder, Array) and holder.kind == "list"
        data = holder.data[None] if isinstance(holder, Array) and is_cell else matrix(holder)
        at = indexing.locate(self, data.shape, indices)
        found = indexing.pick(data, [np.atleast_1d(each) for each in at])
        if is_cell:
            is_content = bracket == "{" and found.size
            return found.ravel()[0] if is_content else Array(found.ravel(), "list")
        if len(indices) == 1:
            index = indices[0]
            is_vector = 1 in data.shape and data.size > 1
            like = np.ones((2, 1)) if type(index) is slice else data if is_vector else matrix(index)
            if type(index) is not slice and min(matrix(index).shape) > 1:
                raise Unread("a matrix as an index is not understood")
            found = found[:, None] if like.shape[0] > 1 else found[None]
        return squeeze(found)

    def field(self, holder: Value, name: str) -> Value:
        if not isinstance(holder, Struct) or name not in holder.slots:
            raise Unread(f"there is no field {name[:40]}")
        return holder.slots[name]

    def holder_of(self, node: Syntax, scope: Scope, manner: str) -> Value:
        """What is not there yet is made by the assignment."""
        if node.kind == "name":
            return scope.get(node.text)
        if node.kind == "field":
            outer = self.holder_of(node.parts[0], scope, manner)
            if outer is None or (isinstance(outer, Struct) and node.text not in outer.slots):
                return None
        return self.value(node, scope)

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        if holder is not None and not isinstance(holder, Struct) and arrays.length_of(holder):
            raise Unread("this is no struct")
        return Struct("struct", (holder.slots if isinstance(holder, Struct) else {}) | {name: new})

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        if bracket == "." and isinstance(indices[0], str):
            return self.with_field(holder, indices[0], new)
        is_cell = bracket == "{"
        if isinstance(holder, Struct | str) or (isinstance(new, Struct | str) and not is_cell):
            raise Unread("arrays of structs and of letters are not understood")
        data = np.empty((0, 0), object)
        if holder is not None:
            held = arrays.entries(holder)[None] if is_cell else matrix(holder)
            data = held if held.ndim == 2 else data
        if len(indices) == 1 and arrays.is_moving_mask(indices[0]):
            return squeeze(arrays.assign_masked(data, indices[0], new))
        if is_cell or type(new) is Unknown:
            given = values.object_array([new])
        else:
            given = arrays.loose_entries(new) if type(new) is Scalar else matrix(new)
        at = indexing.locate(self, data.shape, indices)
        if not data.size and len(at) == 2:  # a colon takes its length from what is assigned
            every = np.arange(given.size)
            at = [every if type(x) is slice else at[k] for k, x in enumerate(indices)]
        if type(new) is Unknown and (np.prod([np.size(each) for each in at]) != 1 and not is_cell):
            raise Unread(new)
        if not given.size:
            if len(at) > 1 or 1 not in data.shape:
                raise Unread("taking out part of a matrix is not understood")
            return squeeze(arrays.checked(np.delete, data, at[0], int(data.shape[0] == 1)))
        changed = indexing.put(indexing.grow_to(data, at, formulas.ZERO), at, given)
        return Array(changed.ravel(), "list") if is_cell else squeeze(changed)

    # The solver's side.

    def state_like(self, species: list[Scalar], start: Value) -> Value:
        return Array(values.object_array(species)[:, None])

    def vector_of(self, place: Token, parts: list[Syntax]) -> Syntax:
        return list_node(place, [list_node(place, parts)], "matrix")
