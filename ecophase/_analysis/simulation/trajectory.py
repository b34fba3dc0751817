"""Time series at evenly spaced times."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.errors import InputError, TooCostly
from ecophase._base.numbers import checked_number, rounded_down, rounded_text
from ecophase._base.results import Result, Summary, made_by, table_summary
from ecophase._base.tables import Table, side_by_side
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.expressions.forcing import longest_step
from ecophase._model.expressions.tree import Time
from ecophase._model.model import Changes, Model, Start, parameter_values
from ecophase._numerics.integrate.driver import integrate, whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.outcomes import (
    Status,
    extinction_times,
    loss_sentences,
    outcome_of,
)
from ecophase._numerics.integrate.steps import Steps, Stop
from ecophase._systems.needs import flow_of

MOST_POINTS = 10_000_000
#: The most steps of one orbit.
_BUDGET = 200_000_000
#: The relative error of each step, unless another is asked for.
_TOLERANCE = 1e-10
#: The steps and the points of an orbit for the page, which must come at once.
_TRACK_BUDGET, _TRACK_POINTS = 500_000, 5001


@dataclass(frozen=True, eq=False)
class Trajectory(Result):
    """Densities over time. If the orbit cannot be integrated to the end, `t` stops early."""

    t: Floats
    states: dict[str, Floats]
    status: Status
    #: The status as a sentence, after any on species that reached zero or fell too low to resolve.
    message: str
    #: Each species that reaches zero in finite time, with the time at which it first does.
    extinctions: dict[str, float] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return side_by_side({"t": self.t}, self.states)

    def _summaries(self) -> list[Summary]:
        return [table_summary(self.table, f"{self.status}: {self.message}")]


def simulate(
    model: ModelLike,
    parameters: Changes = None,
    *,
    start: Start = None,
    until: float | None = None,
    points: int = 1001,
    tolerance: float = _TOLERANCE,
    progress: Callable[[float], None] | None = None,
) -> Trajectory:
    """One orbit, at evenly spaced times.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        start: The densities at time 0. By default the model's.
        until: The last time. By default the model's span.
        points: The number of times, from 0 to `until`.
        tolerance: A bound on the relative error of each density in each step.
        progress: A function that is told the share that is done.

    Example:
        >>> import ecophase
        >>> orbit = ecophase.simulate("combined", start=(1, 1), until=10, points=3)
        >>> orbit.states["x"].round(3).tolist()
        [1.0, 0.407, 0.191]
    """
    model, densities = load_with_start(model, start)
    until = model.span if until is None else checked_number(until, "until")
    if until <= 0:
        raise InputError("until must be above 0")
    if not isinstance(points, Integral) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"points must be a whole number from 2 to {MOST_POINTS:,}")
    tolerance = checked_number(tolerance, "tolerance")
    if not 1e-14 <= tolerance <= 1e-2:
        raise InputError("tolerance must lie between 1e-14 and 1e-2")

    given, tell = parameter_values(model, parameters), progress or (lambda share: None)
    flow = flow_of(model, given)
    if until > (furthest := _BUDGET * longest_step(model._equations, given, until)):
        steps = rounded_text(_BUDGET * until / furthest, 1)
        raise TooCostly(
            f"the forcing changes so fast that this takes {steps} "
            f"steps or more, and the limit is {_BUDGET:,}; put the forcing's mean in its place, "
            f"or shorten the time to {rounded_down(furthest / 10)}"
        )
    first = flow.state_of(densities)
    times = _even_times(model, until, points)
    told = 0.0

    def first_pass(reached: float, spent: float) -> None:
        """Report progress. If the steps will run out, a second pass is still to come."""
        nonlocal told
        tell(told := max(told, reached if reached >= spent else spent / 2))

    states, last = _sample(flow, first, times, until, tolerance, first_pass)
    if last.stop != Stop.ARRIVED:
        # Take the same steps again, to spread the points over the part that exists.
        times = _even_times(model, last.end_time, points if last.end_time else 1)
        states, last = _sample(
            flow, first, times, until, tolerance, lambda at, _: tell(told + (1 - told) * at)
        )
    states[-1] = last.end
    values = flow.densities(states)
    values[0] = densities
    outcome = outcome_of(flow, first, last)
    if outcome.status == "depleted":
        values[-1, flow.after(last).running_out(last.end)] = 0
    by_name = {name: values[:, i].copy() for i, name in enumerate(model.species)}
    message = " ".join([*loss_sentences(flow, last, outcome, times, states), outcome.message])
    extinctions = {model.species[i]: t for i, t in extinction_times(flow, last).items()}
    orbit = Trajectory(times, by_name, outcome.status, message, extinctions)
    span = float(times[-1]) or until
    return made_by(orbit, "simulate", model, given, densities, span=span)


def track(
    model: Model, values: Mapping[str, float], start: Sequence[float], span: float
) -> tuple[float, Floats]:
    """A cheap orbit for the page: the time reached, and the densities at even steps to it."""
    flow = flow_of(model, values)
    run = whole_orbit(flow, flow.state_of(start), span, tolerance=_TOLERANCE, budget=_TRACK_BUDGET)
    densities = flow.densities(run.at(np.linspace(0, run.end_time, _TRACK_POINTS)))
    densities[0] = start
    return run.end_time, densities


def _even_times(model: Model, until: float, points: int) -> Floats:
    """Evenly spaced times from 0, rounded up to whole ones for a map."""
    times = np.linspace(0, until, points)
    return times if model._equations.time is Time.CONTINUOUS else np.unique(np.ceil(times))


def _sample(
    flow: Flow, first: Floats, times: Floats, until: float, tolerance: float,
    report: Callable[[float, float], None],
) -> tuple[Floats, Steps]:  # fmt: skip
    """The states at `times`, and the last run. `report` gets the shares of time and steps used."""
    states = np.zeros((len(times), len(first)))
    done, left = 0, list[int]()
    for run in integrate(
        flow, first, until, tolerance=tolerance, budget=_BUDGET, long=True, on_budget=left.append,
        in_place=True,
    ):  # fmt: skip
        report(min(run.end_time / (times[-1] or 1), 1), min(1 - left.pop() / _BUDGET, 1))
        reached = int(np.searchsorted(times, run.end_time, side="right"))
        if reached > done:
            states[done:reached] = run.at(times[done:reached])
        done = reached
    return states, run
