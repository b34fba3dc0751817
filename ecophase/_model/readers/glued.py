"""Products that are written with no space, as in `aNP`, `a_1xy` or, from a PDF, `bx2`.

A name is spelled out in the fewest new symbols. Whether that is meant rests on how papers are
written: a coefficient has few letters and stands before the species, and whoever writes `*` beside
a name does not also glue it.
"""

import re
from collections.abc import Iterator, Sequence
from string import ascii_letters
from typing import NamedTuple

from ecophase._model.expressions.names import GREEK
from .plain import Line
from .tokens import Token, operand_end
from .vocabulary import JUMP_SPELLINGS, KEYWORDS, REFUSED, SPELLINGS, Vocabulary, is_word

STEM = "|".join([*sorted(GREEK, key=len, reverse=True), "[A-Za-z]"])

_STEMS = re.compile(STEM)
_SYMBOL = re.compile(rf"({STEM})(_?[0-9]+|_({STEM}))?")
_INDEX = re.compile(r"_?[0-9]+|_?(max|min)")
_BEFORE_SPECIES = ("sqrt", "ln", "log", "exp", "sin", "cos")
#: More new symbols than this make a word. Beside a `*` one is the most.
_MOST_NEW = 3
#: A longer name is never taken for a product.
_LONGEST = 24
#: The cost of a spelling. A known symbol is 1, so a new one outweighs several. A lost power, or a
#: species in a new subscript, only tips the scale. The whole name is the other reading: it is last.
_NEW_COST, _POWER_COST, _SUBSCRIPT_COST, _WHOLE_COST = 10, 2, 2, 1000
_ONE_NAME = "one name"


class _Part(NamedTuple):
    name: str
    is_new: bool = False
    power: str = ""
    #: A function that is applied to it with no brackets.
    inside: str = ""

    @property
    def shown(self) -> str:
        raised = f"{self.name}^{self.power}" if self.power else self.name
        return f"{self.inside}({self.name})" if self.inside else raised

    def tokens(self, place: Token) -> list[Token]:
        base, (left, right, hat) = place._replace(text=self.name), place.symbols("(", ")", "^")
        if self.inside:
            return [place._replace(text=self.inside), left, base, right]
        return [base, hat, place._replace(kind="number", text=self.power)] if self.power else [base]


class _Uses:
    """What stands beside a name, wherever it is used."""

    def __init__(self) -> None:
        self.variables: set[str] = set()
        self.is_starred = self.is_called = self.is_raised = self.is_whole_term = False
        #: The names that multiply or divide it, and those that it is taken from.
        self.factors: set[str] = set()
        self.minuends: set[str] = set()

    def add(self, tokens: list[Token], k: int) -> None:
        before, after = tokens[k - 1], tokens[k + 1]  # the end token stands before the first
        self.is_starred |= "*" in (before.text, after.text)
        self.is_called |= after.text == "("
        self.is_raised |= after.text == "^"
        self.is_whole_term |= {before.text, after.text} <= {"", "+", "-"}
        if k > 2 and before.text == "-" and tokens[k - 3].text == "(" and after.text == ")":
            self.minuends.add(tokens[k - 2].text)
        for side in (tokens[k + 1 : k + 7], tokens[max(k - 6, 0) : k][::-1]):
            for token in side:
                if token.kind not in ("name", "number") and token.text not in ("*", "/"):
                    break
                self.factors.add(token.text)


