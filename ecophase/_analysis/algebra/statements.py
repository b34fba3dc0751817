"""What a derivation consists of. It is plain data and trees, so that it can be cached."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from ecophase._model.expressions.tree import Node

#: What happens to an equilibrium where a condition fails. At an "edge" it only leaves the
#: non-negative states, and at a "singular" point it meets a 0/0 of the rates.
#: A "crossing" is transcritical or a pitchfork, and a "corner" is that of a min, max or abs.
Threshold = Literal[
    "transcritical", "pitchfork", "crossing", "fold", "hopf",
    "infinity", "edge", "singular", "corner",
]  # fmt: skip
#: Each named subexpression, after its name. One may use those after it.
Where = list[tuple[str, Node]]
OR_EQUAL: dict[str, Literal["≥", "≤"]] = {">": "≥", "<": "≤"}
REVERSED = {"<": ">", ">": "<", "≤": "≥", "≥": "≤"}
#: Empty, or a quadratic's leading coefficient and the root that is left where that is zero.
Linear = Sequence[Node]
NO_MEMORY = "it needs too much memory"


class ParameterBound(TypedDict):
    """Where a condition changes along one parameter."""

    parameter: str
    #: The side on which it holds, or "=" if that is not simply said.
    relation: Literal["<", ">", "="]
    values: list[Node]
    #: Empty, or two sides. Unless the first is the greater, the relation is the other way round.
    given: list[Node]
    #: Whether the condition is one for stability, and `given` holds wherever the point exists.
    implied: bool
    #: If these species are positive, it says just what its condition says, even if those before
    #: that one fail.
    densities: list[str]
    #: `given` as one formula, which is negative just when the relation is reversed.
    slope: Node
    #: The condition's other factors that some values make zero. It is then at equality.
    nonzero: list[Node]
    linear: Linear
    where: Where


class Condition(TypedDict):
    #: A "root" condition says when a polynomial has the root that is wanted. It follows from
    #: those for "exists", which are in terms of that root. Unless those for "smooth" hold, there is
    #: no Jacobian, and those for "stable" say nothing.
    role: Literal["root", "exists", "smooth", "stable"]
    about: Literal[
        "real", "one-positive", "density", "argument", "side", "vanishing", "power", "corner",
        "invasion", "eigenvalue", "trace", "determinant", "hurwitz",
    ]  # fmt: skip
    who: list[str]
    left: Node
    relation: Literal["<", ">", "≥", "≤", "≠"]
    right: Node
    #: Empty if it depends on the parameters. It is "neutral" if its two sides are equal.
    surely: Literal["always", "never", "neutral", ""]
    fails: list[Threshold]
    thresholds: list[ParameterBound]


class ChainStep(TypedDict):
    """One polynomial of a triangular set: a species in terms of those before it."""

    species: str
    #: 1 if `formula` is its value. Above 1, it is a polynomial of that degree, which it solves.
    degree: int
    formula: Node
    #: Those roots of a quadratic that may be positive, in closed form.
    closed: list[Node]
    #: The species that must be positive for the other root not to be.
    densities: list[str]
    linear: Linear


class Solution(TypedDict):
    steps: list[ChainStep]
    #: The species that no step gives. They solve `equations` = 0, or are free if there are none.
    open: list[str]
    equations: list[Node]
    #: Divisors, which must not be zero.
    provided: list[Node]
    #: At the equilibrium. It is empty if a rate is 0/0 there, or has a corner or an infinite slope.
    jacobian: list[list[Node]]
    #: The Jacobian takes these not to be zero, as they are only at special values.
    nonzero: list[Node]
    conditions: list[Condition]
    where: Where


class FaceSolutions(TypedDict):
    """The equilibria at which just these species are present."""

    present: list[str]
    solutions: list[Solution]
    #: Where one of these is zero, there may be a continuum or a further equilibrium.
    unless: list[Node]
    #: Why it was not derived, if it was not.
    failure: str


class Nullcline(TypedDict):
    #: Whose rate is zero on it.
    of: str
    #: That species takes one of the `values`. If there is none, the one value is zero.
    solved_for: str
    values: list[Node]
    linear: Linear
    #: What is zero on it, even where the `values` divide by zero.
    implicit: Node


class General(TypedDict):
    """What holds at every state."""

    jacobian: list[list[Node]]
    nullclines: list[Nullcline]
    where: Where
    failure: str


class Derivation(TypedDict):
    general: General
    faces: list[FaceSolutions]
    #: The parameters that were taken as numbers, and those taken to have either sign.
    fixed: dict[str, float]
    signed: list[str]
