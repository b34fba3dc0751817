"""What a name in a script can stand for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .scalars import Scalar, Store, TooLong, Unknown, Unread
from .syntax import Syntax

#: The entries of an array. Of a longer range of times only the ends and the step are kept.
MOST_ENTRIES = 400

#: A range with more entries than this is taken for times, and is not written out.
_LONG_RANGE = 32
Entries = NDArray[np.object_]

#: The content of a slot that is not there. As a key, it holds why a store may have further ones.
ABSENT: Any = object()


class Scope(Store):
    def __init__(self, outer: "Scope | None" = None, is_function: bool = False) -> None:
        super().__init__()
        self.outer, self.is_function = outer, is_function
        #: The scope that holds each name that is declared `global` or the like.
        self.shared: dict[str, Scope] = {}

    def holder(self, name: str) -> "Scope | None":
        scope: Scope | None = self
        while scope and name not in scope.slots:
            scope = scope.shared.get(name, scope.outer)
        return scope

    def chain(self) -> "list[Scope]":
        """The scopes from this one out to its module's."""
        return [self, *self.outer.chain()] if self.outer else [self]

    def get(self, name: str) -> "Value":
        return scope.slots[name] if (scope := self.holder(name)) else None


class Array(Store):
    """An "array" holds numbers. A "list" or a "tuple" holds anything, and has one axis."""

    def __init__(
        self, data: Entries, kind: str = "array", names: Sequence[str] = (), is_whole: bool = False
    ) -> None:
        if data.size > MOST_ENTRIES:
            raise Unread(too_long(data.size))
        super().__init__({0: data})
        self.kind, self.is_whole = kind, is_whole
        #: "" for an entry with no name.
        self.names = tuple(names) if any(names) else ()
        #: For a view: the array that holds its entries, and where each is in that.
        self.view_of: tuple[Array, NDArray[np.intp]] | None = None
        #: The arrays that it may be, by the branch that is taken. A write invalidates those.
        self.aliases: list[Array] = []

    @classmethod
    def of(cls, items: Iterable["Value"], kind: str = "array", names: Sequence[str] = ()) -> Self:
        return cls(object_array(items), kind, names)

    @property
    def stored(self) -> "Entries | Unknown":
        if not self.view_of:
            return self.slots[0]
        whole, places = self.view_of[0].stored, self.view_of[1]
        if isinstance(whole, Unknown) or whole.size <= places.max(initial=-1):
            return whole if isinstance(whole, Unknown) else too_long(places.size)
        return whole.ravel()[places]

    @property
    def data(self) -> Entries:
        if isinstance(data := self.stored, Unknown):
            raise Unread(data)
        return data

    def rearranged(self, move: Callable[[Any], Any], is_view: bool | None = None) -> "Value":
        """The entries that `move` picks from an array: a view, by default if NumPy's is."""
        base, places = self.view_of or (self, np.arange(self.data.size).reshape(self.data.shape))
        new = move(places)
        if not np.ndim(new):
            return base.data.ravel()[new]
        found = Array(base.data.ravel()[new], self.kind, (), self.is_whole)
        if np.may_share_memory(new, places) if is_view is None else is_view:
            found.view_of = base, new
        return found

    @property
    def items(self) -> list["Value"]:
        return self.data.ravel().tolist()

    def like(self, data: Entries) -> "Array":
        names = self.names if len(self.names) == data.size else ()
        return Array(data, self.kind, names, self.is_whole)


def too_long(size: float) -> Unknown:
    return Unknown(TooLong(0, 0, f"this list has {size:,.0f} entries"), True)


def object_array(items: Iterable["Value"]) -> Entries:
    return np.fromiter(items, object)


@dataclass(frozen=True)
class Grid:
    """Numbers from the first to the last, evenly spaced unless `is_even` is false."""

    first: float
    last: float
    count: int
    is_whole: bool = False
    is_even: bool = True

    @property
    def is_long(self) -> bool:
        return self.count > _LONG_RANGE


class Struct(Store):
    """A "dict", a "struct", a "class", or an "object" whose `classes` are searched in order."""

    def __init__(
        self, kind: str, slots: dict[Any, Any] | None = None, classes: "Sequence[Struct]" = ()
    ) -> None:
        super().__init__(slots)
        self.kind, self.classes = kind, tuple(classes)


@dataclass(eq=False)
class Function:
    syntax: Syntax
    scope: Scope
    #: The defaults that the language works out where the function is defined.
    defaults: dict[str, "Value"] = field(default_factory=dict)
    #: Further methods of the same name.
    others: tuple["Function", ...] = ()
    #: The class of which it is a method.
    owner: Struct | None = None

    def __post_init__(self) -> None:
        heads, outputs, self.body = self.syntax.parts
        self.heads, self.outputs = heads.parts, outputs.parts


@dataclass(frozen=True, eq=False)
class Builtin:
    """A function of the language. `Library.rule` says what its rule takes."""

    name: str
    rule: Callable[..., "Value"]


@dataclass(frozen=True, eq=False)
class Partial:
    """A function with its first arguments, as a method has its object."""

    function: "Value"
    arguments: "Arguments"


@dataclass(frozen=True)
class Module:
    """A library, or something within it that has no rule."""

    path: str


Value = (
    Scalar | Array | Grid | Struct | Scope | Function | Builtin | Partial | Module | Unknown
    | slice | str | None
)  # fmt: skip
#: A value with its keyword, or with "".
Argument = tuple[str, Value]
Arguments = list[Argument]
CALLABLE = Function | Builtin | Partial


def positional(values: Iterable[Value]) -> Arguments:
    return [("", value) for value in values]


def contents(record: Struct) -> dict[Any, Value]:
    """All of a record's entries. Raises if it may have gained others."""
    if ABSENT in record.slots:
        raise Unread(record.slots[ABSENT])
    return record.slots