class GluedProducts:
    """The glued names of some lines. If `typeset`, letters that spell no word are a product."""

    def __init__(self, lines: Sequence[Line], words: Vocabulary, typeset: bool) -> None:
        self._words, self._typeset = words, typeset
        self._uses: dict[str, _Uses] = {}
        for line in lines:
            for k, token in enumerate(line.body):
                if token.kind == "name" and not self._is_settled(token.text, line.arguments):
                    uses = self._uses.setdefault(token.text, _Uses())
                    uses.add(line.body, k)
                    uses.variables |= {*words.species, *line.arguments}
        #: Each name by each spelling of its subscript.
        self._known = {name: name for name in words.whole}
        for name in sorted(words.whole):
            self._learn(name)
        self._parts: dict[str, list[_Part]] = {}
        self._decide_all()

    def usual_spelling(self, name: str) -> str:
        return self._known.get(name, name)

    def split_products(self, line: Line) -> Iterator[Token]:
        tokens, close_at = line.body, -1
        for k, token in enumerate(tokens):
            parts = self._parts.get(token.text) if token.text not in line.arguments else None
            factors = [part.tokens(token) for part in parts] if parts else [[token]]
            if len(factors) > 1 and tokens[k - 1].text == "/":
                if self._is_below(token):
                    factors.insert(0, token.symbols("("))
                    is_raised = tokens[k + 1].text in ("^", "**")
                    close_at = operand_end(tokens, k + 2) if is_raised else k
                else:
                    factors.insert(1, token.symbols("*"))
            yield from (part for factor in factors for part in factor)
            if k == close_at:
                yield from token.symbols(")")

    def _is_below(self, token: Token) -> bool:
        product = " × ".join(part.shown for part in self._parts[token.text])
        return not self._words.guesses.choose(f"/{token.text}", [f"/({product})", f"/{product}"])

    def _is_settled(self, name: str, arguments: Sequence[str]) -> bool:
        is_syntax = name in SPELLINGS or name in JUMP_SPELLINGS or name in KEYWORDS
        is_own = name in self._words.whole or name in arguments
        return is_own or is_syntax or name.lower() in REFUSED or len(name) > _LONGEST

    def _learn(self, name: str) -> None:
        self._known.setdefault(name, name)
        if found := re.fullmatch(r"([A-Za-z]+)_?([0-9]+)", name):
            for spelling in (found[1] + found[2], f"{found[1]}_{found[2]}"):
                self._known.setdefault(spelling, name)

    def _decide_all(self) -> None:
        waiting = []
        for name, uses in self._uses.items():
            if (usual := self.usual_spelling(name)) != name:
                self._guess(name, [_Part(usual)], True, "a name of its own")
            elif _SYMBOL.fullmatch(name) and not self._may_hide_species(name, uses):
                self._learn(name)
            else:
                waiting.append(name)
        # The letters of one product are evidence for the next, so the clearest go first.
        for most_new in (1, _MOST_NEW):
            for name in sorted((name for name in waiting if name not in self._parts), key=len):
                parts = self._cheapest_spelling(name)
                if self._is_likely(name, parts, most_new):
                    self._guess(name, parts, True)
                    waiting.remove(name)
        for name in waiting:
            parts, uses = self._cheapest_spelling(name), self._uses[name]
            new = sum(part.is_new for part in parts)
            has_species = any(part.name in uses.variables or part.power for part in parts)
            is_short = len(parts) <= 3 and not is_word(name) and not (uses.is_starred and new)
            if _is_split(parts) and (is_short or (has_species and new <= 2) or not new):
                is_style = any(len(other) > 1 for other in self._parts.values())
                is_free = is_short and not has_species and not uses.is_starred and "_" not in name
                self._guess(name, parts, is_free and (not new or (is_style and len(parts) == 2)))
        self._raise_parameters()

    def _may_hide_species(self, name: str, uses: _Uses) -> bool:
        """Whether a species may be in it: `x2` may be x squared, and a lone `mu` m times u."""
        if self._typeset:
            return False
        is_pair = len(name) == 2 and name[1] in uses.variables
        is_pair &= uses.is_whole_term or (name[0] in self._words.seen and not uses.is_starred)
        return is_pair or any(self._lost_powers(name, 0, uses))

    def _guess(
        self, name: str, parts: list[_Part], is_likely: bool, other: str = _ONE_NAME
    ) -> None:
        product = " × ".join(part.shown for part in parts)
        if self._words.guesses.choose(name, [product, other], 0 if is_likely else 1) == 0:
            self._parts[name] = parts
            for part in parts:
                self._learn(part.name)

    def _is_likely(self, name: str, parts: list[_Part], most_new: int) -> bool:
        uses, new = self._uses[name], [part.name for part in parts if part.is_new]
        if not _is_split(parts) or is_word(name):
            return False
        if self._typeset:
            return True
        inside = [part.name for part in parts if part.name in uses.variables]
        last = parts[-1].name
        calls = last in {*SPELLINGS, *self._words.functions} or (last == "e" and uses.is_raised)
        if len(new) > (1 if uses.is_starred else most_new) or len(set(new)) < len(new):
            return False
        if len(parts) == 1 and parts[0].power:  # unless it is one of a numbered set
            others = {parts[0].name + digit for digit in "01"}
            return not uses.is_starred and others.isdisjoint(self._words.seen)
        # In `rN*N` and in `(v - vl)` the species is a subscript.
        is_subscript = not uses.factors.isdisjoint(inside) or parts[0].name in uses.minuends
        is_ordered = len(new) < 2 or not parts[-1].is_new
        return (calls or (bool(inside) and not (is_subscript and new))) and is_ordered

    def _raise_parameters(self) -> None:
        """Where a species has lost its square, `K2` beside a plain `K` has too."""
        if any(part.power for parts in self._parts.values() for part in parts):
            for name in self._uses.keys() - self._parts.keys():
                stem = name.removesuffix("2")
                if stem != name and stem in self._known and stem + "1" not in self._known:
                    self._guess(name, [_Part(stem, power="2")], True)

    def _cheapest_spelling(self, name: str) -> list[_Part]:
        """The cheapest parts that spell the name, by dynamic programming, or none."""
        best: dict[int, tuple[int, list[_Part]]] = {0: (0, [])}
        for at in range(len(name)):
            if at not in best:
                continue
            for end, part in self._parts_at(name, at):
                cost = best[at][0] + (_NEW_COST if part.is_new else 1)
                cost += _POWER_COST if part.power else 0
                if part.is_new and end - at == len(name):
                    cost = _WHOLE_COST
                elif part.is_new and part.name.partition("_")[2][1:] in self._uses[name].variables:
                    cost += _SUBSCRIPT_COST
                if end not in best or cost < best[end][0]:
                    best[end] = cost, [*best[at][1], part]
        return best.get(len(name), (0, []))[1]

    def _parts_at(self, name: str, at: int) -> Iterator[tuple[int, _Part]]:
        uses, rest = self._uses[name], name[at:]
        for size in range(1, min(len(rest), 12) + 1):
            piece = rest[:size]
            if piece in uses.variables or piece in self._known:
                is_function = piece in self._words.functions and piece not in uses.variables
                if not is_function or size == len(rest):
                    yield at + size, _Part(piece if piece in uses.variables else self._known[piece])
            elif piece in _BEFORE_SPECIES:
                for species in filter(rest[size:].startswith, uses.variables):
                    yield at + size + len(species), _Part(species, inside=piece)
        is_call = uses.is_called and rest in SPELLINGS and rest not in ("max", "min")
        if is_call or (uses.is_raised and rest == "e"):
            yield len(name), _Part(rest)
        yield from self._lost_powers(name, at, uses)
        if not at and not uses.is_starred:
            for species in uses.variables:
                word = name.partition(species)[0]
                if species[0].isupper() and is_word(word) and word != name:
                    yield len(word), _Part(word, is_new=True)
        if greek := _STEMS.match(rest):
            for stem in dict.fromkeys([greek[0], rest[0]]):
                for suffix in self._subscripts(rest[len(stem) :], uses):
                    if stem + suffix not in ("t", self._words.time):
                        yield at + len(stem + suffix), _Part(stem + suffix, is_new=True)

    def _lost_powers(self, name: str, at: int, uses: _Uses) -> Iterator[tuple[int, _Part]]:
        for species in sorted(uses.variables):
            stem, index = species.rstrip("_0123456789"), species.lstrip(ascii_letters).lstrip("_")
            if self._typeset or not name.startswith(stem, at):
                continue
            for power in "234":
                # A PDF may give the square of x₁ as x12 or as x21.
                for text in (species + power, stem + index + power, stem + power + index):
                    if name.startswith(text, at):
                        yield at + len(text), _Part(species, power=power)

    def _subscripts(self, rest: str, uses: _Uses) -> Iterator[str]:
        yield ""
        if index := _INDEX.match(rest):
            yield index[0]
        if rest.startswith("_") and not rest[1:2].isdigit():
            yield rest
            for size in range(2, len(rest)):
                is_subscript = is_word(rest[1:size]) or _STEMS.fullmatch(rest[1:size])
                has_species = rest[size:].startswith(tuple(uses.variables))
                if is_subscript and has_species and not is_word(rest[1:]):
                    yield rest[:size]


def _is_split(parts: list[_Part]) -> bool:
    return len(parts) > 1 or any(part.power or part.inside for part in parts)
