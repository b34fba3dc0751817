"""Basins of attraction: which starts lead to which attractor."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from ecophase._analysis.long_run.regimes import REGIMES, Regime
from ecophase._analysis.long_run.thresholds import ALIKE
from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._base.errors import InputError
from ecophase._base.numbers import checked_number, point_text, rounded_text
from ecophase._base.results import Result, Summary, made_by
from ecophase._base.tables import Table, public_fields, tabulated
from ecophase._model.axes import Axis, checked_count
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.expressions.names import ascii_name
from ecophase._model.model import (
    Changes,
    Model,
    Start,
    at_first_moment,
    community,
    parameter_values,
    species_phrase,
)
from ecophase._runtime.jobs.job import Document, Job
from ecophase._runtime.jobs.running import run_job
from ecophase._runtime.view.view import AxisRanges, View
from ecophase._systems.needs import EQUILIBRIA, equilibria_of
from .grid import assemble_sweep, axes_of, grid_job
from .records import Records, notes_on_nudges

#: More distinct limits than this, all steady or all periodic, are a family and not attractors.
_MOST_DISTINCT = 12
#: The search for distinct limits stops here, and the rest join the family.
_MOST_SOUGHT = 3 * _MOST_DISTINCT
#: Beside a family, a limit is an attractor if more than this share and count of starts reach it.
_LEAST_SHARE, _LEAST_STARTS = 0.05, 4
#: Two orbits have the same limit if each species' range agrees to this share of its size,
_SAME_DENSITY = 1e-4
#: plus this share of the range's width: little on a cycle, and much where a run samples chaos.
_SAME_CYCLE, _SAME_IRREGULAR = 2e-3, 0.3
#: The usual region reaches this many times as far as the equilibria and the start.
_REACH = 1.5


@dataclass(frozen=True)
class Attractor:
    #: "neutral" is a family of closed orbits or of equilibria, none of which attracts.
    kind: Regime | Literal["neutral"]
    #: Of the region's area.
    share: float
    meaning: str
    #: Each species' range on it, if it is one bounded attractor.
    min: dict[str, float] | None
    max: dict[str, float] | None
    period: float | None


@dataclass(frozen=True, eq=False)
class Basins(Result):
    #: Largest share first.
    attractors: tuple[Attractor, ...]
    #: The starting densities along each axis of the grid.
    starts: dict[str, Floats]
    #: For each start, its index in `attractors`. One dimension for each axis.
    labels: Indices
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> Table:
        return tabulated(
            {key: x for key, x in record.items() if x is not None or key == "period"}
            for record in map(public_fields, self.attractors)
        )

    def _summaries(self) -> list[Summary]:
        def row(attractor: Attractor) -> list[str]:
            return [f"{attractor.share:.2%}", attractor.kind, attractor.meaning]

        spans = " and ".join(
            f"{name} from {rounded_text(x[0], 3)} to {rounded_text(x[-1], 3)}"
            for name, x in self.starts.items()
        )
        footer = f"Shares are of the area, from {self.labels.size:,} starts with {spans}."
        return [Summary(["share", "kind", "meaning"], self.attractors, row, "", footer, self.notes)]


def basins(
    model: ModelLike,
    parameters: Changes = None,
    *,
    grid: int = 100,
    region: Mapping[str, Sequence[float]] | None = None,
    start: Start = None,
    progress: Callable[[float], None] | None = None,
) -> Basins:
    """The attractor of each start at the centres of a mesh. Results are cached.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        grid: The number of starts along each axis.
        region: For one or two species, (low, high). By default it covers the first two, from 0 to
            a little beyond the equilibria and the start. Its cells are then finest near the axes,
            where basins can be very thin. A signed variable runs as far below 0 as above, evenly.
        start: The densities of the species outside the region. By default the model's.
        progress: A function that is told the share that is done.

    Example:
        >>> import ecophase
        >>> [(a.kind, a.share) for a in ecophase.basins("combined", grid=3).attractors]
        [('periodic', 1.0)]
    """
    model, first = load_with_start(model, start)
    values = parameter_values(model, parameters)
    spacing: Literal["even", "graded"] = "graded" if region is None else "even"
    if region is None:
        # Where there is forcing, the equilibria of its first moment only give the sizes.
        unforced = at_first_moment(model)
        resting = () if EQUILIBRIA.refusal(unforced, values) else equilibria_of(unforced, values)
        states = [first, *(list(e.state.values()) for e in resting)]
        tops = zip(model.species[:2], _REACH * np.abs(states).max(axis=0), strict=False)
        region = {
            name: (-(top or 1) if name in model.signed else 0, top or 1) for name, top in tops
        }
    job = basins_job(model, values, region, (), first, grid, spacing)
    found = basins_from(job, run_job(job, progress))
    zoom = tuple((axis.low, axis.high) for axis in axes_of(job.settings))
    window = {"axes": tuple(found.starts), "zoom": zoom}
    return made_by(found, "basins", model, values, first, basins=True, **window)


def basins_job(
    model: Model, values: Mapping[str, float], region: Mapping[str, Sequence[float]],
    logarithmic: Sequence[str], start: Sequence[float], grid: int,
    spacing: Literal["even", "graded"] = "even",
) -> Job:  # fmt: skip
    count, axes = checked_count(grid, "the grid"), []
    for given, ends in region.items():
        name = ascii_name(str(given))
        if name not in model.species or len(region) > 2 or len(ends) != 2:
            raise InputError(
                f"a region gives low and high for one or two of {', '.join(model.species)}"
            )
        low, high = (checked_number(end, f"the range of {name}") for end in ends)
        is_signed = name in model.signed
        if not low < high or (low < 0 and not is_signed):
            floor = "" if is_signed else " from 0 or above"
            raise InputError(f"the range of {name} must rise{floor}")
        scale = "even" if is_signed else "log" if name in logarithmic else spacing
        axes.append(Axis(name, low, high, count, scale))
    if not axes:
        raise InputError("a region needs a species")
    return grid_job(model, values, axes, start)


def basins_from(job: Job, chunks: Mapping[int, Document]) -> Basins:
    """Group the cells by attractor. An uncomputed cell takes the label of the nearest coarser one
    that is computed, or -1."""
    records, source, _, axes = assemble_sweep(job, chunks)
    groups = _groups(records, np.unique(source[source >= 0]), np.array(job.model._equations.units))
    areas = reduce(np.outer, [axis.widths for axis in axes]).ravel()
    sizes = np.bincount(source[source >= 0], areas[source >= 0], len(source))
    groups.sort(key=lambda group: -sizes[group[0]].sum())
    labels = np.full(len(source) + 1, -1)
    attractors = []
    for k, (cells, is_family) in enumerate(groups):
        labels[cells] = k
        share = float(sizes[cells].sum() / sizes.sum())
        attractors.append(_attractor_of(job.model, records, cells, is_family, share))
    shaped = labels[source].reshape([axis.count for axis in axes])
    starts = {axis.name: axis.points for axis in axes}
    return Basins(tuple(attractors), starts, shaped, tuple(notes_on_nudges(records)))


def _groups(records: Records, known: Indices, units: Floats) -> list[tuple[Indices, bool]]:
    """The cells of each attractor, and whether they are instead a neutral family."""
    groups = []
    for code in np.unique(records["regime"][known]):
        others = known[records["regime"][known] == code]
        limits: list[Indices] = []
        while len(others) and len(limits) <= _MOST_SOUGHT:
            same = _same_limit_as_first(records, others, REGIMES[code], units)
            limits.append(others[same])
            others = others[~same]
        if len(limits) > _MOST_DISTINCT:
            least = max(_LEAST_SHARE * (len(others) + sum(map(len, limits))), _LEAST_STARTS)
            groups.append((np.concatenate([others, *(c for c in limits if len(c) <= least)]), True))
            limits = [cells for cells in limits if len(cells) > least]
        groups += [(cells, False) for cells in limits]
    return groups


def _same_limit_as_first(records: Records, cells: Indices, regime: Regime, units: Floats) -> Flags:
    if regime in ("unresolved", "unbounded"):
        return np.asarray((records["extinct"][cells] == records["extinct"][cells[0]]).all(axis=1))
    low, high = records["low"][cells], records["high"][cells]
    share = _SAME_CYCLE if regime == "periodic" else _SAME_IRREGULAR
    within = _SAME_DENSITY * np.hypot(high[0], units) + (high[0] - low[0]) * share
    same = ((np.abs(low - low[0]) <= within) & (np.abs(high - high[0]) <= within)).all(axis=1)
    if regime == "periodic":
        same &= np.abs(records["period"][cells] / records["period"][cells[0]] - 1) < ALIKE
    same[0] = True
    return same


def _attractor_of(
    model: Model, records: Records, cells: Indices, is_family: bool, share: float
) -> Attractor:
    regime = REGIMES[records["regime"][cells[0]]]
    extinct = records["extinct"][cells[0]]
    if regime == "unbounded":
        return Attractor(regime, share, "growth without bound", None, None, None)
    if regime == "unresolved":
        lost = species_phrase(model, extinct)
        ran_out = f"{lost.text} {lost.verb('run out')}, where the model stops"
        return Attractor(regime, share, ran_out if lost.text else "not settled", None, None, None)
    if is_family:
        ends = {"steady": "equilibria", "periodic": "closed orbits"}.get(regime, "motions")
        meaning = f"{ends} that differ from start to start"
        return Attractor("neutral", share, meaning, None, None, None)
    low, high = (
        dict(zip(model.species, np.median(records[n][cells], axis=0).tolist(), strict=True))
        for n in ("low", "high")
    )
    period = float(np.median(records["period"][cells])) if regime == "periodic" else None
    what = {
        "steady": f"steady at {point_text(high.values(), 4)}",
        "periodic": f"a cycle of period {rounded_text(period or 0, 4)}",
        "heteroclinic": "taking turns, with ever longer pauses",
    }.get(regime, regime)
    meaning = f"{community(model, (~extinct).tolist())}, {what}".removeprefix(", ")
    return Attractor(regime, share, meaning, low, high, period)


def portrait_basins_job(view: View, ranges: AxisRanges) -> Job:
    """The job for the basins of a portrait with these ranges."""
    if len(view.axes) > 2 or not ranges:
        raise InputError("basins are drawn in a 2D projection")
    grid = {1: 400, 2: 96}.get(len(view.model.species), 40)
    region = region_of_starts(view, ranges)
    return basins_job(view.model, view.values, region, view.log, view.starts[-1], grid)


def region_of_starts(view: View, ranges: AxisRanges) -> dict[str, tuple[float, float]]:
    """The starts within those ranges of the portrait's first two axes."""
    return {
        name: (low if name in view.model.signed else max(low, 0), high)
        for name, (low, high) in zip(view.axes[:2], ranges, strict=False)
    }
