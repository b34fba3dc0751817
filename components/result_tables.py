"""The rows of the tables of cycles, bifurcations and claims, as table.js takes them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ecophase._model.model import Model
from ecophase._model.names import display_name
from ecophase._numbers import eigenvalue_texts, rounded_text

from .figures.diagram import KINDS

Table = Mapping[str, Any]

_VERDICTS = {"agrees": "✓", "close": "≈", "differs": "≠"}


def _table(header: Sequence[str], rows: list[dict[str, Any]], if_empty: str = "") -> dict[str, Any]:
    nothing = [{"cells": [{"text": if_empty, "span": len(header), "look": "prose"}]}] * bool(
        if_empty
    )
    return {"header": [{"text": text} for text in header], "rows": rows or nothing}


def cycle_rows(model: Model, cycles: Sequence[Table]) -> dict[str, Any]:
    rows = []
    for cycle in cycles:
        ranges = (
            f"{display_name(n)} {rounded_text(cycle['min'][n], 4)} to {rounded_text(high, 4)}"
            for n, high in cycle["max"].items()
            if high
        )
        multipliers = eigenvalue_texts((complex(*pair) for pair in cycle["multipliers"]), 4)
        cells = [
            {
                "text": "stable" if cycle["stable"] else "unstable",
                "glyph": "━" if cycle["stable"] else "┅",
                "look": "cycle",
            },
            {"text": rounded_text(cycle["period"], 6)},
            {"text": "\n".join(ranges)},
            {"text": "\n".join(multipliers)},
        ]
        rows.append({"cells": cells})
    return _table(["Cycle", "Period", "Extent", "Multipliers"], rows)


def point_rows(names: Sequence[str], diagram: Table, is_whole: bool) -> dict[str, Any]:
    """Choosing a row sets the sliders to its values."""
    rows = []
    for entry in sorted(
        [*diagram["points"], *diagram["ends"]], key=lambda e: e["parameters"][names[0]]
    ):
        label, name = KINDS.get(entry.get("kind"), ("×", "end of a branch"))
        values = [{"text": rounded_text(entry["parameters"][n], 8)} for n in names]
        cells = [
            {"text": f"{label} {name}", "small": entry.get("criticality") or ""},
            *values,
            {"text": entry.get("meaning") or entry["reason"], "look": "prose"},
        ]
        rows.append({"cells": cells, "sets": slider_values(entry)})
    nothing = "No bifurcation was found in this range." if is_whole else "None so far."
    return _table(["Point", *map(display_name, names), "What happens"], rows, nothing)


def slider_values(entry: Table) -> dict[str, float]:
    """Without the digits that are only rounding error."""
    digits = 8 if entry.get("period") or "reason" in entry else 12
    return {name: float(f"{value:.{digits}g}") for name, value in entry["parameters"].items()}


def claim_rows(claims: Sequence[tuple[Model, Sequence[Table]]]) -> dict[str, Any]:
    rows: list[dict[str, Any]] = []
    for model, found in claims:
        rows.append(
            {
                "cells": [{"text": model.title, "small": model.source, "span": 5, "look": "prose"}],
                "look": "group",
            }
        )
        for claim in found:
            remarks = [
                claim["explanation"],
                claim["inference"] and f"Our inference: {claim['inference']}",
            ]
            cells = [
                {
                    "text": claim["about"],
                    "small": claim["source"],
                    "look": "prose",
                    "link": claim["link"],
                },
                {"text": claim["printed"]},
                {"text": claim["computed"]},
                {
                    "text": claim["verdict"],
                    "glyph": _VERDICTS[claim["verdict"]],
                    "look": claim["verdict"],
                },
                {"text": " ".join(filter(None, remarks)), "look": "prose remark"},
            ]
            rows.append({"cells": cells})
    return _table(["Claim", "Printed", "Computed", "Verdict", "Remarks"], rows)
