"""The subcommands for cycles and bifurcations."""

from argparse import Namespace

import ecophase

from .._numbers import eigenvalue_texts, rounded_text
from .options import model_and_values, read_ranges, read_start
from .output import print_json, print_notes, print_table, range_text


def cycles(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    found = ecophase.cycles(model, values, start=read_start(arguments.start))
    if arguments.json:
        return print_json(
            {"model": model.id, "parameters": values, "cycles": found, "notes": found.notes}
        )
    rows = (
        [
            rounded_text(cycle.period, 9),
            "stable" if cycle.stable else "unstable",
            *(range_text(cycle.min[name], cycle.max[name]) for name in model.species),
            ", ".join(eigenvalue_texts(cycle.multipliers, 6)),
        ]
        for cycle in found
    )
    print_table(
        ["period", "stability", *model.species, "multipliers"], rows, "No limit cycle was found."
    )
    print_notes(found.notes)


def bifurcations(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    vary = read_ranges(arguments.vary, "--vary", "low:high")
    diagram = ecophase.bifurcations(
        model, values, vary=vary, cycles=not arguments.no_cycles, start=read_start(arguments.start)
    )
    if arguments.json:
        return print_json({"model": model.id, "parameters": values, **vars(diagram)})
    rows = (
        [
            " ".join(filter(None, [point.criticality, point.kind])),
            *(rounded_text(value, 10) for value in point.parameters.values()),
            point.meaning,
        ]
        for point in diagram.points
    )
    print_table(["kind", *vary, "meaning"], rows, "No bifurcation was found in this range.")
    print_notes([*(end.reason for end in diagram.ends), *diagram.notes])
