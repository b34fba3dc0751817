"""Orbits by SciPy's LSODA or BDF at a tight tolerance, from a specimen's own formulas."""

import math
import warnings

import numpy as np
from scipy.integrate import BDF, LSODA, OdeSolver

from ecophase._arrays import Floats

from .specimens import Specimen

#: A lower density is fed to the formulas as this, which gives its growth when rare.
_RARE = 1e-120
_GONE = -1e4
HIGHEST = 200.0
_MOST_CALLS = 250_000
#: In a trough the rates are constant, and LSODA would leap over the next boom. So no step may
#: try a level that is over `_FELT` and more than `_LEAP` above the last.
_FELT, _LEAP = -50.0, 3.0

warnings.filterwarnings("ignore", message="lsoda:")


class Referee:
    """It works in logarithms. A species that runs out in finite time stays at zero."""

    def __init__(
        self, specimen: Specimen, start: Floats, direction: float = 1.0, stiff: bool = False
    ) -> None:
        self._function, self._direction = specimen.function, direction
        self._method = BDF if stiff else LSODA
        self._prey = list(specimen.rates).index("x")
        # Ivlev's response cancels to nothing unless the prey are taken at a fair density.
        self._fair = 1e-8 / specimen.values["h"] if "exp" in specimen.rates["x"] else 0.0
        self._gone = {i for i, x in enumerate(start) if x == 0}
        self.levels = np.array([math.log(x) if x else _GONE for x in start])
        self._calls = 0
        #: The highest levels at the end of a step.
        self.highest = self._tried = self.levels.tolist()
        self._pace = min(map(abs, self._rates(0, self.levels))) + 1e-3

    @property
    def densities(self) -> Floats:
        return np.exp(np.minimum(self.levels, HIGHEST))

    def _rates(self, _: float, u: Floats) -> list[float]:
        self._calls += 1
        levels = u.tolist()
        self._tried = list(map(max, self._tried, levels))
        x = [max(math.exp(min(level, HIGHEST)), _RARE) for level in levels]
        rates = [f / density for f, density in zip(self._function(*x), x, strict=True)]
        if x[self._prey] < self._fair:
            x[self._prey] = self._fair
            rates[self._prey] = self._function(*x)[self._prey] / self._fair
        self._latest = [self._direction * r * (i not in self._gone) for i, r in enumerate(rates)]
        return self._latest

    def advance(self, duration: float, samples: int = 1) -> Floats | None:
        """The densities at even steps. None once the work is used up, or the orbit escapes."""
        times, found = np.linspace(0, duration, samples + 1)[1:], list[Floats]()
        solver = self._solver(0.0, duration)
        while len(found) < samples:
            time = solver.t
            before = self._tried = self.levels.tolist()
            solver.step()
            if solver.status == "failed" or self._calls > _MOST_CALLS:
                return None
            if any(u > max(v + _LEAP, _FELT) for u, v in zip(self._tried, before, strict=True)):
                solver = self._solver(time, duration, (solver.t - time) / 10 or None)
                continue
            self.levels = solver.y.copy()
            self.highest = list(map(max, self.levels.tolist(), self.highest))
            if not all(level < HIGHEST for level in self.highest):
                return None
            if times[len(found)] <= solver.t:
                passed = times[len(found) : np.searchsorted(times, solver.t, "right")]
                found += list(np.exp(solver.dense_output()(passed).T))
            if self._drop_what_runs_out():
                solver = self._solver(solver.t, duration)
        return np.array(found)

    def _drop_what_runs_out(self) -> bool:
        """A species runs out if it falls far faster than all else, and faster the rarer it is."""
        rates = self._latest
        plunging = rates.index(min(rates))
        if not rates[plunging] < -1e8 * max(*rates, self._pace):
            return False
        lower = self.levels - (np.arange(len(rates)) == plunging)
        if not self._rates(0, self.levels)[plunging] > self._rates(0, lower)[plunging] / 1.01:
            return False
        self._gone.add(plunging)
        self.levels[plunging] = _GONE
        return True

    def _solver(self, time: float, end: float, step: float | None = None) -> OdeSolver:
        start = self.levels.copy()
        return self._method(self._rates, time, start, end, first_step=step, rtol=1e-12, atol=1e-11)
