"""What a bifurcation diagram holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ecophase._base import tables
from ecophase._base.arrays import Floats
from ecophase._base.numbers import rounded_text
from ecophase._base.results import Result, Summary, Tabular, origin_of, table_summary
from ecophase._base.tables import Record, Table, public_fields
from ecophase._numerics.steady_states.result import Criticality

PointKind = Literal[
    "fold", "transcritical", "pitchfork", "hopf", "cycle-fold", "cycle-transcritical",
    "cycle-pitchfork", "period-doubling", "torus", "homoclinic", "bogdanov-takens", "cusp",
    "generalized-hopf", "zero-hopf",
]  # fmt: skip
POINT_NAMES = {
    "fold": "fold",
    "transcritical": "transcritical",
    "pitchfork": "pitchfork",
    "hopf": "Hopf",
    "cycle-fold": "fold of cycles",
    "cycle-transcritical": "transcritical of cycles",
    "cycle-pitchfork": "pitchfork of cycles",
    "period-doubling": "period doubling",
    "torus": "torus",
    "homoclinic": "homoclinic",
    "heteroclinic": "heteroclinic",
    "bogdanov-takens": "Bogdanov-Takens",
    "cusp": "cusp",
    "generalized-hopf": "generalized Hopf",
    "zero-hopf": "zero-Hopf",
}
#: What a cycle of the kind `homoclinic` ends on: a loop at one equilibrium, or between several.
Connection = Literal["homoclinic", "heteroclinic"]
BranchKind = Literal[
    "equilibrium", "cycle", "fold", "hopf", "transcritical", "homoclinic", "cycle-fold",
    "period-doubling", "torus", "cycle-transcritical",
]  # fmt: skip
INCOMPLETE = "This diagram is incomplete: curves, points or regions may be missing."
#: The last columns of a table of points, which apply only to some kinds.
POINT_DETAILS = ("criticality", "omega", "period", "connection")


@dataclass(frozen=True)
class Bifurcation(Tabular):
    kind: PointKind
    #: The values of the parameters that vary.
    parameters: dict[str, float]
    #: The equilibrium; for a cycle, each species' highest density.
    state: dict[str, float]
    #: What happens there, in a sentence.
    meaning: str
    #: At a Hopf point, a doubling or a torus point.
    criticality: Criticality | None = None
    omega: float | None = None
    #: On a cycle. At a homoclinic end, the longest period that was computed.
    period: float | None = None
    connection: Connection | None = None

    def _summaries(self) -> list[Summary]:
        return [_point_summary([self])]


@dataclass(frozen=True, eq=False)
class Branch(Tabular):
    """A piece of a curve, along which stability does not change. The arrays have one length."""

    kind: BranchKind
    #: On a two-parameter curve: whether its equilibrium or cycle is otherwise stable.
    stable: bool
    #: The species present, in words.
    meaning: str
    parameters: dict[str, Floats]
    #: The lowest and highest densities, which differ only on a cycle.
    min: dict[str, Floats]
    max: dict[str, Floats]
    period: Floats | None = None
    #: On a curve of Hopf points, doublings or torus points.
    criticality: Criticality | None = None
    connection: Connection | None = None

    @property
    def table(self) -> Table:
        return branch_table([public_fields(self)])


@dataclass(frozen=True)
class BranchEnd:
    """Where and why a branch stops inside the range, other than at a bifurcation."""

    parameters: dict[str, float]
    state: dict[str, float]
    reason: str


@dataclass(frozen=True, eq=False)
class Region(Tabular):
    """The part of a window in two parameters that has the same outcomes. It may be in patches."""

    meaning: str
    #: A point within it, and the part of the window's area that it covers.
    parameters: dict[str, float]
    share: float
    #: The `regime` and the `extinct` species of each, as in a sweep's cell.
    outcomes: list[dict[str, Any]]
    #: At that point, a start for each outcome that an orbit was seen to reach.
    starts: list[list[float]]
    #: False if part of its border is no curve, or if orbits in it did not settle.
    certain: bool
    #: A closed path around each patch, and the middles of those that have room for a number.
    outlines: list[dict[str, Floats]]
    centres: list[dict[str, float]]
    #: The `starts`, with one more for each attractor that they miss, in the order of the outcomes.
    attractor_starts: list[list[float]] = field(default_factory=list)

    @property
    def table(self) -> Table:
        numbers = ({"patch": [k] * tables.length_of(p)} for k, p in enumerate(self.outlines, 1))
        return tables.stacked(list(map(tables.side_by_side, numbers, self.outlines)))

    def _summaries(self) -> list[Summary]:
        return [table_summary(self.table, self.meaning)]


@dataclass(frozen=True, eq=False)
class Diagram(Result):
    points: list[Bifurcation] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    ends: list[BranchEnd] = field(default_factory=list)
    #: The limits of this computation, in sentences.
    notes: list[str] = field(default_factory=list)
    #: In two parameters, the largest first.
    regions: list[Region] = field(default_factory=list)
    #: False if it was interrupted.
    complete: bool = True

    @property
    def table(self) -> Table:
        origin = origin_of(self)
        names = [*(r[0] for r in origin.settings["vary"]), *origin.model.species] if origin else []
        return point_table(map(public_fields, self.points), names)

    def _summaries(self) -> list[Summary]:
        points = _point_summary(self.points, [*(end.reason for end in self.ends), *self.notes])
        if any(len(branch.parameters) == 2 for branch in self.branches):
            nothing = "No named point lies on the curves" + ("." if self.complete else " so far.")
            points = points._replace(if_empty=nothing)
        return [points, _region_summary(self.regions)] if self.regions else [points]


def point_table(points: Iterable[Record], names: Sequence[str]) -> Table:
    """`names` are the varied parameters and the species."""
    return tables.tabulated(points, ["kind", *names, "meaning", *POINT_DETAILS])


def points_and_ends(diagram: Record, parameter: str) -> list[Record]:
    """The bifurcations and the ends of branches, in the order of that parameter."""
    return sorted([*diagram["points"], *diagram["ends"]], key=lambda e: e["parameters"][parameter])


def branch_table(branches: Iterable[Record]) -> Table:
    parts = []
    for k, branch in enumerate(branches, start=1):
        about = {"branch": k, "kind": branch["kind"], "stable": branch["stable"]}
        first = {name: [x] * tables.length_of(branch["parameters"]) for name, x in about.items()}
        last = {f"{end}_{n}": x for end in ("min", "max") for n, x in branch[end].items()}
        if branch["period"] is not None:
            last["period"] = branch["period"]
        parts.append(tables.side_by_side(first, branch["parameters"], last))
    return tables.stacked(parts) or {"branch": [], "kind": [], "stable": []}


def _point_summary(points: Sequence[Bifurcation], notes: Sequence[str] = ()) -> Summary:
    def row(point: Bifurcation) -> list[str]:
        return [
            " ".join(filter(None, [point.criticality, point.connection or point.kind])),
            *(rounded_text(value, 10) for value in point.parameters.values()),
            point.meaning,
        ]

    header = ["kind", *(points[0].parameters if points else ()), "meaning"]
    return Summary(header, points, row, "No bifurcation was found in this range.", notes=notes)


def _region_summary(regions: Sequence[Region]) -> Summary:
    def row(k: int) -> list[str]:
        values = (rounded_text(value, 10) for value in regions[k].parameters.values())
        return [str(k + 1), f"{regions[k].share:.2%}", *values, regions[k].meaning]

    return Summary(["region", "share", *regions[0].parameters, "meaning"], range(len(regions)), row)
