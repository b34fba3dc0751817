"""Taylor steps for several orbits at once, each with its own step size, in vector registers.

The tangent is renormalised as it goes, which gives the largest Lyapunov exponent (Benettin et al.
1980, Meccanica 15).
"""

import math
from dataclasses import dataclass

import numpy as np

from ecophase._analysis.long_run.recurrence import repeating_lag, shows_drift
from ecophase._analysis.long_run.thresholds import KEPT_PEAKS, LONGEST_TIME, TOLERANCE
from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._compile.compiler import CompiledModel
from ecophase._compile.native import borrowing_kernel, call, kernel
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.steps import (
    LOG_ZERO,
    between_turns,
    is_ripple,
    turning_point,
    value,
)
from ecophase._numerics.integrate.taylor import order_for, taylor_step

LANES = 8
#: A step whose second-order term is below this, in log density, holds only negligible extrema.
_LEAST_BEND = 1e-7
#: A step whose fourth-order term is below this many tolerances was limited by stability.
_STIFF_TERM = 1000
RUNNING, ESCAPED, FAILED = range(3)

_TANGENT_ORDER = 8
_EXTREMA_STEPS = 8000  # the last steps of a round, in which extrema are located
_CHECK_EVERY = 8  # steps between renormalisations


@dataclass(frozen=True, eq=False)
class Round:
    """What happened to each orbit in a given number of steps. States are log coordinates."""

    status: Indices
    time: Floats
    #: The log growth of the tangent vector.
    growth: Floats
    #: The share of steps that were limited by stability.
    stiffness: Floats
    low: Floats
    high: Floats
    #: (cells, 2, n, KEPT_PEAKS, 1 + n): maxima then minima of each species, oldest first, as time
    #: and state. `counts` says how many there are.
    turns: Floats
    counts: Indices


def run_round(
    code: CompiledModel, u: Floats, tangent: Floats, values: Floats, steps: int, lanes: int,
    tolerance: float = TOLERANCE, until: float = LONGEST_TIME,
) -> Round:  # fmt: skip
    """Advance `u` and `tangent` in place by so many steps. The tangent may have no columns."""
    (cells, n), order = u.shape, order_for(tolerance)
    step = code.function(taylor_step, order, _TANGENT_ORDER if tangent.size else 0, lanes=lanes)
    status, totals, bounds = np.zeros(cells, np.int64), np.zeros((3, cells)), np.array([u, u])
    turns, counts = np.empty((cells, 2, n, KEPT_PEAKS, 1 + n)), np.zeros((cells, 2, n), np.int64)
    given = step.address, step.size, lanes, u, tangent, values, steps, order, tolerance, until
    _round_kernel(*given, status, totals, bounds, turns, counts)
    (time, growth, stiff), (low, high) = totals, bounds
    return Round(status, time, growth, stiff * _CHECK_EVERY / steps, low, high, turns, counts)


@kernel
def _round_kernel(
    address: int, size: int, lanes: int, u: Floats, tangent: Floats, values: Floats, steps: int,
    order: int, tolerance: float, until: float,
    status: Indices, totals: Floats, bounds: Floats, turns: Floats, counts: Indices,
) -> None:  # fmt: skip
    """Take a round's steps. Their input `given` is the state, tolerance, time left and tangent."""
    cells, n = u.shape
    m, at_step = tangent.shape[1], (order + 1) * n
    given, data = _aligned_zeros(n + 2 + m, lanes), _aligned_zeros(values.shape[1], lanes)
    out, before = _aligned_zeros(size, lanes), _aligned_zeros(size, lanes)
    time, c = np.empty(lanes), np.empty((1, order + 1, n))
    found = np.empty((n * lanes, 3), np.int64)
    for first in range(0, cells, lanes):
        used = min(lanes, cells - first)
        for lane in range(lanes):
            cell = first + min(lane, used - 1)
            for i in range(n + 2 + m):
                given[i, lane] = (
                    u[cell, i] if i < n else tangent[cell, i - n - 2] if i > n + 1 else 0
                )
            for i in range(len(data)):
                data[i, lane] = values[cell, i]
            given[n, lane], given[n + 1, lane], time[lane] = tolerance, until, 0.0
        for step in range(steps):
            out, before = before, out
            call(address, given, data, out)
            for i in range(n + m):
                for lane in range(lanes):
                    given[i if i < n else i + 2, lane] = out[at_step + 1 + i, lane]
            count, watched = 0, n if step > max(steps - _EXTREMA_STEPS, 0) else 0
            for i in range(watched):
                for lane in range(used):
                    slope, bend = before[n + i, lane], before[2 * n + i, lane]
                    turns_once = (slope > 0) != (out[n + i, lane] > 0)
                    # Where the slope all but stops and recovers, one step may hold two extrema.
                    falters = (slope * bend < 0) & (bend * out[2 * n + i, lane] < 0)
                    falters &= abs(bend) > max(abs(slope) / 4, _LEAST_BEND)
                    if (turns_once | falters) and status[first + lane] == RUNNING:
                        found[count, 0], found[count, 1], found[count, 2] = i, lane, turns_once
                        count += 1
            if count:
                _record_turns(found, count, before, time, first, c, bounds, turns, counts)
            for lane in range(lanes):
                time[lane] += out[at_step, lane]
                given[n + 1, lane] = until - time[lane]
            if step % _CHECK_EVERY == _CHECK_EVERY - 1:
                running = 0
                for lane in range(used):
                    if status[first + lane] == RUNNING:
                        _check(given, out, lane, first + lane, u, tangent, status, totals, bounds)
                        totals[0, first + lane] = time[lane]
                        running += time[lane] < until
                if not running:
                    break
    _unroll_ring_buffers(turns, counts)


