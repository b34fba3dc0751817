"""The long run over one parameter or two."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, overload

import numpy as np

from ecophase._analysis.long_run.regimes import REGIMES, Regime
from ecophase._base.arrays import Floats, Indices
from ecophase._base.errors import InputError
from ecophase._base.numbers import checked_number, rounded_text
from ecophase._base.results import Result, Summary, Tabular, made_by
from ecophase._base.tables import Table, side_by_side, stacked
from ecophase._model.axes import MOST_CELLS, Axis, check_cells, check_size, parameter_axes
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Model, Start, parameter_named, parameter_values
from ecophase._runtime.jobs.running import run_jobs
from .grid import Carry, SweepRecords, assemble_sweep, sweep_jobs
from .records import notes_on_nudges

#: For each parameter, (low, high, count).
Ranges = Mapping[str, tuple[float, ...]]
Chosen = Mapping[str, Iterable[float]]


@dataclass(frozen=True)
class Cell(Tabular):
    #: The values of the parameters that vary.
    parameters: dict[str, float]
    regime: Regime
    extinct: tuple[str, ...]
    #: The largest exponent. None if the orbit is unbounded or unresolved.
    lyapunov: float | None
    #: On a cycle: its period, and each species' number of peaks in it.
    period: float | None
    peaks: dict[str, int] | None
    #: The range of each species after transients.
    min: dict[str, float] | None
    max: dict[str, float] | None
    #: Local maxima and minima after transients. They are recorded in sweeps of one parameter.
    maxima: dict[str, list[float]]
    minima: dict[str, list[float]]
    #: The way in which the state was carried to it, if it was.
    carry: Carry = field(default=None, kw_only=True)
    #: Whether the orbit sat on something unstable, and was nudged off it.
    nudged: bool = field(default=False, kw_only=True)

    def _summaries(self) -> list[Summary]:
        return [_cell_summary([self])]


class Cells(Result, Sequence[Cell]):
    """A sweep's cells, each made when it is asked for, so that a large sweep stays a few arrays."""

    def __init__(self, model: Model, sweeps: Sequence[SweepRecords], order: Indices) -> None:
        """`order` has the flat indices of a sweep's cells, as they were asked for."""
        self._species, self._sweeps = model.species, sweeps
        self._points = {axis.name: axis.points for axis in sweeps[0].axes}
        size = len(sweeps[0].source)
        #: For each cell, its index among the records of all the sweeps.
        self._rows = np.concatenate([order + k * size for k in range(len(sweeps))])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notes_on_nudges(*(each.records for each in self._sweeps)))

    @property
    def table(self) -> Table:
        rows = self._rows
        return {
            name: column[rows] if isinstance(column, np.ndarray) else [column[k] for k in rows]
            for name, column in sweep_table(self._species, self._sweeps).items()
        }

    def _summaries(self) -> list[Summary]:
        return [_cell_summary(self, self.notes)]

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Cell: ...
    @overload
    def __getitem__(self, index: slice) -> list[Cell]: ...
    def __getitem__(self, index: int | slice) -> Cell | list[Cell]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        k, index = divmod(int(self._rows[index]), len(self._sweeps[0].source))
        records, _, carry, _ = self._sweeps[k]
        row = {name: column[index].tolist() for name, column in records.items()}
        indices = np.unravel_index(index, [len(points) for points in self._points.values()])

        def by_species(entries: list[Any]) -> dict[str, Any]:
            return dict(zip(self._species, entries, strict=True))

        def extrema(name: str) -> dict[str, list[float]]:
            return by_species([list(filter(math.isfinite, line)) for line in row[name]])

        coordinates = zip(self._points.items(), indices, strict=True)
        is_bounded = all(map(math.isfinite, row["high"]))
        return Cell(
            parameters={name: float(points[i]) for (name, points), i in coordinates},
            regime=REGIMES[row["regime"]],
            extinct=tuple(name for name, lost in by_species(row["extinct"]).items() if lost),
            lyapunov=row["lyapunov"] if math.isfinite(row["lyapunov"]) else None,
            period=row["period"] if math.isfinite(row["period"]) else None,
            peaks=by_species(row["peaks"]) if math.isfinite(row["period"]) else None,
            min=by_species(row["low"]) if is_bounded else None,
            max=by_species(row["high"]) if is_bounded else None,
            maxima=extrema("maxima"),
            minima=extrema("minima"),
            carry=carry,
            nudged=row["nudged"],
        )


def sweep(
    model: ModelLike,
    parameters: Changes = None,
    *,
    vary: Ranges | None = None,
    at: Chosen | None = None,
    start: Start = None,
    carry: Carry | Literal["both"] = None,
    progress: Callable[[float], None] | None = None,
) -> Sequence[Cell]:
    """The long-run regime in each cell of a grid over one parameter or two. Results are cached.

    The parameters of `vary` come before those of `at`, and the last one runs fastest.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        vary: For each parameter, the tuple (low, high, count).
        at: For each parameter, chosen values, whose cells come in the order given.
        start: The densities at time 0. By default the model's.
        carry: Start each orbit where the one at the next lower value ("up") or higher value
            ("down") ended. "both" gives the upward sweep's cells, then the downward one's.
        progress: A function that is told the share that is done.

    Example:
        >>> import ecophase
        >>> [cell.regime for cell in ecophase.sweep("combined", at={"f": [0.5, 2]})]
        ['periodic', 'steady']
    """
    model, first = load_with_start(model, start)
    axes, order = _requested_grid(model, vary, at)
    values = parameter_values(model, parameters)
    jobs = sweep_jobs(model, values, axes, first, carry)
    cells = Cells(model, list(map(assemble_sweep, jobs, run_jobs(jobs, progress))), order)
    ranges = tuple((axis.name, axis.low, axis.high, axis.count) for axis in axes)
    return made_by(cells, "sweep", model, values, first, sweep=ranges, carry=carry or "")


