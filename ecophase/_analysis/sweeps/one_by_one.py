"""The regime of one cell, by the judge."""

from contextlib import suppress

import numpy as np

from ecophase._analysis.long_run.judge import long_run, long_run_after_depletion
from ecophase._analysis.long_run.recurrence import cycle_steps, extrema_of_period
from ecophase._analysis.long_run.regimes import UNBOUNDED, regime_code
from ecophase._analysis.long_run.result import LongRun
from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError
from ecophase._compile.compiler import compiled
from ecophase._model.model import Model
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.outcomes import escapes
from ecophase._numerics.integrate.steps import Steps
from ecophase._systems.needs import flow_of
from .records import Records, values_by_name

#: The judge's budget: for a cell that has had no rounds; after the rounds; and after all the rounds
#: of a slow orbit in the plane, whose limit only remains to be solved for.
BUDGET, _AFTER_ROUNDS, _AFTER_SLOW_ROUNDS = 100_000, 200_000, 10_000


def judge_cell(model: Model, row: Floats, start: Floats, records: Records, cell: int) -> None:
    flow = flow_of(model, values_by_name(model, row))
    _record_verdict(flow, long_run(model, flow, None, start.tolist(), BUDGET, True), records, cell)


def judge_after_rounds(
    model: Model, row: Floats, start: Floats, reached: Floats | None, has_escaped: bool,
    is_slow: bool, records: Records, cell: int,
) -> None:  # fmt: skip
    """Judge a cell that the rounds gave up. `reached` is its state then, if that can be trusted."""
    with suppress(InputError):  # the equations may have no meaning at these values
        flow = flow_of(model, values_by_name(model, row))
        resume = reached if (flow.logarithmic == compiled(model).logarithmic).all() else None
        if has_escaped and resume is not None and escapes(flow, resume):
            records["regime"][cell] = UNBOUNDED
            return
        budget = _AFTER_SLOW_ROUNDS if is_slow else _AFTER_ROUNDS
        verdict = long_run(flow.model, flow, None, start.tolist(), budget, True, resume)
        _record_verdict(flow, long_run_after_depletion(flow, verdict, _AFTER_ROUNDS), records, cell)


@np.errstate(all="ignore")
def _record_verdict(flow: Flow, verdict: LongRun, records: Records, cell: int) -> None:
    flow, repeat = verdict.reduced or flow, verdict.repeat
    records["regime"][cell], records["end"][cell] = regime_code(verdict.kind), verdict.densities
    records["nudged"][cell] |= verdict.left is not None
    records["lyapunov"][cell] = np.nan if verdict.lyapunov is None else verdict.lyapunov
    if verdict.outcome is None or verdict.kind == "depleted":
        records["extinct"][cell] = ~verdict.present
    if verdict.kind == "steady":
        records["low"][cell] = records["high"][cell] = verdict.densities
    elif repeat:
        records["period"][cell], records["seasons"][cell] = repeat.period, verdict.seasons
        _record_extrema(flow, verdict.tail or cycle_steps(flow, repeat), records, cell)
    elif verdict.heteroclinic_range is not None:
        records["low"][cell], records["high"][cell] = verdict.heteroclinic_range
    elif verdict.tail:
        _record_extrema(flow, verdict.tail, records, cell)
    if verdict.kind == "unresolved":
        records["low"][cell] = records["high"][cell] = np.nan


def _record_extrema(flow: Flow, run: Steps, records: Records, cell: int) -> None:
    """Record the maxima and minima, of the last period if there is one, newest first."""
    kept, visited = records["maxima"].shape[2], flow.densities(run.states)
    records["low"][cell] = records["high"][cell] = 0
    for i in np.flatnonzero(~records["extinct"][cell]).tolist():
        both = [flow.turns(run, i, sign) for sign in (1, -1)]
        if np.isfinite(period := records["period"][cell]):
            both = extrema_of_period(run, both, i, period, flow.floors[i])
            records["peaks"][cell, i] = min(map(len, both))
        count = min(map(len, both))
        maxima, minima = (flow.densities(turns[::-1][:count, 1:])[:, i] for turns in both)
        records["high"][cell, i] = maxima.max(initial=visited[:, i].max())
        records["low"][cell, i] = minima.min(initial=visited[:, i].min())
        records["maxima"][cell, i, : min(kept, count)] = maxima[:kept]
        records["minima"][cell, i, : min(kept, count)] = minima[:kept]
