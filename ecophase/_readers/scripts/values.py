"""What a name in a script can stand for, and the symbols from which the equations are made."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from ..._errors import TextError
from ..._expressions import TIME, Name, Node, ascii_name, children, names_in, with_children
from .. import limits
from ..statements import Statement
from ..tokens import Token
from ..vocabulary import JUMP_SPELLINGS, KEYWORDS, SPELLINGS
from .syntax import Syntax

_TAKEN = {*SPELLINGS, *JUMP_SPELLINGS, *KEYWORDS, "model", "signed", "t"}


@dataclass(frozen=True, eq=False)
class Vector:
    items: tuple["Value", ...]
    #: "" for an item with no name.
    names: tuple[str, ...] = ()
    #: Whether it was made of zeros, however many.
    is_blank: bool = False


@dataclass(frozen=True, eq=False)
class Times:
    """A range of numbers, of which only the ends are kept."""

    first: "Value"
    last: "Value"


@dataclass(frozen=True, eq=False)
class Open:
    """A name with no value. Its use shows whether it is a number, a list or a record."""

    name: str
    #: The symbols for its items and its fields; that for itself is under "".
    symbols: dict[int | str, Name] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Function:
    syntax: Syntax
    scope: "Scope"


@dataclass(frozen=True, eq=False)
class Delayed:
    """An expression that is read where it is used."""

    syntax: Syntax


#: An error stands for a value that was not understood, and is raised if that is used.
Value = Node | Vector | Times | Open | Function | Delayed | TextError | str | None


@dataclass(eq=False)
class Scope:
    outer: "Scope | None" = None
    names: dict[str, Value] = field(default_factory=dict)

    def holder(self, name: str) -> "Scope | None":
        scope: Scope | None = self
        while scope and name not in scope.names:
            scope = scope.outer
        return scope

    def get(self, name: str) -> Value:
        return scope.names[name] if (scope := self.holder(name)) else None

    def copy(self) -> "Scope":
        return Scope(self.outer, dict(self.names))


@dataclass(eq=False)
class Symbol:
    place: Token
    #: What the script calls it, and what to call it if the script does not.
    name: str
    fallback: str = ""
    body: Node | None = None
    is_time: bool = False


class Symbols:
    """Trees hold a key for each symbol, since a script may use one name for several."""

    def __init__(self) -> None:
        self._all: dict[str, Symbol] = {}

    def __getitem__(self, key: Name) -> Symbol:
        return self._all[key.name]

    def add(self, symbol: Symbol) -> Name:
        self._all[key := str(len(self._all))] = symbol
        return Name(key)

    def used_by(self, nodes: list[Node], spend: Callable[[int], None] | None = None) -> list[Name]:
        """In the order in which they were made. `spend` is told how much work it was."""
        found, waiting, room = set[str](), list(nodes), limits.MOST_NODES
        while waiting:
            room -= limits.check_size(node := waiting.pop(), room, Token(None, "", 1, 1))
            for key in set(names_in(node)) - found:
                found.add(key)
                waiting += filter(None, [self._all[key].body])
        if spend:
            spend((limits.MOST_NODES - room) // 2)
        return [Name(key) for key in sorted(found, key=int)]

    def statements(
        self, rates: list[tuple[Name, Node]], starts: Sequence[tuple[Name, Node]]
    ) -> Iterator[Statement]:
        """With the helpers and values that the rates use, and a name of its own for each."""
        species = [key for key, _ in rates]
        others = [key for key in self.used_by([rate for _, rate in rates]) if key not in species]
        spellings: dict[str, str] = {}
        for key in sorted([*species, *others], key=lambda key: not self[key].name):
            # Without the head of its function, a script does not say which name is time.
            self[key].is_time |= self[key].name == "t" and not self[key].body and key in others
            if not self[key].is_time:
                spellings[key.name] = self._spelling(self[key], set(spellings.values()))

        def renamed(node: Node) -> Node:
            if isinstance(node, Name):
                return TIME if self[node].is_time else Name(spellings[node.name])
            return with_children(node, [renamed(child) for child in children(node)])

        for key, rate in rates:
            yield Statement("rate", spellings[key.name], renamed(rate), self[key].place)
        for key in others:
            if (body := self[key].body) is not None:
                yield Statement("helper", spellings[key.name], renamed(body), self[key].place)
        for key, start in starts:
            yield Statement("start", spellings[key.name], start, self[key].place)

    def _spelling(self, symbol: Symbol, taken: set[str]) -> str:
        if not symbol.name and symbol.fallback in ("x", "y", "z", "w"):
            free = [letter for letter in symbol.fallback + "uvwxyz" if letter not in taken]
            return free[0] if free else self._spelling(Symbol(symbol.place, "y"), taken)
        name = re.sub(r"\W", "_", ascii_name(symbol.name or symbol.fallback), flags=re.ASCII)
        name = name.strip("_")[: limits.MOST_NAME - 5]
        name = name if name[:1].isalpha() else f"p{name}"
        options = (f"{name}_{k}" if k > 1 else name + "_" * (name in _TAKEN) for k in count(1))
        return next(option for option in options if option not in taken)
