"""The library's `algebra`. Each text is a Python expression in the parameters and the species."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ecophase._base.results import Result, made_by
from ecophase._base.tables import Table, tabulated
from ecophase._model.catalogue import ModelLike, load_model
from ecophase._model.expressions.tree import Call, Name, Node
from ecophase._model.model import Changes, Model, community, parameter_values
from ecophase._runtime.jobs.running import run_job
from ecophase._runtime.view.view import main_parameters
from .cases import Case, EvaluatedSolution, case_at
from .outline import (
    Section,
    assumptions,
    meaning_of,
    nullcline_rows,
    outline_of,
    quadratic_rows,
    status_of,
)
from .rows import OutlineRow, after_formula, relation_at, threshold_rows
from .statements import Condition, ParameterBound, Solution
from .texts import python_text, stated
from .trees import replaced, sum_of, terms_of

_STRICT = {"≤": "<", "≥": ">"}
_MARKS = {True: " (holds)", False: " (fails)", None: ""}
_INDENT = 12


@dataclass(frozen=True)
class Root:
    of: str
    polynomial: str
    #: For a quadratic, those of its roots that may be positive. If the given values make its
    #: leading coefficient zero, each is a conditional expression that covers that case too.
    closed: tuple[str, ...]


@dataclass(frozen=True)
class Formulas:
    """Equilibria with just these species present. Each real root of `roots` gives a candidate."""

    present: tuple[str, ...]
    #: Solved in order. Empty where the state has a closed form.
    roots: tuple[Root, ...]
    state: dict[str, str]
    #: It exists, or is stable, exactly when each is positive at its state.
    exists: tuple[str, ...]
    stable: tuple[str, ...]
    meaning: str
    #: Divisors, which must not be zero.
    provided: tuple[str, ...]
    #: Every inequality with its meaning, what happens where it fails, and its thresholds.
    conditions: tuple[dict[str, Any], ...]
    #: The candidates that exist at the given values, each with its `state` and `stability`.
    points: tuple[dict[str, Any], ...]


@dataclass(frozen=True)
class Algebra(Result):
    jacobian: tuple[tuple[str, ...], ...]
    #: The rate `of` a species is zero where `solved_for`, or else 0, equals `formula`.
    nullclines: tuple[dict[str, str], ...]
    equilibria: tuple[Formulas, ...]
    #: Each set of species `present` whose equilibria have no formula here, with the `reason`.
    unsolved: tuple[dict[str, Any], ...]
    #: Where one of these is zero, there may be a continuum or a further equilibrium.
    unless: tuple[str, ...]
    #: The parameters that were taken as numbers, as the general formulas fail at their values.
    fixed: dict[str, float]
    notes: tuple[str, ...]
    _case: Case = field(repr=False, compare=False)

    @property
    def table(self) -> Table:
        """A row for each text."""
        rows = [
            ("", "jacobian", f"{i + 1}{j + 1}", text)
            for i, row in enumerate(self.jacobian)
            for j, text in enumerate(row)
        ]
        rows += [(n["of"], "nullcline", n["solved_for"], n["formula"]) for n in self.nullclines]
        for k, point in enumerate(self.equilibria, start=1):
            texts = [("root", root.of, root.polynomial) for root in point.roots]
            texts += [("state", *pair) for pair in point.state.items()]
            texts += [(part, "", t) for part in ("exists", "stable") for t in getattr(point, part)]
            rows += [(f"{k}: {point.meaning}", *text) for text in texts]
        header = ["of", "part", "name", "formula"]
        return tabulated((dict(zip(header, row, strict=True)) for row in rows), header)

    def latex(self) -> str:
        """The whole analysis, with its numbers and the phase portrait, as a file for pdflatex."""
        from .document import with_portrait  # it draws, and so loads the solvers

        return with_portrait(self._case)

    def _terminal_text(self) -> str:
        body = (line for section in outline_of(self._case) for line in _text_lines(section))
        return "\n".join([f"{assumptions(self._case)} Present values are in brackets.", *body, ""])

    def _repr_html_(self) -> None:
        """Jupyter would prefer it to the typeset form."""

    def _repr_markdown_(self) -> str:
        opening = map(_escaped, [assumptions(self._case), *self._case.notes])
        body = (block for section in outline_of(self._case) for block in _markdown_blocks(section))
        return "\n\n".join([*opening, *body])


def algebra(model: ModelLike, parameters: Changes = None) -> Algebra:
    """The Jacobian, the nullclines, and each equilibrium with its conditions, as formulas.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values at which the conditions are tried. Every parameter stays a symbol,
            unless the general formulas fail at these values, as they may at a zero.

    Example:
        >>> import ecophase
        >>> ecophase.algebra("lotka-volterra").equilibria[-1].state
        {'x': 'm/(a*c)', 'y': 'r/a'}
    """
    model = load_model(model)
    values, main = parameter_values(model, parameters), [p.name for p in main_parameters(model)]
    case = case_at(model, values, lambda job: run_job(job)[0], main, is_general=not parameters)
    general, faces = case.derivation["general"], case.derivation["faces"]
    parts = [part for of_face in case.solutions for part in of_face]
    unsolved = [{"present": f["present"], "reason": f["failure"]} for f in faces if f["failure"]]
    unsolved += [_unsolved(part) for part in parts if part.solution["open"]]
    notes = [f"The Jacobian is not derived: {general['failure']}."] if general["failure"] else []
    notes += [f"No formula for {_meaning(model, u['present'])}: {u['reason']}." for u in unsolved]
    notes += [note for part in parts for note in _solution_notes(part)]
    curves = [(curve, nullcline_rows(case, curve)[0]) for curve in general["nullclines"]]
    for curve, row in curves:
        implicit = f"It lies where {python_text(curve['implicit'], general['where'])} = 0."
        notes += _zero_divisor_notes(f"the nullcline of {curve['of']}", row, implicit)
    where = general["where"]
    result = Algebra(
        jacobian=tuple(tuple(python_text(t, where) for t in row) for row in general["jacobian"]),
        nullclines=tuple(
            {"of": n["of"], "solved_for": n["solved_for"], "formula": text}
            for n, row in curves
            for text in (_python_values(row) if n["solved_for"] else [row.python])
        ),
        equilibria=tuple(_formulas(part) for part in parts if not part.solution["open"]),
        unsolved=tuple(unsolved),
        unless=tuple(dict.fromkeys(python_text(tree) for f in faces for tree in f["unless"])),
        fixed=case.derivation["fixed"],
        notes=(*case.notes, *notes),
        _case=case,
    )
    return made_by(result, "algebra", model, values, model.start)


def _meaning(model: Model, present: Sequence[str]) -> str:
    return community(model, [name in present for name in model.species]) or "the equilibria"


def _python_values(row: OutlineRow) -> list[str]:
    """Only the root of a linear equation is worth a conditional expression."""
    row = row._replace(assumed=())
    return (row if row.otherwise else row._replace(provided=())).python_values()


def _zero_divisor_notes(what: str, row: OutlineRow, instead: str) -> list[str]:
    zeros = [python_text(f.left, row.where) for f in row.lacking if f.relation == "≠"]
    instead = f"It is then {row.otherwise.python(row.where)}." if row.otherwise else instead
    note = f"At these values {' = '.join(zeros)} = 0, so the formula for {what} divides by zero."
    return [f"{note} {instead}"] if zeros else []


def _solution_notes(part: EvaluatedSolution) -> Iterator[str]:
    meaning = _meaning(part.model, part.face["present"])
    for step in (step for step in part.solution["steps"] if step["closed"]):
        row = quadratic_rows(part, step)[0]
        yield from _zero_divisor_notes(f"{step['species']} ({meaning})", row, "Use its polynomial.")
    if part.solution["jacobian"] and part.is_singular:
        yield f"At these values a point has no Jacobian ({meaning}): linearisation cannot tell."


def _unsolved(part: EvaluatedSolution) -> dict[str, Any]:
    """A solution with no formula. Its conditions hold at any state that solves its equations."""
    equations = [python_text(tree, part.solution["where"]) for tree in part.solution["equations"]]
    return {
        "present": part.face["present"],
        "reason": "no closed form was found" if equations else "it is a continuum",
        "equations": equations,
        "conditions": _conditions(part),
    }


def _formulas(part: EvaluatedSolution) -> Formulas:
    solution, present = part.solution, part.face["present"]
    where, closed, roots = solution["where"], dict[str, Node](), []

    def text(tree: Node) -> str:
        return python_text(replaced(tree, dict(where) | closed))

    needed = [c for c in solution["conditions"] if c["surely"] != "always"]
    exists = [c for c in needed if c["role"] == "exists"]
    for k, step in enumerate(solution["steps"]):
        name, branches = step["species"], step["closed"]
        is_last = all(later["degree"] == 1 for later in solution["steps"][k + 1 :])
        is_square_root = len(branches) == 1 and isinstance(branches[0], Call)
        if step["degree"] == 1:
            closed[name] = step["formula"]
        elif is_last and is_square_root:
            closed[name] = branches[0]
            exists[:0] = [c for c in needed if c["role"] == "root" and c["who"] == [name]]
        else:
            row = quadratic_rows(part, step)[0]
            texts = _python_values(row._replace(where=[*where, *closed.items()]))
            roots.append(Root(name, text(step["formula"]), tuple(texts)))
    absent = dict.fromkeys(part.model.species, "0")
    stable = [_margin(c, solution) for c in needed if c["role"] == "stable"]
    if smooth := " and ".join(_smoothness(solution)):
        stable = [f"({c} if {smooth} else 0)" for c in stable or ["1"]]
    return Formulas(
        present=tuple(present),
        roots=tuple(roots),
        state=absent | {name: text(closed.get(name, Name(name))) for name in present},
        exists=tuple(_margin(c, solution) for c in exists),
        stable=tuple(stable) if solution["jacobian"] else ("0",),
        meaning=_meaning(part.model, present),
        provided=tuple(python_text(tree, where) for tree in solution["provided"]),
        conditions=tuple(_conditions(part)),
        points=tuple(
            {"state": dict.fromkeys(absent, 0.0) | r["state"], "stability": status_of(r, solution)}
            for r in part.existing
        ),
    )


def _margin(condition: Condition, solution: Solution) -> str:
    """An expression that is positive where the condition holds."""
    sides = condition["left"], condition["right"]
    greater, lesser = sides[::-1] if condition["relation"] == "<" else sides
    return python_text(sum_of(terms_of(greater) + terms_of(lesser, -1)), solution["where"])


def _smoothness(solution: Solution) -> list[str]:
    """The comparisons without which the solution has no Jacobian."""
    smooth = (c for c in solution["conditions"] if c["role"] == "smooth")
    return [stated(c).test(solution["where"]) for c in smooth]


def _conditions(part: EvaluatedSolution) -> list[dict[str, Any]]:
    """Where there is no Jacobian, none is about stability."""
    solution = part.solution
    roles = ["root", "exists"] if part.is_singular else ["root", "exists", "stable"]
    return [
        {
            "role": condition["role"],
            "meaning": meaning_of(part.model, condition),
            "positive": _margin(condition, solution),
            "provided": _smoothness(solution) if condition["role"] == "stable" else [],
            "surely": condition["surely"],
            "fails": condition["fails"],
            "thresholds": [_threshold(part, condition, t) for t in condition["thresholds"]],
        }
        for condition in solution["conditions"]
        if condition["role"] in roles
    ]


def _threshold(part: EvaluatedSolution, of: Condition, bound: ParameterBound) -> dict[str, Any]:
    row = threshold_rows(of, bound, part.solution["where"], part.scopes)[0]
    now, *others = {relation_at(row, scope) for scope in part.scopes}
    now = None if others else now
    return {
        "parameter": bound["parameter"],
        "relation": bound["relation"],
        "values": [python_text(tree, row.where) for tree in bound["values"]],
        "given": python_text(bound["slope"], row.where),
        "provided": [formula.test(row.where) for formula in row.provisos],
        "now": now and _STRICT.get(now, now),
        "statement": row.python,
    }


def _present_values(section: Section, row: OutlineRow) -> str:
    return "; ".join(text + _MARKS[holds] for text, holds in section.values(row))


def _heading(section: Section) -> str:
    return section.title + (f" (now: {'; '.join(section.statuses())})" if section.part else "")


def _text_lines(section: Section) -> Iterator[str]:
    yield f"\n{_heading(section)}"
    for row in section.rows:
        formula = row.formula.text if row.formula else ""
        formula += "".join(after_formula(p if isinstance(p, str) else p.text) for p in row.clauses)
        formula += f"    [{now}]" if (now := _present_values(section, row)) else ""
        parts = [row.words, f"  {formula}" if row.words and formula else formula]
        if row.kind:
            parts = [f"  {row.words:5} {formula}"]
        for k, part in enumerate(filter(None, parts)):
            yield f"  {'' if k else row.label:{_INDENT - 1}} {part}"


def _escaped(text: str) -> str:
    """Text that Markdown takes as it is."""
    return re.sub(r"([^\w\s.,:;]|_)", lambda sign: f"&#{ord(sign[0])};", text)


def _markdown_blocks(section: Section) -> Iterator[str]:
    yield f"#### {_escaped(_heading(section))}"
    for row in section.rows:
        formulas = "".join(
            after_formula(_escaped(part))
            if isinstance(part, str)
            else rf" $\displaystyle {''.join(part.latex)}$"
            for part in (row.formula, *row.clauses)
            if part
        )
        now = _escaped(_present_values(section, row))
        parts = [f"**{_escaped(row.label)}.**" if row.label else ""]
        parts += [_escaped(row.words), formulas.strip(), f"&emsp; *{now}*" if now else ""]
        yield " ".join(filter(None, parts))
