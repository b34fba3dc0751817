"""A model from typed or pasted equations, with a slider for each name that they leave open."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ecophase._base.errors import InputError, TextError, warn
from ecophase._base.words import listed
from .expressions.names import ascii_name
from .expressions.signs import crossing_zero, may_go_below_zero, spread_signs
from .files import OWN_MODEL_ID, parse_model, read_curve, toml_text, usual_range
from .model import Model, parameter_values
from .readers.dialects import SCRIPTS, read_text
from .readers.guesses import WHICH, Choices, Guess, Guesses
from .readers.numbers import given_number
from .readers.plain import read_plain
from .readers.sources import Neighbours, unfenced
from .readers.statements import ParsedModel, with_signed_line

#: For a parameter, its value, low, high and meaning; for a species, its start and label.
DraftTable = Mapping[str, Mapping[str, Any]]

_MODEL_FILE = re.compile(r"""^[ \t]*equations[ \t]*=[ \t]*['"]""", re.MULTILINE)
_TYPED = ("textbook", "toml")
_SIGNS = ("a density, which stops at zero", "a variable of either sign")
#: The span of a model that gives none.
_USUAL_SPAN = 100

UNTITLED = "Your model"


def model_from_text(
    equations: str, parameters: Mapping[str, float] | None = None, *, which: int | str | None = None
) -> Model:
    """A model from equations as they are typed or pasted on the page.

    Each guess and default is in the model's `notes`, and is also a `GuessWarning`.

    Args:
        equations: Typed equations, LaTeX, a paper's text, the text of a model file or an .ode file,
            or a script in R, Python, MATLAB, Julia or Mathematica. It is read, and never run.
        parameters: Values by name, which override those in the text. Such a name is never read as
            a product. A parameter that has no value in either place is 1.
        which: Which of a script's models to read, by its number from 1 or by its function's name.
            By default it is the first.

    Example:
        >>> import ecophase
        >>> model = ecophase.model_from_text("N' = r*N*(1 - N/K)", {"r": 0.5, "K": 10})
        >>> model.species, {p.name: p.default for p in model.parameters}
        (('N',), {'r': 0.5, 'K': 10.0})
    """
    entries = {ascii_name(str(name)): {"value": x} for name, x in (parameters or {}).items()}
    model = Draft.of(equations, entries, choice_of(which)).model(entries)
    if strangers := set(entries) - {parameter.name for parameter in model.parameters}:
        raise InputError(f"{min(strangers)!r} is not one of the parameters in the equations")
    warn(model.notes)
    return model


def choice_of(which: int | str | None) -> Choices:
    return {} if which is None else {WHICH: str(which)}


def is_model_file(text: str) -> bool:
    has_key = isinstance(text, str) and "equations" in text
    return has_key and bool(_MODEL_FILE.search(text[:100_000]))


def entries_of(model: Model) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {
        name: {"start": x, "label": label}
        for name, x, label in zip(model.species, model.start, model.labels, strict=True)
    }
    for p in model.parameters:
        entries[p.name] = {"value": p.default, "low": p.low, "high": p.high, "meaning": p.meaning}
    return entries


@dataclass(frozen=True)
class Draft:
    text: str
    reading: ParsedModel
    choices: Choices
    #: The model, if the text is a whole model file.
    pasted: Model | None = None

    @classmethod
    def of(
        cls, text: str, declared: Iterable[str] = (), choices: Choices | None = None,
        dialect: str = "", neighbours: Neighbours | None = None,
    ) -> "Draft":  # fmt: skip
        if dialect or not is_model_file(text):
            return cls(text, read_text(text, declared, choices, dialect, neighbours), choices or {})
        model = parse_model(unfenced(text), OWN_MODEL_ID)
        reading = read_plain(model._written, parameter_values(model))
        parsed = replace(reading.parsed, dialect="toml")
        reading = replace(reading, values={}, start={}, guesses=model._guesses, parsed=parsed)
        return cls(model._written, reading, choices or {}, model)

    def model(
        self, entries: DraftTable, inherited: DraftTable | None = None, title: str = "",
        origin: Model | None = None,
    ) -> Model:  # fmt: skip
        """`entries` override what the text gives, and that overrides what is `inherited`.

        Names that the text does not use are dropped. What is left of the `origin` is kept.
        """
        if self.pasted:
            inherited, origin = entries_of(self.pasted), self.pasted
            title = title or ("" if self.pasted.title == OWN_MODEL_ID else self.pasted.title)
        reading, species = self.reading, self.reading.equations.species
        written = {n: {"value": x} for n, x in reading.values.items()}
        written |= {n: {"start": x} for n, x in reading.start.items()}
        older = {n: _inherit(e, written.get(n, {})) for n, e in (inherited or {}).items()}
        layers = older, written, entries
        given = {
            name: {k: v for layer in layers for k, v in layer.get(name, {}).items()}
            for name in (*species, *reading.equations.parameters)
        }  # fmt: skip
        parameters = _parameters(reading, given, origin)
        start = [given_number(given[n].get("start", 1), f"the start of {n}") for n in species]
        labels = {n: str(given[n].get("label", ""))[:40].strip() or n for n in species}
        guesses = Guesses(self.choices)
        values = {name: entry["value"] for name, entry in parameters.items()}
        table = {
            "title": title[:100] or UNTITLED,
            "equations": self._plain_text(self._signed_species(values, start, labels, guesses)),
            "start": start,
            "span": reading.parsed.span or (origin.span if origin else _USUAL_SPAN),
            "species": labels,
            "parameters": parameters,
        }
        model = parse_model(toml_text(table), OWN_MODEL_ID)
        if curves := list(_curves(model, origin)):
            model = parse_model(toml_text(table | {"curves": curves}), OWN_MODEL_ID)
        defaults = map(Guess, self._defaults(given, values, has_span=origin is not None))
        return replace(model, _guesses=(*defaults, *reading.guesses, *guesses.made))

    def _defaults(
        self, given: DraftTable, values: Mapping[str, float], has_span: bool
    ) -> Iterator[str]:
        """A note for each default. Typed equations seldom have a start, and cannot have a span."""
        parsed, species = self.reading.parsed, self.reading.equations.species
        if unset := [name for name in values if "value" not in given[name]]:
            yield f"No value was found for {listed(unset)}, so {values[unset[0]]:g} is used."
        unset = [name for name in species if "start" not in given[name]]
        if unset and (parsed.dialect not in _TYPED or len(unset) < len(species)):
            yield f"No start was found for {listed(unset)}, so 1 is used."
        if parsed.dialect in SCRIPTS and not (parsed.span or has_span):
            yield f"No time span was found, so {_USUAL_SPAN} is used."

    def _signed_species(
        self, values: Mapping[str, float], start: list[float], labels: Mapping[str, str],
        guesses: Guesses,
    ) -> list[str]:  # fmt: skip
        equations, declared = self.reading.equations, self.reading.signed
        starts = zip(equations.species, start, strict=True)
        below = [name for name, x in starts if x < 0 and name not in declared]
        parsed = self.reading.parsed
        freely = parsed.allows_either_sign or (
            parsed.passes_zero
            and may_go_below_zero(equations, values, start, parsed.span or _USUAL_SPAN)
        )
        signed = declared
        if below or freely:
            signed = spread_signs(equations, values, declared + below, freely)
        # A species with a label is a population, and one that runs out under a harvest is no doubt.
        doubtful = [n for n in signed if n not in declared + below]
        if any(labels[n] == n for n in equations.species if n not in signed):
            doubtful += [n for n in crossing_zero(equations, values, signed) if labels[n] == n]
        chosen = [n for n in doubtful if guesses.choose(n, _SIGNS, int(n in signed))]
        if set(chosen) - set(signed):
            signed = spread_signs(equations, values, [*signed, *chosen])
            chosen += [n for n in signed if n not in doubtful]
        return [n for n in equations.species if n in (*declared, *below, *chosen)]

    def _plain_text(self, signed: list[str]) -> str:
        """The text as it was typed, if that is plain already; it then keeps its layout."""
        reading, names = self.reading, self.reading.equations.parameters
        is_typed = reading.parsed.dialect in _TYPED
        if is_typed and not any(guess.subject for guess in reading.guesses):
            with suppress(InputError):
                if read_plain(self.text, names).equations == reading.equations:
                    return with_signed_line(self.text, reading.signed, signed)
        text = with_signed_line(reading.plain, reading.signed, signed)
        try:
            is_same = read_plain(text, names).equations == reading.equations
        except TextError as error:
            name = text.split("\n")[error.line - 1].partition(" =")[0]
            raise InputError(f"in the plain equation for {name}, {error.cause}") from None
        if not is_same:
            raise InputError("a name here is also that of a function; give it another")
        return text


def _inherit(inherited: Mapping[str, Any], written: Mapping[str, float]) -> Mapping[str, Any]:
    """An inherited entry, without its range if the text gives a value beyond that."""
    low, high = inherited.get("low", -math.inf), inherited.get("high", math.inf)
    value = written.get("value", inherited.get("value"))
    if value == inherited.get("value") or low <= value <= high:
        return inherited
    return {key: x for key, x in inherited.items() if key not in ("low", "high")}


def _parameters(
    reading: ParsedModel, given: DraftTable, origin: Model | None
) -> dict[str, dict[str, Any]]:
    old = {parameter.name: parameter for parameter in origin.parameters} if origin else {}
    order = list(old) if reading.parsed.dialect != "xppaut" else list(reading.values)
    names = sorted(reading.equations.parameters, key=lambda n: order.index(n) if n in order else -1)
    keeps_main = any(old[name].main for name in names if name in old)
    usual = 0.1 if keeps_main else 1  # a term added to a model should not overwhelm it

    def number(name: str, key: str, default: float) -> float:
        return given_number(given[name].get(key, default), f"the {key} of {name}")

    parameters = {}
    for name in names:
        value = number(name, "value", usual)
        low, high = [0, 1] if value == usual < 1 else usual_range(value)
        parameters[name] = {
            "value": value,
            "range": [number(name, "low", low), number(name, "high", high)],
            "meaning": str(given[name].get("meaning", ""))[:80],
            "main": keeps_main and (name not in old or old[name].main),
        }
    return parameters


def _curves(model: Model, origin: Model | None) -> Iterable[dict[str, str]]:
    """A curve repeats a term of the equations, so it is true only while they are unchanged."""
    if not origin or origin._equations != model._equations:
        return
    for curve in origin._curves:
        entry = {"title": curve.title, "along": curve.along, "formula": curve.formula}
        if curve.panel:
            entry["panel"] = curve.panel
        with suppress(InputError):
            read_curve(model, dict(entry))
            yield entry
