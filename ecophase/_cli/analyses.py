"""The subcommands that run one analysis and print its result."""

import sys
from argparse import Namespace

import ecophase

from .._model.model import parameter_values
from .._model.ode_export import to_ode
from .._model.writing import model_file
from .._numbers import eigenvalue_texts, read_number, rounded_text
from .options import model_and_values, read_start
from .output import print_json, print_notes, print_table


def models(arguments: Namespace) -> None:
    found = ecophase.models()
    print_notes(found.notes)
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
    found = ecophase.equilibria(model, values, start=read_start(arguments.start))
    if arguments.json:
        print_json(
            {"model": model.id, "parameters": values, "equilibria": found, "notes": found.notes}
        )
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
    print_table(
        [*model.species, "type", "meaning", "eigenvalues"], rows, "No equilibrium was found."
    )
    print_notes(found.notes)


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


def export(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    write = to_ode if arguments.format == "ode" else model_file
    sys.stdout.buffer.write(write(model, values, model.start, model.span).encode())
