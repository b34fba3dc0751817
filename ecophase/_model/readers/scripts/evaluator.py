"""The values of expressions, and the rules that each language must add for them."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

from ecophase._base.errors import TextError
from ecophase._model.expressions.tree import operator_of
from ecophase._model.readers.sources import Script, SourceFile
from . import arrays, formulas
from .arguments import Library
from .memory import Memory, Test
from .scalars import Scalar, Symbol, Undefined, Unknown, Unread, known
from .syntax import Syntax
from .values import ABSENT, Arguments, Array, Grid, Scope, Struct, Value, positional

#: The interpreter's budget for a script. A step is about one node of the tree.
MOST_STEPS = 50_000
#: The deepest nesting. Each level takes up to five of Python's own thousand.
_DEEPEST = 130


class Exhausted(TextError):
    """Reading on would take too long."""


def check_spread(arguments: Arguments) -> None:
    """Raises if a list that was to be spread out among the arguments is unknown."""
    for name, value in arguments:
        if name == "*":
            known(value)


class Evaluator(Memory):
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
    first_index: ClassVar[int] = 1

    def __init__(self, script: Script) -> None:
        super().__init__()
        self.script, self.top = script, Scope()
        #: The names that are used and never set.
        self.undefined: dict[str, Unknown] = {}
        self.remarks: list[str] = []
        #: While rates are read: the species, the state that holds them, and their past.
        self.species: list[Symbol] = []
        self.state: Value = ABSENT
        self.past: Callable[[int, Value], Scalar] | None = None
        self.failures = 0
        self._steps, self._depth = MOST_STEPS, 0
        self._rules: dict[str, Callable[[Syntax, Scope], Value]] = {}

    # What each language must say.

    @staticmethod
    def parse(source: SourceFile) -> Syntax:
        raise NotImplementedError

    def operate(self, symbol: str, *operands: Value) -> Value:
        raise NotImplementedError

    def item(self, holder: Value, indices: list[Value], bracket: str) -> Value:
        raise NotImplementedError

    def field(self, holder: Value, name: str) -> Value:
        raise NotImplementedError

    def with_item(self, holder: Value, indices: list[Value], bracket: str, new: Value) -> Value:
        """Sets an entry. Returns the holder if that is changed in place, and else a copy."""
        raise NotImplementedError

    def with_field(self, holder: Value, name: str, new: Value) -> Value:
        if not isinstance(holder, Struct | Scope):
            raise Unread("this has no fields that can be set")
        self.write(holder, name, new)
        return holder

    def make_list(self, kind: str, parts: Arguments) -> Value:
        raise NotImplementedError

    def iterate(self, value: Value) -> Iterable[Value]:
        if type(value) is Grid:
            return (arrays.entry_of(value, k) for k in range(value.count))
        return arrays.entries(value).ravel(order="F").tolist()

    def undefined_value(self, name: str) -> Unknown:
        """The unknown value of a name that the script never sets."""
        error = Undefined(*self.place[2:4], f"{name[:40]} has no value")
        found = Unknown(error, True)
        found.symbol.label, found.is_foreign = name, True
        return found

    def value_if_unset(self, scope: Scope, name: str, value: Value, test: Test) -> Value:
        if scope.outer and (holder := scope.outer.holder(name)):
            return holder.slots[name]
        return value if type(test) is Unknown else self.unset(name)

    # Expressions.

    def value(self, node: Syntax, scope: Scope) -> Value:
        """The node's value. What is not understood comes back as an `Unknown`."""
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
            return self.unknown_from(unread)
        finally:
            self._depth -= 1

    def unknown_from(self, unread: Unread) -> Unknown:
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
        return self.library[name] if name in self.library else self.free_name(name)

    def function_named(self, name: str, scope: Scope) -> Value:
        """What a name stands for where it is called, in a language that has a rule for that."""
        raise NotImplementedError

    def free_name(self, name: str) -> Unknown:
        """As `undefined_value`, but the same object at each use of the name."""
        if name not in self.undefined:
            self.undefined[name] = self.undefined_value(name)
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
                result = self.unknown_from(unread)
        return result

    def _short_circuit(self, node: Syntax, scope: Scope) -> Value:
        left = self.value(node.parts[0], scope)
        test, is_and = self.condition(left), node.text == "&&"
        if isinstance(test, bool):
            return self.value(node.parts[1], scope) if test == is_and else left
        ways = (lambda: self.value(node.parts[1], scope)), (lambda: left)
        if isinstance(test, Unknown) or node.parts[1].kind not in ("operator", "name", "call"):
            return self.merge_branches(test, *ways[:: 1 if is_and else -1])
        right = formulas.scalar(ways[0]())
        if right.type == formulas.scalar(left).type == "bool":
            return formulas.logical("and" if is_and else "or", test, right)
        return formulas.choice(test, *(right, formulas.scalar(left))[:: 1 if is_and else -1])

    def truth(self, value: Value) -> Scalar:
        return formulas.truth(formulas.scalar(value))

    def condition(self, value: Value) -> bool | Test:
        """A condition's truth, or its formula if the state, time or a slider can change it."""
        try:
            x = self.truth(value)
            if x.value is None:
                return x if self.in_rates else self.unknown_from(Unread(formulas.doubt_in(x)))
            if self.in_rates and x.has_symbols:
                if formulas.has_inequality(x):
                    return x
                generic = "!=" if x.value else "=="  # its outcome for almost all values
                if operator_of(x.node) != generic:
                    formulas.inline(x)
            return bool(x.value)
        except Unread as unread:
            return self.unknown_from(unread)

    def flag(self, value: Value) -> bool:
        """The truth of an option, which must be known."""
        return value is not None and bool(formulas.constant(self.truth(value)))

    def count(self, value: Value) -> int:
        """A whole number that picks an entry or gives a size."""
        found = formulas.whole_number(value)
        self.fix_in_rates(value)
        return found

    def fix_in_rates(self, *numbers: Value) -> None:
        """Within the rates these numbers shape the equations, so they get no sliders."""
        if self.in_rates:
            for value in numbers:
                formulas.inline(formulas.scalar(value))

    def on_range(self, node: Syntax, scope: Scope) -> Value:
        first, *step, last = ends = [self.value(part, scope) for part in node.parts]
        self.fix_in_rates(*ends)
        return arrays.range_through(first, step[0] if step else self.step(first, last), last)

    def step(self, first: Value, last: Value) -> Value:
        return formulas.ONE

    def on_slice(self, node: Syntax, scope: Scope) -> Value:
        ends = (self.value(part, scope) for part in node.parts)
        return slice(*[x if x is None else self.count(x) for x in ends] or [None])

    def on_list(self, node: Syntax, scope: Scope) -> Value:
        parts = self.arguments(node.parts, scope)
        check_spread(parts)
        self.place = node.place
        return self.make_list(node.text, parts)

    def on_index(self, node: Syntax, scope: Scope) -> Value:
        holder = self.value(node.parts[0], scope)
        indices = self.indices(holder, node.parts[1:], scope)
        self.place = node.place
        if type(holder) is Unknown:
            return self.unknown_part(holder, *indices)
        return self.item(holder, indices, node.text)

    def indices(self, holder: Value, nodes: Sequence[Syntax], scope: Scope) -> list[Value]:
        return [self.value(node, scope) for node in nodes]

    def on_field(self, node: Syntax, scope: Scope) -> Value:
        holder = self.value(node.parts[0], scope)
        self.place = node.place
        return self.field_of(holder, node.text)

    def field_of(self, holder: Value, name: str) -> Value:
        if type(holder) is Unknown:
            return self.unknown_part(holder, name)
        return self.field(holder, name)

    def unknown_part(self, holder: Unknown, *indices: Value) -> Value:
        """A field or an entry of an unknown value. It can become a parameter with no value."""
        if not holder.is_constant or not indices:
            raise Unread(holder)
        try:
            keys = [x if isinstance(x, str) else self.count(x) for x in indices]
        except Unread:
            raise Unread(holder) from None
        if (key := keys[0] if len(keys) == 1 else tuple(keys)) not in holder.slots:
            stem = holder.name
            name = key if isinstance(key, str) else stem and stem + "".join(map(str, keys))
            holder.slots[key] = found = Unknown(holder.error, True, name)
            found.is_foreign, found.is_argument = holder.is_foreign, holder.is_argument
        return holder.slots[key]

    def on_unread(self, node: Syntax, scope: Scope) -> Value:
        raise Unread(node.text)

    def on_pair(self, node: Syntax, scope: Scope) -> Value:
        raise Unread(f"{node.text[:40]}= is not understood here")

    def on_spread(self, node: Syntax, scope: Scope) -> Value:
        raise Unread("a list cannot be spread out here")

    def arguments(self, nodes: Sequence[Syntax], scope: Scope) -> Arguments:
        """A call's arguments. A list that cannot be spread out stays whole, under the name "*"."""
        found: Arguments = []
        for node in nodes:
            if node.kind == "pair":
                found.append((node.text, self.value(node.parts[0], scope)))
            elif node.kind == "spread":
                whole = self.value(node.parts[0], scope)
                try:
                    found += self.spread(whole, node.text)
                except Unread as unread:
                    found.append(("*", self.unknown_from(unread)))
            else:
                found.append(("", self.value(node, scope)))
        return found

    def spread(self, value: Value, mark: str) -> Arguments:
        return positional(self.items_in(value))

    def items_in(self, value: Value) -> list[Value]:
        return arrays.entries(value).tolist() if type(value) is Grid else list(self.iterate(value))
