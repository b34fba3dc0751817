"""The cells of a sweep or of a map of basins, and how they are cut into chunks."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ecophase._analysis.long_run.nudges import nudge
from ecophase._analysis.long_run.regimes import UNBOUNDED
from ecophase._analysis.long_run.thresholds import NUDGE
from ecophase._base.arrays import Floats, Indices
from ecophase._base.errors import InputError
from ecophase._compile.scales import scales_of
from ecophase._model.axes import Axis, check_size
from ecophase._model.model import Model, parameter_values
from ecophase._model.ranges import Range, values_inside
from ecophase._numerics.polynomials.rates import exact_rates
from ecophase._runtime.jobs.job import Document, Job, Task
from ecophase._runtime.jobs.priority import Rank
from ecophase._runtime.jobs.slices import Unfinished, time_slice
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from . import SWEEP
from .records import Records, blank_records, values_by_name

Carry = Literal["up", "down"] | None

#: A carried state is kept this share of the start above zero, so that a lost species can return.
_CARRIED_FLOOR = 1e-8
#: A state beyond this is too near the solver's ceiling of 1e100 to be carried.
_MOST_CARRIED = 1e90
#: Cells in a batch. Fewer would leave lanes of the lockstep solver idle.
_FEWEST_CELLS = 8


class SweepRecords(NamedTuple):
    records: Records
    #: For each cell: itself if it is known, or else the nearest coarser one that is, or -1.
    source: Indices
    carry: Carry
    axes: Sequence[Axis]

    @property
    def known(self) -> Indices:
        return np.flatnonzero(self.source == np.arange(len(self.source)))


def grid_job(
    model: Model, values: Mapping[str, float], axes: Sequence[Axis], start: Sequence[float],
    carry: Carry = None,
) -> Job:  # fmt: skip
    cells = check_size(axes)
    if carry not in (None, "up", "down") or (carry and len(axes) > 1):
        raise InputError("the state can be carried up, down or both ways, along one parameter only")
    varied = {axis.name for axis in axes}
    ranges = _ranges_in(model, axes)
    # These raise if no method serves, and if the fixed values make the equations meaningless.
    SWEEP.system(model, values, ranges)
    exact_rates(model, values_inside(values, ranges))
    is_line = len(axes) == 1 and not varied & set(model.species)
    is_costly = len(model.species) > 2 or model._equations.is_timed
    size = 8 if carry else 32 if is_line else 64 if is_costly else 256
    settings = {
        "values": {name: value for name, value in values.items() if name not in varied},
        "axes": [list(vars(axis).values()) for axis in axes],
        "start": [0 if name in varied else x for name, x in zip(model.species, start, strict=True)],
        "carry": carry,
        "size": size,
        "kept": min(96, 400_000 // cells) if is_line else 0,
    }
    return Job(GRID, model, settings, -(-cells // size), chained=bool(carry))


def _ranges_in(model: Model, axes: Sequence[Axis]) -> list[Range]:
    return [(axis.name, axis.low, axis.high) for axis in axes if axis.name not in model.species]


def sweep_jobs(
    model: Model, values: Mapping[str, float], axes: Sequence[Axis], start: Sequence[float],
    carry: Any,
) -> list[Job]:  # fmt: skip
    """One job, or one for each way if the state is carried both ways."""
    ways: tuple[Carry, ...] = ("up", "down") if carry == "both" else (carry,)
    return [grid_job(model, values, axes, start, way) for way in ways]


def axes_of(settings: Mapping[str, Any]) -> list[Axis]:
    return [Axis(*entry) for entry in settings["axes"]]


def _cells_of(settings: Mapping[str, Any], chunk: int) -> Indices:
    """The flat indices of a chunk's cells, with the last axis running fastest."""
    order = _cell_order(tuple(axis.count for axis in axes_of(settings)), settings["carry"])
    return order[chunk * settings["size"] :][: settings["size"]]


@lru_cache(maxsize=8)
def _cell_order(shape: tuple[int, ...], carry: Carry) -> Indices:
    """Cells along the carry, or coarse to fine: first those at multiples of a high power of two."""
    if carry:
        return np.arange(shape[0])[:: 1 if carry == "up" else -1]
    bits = np.bitwise_or.reduce(np.indices(shape).reshape(len(shape), -1)) | 2**20
    return np.argsort(-(bits & -bits), kind="stable")


def compute_chunk(
    model: Model, settings: Mapping[str, Any], chunk: int, previous: Document | Unfinished | None
) -> Document | Unfinished:
    from . import classifier  # it needs Numba, which listing a job does without

    axes, cells = axes_of(settings), _cells_of(settings, chunk)
    defaults = parameter_values(model, settings["values"])
    names = [*defaults, *model.species]
    system = system_of(model, defaults, _ranges_in(model, axes))
    method = classifier.classify if isinstance(system, VectorField) else classifier.classify_any
    classify = partial(method, system.model)
    table = np.tile(np.array([*defaults.values(), *settings["start"]], float), (len(cells), 1))
    for axis, index in zip(axes, np.unravel_index(cells, [a.count for a in axes]), strict=True):
        table[:, names.index(axis.name)] = axis.points[index]
    values, starts = table[:, : len(defaults)].copy(), table[:, len(defaults) :].copy()
    parts = [previous.so_far] if isinstance(previous, Unfinished) else []
    last = previous.so_far if isinstance(previous, Unfinished) else previous
    remaining = range(len(parts[0]["regime"]) if parts else 0, len(cells))
    least = 1 if settings["carry"] or model._equations.is_timed else _FEWEST_CELLS
    for batch in time_slice(hash((model._file, repr(settings))), remaining, least):
        if not settings["carry"]:
            parts.append(classify(values[batch], starts[batch], settings["kept"]))
            continue
        for k in batch:
            start = _carried_start(model, values[k], last, starts[k])
            parts.append(last := classify(values[k : k + 1], start[None], settings["kept"], 1))
    records = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    share = len(records["regime"]) / len(cells)
    return records if share == 1 else Unfinished(share, records)


def _carried_start(model: Model, row: Floats, last: Records | None, start: Floats) -> Floats:
    """The last cell's final state, nudged off an equilibrium that may have turned unstable."""
    if not last or last["regime"][-1] == UNBOUNDED:
        return start
    if not (abs(end := last["end"][-1]) < _MOST_CARRIED).all():
        return start
    moved = nudge(model, values_by_name(model, row), np.zeros(len(end), bool), end, NUDGE)
    return np.where(scales_of(model).signed, moved, np.maximum(moved, _CARRIED_FLOOR * start))


GRID = Task("grid", compute_chunk, (Rank.SWEEPS, Rank.SWEEPS), is_long=True)


def assemble_sweep(job: Job, chunks: Mapping[int, Document]) -> SweepRecords:
    """The records of all cells, from the chunks that are done."""
    axes = axes_of(job.settings)
    shape = [axis.count for axis in axes]
    records = blank_records(math.prod(shape), len(job.model.species), job.settings["kept"])
    source = np.full(math.prod(shape), -1)
    for chunk, part in chunks.items():
        cells = _cells_of(job.settings, chunk)
        source[cells] = cells
        for name, column in records.items():
            column[cells] = part[name]
    if not (known := source >= 0).all():
        indices = np.indices(shape).reshape(len(shape), -1)
        for bits in range(1, max(shape).bit_length() + 1):
            coarser = np.ravel_multi_index(tuple(indices >> bits << bits), shape)
            source = np.where((source < 0) & known[coarser], coarser, source)
    return SweepRecords(records, source, job.settings["carry"], axes)
