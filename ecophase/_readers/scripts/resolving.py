"""What each name and expression of a script stands for. Functions are written out, not called."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import zip_longest

from ..._errors import TextError
from ..._expressions import COMPARISONS, PI, Name, Node
from .. import limits
from ..tokens import Token
from .library import EULER, is_known
from .operating import MOST_ITEMS, Arguments, Operations
from .syntax import Language, Solver, Syntax, called_name, walk
from .values import Delayed, Function, Open, Scope, Times, Value, Vector

#: Each level takes about eight of Python's own thousand.
_DEEPEST = 70
_MODULES = ("np", "numpy", "math", "scipy", "sp", "jnp", "pylab", "MathConstants")
_CONSTANTS: dict[str, Node] = {
    **dict.fromkeys(["pi", "π", "Pi"], PI),
    **dict.fromkeys(["e", "ℯ", "E"], EULER),
}


class SolverReached(Exception):
    """All that the script has set by this call is what the model has."""

    def __init__(self, solver: Solver, arguments: Arguments, place: Token) -> None:
        self.solver, self.arguments, self.place = solver, arguments, place


class Resolver(Operations):
    def __init__(self, language: Language) -> None:
        super().__init__()
        self.language, self.top = language, Scope()
        #: The names that are used and never set.
        self.open: dict[str, Open] = {}
        self._globals: set[str] = set()
        self._depth = 0

    def run(self, statements: Sequence[Syntax], scope: Scope) -> Value:
        """The value that is returned, or else that of the last statement."""
        result: Value = None
        for k, statement in enumerate(statements):
            kind, text, place, parts = statement
            if kind == "return":
                return self.guarded(parts[0], scope) if parts else None
            if kind in ("if", "block") and self._returns(statement):
                return self._to_the_end(statement, statements[k + 1 :], scope)
            if self.is_strict and kind == "operator" and k + 1 < len(statements):
                place.fail("this line has no effect; to go on, end the line before with its sign")
            if self.is_strict and kind == "broken" and not parts:
                place.fail(text)
            try:
                result = self._deeper(statement, self._value, statement, scope)
            except TextError as error:
                self._forget(statement, scope, result := error)
        return result

    def _returns(self, statement: Syntax) -> bool:
        parts = list(walk(statement, into_functions=False))
        self.spend(len(parts) // 8)
        return any(part.kind == "return" for part in parts)

    def _to_the_end(self, statement: Syntax, rest: Sequence[Syntax], scope: Scope) -> Value:
        if statement.kind == "block":
            return self._deeper(statement, self.run, [*statement.parts, *rest], scope)
        ways = (Syntax("block", "", way.place, (way, *rest)) for way in statement.parts[1:])
        return self._deeper(statement, self._chosen, (statement.parts[0], *ways), scope)

    def _forget(self, statement: Syntax, scope: Scope, error: TextError) -> None:
        """Whatever the statement may have changed is no longer known."""
        for part in walk(statement, into_functions=False):
            is_method = part.kind == "call" and part.parts[0].kind == "field"
            if part.parts and (part.kind in ("assign", "broken") or is_method):
                for target in (
                    part.parts[0].parts if part.parts[0].kind == "list" else part.parts[:1]
                ):
                    while target.parts:
                        target = target.parts[0]
                    if not is_method or isinstance(scope.get(target.text), Vector):
                        scope.names[target.text] = error

    def guarded(self, node: Syntax, scope: Scope) -> Value:
        """An error is put off until its value is needed."""
        try:
            return self.value(node, scope)
        except TextError as error:
            return error

    def _deeper(self, node: Syntax, work: Callable[..., Value], *arguments: object) -> Value:
        self.spend(1)
        self._depth += 1
        try:
            if self._depth > _DEEPEST:
                node.place.fail("this is nested too deeply, or is defined by itself")
            return work(*arguments)
        finally:
            self._depth -= 1

    def value(self, node: Syntax, scope: Scope) -> Value:
        result = self._deeper(node, self._value, node, scope)
        if isinstance(result, TextError):
            raise result.with_traceback(None)
        return result

    def _value(self, node: Syntax, scope: Scope) -> Value:
        kind, text, place, parts = node
        match kind:
            case "name":
                return self._named(text, scope, place)
            case "operator":
                return self._operated(node, scope)
            case "number":
                return limits.number(place._replace(text=text))
            case "text":
                return text
            case "call":
                return self._called(node, scope)
            case "index":
                return self._indexed(self.value(parts[0], scope), parts[1:], scope, place)
            case "field" if parts[0].text in _MODULES and text in _CONSTANTS:
                return _CONSTANTS[text]
            case "field":
                return self.item(self.value(parts[0], scope), text, place)
            case "list":
                return self.joined(self._arguments(parts, scope), place, text == "flat")
            case "range":
                return Times(*(self.value(part, scope) for part in parts))
            case "function":  # MATLAB's anonymous ones keep the values that they were made with
                return Function(node, scope.copy() if text == "@" else scope)
            case "assign":
                return self._assigned(node, scope)
            case "block" if text == "global":
                self._globals |= {part.text for part in parts}
                return None
            case "block":
                return self.run(parts, scope)
            case "if":
                return self._chosen(parts, scope)
            case "compound":
                self._search(parts, scope)
                place.fail("loops are not read; write each rate out")
        place.fail(text if kind == "broken" else "this is not understood here")

    def _search(self, statements: Sequence[Syntax], scope: Scope) -> None:
        """Statements whose effect is not known may still hold the solver's call."""
        if not self.is_strict:
            self.spend(len(scope.names) // 8)
            self.run(statements, scope.copy())

    def _named(self, name: str, scope: Scope, place: Token) -> Value:
        if holder := scope.holder(name):
            if isinstance(found := holder.names[name], Delayed):
                value = self.value(found.syntax, holder)
                holder.names[name] = self.bound(name, value, found.syntax.place)
            return holder.names[name]
        if name in ("rand", "randn") and self.language.indexes_by_call:
            return self.built_in(name, [], place)  # MATLAB needs no brackets for a call
        if name in self.language.constants:
            return _CONSTANTS[name]
        return self.open.setdefault(name, Open(name))

    def _operated(self, node: Syntax, scope: Scope) -> Value:
        """A long sum is a deep tree, so its left side is walked in a loop."""
        chain = [node]
        while len(chain[-1].parts) == 2 and chain[-1].parts[0].kind == "operator":
            chain.append(chain[-1].parts[0])
        result = self.value(chain[-1].parts[0], scope)
        for _, symbol, place, parts in reversed(chain):
            others = [self.value(part, scope) for part in parts[1:]]
            result = self.operated(symbol, [result, *others], place)
        return result

    def _arguments(self, parts: Sequence[Syntax], scope: Scope) -> Arguments:
        found: Arguments = []
        for part in parts:
            name, inner = (part.text, part.parts[0]) if part.kind == "pair" else ("", part)
            value = self.guarded(inner, scope)
            if name not in ("*", "**"):
                found.append((name, value))
            elif isinstance(value, Vector):
                names = value.names if name == "**" else [""] * len(value.items)
                found += zip(names, value.items, strict=False)
            elif not isinstance(value, Open):
                part.place.fail("this list is not known")
        return found

    def _called(self, node: Syntax, scope: Scope) -> Value:
        (callee, *given), name, place = node.parts, called_name(node), node.place
        is_own = callee.kind != "field" and (callee.kind != "name" or scope.holder(name))
        own = self.value(callee, scope) if is_own else None
        if isinstance(own, Function):
            return self.call(own, self._arguments(given, scope), place)[0]
        if (solver := self.language.solvers.get(name)) and not self.is_strict:
            raise SolverReached(solver, self._arguments(given, scope), place)
        by_number = bool(given) and all(part.kind in ("number", "text") for part in given)
        if self.language.indexes_by_call and (is_own or (by_number and not is_known(name))):
            return self._indexed(self.value(callee, scope), given, scope, place)
        if name == "values" and callee.kind == "field" and not given:
            if isinstance(record := self.value(callee.parts[0], scope), Vector):
                return Vector(record.items)
        elif name == "with" and len(given) == 2:  # in R the entries' names then stand for them
            record, inner = self.value(given[0], scope), Scope(scope)
            if isinstance(record, Vector):
                for entry_name, entry in zip_longest(record.names, record.items):
                    if isinstance(entry, TextError) and not entry_name:
                        raise entry  # it may have held any name
                inner.names = dict(reversed(list(zip(record.names, record.items, strict=False))))
            return self.run(given[1:], inner)
        return self.built_in(name, self._arguments(given, scope), place)

    def call(self, function: Function, given: Arguments, place: Token) -> tuple[Value, Scope]:
        """What it returns, and its own names at the end.

        The numbers that it gets along with a list, which may be the state, become parameters.
        """
        wanted, outputs, body = function.syntax.parts
        scope, ordered = Scope(function.scope), [value for name, value in given if not name]
        has_list = any(isinstance(value, Vector | Open) for value in ordered)
        named = {name: value for name, value in given if name}
        for kind, name, _, default in wanted.parts:
            value: Value
            if kind == "list":
                value, ordered = Vector(tuple(ordered)) if ordered else Open(name), []
            elif name in named:
                value = named[name]
            elif ordered:
                value = ordered.pop(0)
            elif kind == "pair":
                value = self.guarded(default[0], function.scope)
            else:
                continue  # a name of the script's may stand in
            scope.names[name] = self.bound(name, value, place) if has_list else value
        result = self.run(body.parts if body.kind == "block" else [body], scope)
        if outputs.parts:
            result = scope.names.get(outputs.parts[0].text)
        return result, scope

    def _keys(self, indices: Sequence[Syntax], scope: Scope) -> list[int | str]:
        keys: list[int | str] = []
        for index in (index for index in indices if index[:2] != ("text", ":")):
            value = self.value(index, scope)
            number = None if isinstance(value, str) else self.constant(value, index.place)
            lowest = self.language.first_index or -MOST_ITEMS
            if isinstance(value, str):
                keys.append(value)
            elif number is None or not lowest <= number < MOST_ITEMS or number != int(number):
                index.place.fail("an index must be a small whole number")
            else:
                keys.append(int(number) - self.language.first_index)
        return keys

    def _indexed(
        self, whole: Value, indices: Sequence[Syntax], scope: Scope, place: Token
    ) -> Value:
        keys = self._keys(indices, scope)
        if isinstance(whole, Vector) and any(isinstance(item, Vector) for item in whole.items):
            if len(keys) < max(len(indices), 1 + self.language.indexes_by_call):
                place.fail("give both the row and the column of a matrix's entry")
        elif len(keys) == 2 and 0 in keys:  # of a column, or of a row
            keys.remove(0)
        for key in keys:
            whole = self.item(whole, key, place)
        return whole

    def _assigned(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        if node.text == "counter":
            scope.names |= {p.text: Open(p.text) for p in walk(target) if p.kind == "name"}
            return None
        value = self.value(source, scope)
        self._set(target, value, scope)
        return value

    def _set(self, target: Syntax, value: Value, scope: Scope) -> None:
        kind, text, place, parts = target
        if kind == "name":
            (self.top if text in self._globals else scope).names[text] = self.bound(
                text, value, place
            )
        elif kind == "list":
            for k, part in enumerate(parts):
                key = part.text if text == "named" else k
                self._set(part, self.item(value, key, part.place), scope)
        elif called_name(target) == "names" and [p.kind for p in parts] == ["name", "name"]:
            scope.names[parts[1].text] = self.renamed(self.value(parts[1], scope), value, place)
        elif (
            kind == "index" and len(parts) == 2 and parts[1].text in COMPARISONS
            and isinstance(old := scope.get(parts[0].text), Vector)
        ):  # fmt: skip
            scope.names[parts[0].text] = self.masked(old, self.value(parts[1], scope), value, place)
        elif kind in ("field", "index", "call") and parts[0].kind == "name":
            keys = [text] if kind == "field" else self._keys(parts[1:], scope)
            if len(keys) == 2 and keys[1] == 0:  # of a column
                keys.pop()
            if len(keys) > 1:
                place.fail("only the entries of a plain list can be set")
            old = scope.get(name := parts[0].text)
            scope.names[name] = self.changed(old, keys[0], value, place) if keys else value
        else:
            place.fail("this cannot be given a value")

    def _chosen(self, parts: Sequence[Syntax], scope: Scope) -> Value:
        """Both ways are followed, and what differs between them becomes a switch."""
        place = parts[0].place
        try:
            condition = self.scalar(self.value(parts[0], scope), place)
        except TextError:
            with suppress(TextError):
                self._search(parts[1:], scope)
            raise
        scopes = scope.copy(), scope.copy()
        self.spend(len(scope.names) // 4)
        results = [self.run([way], own) for way, own in zip(parts[1:], scopes, strict=True)]
        for name in scopes[0].names | scopes[1].names:
            yes, no = (self._bare(own.get(name), name, scope) for own in scopes)
            if yes is not no:
                scope.names[name] = self.bound(name, self.merged(condition, yes, no, place), place)
        return self.merged(condition, results[0], results[1], place)

    def _bare(self, value: Value, name: str, before: Scope) -> Value:
        """What one way set a name to, without a helper of its own."""
        if isinstance(value, Name) and value is not before.get(name):
            symbol = self.symbols[value]
            return symbol.body if symbol.name == name and symbol.body else value
        return value
