"""The regime of one cell, by the general solvers."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .._arrays import Floats
from .._code.compiler import compiled
from .._equilibria.result import Equilibrium
from .._equilibria.search import equilibria
from .._errors import InputError
from .._flow.driver import follow
from .._flow.fate import Fate, fate_of
from .._flow.outcomes import escapes
from .._flow.steps import Steps, joined
from .._flow.system import System, bind
from .._model.model import Model
from .records import REGIMES, UNBOUNDED, Records

_BUDGET = 200_000
_AS_REGIME = {"stays": "steady", "creeping": "steady", "closed": "periodic"}


def settle(
    model: Model, row: Floats, start: Floats, reached: Floats, escaped: bool,
    records: Records, cell: int,
) -> None:  # fmt: skip
    """`reached` is the state at which the rounds gave up."""
    values = {p.name: float(value) for p, value in zip(model.parameters, row, strict=True)}
    try:
        system = bind(model, values)
        resume = reached if (system.logarithmic == compiled(model).logarithmic).all() else None
        if escaped and resume is not None and escapes(system, resume):
            records["regime"][cell] = UNBOUNDED
            return
        found = _equilibria(model, tuple(values.items()))
        fate = fate_of(system, found, start.tolist(), _BUDGET, long=True, resume=resume)
        if fate.kind == "unresolved" and fate.tail and system.is_laborious(fate.tail):
            fate = fate_of(system, found, start.tolist(), 5 * _BUDGET, True, fate.tail.end)
    except InputError:
        return  # the equations have no meaning at these values
    _record(system, fate, records, cell)


@lru_cache(maxsize=4)
def _equilibria(model: Model, values: tuple[tuple[str, float], ...]) -> Sequence[Equilibrium]:
    """All the cells of a map of basins share them."""
    return equilibria(model, dict(values))


def _record(system: System, fate: Fate, records: Records, cell: int) -> None:
    kind = _AS_REGIME.get(fate.kind, fate.kind)
    records["end"][cell] = fate.densities
    if fate.outcome is not None:
        records["regime"][cell] = UNBOUNDED * (fate.outcome.status == "unbounded")
        if fate.outcome.status == "depleted":
            records["extinct"][cell] = fate.densities == 0
        return
    records["regime"][cell] = REGIMES.index(kind)
    records["lyapunov"][cell] = np.nan if fate.lyapunov is None else fate.lyapunov
    records["extinct"][cell] = ~fate.present
    if kind == "steady":
        records["low"][cell] = records["high"][cell] = fate.densities
    elif fate.repeat is not None:
        period = records["period"][cell] = fate.repeat.period
        runs = follow(
            system, fate.repeat.state, 1.5 * period, tolerance=1e-10, budget=5 * _BUDGET, long=True
        )
        _record_turns(system, joined(list(runs)), period, records, cell)
    elif fate.tail is not None:
        _record_turns(system, fate.tail, np.inf, records, cell)
    if kind == "unresolved":
        records["low"][cell] = records["high"][cell] = np.nan


def _record_turns(system: System, run: Steps, period: float, records: Records, cell: int) -> None:
    kept, visited = records["maxima"].shape[2], system.densities(run.states)
    records["low"][cell] = records["high"][cell] = 0
    for i in np.flatnonzero(~records["extinct"][cell]).tolist():
        both = [system.turns(run, i, sign)[::-1] for sign in (1, -1)]
        # The time of a turn on a plateau is vague, and may let in one from the period before.
        count = min((turns[:1, 0] - turns[:, 0] < period * (1 - 1e-4)).sum() for turns in both)
        maxima, minima = (system.densities(turns[:count, 1:])[:, i] for turns in both)
        records["high"][cell, i] = maxima.max(initial=visited[:, i].max())
        records["low"][cell, i] = minima.min(initial=visited[:, i].min())
        records["maxima"][cell, i, : min(kept, count)] = maxima[:kept]
        records["minima"][cell, i, : min(kept, count)] = minima[:kept]
        records["peaks"][cell, i] = count * np.isfinite(period)
