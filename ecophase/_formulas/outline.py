"""The algebra as a reader meets it: sections of labelled formulas, each with its present value.

The page, the command, a notebook and the LaTeX file all show this one outline.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

from .._expressions import ZERO, Binary, Name, Node, children, display_name, names_in
from .._model import Model, community, subject
from .._numbers import rounded_text
from .._words import capitalised, listed
from .cases import Case
from .readings import Reading
from .statements import Condition, Face, General, Solution, Threshold, Where
from .texts import Formula
from .trees import length

#: Names across a matrix, above which its entries are listed one by one.
_WIDEST = 20
_DIGITS, _MOST_ABSENT = 4, 2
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
_TESTS = {
    "argument": "The equation has a solution",
    "side": "It lies on this side of a corner",
    "eigenvalue": "The eigenvalue is negative",
    "trace": "The trace is negative",
    "hurwitz": "Routh-Hurwitz",
}
_DEGREES = {2: "quadratic", 3: "cubic", 4: "quartic"}


class Row(NamedTuple):
    #: What a run of rows is about. Only its first row has it.
    label: str = ""
    words: str = ""
    formula: Formula | None = None
    #: Which of a reading's values stands beside it: ("state", species, what is written before it),
    #: ("condition", number), or ("threshold", the condition's number, parameter).
    reads: tuple[str | int, ...] = ()
    #: "where" for a piece's definition, and "threshold" for a condition solved for a parameter.
    kind: str = ""
    #: The pieces that the formula may use.
    where: Where = []  # noqa: RUF012
    #: A threshold's relation is the other way round unless this holds.
    given: Formula | None = None
    #: Whether its value only has a meaning where the equilibrium exists.
    needs_point: bool = False

    @property
    def whole_latex(self) -> str:
        """Its formula, and the definition of each named piece in it."""
        formulas = (row.formula for row in _with_definitions([self._replace(given=None)]))
        return r", \qquad ".join(" ".join(f.latex).replace("{} ", "") for f in formulas if f)


class Section(NamedTuple):
    title: str
    rows: list[Row]
    #: The numbers of its face and of its solution there, if it is about one.
    place: tuple[int, int] | None = None

    def solution(self, case: Case) -> Solution | None:
        faces = case.derivation["faces"]
        return faces[self.place[0]]["solutions"][self.place[1]] if self.place else None

    def _readings(self, case: Case) -> list[Reading]:
        """Those that exist, or else the first that do not."""
        found = case.readings[self.place[0]][self.place[1]] if self.place else []
        return [reading for reading in found if reading["exists"]] or found[:_MOST_ABSENT]

    def statuses(self, case: Case) -> list[str]:
        """For each candidate at the present values."""
        if not (solution := self.solution(case)):
            return []
        nothing = "none found" if solution["equations"] else "a continuum"
        return [status_of(reading, solution) for reading in self._readings(case)] or [nothing]

    def values(self, case: Case, row: Row) -> list[tuple[str, bool | None]]:
        """Stability has no meaning for a candidate that does not exist."""
        return [
            _value_of(row, reading) if reading["exists"] or not row.needs_point else ("–", None)
            for reading in (self._readings(case) if row.reads else ())
        ]


def outline_of(case: Case) -> list[Section]:
    model, faces, solved_for = case.model, case.derivation["faces"], case.solved_for
    sections, empty = list(_general(case.derivation["general"], model)), list[tuple[str, Face]]()
    for i, face in enumerate(faces):
        title = title_of(model, face["present"])
        if face["failure"]:
            sections.append(Section(title, [Row(words=f"Not derived: {face['failure']}.")]))
        elif not face["solutions"]:
            empty += [(title, face)]
        for j, solution in enumerate(face["solutions"]):
            rows = _with_definitions(_of_solution(model, face, solution, solved_for))
            number = f" ({j + 1})" * (len(face["solutions"]) > 1)
            sections.append(Section(title + number, rows, (i, j)))
    rows = [Row(words="; ".join(title for title, face in empty if not face["unless"]) + ".")]
    rows = rows * any(not face["unless"] for _, face in empty)
    for title, face in empty:
        rows += _unless(face, f"{title}, but for a continuum or a point that may appear where")
    return sections + [Section("Never an equilibrium", rows)] * bool(rows)


def assumptions(case: Case) -> str:
    signed = [display_name(name) for name in case.derivation["signed"]]
    but = f", but for {listed(signed)}" * bool(signed)
    text = f"Each parameter is taken to be positive{but}. "
    return text * (len(case.values) > len(signed) + len(case.derivation["fixed"])) + (
        "Under each equilibrium, a species stands for its value there."
    )


def title_of(model: Model, present: Sequence[str]) -> str:
    words = community(model, [name in present for name in model.species]) or "equilibria"
    return words if words.split()[0].rstrip(",") in model.species else capitalised(words)


def _labelled(label: str, rows: Iterable[Row]) -> list[Row]:
    return [row._replace(label="" if k else label) for k, row in enumerate(rows)]


def _general(general: General, model: Model) -> Iterator[Section]:
    if general["failure"]:
        yield Section("Jacobian and nullclines", [Row(words=f"Not derived: {general['failure']}.")])
        return
    where, known = general["where"], set[str]()
    yield Section("Jacobian", _with_definitions(_matrix(general["jacobian"], where), known))
    rows: list[Row] = []
    for name in model.species:
        formulas = [
            Formula(Name(n["solved_for"]), "=", n["values"])
            if n["solved_for"]
            else Formula(n["values"][0], "=", [ZERO])
            for n in general["nullclines"]
            if n["of"] == name
        ]
        own = [Row(formula=formula, where=where) for formula in formulas]
        is_still = not own and all(
            t == ZERO for t in general["jacobian"][model.species.index(name)]
        )
        nothing = Row(words="The rate is constant." if is_still else "Nowhere.")
        rows += _labelled(f"{display_name(name)}′ = 0", own or [nothing])
    yield Section("Nullclines", _with_definitions(rows, known))


def _matrix(matrix: list[list[Node]], where: Where) -> list[Row]:
    """Whole if it is narrow, and else with names for its entries, if it has none yet."""
    if sum(max(map(_width, column)) for column in zip(*matrix, strict=True)) <= _WIDEST:
        return [Row(formula=Formula(Name("J"), "=", matrix), where=where)]
    taken = {name for name, _ in where}
    names = {
        (i, j): f"J_{i + 1}{j + 1}"
        for i, row in enumerate(matrix)
        for j, tree in enumerate(row)
        if length(tree) > 1 and f"J_{i + 1}{j + 1}" not in taken
    }
    short = [
        [Name(names[i, j]) if (i, j) in names else tree for j, tree in enumerate(row)]
        for i, row in enumerate(matrix)
    ]
    own = [(name, matrix[i][j]) for (i, j), name in names.items()]
    return [Row(formula=Formula(Name("J"), "=", short), where=own + where)]


def _width(tree: Node) -> int:
    """In names, of which a fraction has those above or those below."""
    parts = [_width(part) for part in children(tree)]
    return max(parts) if getattr(tree, "symbol", "") == "/" else sum(parts) or 1


def _with_definitions(rows: Iterable[Row], known: set[str] | None = None) -> list[Row]:
    """Each named piece is defined after the first formula that uses it."""
    whole, known = [], set() if known is None else known
    for row in rows:
        whole.append(row)
        pieces, waiting = (
            dict(row.where),
            [t for f in (row.formula, row.given) if f for t in f.trees],
        )
        own = set[str]() if row.kind == "threshold" else known
        for tree in waiting:
            for name in (n for n in names_in(tree) if n in pieces and n not in known | own):
                own.add(name)
                waiting.append(pieces[name])
                formula = Formula(Name(name), "=", [pieces[name]])
                words = "where" * (whole[-1] is row)
                whole.append(Row("", words, formula, kind="where", where=row.where))
    return whole


def _unless(
    face: Face, words: str = "A continuum or a further point may appear where"
) -> list[Row]:
    return [Row(words=words, formula=Formula(tree, "=", [ZERO])) for tree in face["unless"]]


def _of_solution(
    model: Model, face: Face, solution: Solution, solved_for: Sequence[str]
) -> list[Row]:
    def conditions(*roles: str) -> Iterator[Row]:
        for k, own in enumerate(solution["conditions"]):
            if own["role"] in roles:
                yield from _of_condition(model, solution, k, solved_for)

    where = solution["where"]
    rows = _labelled("Point", _of_state(model, face, solution))
    provided = [
        Row(words="The formulas need" * (k == 0), formula=Formula(tree, "≠", [ZERO]))
        for k, tree in enumerate(solution["provided"])
    ]
    always = Row(words="Wherever that has a solution." if solution["equations"] else "Always.")
    exists = list(conditions("root", "exists")) or [always]
    rows += _labelled("Exists", [*exists, *provided, *_unless(face)])
    if not solution["jacobian"]:
        words = "Linearisation cannot tell: a rate is 0/0 here, or has an infinite slope."
        return [row._replace(where=row.where or where) for row in rows] + [Row("Stable", words)]
    rows += _labelled("Jacobian", _matrix(solution["jacobian"], where))
    rows += _labelled("Stable", conditions("stable"))
    return [row._replace(where=row.where or where) for row in rows]


def _of_state(model: Model, face: Face, solution: Solution) -> Iterator[Row]:
    absent: list[Node] = [Name(name) for name in model.species if name not in face["present"]]
    if absent:
        yield Row(formula=Formula(reduce(partial(Binary, "="), absent), "=", [ZERO]))
    names = listed(list(map(display_name, solution["open"])))
    if solution["open"] and not solution["equations"]:
        yield Row(words=f"A continuum, along which {names} may take any value.")
    for step in solution["steps"]:
        name, degree = step["species"], step["degree"]
        reads: tuple[str, ...] = ("state", name, f"{display_name(name)} = " * (degree > 1))
        if degree == 1:
            yield Row(formula=Formula(Name(name), "=", [step["formula"]]), reads=reads)
            continue
        kind = _DEGREES.get(degree, f"polynomial of degree {degree}")
        words = f"{display_name(name)} is a root of this {kind}"
        yield Row(words=words, formula=Formula(step["formula"], "=", [ZERO]), reads=reads)
        if step["closed"]:
            yield Row(formula=Formula(Name(name), "=", step["closed"]))
    for k, tree in enumerate(solution["equations"]):
        words = "" if k else f"No formula was found for {names}. They solve"
        words = words.replace("They solve", "It solves") if len(solution["open"]) == 1 else words
        own = solution["open"][k : k + 1]
        reads = ("state", own[0], f"{display_name(own[0])} = ") if own else ()
        yield Row(words=words, formula=Formula(tree, "=", [ZERO]), reads=reads)


def meaning_of(model: Model, condition: Condition) -> str:
    """What it says, as in "Prey cannot invade"."""
    who, about = subject(model, [n in condition["who"] for n in model.species]), condition["about"]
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
    return words[about] + f" for {names}" * (is_part and len(condition["who"]) < len(model.species))


def _of_condition(
    model: Model, solution: Solution, k: int, solved_for: Sequence[str]
) -> Iterator[Row]:
    own = solution["conditions"][k]
    words, events = f"{meaning_of(model, own)}.", ", or ".join(_EVENTS[e] for e in own["fails"])
    if own["surely"] or events:
        words += f" {_SURELY[own['surely']]}" if own["surely"] else f" It fails {events}."
    formula = Formula(own["left"], own["relation"], [own["right"]])
    if own["surely"] == "neutral" or not any(any(names_in(tree)) for tree in formula.trees):
        yield Row(words=words)
        return
    needs_point = own["role"] == "stable"
    yield Row(words=words, formula=formula, reads=("condition", k), needs_point=needs_point)
    for t in (t for t in own["thresholds"] if t["parameter"] in solved_for):
        solved, where = Formula(Name(t["parameter"]), t["relation"], t["values"]), solution["where"]
        given = Formula(t["given"][0], ">", t["given"][1:]) if t["given"] else None
        size = sum(map(length, [t["values"][0], *(tree for _, tree in t["where"])]))
        if set(formula.trees) != set(solved.trees) and (size <= _LONG or len(solved_for) == 1):
            reads, opening = ("threshold", k, t["parameter"]), _opening(model, own, t)
            yield Row(
                "", opening, solved, reads, "threshold", where + t["where"], given, needs_point
            )


def _opening(model: Model, condition: Condition, threshold: Threshold) -> str:
    if threshold["relation"] == "=":
        return "It changes at"
    if condition["about"] != "invasion":
        return "It holds when"
    who = subject(model, [name in condition["who"] for name in model.species])
    return f"{who.opening('are lost')} when"


def status_of(reading: Reading, solution: Solution) -> str:
    if not reading["exists"]:
        return "does not exist"
    if reading["stable"] or not solution["jacobian"]:
        return "stable" if reading["stable"] else "singular"
    pairs = zip(solution["conditions"], reading["holds"], reading["sides"], strict=True)
    is_sure = any(c["role"] == "stable" and h is False and a != b for c, h, (a, b) in pairs)
    return "unstable" if is_sure else "non-hyperbolic"


def _value_of(row: Row, reading: Reading) -> tuple[str, bool | None]:
    """What stands beside the row, and whether it holds if it is a condition."""

    def text(value: float | None) -> str:
        return "–" if value is None else rounded_text(value, _DIGITS)

    kind, key, *more = row.reads
    if kind == "state":
        return f"{more[0]}{text(reading['state'][str(key)])}", None
    if kind == "threshold":
        values = reading["thresholds"][int(key)][str(more[0])]
        return " or ".join(dict.fromkeys(map(text, values))), None
    (left, right), holds = reading["sides"][int(key)], reading["holds"][int(key)]
    if left is None or right is None:
        return "–", None
    return (
        f"{text(left)} {'<' if left < right else '>' if left > right else '='} {text(right)}",
        holds,
    )
