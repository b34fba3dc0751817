"""One tree for the statements of every scripting language."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ecophase._model.readers.tokens import Token

SyntaxKind = Literal[
    "number", "name", "text",
    "operator",  # `text` is the language's own symbol, or "neg", "not", "&&" or "||"
    "call",  # what is called, then the arguments
    "pair",  # a value with the name `text`, among arguments or in a list
    "spread",  # its part's entries, as `*` or `**` passes them
    "index",  # what is indexed, then the indices; `text` is the bracket, unless it is the usual one
    "slice",  # Python's first, last and step; with no parts, all of an axis
    "field",  # the field `text` of its one part
    "list",  # `text` is its kind; the parts of a "matrix" are its rows
    "range",  # the first, the step if there is one, and the last
    "comprehension",  # loops and conditions around a `yield`
    "function",  # the lists of its arguments and of its outputs, then its body
    "class",  # the list of its bases, then its body
    "assign",  # the target and the value; `text` is the operator of `+=`, or a special arrow
    "declare",  # `text` is `global` or the like, and the parts are names
    "import",  # the module `text`, as the name that is its part
    "block", "if", "return", "break", "continue", "stop", "yield",
    "for",  # the counter, what it runs through, and the body
    "while",  # the condition and the body
    "try",  # the body, and what is done if that fails
    "unread",  # an expression that sets nothing; `text` says why it has no value
    "broken",  # `text` says why; its parts are the names it may set, and as texts those it calls
]  # fmt: skip


class Syntax(NamedTuple):
    kind: SyntaxKind
    text: str
    place: Token
    parts: tuple["Syntax", ...] = ()


def walk(node: Syntax) -> Iterator[Syntax]:
    waiting = [node]
    while waiting:
        yield (part := waiting.pop())
        waiting += part.parts[::-1]


def called_name(node: Syntax) -> str:
    """The name that a call calls, without its module: exp, for `np.exp(x)`."""
    callee = node.parts[0] if node.kind == "call" else None
    return callee.text if callee and callee.kind in ("name", "field") else ""


def called_in(node: Syntax) -> set[str]:
    return {called_name(part) for part in walk(node) if part.kind == "call"}


def root_of(node: Syntax) -> str:
    """The variable in `x`, `x[1]` or `x.a`."""
    while node.kind in ("index", "field", "call"):
        node = node.parts[0]
    return node.text if node.kind == "name" else ""


def name_node(text: str, place: Token) -> Syntax:
    return Syntax("name", text, place)


def list_node(place: Token, parts: list[Syntax], text: str = "tuple") -> Syntax:
    return Syntax("list", text, place, tuple(parts))


def block(place: Token, *statements: Syntax) -> Syntax:
    return Syntax("block", "", place, statements)


def call(name: str, place: Token, *arguments: Syntax) -> Syntax:
    return Syntax("call", "", place, (name_node(name, place), *arguments))


def operator(symbol: str, place: Token, *operands: Syntax) -> Syntax:
    return Syntax("operator", symbol, place, operands)


def if_node(place: Token, test: Syntax, yes: Syntax, no: Syntax | None = None) -> Syntax:
    return Syntax("if", "", place, (test, yes, no or block(place)))


def function(
    name: str, place: Token, arguments: list[Syntax], body: Syntax, *outputs: Syntax
) -> Syntax:
    parts = list_node(place, arguments), list_node(place, list(outputs)), body
    return Syntax("function", name, place, parts)


def definition(name: str, value: Syntax, manner: str = "") -> Syntax:
    return Syntax("assign", manner, value.place, (name_node(name, value.place), value))
