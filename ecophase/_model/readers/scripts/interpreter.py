"""Statements, loops and files: the whole walk over a script, which each language extends."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, ClassVar

from ecophase._base.errors import TextError
from ecophase._model.readers.sources import Script, SourceFile
from ecophase._model.readers.tokens import Token
from . import formulas, naming
from .calls import Calls
from .evaluator import MOST_STEPS
from .memory import EarlyExit
from .naming import PARAMETERS_NAME, TIME_NAME
from .problems import SOLVER_RESULT, Problem
from .scalars import Scalar, Unknown, Unread
from .syntax import Syntax, list_node, root_of, walk
from .values import ABSENT, Array, Grid, Scope, Value, positional

#: Of the steps left, a loop's share before it is given up. The rates get more, as they need theirs.
_SHARE_OF_LOOP, _SHARE_IN_RATES = 0.05, 0.2
#: A loop that has called a solver this often is a scan, and is given up.
_MOST_SOLVED_IN_LOOP = 4
#: Of a loop through a longer range, such as time steps, one pass is evaluated.
MOST_UNROLLED = 64
#: Characters of code that `eval` may be given.
MOST_EVALUATED = 2000


class Interpreter(Calls):
    has_loop_scopes: ClassVar[bool] = False

    def __init__(self, script: Script, solve: "Callable[[Interpreter, Problem], None]") -> None:
        super().__init__(script)
        self._solve, self.solved = solve, 0
        #: The files that the script reads and that are not here, each with its line.
        self.missing: list[tuple[int, str]] = []
        self._yields: list[tuple[list[Value], int]] = []
        self._included: set[str] = set()

    def on_block(self, node: Syntax, scope: Scope) -> Value:
        result: Value = None
        for k, statement in enumerate(node.parts, start=1):
            is_idle = statement.kind == "operator" and statement.text not in ("&&", "||")
            if is_idle and self.in_rates and k < len(node.parts):
                where = self.script.where(statement.place.line)
                self.remarks.append(f"The formula on {where} has no effect, as it stands alone.")
            result = self.statement(statement, scope)
        return result

    def statement(self, node: Syntax, scope: Scope) -> Value:
        return self.value(node, scope)

    def run_file(self, tree: Syntax, scope: Scope) -> Value:
        """Evaluates a whole file. People run one in parts, so no statement ends it."""
        result: Value = None
        for statement in tree.parts:
            try:
                result = self.statement(statement, scope)
            except EarlyExit:
                continue
        return result

    def include(self, name: Value, scope: Scope) -> None:
        """Reads another of the user's files, or records that it is missing."""
        place = self.place
        source = self.script.other(name, self.ending) if isinstance(name, str) else None
        if source is None:
            self.missing.append((place.line, name if isinstance(name, str) else "a file"))
        elif source.name not in self._included:
            self._included.add(source.name)
            try:
                self.run_file(self.parse(source), scope)
            finally:
                self._included.remove(source.name)

    def evaluate_text(self, code: Value, scope: Scope) -> Value:
        """Evaluates code in a string, as `eval` does."""
        if not isinstance(code, str) or len(code) > MOST_EVALUATED:
            raise Unread("this code cannot be worked out")
        self._steps -= len(code)
        lines = [self.place.line] * (code.count("\n") + 1)
        return self.value(self.parse(SourceFile("", code, lines)), scope)

    # Assignments. What one fails to set becomes unknown, and never keeps its old value.

    def scope_to_set(self, name: str, scope: Scope, manner: str) -> Scope:
        """The scope in which an assignment sets the name."""
        return scope.shared.get(name, scope)

    def on_assign(self, node: Syntax, scope: Scope) -> Value:
        target, source = node.parts
        value = self.value(source, scope)
        self.place = node.place
        return self.assign(target, value, scope, node.text)

    def assign(self, target: Syntax, value: Value, scope: Scope, manner: str = "") -> Value:
        """Sets a name, an entry or several. Whatever it fails to set becomes unknown."""
        try:
            if target.kind == "name":
                return self.bind(target.text, value, self.scope_to_set(target.text, scope, manner))
            if target.kind == "list":
                self._unpack(target.parts, value, scope)
            else:
                self.store(target, value, scope, manner)
        except Unread as unread:
            self.place = target.place
            self.unassign(target, self.unknown_from(unread).error, scope, manner)
        return value

    def bind(self, name: str, value: Value, home: Scope) -> Value:
        test, since = self.path[-1] if self.path else (None, 0)
        is_one_way = type(test) is Scalar and home.created < since  # the merged value gets the name
        if not (is_one_way and type(value) is Scalar and value.size < naming.MOST_INLINED):
            naming.inline_overwritten(home.slots.get(name), value, name)
            value = self.label(value, name)
        self.write(home, name, value)
        return value

    def unassign(self, target: Syntax, error: TextError, scope: Scope, manner: str = "") -> None:
        """Makes the target of a failed assignment unknown."""
        if target.kind in ("list", "spread"):
            for part in target.parts:
                self.unassign(part, error, scope)
            return
        if target.kind != "name" and self.has_references:
            self.invalidate(self.value(target.parts[0], scope) if target.parts else None, error)
        elif name := self.root(target):
            self.write(self.scope_to_set(name, scope, manner), name, self.unknown(error, name))

    def root(self, target: Syntax) -> str:
        return root_of(target)

    def _unpack(self, targets: Sequence[Syntax], value: Value, scope: Scope) -> None:
        rest = next((k for k, target in enumerate(targets) if target.kind == "spread"), None)
        if type(value) is Unknown and rest is None:
            indices = range(self.first_index, self.first_index + len(targets))
            items = [self.unknown_part(value, formulas.number(k)) for k in indices]
        else:
            items = self.unpacked(self.items_in(value), len(targets), rest)
        for target, item in zip(targets, items, strict=False):
            self.assign(target.parts[0] if target.kind == "spread" else target, item, scope)

    def unpacked(self, items: list[Value], count: int, rest: int | None) -> list[Value]:
        if rest is not None and len(items) >= count - 1:
            end = len(items) - (count - 1 - rest)
            return [*items[:rest], Array.of(items[rest:end], "list"), *items[end:]]
        if len(items) < count or (not self.first_index and len(items) > count):
            raise Unread(f"the sizes of these lists differ: {count} names for {len(items)} values")
        return items

    def store(self, target: Syntax, value: Value, scope: Scope, manner: str) -> None:
        """Assigns to an entry or a field."""
        if target.kind not in ("index", "field", "call"):
            raise Unread("this cannot be assigned to")
        holder = self.holder_of(target.parts[0], scope, manner)
        indices: list[Value] = [target.text]
        if target.kind != "field":
            indices = self.indices(holder, target.parts[1:], scope)
        self.place = target.place
        if len(indices) == 1 and isinstance(name := indices[0], str):
            value = value if self.path and self.in_rates else self.label(value, name)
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

    def on_broken(self, node: Syntax, scope: Scope) -> Value:
        error = TextError(*node.place[2:4], node.text)
        if self.in_rates:
            raise error
        self._steps -= 10 * len(node.parts)
        for part in (part for part in node.parts if part.kind == "name"):
            self.invalidate(scope.get(part.text) if self.has_references else None, error)
            self.unassign(part, error, scope)
        return self.unknown(error)

    # Branches and loops.

    def on_if(self, node: Syntax, scope: Scope) -> Value:
        condition, yes, no = node.parts
        value = self.value(condition, scope)
        self.place = condition.place
        if isinstance(test := self.condition(value), bool):
            return self.value(yes if test else no, scope)
        return self.merge_branches(
            test, lambda: self.value(yes, scope), lambda: self.value(no, scope)
        )

    def on_return(self, node: Syntax, scope: Scope) -> Value:
        raise EarlyExit("return", self.value(node.parts[0], scope) if node.parts else None)

    def on_break(self, node: Syntax, scope: Scope) -> Value:
        raise EarlyExit(node.kind)

    on_continue = on_stop = on_break

    def on_try(self, node: Syntax, scope: Scope) -> Value:
        """If part of the body is not understood, nor is whether it fails."""
        body, handler = node.parts
        mark, failures = self.checkpoint(), self.failures
        try:
            result = self.value(body, scope)
        except EarlyExit as exit_:
            if exit_.kind != "stop":
                raise
            return self.value(handler, scope)
        if failures == self.failures:
            return result
        self.place, done = node.place, self.undo(mark)
        doubt = self.unknown("it is not known whether this fails")
        return self.merge_branches(
            doubt, lambda: self.replay(done, result), lambda: self.value(handler, scope)
        )

    def on_for(self, node: Syntax, scope: Scope) -> None:
        counter, source, body = node.parts
        items, inner = self.value(source, scope), Scope(scope) if self.has_loop_scopes else scope

        def one_pass(item: Value) -> None:
            self.place = counter.place
            if counter.kind == "name" and self.in_rates and type(item) is Scalar:
                self.write(inner, counter.text, item)
            else:
                if inner.outer and not inner.is_function:  # the counter is the loop's own
                    for name in (part.text for part in walk(counter) if part.kind == "name"):
                        inner.slots.setdefault(name, None)
                self.assign(counter, item, inner)
            self.with_exits("continue", lambda: self.value(body, inner))

        self.place = node.place
        self.with_exits("break", lambda: self.repeat(items, one_pass))

    def on_while(self, node: Syntax, scope: Scope) -> None:
        condition, body = node.parts
        scope = Scope(scope) if self.has_loop_scopes else scope

        def passes() -> Iterator[Value]:
            while self.flag(test := self.value(condition, scope)):
                if self.in_rates:
                    formulas.inline(self.truth(test))
                yield None

        def one_pass(_: Value) -> None:
            self.with_exits("continue", lambda: self.value(body, scope))

        self.place = node.place
        self.with_exits("break", lambda: self._repeat(passes, one_pass))

    def repeat(self, source: Value, work: Callable[[Value], Any]) -> Unknown | None:
        """Unrolls a loop over the entries. Returns the cause, if it had to be given up."""
        most = 1 if type(source) is Grid and source.count > MOST_UNROLLED else MOST_STEPS
        return self._repeat(lambda: self.iterate(source), work, most)

    def _repeat(
        self, items: Callable[[], Iterable[Value]], work: Callable[[Value], Any],
        most: int = MOST_STEPS,
    ) -> Unknown | None:  # fmt: skip
        place, steps, solved = self.place, self._steps, self.solved
        budget = steps * (_SHARE_IN_RATES if self.in_rates else _SHARE_OF_LOOP)
        try:
            for k, item in enumerate(items()):
                is_costly = steps - self._steps > budget
                if k == most or is_costly or self.solved - solved >= _MOST_SOLVED_IN_LOOP:
                    raise Unread("this loop is too long to follow")
                self._steps -= 3
                work(item)
            return None
        except Unread as unread:
            self.place = place
            doubt = self.unknown_from(unread)
        # Any number of further passes may follow, so all that they can set is unknown.
        while True:
            mark = self.checkpoint()
            self.merge_branches(doubt, lambda: work(self.unknown(doubt.error)), lambda: None)
            if not self.make_unknown(self.undo(mark), doubt.error):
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
        return self.make_list(node.text, positional(items))

    def on_yield(self, node: Syntax, scope: Scope) -> None:
        items, depth = self._yields[-1]
        item = self.value(node.parts[0], scope)
        items.append(item if len(self.path) == depth else ABSENT)

    def map_over(self, work: Callable[[Value], Value], source: Value) -> list[Value]:
        results: list[Value] = []
        if doubt := self.repeat(source, lambda item: results.append(work(item))):
            raise Unread(doubt)
        return results

    # The solver's side.

    def solve(self, problem: Problem) -> Unknown:
        self.solved += 1
        if not self.in_rates:
            self._solve(self, problem)
        self.place = problem.place
        return self.unknown(SOLVER_RESULT)

    def refuse(self, cause: str | Unknown, replaces: Problem | None = None) -> Unknown:
        """Records a call of a solver whose model cannot be read."""
        return self.solve(Problem(self.place, refusal=cause, replaces=replaces))

    def remark_on_events(self) -> str:
        where = self.script.where(self.place.line)
        return f"The events on {where} are left out; they can stop a run, but change no rate."

    def rates_in(self, result: Value) -> Value:
        """The rates, in what the solver's function returns."""
        return result

    def state_like(self, species: list[Scalar], start: Value) -> Value:
        """The state as the solver hands it over."""
        return Array.of(species)

    def zero_state(self, count: int, start: Value = None) -> Value:
        """The array into which a function writes its rates."""
        return self.state_like([formulas.ZERO] * count, start)

    def as_solver_result(self, result: Value) -> Value:
        """What a function that no solver calls returns, as a solver would want it."""
        return result

    def vector_of(self, place: Token, parts: list[Syntax]) -> Syntax:
        return list_node(place, parts)

    def roles_of(self, names: list[str]) -> list[str]:
        """For each argument of a function that no solver calls: "time", "state", "out" or ""."""
        time = next((k for k, name in enumerate(names) if TIME_NAME.fullmatch(name)), None)
        others = [k for k in range(len(names)) if k != time]
        state = next((k for k in others if not PARAMETERS_NAME.fullmatch(names[k])), None)
        return [{time: "time", state: "state"}.get(k, "") for k in range(len(names))]
