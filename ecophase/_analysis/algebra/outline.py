"""The algebra as a reader meets it: sections of labelled formulas, each with its present value.

The page, the command, a notebook and the LaTeX file all show this one outline.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

from ecophase._base.numbers import rounded_text
from ecophase._base.words import SpeciesPhrase, capitalised, listed
from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.tree import ZERO, Binary, Name, Node, children, names_in
from ecophase._model.model import Model, community, species_phrase
from .cases import Case, EvaluatedSolution
from .evaluation import CandidatePoint, evaluate_trees
from .rows import (
    NamedValues,
    OutlineRow,
    relation_at,
    threshold_rows,
    with_definitions,
    with_provisos,
)
from .statements import ChainStep, Condition, FaceSolutions, Nullcline, Solution, Where
from .texts import Relation, against_zero, stated
from .trees import length

#: Names across a matrix, above which its entries are listed one by one.
_WIDEST = 20
#: Significant digits of a value.
_DIGITS = 4
#: Names in a threshold, above which it is left out when several parameters are solved for.
_LONG = 24

_EVENTS = {
    "transcritical": "at a transcritical bifurcation",
    "pitchfork": "at a pitchfork bifurcation",
    "crossing": "where another equilibrium crosses it (transcritical or pitchfork)",
    "corner": "at the corner of a rate",
    "fold": "at a fold",
    "hopf": "at a Hopf bifurcation",
    "infinity": "as the point goes to infinity",
    "edge": "as the density turns negative, with no bifurcation",
    "singular": "on meeting a singular point",
}
_SURELY = {
    "always": "This always holds.",
    "never": "This never holds, so the point is always unstable.",
    "neutral": "This is always at equality, so linearisation cannot show the point to be stable.",
}
_CANNOT_TELL = (
    "Linearisation cannot tell: a rate is 0/0 here, or has a corner or an infinite slope."
)
_TESTS = {
    "vanishing": "The powers of an absent species are zero",
    "power": "The slopes of the powers stay finite",
    "corner": "It is not at a corner",
    "argument": "The equation has a solution",
    "side": "It lies on this side of a corner",
    "eigenvalue": "The eigenvalue is negative",
    "trace": "The trace is negative",
    "hurwitz": "Routh-Hurwitz",
}
_DEGREES = {2: "quadratic", 3: "cubic", 4: "quartic"}


class Section(NamedTuple):
    title: str
    rows: list[OutlineRow]
    #: The solution that it is about, if any.
    part: EvaluatedSolution | None = None

    def statuses(self) -> list[str]:
        """A word on each candidate at the present values, such as "stable"."""
        if not (part := self.part):
            return []
        nothing = "none found" if part.solution["equations"] else "a continuum"
        return [status_of(candidate, part.solution) for candidate in part.shown] or [nothing]

    def values(self, row: OutlineRow) -> list[tuple[str, bool | None]]:
        if not (row.reads and (part := self.part)):
            return []
        return [_value_of(row, c, part.scopes[k]) for k, c in enumerate(part.shown)]


def outline_of(case: Case) -> list[Section]:
    sections, never, exceptions = list(_general_sections(case)), [], list[OutlineRow]()
    for face, parts in zip(case.derivation["faces"], case.solutions, strict=True):
        present = [name in face["present"] for name in case.model.species]
        title = capitalised(community(case.model, present) or "equilibria", case.model.species)
        if face["failure"]:
            sections.append(_not_derived(title, face["failure"]))
        elif not face["solutions"] and face["unless"]:
            words = f"{title}, but for a continuum or a point that may appear where"
            exceptions += _exception_rows(face, words)
        elif not face["solutions"]:
            never.append(title)
        for j, part in enumerate(parts):
            rows = with_definitions(_solution_rows(part, case.solved_for))
            number = f" ({j + 1})" if len(face["solutions"]) > 1 else ""
            sections.append(Section(title + number, rows, part))
    rows = [OutlineRow(words=f"{'; '.join(never)}."), *exceptions] if never else exceptions
    return [*sections, Section("Never an equilibrium", rows)] if rows else sections


def _not_derived(title: str, failure: str) -> Section:
    return Section(title, [OutlineRow(words=f"Not derived: {failure}.")])


def assumptions(case: Case) -> str:
    signed = [display_name(name) for name in case.derivation["signed"]]
    but = f", but for {listed(signed)}" if signed else ""
    has_positive = len(case.values) > len(signed) + len(case.derivation["fixed"])
    return (f"Each parameter is taken to be positive{but}. " if has_positive else "") + (
        "Under each equilibrium, a species stands for its value there, and a condition takes "
        "those above it for granted."
    )


def _labelled(label: str, rows: Iterable[OutlineRow]) -> list[OutlineRow]:
    return [row._replace(label="" if k else label) for k, row in enumerate(rows)]


def _general_sections(case: Case) -> Iterator[Section]:
    model, general = case.model, case.derivation["general"]
    if general["failure"]:
        yield _not_derived("Jacobian and nullclines", general["failure"])
        return
    where, known = general["where"], set[str]()
    yield Section("Jacobian", with_definitions(_matrix_rows(general["jacobian"], where), known))
    rows: list[OutlineRow] = []
    for name, gradient in zip(model.species, general["jacobian"], strict=True):
        curves = (curve for curve in general["nullclines"] if curve["of"] == name)
        found = [row for curve in curves for row in nullcline_rows(case, curve)]
        is_still = all(entry == ZERO for entry in gradient)
        nothing = OutlineRow(words="The rate is constant." if is_still else "Nowhere.")
        rows += _labelled(f"{display_name(name)}′ = 0", found or [nothing])
    yield Section("Nullclines", with_definitions(rows, known))


def nullcline_rows(case: Case, curve: Nullcline) -> list[OutlineRow]:
    where = case.derivation["general"]["where"]
    implicit = OutlineRow(formula=against_zero(curve["implicit"]), where=where)
    if not curve["solved_for"]:
        return [implicit]
    row = OutlineRow(formula=Relation(Name(curve["solved_for"]), "=", curve["values"]), where=where)
    # What is zero at a state of no note is zero at every state.
    anywhere = {name: math.sin(k + 1) ** 2 for k, name in enumerate(case.model.species)}
    row, *linear = with_provisos(row, [case.values | anywhere], curve["linear"], is_curve=True)
    if row.lacking and not linear:
        return [row, implicit._replace(words="In any case")]
    return [row, *linear]


def quadratic_rows(part: EvaluatedSolution, step: ChainStep) -> list[OutlineRow]:
    """The roots of a quadratic step in closed form."""
    roots = Relation(Name(step["species"]), "=", step["closed"])
    assumed = [against_zero(Name(name), ">") for name in step["densities"]]
    row = OutlineRow(formula=roots, where=part.solution["where"], assumed=assumed)
    return with_provisos(row, part.scopes, step["linear"])


def _matrix_rows(matrix: list[list[Node]], where: Where) -> list[OutlineRow]:
    """The Jacobian, whole if it is narrow, and otherwise with a name for each long entry."""
    if sum(max(map(_width, column)) for column in zip(*matrix, strict=True)) <= _WIDEST:
        return [OutlineRow(formula=Relation(Name("J"), "=", matrix), where=where)]
    short, entries = [list(row) for row in matrix], Where()
    for i, row in enumerate(matrix):
        for j, tree in enumerate(row):
            if length(tree) > 1 and (name := f"J_{i + 1}{j + 1}") not in dict(where):
                short[i][j] = Name(name)
                entries.append((name, tree))
    return [OutlineRow(formula=Relation(Name("J"), "=", short), where=entries + where)]


def _width(tree: Node) -> int:
    """A formula's width in names. That of a fraction is the greater of its two parts."""
    parts = [_width(part) for part in children(tree)]
    return max(parts) if isinstance(tree, Binary) and tree.symbol == "/" else sum(parts) or 1


