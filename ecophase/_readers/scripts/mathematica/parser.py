"""Mathematica's syntax. What is not arithmetic becomes a call of its head, as in the language."""

import re
from typing import ClassVar

from ...._expressions import COMPARISONS, GREEK
from ...sources import Source
from ...tokens import Token
from ..parsing import (
    ARROW,
    ASSIGN,
    CHOICE,
    NOT,
    PRODUCT,
    SPECIAL,
    USUAL,
    Operators,
    Parser,
    bracketed,
    chained,
    tokens_in,
)
from ..syntax import Syntax, block, call, listed, operator

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>[^\S\n\f]+|\(\*[^\0]*?(\*\)|\Z)|In\[[0-9]*\]:=)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)(\*\^[+-]?[0-9]+)?`?)"
    r"|(?P<name>(\\\[[A-Za-z]+\]|[^\W\d_]|\$)(\\\[[A-Za-z]+\]|[^\W_])*(_+[A-Za-z]*(\?\w+)?)?)"
    r'|(?P<text>"[^"]*")|[<>=!:+*-]=|[-:]>|//?\.|//|&&|\|\||\S'
)
_NAMED = re.compile(r"\\\[(?:Curly)?(Capital)?([A-Za-z]+)\]")
_SIGNS = {
    r"\[Equal]": "==",
    r"\[Rule]": "->",
    r"\[LessEqual]": "<=",
    r"\[GreaterEqual]": ">=",
    "′": "'",
}
_HEADS = {"->": "Rule", ":>": "Rule", "/.": "ReplaceAll", "//.": "ReplaceRepeated", ".": "Dot"}


def parse(source: Source) -> Syntax:
    text = source.text
    for name, sign in _SIGNS.items():
        text = text.replace(name, sign.ljust(len(name)))
    return _Parser(list(map(_plain, tokens_in(_TOKEN, source._replace(text=text))))).script()


def _plain(token: Token) -> Token:
    """A pattern such as `x_?NumericQ` becomes `x_`."""

    def letter(found: re.Match[str]) -> str:
        name = found[2] if found[1] else found[2].lower()
        return "Pi" if name == "pi" else name if name in GREEK else found[2]

    if token.kind == "number":
        return token._replace(text=token.text.replace("*^", "e").rstrip("`"))
    if token.kind != "name":
        return token
    return token._replace(text=re.sub("_.*", "_", _NAMED.sub(letter, token.text)))


class _Parser(Parser):
    operators: ClassVar[Operators] = USUAL | {
        **{":=": (ASSIGN, ":="), "//": (ASSIGN, "//"), ".": (SPECIAL, "."), "@": (SPECIAL, "@")},
        **{f"{symbol}=": (ASSIGN, symbol) for symbol in "+-*"},
        **{symbol: (CHOICE, symbol) for symbol in ("->", ":>")},
        **{symbol: (ARROW, symbol) for symbol in ("/.", "//.")},
    }
    flowing, not_level = "([{", NOT

    def operator(self) -> tuple[int, str] | None:
        is_factor = self.next.kind in ("name", "number") or self.next.text in ("(", "{")
        return (PRODUCT, " ") if is_factor else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text == " ":
            return operator("*", self.next, left, self.expression(level + 1))
        if text in (":=", "//"):
            place, right = self.advance(), self.expression(level + (text == "//"))
            is_set = text == ":="
            return (
                Syntax("assign", text, left.place, (left, right))
                if is_set
                else Syntax("call", "", place, (right, left))
            )
        node = super().infix(left, level, text)
        if text == "@":
            return Syntax("call", "", left.place, node.parts)
        if text in _HEADS:
            return call(_HEADS[text], node.place, *node.parts)
        return chained(node) if text in COMPARISONS and text != "==" else node

    def entries(self, opening: Token) -> list[Syntax]:
        """A semicolon binds more tightly than a comma."""
        closing, found = {"(": ")", "[": "]", "{": "}"}[opening.text], []
        while self.next.text != closing:
            steps = [self.expression()]
            while self.take(";") and self.next.text not in (",", closing):
                steps.append(self.expression())
            found.append(steps[0] if len(steps) == 1 else block(steps[0].place, *steps))
            if not self.take(","):
                break
        self.close(opening, closing)
        return found

    def atom(self) -> Syntax:
        opening = self.next
        if opening.text not in ("{", "("):
            return super().atom()
        parts = self.entries(self.advance())
        if opening.text == "(" and len(parts) != 1:
            opening.fail("round brackets hold one expression")
        return listed(opening, parts, "list") if opening.text == "{" else bracketed(parts[0])

    def suffixed(self, node: Syntax) -> Syntax | None:
        if self.take("'"):
            return call("Derivative", node.place, node)
        if self.next.text != "[":
            return None
        opening = self.advance()
        if self.next.text != "[":
            return Syntax("call", "", node.place, (node, *self.entries(opening)))
        indices = self.entries(self.advance())
        self.close(opening, "]")
        return call("Part", node.place, node, *indices)
