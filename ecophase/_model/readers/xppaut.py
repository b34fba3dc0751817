"""XPPAUT's .ode files, with the meaning that XPPAUT 6.11 gives them.

Only the lines that a rate depends on are parsed, so what serves plots alone may hold anything.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ecophase._base.errors import InputError, TextError
from ecophase._base.numbers import exact_text, read_decimal
from ecophase._model.expressions import tree
from ecophase._model.expressions.printing import plain_text
from . import limits
from .guesses import Guesses
from .statements import LineKind, ParsedText, Statement, check_species
from .tokens import DECIMAL, Token
from .vocabulary import MAPS
from .xppaut_formulas import formula

#: Comments by which an export records what XPPAUT has no way to say.
RENAMED = "# {new} stands for {old}"
SIGNS = "# of either sign: {names}"

_NAME = r"[A-Za-z_]\w*"
_RENAMED = re.compile(
    "^" + RENAMED.format(new=r"(\w+)", old=r"([A-Za-z]\w*)") + r"\s*$", re.M | re.A
)
_SIGNS = re.compile("^" + SIGNS.format(names=r"([\w, ]*)") + "$", re.M | re.A)
_HEADS: list[tuple[LineKind, re.Pattern[str]]] = [
    ("rate", re.compile(rf"(?:({_NAME})\s*'|[dD]\s*({_NAME})\s*/\s*[dD]\s*\w+)\s*=", re.A)),
    ("start", re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=", re.A)),
    ("function", re.compile(rf"({_NAME})\s*\((\s*{_NAME}\s*(?:,\s*{_NAME}\s*)*)\)\s*=", re.A)),
    ("helper", re.compile(rf"!?\s*({_NAME})\s*=", re.A)),
]
#: XPPAUT tells a declaration by the first letters of its first word.
_REFUSED = {
    "w": "noise (wiener) is",
    "ma": "noise (markov) is",
    "g": "events (global) are",
    "v": "distributed delays (volterra) are",
    "so": "algebraic equations (solve) are",
}
_UNUSABLE = {"t": "tables are", "sp": "networks (special) are"}
_IGNORED = ("a", "b", "se", "o", "e")  # aux, boundary, set, only and options, export
#: The first characters of its methods for flows. It iterates a map for any other.
_FLOWS = "emragvbqsc582y"
_LEADING_NUMBER = re.compile(rf"[+-]?{DECIMAL}")
_USUAL_TOTAL = 20.0  # the span of a file that sets no total

#: Room for the sets, plots and boundary conditions that a file holds besides its equations.
_MOST_CHARACTERS = 3 * limits.MOST_CHARACTERS
_MOST_LINES = 3000

#: Any first word that begins with a d, unless it is being defined.
_DONE = re.compile(r"[dD][^\s=/'(\[]*(\s*$|\s+[^\s=](?![\w\s]*/\s*[dD]))")
_RANGE = re.compile(r"\[\s*(-?[0-9]{1,6})\s*\.\.\s*(-?[0-9]{1,6})\s*\]")
_INDEX = re.compile(r"(?<!int)\[\s*(?:j\s*(?:([-+*])\s*([0-9]{1,6}))?|([0-9]{1,6}))\s*\]")
_LONGEST_ARRAY = limits.MOST_PARAMETERS  # as it may declare a parameter with each entry


class _Definition(NamedTuple):
    kind: LineKind
    place: Token
    #: The formula as it is written, or the value that was declared.
    body: str | float
    arguments: tuple[str, ...] = ()
    is_derived: bool = False


def read_xppaut(text: str, guesses: Guesses) -> ParsedText:
    file = _File(guesses, {new.lower(): old for new, old in _RENAMED.findall(text[:20_000])})
    room = _MOST_CHARACTERS
    for number, line, index in _expand_arrays(_lines(text)):
        if (room := room - len(line) - 5) < 0:
            raise InputError(
                f"the statements of an .ode file may be {_MOST_CHARACTERS:,} characters"
            )
        place = Token("name", "", number, 1)
        with place.locating_errors():
            file.take(place, _with_index(line, index, number), index is not None)
    parsed = file.parsed()
    if recorded := _SIGNS.search(text[:20_000]):
        named = {name.strip().lower() for name in recorded[1].split(",")}
        parsed.signed = [place for key, place in file.species.items() if key in named]
        parsed.allows_either_sign = False
    return parsed


class _File:
    """The declarations of a file. XPPAUT ignores letter case, so every key is in lower case."""

    def __init__(self, guesses: Guesses, spellings: dict[str, str]) -> None:
        self._guesses, self._spellings = guesses, spellings
        self._defined: dict[str, _Definition] = {}
        self._start: dict[str, _Definition] = {}
        self._histories: dict[str, str] = {}
        self._unusable: dict[str, str] = {}
        self._options: dict[str, tuple[Token, str]] = {}

    @property
    def species(self) -> dict[str, Token]:
        return {key: entry.place for key, entry in self._defined.items() if entry.kind == "rate"}

    def take(self, place: Token, line: str, is_array: bool) -> None:
        if line.startswith("@"):
            for name, value in _pairs(line[1:]):
                self._options["meth" if name[:4].lower() == "meth" else name.lower()] = place, value
            return
        for kind, pattern in _HEADS:
            if head := pattern.match(line):
                return self._take_formula(kind, place, head, is_array)
        if re.match(rf"{_NAME}\s*\(\s*[tT]\s*\+", line):
            raise InputError(MAPS)
        if re.match(r"0\s*=", line):
            raise InputError("algebraic equations are not supported")
        word, _, rest = re.sub(r"\s+", " ", line).partition(" ")
        if not re.fullmatch(_NAME, word):
            raise InputError("a line must begin with x' =, dx/dt =, a name and =, or a declaration")
        self._take_declaration(place, word.lower(), rest)

    def _take_formula(
        self, kind: LineKind, place: Token, head: re.Match[str], is_array: bool
    ) -> None:
        name, body = head[1] or head[2], head.string[head.end() :]
        if re.search(r"int\s*[{[]", body, re.IGNORECASE):
            raise InputError("integral equations are not supported")
        place = place._replace(column=head.end() + 1)
        if kind == "start":
            self._histories[name.lower()] = "0" if is_array else body.strip()
            value = body if is_array else self._number(f"{name}(0)", body.replace(" ", ""), True)
            self._start[name.lower()] = _Definition(kind, place._replace(text=name), value)
            return
        arguments = tuple(head[2].lower().replace(",", " ").split()) if kind == "function" else ()
        self._define(name, _Definition(kind, place, body, arguments, head[0][0] == "!"))

    def _take_declaration(self, place: Token, word: str, rest: str) -> None:
        for prefix, what in _REFUSED.items():
            if word.startswith(prefix):
                raise InputError(f"{what} not supported")
        if what := _UNUSABLE.get(word[0]) or _UNUSABLE.get(word[:2], ""):
            self._unusable[re.split("[ =]", rest)[0].lower()] = f"{what} not supported"
        elif word[0] in "pni":
            for name, text in _pairs(rest):
                if not re.fullmatch(_NAME, name, re.ASCII):
                    raise InputError(f"expected name=value, found {name[:40]!r}")
                entry = _Definition("helper", place._replace(text=name), self._number(name, text))
                if word[0] == "i":
                    self._start[name.lower()] = entry
                else:
                    self._define(name, entry)
        elif not word.startswith(_IGNORED):
            self._guesses.remark(f"Line {place.line} is left out, as XPPAUT leaves it out.")

    def _number(self, name: str, text: str, may_be_formula: bool = False) -> float:
        """XPPAUT reads as far as the text is a number, so that 1/4 is 1."""
        found = _LEADING_NUMBER.match(text or "0")
        value = read_decimal(found[0] if found else "0" if may_be_formula else text, name)
        if text and (not found or found[0] != text):
            remark = f"{name}={text[:40]} is read as {exact_text(value)}, as XPPAUT reads it."
            self._guesses.remark(remark)
        return value

    def _define(self, name: str, entry: _Definition) -> None:
        if name.lower() in self._defined:
            raise InputError(f"{name} is declared twice (XPPAUT ignores letter case)")
        if len(name) > limits.MOST_NAME:
            raise InputError(f"a name may be {limits.MOST_NAME} characters long")
        usable = name if name[0].isalpha() and name != "model" else f"{name.strip('_')}_"
        spelling = self._spellings.setdefault(name.lower(), usable if usable[0].isalpha() else "u_")
        self._defined[name.lower()] = entry._replace(place=entry.place._replace(text=spelling))

    def parsed(self) -> ParsedText:
        species, span = self.species, self._span()
        check_species(len(species))
        needed, waiting = dict[str, Statement](), list(species)
        while waiting:
            if (key := waiting.pop()) not in needed:
                needed[key] = self._statement(self._defined[key], waiting)
        self._check_derived(needed)
        statements = [needed[key] for key in self._defined if key in needed]
        for key, entry in self._start.items():
            if key not in species:
                entry.place.fail(f"init names {entry.place.text}, which has no equation")
        for key, place in species.items():
            entry = self._start.get(key, _Definition("start", place, 0.0))
            statements.append(self._statement(entry, [])._replace(kind="start", name=place.text))
        if not self._start:
            self._guesses.remark("No start is given, so each variable begins at 0, as in XPPAUT.")
        self._check_histories(statements)
        begins = _LEADING_NUMBER.match(self._options.get("t0", (None, ""))[1])
        return ParsedText(statements, [], span, float(begins[0]) if begins else 0.0, True)

    def _check_histories(self, statements: list[Statement]) -> None:
        """XPPAUT takes the past from a line `x(0)=`, and for 0 if there is none."""
        calls = (call for s in statements for call in tree.calls_in(s.body, [tree.PAST]))
        delayed = {plain_text(call.arguments[0]) for call in calls}
        for key, place in self.species.items():
            history, start = self._histories.get(key, "0"), self._start.get(key)
            if place.text in delayed and re.search(r"\bt\b", history, re.IGNORECASE):
                place.fail(f"a history that changes, as that of {place.text}, is not supported")
            number = _LEADING_NUMBER.fullmatch(history)
            if place.text in delayed and start and (not number or float(number[0]) != start.body):
                self._guesses.remark(
                    f"Before t = 0, {place.text} is at its start; XPPAUT takes {history[:40]}."
                )

    def _statement(self, entry: _Definition, used: list[str]) -> Statement:
        """Adds the keys of the names that it uses to `used`."""
        kind, place, body, arguments, _ = entry
        if isinstance(body, float):
            return Statement(kind, place.text, tree.number_of(body), place)
        # An argument must not hide a name that differs from it only by its spelling here.
        local = {a: self._spellings.get(a, a if a[0].isalpha() else "u" + a) for a in arguments}

        def named(token: Token) -> tuple[str, int] | None:
            key = token.text.lower()
            if key in local:
                return local[key], 0
            if key in self._unusable:
                token.fail(self._unusable[key])
            if key not in self._defined:
                return None
            used.append(key)
            return self._spellings[key], len(self._defined[key].arguments)

        node = formula(body, place, named)
        return Statement(kind, place.text, node, place, tuple(local.values()))

    def _check_derived(self, needed: dict[str, Statement]) -> None:
        species = {place.text for place in self.species.values()}
        for key, statement in needed.items():
            body = statement.body
            moves = tree.TIME in tree.nodes_in(body) or species & set(tree.names_in(body))
            if self._defined[key].is_derived and moves:
                statement.place.fail("XPPAUT would hold this at its first value; leave out the '!'")

    def _span(self) -> float:
        place, method = self._options.get("meth", (None, "r"))
        if place and method[:1].lower() not in [*_FLOWS]:
            place.fail(f"maps (meth={method[:12]}) are not supported")
        if self._options.get("dt", (None, ""))[1].startswith("-"):
            self._guesses.remark("The file runs time backwards (dt < 0); here it runs forwards.")
        if "fold" in self._options:
            self._guesses.remark("Angles are not wrapped (fold), so they may grow without bound.")
        if "total" not in self._options:
            return _USUAL_TOTAL
        place, total = self._options["total"]
        with place.locating_errors():
            return abs(self._number("total", total)) or _USUAL_TOTAL


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    entries = re.findall(r"[^\s,;]+", "=".join(part.strip() for part in text.split("=")))
    return (entry.partition("=")[::2] for entry in entries)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    whole, first = "", 0
    *lines, rest = f"{text}\n\n".split("\n", _MOST_LINES)
    for number, line in enumerate(lines, start=1):
        line = line.strip()
        is_comment = line.startswith(('"', "#")) and not whole
        whole += "" if is_comment else line if "{" in line else line.partition("#")[0].rstrip()
        first = first or number
        if whole.endswith("\\") and len(whole) <= _MOST_CHARACTERS:
            whole = whole[:-1]
            continue
        if _DONE.match(whole[:100]):
            return
        if whole:
            yield first, whole
        whole, first = "", 0
    if rest.strip():
        raise InputError(f"an .ode file may have {_MOST_LINES:,} lines before 'done'")


def _expand_arrays(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str, int | None]]:
    for number, line in lines:
        found = _RANGE.search(line) if not line.startswith("@") else None
        if not found:
            if not line.startswith("%"):
                yield number, line, None
            continue
        low, high = map(int, found.groups())
        if abs(high - low) >= _LONGEST_ARRAY:
            cause = f"an array may have {_LONGEST_ARRAY} entries"
            raise TextError(number, found.start() + 1, cause)
        block = [(number, _RANGE.sub("[j]", line))]
        if line.startswith("%"):
            block = []
            while not (entry := next(lines, (0, "%")))[1].startswith("%"):
                block.append(entry)
        for index in range(low, high + 1) if low <= high else range(low, high - 1, -1):
            yield from ((at, text, index) for at, text in block)


def _with_index(line: str, index: int | None, number: int) -> str:
    def value(found: re.Match[str]) -> str:
        symbol, amount, fixed = found.groups()
        if fixed:
            return str(int(fixed))
        if index is None:
            raise TextError(number, found.start() + 1, "[j] needs a range, as in x[1..3]' = …")
        return str(tree.OPERATIONS[symbol or "+"](index, int(amount or 0)))

    return _INDEX.sub(value, line) if "[" in line else line
