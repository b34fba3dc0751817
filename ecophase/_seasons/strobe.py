"""The stroboscopic map: from a state at t = 0 to the state one period of the forcing later."""

import copy
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats
from .._code import kernel, scales_of
from .._expressions import forcing_at
from .._flow import CEILING, Orbit, Problem, Steps, Stop, advance_in_time, joined, problem_of
from .._model import Model

#: The log density of an absent species. Its density is then exactly 0, yet it moves, and so
#: measures the growth that the species would have if it were rare.
ABSENT = -1e5
#: Steps for one period. An orbit that needs more is stiff, or slides along a switch.
MOST_STEPS = 60_000
#: For differences across a jump: the relative size of a displacement.
_NUDGE = 1e-5


@kernel
def _laps(
    problem: Problem, u: Floats, period: float, parts: int, tolerance: float, out: Floats
) -> tuple[int, int, bool]:
    """A row of `out` for each part of a period. Any tangents begin each as the unit vectors.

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


class Laps(NamedTuple):
    """The state after each, the matrix that carries a displacement across it, and the logarithm of
    its determinant, which keeps its digits however small that is."""

    states: Floats
    matrices: Floats
    volumes: Floats


class Strobe:
    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self.model, self.values, self.scales = model, values, scales_of(model)
        period = forcing_at(model._equations, values).period
        assert period is not None
        self.period, self.n = period, len(model.species)
        self._plain = problem_of(model, values, period)
        self._paired: Problem | None = None
        self.logarithmic = self._plain.logarithmic
        #: Steps so far.
        self.work = 0
        self.has_run_out = False

    def moved(self, values: Mapping[str, float], period: float) -> "Strobe":
        """To other values, at a small part of the cost of a new one."""
        other = copy.copy(self)
        data = np.array([*(values[p.name] for p in self.model.parameters), 0.0])
        longest = self._plain.longest * period / self.period
        other.values, other.period, other.work = values, period, 0
        other._plain, other._paired = (
            problem._replace(data=data, longest=longest) for problem in (self._plain, self._pair())
        )
        return other

    def _pair(self) -> Problem:
        self._paired = self._paired or problem_of(self.model, self.values, self.period, self.n)
        return self._paired

    def state_at(self, levels: Floats, present: Flags) -> Floats:
        """From the levels of the species that are present."""
        whole = np.zeros(self.n)
        whole[present] = levels
        u = np.where(self.logarithmic, whole, self.scales.values(whole))
        return np.where(present, u, np.where(self.logarithmic, ABSENT, 0.0))

    def levels_of(self, u: Floats) -> Floats:
        return np.where(self.logarithmic, u, self.scales.levels(u))

    def sizes_of(self, u: Floats) -> Floats:
        """The change of each state for a unit change of its level."""
        return np.where(self.logarithmic, 1.0, self.scales.sizes(u))

    def _run(self, problem: Problem, u: Floats, count: int, parts: int, tolerance: float) -> Floats:
        out = np.empty((count * parts, len(u)))
        done, steps, has_run_out = _laps(problem, u.copy(), self.period, parts, tolerance, out)
        self.work += steps
        self.has_run_out |= has_run_out
        return out[:done]

    def states(self, u: Floats, count: int, tolerance: float) -> Floats:
        """After each of that many periods. There are fewer if the orbit cannot be followed."""
        return self._run(self._plain, u, count, 1, tolerance)

    def laps(self, u: Floats, count: int, tolerance: float, parts: int = 1) -> Laps | None:
        if self.model._equations.has_jumps:
            return self._by_differences(u, count, tolerance)
        n = self.n
        out = self._run(self._pair(), np.append(u, np.zeros(n * n + 1)), count, parts, tolerance)
        matrices = np.ascontiguousarray(out[:, n:-1].reshape(-1, n, n).swapaxes(1, 2))
        return Laps(out[:, :n], matrices, out[:, -1]) if len(out) == count * parts else None

    def _by_differences(self, u: Floats, count: int, tolerance: float) -> Laps | None:
        """A jump shifts nearby orbits in a way that the rates' derivatives do not show."""
        states, matrices = self.states(u, count, tolerance), []
        for before in [u, *states[:-1]]:
            nudges = np.diag(_NUDGE * self.sizes_of(before) + 1e-14)
            lower = np.where(self.logarithmic | self.scales.signed | (before > 1e-9), nudges, 0)
            ends = [self.states(x, 1, tolerance) for x in (*(before + nudges), *(before - lower))]
            if len(states) < count or not all(map(len, ends)):
                return None
            ahead, behind = np.split(np.vstack(ends), 2)
            matrices.append((ahead - behind).T / np.diagonal(nudges + lower))
        return Laps(states, np.array(matrices), np.linalg.slogdet(matrices)[1])

    def orbit(self, u: Floats, periods: float, tolerance: float) -> Steps:
        """An absent species' log density is -inf here."""
        start = np.where(self.logarithmic & (u < ABSENT / 2), -np.inf, u)
        orbit, runs = Orbit(self._plain, start, tolerance, CEILING), list[Steps]()
        while not runs or (runs[-1].stop == Stop.PAUSED and len(runs) < 12):
            runs.append(orbit.run(periods * self.period, 256 << len(runs)))
        return joined(runs)
