"""Calls: of the script's own functions, which are written out, and of the language's."""

from ecophase._model.readers.sources import Script
from ecophase._model.readers.vocabulary import KNOWN
from .arguments import Formal, apply_rule, match_arguments
from .evaluator import Evaluator, check_spread
from .memory import EarlyExit
from .scalars import Undefined, Unknown, Unread
from .syntax import Syntax, root_of
from .values import Arguments, Array, Builtin, Function, Module, Partial, Scope, Value, positional

#: The calls of one function that may be open at once.
_MOST_RECURSION = 3


class Calls(Evaluator):
    def __init__(self, script: Script) -> None:
        super().__init__(script)
        #: Each function that has been defined, and those that have been called, with the arguments.
        self.functions: dict[int, Function] = {}
        self.calls: dict[int, Arguments] = {}
        #: The scope of the call that a rule serves.
        self.scope = self.top
        self._stack: list[Function] = []

    def on_call(self, node: Syntax, scope: Scope) -> Value:
        callee = self.value(node.parts[0], scope)
        return self.call_at(callee, self.arguments(node.parts[1:], scope), node, scope)

    def call_at(self, callee: Value, arguments: Arguments, node: Syntax, scope: Scope) -> Value:
        self.place, self.scope = node.place, scope
        return self.call(callee, arguments)

    def call(self, callee: Value, arguments: Arguments) -> Value:
        if type(callee) is Partial:
            given = {name for name, _ in arguments}
            first = [pair for pair in callee.arguments if not pair[0] or pair[0] not in given]
            return self.call(callee.function, [*first, *arguments])
        if type(callee) is Function:
            return self.invoke(callee, arguments)[0]
        place = self.place
        try:
            if type(callee) is not Builtin:
                raise Unread(self.not_callable(callee))
            check_spread(arguments)
            return apply_rule(callee, self, arguments, self.matches_prefixes)
        except Unread as unread:
            self.place = place
            self.after_failed_call(callee, arguments, self.unknown_from(unread))
            raise

    def apply(self, callee: Value, *given: Value) -> Value:
        """A call with positional arguments alone."""
        return self.call(callee, positional(given))

    def not_callable(self, callee: Value) -> str | Unknown:
        if not isinstance(callee, Module | Unknown):
            return "this is called, and is no function"
        if isinstance(callee, Unknown) and not isinstance(callee.error, Undefined):
            return callee
        name = callee.path if isinstance(callee, Module) else callee.name
        name = name.rpartition(".")[2][:40] or "this"
        cause = f"there is no function {name} here, nor in equations (there are {KNOWN})"
        cause += "; if another file has it, open both together"
        found = self.unknown(cause if self.in_rates else f"{name}(…) is not understood")
        found.is_foreign = isinstance(callee, Unknown) and callee.is_foreign
        return found

    def after_failed_call(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        """Invalidates whatever a call that is not understood may have changed."""

    def on_function(self, node: Syntax, scope: Scope) -> Function:
        self.functions[id(node)] = function = Function(node, scope)
        return function

    def invoke(self, function: Function, arguments: Arguments) -> tuple[Value, Scope]:
        """The result of an inlined call, and its scope. An argument that is left out is unset."""
        if self._stack.count(function) >= _MOST_RECURSION:
            raise Unread("this function calls itself")
        formals = [
            Formal(root_of(h.parts[0]), h.text) if h.kind == "spread" else Formal(h.text)
            for h in function.heads
        ]
        placed = [pair for pair in arguments if pair[0] != "*"]
        name = function.syntax.text or "this function"
        found, further = match_arguments(formals, placed, self.matches_prefixes, name)
        if len(placed) < len(arguments):
            found = self._after_unspread(formals, arguments, name)
        self.calls.setdefault(id(function.syntax), arguments)
        scope = Scope(function.scope, is_function=True)
        for name, value in found.items():
            scope.slots[name] = self.label(value, name)
            if value is self.state and self.in_rates and len(name) <= 3 and self.species:
                self.species[0].fallback = self.species[0].fallback or name
        for name, takes in formals:
            if takes:
                scope.slots[name] = self.variadic(takes, further)
        self.enter(function, scope, arguments)
        for head in function.heads:
            if head.kind == "pair" and head.text not in found:
                self.default(function, head, scope)
        self._stack.append(function)
        try:
            result = self.with_exits("return", lambda: self._body(function.body, scope))
        except EarlyExit:
            if self.path:
                raise
            self.place = function.syntax.place
            raise Unread("this function ends with an error") from None
        finally:
            self._stack.pop()
        return self.return_value(function, scope, result), scope

    def _after_unspread(
        self, formals: list[Formal], arguments: Arguments, name: str
    ) -> dict[str, Value]:
        """Matches arguments around a spread of unknown length, after which no place is known."""
        at = next(k for k, pair in enumerate(arguments) if pair[0] == "*")
        sure = [pair for k, pair in enumerate(arguments) if k < at or pair[0] not in ("", "*")]
        found, doubt = match_arguments(formals, sure, False, name)[0], arguments[at][1]
        if type(doubt) is not Unknown:  # a product stood among the formals, and gave its sign
            raise Unread(f"the arguments of {name} are not all names")
        if any(formal.takes in ("*", "**", "...") for formal in formals):
            raise Unread(doubt)
        return {f.name: found.get(f.name, Unknown(doubt.error, doubt.is_constant)) for f in formals}

    def _body(self, body: Syntax, scope: Scope) -> Value:
        result = self.value(body, scope)
        return result if self.returns_last or body.kind != "block" else None

    def variadic(self, takes: str, further: Arguments) -> Value:
        """The value of a formal that takes further arguments. `Formal.takes` says which."""
        taken = [p for p in further if takes == "..." or bool(p[0]) == (takes == "**")]
        return Array.of((x for _, x in taken), "tuple", [name for name, _ in taken])

    def enter(self, function: Function, scope: Scope, arguments: Arguments) -> None:
        """Sets the names that the language adds to a call's scope."""

    def default(self, function: Function, head: Syntax, scope: Scope) -> None:
        scope.slots[head.text] = self.label(self.value(head.parts[0], scope), head.text)

    def return_value(self, function: Function, scope: Scope, result: Value) -> Value:
        return result

    def call_unused(self, function: Function) -> None:
        """Calls a function that the script never calls, with no values but its defaults."""
        self.call(function, self.no_values(function))

    def no_values(self, function: Function, skipped: int = 0) -> Arguments:
        heads = [head for head in function.heads[skipped:] if head.kind == "name"]
        found = [(head.text, self.undefined_value(head.text)) for head in heads]
        for _, value in found:
            value.is_argument = True
        return [*found]
