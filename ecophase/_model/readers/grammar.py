"""A recursive-descent parser for plain expressions. Text is never evaluated.

choice     = either ["if" either "else" choice]
either     = both {"or" both}
both       = comparison {("and" | "&") comparison}
comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed | power}
signed     = ("+" | "-") signed | power
power      = atom [("^" | "**") signed]
atom       = number | name | function "(" choice {"," choice} ")" | "(" choice ")"
           | species "(" moment ")" | "delay" "(" species "," choice ")"
"""

import re
from collections.abc import Sequence
from functools import reduce
from typing import NoReturn, TypeGuard

from ecophase._model.expressions import tree
from ecophase._model.expressions.names import GREEK
from ecophase._model.expressions.printing import OWN_FUNCTION, plain_text
from ecophase._model.expressions.timing import delay_in
from ecophase._model.expressions.tree import Binary, Call, Name, Negative, Node, Number
from . import limits, vocabulary
from .tokens import Cursor, Token, depths, operand_end
from .vocabulary import JUMP_SPELLINGS, KEYWORDS, KNOWN, REFUSED, SPELLINGS, Vocabulary, arity


class Expression(Cursor):
    """The right side of one line. `arguments` are those of the function that it defines."""

    def __init__(self, tokens: list[Token], words: Vocabulary, arguments: Sequence[str]) -> None:
        super().__init__(tokens)
        self.words, self.arguments = words, arguments

    def read(self) -> Node:
        node = self.choice(0)
        if self.next.text == ")":
            self.next.fail("this bracket closes nothing")
        if self.next.kind != "end":
            self.expected("an operator such as '*' or '^'")
        return node

    def expected(self, what: str) -> NoReturn:
        if self.next.text == "," and self.tokens[self.position - 1].kind == "number":
            self.next.fail(
                "write 0.5 and 1000: the decimal mark is a point, and thousands have none"
            )
        super().expected(what)

    def is_own(self, name: str) -> bool:
        return name in self.words.whole or name in self.arguments

    def keyword(self, word: str) -> bool:
        return self.next.text == word and not self.is_own(word) and bool(self.take(word))

    def choice(self, depth: int) -> Node:
        node = self.either(depth)
        if not self.keyword("if"):
            return node
        condition = self.either(depth)
        if not self.keyword("else"):
            self.expected("'else', as in: a if x > 1 else b")
        return Call("if", (condition, node, self.choice(depth + 1)))

    def either(self, depth: int) -> Node:
        options: list[Node] = []
        while not options or self.keyword("or"):
            needs = [self.comparison(depth)]
            while self.take("&") or self.keyword("and"):
                needs.append(self.comparison(depth))
            options.append(fold_calls("and", needs))
        return fold_calls("or", options)

    def comparison(self, depth: int) -> Node:
        left, links = self.sum(depth), list[Node]()
        while symbol := self.take(*tree.COMPARISONS):
            right = self.sum(depth)
            links.append(Call(symbol, (left, right)))
            left = right
        return fold_calls("and", links) if links else left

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
                if not self.begins_factor():
                    return node
                if after_division and self.words.allows_guesses and _is_fraction(node):
                    node = self._beside_fraction(node, depth)
                    continue
                if after_division:
                    self.next.fail(
                        "this could be above the fraction line or below it; "
                        "put '*' before it, or brackets around the denominator"
                    )
            node = Binary(symbol or "*", node, self.signed(depth))

    def _beside_fraction(self, node: Binary, depth: int) -> Node:
        """A factor after a fraction of numbers, as in `8/3 z`."""
        fraction = plain_text(node).rpartition("*")[2].replace(" ", "")
        readings = ["a fraction, times what follows", "a division by all that follows"]
        is_below = self.words.guesses.choose(fraction, readings)
        product = Binary("*", node.right if is_below else node, self.signed(depth))
        while is_below and self.begins_factor():
            product = Binary("*", product, self.signed(depth))
        return Binary("/", node.left, product) if is_below else product

    def begins_factor(self) -> bool:
        kind, text = self.next[:2]
        if text == "if" and self._has_comma(self.position + 1):  # the function has commas
            return True
        return text == "(" or (kind == "name" and (text not in KEYWORDS or self.is_own(text)))

    def signed(self, depth: int) -> Node:
        limits.check_nesting(depth, self.next)
        if sign := self.take("+", "-"):
            operand = self.signed(depth + 1)
            return Negative(operand) if sign == "-" else operand
        base = self.atom(depth)
        if not self.take("^", "**"):
            return base
        token = self.next
        node = limits.power(base, exponent := self.signed(depth + 1), token)
        if isinstance(base, Name) and base.name in self.words.species and self._is_moment():
            node = limits.power(self._at_moment(base, depth), exponent, token)  # as in N^2(t)
        is_open = token.kind == "name" or token.text == "-"
        is_glued = self.next[2:4] == self.tokens[self.position - 1][2:4]
        if is_open and is_glued and self.next.kind == "name":
            self.next.fail("put brackets around the exponent, to show where it ends")
        return node

    def atom(self, depth: int) -> Node:
        token = self.next
        if token.kind == "number":
            return self.number(self.advance())
        if token.kind == "name":
            return self.named(self.advance(), depth)
        return self.bracketed(depth, "a number, a name or '('")

    def bracketed(self, depth: int, wanted: str = "'('") -> Node:
        token = self.next
        self.require("(", what=wanted)
        node = self.choice(depth + 1)
        self.close(token)
        return node

    def number(self, token: Token) -> Node:
        node = limits.number(token)
        if (mark := re.search("[eE](?=[+-])", token.text)) and mark.group() in self.words.seen:
            self.words.guesses.remark(f"{token.text} is read as the number {float(token.text):g}.")
        return node

    def named(self, token: Token, depth: int) -> Node:
        name, words = token.text, self.words
        is_defined = name in words.whole and name not in words.functions
        is_variable = is_defined or name in self.arguments
        if name in words.functions and not is_variable:
            operands = self.operands(token, depth, len(words.functions[name]))
            return Call(OWN_FUNCTION + name, operands)
        if not is_variable:
            function = SPELLINGS.get(name) or (self.next.text == "(" and JUMP_SPELLINGS.get(name))
            if function:
                operands = self.operands(token, depth, count := arity(function))
                return Call(function, operands) if count else fold_calls(function, operands)
            if name in ("t", words.time):
                return tree.TIME
        if name in words.species and self._is_moment():
            return self._at_moment(Name(name), depth)
        if name == "delay" and self._has_comma(self.position):
            subject, delay = self.operands(token, depth, 2)
            return Call(tree.PAST, (subject, Binary("-", tree.TIME, delay)))
        if self.next.text == "(":
            self._before_bracket(token, is_variable)
        return tree.PI if name == "pi" and not is_variable else Name(name)

    def _has_comma(self, opening: int) -> bool:
        """Whether a bracket opens there that holds a list."""
        if self.tokens[opening].text != "(":
            return False
        inside = self.tokens[opening : operand_end(self.tokens, opening)]
        return any(t.text == "," and d == 1 for t, d in zip(inside, depths(inside), strict=True))

    def _is_moment(self) -> bool:
        """Whether the next bracket begins with time, or has it as a term of its own."""
        time = self.words.time
        if self.next.text != "(" or time in self.words.whole:
            return False
        inside = self.tokens[self.position : operand_end(self.tokens, self.position) + 1]
        outer = [t.text for t, d in zip(inside, depths(inside), strict=True) if d == 1]
        is_term = f" + {time} " in f" {' '.join(outer)} " and time not in self.arguments
        return self.tokens[self.position + 1].text == time or is_term

    def _at_moment(self, species: Name, depth: int) -> Node:
        """The species at a moment, or alone if the bracket is a factor such as (1 + t/T)."""
        is_first, opening = self.tokens[self.position + 1].text == self.words.time, self.position
        moment = self.bracketed(depth)
        if moment in (tree.TIME, Name(self.words.time)):
            return species
        if is_first or (tree.TIME in tree.nodes_in(moment) and delay_in(moment) is not None):
            return Call(tree.PAST, (species, moment))
        self.position = opening
        return species

    def _before_bracket(self, token: Token, is_variable: bool) -> None:
        name, words = token.text, self.words
        ahead = [part.text for part in self.tokens[self.position + 1 : self.position + 3]]
        is_of_time = ahead[0] == words.time and not self.is_own(words.time) and not self.next.gap
        is_refused = name.lower() in REFUSED and not is_variable
        if is_of_time and ahead[1] == ")" and name != "pi" and not is_refused:
            if not is_variable:
                token.fail(f"{name}(t) is not defined; add a line {name}(t) = …, or write {name}*t")
            self.position += 3
        elif is_of_time and name in words.formulas:
            token.fail(vocabulary.ONLY_SPECIES)
        elif is_refused:
            token.fail(f"{name}: {REFUSED[name.lower()]} not supported")
        elif not self.next.gap or name.lower() in SPELLINGS:
            is_word = len(name.rstrip("0123456789")) > 2 and not name.startswith(tuple(GREEK))
            if name.lower() in ("int", "integral", "integrate") and not is_variable:
                token.fail(f"{name}: {vocabulary.INTEGRALS} not supported")
            if is_word and "_" not in name and not is_variable:
                token.fail(f"there is no function {name} (there are {KNOWN}); a product needs '*'")
            if name not in words.species:
                words.guesses.remark(f"{name}(…) is read as {name} × (…), not as a function.")

    def operands(self, token: Token, depth: int, count: int | None) -> tuple[Node, ...]:
        opening = self.next
        if not self.take("("):
            token.fail(f"{token.text} is a function; write {token.text}(…)")
        found = [self.choice(depth + 1)]
        while self.take(","):
            found.append(self.choice(depth + 1))
        self.close(opening)
        if token.text == "if" and self.keyword("then"):
            found.append(self.bracketed(depth))
            if self.keyword("else"):
                found.append(self.bracketed(depth))
        if len(found) != (count or max(len(found), 2)):
            token.fail(f"{token.text} takes {count or 'at least 2'} in brackets, not {len(found)}")
        return tuple(found)


def _is_fraction(node: Node) -> TypeGuard[Binary]:
    match node:
        case Binary("/", Number() | Negative(Number()) | Binary("*", _, Number()), Number()):
            return True
    return False


def fold_calls(function: str, operands: Sequence[Node]) -> Node:
    return reduce(lambda left, right: Call(function, (left, right)), operands)
