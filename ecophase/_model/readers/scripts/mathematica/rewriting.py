"""Mathematica computes by rewriting. Here its definitions and rules are put into the tree, until
each call of a solver holds its equations written out.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from itertools import count

from ecophase._model.readers.scripts import syntax
from ecophase._model.readers.scripts.evaluator import Exhausted
from ecophase._model.readers.scripts.interpreter import MOST_EVALUATED
from ecophase._model.readers.scripts.problems import SOLVER_RESULT
from ecophase._model.readers.scripts.syntax import Syntax, called_name, walk
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Token
from . import parser, terms
from .patterns import Definition, Match, is_narrowest
from .terms import LEXICAL, RULES, key, leaves, numeral, substitute, unknown, whole, with_name

_CLEARING = ("Clear", "ClearAll", "Remove")
#: Among the names that are changed, the one that stands for all.
_EVERY = "*"
#: The rewriter's budget for a script. A step is about one node of the tree.
_MOST_STEPS = 60_000
#: The deepest nesting, as each level takes several of Python's thousand frames, and the passes that
#: are written out: of nested loops (two of the longest), of one, and of `Map`.
_DEEPEST, _MOST_PASSES, _LONGEST_LOOP, _MOST_MAPPED = 120, 144, 12, 36
#: How often `//.` applies its rules.
_MOST_REPEATS = 5
_UNCHANGED = ("Evaluate", "N", "Quiet", "Simplify", "FullSimplify", "Rationalize", "Return")
#: Functions that evaluate each argument once, and call none.
_ONCE = ("Print", "Echo", "Timing", "AbsoluteTiming", "First", "Last", "Rule", "RuleDelayed")
_HELD = ("WhenEvent", "Function", "Pattern", "PatternTest")
_LOOPS, _PANELS = ("Table", "Do", "Sum", "Product"), ("Manipulate", "Animate")
_JUMPS = ("Return", "Break", "Continue", "Throw", "Goto")
_CODE = (".m", ".wl", ".wls", ".mx", ".nb")


class Rewriter:
    """A value that has a name is a "pair", so that the name can become a slider's."""

    def __init__(
        self, solvers: frozenset[str], solve: Callable[[Syntax], None],
        read: Callable[[str, Token], Syntax | None],
    ) -> None:  # fmt: skip
        self._names: dict[str, Syntax] = {}
        self._functions: dict[str, list[Definition]] = {}
        self._steps: float = _MOST_STEPS
        self._solvers, self._solve, self._read = solvers, solve, read
        self._open: list[str] = []
        #: The names that have a derivative, and so are not the language's own, as N is.
        self.species: set[str] = set()
        #: The calls of parametric solvers with their parameters, and those not yet given values.
        self._families: list[tuple[Syntax, list[str]]] = []
        self.unused: dict[int, Syntax] = {}
        self._depth, self.solved, self._is_solving, self._serials = 0, 0, False, count(1)

    def _spend(self, steps: float, node: Syntax) -> None:
        self._steps -= steps
        if self._steps < 0:
            cause = "the script takes too many steps; paste only the model"
            raise Exhausted(*node.place[2:4], cause)

    def reachable(self, node: Syntax) -> Iterator[tuple[Syntax, frozenset[str]]]:
        """The parts of a node and of the definitions that it uses, each with the local names."""
        waiting, seen = [(node, frozenset[str]())], set[str]()
        while waiting:
            part, local = waiting.pop()
            self._spend(0.05, node)
            yield part, local
            if called_name(part) in (*LEXICAL, "Block") and len(part.parts) > 2:
                local = local.union(terms.local_names(part.parts[1]))
            elif part.kind == "name" and part.text not in seen:
                seen.add(part.text)
                bodies = [x.body for x in self._functions.get(part.text, ())]
                if part.text in self._names:
                    bodies.append(self._names[part.text])
                waiting += [(body, frozenset()) for body in bodies]
            waiting += [(x, local) for x in part.parts if part.kind != "pair"]

    def changed_by(self, node: Syntax) -> set[str]:
        found = set[str]()
        for part, local in self.reachable(node):
            if part.kind == "assign" or called_name(part) in _CLEARING:
                targets = leaves(part.parts[0]) if part.kind == "assign" else part.parts[1:]
                names = (_EVERY if x.kind == "text" else terms.root(x) for x in targets)
                found |= {_EVERY if name == "Evaluate" else name for name in names} - local
            elif part.kind == "name" and part.text in (*parser.CHANGING, "ToExpression"):
                found.add(_EVERY)
        return found - {""}

    def _invalidate(self, names: Iterable[str], cause: Syntax) -> None:
        for name in names:
            known = [*self._names, *self._functions]
            self._spend(len(known) / 200, cause)
            alike = [x for x in known if name == _EVERY or x.startswith(f"{name}_")]
            self._names |= dict.fromkeys(alike if name == _EVERY else [name, *alike], cause)

    def _clear(self, names: Iterable[str]) -> None:
        for name in names:
            self._names.pop(name, None)
            self._functions.pop(name, None)

    @contextmanager
    def _dynamic_scope(self, bindings: dict[str, Syntax | None]) -> Iterator[None]:
        """Dynamic scope, as of `Block`: for a while the names have these values everywhere."""
        names = {name: self._names[name] for name in bindings if name in self._names}
        functions = {name: self._functions[name] for name in bindings if name in self._functions}
        self._clear(bindings)
        self._names |= {name: x for name, x in bindings.items() if x}
        try:
            yield
        finally:
            self._clear(bindings)
            self._names |= names
            self._functions |= functions

    def value(self, node: Syntax) -> Syntax:
        self._depth += 1
        try:
            self._spend(1 if self._depth <= _DEEPEST else self._steps + 1, node)
            return self._value(node)
        finally:
            self._depth -= 1

    def _value(self, node: Syntax) -> Syntax:
        if node.kind == "name":
            return self._lookup(node)
        if node.kind == "assign":
            target, source = node.parts
            value = source if node.text == ":=" else self.value(source)
            self._assign(target, value)
            return value
        if node.kind == "block":
            result = [node, *map(self.value, node.parts)][-1]
            earlier = (x for part in node.parts[:-1] for x in terms.surface(part))
            returns = any(called_name(x) == "Return" for x in earlier)
            return unknown("an early Return is not followed", node.place) if returns else result
        if node.kind == "broken" and node.parts:
            calls = [x._replace(kind="name") for x in node.parts if x.text in self._functions]
            names = {x.text for x in node.parts if x.kind == "name"}
            changed = names | self.changed_by(syntax.block(node.place, *calls))
            self._invalidate(changed, node._replace(parts=()))
        if node.kind in ("pair", "broken") or not node.parts:
            return node
        if node.kind == "call" and (held := self._held_call(called_name(node), node)):
            return held
        new = node._replace(parts=tuple(map(self.value, node.parts)))
        if node.kind != "call":
            return terms.thread(new)
        if found := self._apply(new):
            return found
        if (head := called_name(new)) not in _ONCE:
            cause = f"this may be set within {head[:40] or 'a call'}, which is not followed"
            self._invalidate(self.changed_by(node), unknown(cause, node.place))
        return new

    def _lookup(self, node: Syntax) -> Syntax:
        if node.text not in self._names or node.text in self._open:
            return node
        self._open.append(node.text)
        try:
            return self.value(self._names[node.text])
        finally:
            self._open.pop()

    def _assign(self, target: Syntax, value: Syntax) -> None:
        head = called_name(target)
        if head == "Subscript":
            parts = *target.parts[1:2], *map(self.value, target.parts[2:])
            target = _subscripted(parts) or target
        if target.kind == value.kind == "list" and len(target.parts) == len(value.parts):
            for name, part in zip(target.parts, value.parts, strict=True):
                self._assign(name, part)
        elif target.kind == "name":
            self._names[target.text] = with_name(target.text, value)
        elif head == "Condition" and len(target.parts) == 3:
            self._assign(target.parts[1], syntax.call(head, value.place, value, *target.parts[2:]))
        elif head and head not in ("Part", "Subscript", "Evaluate", "Derivative"):
            self._define(head, target.parts[1:], value)
        else:
            names = {terms.root(x) for x in leaves(target)} - {""}
            cause = unknown("this assignment is not understood", target.place)
            self._invalidate([_EVERY] if "Evaluate" in names else names, cause)

    def _define(self, head: str, arguments: Sequence[Syntax], body: Syntax) -> None:
        conditions: tuple[Syntax, ...] = ()
        while called_name(body) == "Condition" and len(body.parts) == 3:
            body, conditions = body.parts[1], (*conditions, body.parts[2])
        patterns = (x if called_name(x) == "Condition" else self.value(x) for x in arguments)
        new = Definition(tuple(patterns), body, conditions)
        earlier, shape = self._functions.get(head, []), new.shape
        self._spend(len(earlier), body)
        self._functions[head] = [*(x for x in earlier if x.shape != shape), new]

    def _held_call(self, head: str, node: Syntax) -> Syntax | None:
        """Evaluates a call whose head holds its arguments unevaluated. None for any other."""
        given = node.parts[1:]
        if head in _CLEARING:
            known = [*self._names, *self._functions]
            for part in (x for each in given for x in leaves(each)):
                pattern = part.text.rpartition("`")[2]
                self._clear(name for name in known if fnmatchcase(name, pattern))
                if part.parts:
                    cause = unknown(f"{head} is not followed", part.place)
                    self._invalidate([terms.root(part)], cause)
            return syntax.name_node("Null", node.place)
        if head in (*LEXICAL, "Block") and len(given) == 2:
            entries = leaves(given[0])
            starts = (self.value(x.parts[1]) if x.kind == "assign" else None for x in entries)
            bindings = dict(zip(terms.local_names(given[0]), starts, strict=True))
            return self._with_locals(head, bindings, given[1])
        if head in (*_LOOPS, *_PANELS) and len(given) > 1:
            found = head in _LOOPS and self._unroll(head, given[0], given[1:], _MOST_PASSES)
            return found or self._first_pass(head, node)
        if head in ("If", "For", "While", "Which", "Switch") and (names := self.changed_by(node)):
            cause = unknown(f"this is set within {head}, which is not followed", node.place)
            for part in given:
                self._invalidate(names, cause)
                self.value(part)
            self._invalidate(names, cause)
            return cause
        if head == "ReplaceAll" and len(given) == 2 and called_name(given[0]) in self._solvers:
            return self.value(given[0])
        if head == "RuleDelayed" and len(given) == 2:
            return syntax.call(head, node.place, self.value(given[0]), given[1])
        return node if head in _HELD else None

    def _with_locals(self, head: str, starts: Mapping[str, Syntax | None], body: Syntax) -> Syntax:
        values = {name: x and with_name(name, x) for name, x in starts.items()}
        if head == "With":
            return self.value(substitute(body, {name: x for name, x in values.items() if x}))
        if head in (*LEXICAL, *_PANELS):
            local = {n: syntax.name_node(f"{n}${next(self._serials)}", body.place) for n in values}
            self._names |= {local[name].text: x for name, x in values.items() if x}
            return self.value(substitute(body, local))
        with self._dynamic_scope(values):
            return self.value(body)

    def _unroll(
        self, head: str, body: Syntax, ranges: Sequence[Syntax], most: int
    ) -> Syntax | None:
        """Unrolls a short loop that holds no solver. None for any other."""
        if not ranges:
            return self.value(body)
        name, *ends = ranges[0].parts if ranges[0].kind == "list" and ranges[0].parts else [body]
        if name.kind != "name" or syntax.called_in(body) & self._solvers.union(_JUMPS):
            return None
        steps, rows = _steps([*map(self.value, ends)]), []
        if steps is None or len(steps) > most:
            return None
        for step in steps:
            with self._dynamic_scope({name.text: step}):
                row = self._unroll(head, body, ranges[1:], most // len(steps))
            if not row:
                return None
            rows.append(row)
        if head in ("Sum", "Product"):
            return terms.fold("+" if head == "Sum" else "*", rows, body.place)
        return syntax.list_node(body.place, rows, "list")

    def _first_pass(self, head: str, node: Syntax) -> Syntax:
        body, *ranges = node.parts[1:]
        for part in ranges:
            if called_name(part) in RULES and "Initialization" in (x.text for x in part.parts):
                self.value(part.parts[-1])
        controls = [c for part in ranges for c in walk(part) if called_name(c) == "Control"]
        ranges += [x for control in controls for x in control.parts]
        firsts = dict[str, Syntax | None]()
        for each in (part.parts for part in ranges if part.kind == "list" and len(part.parts) > 1):
            name, *default = each[0].parts or each[:1]
            first = self.value((default or each[1:])[0])
            if not default and first.kind == "list" and first.parts:
                first = first.parts[0]
            elif not default and len(each) == 2:
                first = numeral(1, node.place)
            firsts[name.text] = first
        self._with_locals(head, firsts, body)
        cause = unknown(f"this is made within {head}, which is not followed", node.place)
        self._invalidate(self.changed_by(body) - firsts.keys(), cause)
        return cause

    def _apply(self, node: Syntax) -> Syntax | None:
        """The result of a call, or None if the call stays as it is."""
        head, (callee, *given), place = called_name(node), node.parts, node.place
        if head in self._solvers:
            return self._solution(node)
        if head in self._functions:
            return self._apply_definition(head, given, place)
        match called_name(callee), callee.parts[1:]:
            case "Function", [body]:
                return self.value(substitute(body, {f"#{k}": x for k, x in enumerate(given, 1)}))
            case "Function", [formals, body]:
                if len(names := terms.local_names(formals)) <= len(given):
                    return self._with_locals("With", dict(zip(names, given, strict=False)), body)
            case "ParametricFunction", [k] if (at := whole(k)) in range(len(self._families)):
                problem, names = self._families[at or 0]
                if len(names) == len(given):
                    self.unused.pop(at or 0, None)
                    values = map(with_name, names, given)
                    self._solve(substitute(problem, dict(zip(names, values, strict=True))))
                return unknown(SOLVER_RESULT, place)
        match head, given:
            case _, [x] if head in _UNCHANGED and head not in self.species:
                return x
            case "ReplaceAll" | "ReplaceRepeated", [x, rules] if _are_plain(rules):
                pairs = [(key(rule.parts[1]), rule.parts[2]) for rule in leaves(rules)]
                values_of = {name: with_name(name, value) for name, value in reversed(pairs)}
                for _ in range(1 if head == "ReplaceAll" else _MOST_REPEATS):
                    x = substitute(x, values_of)
                return self.value(x)
            case "Subscript", _ if name := _subscripted(given):
                return self._lookup(name)
            case "Map", [f, Syntax("list") as x] if len(x.parts) <= _MOST_MAPPED:
                calls = (node._replace(parts=(f, entry)) for entry in x.parts)
                return self.value(x._replace(parts=tuple(calls)))
            case "Apply", [f, Syntax("list") as x]:
                return self.value(node._replace(parts=(f, *x.parts)))
            case "ToExpression", [Syntax("text", code)] if (
                "\\" not in code and len(code) < MOST_EVALUATED
            ):
                lines = [place.line] * (code.count("\n") + 1)
                return self.value(parser.parse(SourceFile("", code, lines)))
            case _, [x, *_] if head in ("Get", "NotebookEvaluate") or (
                head == "Import" and x.text.endswith(_CODE)
            ):
                tree = self._read(x.text if x.kind == "text" else "", place)
                return self.value(tree) if tree else unknown("this file is not here", place)
        return terms.rearrange(node)

    def _apply_definition(self, head: str, given: Sequence[Syntax], place: Token) -> Syntax | None:
        """A call that no definition is known to take waits for the solver's numbers."""
        tried = [(x, Match(self.value, self._is_solving)) for x in self._functions[head]]
        self._spend(len(tried) / 4, syntax.name_node(head, place))
        answers = [(x, match.bound, match.takes(x, given)) for x, match in tried]
        possible = [x for x, _, answer in answers if answer is not False]
        for definition, bound, answer in answers:
            if answer and is_narrowest(definition, possible):
                found = self.value(substitute(definition.body, bound))
                return found if bound else with_name(head + "".join(map(key, given)), found)
        if any(answer for *_, answer in answers) or (possible and self._is_solving):
            cause = f"it is not clear which definition of {terms.spelling(head)[:40]} holds; use If"
            for definition in possible:
                self._invalidate(self.changed_by(definition.body), unknown(cause, place))
            return unknown(cause, place)
        return None

    def _solution(self, node: Syntax) -> Syntax:
        self.solved += 1
        parts, place, was_solving = list(node.parts), node.place, self._is_solving
        cause = unknown("this changes while the solver runs", place)
        self._invalidate(self.changed_by(node), cause)
        self._is_solving = True
        try:
            parts[1:2] = map(self.value, parts[1:2])
        finally:
            self._is_solving = was_solving
        head, names = called_name(node), list[Syntax]()
        if head.startswith("Parametric") and len(parts) > 4:
            given = parts.pop(sum(called_name(x) not in RULES for x in parts) - 1)
            entries = given.parts if given.kind == "list" else [given]
            names = [x.parts[0] if x.kind == "list" and x.parts else x for x in entries]
        problem = node._replace(parts=tuple(parts))
        if not names:
            self._solve(problem)
            return unknown(SOLVER_RESULT, place)
        self.unused[len(self._families)] = problem
        result = syntax.call("ParametricFunction", place, numeral(len(self._families), place))
        self._families.append((problem, [*map(key, names)]))
        rules = [syntax.call("Rule", place, x, result) for x in leaves(parts[2])]
        return result if head.endswith("Value") else syntax.list_node(place, rules, "list")


def _steps(ends: Sequence[Syntax]) -> Sequence[Syntax] | None:
    """What the counter of `{i, …}` runs through."""
    if len(ends) == 1 and ends[0].kind == "list":
        return ends[0].parts
    numbers = [k for end in ends if (k := whole(end)) is not None]
    if not 0 < len(numbers) == len(ends) <= 3:
        return None
    first, last, step = (1, numbers[0], 1) if len(numbers) == 1 else [*numbers, 1][:3]
    if step <= 0 or (found := range(first, last + 1, step))[_LONGEST_LOOP:]:
        return None
    return [numeral(k, ends[0].place) for k in found]


def _subscripted(given: Sequence[Syntax]) -> Syntax | None:
    texts = [str(k) if (k := whole(x)) is not None else "" if x.parts else x.text for x in given]
    if not given or given[0].kind != "name" or not all(texts):
        return None
    return syntax.name_node(f"{texts[0]}_{''.join(texts[1:])}", given[0].place)


def _are_plain(rules: Syntax) -> bool:
    """Whether they are one set of rules, each for a name or an entry such as a[1]."""
    are_sets = rules.kind == "list" and len(rules.parts) > 1
    return not (are_sets and all(x.kind == "list" for x in rules.parts)) and all(
        called_name(rule) in RULES
        and len(rule.parts) == 3
        and (left := rule.parts[1]).kind in ("name", "call")
        and called_name(left) != "Pattern"
        and not any(x.parts for x in left.parts)
        for rule in leaves(rules)
    )