def states_after(
    code: CompiledModel, u: Floats, values: Floats, times: Floats, steps: int, lanes: int
) -> Floats:
    """Each row of `u` after its own time, or NaN if that takes more than so many steps.

    It takes the same code as a round of `classify`, so nothing more is compiled.
    """
    order, tangents = order_for(TOLERANCE), u.shape[1] if u.shape[1] > 2 else 0
    step = code.function(taylor_step, order, _TANGENT_ORDER if tangents else 0, lanes=lanes)
    return _advance_by(step.address, step.size, lanes, u, values, times, steps, order, tangents)


@kernel
def _advance_by(
    address: int, size: int, lanes: int, u: Floats, values: Floats, times: Floats, steps: int,
    order: int, tangents: int,
) -> Floats:  # fmt: skip
    cells, n = u.shape
    at_step, ends = (order + 1) * n, np.empty((cells, n))
    given, data = _aligned_zeros(n + 2 + tangents, lanes), _aligned_zeros(values.shape[1], lanes)
    out = _aligned_zeros(size, lanes)
    for first in range(0, cells, lanes):
        for lane in range(lanes):
            cell = min(first + lane, cells - 1)
            for i in range(len(given)):
                given[i, lane] = u[cell, i] if i < n else 1.0
            for i in range(len(data)):
                data[i, lane] = values[cell, i]
            given[n, lane], given[n + 1, lane] = TOLERANCE, times[cell]
        for _ in range(steps):
            call(address, given, data, out)
            running = 0
            for lane in range(lanes):
                if given[n + 1, lane] > 0:
                    for i in range(n):
                        given[i, lane] = out[at_step + 1 + i, lane]
                    given[n + 1, lane] -= out[at_step, lane]
                    running += given[n + 1, lane] > 0
            if not running:
                break
        for lane in range(min(lanes, cells - first)):
            for i in range(n):
                ends[first + lane, i] = given[i, lane] if given[n + 1, lane] == 0 else math.nan
    return ends


