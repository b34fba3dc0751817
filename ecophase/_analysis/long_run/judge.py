"""The judge, which classifies the long run of one orbit, for every kind of model.

It advances the orbit in stretches, and applies the same tests to each. An `Observer` implements
them for the systems of one protocol. The outcomes are in regimes.py, and the thresholds in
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
from .observer import Observer, OrbitContext
from .recurrence import cycle_steps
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
    """The attractor that the orbit from `start` reaches, within about `budget` steps an attempt.

    With `is_patient`, an unresolved orbit is retried with a larger budget, for a stiff cycle, a
    long delay or weak chaos. `resume` is a state of the solver that the orbit is known to reach.
    """
    # The flow's own model says which species are held as logarithms.
    system, densities = LONG_RUN.system(flow.model, flow.values), np.array(start, dtype=float)
    cls = next(each for protocol, each in _OBSERVERS.items() if isinstance(system, protocol))
    present = flow.scales.present(densities)
    context = OrbitContext(model, system, flow, equilibria, densities, budget, is_patient, present)

    def judge_from(earlier: LongRun | None, u: Floats) -> LongRun:
        context.note_present(u[None])
        observer = cls(context, u, earlier)
        verdict = _classify_orbit(observer)
        if verdict.kind == "unresolved" and is_patient and (retry := observer.retry(verdict)):
            verdict = _classify_orbit(retry)
        if verdict.kind == "unresolved":
            return observer.slow_limit(verdict) or verdict
        return verdict

    first = judge_from(None, flow.state_of(densities) if resume is None else resume)
    return attractor(flow, densities, first, judge_from)


def _classify_orbit(observer: Observer[Any]) -> LongRun:
    """The first limit that the orbit reaches, whether that attracts or not."""
    if verdict := observer.at_start():
        return verdict
    for states in observer.stretches():
        observer.context.note_present(states)
        # A solver may stop because the orbit has reached its limit, as on a switch or at a saddle.
        verdict = (
            observer.collapsed()
            or observer.at_rest()
            or observer.recurrent()
            or observer.ended()
            or observer.irregular()
        )
        if verdict and verdict.lost is not None:
            reduced = _judge_without(
                observer.flow, verdict.lost, verdict.densities, observer.budget, False
            )
            return replace(reduced, state=observer.flow.state_of(reduced.densities))
        if verdict:
            return verdict
    return observer.unresolved()


def long_run_after_depletion(flow: Flow, first: LongRun, budget: int) -> LongRun:
    """The long run of the other species once one has run out, unless it would come back.

    It is for a `VectorField`. Any other orbit would begin again without its phase or its history.
    """
    verdict, held = first, np.zeros(len(first.present), bool)
    while verdict.kind == "depleted" and (~verdict.present & ~held).any():
        held |= ~verdict.present & (flow.rates(flow.state_of(verdict.densities)) < 0)
        before, verdict = verdict, _judge_without(flow, held, verdict.densities, budget, True)
        if np.array_equal(before.densities, verdict.densities):
            break
    if (reduced := verdict.reduced) is None or verdict.kind in ("unresolved", "singular"):
        return first
    run = cycle_steps(reduced, verdict.repeat) if verdict.repeat else verdict.tail
    visited = reduced.densities(run.states) if run else verdict.densities[None]
    comes_back = (flow.rates(flow.state_of(visited))[:, held] > 0).any()
    return first if comes_back else replace(verdict, left=first.left or verdict.left)


def _judge_without(
    flow: Flow, lost: Flags, densities: Floats, budget: int, is_patient: bool
) -> LongRun:
    """The long run from these densities, with the `lost` species held at zero."""
    model = _model_without(flow.model, tuple(lost.tolist()))
    reduced = flow_of(model, flow.values)
    verdict = long_run(model, reduced, None, densities.tolist(), budget, is_patient)
    return replace(verdict, reduced=verdict.reduced or reduced)


@lru_cache(maxsize=4)
def _model_without(model: Model, held: tuple[bool, ...]) -> Model:
    """The model in which these species, once at zero, stay there."""
    rates = tuple(
        (name, Negative(Name(name)) if is_held else rate)
        for (name, rate), is_held in zip(model._equations.rates, held, strict=True)
    )
    return replace(model, _equations=replace(model._equations, rates=rates))
