"""The regime of one cell, by the general solvers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from .._arrays import Floats
from .._code import compiled
from .._cycles import ordinary_fate
from .._equilibria import Equilibrium, equilibria
from .._errors import InputError
from .._fates import Fate, holding, turns_of_lap
from .._flow import Steps, System, bind, bound, escapes, follow, joined
from .._model import Model
from .instability import named
from .records import REGIMES, UNBOUNDED, Records

Halt = Literal["escaped", "slow", "stuck"]

_BUDGET = 200_000
_AS_REGIME = {"stays": "steady", "creeping": "steady", "closed": "periodic"}


def settle(
    model: Model, row: Floats, start: Floats, reached: Floats | None, halt: Halt,
    records: Records, cell: int,
) -> None:  # fmt: skip
    """`reached` is the state where the rounds gave up, if it can be trusted, and `halt` is why."""
    try:
        system = bound(model, named(model, row))
        resume = reached if (system.logarithmic == compiled(model).logarithmic).all() else None
        if halt == "escaped" and resume is not None and escapes(system, resume):
            records["regime"][cell] = UNBOUNDED
            return
        fate = _fate(system, start, _BUDGET // 20 if halt == "slow" else _BUDGET, resume)
        system, fate = _past_depletion(system, fate)
    except InputError:
        return  # the equations have no meaning at these values
    record(system, fate, records, cell)


def _fate(system: System, start: Floats, budget: int, resume: Floats | None = None) -> Fate:
    found = _equilibria(system.model, tuple(system.values.items()))
    return ordinary_fate(system.model, system, found, start.tolist(), budget, True, resume)


def _past_depletion(system: System, first: Fate) -> tuple[System, Fate]:
    """A species that runs out stays at zero, and the rest go on, unless it would come back."""
    rest, fate, held = system, first, np.zeros(len(first.present), bool)
    while fate.outcome and fate.outcome.status == "depleted" and (~fate.present & ~held).any():
        held |= ~fate.present & (system.rates(system.state_of(fate.densities)) < 0)
        rest = bind(holding(system.model, tuple(held.tolist())), system.values)
        before, fate = fate, _fate(rest, fate.densities, _BUDGET)
        if np.array_equal(before.densities, fate.densities):
            break
    if rest is system:
        return system, first
    states = fate.tail.states if fate.tail else rest.state_of(fate.densities)[None]
    if fate.repeat:
        runs = follow(rest, fate.repeat.state, fate.repeat.period, tolerance=1e-8, budget=_BUDGET)
        states = joined(list(runs)).states
    returns = (system.rates(system.state_of(rest.densities(states)))[:, held] > 0).any()
    if returns or fate.kind == "unresolved" or (fate.outcome and fate.outcome.status == "singular"):
        return system, first
    return rest, replace(fate, left=first.left or fate.left)


@lru_cache(maxsize=4)
def _equilibria(model: Model, values: tuple[tuple[str, float], ...]) -> Sequence[Equilibrium]:
    """All the cells of a map of basins share them."""
    return equilibria(model, dict(values))


def record(system: System, fate: Fate, records: Records, cell: int) -> None:
    kind = _AS_REGIME.get(fate.kind, fate.kind)
    records["end"][cell] = fate.densities
    records["nudged"][cell] |= fate.left is not None
    if fate.outcome is not None:
        records["regime"][cell] = UNBOUNDED * (fate.outcome.status == "unbounded")
        if fate.outcome.status == "depleted":
            records["extinct"][cell] = ~fate.present
        return
    records["regime"][cell] = REGIMES.index(kind)
    records["lyapunov"][cell] = np.nan if fate.lyapunov is None else fate.lyapunov
    records["extinct"][cell] = ~fate.present
    if kind == "steady":
        records["low"][cell] = records["high"][cell] = fate.densities
    elif fate.repeat is not None:
        period = records["period"][cell] = fate.repeat.period
        records["seasons"][cell] = fate.seasons
        if system.stepper and fate.tail:
            return _record_turns(system, fate.tail, period, records, cell)
        # From a peak, and on to no simple share of a period, where a symmetric cycle would turn.
        runs = follow(
            system, fate.repeat.state, 1.38 * period, tolerance=1e-10, budget=5 * _BUDGET, long=True
        )
        _record_turns(system, joined(list(runs)), period, records, cell)
    elif fate.circuit is not None:
        records["low"][cell], records["high"][cell] = fate.circuit.lowest, fate.circuit.highest
    elif fate.tail is not None:
        _record_turns(system, fate.tail, np.inf, records, cell)
    if kind == "unresolved":
        records["low"][cell] = records["high"][cell] = np.nan


def _record_turns(system: System, run: Steps, period: float, records: Records, cell: int) -> None:
    kept, visited = records["maxima"].shape[2], system.densities(run.states)
    records["low"][cell] = records["high"][cell] = 0
    for i in np.flatnonzero(~records["extinct"][cell]).tolist():
        both = [system.turns(run, i, sign) for sign in (1, -1)]
        if np.isfinite(period):
            both = turns_of_lap(run, both, i, period, system.floors[i])
        count = min(map(len, both))
        maxima, minima = (system.densities(turns[::-1][:count, 1:])[:, i] for turns in both)
        records["high"][cell, i] = maxima.max(initial=visited[:, i].max())
        records["low"][cell, i] = minima.min(initial=visited[:, i].min())
        records["maxima"][cell, i, : min(kept, count)] = maxima[:kept]
        records["minima"][cell, i, : min(kept, count)] = minima[:kept]
        records["peaks"][cell, i] = count * np.isfinite(period)
