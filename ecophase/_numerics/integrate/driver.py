"""Integrating an orbit in runs of steps, by the method that suits each run.

The methods are Taylor series (taylor.py), Dormand-Prince with event location (switching.py), and
LSODA where those find the orbit stiff (stiff.py).
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ecophase._base.arrays import Floats
from . import switching, taylor
from .flow import Flow
from .limits import FIRST_RUN, LONGEST_RUN, MOST_DENSITY
from .steps import Steps, Stop, join_runs
from .stiff import stiff_steps

CEILING = math.log(MOST_DENSITY)
#: A signed variable has blown up beyond these multiples of its usual size and of its start. So far
#: out, the differences of its powers are rounding, and no step fits.
_BLOW_UP, _BLOW_UP_FROM_START = 1e15, 1e3
#: Time stood still in a run that took no more than this share of it: an ulp or a few for each step.
_TIME_ROUNDING = 1e-12
#: A stall is a new one, worth another try, if it comes this share of the time after the last.
_NEW_STALL = 1e-6
#: LSODA is tried, for this many steps at a time, after a run with this share of stiff steps.
_STIFF_RUN, _STIFF_SHARE = 300, 0.8
#: One LSODA step, taken from Python, costs about as much as this many compiled steps.
_STIFF_COST = 100
#: A long orbit is charged this many times less for it: a stiff cycle has no other way.
_LONG_DISCOUNT = 10
#: After LSODA has proved too slow, it waits for this many times what the try cost.
_BACKOFF = 4
#: Runs in a row that take no step, after which every remedy has been tried.
_MOST_EMPTY_RUNS = 12


def integrate(
    flow: Flow,
    start: Floats,
    until: float,
    *,
    tolerance: float,
    budget: int,
    ceiling: float = CEILING,
    direction: float = 1.0,
    long: bool = False,
    on_budget: Callable[[int], None] | None = None,
    longest: float = math.inf,
    in_place: bool = False,
) -> Iterator[Steps]:
    """Runs of steps from the state `start`. The last one's `stop` says how the orbit ended.

    Memory does not grow with `until`. The `budget` counts compiled steps, so results repeat.
    A `long` orbit is worth compiling the Taylor method for. `on_budget` is told the steps that are
    left, before each run is handed over. With `in_place`, a run may overwrite the one before it,
    which spares the cost of fresh memory.
    """
    if flow.stepper:
        assert direction > 0
        yield from flow.stepper(start, until, tolerance, budget, ceiling, long, on_budget)
        return
    u, t, h = start.copy(), 0.0, 0.0
    length = FIRST_RUN
    use_taylor = long and direction > 0 and flow.code is not None and flow.code.expandable
    try_stiff = False
    explicit_step = stalled_at = 0.0
    next_try = budget  # LSODA is left alone until the budget has fallen to this
    empty_runs = 0
    store, extinctions = np.empty(0), dict[int, float]()
    while True:
        if try_stiff and flow.moving(u).any():
            most = min(_STIFF_RUN, budget // _STIFF_COST + 1)
            run = stiff_steps(
                flow, direction, u, t, explicit_step, until, tolerance, ceiling, most, longest
            )
            cost = _STIFF_COST * (len(run.t) + 1)
            u, h = run.end.copy(), 0.0
            # Half the speed is enough, since its steps can grow, and explicit ones cannot.
            try_stiff = run.end_time - t > cost * explicit_step / 2
            if try_stiff and long:
                cost //= _LONG_DISCOUNT
            next_try = budget - cost * (1 if try_stiff else _BACKOFF)
        else:
            length = max(min(length, budget), 1)
            degree = taylor.order_for(tolerance) if use_taylor else 4
            size = (degree + 1) * len(u)
            if not in_place or len(store) < length * size:
                store = np.empty((LONGEST_RUN if in_place else length) * size)
            c = store[: length * size].reshape(length, degree + 1, len(u))
            buffers = np.empty(length), np.empty(length), c
            if use_taylor and flow.code:
                cost, stop, end_time, stiff = taylor.advance(
                    flow.code.function(taylor.taylor_step, degree).address, flow.data,
                    u, t, float(until), tolerance, ceiling, *buffers, longest, flow.code.count,
                )  # fmt: skip
            else:
                cost, stop, end_time, h, stiff = switching.advance(
                    flow.addresses, flow.data, flow.logarithmic, flow.scales.units,
                    float(direction), u, t, h, float(until), tolerance, ceiling, *buffers, longest,
                )  # fmt: skip
            times, sizes, c = (buffer[:cost] for buffer in buffers)
            run = Steps(times, sizes, c, end_time, u.copy(), Stop(stop))
            explicit_step = (end_time - t) / cost if cost else explicit_step
            far_to_go = until - end_time > _STIFF_RUN * _STIFF_COST * explicit_step
            try_stiff = stiff > _STIFF_SHARE * length and far_to_go and budget <= next_try
            length = min(2 * length, LONGEST_RUN)
        t = run.end_time
        budget -= max(cost, 1)

        stop, empty_runs = run.stop, 0 if len(run.t) else empty_runs + 1
        if stop == Stop.STALLED and flow.has_underflowed_at_pole(u, direction):
            stop = Stop.DEPLETED
        if stop in (Stop.PAUSED, Stop.STALLED) and _has_blown_up(flow, start, run):
            stop = Stop.CEILING
        elif empty_runs > _MOST_EMPTY_RUNS:
            stop = Stop.STALLED
        elif stop == Stop.STALLED and use_taylor:
            use_taylor, stop = False, Stop.PAUSED
        elif stop == Stop.STALLED and (tabled := flow.by_term_table()) is not flow:
            # The model's own code may have overflowed where the rates themselves are fine.
            flow, stop = tabled, Stop.PAUSED
        elif stop == Stop.STALLED and t > stalled_at * (1 + _NEW_STALL) and explicit_step:
            stalled_at, stop = t, Stop.PAUSED  # it may only be very stiff
        elif stop == Stop.DEPLETED:
            # Under a loss such as sqrt(x), a species dies out in finite time and the rest go on.
            lost = flow.running_out(u, direction)
            if flow.logarithmic[lost] or flow.rates(flow.without(u, lost))[lost] == 0:
                u, stop = flow.without(u, lost), Stop.PAUSED
                if run.stop == Stop.DEPLETED:  # an underflow is no proof that it reaches zero
                    extinctions = {lost: t} | extinctions
        if stop != run.stop:
            h, try_stiff = 0.0, stalled_at == t > 0
        if stop == Stop.PAUSED and budget <= 0:
            stop = Stop.OUT_OF_STEPS
        if on_budget:
            on_budget(budget)
        is_unchanged = stop == run.stop and not extinctions
        yield run if is_unchanged else replace(run, stop=stop, extinctions=extinctions)
        if stop != Stop.PAUSED:
            return


def whole_orbit(flow: Flow, start: Floats, until: float, **options: Any) -> Steps:
    """All the runs of `integrate`, joined."""
    return join_runs(list(integrate(flow, start, until, **options)))


def last_run(flow: Flow, start: Floats, until: float, **options: Any) -> Steps:
    """The last run of `integrate`, which says how the orbit ended. No other is kept."""
    return deque(integrate(flow, start, until, **options), 1).pop()


def _has_blown_up(flow: Flow, start: Floats, run: Steps) -> bool:
    """Whether a signed variable blows up: it is far out, and time advances only by rounding.

    An orbit that is resumed has its `start` far out already, so the model's own counts too.
    """
    if len(run.t) and run.end_time - run.t[0] > _TIME_ROUNDING * run.end_time:
        return False
    first, usual, last = (
        np.abs(state)[flow.scales.signed[: len(state)]].max(initial=1.0)  # a clock may follow
        for state in (start, np.array(flow.model.start), run.end)
    )
    return bool(last > max(_BLOW_UP * min(first, usual), _BLOW_UP_FROM_START * first))
