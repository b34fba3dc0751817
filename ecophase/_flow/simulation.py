"""Time series at evenly spaced times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._model.catalogue import ModelLike, loaded_at
from .._model.model import Changes, Model, Start, parameter_values
from .._numbers import checked_number
from .driver import follow
from .outcomes import Status, outcome_of
from .steps import Steps, Stop, joined
from .system import System, bind

MOST_POINTS = 10_000_000
_BUDGET = 200_000_000


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Densities over time. If the orbit cannot be followed to the end, `t` stops early."""

    t: Floats
    states: dict[str, Floats]
    status: Status
    #: The status as a sentence.
    message: str


def simulate(
    model: ModelLike,
    parameters: Changes = None,
    *,
    start: Start = None,
    until: float | None = None,
    points: int = 1001,
    tolerance: float = 1e-10,
) -> Trajectory:
    """The orbit from `start` at `points` evenly spaced times from 0 to `until`.

    `start` and `until` default to the model's own. `tolerance` bounds the relative error of each
    density in each step.
    """
    model, densities = loaded_at(model, start)
    until = model.span if until is None else checked_number(until, "until")
    if until <= 0:
        raise InputError("until must be above 0")
    if not isinstance(points, Integral) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS:,}")
    tolerance = checked_number(tolerance, "tolerance")
    if not 1e-14 <= tolerance <= 1e-2:
        raise InputError("tolerance must lie between 1e-14 and 1e-2")

    system = bind(model, parameter_values(model, parameters))
    first = system.state_of(densities)
    times = np.linspace(0, until, points)
    states, last = _sample(system, first, times, until, tolerance)
    if last.stop != Stop.ARRIVED:
        # Take the same steps again, to spread the points over the part that exists.
        times = np.linspace(0, last.end_time, points if last.end_time else 1)
        states, last = _sample(system, first, times, until, tolerance)
    states[-1] = last.end
    values = system.densities(states)
    values[0] = densities
    outcome = outcome_of(system, first, last)
    if outcome.status == "depleted":
        values[-1, system.running_out(last.end)] = 0
    by_name = {name: values[:, i].copy() for i, name in enumerate(model.species)}
    return Trajectory(times, by_name, outcome.status, outcome.message)


def track(
    model: Model, values: Mapping[str, float], start: Sequence[float], span: float
) -> tuple[float, Floats]:
    """With little work, for the page: the time reached, and the densities at even steps to it."""
    system = bind(model, values)
    run = joined(
        list(follow(system, system.state_of(start), span, tolerance=1e-10, budget=500_000))
    )
    densities = system.densities(run.at(np.linspace(0, run.end_time, 5001)))
    densities[0] = start
    return run.end_time, densities


def _sample(
    system: System, first: Floats, times: Floats, until: float, tolerance: float
) -> tuple[Floats, Steps]:
    states = np.zeros((len(times), len(first)))
    done = 0
    for run in follow(system, first, until, tolerance=tolerance, budget=_BUDGET, long=True):
        reached = int(np.searchsorted(times, run.end_time, side="right"))
        if reached > done:
            states[done:reached] = run.at(times[done:reached])
        done = reached
    return states, run
