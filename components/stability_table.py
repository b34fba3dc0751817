"""The rows of the stability table, as assets/scripts/table.js takes them."""

from collections.abc import Sequence
from typing import Any

from ecophase._bifurcations.result import POINT_NAMES
from ecophase._equilibria.result import Equilibrium
from ecophase._model.names import display_name
from ecophase._numbers import eigenvalue_texts, rounded_text
from ecophase._view.view import View

from .figures.marks import mark_of

WORDS = {
    "empty": "No equilibria",
    "singular": "No Jacobian exists here: a rate is 0/0 or has an infinite slope.",
}


def table_rows(view: View, equilibria: Sequence[Equilibrium]) -> dict[str, Any]:
    species = list(map(display_name, view.model.species))
    rows = []
    for number, equilibrium in enumerate(equilibria, start=1):
        mark = mark_of(equilibrium)
        state = [
            "varies" if name in equilibrium.continuum else rounded_text(density)
            for name, density in equilibrium.state.items()
        ]
        eigenvalues = "\n".join(eigenvalue_texts(equilibrium.eigenvalues)) or "none"
        cells = [
            {"text": f"E{number}", "glyph": mark.glyph, "look": mark.colour},
            *({"text": text, "look": "number"} for text in state),
            {"text": _type_of(equilibrium), "small": equilibrium.meaning},
            {"text": "vary" if equilibrium.continuum else eigenvalues, "look": "number"},
        ]
        rows.append({"cells": cells})
        if view.jacobian:
            rows.append(_linearisation(equilibrium, len(cells)))
    header = [
        {"text": "Point"},
        *({"text": name, "look": f"number species-{i}"} for i, name in enumerate(species)),
        {"text": "Type"},
        {"text": "Eigenvalues", "look": "number"},
    ]
    return {"header": header, "rows": rows or [{"cells": [_across(WORDS["empty"], len(header))]}]}


def _type_of(equilibrium: Equilibrium) -> str:
    kind = equilibrium.bifurcation
    return f"{POINT_NAMES[kind]} point" if kind else equilibrium.description


def _linearisation(equilibrium: Equilibrium, columns: int) -> dict[str, Any]:
    if equilibrium.continuum:
        cells = [_across("The Jacobian changes along the continuum.", columns)]
    elif equilibrium.kind == "sliding":
        cells = [
            _across("The rates jump here. The eigenvalues are those along the switch.", columns)
        ]
    elif equilibrium.jacobian is None:
        cells = [_across(WORDS["singular"], columns)]
    else:
        assert equilibrium.trace is not None and equilibrium.determinant is not None
        entries = [[rounded_text(x) for x in row] for row in equilibrium.jacobian]
        width = max(len(text) for row in entries for text in row)
        matrix = "\n".join("  ".join(text.rjust(width) for text in row) for row in entries)
        trace, determinant = map(rounded_text, (equilibrium.trace, equilibrium.determinant))
        cells = [
            {**_across(matrix, columns - 1), "look": "matrix"},
            {"text": f"trace {trace}\ndet {determinant}", "look": "number"},
        ]
    return {"cells": cells, "look": "detail"}


def _across(text: str, columns: int) -> dict[str, Any]:
    return {"text": text, "span": columns}
