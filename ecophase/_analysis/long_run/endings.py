"""Summaries by which long runs are compared, and a census of the attractors from a few starts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.scales import Scales, usual_state
from ecophase._model.model import Model
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.steady_states.laws import laws_at
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.needs import EQUILIBRIA, equilibria_of, flow_of
from . import LONG_RUN
from . import thresholds as th
from .judge import long_run
from .regimes import Behaviour
from .result import LongRun

#: Starts scattered over three decades, besides the model's own and two near each equilibrium.
_SCATTERED = 4
#: The relative offset of those two from the equilibrium, in a direction that breaks any symmetry.
_OFFSETS = np.array([0.04, 0.025, 0.015, 0.03])
#: The share of its usual density at which a species starts beside a singular point.
_RARE = 1e-5
#: Steps for each orbit: in the plane, and where there may be chaos.
_PLANAR_STEPS, _STEPS = 20_000, 200_000
#: The census ends after this many starts, or after so many costly orbits that use up their steps.
_MOST_STARTS, _MOST_COSTLY = 15, 3
_SHOWN = "steady", "periodic", "quasiperiodic", "chaotic", "heteroclinic", "unbounded", "depleted"


class Ending(NamedTuple):
    kind: Behaviour
    present: Sequence[bool]
    period: float | None = None
    #: The densities at rest, or the highest on a cycle if they are known.
    place: Sequence[float] = ()

    def is_like(self, other: "Ending") -> bool:
        if self.kind != other.kind or self.kind == "unbounded":
            return self.kind == other.kind
        is_like = tuple(self.present) == tuple(other.present)
        if self.period and other.period:
            is_like &= abs(self.period / other.period - 1) < th.ALIKE
        if self.place and other.place:
            within = th.ALIKE_PEAKS if self.period else th.ALIKE
            zero = th.ALIKE_ZERO * np.abs(self.place).max()
            is_like &= np.allclose(self.place, other.place, within, zero)
        return is_like


def ending_of(flow: Flow, verdict: LongRun) -> Ending:
    place = verdict.densities if verdict.kind == "steady" else np.zeros(0)
    if verdict.repeat and verdict.tail:
        place = flow.densities(verdict.tail.states).max(axis=0) * verdict.present
    period = float(verdict.repeat.period) if verdict.repeat else None
    return Ending(verdict.kind, tuple(verdict.present.tolist()), period, tuple(place.tolist()))


def distinct_endings(endings: Iterable[Ending], known: Sequence[Ending] = ()) -> list[Ending]:
    found: list[Ending] = []
    for ending in endings:
        if not any(map(ending.is_like, [*known, *found])):
            found.append(ending)
    return found


def trial_starts(
    scales: Scales, usual: Floats, equilibria: Sequence[Equilibrium]
) -> Iterator[Floats]:
    """A few starts that are likely to lead to different attractors. The `usual` one is first."""
    yield usual
    states = np.array([usual, *(e._densities for e in equilibria)])
    is_edge = np.zeros(len(usual), bool)
    for equilibrium, state in zip(equilibria, states[1:], strict=True):
        is_edge |= ~scales.present(state) & (equilibrium.stability == "singular")
        if equilibrium.stability != "stable" and scales.present(state).all():
            offset = _OFFSETS[: len(state)] * scales.sizes(state)
            yield from (state + offset, state - offset)
    tops = 2 * np.abs(states).max(axis=0)
    yield from scattered_states(tops + scales.units, scales.signed, _SCATTERED)
    # What attracts at a singular point may do so only in a narrow wedge along an axis.
    for i in np.flatnonzero(is_edge)[::-1]:
        yield tops * np.where(np.arange(len(usual)) == i, _RARE, 0.4)


def scattered_states(tops: Floats, signed: Flags, count: int) -> Floats:
    """A Kronecker sequence over three decades below `tops`, or between ±`tops` if signed."""
    unit = (np.arange(1.0, count + 1)[:, None] * np.sqrt([2, 3, 5, 7])[: len(tops)]) % 1
    return tops * np.where(signed, 2 * unit - 1, 1000.0 ** -(unit**2))


def census(model: Model, values: Mapping[str, float]) -> list[Ending]:
    """The distinct long runs from the trial starts. Empty with a conserved total, as other starts
    have other totals."""
    if LONG_RUN.refusal(model, values) or len(laws_at(model, values)):
        return []
    equilibria = [] if EQUILIBRIA.refusal(model, values) else equilibria_of(model, values)
    flow = flow_of(model, values)
    budget = _STEPS if flow.stepper or len(model.species) > 2 else _PLANAR_STEPS
    starts = trial_starts(flow.scales, usual_state(model), equilibria)
    found, costly = [], 0
    for start in islice(starts, _MOST_STARTS):
        verdict = long_run(model, flow, equilibria, start.tolist(), budget)
        if not (verdict.equilibrium and verdict.equilibrium.continuum):
            found.append(ending_of(flow, verdict))
        costly += verdict.kind in ("chaotic", "quasiperiodic", "unresolved")
        if costly == _MOST_COSTLY:
            break
    return distinct_endings(ending for ending in found if ending.kind in _SHOWN)
