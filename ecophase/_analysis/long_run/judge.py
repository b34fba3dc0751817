"""The one judge of what becomes of an orbit.

It advances the orbit in stretches, and puts the same questions to each. An `Observer` answers them
for the systems of one protocol. The outcomes are in regimes.py, and the thresholds in
thresholds.py.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._model.expressions.tree import Name, Negative
from ecophase._model.model import Model
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.contract import Iterated, Retarded, VectorField
from ecophase._systems.needs import flow_of
from . import LONG_RUN
from .attraction import attractor
from .delayed import RetardedObserver
from .maps import MapObserver
from .observer import Inquiry, Observer
from .recurrence import steps_round
from .result import LongRun
from .vector_field import VectorFieldObserver

_OBSERVERS: dict[type, type[Observer[Any]]] = {
    VectorField: VectorFieldObserver,
    Iterated: MapObserver,
    Retarded: RetardedObserver,
}


@np.errstate(all="ignore")
def long_run(
    model: Model, flow: Flow, equilibria: Sequence[Equilibrium] | None, start: Sequence[float],
    budget: int, is_patient: bool = False, resume: Floats | None = None,
) -> LongRun:  # fmt: skip
    """The attractor that the orbit from `start` reaches, within about `budget` steps a look.

    A patient judge takes a second look, for a stiff cycle, a long delay or weak chaos. The orbit
    may be known to reach the solver's state `resume`.
    """
    # The flow's own model says which species are held as logarithms.
    system, densities = LONG_RUN.system(flow.model, flow.values), np.array(start, dtype=float)
    observer = next(each for protocol, each in _OBSERVERS.items() if isinstance(system, protocol))
    present = flow.scales.present(densities)
    inquiry = Inquiry(model, system, flow, equilibria, densities, budget, is_patient, present)

    def judge_from(earlier: LongRun | None, u: Floats) -> LongRun:
        inquiry.visit(u[None])
        look = observer(inquiry, u, earlier)
        verdict = _watch(look)
        if verdict.kind == "unresolved" and is_patient and (second := look.second_look(verdict)):
            verdict = _watch(second)
        if verdict.kind == "unresolved":
            return look.slow_limit(verdict) or verdict
        return verdict

    first = judge_from(None, flow.state_of(densities) if resume is None else resume)
    return attractor(flow, densities, first, judge_from)


def _watch(look: Observer[Any]) -> LongRun:
    """What the orbit does first, whether that attracts or not."""
    if verdict := look.at_start():
        return verdict
    for states in look.stretches():
        look.inquiry.visit(states)
        # A solver may stop because the orbit has reached its limit, as on a switch or at a saddle.
        verdict = (
            look.collapsed()
            or look.at_rest()
            or look.recurrent()
            or look.ended()
            or look.irregular()
        )
        if verdict and verdict.lost is not None:
            rest = _judge_without(look.flow, verdict.lost, verdict.densities, look.budget, False)
            return replace(rest, state=look.flow.state_of(rest.densities))
        if verdict:
            return verdict
    return look.unresolved()


def past_depletion(flow: Flow, first: LongRun, budget: int) -> LongRun:
    """The long run of the others once a species has run out, unless it would come back.

    It is for a `VectorField`. Any other orbit would begin again without its phase or its history.
    """
    verdict, held = first, np.zeros(len(first.present), bool)
    while verdict.kind == "depleted" and (~verdict.present & ~held).any():
        held |= ~verdict.present & (flow.rates(flow.state_of(verdict.densities)) < 0)
        before, verdict = verdict, _judge_without(flow, held, verdict.densities, budget, True)
        if np.array_equal(before.densities, verdict.densities):
            break
    if (rest := verdict.reduced) is None or verdict.kind in ("unresolved", "singular"):
        return first
    run = steps_round(rest, verdict.repeat) if verdict.repeat else verdict.tail
    visited = rest.densities(run.states) if run else verdict.densities[None]
    comes_back = (flow.rates(flow.state_of(visited))[:, held] > 0).any()
    return first if comes_back else replace(verdict, left=first.left or verdict.left)


def _judge_without(
    flow: Flow, lost: Flags, densities: Floats, budget: int, is_patient: bool
) -> LongRun:
    """The long run from these densities, with the `lost` species held at zero."""
    model = _model_without(flow.model, tuple(lost.tolist()))
    rest = flow_of(model, flow.values)
    verdict = long_run(model, rest, None, densities.tolist(), budget, is_patient)
    return replace(verdict, reduced=verdict.reduced or rest)


@lru_cache(maxsize=4)
def _model_without(model: Model, held: tuple[bool, ...]) -> Model:
    """The model in which these species, once at zero, stay there."""
    rates = tuple(
        (name, Negative(Name(name)) if is_held else rate)
        for (name, rate), is_held in zip(model._equations.rates, held, strict=True)
    )
    return replace(model, _equations=replace(model._equations, rates=rates))
