"""Mathematica: equations such as x'[t] == a x[t], wherever they stand."""

import re
from collections.abc import Container, Iterator
from typing import ClassVar

from ..._expressions import COMPARISONS, GREEK, PAST, Binary, Call, Name, Node
from ..guesses import Guesses
from ..statements import Sheet, check_species
from ..tokens import Token, scanned
from .beyond import check_solving
from .finding import finished
from .parsing import (
    ASSIGN,
    CHOICE,
    COMPARE,
    NOT,
    PRODUCT,
    USUAL,
    Operators,
    Parser,
    chain_of,
    function,
    listed,
)
from .resolving import Resolver
from .syntax import Language, Syntax, called_name, walk
from .values import Delayed, Scope, Symbol, Value, Vector

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<skip>[^\S\n]+|\(\*[^\0]*?(\*\)|\Z)|In\[[0-9]*\]:=|_+[A-Za-z]*(\?\w+)?)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)(\*\^[+-]?[0-9]+)?`?)"
    r"|(?P<name>(\\\[[A-Za-z]+\]|[^\W\d_])(\\\[[A-Za-z]+\]|[^\W_])*)"
    r'|(?P<text>"[^"]*")|[<>=!:]=|[-:]>|//?\.|//|&&|\|\||\S'
)
_NAMED = re.compile(r"\\\[(?:Curly)?(Capital)?([A-Za-z]+)\]")
_SIGNS = {r"\[Equal]": "==", r"\[Rule]": "->", r"\[LessEqual]": "<=", r"\[GreaterEqual]": ">="}
_LANGUAGE = Language(1, {}, constants=("Pi", "π", "E"))


def read_mathematica(text: str, guesses: Guesses) -> Sheet:
    for name, sign in _SIGNS.items():
        text = text.replace(name, sign.ljust(len(name)))
    script = _Parser(list(map(_plain, scanned(_TOKEN, text.replace("′", "'"))))).script()
    nodes = list(walk(script))
    equations = [node for node in nodes if node[:2] == ("operator", "==")]
    rates: dict[str, tuple[Syntax, list[Syntax], Syntax]] = {}
    for equation in equations:
        factors = list(_factors(equation.parts[0]))
        for factor in factors:
            if _variable_of(factor):
                others = [other for other in factors if other is not factor]
                rates.setdefault(_variable_of(factor), (factor, others, equation.parts[1]))
    # Any derivative that was not taken belongs to an equation that was not understood.
    marks = [node for node in nodes if node.kind == "broken" or node[:2] == ("call", "'")]
    _check_all_taken(text, marks, rates)
    check_species(len(rates))
    check_solving(nodes, False, guesses)
    return _System(nodes, equations, rates).sheet(guesses)


def _check_all_taken(text: str, marks: list[Syntax], rates: Container[str]) -> None:
    for node in marks:
        if node.kind == "broken" and (not rates or "==" in text.split("\n")[node.place.line - 1]):
            node.place.fail(node.text)
        if node.kind == "call" and node.parts[0].text not in rates:
            node.place.fail("write each first derivative alone on the left, as in x'[t] == …")


def _plain(token: Token) -> Token:
    def letter(found: re.Match[str]) -> str:
        name = found[2] if found[1] else found[2].lower()
        return "Pi" if name == "pi" else name if name in GREEK else found[2]

    if token.kind == "number":
        return token._replace(text=token.text.replace("*^", "e").rstrip("`"))
    return token._replace(text=_NAMED.sub(letter, token.text)) if token.kind == "name" else token


def _factors(node: Syntax) -> Iterator[Syntax]:
    while node[:2] == ("operator", "*"):
        yield node.parts[1]
        node = node.parts[0]
    yield node


def _variable_of(node: Syntax) -> str:
    """x, for x'[t]."""
    is_rate = node.kind == "call" and len(node.parts) == 2 and node.parts[0][:2] == ("call", "'")
    is_named = is_rate and node.parts[0].parts[0].kind == node.parts[1].kind == "name"
    return node.parts[0].parts[0].text if is_named else ""


