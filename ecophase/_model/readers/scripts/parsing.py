"""What the parsers of R, MATLAB, Julia and Mathematica share.

Expressions are parsed by top-down operator precedence (Pratt, 1973). After a syntax error the
parser recovers at the next statement, since most of a script only draws.
"""

import re
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import ClassVar

from ecophase._base.errors import TextError
from ecophase._model.expressions.tree import COMPARISONS
from ecophase._model.readers import limits
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Cursor, Token, tokenise
from .syntax import Syntax, block, if_node, name_node, operator

NUMBER = r"(?P<number>([0-9]+(\.(?![*/^'\\.]))?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)"


class Level:
    """How tightly an operator binds, from the loosest to the tightest."""

    ASSIGN, ARROW, CHOICE, EITHER, BOTH, OR, AND, NOT, COMPARE = range(9)
    PIPE, RANGE, SUM, PRODUCT, SPECIAL, COLON, SIGN, POWER = range(9, 17)


#: For each symbol, its level and its text in the tree.
Operators = dict[str, tuple[int, str]]

USUAL: Operators = {
    **{symbol: (Level.COMPARE, symbol) for symbol in COMPARISONS},
    **{"||": (Level.EITHER, "||"), "|": (Level.EITHER, "or"), "&&": (Level.BOTH, "&&")},
    **{"&": (Level.BOTH, "and"), "+": (Level.SUM, "+"), "-": (Level.SUM, "-")},
    **{"*": (Level.PRODUCT, "*"), "/": (Level.PRODUCT, "/")},
    **{"^": (Level.POWER, "^"), "=": (Level.ASSIGN, "")},
}
#: Those of MATLAB and Julia, in which only the dotted ones work entry by entry.
DOTTED: Operators = {
    **{":": (Level.RANGE, ":"), "\\": (Level.PRODUCT, "\\")},
    **{f".{symbol}": (USUAL[symbol][0], f".{symbol}") for symbol in "+-*/^"},
    **{f"{symbol}=": (Level.ASSIGN, symbol) for symbol in ("+", "-", "*", "/", "^", ".*", "./")},
}

_CLOSING = {"(": ")", "[": "]", "{": "}"}
#: Each case of a `switch` or a `match` nests one level deeper.
MOST_CASES = 40
#: Texts and ends of lines are no code, so the limit on that does not bound them.
_MOST_TOKENS = 100_000


def tokens_in(pattern: re.Pattern[str], source: SourceFile) -> list[Token]:
    """The source's tokens, each with its line in the whole text."""
    tokens, lines = tokenise(pattern, source.text, most=_MOST_TOKENS), source.lines
    return [Token(kind, text, lines[n - 1], column, gap) for kind, text, n, column, gap in tokens]


