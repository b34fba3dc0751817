"""The walk over a script's tree that all languages share. Each adds its own rules in a subclass."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ..._errors import TextError
from ..._expressions import Call
from ..sources import Script, Source
from ..tokens import Token
from ..vocabulary import KNOWN
from . import arrays, formulas, naming
from .arguments import Formal, Library, apply_rule, matched
from .memory import ABSENT, Leave, Memory, Test
from .naming import PARAMETERS_NAME, TIME_NAME
from .syntax import Syntax, listed, root_of, walk
from .values import (
    Arguments,
    Array,
    Builtin,
    Function,
    Grid,
    Module,
    Partial,
    Scalar,
    Scope,
    Symbol,
    Undefined,
    Unknown,
    Unread,
    Value,
    sequence,
    unnamed,
)

if TYPE_CHECKING:
    from .problems import Problem

#: Steps, each about one node of the tree: in all, and the share of those left that a loop gets.
_MOST_STEPS, _SHARE_OF_LOOP = 50_000, 0.05
#: Each level takes up to five of Python's own thousand.
_DEEPEST = 130
_MOST_RECURSION = 3
_MOST_SOLVED_IN_LOOP = 4


class Exhausted(TextError):
    """Reading on would take too long."""


class Interpreter(Memory):
    library: ClassVar[Library]
    #: The ending of the language's files.
    ending: ClassVar[str]
    #: The names of the functions that integrate.
    solvers: ClassVar[frozenset[str]]
    #: Whether two names can stand for one array, whether a function gives the value of its last
    #: statement, and whether an argument's name may be cut short.
    has_references: ClassVar[bool] = False
    returns_last: ClassVar[bool] = False
    matches_prefixes: ClassVar[bool] = False

    def __init__(self, script: Script, solve: "Callable[[Interpreter, Problem], None]") -> None:
        super().__init__()
        self.script, self._solve = script, solve
        self.top = Scope()
        #: The names that are used and never set.
        self.undefined: dict[str, Unknown] = {}
        #: Each function that has been defined, and those that have been called, with the arguments.
        self.functions: dict[int, Function] = {}
        self.calls: dict[int, Arguments] = {}
        #: The files that the script reads and that are not here, each with its line.
        self.missing: list[tuple[int, str]] = []
        self.remarks: list[str] = []
        #: While rates are read: the species, as they are handed over, and each at an earlier moment.
        self.species: list[Symbol] = []
        self.state: Value = ABSENT
        self.past: Callable[[int, Value], Scalar] | None = None
        self.failures = self.solved = 0
        #: The scope of the call that a rule serves.
        self.scope = self.top
        self._steps, self._depth = _MOST_STEPS, 0
        self._stack: list[Function] = []
        self._yields: list[tuple[list[Value], int]] = []
        self._included: set[str] = set()
        self._rules: dict[str, Callable[[Syntax, Scope], Value]] = {}

    # What each language must say.

    def parse(self, source: Source) -> Syntax:
        raise NotImplementedError

    def operate(self, symbol: str, *operands: Value) -> Value:
        raise NotImplementedError

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        raise NotImplementedError

    def field(self, holder: Value, name: str) -> Value:
        raise NotImplementedError

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        """The holder itself if it is changed in place, and else a changed copy."""
        raise NotImplementedError

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        raise NotImplementedError

    def made_list(self, kind: str, parts: Arguments) -> Value:
        raise NotImplementedError

    def iterated(self, value: Value) -> Iterable[Value]:
        if type(value) is Grid:
            return (arrays.entry_of(value, k) for k in range(value.count))
        return arrays.entries(value).ravel(order="F").tolist()

    def rates_in(self, result: Value) -> Value:
        """The rates, in what the solver's function returns."""
        return result

    def state_like(self, species: list[Scalar], start: Value) -> Value:
        """The state as the solver hands it over."""
        return sequence(species)

    def loosely(self, result: Value) -> Value:
        """What a function that no solver calls returns, as a solver would want it."""
        return result

    def vector_of(self, place: Token, parts: list[Syntax]) -> Syntax:
        return listed(place, parts)

    def roles_of(self, names: list[str]) -> list[str]:
        """For each argument of a function that no solver calls: "time", "state", "out" or ""."""
        time = next((k for k, name in enumerate(names) if TIME_NAME.fullmatch(name)), None)
        others = [k for k in range(len(names)) if k != time]
        state = next((k for k in others if not PARAMETERS_NAME.fullmatch(names[k])), None)
        return [{time: "time", state: "state"}.get(k, "") for k in range(len(names))]

    def call_unused(self, function: Function) -> None:
        """With its defaults, and no value for any other argument."""
        self.call(function, self.no_values(function))

    def no_values(self, function: Function, skipped: int = 0) -> Arguments:
        heads = [head for head in function.syntax.parts[0].parts[skipped:] if head.kind == "name"]
        found = [(head.text, self.lacking(head.text)) for head in heads]
        for _, value in found:
            value.is_argument = True
        return [*found]

    def lacking(self, name: str) -> Unknown:
        error = Undefined(*self.place[2:4], f"{name[:40]} has no value")
        found = Unknown(error, True)
        found.symbol.label, found.is_foreign = name, True
        return found

    # Expressions.

    def value(self, node: Syntax, scope: Scope) -> Value:
        """What is not understood comes back as an `Unknown`."""
        self._steps -= 1
        self._depth += 1
        try:
            if self._steps < 0 or self._depth > _DEEPEST:
                cause = "takes too many steps" if self._steps < 0 else "is nested too deeply"
                raise Exhausted(*node.place[2:4], f"the script {cause}; paste only the model")
            if not (rule := self._rules.get(node.kind)):
                rule = self._rules[node.kind] = getattr(self, f"on_{node.kind}")
            result = rule(node, scope)
            if type(result) is Array and node.kind != "name":
                self._steps -= getattr(result.slots[0], "size", 0)
            return result
        except Unread as unread:
            self.place = node.place
            return self.failed(unread)
        finally:
            self._depth -= 1

    def failed(self, unread: Unread) -> Unknown:
        self.failures += 1
        if isinstance(cause := unread.cause, str):
            return self.unknown(cause)
        error = cause.error
        found = self.unknown(error if error.line else type(error)(*self.place[2:4], error.cause))
        found.is_foreign = cause.is_foreign
        found.is_constant &= cause.is_constant or not self.in_rates
        return found

    def on_number(self, node: Syntax, scope: Scope) -> Value:
        return formulas.literal(node.text)

    def on_text(self, node: Syntax, scope: Scope) -> Value:
        return node.text

    def on_name(self, node: Syntax, scope: Scope) -> Value:
        if holder := scope.holder(node.text):
            return holder.slots[node.text]
        self.place = node.place
        return self.unset(node.text)

    def unset(self, name: str) -> Value:
        """What a name stands for that the script has not set."""
        return self.library[name] if name in self.library else self.open(name)

    def open(self, name: str) -> Unknown:
        if name not in self.undefined:
            self.undefined[name] = self.lacking(name)
        return self.undefined[name]

    def on_operator(self, node: Syntax, scope: Scope) -> Value:
        if node.text in ("&&", "||"):
            return self._short_circuit(node, scope)
        chain = [node]  # a long sum leans to the left, and is walked without recursion
        while (left := chain[-1].parts[0]).kind == "operator" and left.text in "+-*":
            chain.append(left)
        result = self.value(left, scope)
        for link in reversed(chain):
            others = [self.value(part, scope) for part in link.parts[1:]]
            self.place = link.place
            try:
                result = self.operate(link.text, result, *others)
            except Unread as unread:
                result = self.failed(unread)
        return result

    def _short_circuit(self, node: Syntax, scope: Scope) -> Value:
        left = self.value(node.parts[0], scope)
        test, is_and = self.test(left), node.text == "&&"
        if isinstance(test, bool):
            return self.value(node.parts[1], scope) if test == is_and else left
        ways = (lambda: self.value(node.parts[1], scope)), (lambda: left)
        if type(test) is Unknown or node.parts[1].kind not in ("operator", "name", "call"):
            return self.either(test, *ways[:: 1 if is_and else -1])
        right = formulas.scalar(ways[0]())
        if right.type == formulas.scalar(left).type == "bool":
            return formulas.logical("and" if is_and else "or", test, right)
        return formulas.choice(test, *(right, formulas.scalar(left))[:: 1 if is_and else -1])

    def truth(self, value: Value) -> Scalar:
        return formulas.truth(formulas.scalar(value))

    def test(self, value: Value) -> bool | Test:
        """Within the rates a condition stays open if the state, time or a slider can change it."""
        try:
            x = self.truth(value)
            if x.value is None:
                return x if self.in_rates else self.failed(Unread(formulas.doubt_in(x)))
            if self.in_rates and x.has_symbols:
                if formulas.has_inequality(x):
                    return x
                is_generic = (
                    isinstance(x.node, Call) and x.node.function == ("==", "!=")[int(x.value)]
                )
                formulas.fix(formulas.ZERO if is_generic else x)
            return bool(x.value)
        except Unread as unread:
            return self.failed(unread)

    def flag(self, value: Value) -> bool:
        """An option that must be known."""
        return value is not None and bool(formulas.constant(self.truth(value)))

    def count(self, value: Value) -> int:
        """A whole number that picks an entry or gives a size."""
        found = formulas.whole(value)
        if self.in_rates:
            formulas.fix(formulas.scalar(value))
        return found

    def on_range(self, node: Syntax, scope: Scope) -> Value:
        first, *step, last = ends = [self.value(part, scope) for part in node.parts]
        for end in ends if self.in_rates else ():
            formulas.fix(formulas.scalar(end))
        return arrays.through(first, step[0] if step else self.step(first, last), last)

    def step(self, first: Value, last: Value) -> Value:
        return formulas.ONE

    def on_slice(self, node: Syntax, scope: Scope) -> Value:
        ends = (self.value(part, scope) for part in node.parts)
        return (
            slice(*(x if x is None else self.count(x) for x in ends)) if node.parts else slice(None)
        )

    def on_list(self, node: Syntax, scope: Scope) -> Value:
        parts = self.arguments(node.parts, scope)
        self.place = node.place
        return self.made_list(node.text, parts)

    def on_index(self, node: Syntax, scope: Scope) -> Value:
        holder = self.value(node.parts[0], scope)
        indices = self.indices(holder, node.parts[1:], scope)
        self.place = node.place
        if type(holder) is Unknown:
            return self.part(holder, *indices)
        return self.item(holder, indices, node.text)

    def indices(self, holder: Value, nodes: Sequence[Syntax], scope: Scope) -> list[Value]:
        return [self.value(node, scope) for node in nodes]

    def on_field(self, node: Syntax, scope: Scope) -> Value:
        holder = self.value(node.parts[0], scope)
        self.place = node.place
        return (
            self.part(holder, node.text)
            if type(holder) is Unknown
            else self.field(holder, node.text)
        )

    def part(self, holder: Unknown, *indices: Value) -> Value:
        """A field or an entry of what is unknown can be a parameter, with no value."""
        if not holder.is_constant or not indices:
            raise Unread(holder)
        try:
            keys = [x if isinstance(x, str) else self.count(x) for x in indices]
        except Unread:
            raise Unread(holder) from None
        if (key := keys[0] if len(keys) == 1 else tuple(keys)) not in holder.slots:
            own = holder.symbol.label or holder.symbol.fallback
            name = key if isinstance(key, str) else own and own + "".join(map(str, keys))
            holder.slots[key] = found = Unknown(holder.error, True, name)
            found.is_foreign, found.is_argument = holder.is_foreign, holder.is_argument
        return holder.slots[key]

    def on_unread(self, node: Syntax, scope: Scope) -> Value:
        raise Unread(node.text)

    def on_pair(self, node: Syntax, scope: Scope) -> Value:
        raise Unread(f"{node.text[:40]}= is not understood here")

    def on_spread(self, node: Syntax, scope: Scope) -> Value:
        raise Unread("a list cannot be spread out here")

    # Calls.

    def arguments(self, nodes: Sequence[Syntax], scope: Scope) -> Arguments:
        """What cannot be spread out stays whole, under the name "*"."""
        found: Arguments = []
        for node in nodes:
            if node.kind == "pair":
                found.append((node.text, self.value(node.parts[0], scope)))
            elif node.kind == "spread":
                whole = self.value(node.parts[0], scope)
                try:
                    found += self.spread(whole, node.text)
                except Unread as unread:
                    found.append(("*", self.failed(unread)))
            else:
                found.append(("", self.value(node, scope)))
        return found

    def spread(self, value: Value, mark: str) -> Arguments:
        return unnamed(self.listed(value))

    def listed(self, value: Value) -> list[Value]:
        if type(value) is Grid:
            return arrays.entries(value).tolist()
        return list(self.iterated(value))

    def on_call(self, node: Syntax, scope: Scope) -> Value:
        callee = self.value(node.parts[0], scope)
        return self.called(callee, self.arguments(node.parts[1:], scope), node, scope)

    def called(self, callee: Value, arguments: Arguments, node: Syntax, scope: Scope) -> Value:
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
                raise Unread(self.no_function(callee))
            for name, value in arguments:
                if name == "*" and type(value) is Unknown:
                    raise Unread(value)
            return apply_rule(callee, self, arguments, self.matches_prefixes)
        except Unread as unread:
            self.place = place
            self.after_unread(callee, arguments, self.failed(unread))
            raise

    def no_function(self, callee: Value) -> str | Unknown:
        if not isinstance(callee, Module | Unknown):
            return "this is called, and is no function"
        if isinstance(callee, Unknown) and not isinstance(callee.error, Undefined):
            return callee
        name = callee.path if isinstance(callee, Module) else callee.name
        name = name.rpartition(".")[2][:40] or "this"
        cause = f"there is no function {name} here, nor in equations (there are {KNOWN})"
        found = self.unknown(cause if self.in_rates else f"{name}(…) is not understood")
        found.is_foreign = isinstance(callee, Unknown) and callee.is_foreign
        return found

    def after_unread(self, callee: Value, arguments: Arguments, doubt: Unknown) -> None:
        """Spoils whatever a call that is not understood may have changed."""

    def on_function(self, node: Syntax, scope: Scope) -> Value:
        self.functions[id(node)] = function = Function(node, scope)
        return function

    def invoke(self, function: Function, arguments: Arguments) -> tuple[Value, Scope]:
        """With the scope as the function leaves it. An argument that is left out is not set."""
        heads, _, body = function.syntax.parts
        if self._stack.count(function) >= _MOST_RECURSION:
            raise Unread("this function calls itself")
        formals = [Formal(head.text, "") for head in heads.parts]
        for k, head in enumerate(heads.parts):
            formals[k] = (
                Formal(root_of(head.parts[0]), head.text) if head.kind == "spread" else formals[k]
            )
        known = [pair for pair in arguments if pair[0] != "*"]
        name = function.syntax.text or "this function"
        found, further = matched(formals, known, self.matches_prefixes, name)
        if len(known) < len(arguments):
            found = self._after_unspread(formals, arguments, name)
        self.calls.setdefault(id(function.syntax), arguments)
        scope = Scope(function.scope, is_function=True)
        for name, value in found.items():
            scope.slots[name] = self.labelled(value, name)
            if value is self.state and self.in_rates and len(name) <= 3 and self.species:
                self.species[0].fallback = self.species[0].fallback or name
        self.enter(function, scope, arguments, [f for f in formals if f.takes], further)
        for head in heads.parts:
            if head.kind == "pair" and head.text not in found:
                self.default(function, head, scope)
        self._stack.append(function)
        try:
            result = self.region("return", lambda: self._body(body, scope))
        except Leave:
            if self.path:
                raise
            self.place = function.syntax.place
            raise Unread("this function ends with an error") from None
        finally:
            self._stack.pop()
        return self.outcome(function, scope, result), scope

    def _after_unspread(
        self, formals: list[Formal], arguments: Arguments, name: str
    ) -> dict[str, Value]:
        """From a spread of unknown length on, no place is known."""
        at = next(k for k, pair in enumerate(arguments) if pair[0] == "*")
        sure = [pair for k, pair in enumerate(arguments) if k < at or pair[0] not in ("", "*")]
        found, doubt = matched(formals, sure, False, name)[0], arguments[at][1]
        assert type(doubt) is Unknown
        if any(formal.takes in ("*", "**", "...") for formal in formals):
            raise Unread(doubt)
        is_constant = doubt.is_constant
        return {f.name: found.get(f.name, Unknown(doubt.error, is_constant)) for f in formals}

    def _body(self, body: Syntax, scope: Scope) -> Value:
        result = self.value(body, scope)
        return result if self.returns_last or body.kind != "block" else None

    def enter(
        self, function: Function, scope: Scope, arguments: Arguments, takers: list[Formal],
        further: Arguments,
    ) -> None:  # fmt: skip
        """Sets the names that take the further arguments."""
        for name, takes in takers:
            own = [p for p in further if takes == "..." or bool(p[0]) == (takes == "**")]
            scope.slots[name] = sequence((x for _, x in own), "tuple", [n for n, _ in own])

    def default(self, function: Function, head: Syntax, scope: Scope) -> None:
        scope.slots[head.text] = self.labelled(self.value(head.parts[0], scope), head.text)

    def outcome(self, function: Function, scope: Scope, result: Value) -> Value:
        return result

    def mapped(self, work: Callable[[Value], Value], source: Value) -> list[Value]:
        results: list[Value] = []
        if doubt := self.repeat(source, lambda item: results.append(work(item))):
            raise Unread(doubt)
        return results

    def solve(self, problem: "Problem") -> Unknown:
        self.solved += 1
        if not self.in_rates:
            self._solve(self, problem)
        self.place = problem.place
        return self.unknown("this is the result of a solver")

    # Assignments.

    def labelled(self, value: Value, name: str) -> Value:
        return naming.labelled(value, name, self.place)

    def beyond(self, scope: Scope, name: str, value: Value, test: Test) -> Value:
        if scope.outer and (holder := scope.outer.holder(name)):
            return holder.slots[name]
        return value if type(test) is Unknown else self.unset(name)

    def home(self, name: str, scope: Scope, manner: str) -> Scope:
        """The scope in which an assignment sets the name."""
        return scope.shared.get(name, scope)

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        value = self.value(source, scope)
        self.place = node.place
        return self.assign(target, value, scope, node.text)

    def assign(self, target: Syntax, value: Value, scope: Scope, manner: str = "") -> Value:
        """Whatever it fails to set becomes unknown."""
        try:
            if target.kind == "name":
                return self.bind(target.text, value, self.home(target.text, scope, manner))
            if target.kind == "list":
                self._unpack(target.parts, value, scope)
            else:
                self.store(target, value, scope, manner)
        except Unread as unread:
            self.place = target.place
            self.lose(target, self.failed(unread).error, scope, manner)
        return value

    def bind(self, name: str, value: Value, home: Scope) -> Value:
        test, since = self.path[-1] if self.path else (None, 0)
        is_one_way = type(test) is Scalar and home.born < since  # the merged value gets the name
        if not (is_one_way and type(value) is Scalar and value.size < 60):
            naming.absorb(home.slots.get(name), value, name)
            value = self.labelled(value, name)
        self.write(home, name, value)
        return value

    def lose(self, target: Syntax, error: TextError, scope: Scope, manner: str = "") -> None:
        if target.kind in ("list", "spread"):
            for part in target.parts:
                self.lose(part, error, scope)
            return
        if target.kind != "name" and self.has_references:
            self.spoil(self.value(target.parts[0], scope) if target.parts else None, error)
        elif name := self.root(target):
            self.write(self.home(name, scope, manner), name, self.unknown(error, name))

    def root(self, target: Syntax) -> str:
        return root_of(target)

    def _unpack(self, targets: Sequence[Syntax], value: Value, scope: Scope) -> None:
        rest = next((k for k, target in enumerate(targets) if target.kind == "spread"), None)
        if type(value) is Unknown and rest is None:
            items = [
                self.part(value, formulas.number(k + 1 - self.first)) for k in range(len(targets))
            ]
        else:
            items = self.unpacked(self.listed(value), len(targets), rest)
        for target, item in zip(targets, items, strict=False):
            self.assign(target.parts[0] if target.kind == "spread" else target, item, scope)

    #: 1 where the first index is 0.
    first: ClassVar[int] = 0

    def unpacked(self, items: list[Value], count: int, rest: int | None) -> list[Value]:
        if rest is not None and len(items) >= count - 1:
            end = len(items) - (count - 1 - rest)
            return [*items[:rest], sequence(items[rest:end], "list"), *items[end:]]
        if len(items) < count or (self.first and len(items) > count):
            raise Unread(f"the sizes of these lists differ: {count} names for {len(items)} values")
        return items

    def store(self, target: Syntax, value: Value, scope: Scope, manner: str) -> None:
        """Into an entry or a field."""
        if target.kind not in ("index", "field", "call"):
            raise Unread("this cannot be assigned to")
        holder = self.holder_of(target.parts[0], scope, manner)
        indices: list[Value] = [target.text]
        if target.kind != "field":
            indices = self.indices(holder, target.parts[1:], scope)
        self.place = target.place
        if len(indices) == 1 and isinstance(name := indices[0], str):
            value = value if self.path and self.in_rates else self.labelled(value, name)
        if type(holder) is Unknown:
            new: Value = self._with_part(holder, indices, value)
        elif target.kind == "field":
            new = self.with_field(holder, target.text, value)
        else:
            new = self.with_item(holder, indices, target.text, value)
        if new is not holder:
            self.assign(target.parts[0], new, scope, manner)

    def holder_of(self, node: Syntax, scope: Scope, manner: str) -> Value:
        """What an entry or a field is about to be set in."""
        return self.value(node, scope)

    def _with_part(self, holder: Unknown, indices: list[Value], value: Value) -> Unknown:
        if len(indices) != 1 or not isinstance(indices[0], str):
            raise Unread(holder)
        if not self.has_references:
            holder, slots = Unknown(holder.error, holder.is_constant), holder.slots
            holder.slots.update(slots)
        self.write(holder, indices[0], value)
        return holder

    def on_declare(self, node: Syntax, scope: Scope) -> Value:
        for name in (part.text for part in node.parts) if scope is not self.top else ():
            outer = scope.outer and scope.outer.holder(name)
            scope.shared[name] = outer if outer and node.text == "nonlocal" else self.top
        return None

    def on_broken(self, node: Syntax, scope: Scope) -> Value:
        error = TextError(*node.place[2:4], node.text)
        if self.in_rates:
            raise error
        self._steps -= 10 * len(node.parts)
        for part in (part for part in node.parts if part.kind == "name"):
            self.spoil(scope.get(part.text) if self.has_references else None, error)
            self.lose(part, error, scope)
        return self.unknown(error)

    # Statements.

    def on_block(self, node: Syntax, scope: Scope) -> Value:
        result: Value = None
        for k, statement in enumerate(node.parts, start=1):
            is_idle = statement.kind == "operator" and statement.text not in ("&&", "||")
            if is_idle and self.in_rates and k < len(node.parts):
                where = self.script.where(statement.place.line)
                self.remarks.append(f"The formula on {where} has no effect, as it stands alone.")
            result = self.value(statement, scope)
        return result

    def run(self, tree: Syntax, scope: Scope) -> Value:
        """A whole file. People run one in parts, so it goes on after a statement that would end it."""
        result: Value = None
        for statement in tree.parts:
            try:
                result = self.value(statement, scope)
            except Leave:
                continue
        return result

    def include(self, name: Value, scope: Scope) -> bool:
        """Reads another of the user's files, and tells whether it is here."""
        place = self.place
        source = self.script.other(name, self.ending) if isinstance(name, str) else None
        if source is None:
            self.missing.append((place.line, name if isinstance(name, str) else "a file"))
        elif source.name not in self._included:
            self._included.add(source.name)
            try:
                self.run(self.parse(source), scope)
            finally:
                self._included.remove(source.name)
        return source is not None

    def evaluate_text(self, code: Value, scope: Scope) -> Value:
        """Code in a text, as `eval` takes it."""
        if not isinstance(code, str) or len(code) > 2000:
            raise Unread("this code cannot be worked out")
        self._steps -= len(code)
        lines = [self.place.line] * (code.count("\n") + 1)
        return self.value(self.parse(Source("", code, lines)), scope)

    def on_if(self, node: Syntax, scope: Scope) -> Value:
        condition, yes, no = node.parts
        value = self.value(condition, scope)
        self.place = condition.place
        if isinstance(test := self.test(value), bool):
            return self.value(yes if test else no, scope)
        return self.either(test, lambda: self.value(yes, scope), lambda: self.value(no, scope))

    def on_return(self, node: Syntax, scope: Scope) -> Value:
        raise Leave("return", self.value(node.parts[0], scope) if node.parts else None)

    def on_break(self, node: Syntax, scope: Scope) -> Value:
        raise Leave(node.kind)

    on_continue = on_stop = on_break

    def on_try(self, node: Syntax, scope: Scope) -> Value:
        """If part of the body is not understood, nor is whether it fails."""
        body, handler = node.parts
        mark, failures = self.mark(), self.failures
        try:
            result = self.value(body, scope)
        except Leave as leave:
            if leave.way != "stop":
                raise
            return self.value(handler, scope)
        if failures == self.failures:
            return result
        self.place, done = node.place, self.undo(mark)
        doubt = self.unknown("it is not known whether this fails")
        return self.either(
            doubt, lambda: self.redo(done, result), lambda: self.value(handler, scope)
        )

    def on_for(self, node: Syntax, scope: Scope) -> Value:
        counter, source, body = node.parts
        items, inner = self.value(source, scope), self.scope_of_loop(scope)

        def one_pass(item: Value) -> None:
            self.place = counter.place
            if counter.kind == "name" and self.in_rates and type(item) is Scalar:
                self.write(inner, counter.text, item)
            else:
                self.declare_counter(counter, inner)
                self.assign(counter, item, inner)
            self.region("continue", lambda: self.value(body, inner))

        self.place = node.place
        self.region("break", lambda: self.repeat(items, one_pass))
        return None

    def scope_of_loop(self, scope: Scope) -> Scope:
        return scope

    def declare_counter(self, counter: Syntax, scope: Scope) -> None:
        if scope.outer and not scope.is_function:
            names = (part.text for part in walk(counter) if part.kind == "name")
            scope.slots.update({name: None for name in names if name not in scope.slots})

    def on_while(self, node: Syntax, scope: Scope) -> Value:
        condition, body = node.parts

        def passes() -> Iterator[Value]:
            while self.flag(test := self.value(condition, scope)):
                formulas.fix(self.truth(test) if self.in_rates else formulas.ZERO)
                yield None

        def one_pass(_: Value) -> None:
            self.region("continue", lambda: self.value(body, scope))

        self.place = node.place
        self.region("break", lambda: self._repeat(passes, one_pass))
        return None

    def repeat(self, source: Value, work: Callable[[Value], Any]) -> Unknown | None:
        """Does the work for each entry, or tells why it could not."""
        most = 1 if type(source) is Grid and source.count > 64 else _MOST_STEPS
        return self._repeat(lambda: self.iterated(source), work, most)

    def _repeat(
        self, items: Callable[[], Iterable[Value]], work: Callable[[Value], Any],
        most: int = _MOST_STEPS,
    ) -> Unknown | None:  # fmt: skip
        place, steps, solved = self.place, self._steps, self.solved
        try:
            for k, item in enumerate(items()):
                is_costly = steps - self._steps > steps * _SHARE_OF_LOOP * (1 + 3 * self.in_rates)
                if k == most or is_costly or self.solved - solved >= _MOST_SOLVED_IN_LOOP:
                    raise Unread("this loop is too long to follow")
                self._steps -= 3
                work(item)
            return None
        except Unread as unread:
            self.place = place
            doubt = self.failed(unread)
        # Any number of further passes may follow, so all that they can set is unknown.
        while True:
            mark = self.mark()
            self.either(doubt, lambda: work(self.unknown(doubt.error)), lambda: None)
            if not self.forget(self.undo(mark), doubt.error):
                return doubt

    def on_comprehension(self, node: Syntax, scope: Scope) -> Value:
        self._yields.append(([], len(self.path)))
        try:
            self.value(node.parts[0], Scope(scope))
        finally:
            items, _ = self._yields.pop()
        self.place = node.place
        if any(item is ABSENT for item in items):
            raise Unread("the length of this list cannot be worked out")
        return self.made_list(node.text, unnamed(items))

    def on_yield(self, node: Syntax, scope: Scope) -> Value:
        items, depth = self._yields[-1]
        item = self.value(node.parts[0], scope)
        items.append(item if len(self.path) == depth else ABSENT)
        return None