def _requested_grid(
    model: Model, vary: Ranges | None, at: Chosen | None
) -> tuple[list[Axis], Indices]:
    """The axes, each ascending, and the flat indices of their cells in the order asked for."""
    vary, at = {} if vary is None else vary, {} if at is None else at
    is_named = isinstance(vary, Mapping) and isinstance(at, Mapping)
    if not is_named or not 1 <= len(vary) + len(at) <= 2:
        raise InputError(f"one or two parameters can vary; write {_both_forms('K')}")
    for name, entry in vary.items():
        if isinstance(entry, Iterable) and not isinstance(entry, tuple | str):
            raise InputError(
                f"a list in vary could be a range or chosen values; write {_both_forms(name)}"
            )
    axes = parameter_axes(model, vary) if vary else []
    check_size(axes)
    orders = [np.arange(axis.count) for axis in axes]
    for given, values in at.items():
        name = parameter_named(model, given).name
        points, order = np.unique(_checked_values(name, values), return_inverse=True)
        chosen = tuple(points.tolist())
        axes.append(Axis(name, chosen[0], chosen[-1], len(chosen), chosen=chosen))
        orders.append(order)
    if len({axis.name for axis in axes}) < len(axes):
        raise InputError("the two parameters that vary must differ")
    check_cells(math.prod(map(len, orders)))
    return axes, np.ravel_multi_index(np.ix_(*orders), [axis.count for axis in axes]).ravel()


def _both_forms(name: str) -> str:
    return f'vary={{"{name}": (low, high, count)}} or at={{"{name}": [values]}}'


def _checked_values(name: str, values: Iterable[float]) -> Floats:
    is_row = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
    if not is_row or isinstance(values, str | bytes | Mapping | Set):
        raise InputError(f'at takes a list of values for {name}, as in at={{"{name}": [1, 2, 5]}}')
    taken = list(islice(values, MOST_CELLS + 1))
    if not 1 <= len(taken) <= MOST_CELLS:
        raise InputError(f"at takes 1 to {MOST_CELLS:,} values for {name}")
    return np.array([checked_number(value, f"each value of {name}") for value in taken])


def _cell_summary(cells: Sequence[Cell], notes: Sequence[str] = ()) -> Summary:
    carry = ["carry"] if cells[0].carry != cells[-1].carry else []

    def row(cell: Cell) -> list[str]:
        numbers = (cell.lyapunov, 3), (cell.period, 6)
        return [
            *(rounded_text(value, 7) for value in cell.parameters.values()),
            *([str(cell.carry)] if carry else []),
            f"{cell.regime}, once nudged" if cell.nudged else cell.regime,
            *("" if x is None else rounded_text(x, digits) for x, digits in numbers),
            " ".join(cell.extinct),
        ]

    header = [*cells[0].parameters, *carry, "regime", "lyapunov", "period", "extinct"]
    return Summary(header, cells, row, notes=notes)


def grid_columns(axes: Mapping[str, Floats]) -> Table:
    """Each cell's coordinates, from the points along each axis."""
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    return {name: x.ravel() for name, x in zip(axes, mesh, strict=True)}


def sweep_table(species: Sequence[str], sweeps: Sequence[SweepRecords]) -> Table:
    columns, parts = grid_columns({axis.name: axis.points for axis in sweeps[0].axes}), []
    titles = {"extinct": "extinct", "peaks": "peaks", "low": "min", "high": "max"}
    for records, source, carry, _ in sweeps:
        found: Table = {"carry": [carry] * len(source)} if len(sweeps) > 1 else {}
        found |= {"regime": np.array(REGIMES, object)[records["regime"]]}
        found |= {name: records[name].copy() for name in ("lyapunov", "period")}
        for key, title in titles.items():
            found |= {f"{title}_{n}": records[key][:, i].copy() for i, n in enumerate(species)}
        parts.append(side_by_side({}, columns, found | {"nudged": records["nudged"].copy()}))
    return stacked(parts)


def extrema_table(species: Sequence[str], sweeps: Sequence[SweepRecords]) -> Table:
    columns, parts = grid_columns({axis.name: axis.points for axis in sweeps[0].axes}), []
    for records, _, carry, _ in sweeps:
        for kind in ("maxima", "minima"):
            cell, i, k = np.nonzero(np.isfinite(records[kind]))
            found: Table = {"carry": [carry] * len(cell)} if len(sweeps) > 1 else {}
            found |= {"species": np.array(species, object)[i], "kind": [kind] * len(cell)}
            found |= {"density": records[kind][cell, i, k]}
            parts.append(side_by_side({}, {name: x[cell] for name, x in columns.items()}, found))
    return stacked(parts)
