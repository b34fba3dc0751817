"""One tree for the statements of every scripting language."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..tokens import Token

Kind = Literal[
    "number", "name", "text",
    "operator",  # `text` is one of the tree's symbols, "neg", or "@" for a product of matrices
    "call",  # what is called, then the arguments
    "pair",  # a value with the name `text`, among arguments or in a list
    "index",  # what is indexed, then the indices; `text` ":" stands for all
    "field",  # the field `text` of its one part
    "list", "range",
    "function",  # the lists of its arguments and of its outputs, then its body
    "assign",  # the target and the value
    "block", "if", "return",
    "compound",  # a loop or the like, with the statements in it
    "broken",  # `text` says what was not understood; a part is the name that it assigns to
]  # fmt: skip


class Syntax(NamedTuple):
    kind: Kind
    text: str
    place: Token
    parts: tuple["Syntax", ...] = ()


def walk(node: Syntax, into_functions: bool = True) -> Iterator[Syntax]:
    waiting = [node]
    while waiting:
        yield (part := waiting.pop())
        if into_functions or part.kind != "function":
            waiting += reversed(part.parts)


def called_name(node: Syntax) -> str:
    """Without its module: `np.exp(x)` calls exp."""
    callee = node.parts[0] if node.kind == "call" else None
    return callee.text if callee and callee.kind in ("name", "field") else ""


@dataclass(frozen=True)
class Solver:
    """A function that integrates. Each name is that of a role, or "" for an argument with none."""

    #: Its arguments in order. "rest" takes all that follow, as the right-hand side's own.
    arguments: tuple[str, ...]
    #: The arguments that it hands to the right-hand side, before the rest.
    passes: tuple[str, ...] = ("time", "state")
    #: Whether it also hands on the named arguments that it does not know.
    passes_named: bool = False


@dataclass(frozen=True)
class Language:
    first_index: int
    solvers: dict[str, Solver]
    #: Whether `y(1)` is an index.
    indexes_by_call: bool = False
    #: Names that stand for a constant unless the script sets them.
    constants: tuple[str, ...] = ("pi",)
    #: Whether the right-hand side is f(u, p, t) or f!(du, u, p, t).
    has_time_last: bool = False
