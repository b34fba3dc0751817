"""Dormand-Prince steps for rates that use time and the past.

The past is read from the steps' own polynomials, so the order stays 5. Steps end on the
breakpoints, where a derivative jumps. A step longer than a delay reads its own polynomial, and is
repeated until that settles.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Indices
from .._code import borrowing_kernel, call, inline_kernel, kernel
from .dormand_prince import NEAR_ZERO, A, D, E
from .steps import GONE, Stop

_NODES = A.sum(axis=1)
#: Passes over a step that reads itself, and the share of the tolerance within which two must agree.
_MOST_PASSES, _SETTLED = 6, 0.1


class Problem(NamedTuple):
    """The state is n variables, then any displacements of n entries each and a divergence."""

    address: int
    #: The parameters, then room for the time and for each value that is looked up.
    data: Floats
    logarithmic: Flags
    units: Floats
    #: For each value that is looked up: its place in the state, and its delay, which is above 0.
    sources: Indices
    delays: Floats
    #: Rising, with infinity last.
    breakpoints: Floats
    longest: float


@inline_kernel
def _fill_in(
    data: Floats, sources: Indices, delays: Floats, cursors: Indices, t: float, last: int,
    times: Floats, sizes: Floats, c: Floats,
) -> None:  # fmt: skip
    """The time and the past, from the steps up to `last`, whose polynomial also serves beyond."""
    first = len(data) - len(sources)
    data[first - 1] = t
    for k in range(len(sources)):
        then, j, i = t - delays[k], min(cursors[k], last), sources[k]
        while j < last and times[j + 1] <= then:
            j += 1
        while j > 0 and times[j] > then:
            j -= 1
        s = (then - times[j]) / sizes[j]
        rise = s * (c[j, 1, i] + s * (c[j, 2, i] + s * (c[j, 3, i] + s * c[j, 4, i])))
        cursors[k], data[first + k] = j, c[j, 0, i] + rise


@borrowing_kernel
def _attempt(
    problem: Problem, u: Floats, t: float, h: float, last: int, times: Floats, sizes: Floats,
    c: Floats, cursors: Indices, k: Floats, trial: Floats, rate: Floats,
) -> None:  # fmt: skip
    """Fills in the stages `k` after the first, and the new state `trial`."""
    n, data, sources, delays = len(problem.units), problem.data, problem.sources, problem.delays
    for stage in range(1, 7):
        for i in range(len(u)):
            total = 0.0
            for earlier in range(stage):
                total += A[stage, earlier] * k[earlier, i]
            trial[i] = u[i] + h * total
        if stage < 6:  # the last two stages are at one time
            _fill_in(data, sources, delays, cursors, t + _NODES[stage] * h, last, times, sizes, c)
        call(problem.address, trial, data, rate)
        for i in range(len(u)):
            k[stage, i] = rate[i] if u[i] > GONE or i >= n or problem.units[i] > 0 else 0.0


@borrowing_kernel
def _judge(
    problem: Problem, u: Floats, trial: Floats, k: Floats, h: float, tolerance: float, c: Floats
) -> tuple[float, float]:
    """Writes the step's polynomial to `c`. Returns its error and its change, in tolerances."""
    n, error, change = len(problem.units), 0.0, 0.0
    for i in range(len(u)):
        rise = total = bulge = 0.0
        for stage in range(7):
            total += E[stage] * k[stage, i]
            bulge += h * D[stage] * k[stage, i]
        if i >= n:  # a displacement's error is relative to its length
            size, first = 1e-290, i - i % n
            for j in range(first, min(first + n, len(u))):
                size = max(size, abs(u[j]), abs(trial[j]))
            size += i == len(u) - 1  # but that of the divergence is a logarithm's
        elif problem.units[i] > 0:
            size = max(abs(u[i]), abs(trial[i]), NEAR_ZERO * problem.units[i])
        elif problem.logarithmic[i]:
            size = 1 + abs(u[i]) / 100
        else:  # a density that sets out from zero has no size of its own yet
            size = max(u[i], trial[i], 1e-290) if u[i] > 0 else max(trial[i], 1e-15)
            error = 1e10 if trial[i] < 0 else error
        if math.isfinite(u[i]):
            rise, share = trial[i] - u[i], abs(h * total) / (tolerance * size)
            error = max(error, share if math.isfinite(share + rise) else 1e10)
        start, end = h * k[0, i], h * k[6, i]
        square, cube = 3 * rise - 2 * start - end + bulge, start + end - 2 * rise - 2 * bulge
        middle = (square - c[2, i]) / 4 + (cube - c[3, i]) / 8 + (bulge - c[4, i]) / 16
        whole = square - c[2, i] + cube - c[3, i] + bulge - c[4, i]
        change = max(change, max(abs(middle), abs(whole)) / (tolerance * size))
        c[0, i], c[1, i], c[2, i], c[3, i], c[4, i] = u[i], start, square, cube, bulge
    return error, change


