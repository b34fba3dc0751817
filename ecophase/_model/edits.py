"""A text in the editor, with its table of values.

A value can be set in the text, in the table or by a slider. The last change counts, and is written
into the text too.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, permutations

from ecophase._base.errors import InputError
from ecophase._base.numbers import exact_text
from .drafts import Draft, DraftTable, entries_of
from .expressions.timing import at_time_zero
from .expressions.tree import Equations
from .model import Model, parameter_values
from .readers.guesses import WHICH, Choices, Guess, Guesses
from .readers.numbers import given_number
from .readers.plain import read_plain
from .readers.statements import ParsedModel
from .readers.tokens import DECIMAL

#: A name, with "value" or "start".
Key = tuple[str, str]

_LITERAL = re.compile(rf"(?<![\w.])[-−]?{DECIMAL}")
#: The places that are tried for one value, and the characters that all such tries may read.
_MOST_PLACES, _MOST_READ = 6, 100_000

#: For an old name, the new one.
Renamed = Mapping[str, str]

#: The orders in which new parameters are tried, as they appear first: all those of three names.
_MOST_ORDERS = 6


def editable_text(model: Model) -> str:
    """The model's own equations, unless the editor's guesses would change their meaning."""
    with suppress(InputError):
        reading = Draft.of(model.equations, _declared_names(model)).reading
        if reading.equations == read_plain(model.equations, parameter_values(model)).equations:
            return model.equations
    return read_plain(model.equations, parameter_values(model)).plain


def values_of(model: Model) -> dict[Key, float]:
    starts = {(name, "start"): x for name, x in zip(model.species, model.start, strict=True)}
    return starts | {(name, "value"): x for name, x in parameter_values(model).items()}


@dataclass
class Edit:
    text: str
    #: The model that is being edited, of which all is kept that still has a name.
    origin: Model | None = None
    #: What has been set in the table, and the text as it was then, if it has changed since.
    entries: DraftTable = field(default_factory=dict)
    text_then: str | None = None
    choices: Choices = field(default_factory=dict)
    title: str = ""
    #: Once it is read: the new names of the origin's species and parameters.
    names: Renamed = field(default_factory=dict)

    def read(self) -> tuple[Model, str]:
        """The model and its dialect. Afterwards the text and the table agree, if they can."""
        draft = self._draft(self.text)
        stated = _stated_values(draft.reading)
        then = stated if self.text_then is None else self._stated_in(self.text_then)
        entries = {name: dict(entry) for name, entry in self.entries.items()}
        remarks, self._room = [], _MOST_READ
        for (name, key), written in stated.items():
            if key not in entries.get(name, {}):
                continue
            value = written
            if then.get((name, key)) == written:  # the table was changed last
                value = given_number(entries[name][key], f"the {key} of {name}")
            if new := draft if value == written else self._with_value(draft, (name, key), value):
                draft = new
                del entries[name][key]
            else:
                remark = f"The {key} of {name} is the table's, and not the text's {written:g}."
                remarks.append(remark)
        self.text = self.text if draft.pasted else draft.text
        self.text_then, self.entries = None, {n: entry for n, entry in entries.items() if entry}
        model = self._model(draft)
        guesses = (*map(Guess, remarks), *model._guesses)
        return replace(model, _guesses=guesses), draft.reading.parsed.dialect

    def take_values(self, values: Mapping[Key, float]) -> None:
        """Takes the origin's values as the last change, in the table until the text reads."""
        with suppress(InputError):
            self.read()
        self.entries = entries = {name: dict(entry) for name, entry in self.entries.items()}
        for (name, key), value in values.items():
            entries.setdefault(name, {})[key] = value
        with suppress(InputError):
            self.read()
            inherited = values.keys() - self._stated_in(self.text).keys()
            kept = (
                (n, {k: x for k, x in e.items() if (n, k) not in inherited})
                for n, e in self.entries.items()
            )
            self.entries = {name: entry for name, entry in kept if entry}

    def _draft(self, text: str) -> Draft:
        """The text's draft. The editor shows which model of a script is read, so any will do."""
        choices = {WHICH: "", **self.choices}
        if self.origin:
            with suppress(InputError):  # the origin's names may be what is in the way
                return Draft.of(text, _declared_names(self.origin), choices)
        return Draft.of(text, (), choices)

    def _stated_in(self, text: str) -> dict[Key, float]:
        try:
            return _stated_values(self._draft(text).reading)
        except InputError:
            return {}

    def _with_value(self, draft: Draft, key: Key, value: float) -> Draft | None:
        """The draft with this value written into its text, or None if no place will do.

        The right place changes nothing else, but for starts that are computed from a parameter.
        """

        def signature(reading: ParsedModel, changes: Mapping[Key, float]) -> object:
            stated = (_stated_values(reading) | dict(changes)).items()
            held = {at: x for at, x in stated if key[1] == "start" or at[1] == "value"}
            return reading.equations, reading.parsed.span, held

        old, wanted = _stated_values(draft.reading)[key], signature(draft.reading, {key: value})
        for text in islice(_with_new_value(draft.text, key[0], old, value), _MOST_PLACES):
            self._room -= len(text)
            with suppress(InputError):
                new = self._draft(text) if self._room > 0 else draft
                if signature(new.reading, {}) == wanted:
                    return new
        return None

    def _model(self, draft: Draft) -> Model:
        if not (origin := self.origin) or draft.pasted:
            return draft.model(self.entries, title=self.title)
        inherited, guesses = entries_of(origin), Guesses(self.choices)
        self.names = match_names(origin._equations, draft.reading.equations, guesses)
        for old, new in self.names.items():
            entry = inherited.pop(old)
            inherited[new] = entry | {"label": new} if entry.get("label") == old else entry
        sliders = (replace(p, name=self.names.get(p.name, p.name)) for p in origin.parameters)
        origin = replace(origin, parameters=tuple(sliders))
        model = draft.model(self.entries, inherited, self.title or origin.title, origin)
        return replace(model, _guesses=(*model._guesses, *guesses.made))


