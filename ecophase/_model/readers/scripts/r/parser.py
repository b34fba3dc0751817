"""R's syntax."""

import re

from ecophase._model.readers.scripts.parsing import USUAL, Level, Parser, tokens_in
from ecophase._model.readers.scripts.syntax import Syntax, call, function, if_node, name_node, walk
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Token

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>[^\S\n\f]+|#.*|(?<=[0-9])L\b|^> |\b[\w.]{1,40}:::?)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)"
    r"|(?P<name>([^\W\d_]|\.)[\w.]*|`[^`\n]*`)"
    r"""|(?P<text>"([^"\\\f]|\\.)*+"|'([^'\\\f]|\\.)*+')"""
    r"|<<?-|->>?|[<>=!:]=|&&|\|\||\*\*|%[^%\n]{0,12}%|\|>|\S",
    re.MULTILINE,
)
_ARROWS = {"<-": "", "<<-": "<<-", "->": "", "->>": "<<-"}


def parse(source: SourceFile) -> Syntax:
    if source.text.lstrip().startswith("> "):  # from the console, whose further lines begin with +
        source = source._replace(text=re.sub(r"(?m)^\+ ", "  ", source.text))
    tokens = tokens_in(_TOKEN, source)
    plain = [t._replace(text=t.text.strip("`") or "`") if t.kind == "name" else t for t in tokens]
    return _RParser(plain).block(ends=())


class _RParser(Parser):
    operators = USUAL | {
        **{arrow: (Level.ASSIGN if arrow[0] == "<" else Level.ARROW, arrow) for arrow in _ARROWS},
        **{"**": (Level.POWER, "^"), ":": (Level.COLON, ":"), "|>": (Level.SPECIAL, "%>%")},
        **{"~": (Level.CHOICE, "~"), ":=": (Level.CHOICE, "~")},
    }
    not_level = Level.NOT

    def continues_line(self, symbol: str) -> bool:
        return symbol in self.operators or symbol[0] == "%"

    def operator(self) -> tuple[int, str] | None:
        is_special = self.next.kind is None and len(self.next.text) > 1 and self.next.text[0] == "%"
        return (Level.SPECIAL, self.next.text) if is_special else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text in _ARROWS or not text:
            self.advance()
            right = self.expression(level + (level == Level.ARROW))
            target, value = (right, left) if level == Level.ARROW else (left, right)
            target = target._replace(kind="name") if target.kind == "text" else target
            if value.kind == "function" and target.kind == "name":
                value = value._replace(text=target.text)
            return Syntax("assign", _ARROWS.get(text, ""), left.place, (target, value))
        node = super().infix(left, level, text)
        if text == "%<>%":
            return Syntax("assign", "", left.place, (left, _pipe_call(*node.parts)))
        if text == "~":
            return call("~", node.place)
        return _pipe_call(*node.parts) if text == "%>%" else node

    def prefix(self) -> Syntax:
        if self.next.text not in ("~", "?"):
            return super().prefix()
        place = self.advance()
        self.expression(Level.CHOICE)
        return call("~", place)

    def atom(self) -> Syntax:
        token = self.next
        if self.take("{"):
            body = self.block(("}",))
            self.close(token, "}")
            return body
        if self.take("function", "\\"):
            heads = [
                Syntax("spread", "...", h.place, (h,)) if h.text == "..." else h
                for h in self._bracketed()
            ]
            return function("", token, heads, self._body())
        if self.take("if"):
            return self._conditional()
        if self.take("for"):
            opening, counter = self.advance(), self.advance()
            self.require("in")
            items = self.expression()
            self.close(opening)
            return Syntax("for", "", token, (name_node(counter.text, counter), items, self._body()))
        if word := self.take("while", "repeat"):
            test = name_node("TRUE", token) if word == "repeat" else super().atom()
            return Syntax("while", "", token, (test, self._body()))
        if word := self.take("break", "next"):
            return Syntax("break" if word == "break" else "continue", "", token)
        if token.text == "return" and self.peek().text == "(":
            return Syntax("return", "", self.advance(), tuple(self._bracketed()))
        return super().atom()

    def _bracketed(self) -> list[Syntax]:
        if self.next.text != "(":
            self.expected("'('")
        return self.entries(self.advance())

    def _body(self) -> Syntax:
        while self.next.kind == "line":
            self.advance()
        return self.expression()

    def _conditional(self) -> Syntax:
        place = self.next
        condition, body, before = super().atom(), self._body(), self.position
        while self.next.kind == "line":
            self.advance()
        if self.take("else"):
            return if_node(place, condition, body, self._body())
        self.position = before
        return if_node(place, condition, body)

    def entries(self, opening: Token) -> list[Syntax]:
        """An entry that is left out, as in `A[1, ]`, is a slice."""
        closing, found = {"(": ")", "[": "]"}[opening.text], list[Syntax]()
        while found or self.next.text != closing:
            if self.next.text in (",", closing):
                found.append(Syntax("slice", "", self.next))
            elif self.peek().text == "=" and self.peek(2).text in (",", closing):
                name, _ = self.atom(), self.advance()
                missing = Syntax("slice", "", name.place)
                found.append(Syntax("pair", name.text, name.place, (missing,)))
            else:
                found.append(self.entry())
            if not self.take(","):
                break
        self.close(opening, closing)
        return found

    def postfix(self, node: Syntax) -> Syntax | None:
        if self.take("$", "@"):
            return Syntax("field", self.atom().text, node.place, (node,))
        if self.next.text == "[" == self.peek().text:
            opening = self.advance()
            inner = super().postfix(node)
            self.close(opening, "]")
            return inner and inner._replace(text="[[")
        return super().postfix(node)


def _pipe_call(left: Syntax, right: Syntax) -> Syntax:
    """The left becomes the first argument, or takes the place of an argument that is a dot."""
    if right.kind not in ("call", "name") or any(n[:2] == ("name", ".") for n in walk(right)):
        dot = name_node(".", right.place)
        parts = [p.parts[0] if p.kind == "pair" else p for p in right.parts[1:]]
        if right.kind == "call" and not any(part[:2] == ("name", ".") for part in parts):
            right = right._replace(parts=(right.parts[0], dot, *right.parts[1:]))
        return Syntax("call", "", right.place, (function("", right.place, [dot], right), left))
    callee, *rest = right.parts or (right,)
    return Syntax("call", "", right.place, (callee, left, *rest))
