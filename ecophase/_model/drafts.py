"""A model from typed equations, with a slider for each name that they leave open."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .._errors import InputError
from .._numbers import given_number
from .catalogue import OWN
from .files import parse_model, read_curve, usual_range
from .model import Model
from .parser import parse_equations
from .writing import toml_text


def model_from_text(equations: str, parameters: Mapping[str, float] | None = None) -> Model:
    """A model from equations as typed on the page. A parameter with no value given is 1."""
    model = drafted(equations, {name: {"value": x} for name, x in (parameters or {}).items()})
    if strangers := set(parameters or ()) - {parameter.name for parameter in model.parameters}:
        raise InputError(f"{min(strangers)!r} is not one of the parameters in the equations")
    return model


def drafted(
    equations: str,
    entries: Mapping[str, Mapping[str, Any]],
    title: str = "",
    origin: Model | None = None,
    declared: list[str] | None = None,
) -> Model:
    """`entries` may give a parameter's value, low, high and meaning, or a species' start and label.

    Names that the text no longer uses are dropped. What is left of the `origin` is kept.
    """
    reading = parse_equations(equations, entries if declared is None else declared)
    species = reading.equations.species
    old = {parameter.name: parameter for parameter in origin.parameters} if origin else {}
    names = sorted(
        reading.equations.parameters, key=lambda n: list(old).index(n) if n in old else -1
    )
    keeps_main = any(old[name].main for name in names if name in old)

    usual = 0.1 if keeps_main else 1  # a term added to a model should not overwhelm it

    def number(name: str, key: str, default: float) -> float:
        return given_number(entries.get(name, {}).get(key, default), f"the {key} of {name}")

    parameters = {}
    for name in names:
        value = reading.values[name] if name in reading.values else number(name, "value", usual)
        low, high = [0, 1] if value == usual < 1 else usual_range(value)
        parameters[name] = {
            "value": value,
            "range": [number(name, "low", low), number(name, "high", high)],
            "meaning": str(entries.get(name, {}).get("meaning", ""))[:80],
            "main": keeps_main and (name not in old or old[name].main),
        }
    table = {
        "title": title[:100] or "Your model",
        "equations": equations,
        "start": [reading.start.get(name, number(name, "start", 1)) for name in species],
        "span": origin.span if origin else 100,
        "species": {n: str(entries.get(n, {}).get("label", ""))[:40].strip() or n for n in species},
        "parameters": parameters,
    }
    model, curves = parse_model(toml_text(table), OWN), []
    # A curve repeats a term of the equations, so it is true only while they are unchanged.
    for curve in origin._curves if origin and origin._equations == model._equations else ():
        with suppress(InputError):
            entry = {"title": curve.title, "along": curve.along, "formula": curve.formula}
            read_curve(model, dict(entry))
            curves.append(entry)
    return parse_model(toml_text(table | {"curves": curves}), OWN) if curves else model
