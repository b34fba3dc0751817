"""Mathematica computes by rewriting. Here its definitions and rules are put into the tree, until
each call of a solver holds its equations written out.
"""

from collections.abc import Callable, Iterator, Mapping

from ...._errors import TextError
from ..evaluator import Exhausted
from ..syntax import Syntax, call, called_name, listed, named, operator, walk

#: What each name stands for, and whether it is to be worked out again where it is used.
Names = Mapping[str, Syntax]

_MOST_STEPS, _DEEPEST = 60_000, 120
_UNCHANGED = ("Evaluate", "N", "Quiet", "Simplify", "FullSimplify", "Rationalize")
_LOCAL = ("Module", "With", "Block", "DynamicModule")
_LOOPS = ("Table", "Do", "Manipulate", "Animate")


class Rewriter:
    """A value that has a name is a "pair", so that the name can become a slider's."""

    def __init__(self, solvers: frozenset[str], solve: Callable[[Syntax], None]) -> None:
        self._solvers, self._solve = solvers, solve
        self._names: dict[str, Syntax] = {}
        #: For each head, its definitions: the arguments, and the body. The newest is first.
        self._functions: dict[str, list[tuple[tuple[Syntax, ...], Syntax]]] = {}
        self._open: list[str] = []
        #: The names that have a derivative, and so are not the language's own, as N is.
        self.species: set[str] = set()
        self._steps, self._depth, self.solved = _MOST_STEPS, 0, 0

    def value(self, node: Syntax) -> Syntax:
        self._steps, self._depth = self._steps - 1, self._depth + 1
        try:
            if self._steps < 0 or self._depth > _DEEPEST:
                raise Exhausted(
                    *node.place[2:4], "the script takes too many steps; paste only the model"
                )
            return self._value(node)
        finally:
            self._depth -= 1

    def _value(self, node: Syntax) -> Syntax:
        if node.kind == "name":
            return self._named(node)
        if node.kind == "assign":
            return self._assigned(node)
        if node.kind == "block":
            return [node, *map(self.value, node.parts)][-1]
        if node.kind == "broken":
            self._names.update(
                {part.text: node._replace(parts=()) for part in node.parts if part.kind == "name"}
            )
        if node.kind in ("pair", "broken") or not node.parts:
            return node
        if node.kind == "call" and (held := self._held(called_name(node), node)):
            return held
        parts = tuple(map(self.value, node.parts))
        return (
            self._called(node._replace(parts=parts))
            if node.kind == "call"
            else _threaded(node._replace(parts=parts))
        )

    def _named(self, node: Syntax) -> Syntax:
        if node.text not in self._names or node.text in self._open:
            return node
        self._open.append(node.text)
        try:
            return self.value(self._names[node.text])
        finally:
            self._open.pop()

    def _assigned(self, node: Syntax) -> Syntax:
        target, source = node.parts
        value = source if node.text == ":=" else self.value(source)
        target = self._called(target) if called_name(target) == "Subscript" else target
        if target.kind == "list" and value.kind == "list":
            for name, part in zip(target.parts, value.parts, strict=False):
                self._assigned(node._replace(parts=(name, part)))
        elif target.kind == "name":
            self._names[target.text] = _with_name(target.text, value)
        elif (
            target.kind == "call"
            and target.parts[0].kind == "name"
            and called_name(target) != "Part"
        ):
            given = tuple(x if x.text.endswith("_") else self.value(x) for x in target.parts[1:])
            self._functions.setdefault(called_name(target), []).insert(0, (given, value))
        else:
            lost = Syntax("broken", "this assignment is not understood", node.place)
            self._names.update(
                {
                    part.text: lost
                    for part in walk(target)
                    if part.kind == "name" and part.text != "Part"
                }
            )
        return value

    def _held(self, head: str, node: Syntax) -> Syntax | None:
        """Of a head that looks at its arguments before they are worked out."""
        given = node.parts[1:]
        if head in ("Clear", "ClearAll", "Remove"):
            is_all = any(part.kind == "text" for part in given)
            for name in [*self._names, *self._functions] if is_all else [p.text for p in given]:
                self._names.pop(name, None)
                self._functions.pop(name, None)
            return node
        if head in _LOCAL and len(given) == 2:
            own = [
                (p.parts[0].text, self.value(p.parts[1])) if p.kind == "assign" else (p.text, None)
                for p in given[0].parts
            ]
            return self._within(dict(own), given[1])
        if head in _LOOPS and len(given) > 1:
            return self._looped(head, node)
        if head in ("If", "For", "While", "Which", "Switch") and any(
            p.kind == "assign" for p in walk(node)
        ):
            lost = Syntax("broken", f"this is set within {head}, which is not followed", node.place)
            names = [n.parts[0].text for n in walk(node) if n.kind == "assign"]
            for part in given:
                self._names.update(dict.fromkeys(names, lost))
                self.value(part)
            self._names.update(dict.fromkeys(names, lost))
            return lost
        if head == "ReplaceAll" and len(given) == 2 and called_name(given[0]) in self._solvers:
            return self.value(given[0])
        return node if head == "WhenEvent" else None

    def _within(self, own: Mapping[str, Syntax | None], body: Syntax) -> Syntax:
        before = {name: self._names.pop(name, None) for name in own}
        self._names.update({name: _with_name(name, x) for name, x in own.items() if x})
        try:
            return self.value(body)
        finally:
            for name, old in before.items():
                self._names.pop(name, None)
                self._names.update({name: old} if old else {})

    def _looped(self, head: str, node: Syntax) -> Syntax:
        """A short table is written out. Of anything else, the first pass is made."""
        body, *ranges = node.parts[1:]
        firsts, counts = dict[str, Syntax | None](), list[int]()
        for each in (part.parts for part in ranges if part.kind == "list" and len(part.parts) > 1):
            name, ends = (each[0].parts or each)[0].text, [*map(self.value, each[1:])]
            is_counted = len(ends) == 1 and ends[0].kind != "list"
            first = (
                (each[0].parts[1:] or ends[0].parts or ends)[0]
                if ends[0].kind != "pair" or each[0].parts
                else ends[0]
            )
            first = first if ends[0].kind == "list" or each[0].parts else ends[0]
            firsts[name] = Syntax("number", "1", node.place) if is_counted else self.value(first)
            counts = [_whole(x) for x in [firsts[name] or first, ends[-1]]] if len(ends) < 3 else []
        if (
            head == "Table"
            and len(ranges) == 1
            and counts
            and 0 < counts[0] <= counts[1] <= 12
            and not self._has_solver(body)
        ):
            name = next(iter(firsts))
            rows = (
                _replaced(body, {name: Syntax("number", str(k), node.place)})
                for k in range(counts[0], counts[1] + 1)
            )
            return listed(node.place, [self.value(row) for row in rows], "list")
        self._within(firsts, body)
        lost = Syntax("broken", f"this is made within {head}, which is not followed", node.place)
        self._names.update({n.parts[0].text: lost for n in walk(body) if n.kind == "assign"})
        return lost

    def _has_solver(self, node: Syntax) -> bool:
        return any(called_name(part) in self._solvers for part in walk(node))

    def _called(self, node: Syntax) -> Syntax:
        head, given, place = called_name(node), node.parts[1:], node.place
        if head in self._solvers:
            self.solved += 1
            self._solve(node)
            return Syntax("broken", "this is the result of a solver", place)
        for patterns, body in sorted(
            self._functions.get(head, ()), key=lambda d: any(p.text.endswith("_") for p in d[0])
        ):
            pairs = list(zip(patterns, given, strict=False))
            if len(patterns) == len(given) and all(
                p.text.endswith("_") or _key(p) == _key(x) for p, x in pairs
            ):
                own = {
                    p.text[:-1]: _with_name(p.text[:-1], x)
                    for p, x in pairs
                    if p.text.endswith("_")
                }
                found = self.value(_replaced(body, own))
                return found if own else _with_name(head + "".join(map(_key, given)), found)
        match head, given:
            case _, [x] if head in _UNCHANGED and head not in self.species:
                return x
            case "ReplaceAll" | "ReplaceRepeated", [x, rules] if all(
                called_name(r) == "Rule" for r in flat(rules)
            ):
                own = {}
                for rule in reversed([*flat(rules)]):
                    own[_key(rule.parts[1])] = _with_name(_key(rule.parts[1]), rule.parts[2])
                for _ in range(1 if head == "ReplaceAll" else 5):
                    x = _replaced(x, own)
                return self.value(x)
            case "Join" | "Flatten", _ if given and all(x.kind == "list" for x in given):
                return listed(
                    place,
                    [y for x in given for y in (flat(x) if head == "Flatten" else x.parts)],
                    "list",
                )
            case "Thread", [Syntax("operator" | "call", _, _, (*_, a, b)) as x] if (
                a.kind == b.kind == "list"
            ):
                rows = (
                    x._replace(parts=(*x.parts[:-2], p, q))
                    for p, q in zip(a.parts, b.parts, strict=False)
                )
                return listed(place, [*rows], "list")
            case "Part", [x, k, *rest] if x.kind == "list" and 0 < _whole(k) <= len(x.parts):
                item = x.parts[_whole(k) - 1]
                return self._called(call("Part", place, item, *rest)) if rest else item
            case "Subscript", [stem, *indices] if not any(x.parts for x in given):
                return self._named(named(f"{stem.text}_{''.join(x.text for x in indices)}", place))
            case "D", [Syntax("call", _, _, (name, time)), by] if _key(time) == _key(by):
                return node._replace(parts=(call("Derivative", place, name), time))
            case "", [name] if _key(node.parts[0]) == "Derivative1":
                return call("Derivative", place, name)
        return node


