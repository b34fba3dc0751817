"""Integrator steps, each a quartic in the fraction of the step gone by."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .._arrays import Floats
from .native import inline_kernel, kernel

#: A log density below this counts as zero: it would take an age to come back from.
GONE = -1e9


class Stop(IntEnum):
    """Why a run of steps ended."""

    PAUSED = 0  # only its buffer is full
    ARRIVED = 1
    CEILING = 2
    DEPLETED = 3
    STALLED = 4
    OUT_OF_STEPS = 5


@dataclass(frozen=True, eq=False)
class Steps:
    """k consecutive steps: u(t[j] + s * h[j]) is the sum of `coefficients[j, m] * s**m`."""

    t: Floats  # (k,)
    h: Floats  # (k,)
    coefficients: Floats  # (k, 5, n)
    end_time: float
    end: Floats  # (n,)
    stop: Stop

    def at(self, times: Floats) -> Floats:
        """The states at `times`, which must lie within the steps."""
        if not len(self.t):
            return np.tile(self.end, (len(times), 1))
        return _interpolate(self.t, self.h, self.coefficients, times)


def joined(runs: list[Steps]) -> Steps:
    last = runs[-1]
    if len(runs) == 1:
        return last
    return Steps(
        np.concatenate([run.t for run in runs]),
        np.concatenate([run.h for run in runs]),
        np.concatenate([run.coefficients for run in runs]),
        last.end_time,
        last.end,
        last.stop,
    )


@inline_kernel
def value(c: Floats, j: int, i: int, s: float) -> float:
    """Component i at fraction s of step j."""
    return c[j, 0, i] + s * (c[j, 1, i] + s * (c[j, 2, i] + s * (c[j, 3, i] + s * c[j, 4, i])))


@inline_kernel
def slope(c: Floats, j: int, i: int, s: float) -> float:
    """The derivative of `value` by s."""
    return c[j, 1, i] + s * (2 * c[j, 2, i] + s * (3 * c[j, 3, i] + s * 4 * c[j, 4, i]))


@inline_kernel
def turning_point(c: Floats, j: int, i: int) -> float:
    """The fraction of step j at which the slope of component i changes sign."""
    rising = slope(c, j, i, 0.0) > 0
    low, high = 0.0, 1.0
    for _ in range(45):
        middle = (low + high) / 2
        if (slope(c, j, i, middle) > 0) == rising:
            low = middle
        else:
            high = middle
    return low


@kernel
def peaks(t: Floats, h: Floats, c: Floats, i: int) -> Floats:
    """A row for each local maximum of component i: its time, then the whole state."""
    n = c.shape[2]
    found = np.empty((len(t), 1 + n))
    count = 0
    for j in range(len(t)):
        after = slope(c, j + 1, i, 0.0) if j + 1 < len(t) else slope(c, j, i, 1.0)
        if slope(c, j, i, 0.0) > 0 >= after:
            s = turning_point(c, j, i)
            found[count, 0] = t[j] + s * h[j]
            for m in range(n):
                found[count, 1 + m] = value(c, j, m, s)
            count += 1
    return found[:count].copy()


@kernel
def _interpolate(t: Floats, h: Floats, c: Floats, times: Floats) -> Floats:
    out = np.empty((len(times), c.shape[2]))
    for k in range(len(times)):
        j = max(int(np.searchsorted(t, times[k], side="right")) - 1, 0)
        s = min((times[k] - t[j]) / h[j], 1.0)
        for i in range(c.shape[2]):
            out[k, i] = value(c, j, i, s)
    return out
