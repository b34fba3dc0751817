"""The values that a paper's sentences and tables state, and how they join its equations."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ecophase._base.errors import InputError
from ecophase._base.words import listed
from . import limits
from .guesses import Guesses
from .plain import Line, constant_in
from .quantities import arithmetic_of
from .symbols import name_of
from .tokens import Token, tokens_of
from .vocabulary import SPELLINGS

TOO_MANY = f"a text may state {limits.MOST_STATEMENTS} values; paste only the model"
#: Values that agree to this many digits differ only by rounding, as 0.3 and 3*0.1 do.
_DIGITS = 12
_START = re.compile(r" ?\( ?0 ?\)$")


class StatedValue(NamedTuple):
    name: str
    number: str
    place: Token
    is_start: bool = False
    #: Whether its sentence or column speaks of initial values, so that a species may have it.
    is_initial: bool = False


@dataclass
class StatedValues:
    guesses: Guesses
    values: list[StatedValue] = field(default_factory=list)
    #: Starts that name no species.
    points: list[tuple[list[str], Token]] = field(default_factory=list)
    #: For a name, what to say if it ends with no value.
    doubts: dict[str, str] = field(default_factory=dict)

    def add(self, target: str, number: str, place: Token, is_initial: bool = False) -> None:
        if len(self.values) == limits.MOST_STATEMENTS:
            place.fail(TOO_MANY)
        is_start = bool(_START.search(target)) and not target.endswith("_(0)")
        name = name_of(_START.sub("", target) if is_start else target)
        self.values.append(StatedValue(name, number, place, is_start, is_initial))

    def leave_out(self, quoted: str, place: Token, reason: str) -> None:
        self.guesses.remark(f"{quoted} on line {place.line} is left out: {reason}.")

    def add_to_lines(self, lines: list[Line], time: str) -> list[Line]:
        """The lines with these values added. Of several values for a name, the first is likely."""
        species = [line.name for line in lines if line.kind == "rate"]
        groups: dict[tuple[bool, str], list[StatedValue]] = {}
        for value in self._classified(species, time):
            groups.setdefault(_key(value.is_start, value.name), []).append(value)
        by_key = {
            _key(line.kind == "start", line.name): line for line in lines if line.kind != "rate"
        }
        for key, values in groups.items():
            line, first = by_key.get(key), values[0]
            numbers = [arithmetic_of(value.number, self.guesses) for value in values]
            written = "".join(token.text for token in line.body) if line else ""
            if line and _size(written) is None and not first.is_start:
                self.leave_out(f"{first.name} = {numbers[0]}", first.place, "it has a formula")
                continue
            number = self._choose(first, numbers if _size(written) is None else [written, *numbers])
            if number != written:
                at = first.place
                body = [t._replace(line=at.line, column=at.column) for t in tokens_of(number, 0)]
                name = line.name if line else first.name
                new = Line("start" if first.is_start else "helper", name, (), first.place, body)
                lines = [*(other for other in lines if other is not line), new]
        valued = {_key(False, line.name) for line in lines}
        for name, doubt in self.doubts.items():
            if _key(False, name) not in valued:
                self.guesses.remark(doubt)
        return lines

    def _choose(self, value: StatedValue, numbers: Sequence[str]) -> str:
        distinct: dict[float | str, str] = {}
        for number in numbers:
            size = _size(number)
            distinct.setdefault(number if size is None else float(f"{size:.{_DIGITS}g}"), number)
        readings = list(distinct.values())
        subject = f"The {'start' if value.is_start else 'value'} of {value.name}"
        more = f"The text gives {listed(readings)}."
        return readings[self.guesses.choose(subject, readings, 0, more) if readings[1:] else 0]

    def _classified(self, species: list[str], time: str) -> Iterator[StatedValue]:
        spelled = {_key(True, name): name for name in species}
        for value in self.values:
            spelling = spelled.get(_key(True, value.name))
            shown = f"{value.name}{'(0)' if value.is_start else ''} = {value.number}"
            if spelling and (value.is_start or value.is_initial):
                yield value._replace(name=spelling, is_start=True)
            elif spelling:
                self.leave_out(shown, value.place, f"a start is written {spelling}(0) = …")
            elif value.is_start or value.name in ("t", time, *SPELLINGS):
                self.leave_out(shown, value.place, "it is neither a parameter nor a start")
            else:
                yield value
        for numbers, place in self.points:
            shown = f"({', '.join(numbers)})"
            if len(numbers) != len(species):
                self.leave_out(shown, place, "a start needs one number for each species")
                continue
            self.guesses.remark(f"{shown} is read as a start of ({', '.join(species)}).")
            yield from (
                StatedValue(n, x, place, True) for n, x in zip(species, numbers, strict=True)
            )


def _key(is_start: bool, name: str) -> tuple[bool, str]:
    """`a_1` and `a1` are one name."""
    return is_start, re.sub("_(?=[0-9]+$)", "", name)


def _size(number: str) -> float | None:
    with suppress(InputError):
        return constant_in(number) if number else None
    return None
