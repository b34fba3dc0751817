"""MATLAB and Octave."""

import re
from collections.abc import Container
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

from ..guesses import Guesses
from ..statements import Sheet
from ..tokens import scanned
from .finding import sheet_from
from .parsing import COMPARE, DOTTED, NUMBER, USUAL, Operators, Parser, defined, function
from .syntax import Language, Solver, Syntax

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<skip>[^\S\n]+|%\{[^\0]*?(%\}|\Z)|[%#].*|\.\.\..*\n?)"
    rf"|{NUMBER}|(?P<name>[A-Za-z]\w*)"
    r"""|(?P<text>"[^"\n]*"|(?<![\w)\]}.'])'([^'\n]|'')*')|[<>=~!]=|&&|\|\||\.[*/^']|\S"""
)
_COMPOUNDS = ("for", "parfor", "while", "switch", "try")
_SOLVER = Solver(("function", "times", "start", "", "rest"))
_LANGUAGE = Language(
    1,
    {f"ode{name}": _SOLVER for name in ("45", "23", "78", "89", "113", "15s", "23s", "23t", "23tb")}
    | {"lsode": Solver(("function", "start", "times"), ("state", "time"))},
    indexes_by_call=True,
)


def read_matlab(text: str, guesses: Guesses) -> Sheet:
    tokens = [
        token._replace(text="end") if re.fullmatch("end(if|for|function)", token.text) else token
        for token in scanned(_TOKEN, text)
    ]
    return sheet_from(_Parser(tokens).script(), _LANGUAGE, guesses)


class _Parser(Parser):
    operators: ClassVar[Operators] = USUAL | DOTTED | {"~=": (COMPARE, "!=")}
    flowing, spaced, powers_group_right = "(", "[{", False

    def block(self, ends: Container[str]) -> Syntax:
        """A function can be called from above the place where it stands."""
        block = super().block(ends)
        parts = sorted(block.parts, key=lambda part: part.text != "function")
        return block._replace(parts=tuple(parts))

    def statement(self) -> Syntax:
        token = self.next
        if token.text == "function":
            return self._function()
        if token.text == "if":
            return self.conditional()
        if token.text in _COMPOUNDS:
            return self.compound()
        if self.take("return"):
            return Syntax("return", "", token)
        if self.take("global"):
            names = []
            while self.next.kind == "name":
                names.append(Syntax("name", self.next.text, self.advance()))
            return Syntax("block", "global", token, tuple(names))
        return self.expression()

    def _function(self) -> Syntax:
        place, head = self.advance(), self.expression()
        outputs, head = (head.parts[:1], head.parts[1]) if head.kind == "assign" else ((), head)
        outputs = outputs[0].parts if outputs and outputs[0].kind == "list" else outputs
        name, *arguments = head.parts if head.kind == "call" else (head,)
        body = self.block(("end",) if self._closes_functions else ("end", "function"))
        self.take("end")
        value = function(place, arguments, body, *outputs)
        return defined(name.place, value)._replace(text="function")

    @cached_property
    def _closes_functions(self) -> bool:
        """In a file whose functions have no `end`, one stops where the next begins."""
        firsts = [after.text for token, after in pairwise(self.tokens) if token.text in "\n;,"]
        return firsts.count("end") > sum(map(firsts.count, ("if", *_COMPOUNDS)))

    def prefixed(self) -> Syntax:
        if self.next.text == "~" and self.tokens[self.position + 1].text in (",", ")", "]"):
            return Syntax("name", "_", self.advance())
        return super().prefixed()

    def atom(self) -> Syntax:
        token = self.next
        if token.text in ("[", "{"):
            return self.matrix()
        if not self.take("@"):
            return super().atom()
        if self.next.text != "(":
            return super().atom()
        return function(token, self.entries(self.advance()), self.expression())._replace(text="@")

    def suffixed(self, node: Syntax) -> Syntax | None:
        if self.take("'", ".'"):
            return Syntax("call", "", node.place, (Syntax("name", "transpose", node.place), node))
        return self.field(node) if self.take(".") else super().suffixed(node)
