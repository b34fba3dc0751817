"""The explicit 5(4) pair of Dormand and Prince (1980), with dense output and a stiffness test.

The symbols follow Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.5. `A`
is the Butcher matrix, whose last row holds the weights. `E` weighs the stages `k` (7, n) for the
error estimate, and `D` for the quartic term of the dense output.
"""

import math

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import borrowing_kernel, call, inline_kernel, kernel
from .steps import LOG_SCALE, LOG_ZERO, Stop

A = np.array([
    [0, 0, 0, 0, 0, 0],
    [1 / 5, 0, 0, 0, 0, 0],
    [3 / 40, 9 / 40, 0, 0, 0, 0],
    [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
])  # fmt: skip
E = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
D = np.array([
    -12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
    701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
])  # fmt: skip

#: Step size control: the safety factor, and the least and most by which h changes at once.
SAFETY, MIN_FACTOR, MAX_FACTOR = 0.9, 0.2, 5.0
#: The first step changes no component by more than this, and is no longer than 1.
FIRST_CHANGE = 1e-3
#: The error, in tolerances, of a step that gave a negative density or no number: h shrinks most.
FAILED = 1e10
#: A density that would reach zero within this share of the time, 450 ulps, has run out.
DEPLETION_TIME = 1e-13
#: Below the first log density a sudden fall is tested for a pole. It has one if the rate grows by
#: the second factor when the logarithm doubles.
POLE_DEPTH, _POLE_GROWTH = -30, 1.5
#: Below this log density a species is rounding beside 1, and says nothing about stiffness.
_DEEP_TROUGH = -40
#: A step has stalled at a pole if it is below this share of the time, and moves the state by fewer
#: than these tolerances, though its error is above this share of one.
_STALL_STEP, _STALL_MOVE, _STALL_ERROR = 1e-12, 1000, 0.01
#: A step with h times the fastest rate above this is held back by stability, not accuracy.
_STIFF = 1.0
#: A signed variable's error is relative to its size, or to this share of its unit if larger.
NEAR_ZERO = 1e-3
#: The error of a density that sets out from zero is relative to this share of its inflow.
_INFLOW_SHARE = 1e-2
#: The end of a failed step measures that inflow only if its relative error is below this.
_INFLOW_ACCURACY = 0.2


@borrowing_kernel
def note_inflows(u: Floats, trial: Floats, k: Floats, h: float, inflows: Floats) -> None:
    """Record in `inflows` the size that a failed step would have given each density at zero.

    One that grows as a power of the time has the same relative error in any step, however short,
    so it is judged by that size instead. The step may have been unstable: its end counts only if
    it is roughly right, while the first stage with a rate shows the inflow alone.
    """
    for i in range(len(inflows)):
        if u[i] == 0:
            first = error = 0.0
            for stage in range(1, 7):
                first, error = first or k[stage, i], error + E[stage] * (k[stage, i] - k[0, i])
            end = trial[i] if h * abs(error) < _INFLOW_ACCURACY * trial[i] else 0.0
            size = max(h * abs(first), end)
            inflows[i] = max(inflows[i], _INFLOW_SHARE * size if size < math.inf else 0.0)


@borrowing_kernel
def has_pole(
    address: int, data: Floats, u: Floats, i: int, now: float, trial: Floats, rate: Floats
) -> bool:
    """Whether a log density that falls at the rate `now` falls ever faster, to zero in finite time.

    A per-capita loss that is vast but bounded makes only a deep trough. The last two are scratch.
    """
    for j in range(len(u)):
        trial[j] = 2 * u[j] if j == i else u[j]
    call(address, trial, data, rate)
    return not rate[i] / now < _POLE_GROWTH


@inline_kernel
def dense_output(change: float, first: float, final: float, quartic: float) -> tuple[float, float]:
    """The coefficients of s² and s³ that give a step its change, and its first and final slope."""
    return 3 * change - 2 * first - final + quartic, first + final - 2 * change - 2 * quartic


@kernel
def advance(
    address: int, data: Floats, logarithmic: Flags, units: Floats, direction: float,
    u: Floats, t: float, h: float, until: float, tolerance: float, ceiling: float,
    times: Floats, sizes: Floats, c: Floats, longest: float,
) -> tuple[int, int, float, float, int]:  # fmt: skip
    """Step `u` (n,) in place until `times`, `sizes` (m,) and `c` (m, 5, n) are full, or it stops.

    `h` is the step to try first, or 0. `direction` is -1 to integrate backwards, with `t`
    still counting up. The run ends when a log density passes `ceiling`. No step passes `longest`.
    Returns the steps taken, a `Stop`, the time, the next step size and how many steps were stiff.
    """
    n = len(u)
    k = np.zeros((7, n))
    trial, sixth, rate, inflows = np.empty(n), np.empty(n), np.empty(n), np.zeros(n)
    call(address, u, data, rate)
    for i in range(n):
        if u[i] > LOG_ZERO or units[i] > 0:
            if not math.isfinite(rate[i]):
                return 0, Stop.STALLED.value, t, h, 0
            k[0, i] = direction * rate[i]
    if h == 0:
        h = FIRST_CHANGE / max(np.abs(k[0]).max(), FIRST_CHANGE)
    count = stiff = 0
    growth = MAX_FACTOR
    while count < len(times):
        # Bound the change of each log density, so that no step leaps from a deep trough across
        # the densities at which the species interact.
        for i in range(n):
            if logarithmic[i] and k[0, i] != 0:
                h = min(h, (1 + abs(u[i]) / 2) / abs(k[0, i]))
                is_sudden = LOG_ZERO < u[i] < POLE_DEPTH and -u[i] < -k[0, i] * DEPLETION_TIME * t
                if is_sudden and has_pole(address, data, u, i, k[0, i] * direction, trial, rate):
                    return count, Stop.DEPLETED.value, t, h, stiff
            elif k[0, i] < 0 and u[i] <= -k[0, i] * DEPLETION_TIME * t and units[i] == 0:
                return count, Stop.DEPLETED.value, t, h, stiff
        h = min(h, longest)
        if not h > 1e-300:
            return count, Stop.STALLED.value, t, h, stiff
        last = h >= until - t
        if last:
            h = until - t

        for stage in range(1, 7):
            for i in range(n):
                total = 0.0
                for earlier in range(stage):
                    total += A[stage, earlier] * k[earlier, i]
                sixth[i] = trial[i]
                trial[i] = u[i] + h * total
            call(address, trial, data, rate)
            for i in range(n):
                k[stage, i] = direction * rate[i] if u[i] > LOG_ZERO or units[i] > 0 else 0.0

        error = others = movement = 0.0
        for i in range(n):
            if u[i] > LOG_ZERO or units[i] > 0:
                total = 0.0
                for stage in range(7):
                    total += E[stage] * k[stage, i]
                # An absolute error in a logarithm is a relative error in the density.
                size = 1 + abs(u[i]) / LOG_SCALE if logarithmic[i] else max(u[i], trial[i], 1e-290)
                is_zero = u[i] == 0 and not logarithmic[i] and units[i] == 0
                if units[i] > 0:
                    size = max(abs(u[i]), abs(trial[i]), NEAR_ZERO * units[i])
                elif is_zero:
                    size = max(size, inflows[i])
                share = abs(h * total) / (tolerance * size)
                is_negative = trial[i] < 0 and not logarithmic[i] and units[i] == 0
                if not math.isfinite(share) or is_negative:
                    share = FAILED
                error, others = max(error, share), others if is_zero else max(others, share)
                movement = max(movement, abs(trial[i] - u[i]) / (tolerance * size))
        factor = SAFETY * max(error, 1e-10) ** -0.2
        if error > 1:
            if others <= 1:
                note_inflows(u, trial, k, h, inflows)
            h *= max(factor, MIN_FACTOR)
            growth = 1.0
            continue

        rate_change = state_change = 0.0
        highest = -math.inf
        for i in range(n):
            change = trial[i] - u[i] if u[i] > LOG_ZERO or units[i] > 0 else 0.0
            first, final, quartic = h * k[0, i], h * k[6, i], 0.0
            for stage in range(7):
                quartic += h * D[stage] * k[stage, i]
            c[count, 0, i] = u[i]
            c[count, 1, i] = first
            c[count, 2, i], c[count, 3, i] = dense_output(change, first, final, quartic)
            c[count, 4, i] = quartic
            if u[i] > _DEEP_TROUGH or units[i] > 0:
                rate_change = max(rate_change, abs(k[6, i] - k[5, i]))
                state_change = max(state_change, abs(trial[i] - sixth[i]))
            u[i] = trial[i]
            k[0, i] = k[6, i] if u[i] > LOG_ZERO or units[i] > 0 else 0.0
            highest = max(highest, u[i] if logarithmic[i] else math.log(abs(u[i])))
        if h * rate_change >= _STIFF * state_change:
            stiff += 1
        times[count], sizes[count] = t, h
        count += 1
        t = until if last else t + h
        if highest > ceiling:
            return count, Stop.CEILING.value, t, h, stiff
        if last:
            return count, Stop.ARRIVED.value, t, h, stiff
        if h < _STALL_STEP * t and movement < _STALL_MOVE and error > _STALL_ERROR:
            return count, Stop.STALLED.value, t, h, stiff
        h *= min(factor, growth)
        growth = MAX_FACTOR
    return count, Stop.PAUSED.value, t, h, stiff
