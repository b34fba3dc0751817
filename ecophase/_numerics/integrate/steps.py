"""Dense output: an orbit as consecutive steps, each a polynomial in the fraction s of the step.

The kernels take the step starts `t` (k,), sizes `h` (k,) and coefficients `c` (k, degree + 1, n).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import inline_kernel, kernel

#: A log density below this counts as zero: it would take an age to come back from.
LOG_ZERO = -1e9
#: A density that is not a logarithm is noise below this, as error control sees none below 1e-290.
FLOOR = 1e-270
#: The error allowed in a log density u is the tolerance times 1 + |u| / LOG_SCALE.
LOG_SCALE = 100
#: The solver's error on a plateau: relative, and near zero in a signed variable's units.
_RIPPLE, _RIPPLE_NEAR_ZERO = 3e-8, 1e-10
#: A turning point is found once Newton's correction to s is this small; the error is its square.
_TURN_TOLERANCE = 1e-6
#: Iterations for a turn, which reach rounding even if all bisect; and for a pair of turns, whose
#: heights differ by the cube of their distance.
_MOST_ITERATIONS, _PAIR_BISECTIONS = 50, 24


class Stop(IntEnum):
    """Why a run of steps ended."""

    PAUSED = 0  # only its buffer is full
    ARRIVED = 1
    CEILING = 2
    DEPLETED = 3
    STALLED = 4
    OUT_OF_STEPS = 5
    CHATTERING = 6  # switches are crossed without end, and no time passes


@dataclass(frozen=True, eq=False)
class Steps:
    """k consecutive steps: u(t[j] + s * h[j]) is the sum of `coefficients[j, m] * s**m`."""

    t: Floats  # (k,)
    h: Floats  # (k,)
    coefficients: Floats  # (k, degree + 1, n)
    end_time: float
    end: Floats  # (n,)
    stop: Stop
    #: What the rates take beside the state at the end, if they use time or the past.
    data: Floats | None = None
    #: Each species that has reached zero in finite time while the orbit went on, in these steps or
    #: before them, with the time at which it first did.
    extinctions: Mapping[int, float] = field(default_factory=dict)
    #: The turns found so far, by species and floor. One search finds maxima and minima.
    _known_turns: dict[tuple[int, float], Floats] = field(default_factory=dict, init=False)

    @property
    def states(self) -> Floats:
        """The state before each step and after the last."""
        return np.vstack([self.coefficients[:, 0], self.end])

    def at(self, times: Floats) -> Floats:
        """The states at `times`, which must lie within the steps."""
        if not len(self.t):
            return np.tile(self.end, (len(times), 1))
        return _interpolate(self.t, self.h, self.coefficients, times)

    def rates_at(self, times: Floats) -> Floats:
        powers = np.arange(1, self.coefficients.shape[1])[:, None] / self.h[:, None, None]
        slopes = self.coefficients[:, 1:] * powers
        return replace(self, coefficients=slopes, end=np.zeros_like(self.end)).at(times)

    def times_along(self, most: int) -> Floats:
        """Times for drawing the orbit: three in each step, but no more than `most` in all."""
        ends = np.append(self.t, self.end_time)
        positions = np.linspace(0, len(self.t), min(3 * len(self.t) + 1, most))
        return np.interp(positions, np.arange(len(ends)), ends)

    def since(self, time: float) -> "Steps":
        """The steps from the one that holds `time` onwards."""
        k = max(int(np.searchsorted(self.t, time, side="right")) - 1, 0)
        return replace(self, t=self.t[k:], h=self.h[k:], coefficients=self.coefficients[k:])

    def turns(self, species: int, sign: int = 1, floor: float = 0.0) -> Floats:
        """A row for each local maximum, or minimum if `sign` is -1: its time, then the state.

        `floor` is as in `is_ripple`.
        """
        key, known = (species, floor), self._known_turns
        if key not in known:
            known[key] = _turns(self.t, self.h, self.coefficients, *key)
        return known[key][known[key][:, 0] == sign, 1:]


def noise_floors(logarithmic: Flags, units: Floats) -> list[float]:
    """Each variable's `floor`, for `is_ripple`."""
    return np.where(logarithmic, 0.0, np.maximum(_RIPPLE_NEAR_ZERO * units, FLOOR)).tolist()


def join_runs(runs: list[Steps]) -> Steps:
    last = runs[-1]
    if len(runs) == 1:
        return last
    t, h = np.concatenate([run.t for run in runs]), np.concatenate([run.h for run in runs])
    c = np.zeros((len(t), max(run.coefficients.shape[1] for run in runs), len(last.end)))
    done = 0
    for run in runs:
        c[done : done + len(run.t), : run.coefficients.shape[1]] = run.coefficients
        done += len(run.t)
    return replace(last, t=t, h=h, coefficients=c)


@inline_kernel
def value(c: Floats, j: int, i: int, s: float) -> float:
    """Component i at fraction s of step j."""
    total = 0.0
    for m in range(c.shape[1] - 1, 0, -1):
        total = (total + c[j, m, i]) * s
    return total + c[j, 0, i]