def _exception_rows(face: FaceSolutions, words: str) -> list[OutlineRow]:
    return [OutlineRow(words=words, formula=against_zero(tree)) for tree in face["unless"]]


def _solution_rows(part: EvaluatedSolution, solved_for: Sequence[str]) -> list[OutlineRow]:
    def conditions(*roles: str) -> Iterator[OutlineRow]:
        for k, c in enumerate(solution["conditions"]):
            if c["role"] in roles:
                yield from _condition_rows(part, k, solved_for)

    solution, where = part.solution, part.solution["where"]
    rows = _labelled("Point", _state_rows(part))
    provided = [
        OutlineRow(words="" if k else "The formulas need", formula=against_zero(tree, "≠"))
        for k, tree in enumerate(solution["provided"])
    ]
    always = "Wherever that has a solution." if solution["equations"] else "Always."
    exists = list(conditions("root", "exists")) or [OutlineRow(words=always)]
    exceptions = _exception_rows(part.face, "A continuum or a further point may appear where")
    rows += _labelled("Exists", [*exists, *provided, *exceptions])
    if part.is_singular:
        rows += _labelled("Jacobian", conditions("smooth"))
        rows += [OutlineRow("Stable", _CANNOT_TELL)]
    else:
        matrix = _matrix_rows(solution["jacobian"], where)
        rows += _labelled("Jacobian", [*conditions("smooth"), *matrix])
        rows += _labelled("Stable", conditions("stable"))
    return [row._replace(where=row.where or where) for row in rows]


