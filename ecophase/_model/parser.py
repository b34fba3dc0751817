"""Text to `Equations`. The text is never evaluated: only this grammar gets through.

line    = name ["'"] "=" sum
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("^" | "**") ["-"] whole number]
atom    = number | name | "(" sum ")"
"""

import re
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, NoReturn

from .._errors import InputError
from .._numbers import read_number
from .names import NAME, ascii_name
from .tree import Binary, Equations, Name, Negative, Node, Number, Power, names_in

MOST_CHARACTERS = 10_000
MOST_TOKENS = 400  # on a line; this also bounds the depth of a tree
MOST_NESTING = 40
MOST_DEGREE = 200  # of a line with its helpers written out, counting every factor
MOST_SPECIES = 4

_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>[^\W\d_]\w*)|\*\*|\S"
)


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class _Line:
    def __init__(self, text: str, number: int) -> None:
        self.number = number
        self.tokens = [_Token(m.lastgroup, m.group(), m.start() + 1) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", len(text.rstrip()) + 1))
        self.position = 0
        if len(self.tokens) > MOST_TOKENS:
            self.fail(f"a line may hold {MOST_TOKENS} symbols; move a part into a helper")

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    @property
    def place(self) -> str:
        return f"equations, line {self.number}, column {self.next.column}"

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")

    def expected(self, what: str) -> NoReturn:
        found = repr(self.next.text[:40]) if self.next.text else "the end of the line"
        self.fail(f"expected {what}, found {found}")

    def take(self, *symbols: str) -> str | None:
        text = self.next.text
        if text not in symbols:
            return None
        self.position += 1
        return text

    def definition(self) -> tuple[str, bool, Node]:
        """The name defined, whether the line is its rate of change, and the right side."""
        name = self.name()
        is_rate = self.take("'") is not None
        if not self.take("="):
            self.expected("'='")
        node = self.sum(0)
        if self.next.kind != "end":
            self.expected("an operator such as '*'")
        return name, is_rate, node

    def name(self) -> str:
        name = ascii_name(self.next.text)
        if self.next.kind != "name" or not NAME.fullmatch(name):
            self.expected("a name of up to 40 Latin or Greek letters and digits")
        self.position += 1
        return name

    def sum(self, depth: int) -> Node:
        node = self.product(depth)
        while symbol := self.take("+", "-"):
            node = Binary(symbol, node, self.product(depth))
        return node

    def product(self, depth: int) -> Node:
        node = self.signed(depth)
        while symbol := self.take("*", "/"):
            node = Binary(symbol, node, self.signed(depth))
        return node

    def signed(self, depth: int) -> Node:
        if depth > MOST_NESTING:
            self.fail(f"brackets and signs may nest {MOST_NESTING} deep")
        if sign := self.take("+", "-"):
            operand = self.signed(depth + 1)
            return Negative(operand) if sign == "-" else operand
        base = self.atom(depth)
        if not self.take("^", "**"):
            return base
        direction = -1 if self.take("-") else 1
        text = self.next.text
        if not re.fullmatch("[0-9]{1,2}", text):
            self.expected("a whole number below 100 as the exponent")
        self.position += 1
        return Power(base, direction * int(text))

    def atom(self, depth: int) -> Node:
        token = self.next
        if token.kind == "number":
            read_number(token.text, f"{self.place}: this")
            if len(token.text) > 40:
                self.fail("a number may be 40 characters long")
            self.position += 1
            return Number(token.text)
        if token.kind == "name":
            name = self.name()
            if self.next.text == "(":
                self.fail(f"functions are not supported; for a product write {name}*(...)")
            return Name(name)
        if not self.take("("):
            self.expected("a number, a name or '('")
        node = self.sum(depth + 1)
        if not self.take(")"):
            self.expected("')'")
        return node


def parse_equations(text: str) -> Equations:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"equations may be {MOST_CHARACTERS:,} characters long")
    helpers: dict[str, Node] = {}
    rates: dict[str, Node] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        code = line.partition("#")[0]
        if code.strip():
            name, is_rate, node = _Line(code, number).definition()
            if name in helpers or name in rates:
                raise InputError(f"equations, line {number}: {name} is defined twice")
            (rates if is_rate else helpers)[name] = node
    if not 1 <= len(rates) <= MOST_SPECIES:
        raise InputError(f"a model needs 1 to {MOST_SPECIES} lines of the form x' = ...")
    equations = Equations(_in_order_of_use(helpers), tuple(rates.items()))
    _check_degrees(equations)
    return equations


def _in_order_of_use(helpers: dict[str, Node]) -> tuple[tuple[str, Node], ...]:
    needs = {name: [n for n in names_in(node) if n in helpers] for name, node in helpers.items()}
    try:
        return tuple((name, helpers[name]) for name in TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise InputError(f"equations: helpers go round in a circle: {circle}") from None


def _check_degrees(equations: Equations) -> None:
    """Refuse powers of powers, whose exact value would not fit in memory."""
    degrees: dict[str, int] = {}

    def degree(node: Node) -> int:
        match node:
            case Binary(symbol, left, right):
                both = degree(left), degree(right)
                return max(both) if symbol in "+-" else sum(both)
            case Power(base, exponent):
                return degree(base) * abs(exponent)
            case Negative(operand):
                return degree(operand)
            case Name(name):
                return degrees.get(name, 1)
            case Number():
                return 1

    for name, node in equations.helpers:
        degrees[name] = degree(node)
    for name, node in equations.helpers + equations.rates:
        if degree(node) > MOST_DEGREE:
            raise InputError(f"equations: {name} multiplies more than {MOST_DEGREE} factors")