def flat(node: Syntax) -> Iterator[Syntax]:
    """The entries of lists within lists, and the parts that `&&` joins."""
    if node.kind == "list" or node[:2] == ("operator", "&&"):
        for part in node.parts:
            yield from flat(part)
    else:
        yield node


def _key(node: Syntax) -> str:
    return _key(node.parts[0]) if node.kind == "pair" else "".join(part.text for part in walk(node))


def _whole(node: Syntax) -> int:
    return int(text) if (text := _key(node)).isdigit() and len(text) < 9 else 0


def _with_name(name: str, value: Syntax) -> Syntax:
    """Only a value that is settled keeps a name. One with symbols may yet be rewritten."""
    waiting = [value]
    while waiting:
        part = waiting.pop()
        if part.kind not in ("number", "operator", "pair") or part.text == "==":
            return value
        waiting += part.parts if part.kind == "operator" else ()
    return Syntax("pair", name, value.place, (value,))


def _replaced(node: Syntax, own: Names) -> Syntax:
    count = 0

    def new(part: Syntax) -> Syntax:
        nonlocal count
        if (count := count + 1) > 5000:
            raise TextError(*node.place[2:4], "this is too long to write out")
        is_entry = called_name(part) and not any(inner.parts for inner in part.parts)
        if (part.kind == "name" or is_entry) and (key := _key(part)) in own:
            return own[key]
        return part if part.kind == "pair" else part._replace(parts=tuple(map(new, part.parts)))

    return new(node)


def _threaded(node: Syntax) -> Syntax:
    """Arithmetic works on lists entry by entry."""
    sizes = {len(part.parts) for part in node.parts if part.kind == "list"}
    if (
        node.kind != "operator"
        or node.text not in ("+", "-", "*", "/", "^", "neg")
        or len(sizes) != 1
    ):
        return node
    rows = ([p.parts[k] if p.kind == "list" else p for p in node.parts] for k in range(sizes.pop()))
    return listed(
        node.place, [_threaded(operator(node.text, node.place, *row)) for row in rows], "list"
    )
