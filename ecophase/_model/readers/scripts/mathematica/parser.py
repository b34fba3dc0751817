"""Mathematica's syntax. What is not arithmetic becomes a call of its head, as in the language."""

import re
from collections.abc import Container
from itertools import pairwise

from ecophase._base.errors import TextError
from ecophase._model.expressions.names import GREEK
from ecophase._model.expressions.tree import COMPARISONS
from ecophase._model.readers.scripts import parsing, syntax
from ecophase._model.readers.scripts.parsing import USUAL, Level, Parser
from ecophase._model.readers.scripts.syntax import Syntax, walk
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Token

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>[^\S\n\f]+|\x00\n|In\[[0-9]*\]:=)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)(``?[0-9]*\.?[0-9]*)?(\*\^[+-]?[0-9]+)?)"
    r"|(?P<name>(\\\[[A-Za-z]+\]|[^\W\d_]|\$)(\\\[[A-Za-z]+\]|[^\W_]|\$)*(_+[A-Za-z]*)?"
    r"|_+[A-Za-z]*|#[0-9]*(?![#A-Za-z])|°)"
    r'|(?P<text>"(\\.|[^"\\])*")|(?P<file><<[^\S\n]*[\w`./\\:~$-]+)'
    r"|[<>=!:+*/-]=|[-:]>|(//?|=)\.(?![0-9])|/[/;@]|@@|<<|\+\+|--|&&|\|\||\S"
)
_COMMENTING = re.compile(r'\(\*|\*\)|\\.|"')
_NAMED = re.compile(r"\\\[(?:Curly)?(Capital)?([A-Za-z]+)\]")
_SIGNS = {r"\[Equal]": "==", r"\[LessEqual]": "<=", r"\[GreaterEqual]": ">=", "′": "'"}
_SIGNS |= {r"\[Rule]": "->", r"\[RuleDelayed]": ":>"}
_HEADS = {
    **{"->": "Rule", ":>": "RuleDelayed", "/.": "ReplaceAll", "//.": "ReplaceRepeated"},
    **{".": "Dot", "/;": "Condition", "/@": "Map", "@@": "Apply"},
}
_UPDATES = {"AddTo": "+", "SubtractFrom": "-", "TimesBy": "*", "DivideBy": "/"}
_STEPS = {"++": "Increment", "--": "Decrement"}
#: Functions that change their first argument. A call of one becomes an assignment.
CHANGING = (
    *_UPDATES, "Increment", "Decrement", "PreIncrement", "PreDecrement", "Set", "SetDelayed",
    "AppendTo", "PrependTo", "Unset", "ApplyTo", "AssociateTo", "KeyDropFrom", "TagSet",
    "TagSetDelayed", "TagUnset", "UpSet", "UpSetDelayed",
)  # fmt: skip


def parse(source: SourceFile) -> Syntax:
    text = _without_comments(source.text)
    for name, sign in _SIGNS.items():
        text = text.replace(name, sign.ljust(len(name)))
    tokens = parsing.tokens_in(_TOKEN, source._replace(text=text))
    return _MathematicaParser(list(map(_normalise, tokens))).block(ends=())


def _without_comments(text: str) -> str:
    """Blanks out comments, which nest. A null stands before their new lines, which end nothing."""
    pieces, depth, end, is_text = [], 0, 0, False
    for found in _COMMENTING.finditer(text):
        if found[0] == '"' and not depth:
            is_text = not is_text
        elif found[0] == "(*" and not is_text:
            if (depth := depth + 1) == 1:
                pieces.append(text[end : (end := found.start())])
        elif found[0] == "*)" and depth and not (depth := depth - 1):
            pieces.append(_blank(text[end : (end := found.end())]))
    return "".join([*pieces, "" if depth else text[end:]])


def _blank(comment: str) -> str:
    return "\0\n".join(" " * len(line) for line in comment.split("\n"))


def _normalise(token: Token) -> Token:
    def letter(found: re.Match[str]) -> str:
        name = found[2] if found[1] else found[2].lower()
        return "Pi" if name == "pi" else name if name in GREEK else found[2]

    if token.kind == "number":
        digits = re.sub("`[`0-9.]*", "" if "." in token.text.split("`")[0] else ".", token.text)
        return token._replace(text=digits.replace("*^", "e"))
    if token.kind != "name":
        return token
    return token._replace(text="#1" if token.text == "#" else _NAMED.sub(letter, token.text))


def _call_or_assignment(callee: Syntax, *given: Syntax) -> Syntax:
    head, place = callee.text, callee.place
    if callee.kind != "name" or head not in CHANGING or not given:
        return Syntax("call", "", place, (callee, *given))
    target, one = given[0], Syntax("number", "1", place)
    if target.kind in ("assign", "operator") or any(n.kind == "assign" for n in walk(target)):
        place.fail("only a name or an entry can be changed")
    if head == "Unset":
        return syntax.call("Clear", place, target)
    if head.endswith("crement"):
        sign, back = ("+", "-") if head.endswith("Increment") else ("-", "+")
        step = Syntax("assign", "", place, (target, syntax.operator(sign, place, target, one)))
        return step if head.startswith("Pre") else syntax.operator(back, place, step, one)
    value = Syntax("broken", f"this is changed by {head}, which is not followed", place)
    if head.startswith("Up"):
        target = syntax.list_node(place, list(target.parts[1:]), "list")
    elif len(given) == 2 and head in _UPDATES:
        value = syntax.operator(_UPDATES[head], place, *given)
    elif len(given) == 2 and head in ("AppendTo", "PrependTo"):
        value = syntax.call(head[:-2], place, *given)
    elif len(given) == 2 and head in ("Set", "SetDelayed"):
        value = given[1]
    return Syntax("assign", ":=" if head == "SetDelayed" else "", place, (target, value))


