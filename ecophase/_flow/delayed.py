"""Following an orbit whose rates use the past. Before t = 0 it is at its start."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from .._algebra import exact_rates
from .._arrays import Floats
from .._code import opened_code, rates_with_tangents
from .._expressions import delays_at, longest_step, opened
from .._model import Model
from .history import Problem, advance
from .steps import Steps, Stop
from .system import System

#: The start is a corner. Each delay carries it on, one derivative higher, and a method of order 5
#: notices it for this many.
_ECHOES = 5
_MOST_BREAKPOINTS = 2000
_FIRST_RUN, _LONGEST_RUN = 512, 4096
#: Steps within one delay. They take about 200 MB.
_MOST_KEPT = 1_000_000


def bind_delayed(model: Model, values: Mapping[str, float]) -> System:
    exact_rates(model, values)  # raises if the values make the equations meaningless
    problem, stepper = problem_of(model, values, 1.0), partial(_follow, model, values)
    return System(
        model, values, None, problem.logarithmic, problem.address, problem.data, None, stepper
    )


def problem_of(
    model: Model, values: Mapping[str, float], until: float, tangents: int = 0
) -> Problem:
    """No delay may be 0. It is for one orbit at a time, as the steps write to its data."""
    code, equations = opened_code(model), model._equations
    sources, delays = opened(equations).sources, delays_at(equations, values)
    places = [i + k * len(model.species) for k in range(tangents + 1) for i in sources]
    return Problem(
        code.function(rates_with_tangents, sources, tangents).address,
        np.array([*(values[p.name] for p in model.parameters), 0, *places], float),
        code.logarithmic,
        code.units,
        np.array(places, np.int64),
        np.array(delays * (tangents + 1), float),
        breakpoints(delays),
        longest_step(equations, values, until),
    )


def breakpoints(delays: tuple[float, ...]) -> Floats:
    """The sums of the delays. If they are very many, the error control finds the faint ones."""
    found, newest = set[float](), {0.0}
    for _ in range(_ECHOES):
        newest = {t + delay for t in newest for delay in delays}
        if len(found) + len(newest) > _MOST_BREAKPOINTS:
            break
        found |= newest
    return np.array([*sorted(found), math.inf])


class Orbit:
    """It keeps the steps that its longest delay can reach, and no more."""

    def __init__(self, problem: Problem, start: Floats, tolerance: float, ceiling: float) -> None:
        self._problem, self._limits = problem, (tolerance, ceiling)
        self.reach = float(problem.delays.max(initial=0))
        self.u, self.t, self._h = start.copy(), 0.0, 0.0
        #: The past, which at first is one level step.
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
        count, stop, self.t, self._h = advance(
            self._problem,
            self.u,
            self.t,
            self._h,
            float(until),
            *self._limits,
            times,
            sizes,
            c,
            kept,
        )
        first = max(int(np.searchsorted(times[:count], self.t - self.reach)) - 1, 0)
        self.times, self.sizes, self.c = (part[first:count] for part in (times, sizes, c))
        new, data = slice(kept, count), self._problem.data.copy()
        return Steps(times[new], sizes[new], c[new], self.t, self.u.copy(), Stop(stop), data)

    def jumped(self, u: Floats) -> "Orbit":
        """A copy with the same past, whose present state is `u`."""
        other = copy.copy(self)
        other.u = u.copy()
        return other

    def with_displacement(self, problem: Problem) -> "Orbit":
        """A copy for a `problem` with one tangent, which has been the same all through the past."""
        extra = np.append(np.sqrt(np.arange(1.0, len(self.u) + 1)), 0)
        pair = Orbit(problem, np.append(self.u, extra), *self._limits)
        pair.t, pair.times, pair.sizes = self.t, self.times, self.sizes
        pair.c = np.dstack([self.c, np.repeat(pair.c[..., len(self.u) :], len(self.c), axis=0)])
        return pair

    def rescale(self, n: int) -> float:
        """Bring the displacement, with its past, to a size of 1. Returns the log of what it was."""
        size = max(np.abs(self.c[:, 0, n:-1]).max(), np.abs(self.u[n:-1]).max(), 1e-300)
        self.c, self.u[n:] = (
            self.c / np.where(np.arange(len(self.u)) < n, 1, size),
            self.u[n:] / size,
        )
        return math.log(size)


def _follow(
    model: Model, values: Mapping[str, float], start: Floats, until: float, tolerance: float,
    budget: int, ceiling: float, long: bool, on_budget: Callable[[int], None] | None,
) -> Iterator[Steps]:  # fmt: skip
    orbit, length = Orbit(problem_of(model, values, until), start, tolerance, ceiling), _FIRST_RUN
    while True:
        # A run as long as the past that is kept costs no more to copy than to compute.
        run = orbit.run(until, max(min(max(length, len(orbit.times) // 4), budget), 1))
        budget, length = budget - max(len(run.t), 1), min(2 * length, _LONGEST_RUN)
        if run.stop == Stop.PAUSED and (budget <= 0 or len(orbit.times) > _MOST_KEPT):
            run = replace(run, stop=Stop.OUT_OF_STEPS)
        if on_budget:
            on_budget(budget)
        yield run
        if run.stop != Stop.PAUSED:
            return
