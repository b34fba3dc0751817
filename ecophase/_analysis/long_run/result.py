"""The verdict on one orbit."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, cast

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._numerics.integrate.delayed import OrbitWithHistory
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.outcomes import Outcome
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.steady_states.result import Equilibrium
from .regimes import Behaviour

#: A "neutral" cycle is one of a family. Where the linearisation cannot tell, it is "undecided".
Attraction = Literal["attracts", "repels", "neutral", "undecided"]


class Repeat(NamedTuple):
    """A periodic orbit, as found from an orbit that repeats."""

    period: float
    #: A state on the cycle, and the species that persist on it.
    state: Floats
    present: Flags


@dataclass(frozen=True, eq=False)
class LongRun:
    """An orbit's ω-limit set, or why it has none."""

    kind: Behaviour
    #: How far the orbit was integrated, its densities there, and the species that persist.
    time: float
    densities: Floats
    present: Flags
    #: The largest Lyapunov exponent.
    lyapunov: float | None = None
    #: At rest: the point; whether the orbit started on it; and whether it is only an apparent
    #: limit, which no eigenvalue confirms.
    equilibrium: Equilibrium | None = None
    is_start: bool = False
    is_apparent: bool = False
    #: A cycle, and how many periods of the forcing it takes.
    repeat: Repeat | None = None
    seasons: int = 0
    #: On a heteroclinic cycle: each species' lowest and highest density, of shape (2, n).
    heteroclinic_range: Floats | None = None
    #: Why the solver stopped.
    outcome: Outcome | None = None
    #: The last steps of an orbit that neither settles nor repeats. With forcing or a delay, also
    #: those of a little over one period, as they cannot be recomputed from the `repeat`.
    tail: Steps | None = None
    #: Whether the limit attracts, and the solver's state and history from which to go on.
    attraction: Attraction = "attracts"
    state: Floats = field(default_factory=lambda: np.zeros(0))
    history: OrbitWithHistory | None = None
    #: The limit that the orbit first reached, if that did not attract and it was nudged off.
    left: "LongRun | None" = None
    #: Species that have reached zero, without which the judge is to go on; and, once it has, the
    #: flow of the rest, to which the `tail` and the `repeat` belong.
    lost: Flags | None = None
    reduced: Flow | None = None


def collapse(time: float, count: int, origin: Equilibrium | None = None) -> LongRun:
    """The verdict on an orbit that falls into an origin where the rates are 0/0."""
    densities, present = np.zeros(count), np.zeros(count, bool)
    return LongRun("steady", time, densities, present, equilibrium=origin, is_apparent=True)


def solver_stop(flow: Flow, last: Steps, outcome: Outcome) -> LongRun:
    """The verdict on an orbit that could not be integrated beyond its `last` run."""
    densities, kind = flow.densities(last.end), cast(Behaviour, outcome.status)
    if kind == "depleted":
        densities[flow.after(last).running_out(last.end)] = 0
    return LongRun(kind, last.end_time, densities, flow.scales.present(densities), outcome=outcome)
