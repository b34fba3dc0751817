"""Tokens to a tree. Text is never evaluated: only this grammar gets through.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom [("^" | "**") signed]
atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import re
from functools import reduce
from typing import NoReturn

from .._errors import InputError
from .._numbers import read_number
from . import limits
from .names import GREEK
from .tokens import Token
from .tree import Binary, Call, Name, Negative, Node, Number, Power
from .vocabulary import SPELLINGS, Vocabulary

_REFUSED = {
    **dict.fromkeys(["delay", "del_shft"], "delays are"),
    **dict.fromkeys(["ran", "rand", "random", "normal", "poisson"], "noise is"),
    **dict.fromkeys(["heav", "sign", "if", "flr", "floor", "mod"], "jumps in a rate are"),
}
_KNOWN = "exp, log, sqrt, abs, min, max and the trigonometric and hyperbolic ones"


class Expression:
    """The right side of one line. `arguments` are those of the function that it defines."""

    def __init__(self, tokens: list[Token], words: Vocabulary, arguments: list[str]) -> None:
        self.words, self.arguments = words, arguments
        self.tokens = [part for token in tokens for part in words.separated(token, arguments)]
        self.position = 0

    def read(self) -> Node:
        node = self.sum(0)
        if self.next.text == ")":
            self.next.fail("this bracket closes nothing")
        if self.next.kind != "end":
            self.expected("an operator such as '*'")
        return node

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def expected(self, what: str) -> NoReturn:
        token = self.next
        if token.text == "," and self.tokens[self.position - 1].kind == "number":
            token.fail("in equations the decimal mark is a point, as in 0.5")
        found = repr(token.text[:40]) if token.text else "the end of the line"
        token.fail(f"expected {what}, found {found}")

    def take(self, *symbols: str) -> str | None:
        text = self.next.text
        if text not in symbols:
            return None
        self.position += 1
        return text

    def sum(self, depth: int) -> Node:
        node = self.product(depth)
        while symbol := self.take("+", "-"):
            node = Binary(symbol, node, self.product(depth))
        return node

    def product(self, depth: int) -> Node:
        node, symbol = self.signed(depth), None
        while True:
            after_division = symbol == "/"
            symbol = self.take("*", "/")
            if not symbol:
                if self.words.strict or not (self.next.kind == "name" or self.next.text == "("):
                    return node
                if after_division:
                    self.next.fail(
                        "this could be above the fraction line or below it; "
                        "put '*' before it, or brackets around the denominator"
                    )
            node = Binary(symbol or "*", node, self.signed(depth))

    def signed(self, depth: int) -> Node:
        if depth > limits.MOST_NESTING:
            self.next.fail(f"brackets, signs and powers may nest {limits.MOST_NESTING} deep")
        if sign := self.take("+", "-"):
            operand = self.signed(depth + 1)
            return Negative(operand) if sign == "-" else operand
        base = self.atom(depth)
        if not self.take("^", "**"):
            return base
        token, exponent = self.next, self.signed(depth + 1)
        size = limits.constant_value(exponent, token)
        if size is not None and abs(size) > limits.MOST_EXPONENT:
            token.fail(f"an exponent may be {limits.MOST_EXPONENT} at most")
        if base == Name("e") and size is None:
            self.words.remark("e is an ordinary name; for the exponential function, write exp(…).")
        if token.kind == "name" or token.text == "-":
            self._check_exponent_end()
        whole = size is not None and size == int(size)
        node = Power(base, int(size or 0)) if whole else Call("pow", (base, exponent))
        limits.constant_value(node, token)
        return node

    def _check_exponent_end(self) -> None:
        if self.next.kind == "name" and self.next.column == self.tokens[self.position - 1].column:
            self.next.fail("put brackets around the exponent, to show where it ends")

    def atom(self, depth: int) -> Node:
        token = self.next
        if token.kind == "number":
            self.position += 1
            return self.number(token)
        if token.kind == "name":
            self.position += 1
            return self.named(token, depth)
        if not self.take("("):
            self.expected("a number, a name or '('")
        node = self.sum(depth + 1)
        self.close(token)
        return node

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            opening.fail("this bracket is never closed")
        if not self.take(")"):
            self.expected("')'")

    def number(self, token: Token) -> Node:
        if len(token.text) > limits.MOST_NAME:
            token.fail(f"a number may be {limits.MOST_NAME} characters long")
        try:
            value = read_number(token.text, "this")
        except InputError as error:
            token.fail(str(error))
        if (mark := re.search("[eE](?=[+-])", token.text)) and mark.group() in self.words.seen:
            self.words.remark(f"{token.text} is read as the number {value:g}.")
        return Number(token.text)

    def named(self, token: Token, depth: int) -> Node:
        name, words = token.text, self.words
        is_variable = name in self.arguments or (
            name in words.whole and name not in words.functions
        )
        if name in words.functions and not is_variable:
            return Call(f"own:{name}", self.operands(token, depth, len(words.functions[name])))
        if name in SPELLINGS and not is_variable:
            if name in ("min", "max"):
                return reduce(lambda a, b: Call(name, (a, b)), self.operands(token, depth, None))
            return Call(SPELLINGS[name], self.operands(token, depth, 1 + (name == "pow")))
        if name == "t" and not is_variable:
            token.fail("t is time, and time-dependent forcing is not supported")
        if self.next.text == "(":
            self._before_bracket(token, is_variable)
        if name == "pi" and not is_variable:
            return Call("acos", (Negative(Number("1")),))
        return Name(name)

    def _before_bracket(self, token: Token, is_variable: bool) -> None:
        name = token.text
        ahead = [part.text for part in self.tokens[self.position + 1 : self.position + 3]]
        if name in self.words.species and ahead[:1] == ["t"] and "t" not in self.words.whole:
            if ahead != ["t", ")"]:
                token.fail("delays are not supported")
            self.position += 3
        elif name.lower() in _REFUSED and not is_variable:
            token.fail(f"{name}: {_REFUSED[name.lower()]} not supported")
        elif self.next.column <= token.column + len(name) or name.lower() in SPELLINGS:
            is_word = len(name.rstrip("0123456789")) > 2 and not name.startswith(tuple(GREEK))
            if (is_word and "_" not in name and not is_variable) or self.words.strict:
                token.fail(f"there is no function {name} (there are {_KNOWN}); a product needs '*'")
            self.words.remark(f"{name}(…) is read as {name} × (…), not as a function.")

    def operands(self, token: Token, depth: int, count: int | None) -> tuple[Node, ...]:
        opening = self.next
        if not self.take("("):
            token.fail(f"{token.text} is a function; write {token.text}(…)")
        found = [self.sum(depth + 1)]
        while self.take(","):
            found.append(self.sum(depth + 1))
        self.close(opening)
        if len(found) != (count or max(len(found), 2)):
            token.fail(f"{token.text} takes {count or 'at least 2'} in brackets, not {len(found)}")
        return tuple(found)
