"""Telling when an orbit has begun to repeat itself."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Flags, Floats
from .steps import GONE, Steps
from .system import System

MOST_PEAKS = 32  # in one period

#: A repeat must close to this share of the orbit's own extent. A spiral that loses as little as
#: a thousandth of its size in a turn is then still told from a cycle.
_CLOSED = 1e-6
#: A shorter lag that closes to this share may yet prove to be the period.
_NEARLY_CLOSED = 1e-3
#: Below this log density, a species that falls in every period is dying out.
NEGLIGIBLE = -30.0


@dataclass(frozen=True, eq=False)
class Repeat:
    period: float
    #: Of the species that was watched, in one period.
    peaks: int
    #: A state on the cycle, and the species that persist on it.
    state: Floats
    present: Flags


class PeakRecord:
    """The latest local maxima of each species, fed one run of steps at a time."""

    def __init__(self, system: System) -> None:
        self._system = system
        n = len(system.logarithmic)
        self._peaks = [np.empty((0, 1 + n)) for _ in range(n)]

    def add(self, run: Steps) -> Repeat | None:
        """Take in a run, and return the cycle if the orbit now repeats."""
        if not len(run.t):
            return None
        for i, earlier in enumerate(self._peaks):
            found = run.turns(i)
            self._peaks[i] = np.vstack([earlier, found])[-(3 * MOST_PEAKS + 1) :]
        late = self._levels(run.coefficients[len(run.t) // 2 :, 0])
        extent = np.ptp(late, axis=0)
        for rows in sorted(self._peaks, key=len):
            is_current = len(rows) >= 4 and rows[-1, 0] >= run.t[0]
            if is_current and (repeat := self._repeat(rows, extent, late.max(axis=0))):
                return repeat
        return None

    def _levels(self, states: Floats) -> Floats:
        return np.maximum(self._system.log_densities(states), GONE)

    def _repeat(self, rows: Floats, extent: Floats, highest: Floats) -> Repeat | None:
        levels = self._levels(rows[:, 1:])
        lags = np.arange(1, (len(rows) - 1) // 3 + 1)
        change = levels[-1] - levels[-1 - lags]
        # Falling by the same clear amount in each period, from a density that matters to nobody.
        dying = (highest < NEGLIGIBLE) & ((change < -1e-5) | (levels[-1] == GONE))
        size = np.where(dying, 0, np.minimum(extent, 10)).max(axis=1)
        gap = np.where(dying, 0, np.abs(change)).max(axis=1)
        near = np.flatnonzero((size > 1e-3) & (gap < _NEARLY_CLOSED * size))
        for index in near:
            lag, present = int(lags[index]), ~dying[index]
            if any(lag % lags[shorter] == 0 for shorter in near[near < index]):
                continue
            gaps = np.abs(levels[-2 * lag :] - levels[-3 * lag : -lag])[:, present]
            if gaps.max() < _CLOSED * size[index]:
                return Repeat(rows[-1, 0] - rows[-1 - lag, 0], lag, rows[-1, 1:].copy(), present)
        return None
