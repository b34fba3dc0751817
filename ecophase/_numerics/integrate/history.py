"""Dormand-Prince as a continuous Runge-Kutta method, for rates that use time and the past.

See Bellen and Zennaro (2003), Numerical Methods for Delay Differential Equations. The past is read
from the dense output, so the order stays 5. Steps end on the breakpoints, where a derivative jumps:
a jump of the rates, as at the start or at a switch, returns after each delay, one derivative
higher. A step longer than a delay overlaps its own past, and is solved by fixed-point iteration.
"""

import math
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._compile.native import borrowing_kernel, call, inline_kernel, kernel
from ecophase._compile.switches import Addresses
from . import dormand_prince as dp
from .dormand_prince import A, D, E
from .steps import LOG_SCALE, LOG_ZERO, Stop, slope, step_holding

#: A method of order 5 notices a jump that this many delays have carried on.
_GENERATIONS = 5
#: Beyond this many, the error control is left to find the faint ones.
_MOST_BREAKPOINTS = 2000
#: Two times that differ by less than this share are one, but for the rounding of sums of delays.
SAME_TIME = 1e-14
_NODES = A.sum(axis=1)
#: Iterations of an overlapping step, and the share of the tolerance within which two must agree.
_MOST_ITERATIONS, _CONVERGED = 6, 0.1
#: The error of a step whose iteration did not converge. It is 2⁵, so the step is about halved.
_UNCONVERGED = 32.0
#: With switches a step reads at most this many of the past. The held rates do not feel a brief
#: pulse there, so the error control would leap over its crossings.
_MOST_READ = 4
#: The slope of the past may jump, so it is read this share of the time to one side.
_ONE_SIDED = 1e-12
#: A step below this share of the time takes the slope of what follows it. Such steps only return to
#: a switch after a drift, and a slide that reads the past would repeat and multiply them.
_TINY_STEP = 1e-9
#: In a step below this share of the time, the time's own rounding shows in the stages. An error is
#: then allowed that amounts to a shift in time by the second share.
_BRIEF_STEP, _TIME_SHIFT = 1e-8, 1e-15
#: A step below this share of the time would not advance it. So a log density's pole must show
#: sooner than in `dormand_prince`: once it is the second share of the time away.
_LEAST_STEP, _POLE_TIME = 2e-16, 1e-11


def delay_sums(delays: tuple[float, ...]) -> Floats:
    """The breakpoints of a jump at t = 0: the sums of the delays, rising, with infinity last."""
    found, newest = set[float](), {0.0}
    for _ in range(_GENERATIONS):
        newest = {t + delay for t in newest for delay in delays}
        if len(found) + len(newest) > _MOST_BREAKPOINTS:
            break
        found |= newest
    return np.array([*sorted(found), math.inf])


def padded(breakpoints: Floats) -> Floats:
    """A copy of the breakpoints, padded with infinities so that `propagate_jump` can add to it."""
    kept = breakpoints[breakpoints < math.inf][: 2 * _MOST_BREAKPOINTS]
    return np.append(kept, np.full(_MOST_BREAKPOINTS, math.inf))


@inline_kernel
def next_breakpoint(breakpoints: Floats, t: float) -> int:
    index = 0
    while breakpoints[index] <= t * (1 + SAME_TIME):
        index += 1
    return index


@kernel
def propagate_jump(breakpoints: Floats, sums: Floats, t: float) -> None:
    """Merge in the breakpoints of a jump at `t`. Past ones go, and the latest if room runs out."""
    old = breakpoints[next_breakpoint(breakpoints, t) :].copy()
    i = j = 0
    for index in range(len(breakpoints) - 1):
        breakpoints[index] = earliest = min(old[i], t + sums[j])
        if earliest < math.inf:
            if old[i] <= earliest * (1 + SAME_TIME):
                i += 1
            if t + sums[j] <= earliest * (1 + SAME_TIME):
                j += 1
        elif breakpoints[index + 1] == math.inf:
            break


