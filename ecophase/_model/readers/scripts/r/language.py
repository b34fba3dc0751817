"""What R's operators, indices and environments mean."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ecophase._base.errors import TextError
from ecophase._model.readers.scripts import arrays, formulas, indexing, values
from ecophase._model.readers.scripts.formulas import constant, number, scalar
from ecophase._model.readers.scripts.interpreter import Interpreter
from ecophase._model.readers.scripts.scalars import Scalar, Undefined, Unknown, Unread
from ecophase._model.readers.scripts.syntax import Syntax, block, call, called_name, root_of, walk
from ecophase._model.readers.scripts.values import CALLABLE, Array, Grid, Scope, Struct, Value
from ecophase._model.readers.tokens import Token
from . import library, numerics, parser  # noqa: F401  (numerics adds to the library)
from .library import LIBRARY, bind_entries, items_of, kind_of, names_of, of_pairs, pairs_of, vector
from .solvers import SOLVERS

_SYMBOLS = {"%%": "mod", "%/%": "floor/"}
_NO_EFFECT = ("library", "require", "quote", "expression", "substitute", "bquote", "rm", "remove")


class _Within(Scope):
    """The inside of `with`, for a list that is not wholly known."""

    doubt: Unknown


class _Promise(NamedTuple):
    """An argument or a default that is worked out when it is first used."""

    syntax: Syntax
    scope: Scope


class R(Interpreter):
    library, ending, solvers = LIBRARY, ".R", SOLVERS
    returns_last = matches_prefixes = True
    ragged_kind = "list"
    parse = staticmethod(parser.parse)

    # Names.

    def on_name(self, node: Syntax, scope: Scope) -> Value:
        holder, inner = scope.holder(node.text), scope
        self._force(holder, node.text)
        while inner is not holder and inner.outer and not isinstance(inner, _Within):
            inner = inner.outer
        if isinstance(inner, _Within) and inner is not holder:
            self.place = node.place
            return self._maybe_masked(node.text, holder, inner.doubt)
        return super().on_name(node, scope)

    def _force(self, holder: Scope | None, name: str) -> None:
        if holder and isinstance(promise := holder.slots[name], _Promise):
            holder.slots[name] = self.unknown(f"{name} is defined by itself")
            holder.slots[name] = self.label(self.value(*promise), name)

    def _maybe_masked(self, name: str, holder: Scope | None, doubt: Unknown) -> Value:
        """The value of a name that an unknown list may hold, within `with`."""
        is_absent, value = isinstance(doubt.error, Undefined), holder and holder.slots[name]
        if holder and (is_absent or holder is not self.top or isinstance(value, CALLABLE)):
            return value
        if not holder and name in self.library and (len(name) > 2 or name in ("pi", "NA")):
            return self.unset(name)
        if is_absent:
            return self.free_name(name)
        return self.label(self.unknown_part(doubt, name), name)

    def unset(self, name: str) -> Value:
        """A function's name, such as `c` or `t`, is a parameter where it is not called."""
        found = super().unset(name)
        is_parameter = self.in_rates and isinstance(found, CALLABLE) and len(name) < 3
        return self.free_name(name) if is_parameter else found

    def function_named(self, name: str, scope: Scope) -> Value:
        """In a call, R passes over the variables that are no functions."""
        self._force(holder := scope.holder(name), name)
        while holder and not isinstance(value := holder.slots[name], CALLABLE):
            if type(value) is Unknown and name not in self.library:
                return value
            holder = holder.outer and holder.outer.holder(name)
        return holder.slots[name] if holder else self.library.get(name) or self.free_name(name)

    def scope_to_set(self, name: str, scope: Scope, manner: str) -> Scope:
        return (scope.outer and scope.outer.holder(name)) or self.top if manner else scope

    def holder_of(self, node: Syntax, scope: Scope, manner: str) -> Value:
        return self.value(node, (scope.outer or scope) if manner and node.kind == "name" else scope)

    # Calls, some of which look at their arguments before those are worked out.

    def on_call(self, node: Syntax, scope: Scope) -> Value:
        head, *given = node.parts
        self.place = node.place
        if head.kind != "name":
            callee = self.value(head, scope)
        elif isinstance(callee := self.function_named(head.text, scope), Unknown):
            if head.text in _NO_EFFECT:
                return self.unknown(f"{head.text} is not understood")
            if special := getattr(self, f"_special_{head.text.replace('.', '_')}", None):
                return special(given, scope)
        if isinstance(callee, values.Function) and _makes_function(callee, given):
            pairs = ((p.text, p.parts[0]) if p.kind == "pair" else ("", p) for p in given)
            promises: Any = [(name, _Promise(part, scope)) for name, part in pairs]
            return self.call_at(callee, promises, node, scope)
        mark = self.checkpoint()
        arguments = self.arguments(given, scope)
        if type(callee) is Unknown:  # it may work its arguments out elsewhere, or not at all
            self.make_unknown(self.undo(mark), f"this is set within {head.text[:40]}(…)")
        return self.call_at(callee, arguments, node, scope)

    def arguments(self, nodes: Sequence[Syntax], scope: Scope) -> values.Arguments:
        found: values.Arguments = []
        for node in nodes:
            if node[:2] == ("name", "...") and isinstance(dots := scope.get("..."), Array):
                found += pairs_of(dots)
            elif node.kind != "slice" and node[:2] != ("name", "..."):
                found += super().arguments([node], scope)
        return found

    def _special_with(self, given: list[Syntax], scope: Scope) -> Value:
        if len(given) != 2:
            raise Unread("with takes a list and an expression")
        given.sort(key=lambda part: part[:2] == ("pair", "expr"))
        source, body = (part.parts[0] if part.kind == "pair" else part for part in given)
        data = self.value(source, scope)
        if isinstance(data, Scope):
            return self.value(body, data)
        inner = Scope(scope)
        if type(data) is Unknown:
            if not data.is_constant and not data.slots:
                raise Unread(data)
            inner = _Within(scope)
            inner.doubt = Unknown(data.error, True)
        self.place = source.place
        bind_entries(self, inner, data)
        return self.value(body, inner)

    def _special_within(self, given: list[Syntax], scope: Scope) -> Value:
        if len(given) != 2 or any(part.kind == "pair" for part in given):
            raise Unread("within takes a list and an expression")
        data, inner = self.value(given[0], scope), Scope(scope)
        bind_entries(self, inner, of_pairs(pairs_of(data), "list"))
        self.value(given[1], inner)
        for name, value in reversed(inner.slots.items()):
            data = self.with_field(data, name, value)
        return data

    def _special_tryCatch(self, given: list[Syntax], scope: Scope) -> Value:
        bodies = [part for part in given if part.kind != "pair"]
        handlers = {part.text: part.parts[0] for part in given if part.kind == "pair"}
        place = self.place
        body = bodies[0] if bodies else handlers.get("expr", block(place))
        if "error" in handlers:
            handler = Syntax("call", "", place, (handlers["error"], Syntax("text", "", place)))
            result = self.on_try(Syntax("try", "", place, (body, handler)), scope)
        else:
            result = self.value(body, scope)
        self.value(handlers.get("finally", block(place)), scope)
        return result

    def _special_eval(self, given: list[Syntax], scope: Scope) -> Value:
        """Only `eval(parse(text = …))` is followed."""
        inner = given[0].parts[1:] if len(given) == 1 and called_name(given[0]) == "parse" else ()
        try:
            is_text = len(inner) == 1 and inner[0][:2] == ("pair", "text")
            code = self.value(inner[0].parts[0], scope) if is_text else None
            return self.evaluate_text(code, scope)
        except Unread as unread:
            self.invalidate(scope, (doubt := self.unknown_from(unread)).error)
            return doubt

    def _special_local(self, given: list[Syntax], scope: Scope) -> Value:
        if len(given) != 1:
            raise Unread("local is understood with one argument")
        return self.value(given[0], Scope(scope))

    def _special_missing(self, given: list[Syntax], scope: Scope) -> Value:
        if len(given) != 1 or given[0].text in scope.slots.get("<defaults>", ()):
            return formulas.TRUE
        return number(given[0].text not in scope.slots)

    def default(self, function: values.Function, head: Syntax, scope: Scope) -> None:
        scope.slots["<defaults>"] = (*scope.slots.get("<defaults>", ()), head.text)
        if head.parts[0].kind in ("operator", "call", "index", "name"):
            scope.slots[head.text] = _Promise(head.parts[0], scope)
        else:
            super().default(function, head, scope)

    def _special_switch(self, given: list[Syntax], scope: Scope) -> Value:
        subject, cases = self.arguments(given[:1], scope), given[1:]
        key = subject[0][1] if subject else None
        try:
            if isinstance(key, str):
                at = next((k for k, c in enumerate(cases) if c[:2] == ("pair", key)), None)
                rest = [c for c in cases if c.kind != "pair"] if at is None else cases[at:]
            else:
                rest = cases[self.count(key) - 1 :] if self.count(key) > 0 else []
        except Unread as unread:
            mark, doubt = self.checkpoint(), self.unknown_from(unread)
            self.arguments(cases, scope)
            self.make_unknown(self.undo(mark), doubt.error)
            return doubt
        bodies = (case.parts[0] if case.kind == "pair" else case for case in rest)
        return next((self.value(body, scope) for body in bodies if body.kind != "slice"), None)

    def after_failed_call(self, callee: Value, arguments: values.Arguments, doubt: Unknown) -> None:
        name = getattr(callee, "name", "")
        if name in ("eval", "evalq", "assign", "list2env", "delayedAssign", "attach"):
            self.invalidate(self.scope, doubt.error)
        for _, value in arguments:
            self.invalidate(value if isinstance(value, Scope) else None, doubt.error)

    # Operators.

    def step(self, first: Value, last: Value) -> Value:
        return number(1 if constant(first) <= constant(last) else -1)

    def operate(self, symbol: str, *operands: Value) -> Value:
        if symbol == "%*%":
            return self._matrix_product(*map(arrays.entries, operands))
        if symbol == "%o%":
            return self.apply(self.library["outer"], *operands)
        if symbol == "%in%" or any(isinstance(x, str) for x in operands):
            return self._of_texts(symbol, *operands)
        if (function := formulas.OPERATORS.get(_SYMBOLS.get(symbol, symbol))) is None:
            raise Unread(f"{symbol} is not understood in a formula")
        if len(operands) == 2 and (line := arrays.scale_range(symbol, *operands)):
            return line
        return library.recycle(function, *operands)

    def _of_texts(self, symbol: str, a: Value = None, b: Value = None) -> Value:
        sides = [[x if isinstance(x, str) else constant(x) for _, x in pairs_of(v)] for v in (a, b)]
        if symbol == "%in%":
            return vector([number(x in sides[1]) for x in sides[0]])
        if symbol not in ("==", "!=") or 1 not in map(len, sides):
            raise Unread("a number is needed here, and this is text")
        return vector([number((x == y) == (symbol == "==")) for x in sides[0] for y in sides[1]])

    def _matrix_product(self, a: np.ndarray, b: np.ndarray) -> Value:
        """A vector becomes a row or a column, whichever fits."""
        a, b = np.atleast_1d(a, b)
        if a.ndim == 1:
            a = a[None] if len(a) == len(b) else a[:, None]
        if b.ndim == 1:
            b = b[:, None] if len(b) == a.shape[1] else b[None]
        return Array(arrays.matrix_product(a, b))

    # Entries.

    def iterate(self, value: Value) -> Iterable[Value]:
        return super().iterate(value) if type(value) is Grid else items_of(value)

    def indices(self, holder: Value, nodes: Sequence[Syntax], scope: Scope) -> list[Value]:
        if any(node.kind == "pair" for node in nodes):
            raise Unread("an index with a name, such as drop, is not understood")
        return super().indices(holder, nodes, scope) or [slice(None)]

    def _positive_index(self, index: Value, names: Sequence[str], length: int) -> Value:
        """Names and negative indices as positive ones. A new name is beyond the end."""
        if type(index) is slice or arrays.is_mask(index):
            return index
        keys = [x if isinstance(x, str) else self.count(x) for _, x in pairs_of(index)]
        if keys and all(isinstance(key, int) and key <= 0 for key in keys):
            return Array.of(number(k) for k in range(1, length + 1) if -k not in keys)
        added = list(dict.fromkeys(k for k in keys if isinstance(k, str) and k not in names))
        every = [*names, *[""] * (length - len(names)), *added]
        found = [number(every.index(key) + 1 if isinstance(key, str) else key) for key in keys]
        return Array.of(found) if isinstance(index, Array | Grid | None) else found[0]

    def _locate(self, holder: Value, indices: list[Value]) -> indexing.Positions:
        data = np.atleast_1d(arrays.entries(holder))
        lengths = data.shape if len(indices) == data.ndim else [data.size] * len(indices)
        names = names_of(holder) if len(indices) == 1 else ()
        plain = [self._positive_index(x, names, n) for x, n in zip(indices, lengths, strict=True)]
        if any(isinstance(x, Array) and x.data.ndim > 1 for x in indices):
            raise Unread("a matrix as an index is not understood")
        return indexing.locate(self, data.shape, plain)

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        if isinstance(holder, Scope) and len(indices) == 1 and isinstance(indices[0], str):
            return self.field(holder, indices[0])
        if type(holder) is Grid and (entry := indexing.of_grid(self, holder, indices)):
            return entry
        if isinstance(holder, Array) and holder.kind == "frame" and len(indices) == 2:
            columns = self.item(holder, indices[1:], "")
            rows = [(n, self.item(x, indices[:1], "")) for n, x in pairs_of(columns)]
            return rows[0][1] if len(rows) == 1 else of_pairs(rows, "frame")
        is_unsized = type(holder) is Scalar and holder.is_unsized
        if is_unsized and self.count(indices[0]) == 1 and scalar(holder).is_dynamic:
            return holder
        names, kind = names_of(holder), kind_of(holder)
        if len(indices) == 1 and isinstance(key := indices[0], str) and key not in names:
            return self._without_entry(holder, key, bool(bracket))
        at = self._locate(holder, indices)
        found = indexing.pick(np.atleast_1d(arrays.entries(holder)), at)
        if bracket:
            is_one = isinstance(found, np.ndarray) and found.size == 1
            item = found.ravel()[0] if is_one else arrays.to_value(found)
            return item._replace(tag="") if type(item) is Scalar and item.tag else item
        if isinstance(found, np.ndarray) and found.ndim == 2 and min(found.shape) > 1:
            return Array(found)
        labels = [names[k] for k in np.ravel(at[0])] if names and len(at) == 1 else []
        items = found.ravel().tolist() if isinstance(found, np.ndarray) else [found]
        return vector(items, labels, kind)

    def _without_entry(self, holder: Value, name: str, is_exact: bool) -> Value:
        """A state that has no names may be given them by its rates."""
        items = arrays.entries(holder).ravel().tolist()
        if not names_of(holder) and any(getattr(x, "node", None) in self.species for x in items):
            if getattr(found := self.top.get(name), "node", None) in self.species:
                return found
            (found := self.free_name(name)).symbol.is_entry_of_state = True
            return found
        if is_exact and kind_of(holder) != "array":
            return None
        raise Unread(f"there is no entry {name[:40]}")

    def field(self, holder: Value, name: str) -> Value:
        if isinstance(holder, Scope | Struct):
            if name not in holder.slots:
                raise Unread(holder.slots.get(values.ABSENT) or f"there is no entry {name[:40]}")
            return holder.slots[name]
        longer = [key for key in names_of(holder) if key.startswith(name)]
        name = longer[0] if len(longer) == 1 else name
        return self.item(holder, [name], "[[") if holder else None

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        if isinstance(holder, Scope):
            return super().with_field(holder, name, new)
        whole = of_pairs(pairs_of(holder), "frame" if kind_of(holder) == "frame" else "list")
        return self.with_item(whole, [name], "[[", new)

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        if isinstance(holder, Scope) and len(indices) == 1 and isinstance(indices[0], str):
            return self.with_field(holder, indices[0], new)
        if holder is None:
            holder = Array.of([], "list" if bracket and isinstance(new, Array) else "array")
        data, names = np.atleast_1d(arrays.entries(holder)), list(names_of(holder))
        kind = kind_of(holder)
        if kind == "frame" and len(indices) > 1:
            raise Unread("setting the rows of a data frame is not understood")
        if len(indices) == 1 and arrays.is_moving_mask(indices[0]):
            return vector(arrays.assign_masked(data.ravel(), indices[0], new).tolist(), names)
        at = self._locate(holder, indices)
        if new is None and kind != "array":
            kept = [pair for k, pair in enumerate(pairs_of(holder)) if k not in np.ravel(at[0])]
            return of_pairs(kept, kind)
        is_whole = (bracket and kind != "array") or (type(new) is Unknown and np.size(at[0]) == 1)
        given = values.object_array([new] if is_whole else items_of(new))
        if kind == "array" and kind_of(new) != "array":
            kind = "list"
        larger = indexing.grow_to(data, at, formulas.NOT_A_NUMBER if kind == "array" else None)
        count = int(np.prod([np.size(each) for each in at]))
        if given.size and count % given.size == 0:
            given = np.resize(given, count)
        changed = indexing.put(larger, at, given)
        if changed.ndim > 1:
            return Array(changed)
        keys = [] if type(indices[0]) is slice else items_of(indices[0])
        added = dict.fromkeys(key for key in keys if isinstance(key, str) and key not in names)
        names += [*[""] * (data.size - len(names)), *added]
        return vector(changed.tolist(), [*names, *[""] * changed.size][: changed.size], kind)

    def store(self, target: Syntax, value: Value, scope: Scope, manner: str) -> None:
        """Also takes replacement functions, as in `names(x) <- …`."""
        if target.kind != "call":
            return super().store(target, value, scope, manner)
        setter = self.library.get(f"{target.parts[0].text}<-")
        if not setter or len(target.parts) != 2:
            raise Unread(f"{target.parts[0].text[:40]}(…) cannot be assigned to")
        old = self.holder_of(target.parts[1], scope, manner)
        self.assign(target.parts[1], self.apply(setter, old, value), scope, manner)
        return None

    def root(self, target: Syntax) -> str:
        while target.kind in ("call", "index", "field") and target.parts:
            target = target.parts[target.kind == "call" and len(target.parts) > 1]
        return root_of(target)

    def unassign(self, target: Syntax, error: TextError, scope: Scope, manner: str = "") -> None:
        if isinstance(holder := scope.get(self.root(target)), Scope) and target.kind != "name":
            self.invalidate(holder, error)
        super().unassign(target, error, scope, manner)

    # The solver's side.

    def state_like(self, species: list[Scalar], start: Value) -> Value:
        return vector(species, names_of(start))

    def rates_in(self, result: Value) -> Value:
        """The first entry of a list. What follows it is only output."""
        if type(result) is Unknown or result is None:
            return result
        if not isinstance(result, Array) or result.kind == "array" or not result.data.size:
            raise Unread("the rates must come as the first entry of a list, as in list(c(dx, dy))")
        return result.items[0]

    def as_solver_result(self, result: Value) -> Value:
        is_list = isinstance(result, Array) and result.kind != "array" and result.data.size > 0
        if is_list and (isinstance(result.items[0], Array) or any(result.names[1:])):  # type: ignore[union-attr]
            return result
        return Array.of([library.combine([("", result)], flat=True)], "list")

    def vector_of(self, place: Token, parts: list[Syntax]) -> Syntax:
        return call("c", place, *parts)


def _makes_function(function: values.Function, given: list[Syntax]) -> bool:
    """Whether it may return a closure, which can force its arguments long after the call."""
    heads, body = function.heads, function.body
    last = body.parts[-1] if body.kind == "block" and body.parts else body
    last = last.parts[0] if last.kind == "return" and last.parts else last
    has_dots = any(part.text == "..." or part.kind == "slice" for part in (*heads, *given))
    may_be_closure = last.kind in ("function", "name") and not has_dots
    return may_be_closure and any(node.kind == "function" for node in walk(body))
