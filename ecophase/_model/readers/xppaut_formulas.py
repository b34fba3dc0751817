"""XPPAUT's formulas. Its operators all group to the left, on three levels:

    + - |    then    * / & and a leading - or not    then    ^ ** and the comparisons

So a^b^c is (a^b)^c, and a+1<b is a+(1<b).
"""

import re
from collections.abc import Callable

from ecophase._model.expressions import tree
from ecophase._model.expressions.printing import OWN_FUNCTION
from ecophase._model.expressions.tree import Binary, Call, Name, Negative, Node, Number
from . import limits
from .grammar import fold_calls
from .tokens import DECIMAL, Cursor, Token, tokenise
from .vocabulary import KNOWN, REFUSED, SPELLINGS, arity

_TOKEN = re.compile(
    rf"(?P<skip>\s+)|(?P<number>{DECIMAL})|(?P<name>[A-Za-z_]\w*)|\*\*|[<>=!]=|\S", re.ASCII
)
_LEVELS = (("+", "-", "|"), ("*", "/", "&"), ("^", "**", *tree.COMPARISONS))
_FUNCTIONS = SPELLINGS | {"heav": "heav", "sign": "sign"}

#: For a name that the file defines: its spelling, and how many arguments it takes.
Lookup = Callable[[Token], tuple[str, int] | None]


def formula(text: str, place: Token, named: Lookup) -> Node:
    tokens = tokenise(_TOKEN, " " * (place.column - 1) + text.rstrip("; "), place.line)
    parser = _XppautParser(tokens, named)
    node = parser.level(0, 0)
    if parser.next.kind != "end":
        parser.expected("an operator such as '*'")
    return node


def angle(y: Node, x: Node) -> Node:
    """atan2(y, x)."""
    quarter = Binary("/", tree.PI, Number("2"))
    side = Call("if", (Call("<", (y, tree.ZERO)), Negative(quarter), quarter))
    steep = Binary("-", side, Call("atan", (Binary("/", x, y),)))
    return Call("if", (Call(">", (x, tree.ZERO)), Call("atan", (Binary("/", y, x),)), steep))


class _XppautParser(Cursor):
    def __init__(self, tokens: list[Token], named: Lookup) -> None:
        super().__init__(tokens)
        self._named = named

    def level(self, level: int, depth: int) -> Node:
        if level == len(_LEVELS):
            return self._atom(depth)
        if level == len(_LEVELS) - 1 and self.next.text.lower() in ("-", "+", "not"):
            return self._prefixed(level, depth)
        node = self.level(level + 1, depth)
        while symbol := self.take(*_LEVELS[level]):
            place, right = self.next, self.level(level + 1, depth)
            if symbol in ("^", "**"):
                node = limits.power(node, right, place)
            elif symbol in "+-*/":
                node = Binary(symbol, node, right)
            else:
                node = Call({"&": "and", "|": "or"}.get(symbol, symbol), (node, right))
        return node

    def _prefixed(self, level: int, depth: int) -> Node:
        limits.check_nesting(depth, self.next)
        symbol, operand = self.advance().text, self.level(level, depth + 1)
        return {"-": Negative(operand), "+": operand}.get(symbol) or Call("not", (operand,))

    def _atom(self, depth: int) -> Node:
        limits.check_nesting(depth, self.next)
        if self.next.text in ("-", "+"):  # XPPAUT refuses a^-1, but it can mean only one thing
            return self._prefixed(len(_LEVELS), depth)
        if self.next.kind == "number":
            return limits.number(self.advance())
        if self.next.kind == "name":
            return self._name(self.advance(), depth)
        return self._arguments(self.next, 1, depth, "a number, a name or '('")[0]

    def _arguments(
        self, owner: Token, count: int | None, depth: int, wanted: str = "'('"
    ) -> tuple[Node, ...]:
        opening = self.next
        self.require("(", what=wanted)
        found = [self.level(0, depth + 1)]
        while owner is not opening and self.take(","):
            found.append(self.level(0, depth + 1))
        self.close(opening)
        if len(found) != (count or max(len(found), 2)):
            owner.fail(f"{owner.text} takes {count or 2} in brackets, not {len(found)}")
        return tuple(found)

    def _name(self, token: Token, depth: int) -> Node:
        key = token.text.lower()
        if declared := self._named(token):
            name, count = declared
            if not count:
                return Name(name)
            return Call(OWN_FUNCTION + name, self._arguments(token, count, depth))
        if key == "if":
            parts = list(self._arguments(token, 1, depth))
            for word in ("then", "else"):
                if self.next.text.lower() != word:
                    self.expected(f"'{word}'")
                parts += self._arguments(self.advance(), 1, depth)
            return Call("if", tuple(parts))
        if key == "atan2":
            return angle(*self._arguments(token, 2, depth))
        if function := _FUNCTIONS.get(key):
            operands = self._arguments(token, arity(function), depth)
            return Call(function, operands) if arity(function) else fold_calls(function, operands)
        if key in ("pi", "t"):
            return tree.PI if key == "pi" else tree.TIME
        if key == "delay":
            subject, delay = self._arguments(token, 2, depth)
            return Call(tree.PAST, (subject, Binary("-", tree.TIME, delay)))
        if key in REFUSED:
            token.fail(f"{token.text}: {REFUSED[key]} not supported")
        if self.next.text == "(":
            token.fail(f"there is no function {token.text[:40]} (there are {KNOWN})")
        name = token.text[:40]
        token.fail(f"{name} is used but never declared; add a line: par {name}=1")
