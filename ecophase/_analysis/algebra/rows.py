"""One formula with its provisos, which go wherever it is shown or copied.

A proviso is what a general formula needs that the present values may lack, such as a divisor that
is not zero.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.tree import Binary, Name, Node, children, names_in, operator_of
from .evaluation import evaluate_trees
from .statements import OR_EQUAL, REVERSED, Condition, Linear, ParameterBound, Where
from .texts import Relation, against_zero, python_text, stated
from .trees import bases_of

#: The parameters' values with one candidate's state.
NamedValues = Mapping[str, float]

#: Follows a proviso that fails at the present values.
NOT_NOW = "(not so now)"
#: How the first argument of a function must compare with zero.
_DOMAINS = {"sqrt": "≥", "pow": "≥", "log": ">", "log10": ">"}


class OutlineRow(NamedTuple):
    #: What a run of rows is about. Only its first row has it.
    label: str = ""
    words: str = ""
    formula: Relation | None = None
    #: Which of a candidate's values stands beside it: ("state", species, the text before it),
    #: ("condition", number), or ("threshold", the condition's number, parameter).
    reads: tuple[str | int, ...] = ()
    #: "where" for a named subexpression, and "threshold" for a condition solved for a parameter.
    kind: str = ""
    #: The named subexpressions that the formula may use.
    where: Where = []  # noqa: RUF012
    #: Unless this holds, an inequality is the other way round, and an equation says nothing.
    given: Relation | None = None
    #: Whether `given` may fail while the row has a value.
    may_reverse: bool = False
    #: What it needs besides, which is stated whatever the values.
    assumed: Sequence[Relation] = ()
    #: For each alternative on the formula's right, what it needs that the present values lack.
    provided: Sequence[Sequence[Relation]] = ()
    #: What is true without those: a threshold's own condition, or the root of a linear equation.
    otherwise: Relation | None = None

    @property
    def lacking(self) -> list[Relation]:
        return list({_unsigned(p): p for part in self.provided for p in part}.values())

    @property
    def provisos(self) -> list[Relation]:
        return [p for p in self.assumed if p not in self.lacking] + self.lacking

    @property
    def ways(self) -> list[str]:
        """What stands before a threshold's value: while it runs as written, and while reversed."""
        if not (self.formula and self.may_reverse):
            return []
        name, relation = display_name(str(self.reads[-1])), self.formula.relation
        return [f"now {name} {relation} ", f"reversed: {name} {REVERSED[relation]} "]

    @property
    def clauses(self) -> list[str | Relation]:
        """What follows the formula."""
        found: list[str | Relation] = [", if", self.given] if self.given else []
        if self.may_reverse:
            found.append("(else reversed)")
        for k, proviso in enumerate(self.provisos):
            found += ["and" if k else ", provided", proviso]
            if proviso in self.lacking:
                found.append(NOT_NOW)
        return found

    @property
    def whole_latex(self) -> str:
        """Its formula and provisos, and the definition of each subexpression that they name."""

        def written(part: str | Relation) -> str:
            if isinstance(part, Relation):
                return " ".join(part.latex).replace("{} ", "")
            return rf"\text{{{after_formula(part)} }}"

        return r", \qquad ".join(
            " ".join(written(p) for p in (row.formula, *row.clauses) if p and p != NOT_NOW)
            for row in with_definitions([self])
        )

    @property
    def python(self) -> str:
        """Python that can be evaluated at the present values, and agrees with its condition."""
        assert self.formula
        formula, where = self.formula, self.where
        if not self.clauses:
            return formula.python(where)
        if formula.relation == "=":
            values = self.python_values()
            right = f"[{', '.join(values)}]" if values[1:] else values[0]
            return f"{python_text(formula.left)} = {right}"
        text = formula.test(where)
        if self.given:
            turned = formula._replace(relation=REVERSED[formula.relation])
            text = f"{text} if {self.given.test(where)} else {turned.test(where)}"
        if self.provisos and self.otherwise:
            text = f"({text})" if self.given else text
            text = f"{text} if {_all_of(self.provisos, where)} else {self.otherwise.test(where)}"
        return text

    def python_values(self) -> list[str]:
        """The alternatives on the right of an equation. One that has no value is None."""
        assert self.formula
        trees, texts = self.formula.trees[1:], []
        other = python_text(self.otherwise.trees[1], self.where) if self.otherwise else "None"
        for tree, needs in zip(trees, self.provided or [()] * len(trees), strict=True):
            text, test = python_text(tree, self.where), _all_of([self.given, *needs], self.where)
            text = f"({text} if {test} else {other})" if test else text
            test = _all_of((part for part in self.assumed if part not in needs), self.where)
            texts.append(f"({text} if {test} else None)" if test else text)
        return texts


def _all_of(formulas: Iterable[Relation | None], where: Where) -> str:
    return " and ".join(formula.test(where) for formula in formulas if formula)


def after_formula(words: str) -> str:
    return words if words[0] == "," else f" {words}"


