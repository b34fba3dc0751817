"""A tuple of results that also says what the search could not settle."""

from collections.abc import Iterable
from typing import Self, TypeVar

T = TypeVar("T")


class Findings(tuple[T, ...]):
    #: Sentences on the limits of this search. Empty if there is nothing to add.
    notes: tuple[str, ...]

    def __new__(cls, found: Iterable[T] = (), notes: Iterable[str] = ()) -> Self:
        self = super().__new__(cls, found)
        self.notes = tuple(notes)
        return self