def _stated_values(reading: ParsedModel) -> dict[Key, float]:
    used = reading.equations.parameters
    values = {(name, "value"): x for name, x in reading.values.items() if name in used}
    return values | {(name, "start"): x for name, x in reading.start.items()}


def _with_new_value(text: str, name: str, old: float, new: float) -> Iterator[str]:
    """The text with the new value in each place that may hold the old, the likeliest first."""
    after_name = re.compile(
        rf"(?<!\w){name}(?:\(0\)|_?0)?[$ ]*(?:=|<-|->) *"
        r"((?:[-+*/^(){}\d. eE]|\\times|\\cdot|\\frac){0,40}?[\d)}])(?=\.? *(?:[,;#%$]|$))",
        re.MULTILINE,
    )
    spans = [found.span(1) for found in after_name.finditer(text)][::-1]
    same = (m.span() for m in _LITERAL.finditer(text) if float(m[0].replace("−", "-")) == old)
    near = sorted(same, key=lambda span: name not in text[max(span[0] - 30, 0) : span[0]])
    for first, end in dict.fromkeys([*spans, *near]):
        yield text[:first] + exact_text(new) + text[end:]


def _declared_names(model: Model) -> list[str]:
    """A parameter called e leaves a newly typed e^x its usual meaning."""
    is_raised = re.search(r"(?<![A-Za-z_])e\s*(\^|\*\*|[²³])", model.equations)
    return [p.name for p in model.parameters if p.name != "e" or is_raised]


def match_names(old: Equations, new: Equations, guesses: Guesses) -> Renamed:
    """The new names. They are sure where the rates are then the same.

    Otherwise only species are matched, by the parameters in their rates, and that is a guess.
    """
    species = sorted(_pairings(old.species, new.species), key=lambda way: -_likeness(old, new, way))
    ways = list(islice(_pairings(old.parameters, new.parameters), _MOST_ORDERS))
    for way in (first | second for first in species for second in ways):
        if not way or _has_same_rates(old, new, way):
            return way
    return {
        was: now
        for was, now in species[0].items()
        if not guesses.choose(now, [f"the new name of {was}", "a new species"])
    }


def _pairings(old: Sequence[str], new: Sequence[str]) -> Iterator[dict[str, str]]:
    """The ways to pair old names with new. Only the empty one, unless as many came as went."""
    gone, come = [n for n in old if n not in new], [n for n in new if n not in old]
    for order in permutations(come) if len(gone) == len(come) else [()]:
        yield dict(zip(gone, order, strict=False))


def _likeness(old: Equations, new: Equations, way: Renamed) -> float:
    before, after = set(old.parameters), set(new.parameters)
    pairs = ((old.uses[was] & before, new.uses[now] & after) for was, now in way.items())
    return sum(len(a & b) / (len(a | b) or 1) for a, b in pairs)


def _has_same_rates(old: Equations, new: Equations, way: Renamed) -> bool:
    before = {n: 0.6 + 0.3 * math.sin(k) for k, n in enumerate((*old.species, *old.parameters))}
    after = {way.get(name, name): x for name, x in before.items()}
    with suppress(ArithmeticError, ValueError, KeyError):
        rates = dict(zip(new.species, at_time_zero(new).evaluate(after, float), strict=True))
        pairs = zip(old.species, at_time_zero(old).evaluate(before, float), strict=True)
        return all(math.isclose(x, rates[way.get(name, name)]) for name, x in pairs)
    return False
