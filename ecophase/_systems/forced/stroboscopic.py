"""The stroboscopic map: from a state at t = 0 to the state one period of the forcing later."""

import copy
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.compiler import timed_code
from ecophase._compile.native import kernel
from ecophase._model.expressions.forcing import forcing_at
from ecophase._model.expressions.tree import CLOCK
from ecophase._model.model import Model
from ecophase._numerics.integrate.delayed import OrbitWithHistory, problem_of
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.history import TimedProblem
from ecophase._numerics.integrate.history import advance as advance_in_time
from ecophase._numerics.integrate.steps import Steps, Stop, join_runs
from ecophase._numerics.maps.iterated import (
    ABSENT,
    JET_TOLERANCE,
    MOST_STEPS,
    IteratedMap,
    Iterates,
)
from ecophase._numerics.normal_forms.flow_jets import field_of, flow_chain
from ecophase._numerics.normal_forms.jets import Jet

#: For differences across a jump: a displacement's relative size, and its least. Below the last a
#: density moves only upwards, to stay positive. The first is near the cube root of rounding.
_DIFFERENCE, _LEAST_DIFFERENCE, _ONE_SIDED = 1e-5, 1e-14, 1e-9
#: An orbit is cut short after so many runs of doubling length, which are a million steps.
_MOST_RUNS = 12
#: For each estimate of a normal form: the integrator's tolerance, and its steps in one interval.
_ESTIMATES = ((1e-10, 4), (1e-11, 2), (JET_TOLERANCE, 1))
#: The fewest intervals in a period at the last estimate. A constant response takes few steps.
_FEWEST_INTERVALS = 64


@kernel
def _periods(
    problem: TimedProblem, u: Floats, period: float, parts: int, tolerance: float, out: Floats
) -> tuple[int, int, bool]:
    """Integrate periods into `out`, a row for each part. Any tangents restart as unit vectors.

    Returns the rows that were filled in, the steps taken, and whether those ran out.
    """
    n, h, steps = len(problem.units), 0.0, 0
    times, sizes, c = np.zeros(200), np.zeros(200), np.zeros((200, 5, len(u)))
    for lap in range(len(out)):
        for i in range(n, len(u)):
            u[i] = (i - n) % (n + 1) == 0 and i < len(u) - 1
        t, until = period * (lap % parts) / parts, period * (lap % parts + 1) / parts
        stop, before = Stop.PAUSED.value, steps
        while stop == Stop.PAUSED.value and steps - before < MOST_STEPS:
            taken, stop, t, h = advance_in_time(
                problem, u, t, h, until, tolerance, CEILING, times, sizes, c, 0
            )
            steps += taken
        if stop != Stop.ARRIVED.value:
            return lap, steps, stop == Stop.PAUSED.value
        for i in range(len(u)):
            out[lap, i] = u[i]
    return len(out), steps, False


class StroboscopicMap(IteratedMap):
    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        period = forcing_at(model._equations, values).period
        assert period is not None
        self._plain = problem_of(model, values, period)
        super().__init__(model, values, period, self._plain.logarithmic)

    def moved(self, values: Mapping[str, float], period: float) -> Self:
        other = copy.copy(self)
        data = np.array([*(values[p.name] for p in self.model.parameters), 0.0])
        longest = self._plain.longest * period / self.period
        other.values, other.period, other.work = values, period, 0
        other._plain = self._plain._replace(data=data, longest=longest)
        other._variational = self._variational._replace(data=data, longest=longest)
        return other

    def period_at(self, values: Mapping[str, float]) -> float:
        return forcing_at(self.model._equations, values).period or math.inf

    @cached_property
    def _variational(self) -> TimedProblem:
        return problem_of(self.model, self.values, self.period, self.n)

    def _run(
        self, problem: TimedProblem, u: Floats, count: int, parts: int, tolerance: float
    ) -> Floats:
        out = np.empty((count * parts, len(u)))
        done, steps, has_run_out = _periods(problem, u.copy(), self.period, parts, tolerance, out)
        self.work += steps
        self.has_run_out |= has_run_out
        return out[:done]

    def states(self, u: Floats, count: int, tolerance: float) -> Floats:
        return self._run(self._plain, u, count, 1, tolerance)

    def iterates(self, u: Floats, count: int, tolerance: float, parts: int = 1) -> Iterates | None:
        if self.model._equations.has_jumps:
            return self._iterates_by_differences(u, count, tolerance)
        n, extended = self.n, np.append(u, np.zeros(self.n**2 + 1))
        out = self._run(self._variational, extended, count, parts, tolerance)
        matrices = np.ascontiguousarray(out[:, n:-1].reshape(-1, n, n).swapaxes(1, 2))
        return Iterates(out[:, :n], matrices, out[:, -1]) if len(out) == count * parts else None

    def _iterates_by_differences(self, u: Floats, count: int, tolerance: float) -> Iterates | None:
        """Iterates by finite differences: the Jacobian misses how a jump shifts nearby orbits."""
        states, matrices = self.states(u, count, tolerance), []
        for before in [u, *states[:-1]]:
            upper = np.diag(_DIFFERENCE * self.sizes_of(before) + _LEAST_DIFFERENCE)
            is_central = self.logarithmic | self.scales.signed | (before > _ONE_SIDED)
            lower = np.where(is_central, upper, 0)
            ends = [self.states(x, 1, tolerance) for x in (*(before + upper), *(before - lower))]
            if len(states) < count or not all(map(len, ends)):
                return None
            ahead, behind = np.split(np.vstack(ends), 2)
            matrices.append((ahead - behind).T / np.diagonal(upper + lower))
        return Iterates(states, np.array(matrices), np.linalg.slogdet(matrices)[1])

    def orbit(self, u: Floats, periods: float, tolerance: float) -> Steps:
        start = np.where(self.logarithmic & (u < ABSENT / 2), -np.inf, u)
        orbit, runs = OrbitWithHistory(self._plain, start, tolerance, CEILING), list[Steps]()
        while not runs or (runs[-1].stop == Stop.PAUSED and len(runs) < _MOST_RUNS):
            runs.append(orbit.run(periods * self.period, 256 << len(runs)))
        return join_runs(runs)

    def jets(self, coordinates: Floats, present: Flags, count: int) -> Iterator[Jet]:
        """The map's jets, from the variational equations unless the orbit may cross a switch."""
        if self.model._equations.has_switches:
            yield from super().jets(coordinates, present, count)
            return
        code = timed_code(self.model)
        constants, clock = (code.row_of({**self.values, CLOCK: t}) for t in (0.0, 1.0))
        field = field_of(code, present, lambda t: constants + np.outer(t, clock - constants))
        for k, (tolerance, every) in enumerate(_ESTIMATES):
            steps = self.orbit(self.state_at(coordinates, present), count, tolerance)
            even = np.linspace(0, count * self.period, _FEWEST_INTERVALS * count // every + 1)

            def orbit(t: Floats, steps: Steps = steps) -> Floats:
                return self.log_coordinates_of(steps.at(t))[:, present]

            yield flow_chain(field, orbit, np.union1d(steps.t[::every], even), k)[0]