class TimedProblem(NamedTuple):
    """Rates of time and the past. The state is n variables, any tangents of n, and a log volume."""

    address: int
    #: The parameters, then room for the time and for each value that is looked up.
    #: Rates with held switches take more after those: see `_compile/switches.py`.
    data: Floats
    #: The index of the time in `data`.
    clock: int
    logarithmic: Flags
    units: Floats
    #: For each value that is looked up: its index in the state, its delay, which is above 0, and
    #: the least that it can be.
    sources: Indices
    delays: Floats
    lowest: Floats
    #: Rising, with infinity last.
    breakpoints: Floats
    longest: float
    #: For `switching.advance_across`. Their count is 0 if there are none to locate.
    switches: Addresses


@inline_kernel
def _step_near(times: Floats, last: int, j: int, t: float) -> int:
    """The step that holds the time `t`, searching from step j."""
    j = min(j, last)
    while j < last and times[j + 1] <= t:
        j += 1
    while j > 0 and times[j] > t:
        j -= 1
    return j


@kernel
def cursors_at(delays: Floats, times: Floats, last: int, t: float) -> Indices:
    """The step that each delay reads at the time `t`."""
    cursors = np.zeros(len(delays), np.int64)
    for k in range(len(delays)):
        cursors[k] = step_holding(times, last + 1, t - delays[k])
    return cursors


@inline_kernel
def _read_past(
    data: Floats, clock: int, sources: Indices, delays: Floats, lowest: Floats, cursors: Indices,
    t: float, last: int, times: Floats, sizes: Floats, c: Floats,
) -> None:  # fmt: skip
    """Put the time and the delayed values in `data`. Beyond step `last` they are extrapolated."""
    data[clock] = t
    for k in range(len(sources)):
        then, i = t - delays[k], sources[k]
        j = _step_near(times, last, cursors[k], then)
        s = (then - times[j]) / sizes[j]
        rise = s * (c[j, 1, i] + s * (c[j, 2, i] + s * (c[j, 3, i] + s * c[j, 4, i])))
        cursors[k], data[clock + 1 + k] = j, max(c[j, 0, i] + rise, lowest[k])


@inline_kernel
def _is_held(problem: TimedProblem) -> bool:
    """Whether the rates have their switches held, and so take the slopes of the past too."""
    return len(problem.data) > problem.clock + 1 + len(problem.sources)


@borrowing_kernel
def interpolate_history(
    problem: TimedProblem, cursors: Indices, t: float, share: float, last: int, times: Floats,
    sizes: Floats, c: Floats,
) -> None:  # fmt: skip
    """Put the time `t`, at that `share` of a step, and the delayed values in the problem's data.

    Rates with held switches also get the slopes of the past, as limits from within the step.
    """
    data, clock, sources, delays = problem.data, problem.clock, problem.sources, problem.delays
    _read_past(data, clock, sources, delays, problem.lowest, cursors, t, last, times, sizes, c)
    if not _is_held(problem):
        return
    for k in range(len(sources)):
        then = t * (1 + _ONE_SIDED * (1 - 2 * share)) - delays[k]
        j = _step_near(times, last, cursors[k], then)
        while j < last and sizes[j] < _TINY_STEP * t:
            j += 1
        rise = slope(c, j, sources[k], max(then - times[j], 0.0) / sizes[j])
        data[clock + 1 + len(sources) + k] = rise / sizes[j]


@borrowing_kernel
def _stages(
    problem: TimedProblem, u: Floats, t: float, h: float, last: int, times: Floats, sizes: Floats,
    c: Floats, cursors: Indices, k: Floats, trial: Floats, rate: Floats,
) -> None:  # fmt: skip
    """Fills in the stages `k` after the first, and the new state `trial`."""
    n, data, sources, delays = len(problem.units), problem.data, problem.sources, problem.delays
    clock, lowest, is_held = problem.clock, problem.lowest, _is_held(problem)
    for stage in range(1, 7):
        for i in range(len(u)):
            total = 0.0
            for earlier in range(stage):
                total += A[stage, earlier] * k[earlier, i]
            trial[i] = u[i] + h * total
        now = t + _NODES[stage] * h
        if is_held:
            interpolate_history(problem, cursors, now, _NODES[stage], last, times, sizes, c)
        elif stage < 6:  # the last two stages are at one time
            _read_past(data, clock, sources, delays, lowest, cursors, now, last, times, sizes, c)
        call(problem.address, trial, data, rate)
        for i in range(len(u)):
            k[stage, i] = rate[i] if u[i] > LOG_ZERO or i >= n or problem.units[i] > 0 else 0.0


