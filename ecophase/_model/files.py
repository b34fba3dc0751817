"""The model file format (TOML, version 1), as docs/model-files.md describes it."""

import tomllib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from .._errors import InputError, TextError
from .._numbers import checked_number
from .decoding import decoded, read_bytes
from .model import Curve, Model, Parameter, Preset, start_state
from .names import ascii_name
from .parser import Reading, parse_equations
from .tables import refuse_rest, take, take_tables
from .xppaut import from_ode

FORMAT = 1

_MOST_CURVES = 6


def read_model(path: Path) -> Model:
    try:
        return model_from_bytes(read_bytes(path), path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def model_from_bytes(data: bytes, file_name: str) -> Model:
    """The name's ending tells an XPPAUT file from a TOML one."""
    path, text = Path(file_name), decoded(data)
    is_ode = file_name.lower().endswith((".ode", ".ode.txt"))
    return parse_model(from_ode(text, path.stem) if is_ode else text, path.stem)


@lru_cache(maxsize=64)
def parse_model(text: str, model_id: str) -> Model:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    if table.pop("format", FORMAT) != FORMAT:
        raise InputError(f"this version of Ecophase reads model files with format = {FORMAT}")
    written, given = take(table, "equations", str, ""), take(table, "parameters", dict, {})
    try:
        reading = parse_equations(written, map(ascii_name, given))
    except TextError as error:
        raise InputError(f"equations, {error}") from None
    equations, species = reading.equations, reading.equations.species
    labels = _by_name(take(table, "species", dict, {}), species, "species")
    model = Model(
        id=model_id,
        title=take(table, "title", str, model_id),
        summary=take(table, "summary", str, ""),
        source=take(table, "source", str, ""),
        species=species,
        labels=tuple(take(labels, name, str, name) for name in species),
        parameters=_parameters(reading, given),
        start=tuple(reading.start.get(name, 1.0) for name in species),
        span=checked_number(table.pop("span", 100), "span"),
        _equations=equations,
        _file=text,
        _written=written,
        _remarks=reading.remarks,
        _presets=tuple(map(_preset, take_tables(table, "presets"))),
        _claims=tuple(take_tables(table, "claims")),
    )
    if model.span <= 0:
        raise InputError("span must be above 0")
    start = start_state(model, take(table, "start", list, model.start))
    curves = take_tables(table, "curves")
    if len(curves) > _MOST_CURVES:
        raise InputError(f"a model may have {_MOST_CURVES} curves")
    refuse_rest(table, "the file")
    return replace(model, start=start, _curves=tuple(read_curve(model, entry) for entry in curves))


def _parameters(reading: Reading, given: dict[str, Any]) -> tuple[Parameter, ...]:
    names = reading.equations.parameters
    entries = _by_name(given, names, "parameters")
    entries |= {name: {} for name in names if name not in entries and name in reading.values}
    if missing := [name for name in names if name not in entries]:
        raise InputError(f"[parameters] gives no value for {', '.join(missing)}")
    return tuple(
        _parameter(name, entry, reading.values.get(name)) for name, entry in entries.items()
    )


def _parameter(name: str, entry: object, written: float | None) -> Parameter:
    if name == "model":
        raise InputError("a parameter cannot be called 'model': links use that name")
    table = dict(entry) if isinstance(entry, dict) else {"value": entry}
    value = checked_number(table.pop("value", written), f"the value of {name}")
    ends = take(table, "range", list, usual_range(value))
    ends = [checked_number(end, f"the range of {name}") for end in ends]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"the range of {name} must be [low, high], with low below high")
    meaning, main = take(table, "meaning", str, ""), take(table, "main", bool, False)
    refuse_rest(table, f"parameter {name}")
    return Parameter(name, meaning, value, ends[0], ends[1], main)


def usual_range(value: float) -> list[float]:
    return sorted([0, max(min(2 * value, 1e100), -1e100) or 1])


def _preset(table: dict[str, Any]) -> Preset:
    texts = [take(table, key, str, "") for key in ("id", "title", "note", "lesson")]
    preset = Preset(*texts, take(table, "set", dict, {}), take(table, "view", dict, {}))  # type: ignore[call-arg]
    if not preset.id or not preset.title:
        raise InputError("a preset needs an id and a title")
    refuse_rest(table, f"preset {preset.id}")
    return preset


def read_curve(model: Model, table: dict[str, Any]) -> Curve:
    title, along, formula = (take(table, key, str, "") for key in ("title", "along", "formula"))
    refuse_rest(table, f"curve {title}")
    if ascii_name(along) not in model.species:
        raise InputError(f"the curve {title!r} must run along one of {', '.join(model.species)}")
    return Curve(title, ascii_name(along), formula, read_formula(model, formula))


def read_formula(model: Model, formula: str) -> Any:
    """The tree of an expression in the model's species, parameters and helpers."""
    known = [parameter.name for parameter in model.parameters]
    try:
        both = parse_equations(f"{model._written}\nformula_ = 0 + ({formula})", known).equations
    except TextError as error:
        raise InputError(f"in the formula {formula[:60]!r}, {error.cause}") from None
    tree = dict(both.helpers)["formula_"]
    if both.species != model.species or set(both.parameters) - set(known) or "\n" in formula:
        raise InputError(f"the formula {formula[:60]!r} uses a name that the model lacks")
    return tree


def _by_name(table: dict[str, Any], known: tuple[str, ...], section: str) -> dict[str, Any]:
    named = {}
    for key, entry in table.items():
        name = ascii_name(key)
        if name not in known:
            raise InputError(f"{key[:40]!r} is not one of the {section} in the equations")
        if name in named:
            raise InputError(f"[{section}] lists {name} twice")
        named[name] = entry
    return named
