"""Results as CSV at full precision, and the stability table as LaTeX."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._equilibria.result import Equilibrium
from .._model.latex import latex_name
from .._numbers import eigenvalue_texts, exact_text, rounded_text
from .._view.view import View

_SPECIAL = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "\n": " ",
    "\r": " ",
}


def csv_text(records: Iterable[Mapping[str, Any]], if_empty: str = "") -> str:
    """A row for each record. Mappings and lists within one become several columns."""
    out = io.StringIO()
    writer = csv.writer(out)
    rows = [_flat(record) for record in records]
    header = list(dict.fromkeys(key for row in rows for key in row))
    writer.writerow(header or [if_empty])
    writer.writerows([_cell(row.get(key)) for key in header] for row in rows)
    return out.getvalue()


def _flat(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, complex):
            value = {"re": value.real, "im": value.imag}
        elif isinstance(value, list | tuple):
            is_names = all(isinstance(entry, str) for entry in value)
            value = " ".join(value) if is_names else {str(k): x for k, x in enumerate(value, 1)}
        if isinstance(value, Mapping):
            row |= _flat(value, prefix if key in ("state", "parameters") else f"{prefix}{key}_")
        else:
            row[f"{prefix}{key}"] = value
    return row


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    if isinstance(value, str):
        is_formula = re.match(r"\s*[=+\-@]|[\t\r]", value) and not re.fullmatch(
            r"-[0-9.e-]+", value
        )
        return "'" + value if is_formula else value
    if isinstance(value, float):
        return repr(float(value)) if np.isfinite(value) else ""
    return value


def column_records(columns: Mapping[str, Any]) -> Iterable[dict[str, Any]]:
    """Records from arrays of one length."""
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def latex_table(view: View, equilibria: Sequence[Equilibrium]) -> str:
    def number(text: str) -> str:
        return "$" + re.sub(r"e(-?[0-9]+)", r" \\times 10^{\1}", text).replace("±", r"\pm") + "$"

    def words(text: str) -> str:
        return text.translate(str.maketrans(_SPECIAL))

    species = view.model.species
    rows = [
        ["Point", *(f"${latex_name(name)}$" for name in species), "Eigenvalues", "Type", "Meaning"]
    ]
    for k, e in enumerate(equilibria, start=1):
        state = (
            "varies" if n in e.continuum else number(rounded_text(x, 6)) for n, x in e.state.items()
        )
        eigenvalues = (
            "vary" if e.continuum else ", ".join(map(number, eigenvalue_texts(e.eigenvalues, 6)))
        )
        rows.append(
            [f"$E_{{{k}}}$", *state, eigenvalues or "none", words(e.description), words(e.meaning)]
        )
    lines = ["  " + " & ".join(row) + r" \\" for row in rows]
    values = ", ".join(
        number(f"{latex_name(name)} = ")[:-1] + number(exact_text(x).replace("e+", "e"))[1:]
        for name, x in view.values.items()
    )
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{Equilibria of {words(view.model.title)}{' at ' * bool(values)}{values}.}}",
            rf"\begin{{tabular}}{{l{'r' * len(species)}lll}}",
            r"  \hline", lines[0], r"  \hline", *lines[1:], r"  \hline",
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )  # fmt: skip
