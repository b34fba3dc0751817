"""The model file format (TOML, version 1), as docs/model-files.md describes it."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._numbers import checked_number
from .decoding import read_text
from .model import Model, Parameter, start_state
from .names import ascii_name
from .parser import parse_equations

FORMAT = 1

_KINDS = {str: "text in quotes", dict: "a table", list: "a list", bool: "true or false"}


def read_model(path: Path) -> Model:
    try:
        return parse_model(read_text(path), path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_model(text: str, model_id: str) -> Model:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    if table.pop("format", FORMAT) != FORMAT:
        raise InputError(f"this version of Ecophase reads model files with format = {FORMAT}")
    declared = [ascii_name(name) for name in _take(dict(table), "parameters", dict, {})]
    equations = parse_equations(_take(table, "equations", str, ""), declared).equations
    species = equations.species
    labels = _by_name(_take(table, "species", dict, {}), species, "species")
    entries = _by_name(_take(table, "parameters", dict, {}), equations.parameters, "parameters")
    if missing := [name for name in equations.parameters if name not in entries]:
        raise InputError(f"[parameters] gives no value for {', '.join(missing)}")
    model = Model(
        id=model_id,
        title=_take(table, "title", str, model_id),
        summary=_take(table, "summary", str, ""),
        source=_take(table, "source", str, ""),
        species=species,
        labels=tuple(_take(labels, name, str, name) for name in species),
        parameters=tuple(_parameter(name, entry) for name, entry in entries.items()),
        start=(1.0,) * len(species),
        span=checked_number(table.pop("span", 100), "span"),
        _equations=equations,
    )
    if model.span <= 0:
        raise InputError("span must be above 0")
    model = replace(model, start=start_state(model, _take(table, "start", list, None)))
    _refuse_rest(table, "the file")
    return model


def _parameter(name: str, entry: object) -> Parameter:
    if name == "model":
        raise InputError("a parameter cannot be called 'model': links use that name")
    table = dict(entry) if isinstance(entry, dict) else {"value": entry}
    value = checked_number(table.pop("value", None), f"the value of {name}")
    ends = _take(table, "range", list, sorted([0, 2 * value or 1]))
    ends = [checked_number(end, f"the range of {name}") for end in ends]
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError(f"the range of {name} must be [low, high], with low below high")
    meaning, main = _take(table, "meaning", str, ""), _take(table, "main", bool, False)
    _refuse_rest(table, f"parameter {name}")
    return Parameter(name, meaning, value, ends[0], ends[1], main)


def _take(table: dict[str, Any], key: str, kind: type, default: object) -> Any:
    if key not in table:
        return default
    if not isinstance(table[key], kind):
        raise InputError(f"{key} must be {_KINDS[kind]}")
    return table.pop(key)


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


def _refuse_rest(table: dict[str, Any], where: str) -> None:
    if table:
        raise InputError(f"{where} has an unknown key, {next(iter(table))[:40]!r}")
