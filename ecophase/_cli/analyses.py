"""The subcommands that run one analysis and print its result."""

from argparse import Namespace

import ecophase

from .._errors import InputError
from .._model.model import Model, parameter_named, parameter_values
from .._numbers import eigenvalue_texts, read_number, rounded_text
from .output import pairs, print_json, print_table


def model_and_values(arguments: Namespace) -> tuple[Model, dict[str, float]]:
    model = ecophase.load_model(arguments.model)
    changes = {}
    for setting in arguments.set:
        given, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes name=value, not {setting!r}")
        name = parameter_named(model, given).name
        changes[name] = read_number(text, name)
    return model, parameter_values(model, changes)


def read_start(text: str | None) -> list[float] | None:
    """`10,1`, or `0,5;1` where the comma is the decimal mark."""
    if text is None:
        return None
    return [read_number(part, "--start") for part in text.split(";" if ";" in text else ",")]


def models(arguments: Namespace) -> None:
    found = ecophase.models()
    if not arguments.json:
        print_table(
            ["id", "species", "title"], ([m.id, " ".join(m.species), m.title] for m in found)
        )
        return
    entries = [
        {"id": m.id, "title": m.title, "species": m.species, "parameters": parameter_values(m)}
        for m in found
    ]
    print_json({"models": entries})


def equilibria(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    found = ecophase.equilibria(model, values)
    if arguments.json:
        entries = [
            {
                "state": e.state,
                "eigenvalues": pairs(e.eigenvalues),
                "stability": e.stability,
                "kind": e.kind,
                "meaning": e.meaning,
                "jacobian": e.jacobian,
                "trace": e.trace,
                "determinant": e.determinant,
                "continuum": e.continuum,
            }
            for e in found
        ]
        print_json({"model": model.id, "parameters": values, "equilibria": entries})
        return
    rows = (
        [
            *("varies" if n in e.continuum else rounded_text(x, 10) for n, x in e.state.items()),
            e.description,
            e.meaning,
            "" if e.continuum else ", ".join(eigenvalue_texts(e.eigenvalues, 7)) or "none",
        ]
        for e in found
    )
    print_table([*model.species, "type", "meaning", "eigenvalues"], rows)


def simulate(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    orbit = ecophase.simulate(
        model,
        values,
        start=read_start(arguments.start),
        until=None if arguments.until is None else read_number(arguments.until, "--until"),
        points=arguments.points,
        tolerance=read_number(arguments.tolerance, "--tolerance"),
    )
    if arguments.json:
        print_json(
            {
                "model": model.id,
                "parameters": values,
                "t": orbit.t.tolist(),
                "states": {name: series.tolist() for name, series in orbit.states.items()},
                "status": orbit.status,
                "message": orbit.message,
            }
        )
        return
    rows = zip(orbit.t, *orbit.states.values(), strict=True)
    print_table(["t", *model.species], ([rounded_text(x, 8) for x in row] for row in rows))
    print(f"{orbit.status}: {orbit.message}")