class Parser(Cursor):
    operators: ClassVar[Operators]
    #: The brackets within which a new line means nothing, and those within which a blank separates.
    multiline: ClassVar[str] = "(["
    blank_separated: ClassVar[str] = ""
    not_level: ClassVar[int] = Level.SIGN

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(list(self._significant(tokens)))
        self._depth = 0

    def _significant(self, tokens: list[Token]) -> Iterator[Token]:
        """The tokens without the line ends that mean nothing, and with commas for blanks."""
        brackets, last = [" "], tokens[-1]
        for token, after in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
            if token.kind == "cell":  # what one cell of a notebook leaves open ends with it
                del brackets[1:]
                yield (last := token._replace(text="\n"))
                continue
            is_spaced = brackets[-1] in self.blank_separated
            if token.kind == "line":
                is_open = last.kind is None and self.continues_line(last.text)
                if is_open or brackets[-1] in self.multiline or (is_spaced and last.text == ","):
                    continue
                token = token._replace(kind=None, text=";") if is_spaced else token
            elif (
                is_spaced
                and token.gap
                and (last.ends_operand or last.kind == "text" or last.text in ("]", "}", "'", ".'"))
            ):
                is_signed = token.text in ("+", "-", "~", "!", "@") and not after.gap
                if is_signed or token.kind in ("name", "number", "text") or token.text in _CLOSING:
                    yield Token("blank", ",", token.line, token.column)
            brackets = self.brackets_after(token, last, brackets)
            yield (last := token)

    def continues_line(self, symbol: str) -> bool:
        """Whether a line that ends in this symbol is continued."""
        return symbol in self.operators

    def brackets_after(self, token: Token, last: Token, brackets: list[str]) -> list[str]:
        """The brackets that are open after the token."""
        if token.text in _CLOSING:
            brackets.append(token.text)
        elif token.text in (")", "]", "}") and len(brackets) > 1:
            brackets.pop()
        return brackets

    def peek(self, ahead: int = 1) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def block(self, ends: Container[str]) -> Syntax:
        """The statements up to one of the `ends`, which is not consumed."""
        place, statements, depth = self.next, [], self._depth
        while self.next.kind != "end" and self.next.text not in ends:
            if self.next.kind == "cell" and ends:
                break
            if self.take("\n", ";", ","):
                continue
            first = self.position
            try:
                self.descend()
                statement = self.statement()
                if self.next.text not in ("\n", ";", ",", "") and self.next.text not in ends:
                    self.after_statement(statement)
            except TextError as error:
                statement = self._recover(first, error, ends)
            statements.append(statement)
            self._depth = depth
        return block(place, *statements)

    def after_statement(self, statement: Syntax) -> None:
        self.expected("an operator such as '*'")

    def _recover(self, first: int, error: TextError, ends: Container[str]) -> Syntax:
        """Error recovery: skips the statement that begins at the token `first`."""
        reached, self.position, level = self.position, first, 0
        if self.tokens[reached].kind == "end":  # and so for each statement around this one
            self.position = reached
        while self.next.kind not in ("end", "cell"):
            text = self.next.text
            is_over = text in ("\n", ";") or (text == "}" and text in ends)
            if is_over and level <= 0 and self.position >= max(reached, first + 1):
                break
            level += (text in _CLOSING) - (text in (")", "]", "}"))
            self.advance()
        return broken_statement(error, self.tokens[first : self.position])

    def descend(self) -> None:
        self._depth += 1
        limits.check_nesting(self._depth // 2, self.next)

    def statement(self) -> Syntax:
        return self.expression()

    def expression(self, level: int = Level.ASSIGN) -> Syntax:
        self.descend()
        node = self.prefix()
        while (found := self.operator()) and found[0] >= level:
            node = self.infix(node, *found)
        self._depth -= 1
        return node

    def operator(self) -> tuple[int, str] | None:
        token = self.tokens[self.position]
        return self.operators.get(token.text) if token.kind is None else None

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        place = self.advance()
        right = self.expression(level + (level not in (Level.ASSIGN, Level.POWER)))
        if text == ":":
            is_stepped = left[:2] == ("range", "open")
            parts = (*left.parts, right) if is_stepped and level == Level.RANGE else (left, right)
            return Syntax("range", "open" if len(parts) == 2 else "", place, parts)
        if level == Level.ASSIGN:
            is_update = text in self.operators and text != "<<-"
            right = operator(text, place, left, right) if is_update else right
            return Syntax("assign", "" if is_update else text, left.place, (left, right))
        return Syntax("operator", text, place, (left, right))

    def prefix(self) -> Syntax:
        place = self.next
        if sign := self.take("-", "+"):
            operand = self.expression(Level.SIGN)
            return operator("neg", place, operand) if sign == "-" else operand
        if self.take("!", "~"):
            return operator("not", place, self.expression(self.not_level))
        return self.operand()

    def operand(self) -> Syntax:
        node = self.atom()
        while (longer := self.postfix(node)) is not None:
            node = longer
        return node

    def atom(self) -> Syntax:
        token = self.next
        if token.kind == "number" or token.kind == "name":
            return Syntax(token.kind, token.text, self.advance())  # type: ignore[arg-type]
        if token.kind == "text":
            return Syntax("text", token.text[1:-1], self.advance())
        self.require("(", what="a number, a name or '('")
        node = self.expression()
        self.close(token)
        return bracketed(node)

    def postfix(self, node: Syntax) -> Syntax | None:
        """The node with the call or index that follows it, or None if none does."""
        if self.next.text not in ("(", "["):
            return None
        opening = self.advance()
        parts = (node, *self.entries(opening))
        return Syntax("call" if opening.text == "(" else "index", "", node.place, parts)

    def field(self, node: Syntax) -> Syntax:
        if self.next.kind != "name":
            self.expected("a name")
        return Syntax("field", self.advance().text, node.place, (node,))

    def entries(self, opening: Token) -> list[Syntax]:
        """The entries of a list or a call. The closing bracket is consumed."""
        return [entry for row in self.rows(opening) for entry in row]

    def rows(self, opening: Token) -> list[list[Syntax]]:
        closing, rows = _CLOSING[opening.text], [list[Syntax]()]
        while self.next.text != closing and self.next.kind != "end":
            if mark := self.take(",", ";"):
                if mark == ";":
                    rows.append([])
                continue
            rows[-1].append(self.entry())
            if self.next.text not in (",", ";"):
                break
        self.close(opening, closing)
        return rows

    def entry(self) -> Syntax:
        token = self.next
        if token.text == ":" and self.peek().text in (",", ")", "]", "}"):
            return Syntax("slice", "", self.advance())
        if token.kind not in ("name", "text") or self.peek().text != "=":
            return self.expression()
        name = self.atom().text
        self.advance()
        return Syntax("pair", name, token, (self.expression(),))

    def conditional(self) -> Syntax:
        """An `if` that `end` closes."""
        self.descend()
        place = self.advance()
        condition = self.heading()
        body = self.block(("elseif", "else", "end"))
        if self.next.text == "elseif":
            return if_node(place, condition, body, self.conditional())
        other = self.block(("end",)) if self.take("else") else block(place)
        self.take("end")
        return if_node(place, condition, body, other)

    def while_loop(self) -> Syntax:
        return Syntax("while", "", self.advance(), (self.heading(), self.body()))

    def heading(self, level: int = Level.ARROW) -> Syntax:
        """The expression after a keyword. If it is broken, the block is still found."""
        first = self.position
        try:
            return self.expression(level)
        except TextError as error:
            return self._recover(first, error, ())

    def body(self) -> Syntax:
        body = self.block(("end",))
        self.take("end")
        return body


def bracketed(node: Syntax) -> Syntax:
    """A range or a comparison in brackets is whole, and joins no chain."""
    if node.kind == "range":
        return node._replace(text="")
    return block(node.place, node) if node.kind == "operator" and node.text in COMPARISONS else node


def broken_statement(error: TextError, tokens: list[Token]) -> Syntax:
    """A statement that cannot be parsed. It may set any name left of an assignment's sign."""
    names, last = dict[str, Token](), dict[int, int]()
    for k, token in enumerate(tokens):
        if token.text in ("=", "<-", "<<-", "+=", "-=", "*=", ".="):
            last[token.line] = k
    for k, token in enumerate(tokens):
        is_set = k < last.get(token.line, -1) or tokens[k - 1].text in ("->", "function")
        if token.kind == "name" and (is_set or k == 0):
            names[token.text] = token
    calls = {t.text: t for t, after in pairwise(tokens) if after.text == "("}
    parts = [name_node(*entry) for entry in names.items()]
    parts += [Syntax("text", *entry) for entry in calls.items()]
    return Syntax("broken", error.cause, Token(None, "", error.line, error.column), tuple(parts))


def chain_comparisons(comparison: Syntax) -> Syntax:
    """`a < b < c`, parsed from the left, as `a < b and b < c`."""
    left, right = comparison.parts
    last = left.parts[1] if left[:2] == ("operator", "and") and left.place.kind == "chain" else left
    if last.kind != "operator" or last.text not in COMPARISONS:
        return comparison
    link = comparison._replace(parts=(last.parts[1], right))
    return operator("and", comparison.place._replace(kind="chain"), left, link)