class _System:
    def __init__(
        self, nodes: list[Syntax], equations: list[Syntax],
        rates: dict[str, tuple[Syntax, list[Syntax], Syntax]],
    ) -> None:  # fmt: skip
        self._nodes, self._equations, self._rates = nodes, equations, rates
        self._resolver = _Resolver(_LANGUAGE)
        self._time = next(iter(rates.values()))[0].parts[1]

    def sheet(self, guesses: Guesses) -> Sheet:
        resolver, symbols, top = self._resolver, self._resolver.symbols, self._resolver.top
        self._define(guesses)
        keys = {
            name: symbols.add(Symbol(rate[0].place, name)) for name, rate in self._rates.items()
        }
        resolver.time = symbols.add(Symbol(self._time.place, self._time.text, is_time=True))
        resolver.species = list(keys.values())
        top.names |= {**keys, self._time.text: resolver.time}
        resolver.is_strict = True
        rates: list[tuple[Name, Node]] = []
        for name, (head, factors, body) in self._rates.items():
            rate = resolver.scalar(resolver.value(body, top), head.place)
            for factor in factors:
                rate = Binary("/", rate, resolver.scalar(resolver.value(factor, top), head.place))
            rates.append((keys[name], rate))
        starts = self._starts()
        sides = (called_name(equation.parts[0]) for equation in self._equations)
        has_start = starts or any(name in keys for name in sides)
        ordered = [starts.get(name) for name in keys] if has_start else []
        times = Vector(tuple(resolver.guarded(end, top) for end in self._range()))
        return finished(resolver, rates, ordered, times, guesses)

    def _define(self, guesses: Guesses) -> None:
        """A symbol may be set after its use. Rules come last, and fill in what is still open."""
        names = self._resolver.top.names
        given = self._assignments()
        lists = {target.text: value for target, value in reversed(given)}
        applied = (node.parts[2] for node in self._nodes if node[:2] == ("call", "/."))
        inside = [
            lists.get(p.text, p) for rules in applied for p in walk(rules) if p.kind != "list"
        ]
        rules = [*(part for node in inside[:200] for part in (*node.parts, node)), *self._nodes]
        given += [
            node.parts
            for node in {id(n): n for n in rules}.values()
            if node[:2] == ("operator", "->")
        ]
        given += [  # a control of Manipulate: {{a, 1}, 0, 2}
            node.parts[0].parts[:2]
            for node in self._nodes
            if node.kind == "list" and len(node.parts) > 2 and node.parts[0].kind == "list"
            if [part.kind for part in node.parts[0].parts[:2]] == ["name", "number"]
        ]
        for target, value in given:
            if target.kind == "call" and all(part.kind == "name" for part in target.parts):
                target, value = (
                    target.parts[0],
                    function(target.place, list(target.parts[1:]), value),
                )
            if target.kind == "name" and value[:2] != target[:2]:
                used = names.setdefault(target.text, Delayed(value))
                if (
                    isinstance(used, Delayed)
                    and used.syntax is not value
                    and value.kind == "number"
                ):
                    line = used.syntax.place.line
                    guesses.remark(
                        f"{target.text} is set more than once; line {line}'s value is used."
                    )

    def _assignments(self) -> list[tuple[Syntax, ...]]:
        """The last before the solver's call comes first."""
        calls = (k for k, node in enumerate(self._nodes) if "DSolve" in called_name(node))
        at, found = next(calls, len(self._nodes)), list[tuple[Syntax, ...]]()
        for node in [*reversed(self._nodes[:at]), *self._nodes[at:]]:
            if node.kind == "assign" and node.parts[0].kind == node.parts[1].kind == "list":
                found += zip(node.parts[0].parts, node.parts[1].parts, strict=False)
            elif node.kind == "assign":
                found.append(node.parts)
        return found

    def _starts(self) -> dict[str, Value]:
        found: dict[str, Value] = {}
        first = ends[0].text.rstrip(".") if (ends := self._range()) else "0"
        for equation in self._equations:
            for side in walk(equation.parts[0]):
                is_first = len(side.parts) == 2 and side.parts[1].text.rstrip(".") == first
                if is_first and called_name(side) in self._rates:
                    value = self._resolver.guarded(equation.parts[1], self._resolver.top)
                    found.setdefault(called_name(side), value)
        return found

    def _range(self) -> tuple[Syntax, ...]:
        """The ends in {t, 0, 10}."""
        for node in self._nodes:
            if node.kind == "list" and len(node.parts) == 3 and node.parts[0][:2] == self._time[:2]:
                return node.parts[1:]
        return ()


