"""What each name in some equations is, and how names that run together are read."""

import re
from dataclasses import dataclass, field

from .names import GREEK
from .tokens import Token
from .tree import FUNCTIONS

#: Each spelling of a built-in function.
SPELLINGS = {name: name for name in FUNCTIONS} | {
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
}

_LETTER = re.compile(rf"([A-Za-z]|{'|'.join(GREEK)})[0-9]*")


@dataclass
class Vocabulary:
    species: set[str] = field(default_factory=set)
    #: The model's own functions, with their arguments' names.
    functions: dict[str, list[str]] = field(default_factory=dict)
    #: Names that are defined or declared, and so are never taken apart.
    whole: set[str] = field(default_factory=set)
    #: Every name that appears.
    seen: set[str] = field(default_factory=set)
    #: With this set, every product needs its `*`.
    strict: bool = False
    #: A sentence for each thing that could have been meant another way.
    readings: list[str] = field(default_factory=list)

    def remark(self, sentence: str) -> None:
        if sentence not in self.readings:
            self.readings.append(sentence)

    def separated(self, token: Token, arguments: list[str]) -> list[Token]:
        """`axy` as `a`, `x` and `y`, where x and y are species."""
        name = token.text
        is_plain = name in self.whole or name in SPELLINGS or name in arguments or "_" in name
        if token.kind != "name" or self.strict or is_plain or _LETTER.fullmatch(name):
            return [token]
        variables = self.species | set(arguments)
        known = variables | {other for other in self.seen if _LETTER.fullmatch(other)}
        ways = [way for way in _splittings(name, known, 1) if variables & set(way)]
        if not ways:
            if len(name) <= 3 or name.endswith(tuple(variables)):
                self.remark(f"{name} is read as one name; for a product, put spaces in it.")
            return [token]
        way = min(ways, key=lambda way: (len(set(way) - known), len(way)))
        self.remark(
            f"{name} is read as {' × '.join(way)}; for one name, write {way[0]}_{''.join(way[1:])}."
        )
        return [token._replace(text=part) for part in way]


def _splittings(name: str, known: set[str], spare: int) -> list[list[str]]:
    """Some ways to spell `name` with known names and up to `spare` new letters."""
    ways: list[list[list[str]]] = [[[]], *([] for _ in name)]
    for end in range(1, len(name) + 1):
        for start in range(end):
            part = name[start:end]
            if part in known or _LETTER.fullmatch(part):
                longer = ([*way, part] for way in ways[start][:8])
                ways[end] += (way for way in longer if sum(p not in known for p in way) <= spare)
    return ways[-1]
