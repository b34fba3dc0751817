"""Integrating a delay equation in runs of steps. Its history before t = 0 is its start."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.compiler import has_timed_switches, rates_with_tangents, timed_code
from ecophase._compile.native import evaluate_rows
from ecophase._compile.switches import switch_addresses
from ecophase._model.expressions.forcing import longest_step
from ecophase._model.expressions.timing import as_plain, delays_at
from ecophase._model.model import Model
from ecophase._numerics.polynomials.rates import exact_rates
from .flow import Flow, first_to_run_out
from .history import (
    TimedProblem,
    advance,
    cursors_at,
    delay_sums,
    interpolate_history,
    padded,
    propagate_jump,
)
from .limits import FIRST_RUN, LONGEST_RUN, MOST_KEPT
from .steps import Steps, Stop
from .switching import Delays, advance_across


def bind_delayed(model: Model, values: Mapping[str, float]) -> Flow:
    exact_rates(model, values)  # raises if the values make the equations meaningless
    timed, stepper = problem_of(model, values, 1.0), partial(_integrate, model, values)
    return Flow(model, values, None, timed.logarithmic, timed.address, timed.data, None, stepper)


def problem_of(
    model: Model, values: Mapping[str, float], until: float, tangents: int = 0
) -> TimedProblem:
    """A model's `TimedProblem`. For one orbit at a time, as steps write to it. No delay may be 0.

    With `tangents`, or with no delay, switches are left to the error control.
    """
    code, equations = timed_code(model), model._equations
    sources, delays = as_plain(equations).sources, delays_at(equations, values)
    indices = [i + k * len(model.species) for k in range(tangents + 1) for i in sources]
    is_density = np.pad(~code.logarithmic & (code.units == 0), (0, tangents * len(code.units)))
    address = code.function(rates_with_tangents, sources, tangents).address
    is_switched = sources and not tangents and has_timed_switches(equations)
    return TimedProblem(
        address,
        np.array([*(values[p.name] for p in model.parameters), 0, *indices], float),
        len(model.parameters),
        code.logarithmic,
        code.units,
        np.array(indices, np.int64),
        np.array(delays * (tangents + 1), float),
        np.where(is_density[indices], 0.0, -math.inf),
        delay_sums(delays),
        longest_step(equations, values, until),
        (switch_addresses(code, sources) if is_switched else None) or (address, 0, 0, 0, 0),
    )


class OrbitWithHistory:
    """An orbit under way, with the steps that its longest delay can reach and no more."""

    def __init__(
        self, problem: TimedProblem, start: Floats, tolerance: float, ceiling: float
    ) -> None:
        self._problem, self._limits = problem, (tolerance, ceiling)
        self._sums = problem.breakpoints
        self._extinctions: dict[int, float] = {}
        self.reach = float(problem.delays.max(initial=0))
        self.u, self.t, self._h = start.copy(), 0.0, 0.0
        #: The past, which at first is one constant step.
        self.times, self.sizes = np.array([-self.reach - 1]), np.array([self.reach + 1])
        self.c = np.zeros((1, 5, len(start)))
        self.c[0, 0] = start

    def run(self, until: float, most: int) -> Steps:
        """Up to `most` further steps."""
        kept = len(self.times)
        times, sizes, c = (
            np.concatenate([part, np.zeros((most, *part.shape[1:]))])
            for part in (self.times, self.sizes, self.c)
        )
        count, stop = self._advance(float(until), times, sizes, c, kept)
        while stop == Stop.DEPLETED and self._rest_at_zero():
            count, stop = self._advance(float(until), times, sizes, c, count)
        first = max(int(np.searchsorted(times[:count], self.t - self.reach)) - 1, 0)
        self.times, self.sizes, self.c = (part[first:count] for part in (times, sizes, c))
        new, data = slice(kept, count), self._problem.data.copy()
        return Steps(
            times[new], sizes[new], c[new], self.t, self.u.copy(), stop, data, self._extinctions
        )

    def mark_jump(self) -> None:
        """Add the breakpoints to which the delays propagate a jump at the present time."""
        propagate_jump(self._writable_breakpoints(), self._sums, self.t)

    def _writable_breakpoints(self) -> Floats:
        """Breakpoints with room to add to. A copy of the orbit keeps the old ones."""
        self._problem = self._problem._replace(breakpoints=padded(self._problem.breakpoints))
        return self._problem.breakpoints

    def _advance(
        self, until: float, times: Floats, sizes: Floats, c: Floats, kept: int
    ) -> tuple[int, Stop]:
        problem, given = self._problem, (self.u, self.t, self._h, until, *self._limits)
        if not problem.switches[3]:
            count, stop, self.t, self._h = advance(problem, *given, times, sizes, c, kept)
            return count, Stop(stop)
        data = np.append(problem.data, np.zeros(len(problem.sources) + 3 * problem.switches[3]))
        breakpoints = self._writable_breakpoints()
        held, sliding = (
            problem._replace(address=address, data=data, breakpoints=breakpoints)
            for address in problem.switches[:2]
        )
        cursors = cursors_at(problem.delays, times, kept - 1, self.t)
        past = Delays(held, sliding, self._sums, times, sizes, kept, cursors)
        count, stop, self.t, self._h, _ = advance_across(
            problem.switches, problem.data, problem.logarithmic, problem.units, 1.0, *given, times,
            sizes, c, problem.longest, past,
        )  # fmt: skip
        interpolate_history(problem, cursors, self.t, 0.0, count - 1, times, sizes, c)
        return count, Stop(stop)

    def _rest_at_zero(self) -> bool:
        """Put the species that has run out at zero, unless its rate would take it below."""
        problem, u = self._problem, self.u.copy()
        if len(u) > len(problem.units):  # a tangent has no meaning beyond an extinction
            return False
        rates = partial(evaluate_rows, problem.address, p=problem.data, size=len(u))
        species = first_to_run_out(u, rates(u), problem.logarithmic, problem.units > 0)
        u[species] = -math.inf if problem.logarithmic[species] else 0.0
        if u[species] == self.u[species] or (u[species] == 0 and rates(u)[species] != 0):
            return False
        self.u, self._h = u, 0.0
        self._extinctions = {species: self.t} | self._extinctions
        self.mark_jump()
        return True

    def jumped(self, u: Floats) -> "OrbitWithHistory":
        """A copy with the same past, whose present state is `u`."""
        other = copy.copy(self)
        other.u = u.copy()
        other.mark_jump()
        return other

    def with_displacement(self, problem: TimedProblem) -> "OrbitWithHistory":
        """A copy for a `problem` with one tangent vector, whose history is constant."""
        extra = np.append(np.sqrt(np.arange(1.0, len(self.u) + 1)), 0)
        pair = OrbitWithHistory(problem, np.append(self.u, extra), *self._limits)
        pair.t, pair.times, pair.sizes = self.t, self.times, self.sizes
        pair.c = np.dstack([self.c, np.repeat(pair.c[..., len(self.u) :], len(self.c), axis=0)])
        return pair

    def rescale(self, n: int) -> float:
        """Bring the tangent, with its past, to a size of 1. Returns the log of its former size."""
        size = max(np.abs(self.c[:, 0, n:-1]).max(), np.abs(self.u[n:-1]).max(), 1e-300)
        self.c = self.c / np.where(np.arange(len(self.u)) < n, 1, size)
        self.u[n:] /= size
        return math.log(size)


def _integrate(
    model: Model, values: Mapping[str, float], start: Floats, until: float, tolerance: float,
    budget: int, ceiling: float, long: bool, on_budget: Callable[[int], None] | None,
) -> Iterator[Steps]:  # fmt: skip
    orbit = OrbitWithHistory(problem_of(model, values, until), start, tolerance, ceiling)
    length = FIRST_RUN
    while True:
        # A run as long as the past that is kept costs no more to copy than to compute.
        run = orbit.run(until, max(min(max(length, len(orbit.times) // 4), budget), 1))
        budget, length = budget - max(len(run.t), 1), min(2 * length, LONGEST_RUN)
        if run.stop == Stop.PAUSED and (budget <= 0 or len(orbit.times) > MOST_KEPT):
            run = replace(run, stop=Stop.OUT_OF_STEPS)
        if on_budget:
            on_budget(budget)
        yield run
        if run.stop != Stop.PAUSED:
            return