@kernel
def _aligned_zeros(rows: int, lanes: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector of lanes straddles two."""
    spare = np.zeros(rows * lanes + 8)
    first = (64 - np.int64(spare.ctypes.data) % 64) // 8
    return spare[first : first + rows * lanes].reshape(rows, lanes)


@borrowing_kernel
def _record_turns(
    found: Indices, count: int, step: Floats, time: Floats, first: int, c: Floats,
    bounds: Floats, turns: Floats, counts: Indices,
) -> None:  # fmt: skip
    """Locate extrema. Each row of `found` is a species, a lane, and if it surely has just one."""
    terms, n = c.shape[1:]
    for row in range(count):
        i, lane, turns_once = found[row, 0], found[row, 1], found[row, 2]
        for k in range(terms):
            for j in range(n):
                c[0, k, j] = step[k * n + j, lane]
        cell, cut = first + lane, 1.0 if turns_once else between_turns(c, 0, i, 0.0, 1.0)
        for second in range(1 if turns_once else 2 if cut > 0 else 0):
            s = turning_point(c, 0, i, cut if second else 0.0, 1.0 if second else cut)
            side = 0 if (c[0, 1, i] > 0) != (second == 1) else 1
            height, others = value(c, 0, i, s), counts[cell, 1 - side, i]
            previous = turns[cell, 1 - side, i, (others - 1) % KEPT_PEAKS, 1 + i]
            if others > 0 and is_ripple(previous, height, 0.0):
                counts[cell, 1 - side, i] -= 1
                continue
            slot = counts[cell, side, i] % KEPT_PEAKS
            counts[cell, side, i] += 1
            turns[cell, side, i, slot, 0] = time[lane] - (1 - s) * step[terms * n, lane]
            for j in range(n):
                turns[cell, side, i, slot, 1 + j] = value(c, 0, j, s)
            bounds[0, cell, i] = min(bounds[0, cell, i], height)
            bounds[1, cell, i] = max(bounds[1, cell, i], height)


@borrowing_kernel
def _check(
    given: Floats, out: Floats, lane: int, cell: int,
    u: Floats, tangent: Floats, status: Indices, totals: Floats, bounds: Floats,
) -> None:  # fmt: skip
    """Copy a lane's state out, note its range and status, and renormalise its tangent."""
    n, m = u.shape[1], tangent.shape[1]
    length = fourth = 0.0
    for i in range(n):
        if not given[i, lane] < math.inf:
            status[cell] = FAILED
            return
    for i in range(n):
        u[cell, i] = given[i, lane]
        bounds[0, cell, i] = min(bounds[0, cell, i], u[cell, i])
        bounds[1, cell, i] = max(bounds[1, cell, i], u[cell, i])
        fourth = max(fourth, abs(out[4 * n + i, lane]))
        if u[cell, i] > CEILING:
            status[cell] = ESCAPED
    for i in range(m):
        if not u[cell, i] > LOG_ZERO:
            given[n + 2 + i, lane] = 0.0
        length = max(length, abs(given[n + 2 + i, lane]))
    for i in range(m):
        tangent[cell, i] = given[n + 2 + i, lane] = (
            given[n + 2 + i, lane] / length if length else 1.0
        )
    totals[1, cell] += math.log(length) if length else 0.0
    if fourth < _STIFF_TERM * given[n, lane]:
        totals[2, cell] += 1


@kernel
def _unroll_ring_buffers(turns: Floats, counts: Indices) -> None:
    rings, sizes = turns.reshape(-1, KEPT_PEAKS, turns.shape[4]), counts.reshape(-1)
    for k in range(len(rings)):
        if sizes[k] > KEPT_PEAKS:
            ring = rings[k].copy()
            for slot in range(KEPT_PEAKS):
                for j in range(ring.shape[1]):
                    rings[k, slot, j] = ring[(sizes[k] + slot) % KEPT_PEAKS, j]
            sizes[k] = KEPT_PEAKS


@kernel
def periods_of(turns: Floats, counts: Indices) -> tuple[Floats, Flags]:
    """Each orbit's period or NaN, and the species on its cycle, from a `Round`'s extrema."""
    cells, _, n = counts.shape
    periods, present = np.full(cells, math.nan), np.zeros((cells, n), np.bool_)
    swings, peaked = np.empty(n), np.empty(n)
    for cell in range(cells):
        for i in range(n):
            above, below = counts[cell, 0, i] - 1, counts[cell, 1, i] - 1
            swing = turns[cell, 0, i, above, 1 + i] - turns[cell, 1, i, below, 1 + i]
            swings[i] = abs(swing) if min(above, below) >= 0 else 0.0
            peaked[i] = turns[cell, 0, i, above, 0] if above >= 0 else -math.inf
        for i in range(n):
            rows = turns[cell, 0, i, : counts[cell, 0, i]]
            lag = repeating_lag(rows, i, swings, peaked, present[cell], 2)
            if lag:
                now, period = rows[-1, 0], rows[-1, 0] - rows[-1 - lag, 0]
                periods[cell] = period
                for j in range(n):
                    if shows_drift(turns[cell, 0, j, : counts[cell, 0, j], 0].copy(), period, now):
                        periods[cell] = math.nan
                break
    return periods, present