@kernel
def advance(
    problem: Problem, u: Floats, t: float, h: float, until: float, tolerance: float,
    ceiling: float, times: Floats, sizes: Floats, c: Floats, count: int,
) -> tuple[int, int, float, float]:  # fmt: skip
    """As `dormand_prince.advance`, but the buffers begin with `count` steps of the past.

    Returns how many steps they then hold, a `Stop`, the time and the next step size.
    """
    n, data, logarithmic, units = (
        len(problem.units),
        problem.data,
        problem.logarithmic,
        problem.units,
    )
    k, trial, rate = np.zeros((7, len(u))), np.empty(len(u)), np.empty(len(u))
    cursors, shortest = np.zeros(len(problem.delays), np.int64), math.inf
    for delay in problem.delays:
        shortest = min(shortest, delay)
    _fill_in(data, problem.sources, problem.delays, cursors, t, count - 1, times, sizes, c)
    call(problem.address, u, data, rate)
    fastest = 1e-3
    for i in range(len(u)):
        if u[i] > GONE or i >= n or units[i] > 0:
            if not math.isfinite(rate[i]):
                return count, Stop.STALLED.value, t, h
            k[0, i], fastest = rate[i], max(fastest, abs(rate[i]))
    h, growth, ahead = h if h > 0 else 1e-3 / fastest, 5.0, 0
    while count < len(times):
        for i in range(n):
            if logarithmic[i] and k[0, i] != 0:
                h = min(h, (1 + abs(u[i]) / 2) / abs(k[0, i]))
                if GONE < u[i] < -30 and -u[i] < -k[0, i] * 1e-13 * t:
                    return count, Stop.DEPLETED.value, t, h
            elif k[0, i] < 0 and u[i] <= -k[0, i] * 1e-13 * t and units[i] == 0:
                return count, Stop.DEPLETED.value, t, h
        if not h > max(2e-16 * t, 1e-300):
            return count, Stop.STALLED.value, t, h
        while problem.breakpoints[ahead] <= t * (1 + 1e-14):
            ahead += 1
        stop, wanted = min(until, problem.breakpoints[ahead]), min(h, problem.longest)
        # A step a little longer than a delay would cost several passes.
        h = shortest if shortest < wanted < 2 * shortest else wanted
        lands = h >= stop - t
        h = stop - t if lands else h

        times[count], sizes[count] = t, h
        for done in range(_MOST_PASSES):
            _attempt(
                problem, u, t, h, count - (done == 0), times, sizes, c, cursors, k, trial, rate
            )
            error, change = _judge(problem, u, trial, k, h, tolerance, c[count])
            if h <= shortest or error > 1e9 or (done and change < _SETTLED):
                break
        else:
            error = max(error, 32.0)
        factor = 0.9 * max(error, 1e-10) ** -0.2
        if error > 1:
            h, growth = h * max(factor, 0.2), 1.0
            continue

        highest = -math.inf
        for i in range(len(u)):
            u[i] = trial[i]
            k[0, i] = k[6, i] if u[i] > GONE or i >= n or units[i] > 0 else 0.0
            if i < n:
                highest = max(highest, u[i] if logarithmic[i] else math.log(abs(u[i])))
        count, t = count + 1, stop if lands else t + h
        h, growth = max(h * min(factor, growth), wanted if lands else 0.0), 5.0
        if highest > ceiling:
            return count, Stop.CEILING.value, t, h
        if t == until:
            return count, Stop.ARRIVED.value, t, h
    return count, Stop.PAUSED.value, t, h
