"""The subcommands whose results are cached, and which report their progress."""

from argparse import Namespace

import ecophase

from .._numbers import rounded_text
from .options import model_and_values, read_ranges, read_start
from .output import print_json, print_table, progress_meter


def sweep(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    vary, start = (
        read_ranges(arguments.vary, "--vary", "low:high:count"),
        read_start(arguments.start),
    )
    with progress_meter() as progress:
        cells = ecophase.sweep(
            model, values, vary=vary, start=start, carry=arguments.carry, progress=progress
        )
    if arguments.json:
        return print_json({"model": model.id, "parameters": values, "cells": iter(cells)})
    rows = (
        [
            *(rounded_text(value, 7) for value in cell.parameters.values()),
            cell.regime,
            *(
                "" if x is None else rounded_text(x, digits)
                for x, digits in ((cell.lyapunov, 3), (cell.period, 6))
            ),
            " ".join(cell.extinct),
        ]
        for cell in cells
    )
    print_table([*vary, "regime", "lyapunov", "period", "extinct"], rows)


def basins(arguments: Namespace) -> None:
    model, values = model_and_values(arguments)
    region = read_ranges(arguments.region, "--region", "low:high") or None
    with progress_meter() as progress:
        found = ecophase.basins(
            model,
            values,
            grid=arguments.grid,
            region=region,
            start=read_start(arguments.start),
            progress=progress,
        )
    if arguments.json:
        return print_json({"model": model.id, "parameters": values, **vars(found)})
    print_table(
        ["share", "kind", "meaning"],
        ([f"{a.share:.2%}", a.kind, a.meaning] for a in found.attractors),
    )
    spans = (
        f"{name} from {rounded_text(x[0], 3)} to {rounded_text(x[-1], 3)}"
        for name, x in found.starts.items()
    )
    print(f"Shares are of the area, from {found.labels.size:,} starts with {' and '.join(spans)}.")


def reproduce(arguments: Namespace) -> None:
    with progress_meter() as progress:
        claims = ecophase.reproduce(arguments.model, progress=progress)
    if arguments.json:
        return print_json({"claims": claims})
    for k, claim in enumerate(claims):
        if k == 0 or claims[k - 1].model != claim.model:
            print("\n" * (k > 0) + claim.model)
        print(f"  {claim.verdict:8} {claim.about} ({claim.source})")
        print(f"{'':11}printed: {claim.printed}; computed: {claim.computed}")
        for text in filter(
            None, [claim.explanation, claim.inference and f"Our inference: {claim.inference}"]
        ):
            print(f"{'':11}{text}")