@borrowing_kernel
def _error_and_dense_output(
    logarithmic: Flags, units: Floats, is_held: bool, u: Floats, trial: Floats, k: Floats, h: float,
    tolerance: float, shift: float, inflows: Floats, c: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Estimate the step's error, and write its polynomial to `c` (5, len(u)).

    Returns, in tolerances, the error, that of all but the densities at zero, and how far the
    polynomial is from that of the last iteration, which it replaces.
    """
    n, error, others, change = len(units), 0.0, 0.0, 0.0
    for i in range(len(u)):
        is_zero = False
        rise = total = quartic = 0.0
        for stage in range(7):
            total += E[stage] * k[stage, i]
            quartic += h * D[stage] * k[stage, i]
        if is_held:  # unlike trial - u, this gives the shortest step its true slope
            for stage in range(6):
                rise += h * A[6, stage] * k[stage, i]
        elif math.isfinite(u[i]):
            rise = trial[i] - u[i]
        if i >= n:  # a tangent's error is relative to its length
            size, first = 1e-290, i - i % n
            for j in range(first, min(first + n, len(u))):
                size = max(size, abs(u[j]), abs(trial[j]))
            if i == len(u) - 1:  # but that of the divergence is a logarithm's
                size += 1
        elif units[i] > 0:
            size = max(abs(u[i]), abs(trial[i]), dp.NEAR_ZERO * units[i])
        elif logarithmic[i]:
            size = 1 + abs(u[i]) / LOG_SCALE
        else:  # a density that sets out from zero has no size of its own yet
            is_zero = u[i] == 0
            size = max(inflows[i] if is_zero else u[i], trial[i], 1e-290)
            error = dp.FAILED if trial[i] < 0 else error
        if shift:
            size = max(size, shift * max(abs(k[0, i]), abs(k[6, i])) / tolerance)
        if math.isfinite(u[i]):
            share = abs(h * total) / (tolerance * size)
            share = share if math.isfinite(share + rise) else dp.FAILED
            error, others = max(error, share), others if is_zero else max(others, share)
        start, end = h * k[0, i], h * k[6, i]
        square, cube = dp.dense_output(rise, start, end, quartic)
        middle = (square - c[2, i]) / 4 + (cube - c[3, i]) / 8 + (quartic - c[4, i]) / 16
        whole = square - c[2, i] + cube - c[3, i] + quartic - c[4, i]
        change = max(change, max(abs(middle), abs(whole)) / (tolerance * size))
        c[0, i], c[1, i], c[2, i], c[3, i], c[4, i] = u[i], start, square, cube, quartic
    return error, others, change


@borrowing_kernel
def _reading_limit(delays: Floats, cursors: Indices, t: float, last: int, times: Floats) -> float:
    """The time at which a step from `t` would have read `_MOST_READ` steps of the past."""
    limit = math.inf
    for k in range(len(delays)):
        beyond = _step_near(times, last, cursors[k], t * (1 + _TINY_STEP) - delays[k]) + _MOST_READ
        if beyond <= last:
            limit = min(limit, times[beyond] + delays[k])
    return limit


@kernel
def advance(
    problem: TimedProblem, u: Floats, t: float, h: float, until: float, tolerance: float,
    ceiling: float, times: Floats, sizes: Floats, c: Floats, count: int,
) -> tuple[int, int, float, float]:  # fmt: skip
    """As `dormand_prince.advance`, but the buffers begin with `count` steps of the past.

    Returns how many steps they then hold, a `Stop`, the time and the next step size.
    """
    data, logarithmic, units = problem.data, problem.logarithmic, problem.units
    n = len(units)
    k, trial, rate = np.zeros((7, len(u))), np.empty(len(u)), np.empty(len(u))
    cursors, shortest = cursors_at(problem.delays, times, count - 1, t), math.inf
    inflows, is_held = np.zeros(n), _is_held(problem)
    for delay in problem.delays:
        shortest = min(shortest, delay)
    interpolate_history(problem, cursors, t, 0.0, count - 1, times, sizes, c)
    call(problem.address, u, data, rate)
    fastest = dp.FIRST_CHANGE
    for i in range(len(u)):
        if u[i] > LOG_ZERO or i >= n or units[i] > 0:
            if not math.isfinite(rate[i]):
                return count, Stop.STALLED.value, t, h
            k[0, i], fastest = rate[i], max(fastest, abs(rate[i]))
    h, growth, ahead = h if h > 0 else dp.FIRST_CHANGE / fastest, dp.MAX_FACTOR, 0
    while count < len(times):
        for i in range(n):
            if logarithmic[i] and k[0, i] != 0:
                h = min(h, (1 + abs(u[i]) / 2) / abs(k[0, i]))
                is_sudden = LOG_ZERO < u[i] < dp.POLE_DEPTH and -u[i] < -k[0, i] * _POLE_TIME * t
                if is_sudden and dp.has_pole(problem.address, data, u, i, k[0, i], trial, rate):
                    return count, Stop.DEPLETED.value, t, h
            elif k[0, i] < 0 and u[i] <= -k[0, i] * dp.DEPLETION_TIME * t and units[i] == 0:
                return count, Stop.DEPLETED.value, t, h
        if not h > max(_LEAST_STEP * t, 1e-300):
            return count, Stop.STALLED.value, t, h
        if problem.breakpoints[ahead] <= t * (1 + SAME_TIME):
            ahead = next_breakpoint(problem.breakpoints, t)
        stop, wanted = min(until, problem.breakpoints[ahead]), min(h, problem.longest)
        if is_held:
            stop = min(stop, _reading_limit(problem.delays, cursors, t, count - 1, times))
        # A step a little longer than a delay would cost several iterations.
        h = shortest if shortest < wanted < 2 * shortest else wanted
        lands = h >= stop - t
        h = stop - t if lands else h

        times[count], sizes[count], shift = t, h, _TIME_SHIFT * t if h < _BRIEF_STEP * t else 0.0
        for iteration in range(_MOST_ITERATIONS):
            last = count if iteration else count - 1  # at first the step before is extrapolated
            _stages(problem, u, t, h, last, times, sizes, c, cursors, k, trial, rate)
            error, others, change = _error_and_dense_output(
                logarithmic, units, is_held, u, trial, k, h, tolerance, shift, inflows, c[count]
            )
            if h <= shortest or error > dp.FAILED / 10 or (iteration and change < _CONVERGED):
                break
        else:
            error = max(error, _UNCONVERGED)
        factor = dp.SAFETY * max(error, 1e-10) ** -0.2
        if error > 1:
            if others <= 1:
                dp.note_inflows(u, trial, k, h, inflows)
            h, growth = h * max(factor, dp.MIN_FACTOR), 1.0
            continue

        highest = -math.inf
        for i in range(len(u)):
            u[i] = trial[i]
            k[0, i] = k[6, i] if u[i] > LOG_ZERO or i >= n or units[i] > 0 else 0.0
            if i < n:
                highest = max(highest, u[i] if logarithmic[i] else math.log(abs(u[i])))
        count, t = count + 1, stop if lands else t + h
        h, growth = max(h * min(factor, growth), wanted if lands else 0.0), dp.MAX_FACTOR
        if highest > ceiling:
            return count, Stop.CEILING.value, t, h
        if t == until:
            return count, Stop.ARRIVED.value, t, h
    return count, Stop.PAUSED.value, t, h
