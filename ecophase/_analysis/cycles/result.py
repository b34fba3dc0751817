"""What is reported about a cycle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ecophase._base.arrays import Floats
from ecophase._base.numbers import eigenvalue_texts, rounded_text
from ecophase._base.results import Findings, Summary, Tabular, species_of
from ecophase._base.tables import Record, Table, public_fields, tabulated
from ecophase._numerics.integrate.steps import Steps

NO_CYCLE = "No limit cycle was found."


@dataclass(frozen=True)
class Cycle(Tabular):
    period: float
    stable: bool
    #: Largest first, without the trivial one. A response to seasons has no trivial one.
    multipliers: tuple[complex, ...]
    min: dict[str, float]
    max: dict[str, float]
    #: One point on the cycle. With seasons it is that at t = 0.
    state: dict[str, float]
    #: The species present, as in "prey and predators only".
    meaning: str
    #: The log coordinates of all species over one period, with time in periods.
    _steps: Steps = field(repr=False, compare=False)
    #: With seasons: the densities at the start of each.
    _phases: Floats | None = field(default=None, repr=False, compare=False)

    @property
    def table(self) -> Table:
        return Cycles([self]).table

    def _summaries(self) -> list[Summary]:
        return Cycles([self])._summaries()


class Cycles(Tabular, Findings[Cycle]):
    @property
    def table(self) -> Table:
        return cycle_table(map(public_fields, self), species_of(self))

    def _summaries(self) -> list[Summary]:
        def extent(low: float, high: float) -> str:
            return f"{rounded_text(low, 6)} to {rounded_text(high, 6)}" if low or high else "0"

        def row(cycle: Cycle) -> list[str]:
            return [
                rounded_text(cycle.period, 9),
                "stable" if cycle.stable else "unstable",
                *(extent(cycle.min[name], high) for name, high in cycle.max.items()),
                ", ".join(eigenvalue_texts(cycle.multipliers, 6)),
            ]

        header = ["period", "stability", *(self[0].max if self else ()), "multipliers"]
        return [Summary(header, self, row, NO_CYCLE, notes=self.notes)]


def cycle_table(cycles: Iterable[Record], species: Sequence[str]) -> Table:
    def row(cycle: Record) -> Record:
        # A job returns each multiplier as a pair.
        multipliers = [complex(*z) if isinstance(z, list) else z for z in cycle["multipliers"]]
        first = {key: cycle[key] for key in ("period", "stable", "min", "max")}
        return first | {"multiplier": multipliers, "meaning": cycle["meaning"]}

    ends = (f"{end}_{name}" for end in ("min", "max") for name in species)
    return tabulated(map(row, cycles), ["period", "stable", *ends, "meaning"])