@inline_kernel
def slope(c: Floats, j: int, i: int, s: float) -> float:
    """The derivative of `value` by s."""
    total = 0.0
    for m in range(c.shape[1] - 1, 0, -1):
        total = total * s + m * c[j, m, i]
    return total


@kernel
def turning_point(c: Floats, j: int, i: int, low: float, high: float) -> float:
    """Where the slope of component i changes sign between two fractions of step j.

    By Newton's method, safeguarded by bisection.
    """
    first, second = slope(c, j, i, low), slope(c, j, i, high)
    rising = first > 0
    s = low + (high - low) * (first / (first - second) if first * second < 0 else 0.5)
    for _ in range(_MOST_ITERATIONS):
        first = second = 0.0
        for m in range(c.shape[1] - 1, 0, -1):
            second = second * s + first
            first = first * s + m * c[j, m, i]
        low, high = (s, high) if (first > 0) == rising else (low, s)
        ahead = s - first / second
        if low <= ahead <= high and abs(ahead - s) < _TURN_TOLERANCE:
            return ahead
        s = ahead if low < ahead < high else (low + high) / 2
    return s


@kernel
def between_turns(c: Floats, j: int, i: int, low: float, high: float) -> float:
    """A fraction of step j between two extrema within `low` and `high`, or -1 without a pair."""
    sign = 1.0 if slope(c, j, i, low) > 0 else -1.0
    if not sign * _curvature(c, j, i, low) < 0 < sign * _curvature(c, j, i, high):
        return -1.0
    for _ in range(_PAIR_BISECTIONS):
        s = (low + high) / 2
        if sign * slope(c, j, i, s) < 0:
            return s
        low, high = (s, high) if sign * _curvature(c, j, i, s) < 0 else (low, s)
    return -1.0


@inline_kernel
def _curvature(c: Floats, j: int, i: int, s: float) -> float:
    total = 0.0
    for m in range(c.shape[1] - 1, 1, -1):
        total = total * s + m * (m - 1) * c[j, m, i]
    return total


@inline_kernel
def is_ripple(first: float, second: float, floor: float) -> bool:
    """Whether a maximum and a minimum differ by no more than the solver's error on a plateau.

    `floor` is that error near zero, or 0 for a logarithm.
    """
    error = _RIPPLE * abs(first) + floor if floor else _RIPPLE * (1 + abs(first) / LOG_SCALE)
    return abs(first - second) < error


@kernel
def _turns(t: Floats, h: Floats, c: Floats, i: int, floor: float) -> Floats:
    """The local extrema of component i, as rows: 1 for a maximum or -1, the time, and the state."""
    n = c.shape[2]
    found = np.empty((2 * len(t), 2 + n))
    count = 0
    for j in range(len(t)):
        cut, middle = 0.5, slope(c, j, i, 0.5)
        after = c[j + 1, 1, i] if j + 1 < len(t) else slope(c, j, i, 1.0)
        if (c[j, 1, i] > 0) == (middle > 0) == (after > 0):
            cut = between_turns(c, j, i, 0.0, 1.0) if c[j, 1, i] * c[j, 2, i] < 0 else -1.0
            if cut < 0:
                continue
            middle = slope(c, j, i, cut)
        for low, high, first, last in ((0.0, cut, c[j, 1, i], middle), (cut, 1.0, middle, after)):
            if (first > 0) != (last > 0):
                s = turning_point(c, j, i, low, high)
                found[count, 0], found[count, 1] = 1 if first > 0 else -1, t[j] + s * h[j]
                for m in range(n):
                    found[count, 2 + m] = value(c, j, m, s)
                ripple = count > 0 and is_ripple(
                    found[count - 1, 2 + i], found[count, 2 + i], floor
                )
                count += -1 if ripple else 1
    return found[:count].copy()


@kernel
def bounds(t: Floats, h: Floats, c: Floats, known: Floats) -> Floats:
    """The least and greatest values (2, n): at a turn, or among the `known` states (k, m, n)."""
    found = np.empty((2, c.shape[2]))
    for i in range(c.shape[2]):
        low = high = known[0, 0, i]
        for j in range(len(known)):
            for m in range(known.shape[1]):
                low, high = min(low, known[j, m, i]), max(high, known[j, m, i])
        turns = _turns(t, h, c, i, 0.0)
        for j in range(len(turns)):
            x = turns[j, 2 + i]
            low, high = (low, max(high, x)) if turns[j, 0] > 0 else (min(low, x), high)
        found[0, i], found[1, i] = low, high
    return found


@inline_kernel
def step_holding(t: Floats, count: int, time: float) -> int:
    """The last of the first `count` steps that starts by `time`, or else 0. By bisection."""
    j, above = 0, count
    while above - j > 1:
        middle = (j + above) // 2
        j, above = (middle, above) if t[middle] <= time else (j, middle)
    return j


@kernel
def _interpolate(t: Floats, h: Floats, c: Floats, times: Floats) -> Floats:
    out = np.empty((len(times), c.shape[2]))
    for k in range(len(times)):
        j = step_holding(t, len(t), times[k])
        s = min((times[k] - t[j]) / h[j], 1.0)
        for i in range(c.shape[2]):
            out[k, i] = value(c, j, i, s)
    return out
