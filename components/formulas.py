"""The algebra's outline, as assets/algebra/sheet.js takes it."""

from typing import Any

from ecophase._formulas import Case, Row, Section, assumptions, encoded, outline_of


def sheet(case: Case) -> dict[str, Any]:
    """`sections` is the same for all values of one case, and `now` has the present ones."""
    sections = outline_of(case)
    return {
        "assumed": assumptions(case),
        "fixed": case.derivation["fixed"],
        "signed": [*case.derivation["signed"], *case.model.signed],
        "sections": [_section(case, section) for section in sections],
        "notes": case.notes,
        "now": [
            {"statuses": s.statuses(case), "values": [s.values(case, row) for row in s.rows]}
            for s in sections
        ],
    }


def _section(case: Case, section: Section) -> dict[str, Any]:
    solution: Any = section.solution(case)
    if solution:
        conditions = [
            own
            | {"thresholds": [t for t in own["thresholds"] if t["parameter"] in case.solved_for]}
            for own in solution["conditions"]
        ]
        solution = solution | {"conditions": conditions, "jacobian": bool(solution["jacobian"])}
    rows = list(map(_row, section.rows))
    return {"title": section.title, "rows": rows, "solution": encoded(solution)}


def _row(row: Row) -> dict[str, Any]:
    return {
        "label": row.label,
        "words": row.words,
        "kind": row.kind,
        "reads": row.reads,
        "needsPoint": row.needs_point,
        "pieces": row.formula.latex if row.formula else [],
        "given": row.given.latex if row.given else [],
        "copies": row.formula
        and {"LaTeX": row.whole_latex, "Python": row.formula.python(row.where)},
    }
