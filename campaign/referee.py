"""Orbits by SciPy's LSODA at a tight tolerance, from a specimen's own formulas."""

import math
import warnings

import numpy as np
from scipy.integrate import ode

from ecophase._arrays import Floats

from .specimens import Specimen

#: A lower density is fed to the formulas as this, which gives its growth when rare.
_RARE = 1e-120
_GONE = -1e4
HIGHEST = 200.0
_MOST_CALLS = 400_000

warnings.filterwarnings("ignore", message="lsoda:")


class Referee:
    """It works in logarithms. A species that runs out in finite time stays at zero."""

    def __init__(self, specimen: Specimen, start: Floats, direction: float = 1.0) -> None:
        self._function, self._direction = specimen.function, direction
        self._prey = list(specimen.rates).index("x")
        # Ivlev's response cancels to nothing unless the prey are taken at a fair density.
        self._fair = 1e-8 / specimen.values["h"] if "exp" in specimen.rates["x"] else 0.0
        self._gone = {i for i, x in enumerate(start) if x == 0}
        self.levels = np.array([math.log(x) if x else _GONE for x in start])
        self._calls = 0
        #: The highest densities at which the rates were asked for.
        self.visited = [0.0] * len(start)

    @property
    def densities(self) -> Floats:
        return np.exp(np.minimum(self.levels, HIGHEST))

    def _rates(self, _: float, u: Floats) -> list[float]:
        self._calls += 1
        x = [max(math.exp(min(level, HIGHEST)), _RARE) for level in u.tolist()]
        self.visited = list(map(max, self.visited, x))
        rates = [f / density for f, density in zip(self._function(*x), x, strict=True)]
        if x[self._prey] < self._fair:
            x[self._prey] = self._fair
            rates[self._prey] = self._function(*x)[self._prey] / self._fair
        return [0.0 if i in self._gone else self._direction * r for i, r in enumerate(rates)]

    def advance(self, duration: float, samples: int = 1) -> Floats | None:
        """The densities at even steps. None once the work is used up, or the orbit escapes."""
        solver, found = self._solver(0.0), []
        for time in np.linspace(0, duration, samples + 1)[1:]:
            while solver.t < time:
                self.levels = np.array(solver.integrate(time))
                if self._calls > _MOST_CALLS or not self.levels.max() < HIGHEST:
                    return None
                if not solver.successful():
                    rates = self._rates(0, self.levels)
                    plunging = int(np.argmin(rates))
                    if rates[plunging] < -1e8 * max(*rates, 1 / duration):
                        self._gone.add(plunging)
                        self.levels[plunging] = _GONE
                    solver = self._solver(solver.t)
            found.append(self.densities)
        return np.array(found)

    def _solver(self, time: float) -> ode:
        solver = ode(self._rates).set_integrator("lsoda", rtol=1e-12, atol=1e-11, nsteps=3000)
        return solver.set_initial_value(self.levels, time)