class _Resolver(Resolver):
    species: list[Name]
    time: Name

    def _called(self, node: Syntax, scope: Scope) -> Value:
        callee, *given = node.parts
        own = scope.get(callee.text) if callee.kind == "name" else None
        if node.text == "'":
            node.place.fail("a derivative may stand only on the left")
        if isinstance(own, Name) and own in self.species:
            moment = self.value(given[0], scope) if len(given) == 1 else None
            if not isinstance(moment, Node):
                node.place.fail("a species takes one moment, as in x[t] or x[t - tau]")
            return own if moment == self.time else Call(PAST, (own, moment))
        return super()._called(node, scope)


class _Parser(Parser):
    operators: ClassVar[Operators] = USUAL | {
        **{":=": (ASSIGN, "="), "->": (CHOICE, "->"), ":>": (CHOICE, "->")},
        **dict.fromkeys(["/.", "//.", "//"], (CHOICE, "/.")),
    }
    flowing, not_level = "([{", NOT

    def operator(self) -> tuple[int, str] | None:
        is_factor = self.next.kind in ("name", "number") or self.next.text in ("(", "{")
        return (PRODUCT, " ") if is_factor else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text == " ":
            return Syntax("operator", "*", self.next, (left, self.expression(level + 1)))
        is_chain = left.text in COMPARISONS and self.tokens[self.position - 1].text != ")"
        if text == "/.":  # the rules are found wherever they stand
            place, rules = self.advance(), self.expression(CHOICE + 1)
            if self.next.text in ("->", ":>"):
                rules = self.infix(rules, CHOICE, "->")
            return Syntax("call", "/.", place, (Syntax("name", "Evaluate", place), left, rules))
        node = super().infix(left, level, text)
        return chain_of(node) if level == COMPARE and is_chain and text != "==" else node

    def entry(self) -> Syntax:
        return self.expression()

    def atom(self) -> Syntax:
        if self.next.text == "{":
            return listed(self.next, self.entries(self.advance()))
        if self.next.text != "(":
            return super().atom()
        opening = self.next
        parts = self.entries(self.advance())
        return parts[0] if len(parts) == 1 else Syntax("block", "", opening, tuple(parts))

    def suffixed(self, node: Syntax) -> Syntax | None:
        if self.take("'"):
            return Syntax("call", "'", node.place, (node,))
        if self.next.text != "[":
            return None
        call = Syntax("call", "", node.place, (node, *self.entries(self.advance())))
        return _usual_form(call)


def _usual_form(call: Syntax) -> Syntax:
    place, (callee, *given) = call.place, call.parts
    match called_name(call), given:
        case "Subscript", [Syntax("name", stem), *indices] if not any(i.parts for i in indices):
            return Syntax("name", f"{stem}_{''.join(index.text for index in indices)}", place)
        case "D", [Syntax("call", "", _, (name, time)), by] if time[:2] == by[:2]:
            return call._replace(parts=(Syntax("call", "'", place, (name,)), time))
        case "", [name] if called_name(callee) == "Derivative" and callee.parts[-1].text == "1":
            return Syntax("call", "'", place, (name,))
        case "Log", [base, value]:
            logs = (call._replace(parts=(callee, part)) for part in (value, base))
            return Syntax("operator", "/", place, tuple(logs))
        case "ArcTan", [x, y]:
            return call._replace(parts=(callee._replace(text="atan2"), y, x))
        case "Piecewise", [Syntax("list", _, _, cases), *rest] if len(rest) < 2:
            node = rest[0] if rest else Syntax("number", "0", place)
            for case in reversed(cases):
                if len(case.parts) != 2:
                    case.place.fail("each case needs a value and its condition")
                value, condition = case.parts
                is_last = condition.text == "True"
                node = value if is_last else Syntax("if", "", place, (condition, value, node))
            return node
    return call