class _MathematicaParser(Parser):
    operators = USUAL | {
        **{":=": (Level.ASSIGN, ":="), "//": (Level.ASSIGN, "//"), ".": (Level.SPECIAL, ".")},
        **{f"{symbol}=": (Level.ASSIGN, symbol) for symbol in "+-*/"},
        **{symbol: (Level.CHOICE, symbol) for symbol in ("->", ":>", "/;")},
        **{symbol: (Level.ARROW, symbol) for symbol in ("/.", "//.", "&")},
        **{symbol: (Level.POWER + 1, symbol) for symbol in ("/@", "@@")},
        **{"@": (Level.POWER + 2, "@")},
    }
    multiline, not_level = "([{", Level.NOT

    def continues_line(self, symbol: str) -> bool:
        return symbol != "&" and super().continues_line(symbol)

    def _recover(self, first: int, error: TextError, ends: Container[str]) -> Syntax:
        """A broken statement may also set what stands beside a word or a sign that assigns."""
        node = super()._recover(first, error, ends)
        tokens, parts = self.tokens[first : self.position], list(node.parts)
        for k, (token, after) in enumerate(pairwise(tokens)):
            is_called = after.text == "["
            if is_called and token.kind == "name":
                parts.append(Syntax("text", token.text, token))
            if token.text == "ToExpression" or (token.text in CHANGING and not is_called):
                parts.append(syntax.name_node("*", token))
            elif token.text in (*CHANGING, "Clear", "ClearAll", "Remove"):
                parts += [syntax.name_node(x.text, x) for x in tokens[k + 2 : k + 3]]
            elif token.text in _STEPS or after.text in (*_STEPS, "/=", ":=", "=."):
                parts += [syntax.name_node(x.text, x) for x in (token, after) if x.kind == "name"]
        return node._replace(parts=tuple(parts))

    def operator(self) -> tuple[int, str] | None:
        is_factor = self.next.kind in ("name", "number") or self.next.text in ("(", "{")
        return (Level.PRODUCT, " ") if is_factor else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text == " ":
            return syntax.operator("*", self.next, left, self.expression(level + 1))
        if text == "&":
            node = syntax.call("Function", self.advance(), left)
            while longer := self.postfix(node):
                node = longer
            return node
        if text not in (*_HEADS, ":=", "//", "@"):
            node = super().infix(left, level, text)
            return parsing.chain_comparisons(node) if text in COMPARISONS and text != "==" else node
        place = self.advance()
        right = self.expression(level + (text in ("//", "/.", "//.", ".", "/;")))
        if text == ":=":
            return Syntax("assign", text, left.place, (left, right))
        if text in _HEADS:
            return syntax.call(_HEADS[text], place, left, right)
        return _call_or_assignment(left, right) if text == "@" else _call_or_assignment(right, left)

    def prefix(self) -> Syntax:
        place = self.next
        if sign := self.take(*_STEPS):
            head = syntax.name_node("Pre" + _STEPS[sign], place)
            return _call_or_assignment(head, self.operand())
        if place.kind == "file":
            return syntax.call("Get", place, Syntax("text", place.text[2:].strip(), self.advance()))
        return syntax.call("Get", place, self.atom()) if self.take("<<") else super().prefix()

    def entries(self, opening: Token) -> list[Syntax]:
        """A semicolon binds more tightly than a comma."""
        closing, found = {"(": ")", "[": "]", "{": "}"}[opening.text], []
        while self.next.text != closing:
            steps = [self.expression()]
            while self.take(";") and self.next.text not in (",", closing):
                steps.append(self.expression())
            found.append(steps[0] if len(steps) == 1 else syntax.block(steps[0].place, *steps))
            if not self.take(","):
                break
        self.close(opening, closing)
        return found

    def atom(self) -> Syntax:
        opening = self.next
        if opening.kind == "name" and "_" in opening.text:
            name, blank, head = self.advance().text.partition("_")
            kind = Syntax("text", blank + head, opening)
            node = syntax.call("Pattern", opening, syntax.name_node(name, opening), kind)
            if self.take("?"):
                return syntax.call("PatternTest", opening, node, self.atom())
            return node
        if opening.text not in ("{", "("):
            return super().atom()
        parts = self.entries(self.advance())
        if opening.text == "{":
            return syntax.list_node(opening, parts, "list")
        if len(parts) != 1:
            opening.fail("round brackets hold one expression")
        return parsing.bracketed(parts[0])

    def postfix(self, node: Syntax) -> Syntax | None:
        if self.take("'"):
            return syntax.call("Derivative", node.place, node)
        if sign := self.take(*_STEPS, "=."):
            head = syntax.name_node(_STEPS.get(sign, "Unset"), node.place)
            return _call_or_assignment(head, node)
        if self.next.text != "[":
            return None
        opening = self.advance()
        if self.next.text != "[":
            return _call_or_assignment(node, *self.entries(opening))
        indices = self.entries(self.advance())
        self.close(opening, "]")
        return syntax.call("Part", node.place, node, *indices)
