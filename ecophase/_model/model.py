"""A model: equations, and what its species and parameters mean."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._errors import InputError
from .._numbers import checked_number
from .._words import Subject
from .names import ascii_name
from .tree import Equations, Node


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    default: float
    low: float
    high: float
    main: bool


@dataclass(frozen=True)
class Preset:
    """A view with a note. Those with the same `lesson` are its steps, in order."""

    id: str
    title: str
    note: str
    lesson: str
    values: dict[str, Any]
    settings: dict[str, Any]


@dataclass(frozen=True)
class Curve:
    """A term of the model, to be plotted against one species."""

    title: str
    along: str
    formula: str
    tree: Node


@dataclass(frozen=True)
class Model:
    """A model as `load_model` returns it."""

    id: str
    title: str
    summary: str = field(repr=False)
    source: str = field(repr=False)
    species: tuple[str, ...]
    #: A plural noun for each species, such as "predators".
    labels: tuple[str, ...] = field(repr=False)
    parameters: tuple[Parameter, ...] = field(repr=False)
    start: tuple[float, ...] = field(repr=False)
    #: A length of time that shows the model's behaviour.
    span: float = field(repr=False)
    _equations: Equations = field(repr=False)
    #: The text of its file, and of the equations in it, and how doubtful parts of those were read.
    _file: str = field(repr=False, compare=False)
    _written: str = field(repr=False, compare=False)
    _remarks: tuple[str, ...] = field(repr=False, compare=False)
    _presets: tuple[Preset, ...] = field(repr=False, compare=False)
    _claims: tuple[dict[str, Any], ...] = field(repr=False, compare=False)
    _curves: tuple[Curve, ...] = field(default=(), repr=False, compare=False)
    #: Sets of species that cannot be the only ones present, as they cannot make up a fixed total.
    _barred: frozenset[tuple[bool, ...]] = field(default=frozenset(), repr=False)


def subject(model: Model, chosen: Iterable[bool]) -> Subject:
    return Subject(model.species, model.labels, chosen)


Changes = Mapping[str, float] | None
Start = Mapping[str, float] | Iterable[float] | None


def parameter_named(model: Model, name: str) -> Parameter:
    wanted = ascii_name(str(name))
    for parameter in model.parameters:
        if parameter.name == wanted:
            return parameter
    known = ", ".join(parameter.name for parameter in model.parameters) or "none"
    raise InputError(f"{model.id} has no parameter {str(name)[:40]!r}; it has {known}")


def parameter_values(model: Model, changes: Changes = None) -> dict[str, float]:
    """Every parameter's value, in the model's order: its default unless `changes` names it."""
    values = {parameter.name: parameter.default for parameter in model.parameters}
    for given, value in (changes or {}).items():
        name = parameter_named(model, given).name
        values[name] = checked_number(value, name)
    return values


def start_state(model: Model, start: Start = None) -> tuple[float, ...]:
    if start is None:
        return model.start
    names = ", ".join(model.species)
    if isinstance(start, Mapping):
        by_name = {ascii_name(str(name)): value for name, value in start.items()}
        if set(by_name) != set(model.species):
            raise InputError(f"a start needs a value for each of {names}, and no others")
        start = [by_name[name] for name in model.species]
    given = list(start) if isinstance(start, Iterable) else [start]
    if len(given) != len(model.species):
        raise InputError(f"a start needs {len(model.species)} values ({names}), not {len(given)}")
    state = []
    for name, value in zip(model.species, given, strict=True):
        state.append(checked_number(value, f"the start of {name}"))
        if state[-1] < 0:
            raise InputError(f"the start of {name} cannot be negative")
    return tuple(state)
