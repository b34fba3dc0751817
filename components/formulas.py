"""The algebra's outline, as assets/algebra/sheet.js takes it."""

from typing import Any

from ecophase._analysis.algebra.cases import Case
from ecophase._analysis.algebra.outline import Section, assumptions, outline_of
from ecophase._analysis.algebra.rows import NOT_NOW, OutlineRow, after_formula
from ecophase._analysis.algebra.texts import Relation
from ecophase._analysis.algebra.trees import encoded


def formula_sections(case: Case) -> dict[str, Any]:
    """`sections` only changes where a proviso or a Jacobian does, and `now` has the values."""
    sections = outline_of(case)
    return {
        "assumed": assumptions(case),
        "fixed": case.derivation["fixed"],
        "signed": [*case.derivation["signed"], *case.model.signed],
        "sections": [_section(case, section) for section in sections],
        "notes": case.notes,
        "now": [
            {"statuses": s.statuses(), "values": [s.values(row) for row in s.rows]}
            for s in sections
        ],
    }


def _section(case: Case, section: Section) -> dict[str, Any]:
    solution: Any = section.part and section.part.solution
    if solution:
        conditions = []
        for condition in solution["conditions"]:
            solved = [t for t in condition["thresholds"] if t["parameter"] in case.solved_for]
            conditions.append(condition | {"thresholds": solved})
        solution = solution | {"conditions": conditions, "jacobian": bool(solution["jacobian"])}
    rows = list(map(_row, section.rows))
    return {"title": section.title, "rows": rows, "solution": encoded(solution)}


def _clause(part: str | Relation) -> dict[str, Any]:
    if isinstance(part, Relation):
        return {"pieces": part.latex}
    return {"words": f"{after_formula(part)} ", "isPresent": part == NOT_NOW}


def _row(row: OutlineRow) -> dict[str, Any]:
    return {
        "label": row.label,
        "words": row.words,
        "kind": row.kind,
        "reads": row.reads,
        "ways": row.ways,
        "pieces": row.formula.latex if row.formula else [],
        "clauses": list(map(_clause, row.clauses)),
        "copies": row.formula and {"LaTeX": row.whole_latex, "Python": row.python},
    }