def _state_rows(part: EvaluatedSolution) -> Iterator[OutlineRow]:
    solution, present = part.solution, part.face["present"]
    absent: list[Node] = [Name(name) for name in part.model.species if name not in present]
    if absent:
        yield OutlineRow(formula=against_zero(reduce(partial(Binary, "="), absent)))
    names = listed(list(map(display_name, solution["open"])))
    if solution["open"] and not solution["equations"]:
        yield OutlineRow(words=f"A continuum, along which {names} may take any value.")
    for step in solution["steps"]:
        name, degree = step["species"], step["degree"]
        if degree == 1:
            formula = Relation(Name(name), "=", [step["formula"]])
            row = OutlineRow(formula=formula, reads=("state", name, ""), where=solution["where"])
            yield from with_provisos(row, part.scopes)
            continue
        reads: tuple[str, ...] = ("state", name, f"{display_name(name)} = ")
        kind = _DEGREES.get(degree, f"polynomial of degree {degree}")
        words = f"{display_name(name)} is a root of this {kind}"
        yield OutlineRow(words=words, formula=against_zero(step["formula"]), reads=reads)
        if step["closed"]:
            yield from quadratic_rows(part, step)
    for k, tree in enumerate(solution["equations"]):
        solve = "It solves" if len(solution["open"]) == 1 else "They solve"
        words = "" if k else f"No formula was found for {names}. {solve}"
        unknown = solution["open"][k : k + 1]
        reads = ("state", unknown[0], f"{display_name(unknown[0])} = ") if unknown else ()
        yield OutlineRow(words=words, formula=against_zero(tree), reads=reads)


def _species_in(model: Model, condition: Condition) -> SpeciesPhrase:
    return species_phrase(model, [name in condition["who"] for name in model.species])


def meaning_of(model: Model, condition: Condition) -> str:
    """What a condition says, as in "Prey cannot invade"."""
    who, about = _species_in(model, condition), condition["about"]
    names = listed(list(map(display_name, condition["who"])))
    sign = "negative" if len(condition["who"]) % 2 else "positive"
    words = _TESTS | {
        "real": f"The roots for {names} are real",
        "one-positive": f"One root for {names} is positive",
        "density": f"{names} is positive",
        "invasion": who.opening("decline") + " when rare",
        "determinant": f"The determinant is {sign}",
    }
    is_part = about in ("eigenvalue", "trace", "determinant", "hurwitz")
    is_part &= len(condition["who"]) < len(model.species)
    return f"{words[about]} for {names}" if is_part else words[about]


def _condition_rows(
    part: EvaluatedSolution, k: int, solved_for: Sequence[str]
) -> Iterator[OutlineRow]:
    model, solution, c = part.model, part.solution, part.solution["conditions"][k]
    words, events = f"{meaning_of(model, c)}.", ", or ".join(_EVENTS[e] for e in c["fails"])
    if c["surely"] == "never" and any(o["role"] == "smooth" for o in solution["conditions"]):
        words += " This never holds, so the point is unstable whenever it has that Jacobian."
    elif c["surely"] or events:
        words += f" {_SURELY[c['surely']]}" if c["surely"] else f" It fails {events}."
    elif c["role"] == "smooth":
        words += " Otherwise there is no Jacobian."
    formula = stated(c)
    if c["surely"] == "neutral" or not any(any(names_in(tree)) for tree in formula.trees):
        yield OutlineRow(words=words)
        return
    yield OutlineRow(words=words, formula=formula, reads=("condition", k))
    is_invasion = c["about"] == "invasion"
    holds = _species_in(model, c).opening("are lost") if is_invasion else "It holds"
    for t in (t for t in c["thresholds"] if t["parameter"] in solved_for):
        size = sum(map(length, [t["values"][0], *(tree for _, tree in t["where"])]))
        is_new = set(formula.trees) != {Name(t["parameter"]), *t["values"]}
        if is_new and (size <= _LONG or len(solved_for) == 1):
            row, *linear = threshold_rows(c, t, solution["where"], part.scopes)
            words = "It changes at" if t["relation"] == "=" else f"{holds} when"
            yield row._replace(words=words, reads=("threshold", k, t["parameter"]))
            yield from linear


def status_of(candidate: CandidatePoint, solution: Solution) -> str:
    if not candidate["exists"]:
        return "does not exist"
    if candidate["stable"] or not candidate["smooth"]:
        return "stable" if candidate["stable"] else "singular"
    pairs = zip(solution["conditions"], candidate["holds"], candidate["sides"], strict=True)
    is_sure = any(c["role"] == "stable" and h is False and a != b for c, h, (a, b) in pairs)
    return "unstable" if is_sure else "non-hyperbolic"


def _value_of(
    row: OutlineRow, candidate: CandidatePoint, scope: NamedValues
) -> tuple[str, bool | None]:
    """What stands beside the row, and whether it holds if it is a condition."""

    def text(value: float | None) -> str:
        return "–" if value is None else rounded_text(value, _DIGITS)

    kind, key, *more = row.reads
    if kind == "state":
        return f"{more[0]}{text(candidate['state'][str(key)])}", None
    if not candidate["applies"][int(key)]:
        return "–", None
    if kind == "threshold":
        assert row.formula
        relation = relation_at(row, scope)
        numbers = evaluate_trees(row.formula.trees[1:], row.where, scope)
        value = " or ".join(dict.fromkeys(map(text, numbers)))
        if relation and row.ways:
            value = row.ways[relation != row.formula.relation] + value
        return value if relation else "–", None
    (left, right), holds = candidate["sides"][int(key)], candidate["holds"][int(key)]
    if left is None or right is None:
        return "–", None
    relation = "<" if left < right else ">" if left > right else "="
    return f"{text(left)} {relation} {text(right)}", holds