def with_definitions(rows: Iterable[OutlineRow], known: set[str] | None = None) -> list[OutlineRow]:
    """The rows, with each named subexpression defined after the first formula that uses it."""
    whole, known = [], set() if known is None else known
    for row in rows:
        whole.append(row)
        formulas = (part for part in (row.formula, *row.clauses) if isinstance(part, Relation))
        pieces, waiting = dict(row.where), [tree for part in formulas for tree in part.trees]
        defined = set[str]() if row.kind == "threshold" else known
        for tree in waiting:
            for name in (n for n in names_in(tree) if n in pieces and n not in known | defined):
                defined.add(name)
                waiting.append(pieces[name])
                formula = Relation(Name(name), "=", [pieces[name]])
                words = "where" if whole[-1] is row else ""
                whole.append(OutlineRow("", words, formula, kind="where", where=row.where))
    return whole


def _unsigned(formula: Relation) -> Hashable:
    """The same for a - b ≠ 0 and for b - a ≠ 0."""
    left = formula.left
    if formula.relation == "≠" and isinstance(left, Binary) and left.symbol == "-":
        return frozenset((left.left, left.right))
    return formula.text


def with_provisos(
    row: OutlineRow, scopes: Sequence[NamedValues], linear: Linear = (),
    nonzero: Sequence[Node] = (), is_curve: bool = False,
) -> list[OutlineRow]:  # fmt: skip
    """The row and, if its quadratic has lost its leading term, one with the root that is left.

    A curve need not reach every state, so only its divisors count.
    """
    formula, where = row.formula, row.where
    assert formula

    def lacking(needs: list[tuple[Node, str]]) -> list[Relation]:
        return _failing([n for n in needs if n[1] == "≠" or not is_curve], where, scopes)

    shared = [(n.left, n.relation) for n in row.assumed] + [(tree, "≠") for tree in nonzero]
    trees = formula.trees[1:]
    row = row._replace(provided=[lacking([*_domain(t, dict(where)), *shared]) for t in trees])
    if not (linear and row.lacking and (lead := lacking([(linear[0], "≠")]))):
        return [row]
    if lacking(list(_domain(linear[1], dict(where)))):
        return [row]
    root = Relation(formula.left, "=", [linear[1]])
    if formula.relation == "=":
        row = row._replace(provided=[lead] * len(trees), otherwise=root)
    words = "It changes at" if row.kind else "Without its leading term, the equation is linear"
    is_zero = lead[0]._replace(relation="=")
    return [row, OutlineRow("", words, root, kind=row.kind, where=where, given=is_zero)]


def threshold_rows(
    condition: Condition, threshold: ParameterBound, where: Where, scopes: Sequence[NamedValues]
) -> list[OutlineRow]:
    relation, given = threshold["relation"], threshold["given"]
    is_closed = condition["relation"] in OR_EQUAL.values() and relation != "="
    shown = OR_EQUAL[relation] if is_closed else relation
    row = OutlineRow(
        formula=Relation(Name(threshold["parameter"]), shown, threshold["values"]),
        kind="threshold",
        where=where + threshold["where"],
        given=Relation(given[0], ">", given[1:]) if given else None,
        may_reverse=bool(given) and not threshold["implied"],
        assumed=[against_zero(Name(name), ">") for name in threshold["densities"]],
        otherwise=None if relation == "=" else stated(condition),
    )
    return with_provisos(row, scopes, threshold["linear"], threshold["nonzero"])


def relation_at(row: OutlineRow, scope: NamedValues) -> str | None:
    """The direction of a threshold's inequality at these values, or None if it says nothing."""
    assert row.formula
    needs = [(n.left, n.relation) for n in row.lacking if row.formula.relation != "="]
    if _failing(needs, row.where, [scope]):
        return None
    if all(x is None for x in evaluate_trees(row.formula.trees[1:], row.where, scope)):
        return None
    if not row.given:
        return row.formula.relation
    (excess,) = evaluate_trees([Binary("-", *row.given.trees)], row.where, scope)
    if not excess:
        return None
    return row.formula.relation if excess > 0 else REVERSED[row.formula.relation]


def _failing(
    needs: list[tuple[Node, str]], where: Where, scopes: Sequence[NamedValues]
) -> list[Relation]:
    """The comparisons with zero that fail for some candidate."""
    needs = list(dict.fromkeys(needs))
    columns = (evaluate_trees([tree for tree, _ in needs], where, scope) for scope in scopes)
    return [
        against_zero(tree, way)
        for (tree, way), *values in zip(needs, *columns, strict=True)
        if any(x is not None and {"≠": x == 0, "≥": x < 0, ">": x <= 0}[way] for x in values)
    ]


def _domain(tree: Node, pieces: Mapping[str, Node]) -> Iterator[tuple[Node, str]]:
    """Each divisor, radicand or the like with how it must compare with zero, inner ones first."""
    if isinstance(tree, Name) and tree.name in pieces:
        yield from _domain(pieces[tree.name], pieces)
    if operator_of(tree) == "if":
        return
    for part in children(tree):
        yield from _domain(part, pieces)
    if isinstance(tree, Binary) and tree.symbol == "/":
        yield from ((factor, "≠") for factor in bases_of(tree.right))
    if relation := _DOMAINS.get(operator_of(tree)):
        yield children(tree)[0], relation
