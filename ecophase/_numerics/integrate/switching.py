"""Event location for rates that jump or have a corner, with sliding as in Filippov (1988).

Each switch has a switching function, its *gap*. A step is taken with every switch held to one side,
so its rates are smooth. It is then cut where a gap first has the wrong sign on the dense output.
Where both sides push towards a switch, the orbit slides along it.

With delays the steps are those of `history.py`, the gaps read the time and the past too, and each
crossing is a new breakpoint. Numba compiles the kernels apart for a `past` of None, and leaves all
that out of them.

With m switches, the kernels share these arrays (see `_compile/switches.py` for the first three):

    own, other, active  (m,)              the sides that are held, and the switch that is slid along
    out                 (m + 2,)          the gaps, then the active one's rate on each side
    signs               (m + 2,)          make an entry of `out` positive once crossed; 0 if not
                                          watched. The last two end a slide
    excess              (_SAMPLES, m + 2) `signs * out` along a step
    slack               (m + 2,)          the excess at the step's start, which is no crossing
"""

import math
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._compile.native import borrowing_kernel, call, kernel
from ecophase._compile.switches import Addresses
from . import dormand_prince, history
from .history import SAME_TIME, next_breakpoint, propagate_jump
from .steps import Stop, value

#: Samples of the gaps in each step, its ends included: enough for a fourth difference.
_SAMPLES = 5
#: So many crossings in a row that take no time are chattering, and will never end.
_CHATTER_LIMIT = 60
#: A gap that stays unresolved though the step is cut this often is zero but for rounding.
_MOST_RETRIES = 6
#: Steps taken at once while their size is steady. Those after a crossing are thrown away.
_BATCH = 16
#: A step size is steady while it grows by less than this factor.
_STEADY = 1.5
#: A crossing takes no time if it is within this share of its step, or the second of the time.
_IDLE_SHARE, _IDLE_TIME = 1e-6, 1e-13
#: With a past, each such crossing moves the time on by this share more: just beyond its rounding.
_TIME_ROUNDING = 1.5e-15
#: Below this share of the time, a step that reads a jump in the past is not cut further.
_BRIEF_STEP = 1e-9
#: A slide is projected back onto its switch if the gap amounts to less than this share of a step.
_DRIFT = 1e-9
#: On a switch itself, the side is that of the orbit after this time.
_LOOKAHEAD = 1e-8
#: What the rounding of the time, for each unit of it, may add to the jump of a slide's rate.
_RATE_ROUNDING = 1e-11
#: A gap is far from zero if it changed by less than this share of itself in two steps.
_FAR = 0.3
#: A gap is unresolved if its fourth difference along a step exceeds this share of its size.
_UNRESOLVED = 0.03
#: A gap's peak is sought within this many samples of one that is this many curvatures from zero.
_PEAK_OFFSET, _PEAK_RISE = 1.5, 1.5
#: Bisections for a crossing (to 1e-14 of a step), and for a gap's maximum, whose error is squared.
_CROSSING_BISECTIONS, _MAXIMUM_BISECTIONS = 44, 18


class Delays(NamedTuple):
    """The problems, history and breakpoints that event location needs for a delay equation."""

    #: With the held rates and with the sliding ones. They share their breakpoints, and their
    #: data, in which the lists of sides begin as zeros.
    held: history.TimedProblem
    sliding: history.TimedProblem
    #: The sums of the delays.
    sums: Floats
    #: The buffers, which begin with `kept` steps of the past, and the step that each delay reads.
    times: Floats
    sizes: Floats
    kept: int
    cursors: Indices


Past = Delays | None


def advance(addresses: Addresses, *arguments: object) -> tuple[int, int, float, float, int]:
    """`dormand_prince.advance` with event location, compiled only for a model with switches."""
    if addresses[3]:
        return advance_across(addresses, *arguments, None)  # type: ignore[arg-type, call-arg]
    return dormand_prince.advance(addresses[0], *arguments)  # type: ignore[arg-type]


@kernel
def advance_across(
    addresses: Addresses, parameters: Floats, logarithmic: Flags, units: Floats, direction: float,
    u: Floats, t: float, h: float, until: float, tolerance: float, ceiling: float,
    times: Floats, sizes: Floats, c: Floats, longest: float, past: Past,
) -> tuple[int, int, float, float, int]:  # fmt: skip
    """`dormand_prince.advance` with events and sliding. With a `past`, kept steps count too."""
    held, sliding, gaps, m, plain_gaps = addresses
    if past is None:
        data, count = np.concatenate((parameters, np.zeros(3 * m))), 0
    else:
        data, count = past.held.data, past.kept
        _interpolate_history(past, c, count - 1, t, 0.0)
    own, other, active = data[-3 * m : -2 * m], data[-2 * m : -m], data[-m:]
    out, state = np.empty(m + 2), np.empty(len(u))
    signs, slack, excess = np.zeros(m + 2), np.zeros(m + 2), np.empty((_SAMPLES, m + 2))
    _choose_sides(held, gaps, data, direction, u, own, out)
    other[:], signs[:m] = own, -own
    stiff = idle = retries = 0
    is_sliding, is_noise = False, np.zeros(m + 2, np.bool_)
    batch, next_stop = 1, math.inf
    while count < len(times):
        part, wanted = slice(count, count + batch), h
        if past is None:
            taken, stop, end, ahead, were_stiff = dormand_prince.advance(
                sliding if is_sliding else held, data, logarithmic, units, direction, u, t, h,
                until, tolerance, ceiling, times[part], sizes[part], c[part], longest,
            )  # fmt: skip
        else:
            if next_stop <= t * (1 + SAME_TIME) and is_sliding:
                is_sliding = _keeps_sliding(
                    gaps, data, past, c, count, t, tolerance, u, own, other, active, signs, out
                )
            next_stop = past.held.breakpoints[next_breakpoint(past.held.breakpoints, t)]
            filled, stop, end, ahead = history.advance(
                past.sliding if is_sliding else past.held, u, t, h, min(until, next_stop),
                tolerance, ceiling, times[: part.stop], sizes[: part.stop], c[: part.stop], count,
            )  # fmt: skip
            taken, were_stiff = filled - count, 0
            stop = Stop.PAUSED.value if stop == Stop.ARRIVED.value and end < until else stop
        # A step that a breakpoint cut short says nothing of the size that would do.
        least = min(wanted, ahead) if end == next_stop else 0.0
        # The fraction of a step at the first crossing: above 1 for none, below 0 for a retry.
        share, watched = 2.0, gaps if is_sliding else plain_gaps
        for step in range(taken):
            if _sample(watched, data, past, c, count, step > 0, signs, slack, excess, state, out):
                count += 1
                continue
            # Smooth rates allow long steps, over which a gap such as sin(x) could turn many times.
            is_brief = past is not None and sizes[count] < _BRIEF_STEP * times[count]
            if _is_unresolved(excess, is_noise, retries == _MOST_RETRIES or is_brief):
                share = -1.0
                break
            share = _first_crossing(watched, data, past, c, count, signs, slack, excess, state, out)
            retries = 0
            if share <= 1:
                break
            count, idle = count + 1, 0
        stiff += min(were_stiff, count - part.start)
        if share > 1:
            if stop != Stop.PAUSED.value:
                return count, stop, end, ahead, stiff
            batch = _BATCH if ahead < _STEADY * sizes[count - 1] else 1
            t, h = end, max(min(ahead, 2 * sizes[count - 1]), least)
            continue
        t, h, batch = times[count], sizes[count], 1
        if share < 0:
            u[:], h, retries = c[count, 0], h / 3, retries + 1
            continue

        if past is not None:  # the past stands still unless the time moves beyond its rounding
            share = max(share, min(_TIME_ROUNDING * t * idle / h, 1.0))
        _gaps_at(gaps, data, past, c, count, share, u, out)
        for power in range(1, c.shape[1]):
            c[count, power] *= share**power
        idle = idle + 1 if share < _IDLE_SHARE or share * sizes[count] < _IDLE_TIME * t else 0
        sizes[count] *= share
        t, count = min(t + sizes[count], until), count + 1
        if past is not None:
            propagate_jump(past.held.breakpoints, past.sums, t)
            h = max(h, least)
        if t == until or idle > _CHATTER_LIMIT:
            return count, (Stop.ARRIVED if t == until else Stop.CHATTERING).value, t, h, stiff
        is_sliding = _update_sides(
            gaps, data, own, other, active, direction, is_sliding, u, signs, slack, out
        )
        # Even a gap of rounding size would feed a drift along the switch, given long enough.
        lag = out[active.argmax()] / out[m] if is_sliding else 0.0
        if 0 < abs(lag) < _DRIFT * h:
            call(held, u, data, state)
            u -= lag * np.where(np.isfinite(state), state, 0.0)
    return count, Stop.PAUSED.value, t, h, stiff


@kernel
def _choose_sides(
    held: int, gaps: int, data: Floats, direction: float, u: Floats, own: Floats, out: Floats
) -> None:
    """Set `own` to the side of each switch that `u` is on or, in a tie, that it heads for."""
    rates, ahead = np.empty(len(u)), np.empty(len(out))
    call(gaps, u, data, out)
    call(held, u, data, rates)
    call(gaps, u + direction * _LOOKAHEAD * rates, data, ahead)
    for k in range(len(own)):
        own[k] = -1.0 if (out[k] if out[k] != 0 else ahead[k]) < 0 else 1.0


@kernel
def _keeps_sliding(
    gaps: int, data: Floats, past: Delays, c: Floats, count: int, t: float, tolerance: float,
    u: Floats, own: Floats, other: Floats, active: Floats, signs: Floats, out: Floats,
) -> bool:  # fmt: skip
    """Whether a slide outlasts a breakpoint.

    Along a switch that reads the past, the gap's rates hold its slope and jump with it. So do the
    rates, as in a neutral equation, and the breakpoint is passed on unsmoothed.
    """
    m, before, slack = len(own), np.empty(len(out)), np.full(len(out), math.inf)
    _interpolate_history(past, c, count - 1, t, 1.0)
    call(gaps, u, data, before)
    _interpolate_history(past, c, count - 1, t, 0.0)
    call(gaps, u, data, out)
    if not abs(out[m] - before[m]) > (tolerance + _RATE_ROUNDING * t) * abs(out[m] - out[m + 1]):
        return True
    propagate_jump(past.held.breakpoints, past.sums, t)
    return _update_sides(gaps, data, own, other, active, 1.0, True, u, signs, slack, out)


@borrowing_kernel
def _interpolate_history(past: Delays, c: Floats, last: int, t: float, share: float) -> None:
    history.interpolate_history(past.held, past.cursors, t, share, last, past.times, past.sizes, c)


@borrowing_kernel
def _gaps_at(
    gaps: int, data: Floats, past: Past, c: Floats, j: int, s: float, u: Floats, out: Floats
) -> None:
    """Put the state at fraction s of step j in `u`, and the gaps there in `out`."""
    for i in range(len(u)):
        u[i] = value(c, j, i, s)
    if past is not None:
        _interpolate_history(past, c, j, past.times[j] + s * past.sizes[j], s)
    call(gaps, u, data, out)


@borrowing_kernel
def _sample(
    gaps: int, data: Floats, past: Past, c: Floats, j: int, continues: bool,
    signs: Floats, slack: Floats, excess: Floats, state: Floats, out: Floats,
) -> bool:  # fmt: skip
    """Sample the gaps along step j into `excess`. If j `continues` a step, row 0 is known.

    Returns early, with true, if all gaps are far from zero and hardly changed in either step.
    """
    is_far = continues
    _gaps_at(gaps, data, past, c, j, 1.0, state, out)
    for k in range(len(signs)):
        before, first, last = excess[0, k], excess[-1, k], signs[k] * out[k] if signs[k] else -1.0
        is_far &= abs(first - before) + abs(last - first) < -_FAR * last
        excess[0, k], excess[-1, k] = first, last
    if is_far:
        return True
    for at in range(1 if continues else 0, _SAMPLES - 1):
        _gaps_at(gaps, data, past, c, j, at / (_SAMPLES - 1), state, out)
        for k in range(len(signs)):
            excess[at, k] = signs[k] * out[k] if signs[k] else -1.0
    for k in range(len(signs)):
        slack[k] = max(excess[0, k], 0.0)  # an orbit may leave a slide from just beyond it
    return False


@borrowing_kernel
def _is_unresolved(excess: Floats, is_noise: Flags, gives_up: bool) -> bool:
    """Whether a gap is far from any cubic, other than one that `is_noise`, which it updates."""
    found = False
    for k in range(excess.shape[1]):
        a, b, c, d, e = excess[0, k], excess[1, k], excess[2, k], excess[3, k], excess[4, k]
        size = max(abs(a), abs(b), abs(c), abs(d), abs(e))
        is_unresolved = abs(a - 4 * b + 6 * c - 4 * d + e) > _UNRESOLVED * size
        is_noise[k] = (is_noise[k] and (is_unresolved or size == 0)) or (is_unresolved and gives_up)
        found |= is_unresolved and not is_noise[k]
    return found


@borrowing_kernel
def _first_crossing(
    gaps: int, data: Floats, past: Past, c: Floats, j: int, signs: Floats, slack: Floats,
    excess: Floats, state: Floats, out: Floats,
) -> float:  # fmt: skip
    """The fraction of step j just after the first crossing, by bisection. Above 1 if none."""
    high, spacing = 2.0, 1 / (_SAMPLES - 1)
    for k in range(len(signs)):
        for at in range(1, _SAMPLES):
            if excess[at, k] > slack[k]:
                high = min(high, at * spacing)
            elif at < _SAMPLES - 1:  # a parabola through three samples may peak beyond zero
                a, b, d = excess[at - 1, k], excess[at, k], excess[at + 1, k]
                curvature = 2 * b - a - d
                is_near = curvature > 0 and abs(d - a) < 2 * _PEAK_OFFSET * curvature
                if is_near and b + _PEAK_RISE * curvature > 0:
                    low, top = (at - 1) * spacing, (at + 1) * spacing
                    peak = _gap_maximum(gaps, data, past, c, j, k, signs[k], low, top, state, out)
                    high = min(high, peak) if signs[k] * out[k] > slack[k] else high
    if high > 1:
        return high
    low = (math.ceil(high / spacing) - 1) * spacing
    for _ in range(_CROSSING_BISECTIONS):
        middle, has_crossed = (low + high) / 2, False
        _gaps_at(gaps, data, past, c, j, middle, state, out)
        for k in range(len(signs)):
            has_crossed |= signs[k] * out[k] > slack[k]
        low, high = (low, middle) if has_crossed else (middle, high)
    return high


@borrowing_kernel
def _gap_maximum(
    gaps: int, data: Floats, past: Past, c: Floats, j: int, k: int, sign: float,
    low: float, high: float, state: Floats, out: Floats,
) -> float:  # fmt: skip
    """Where gap k is farthest towards its wrong side. `out` is left with the gaps there."""
    middle = low
    for _ in range(_MAXIMUM_BISECTIONS):
        middle = (low + high) / 2
        _gaps_at(gaps, data, past, c, j, middle + (high - low) / 100, state, out)
        ahead = sign * out[k]
        _gaps_at(gaps, data, past, c, j, middle, state, out)
        low, high = (middle, high) if ahead > sign * out[k] else (low, middle + (high - low) / 100)
    return middle


@kernel
def _update_sides(
    gaps: int, data: Floats, own: Floats, other: Floats, active: Floats, direction: float,
    is_sliding: bool, u: Floats, signs: Floats, slack: Floats, out: Floats,
) -> bool:  # fmt: skip
    """Set the sides for what follows a crossing at `u`. Returns whether the orbit slides."""
    m = len(own)
    crossed = signs * out > slack
    if not is_sliding:
        active[:] = 0.0
        active[crossed.argmax()] = 1.0
    for k in range(m):
        # Two comparisons with one surface, as in sign(x), are crossed together.
        if crossed[k] or (not is_sliding and abs(out[k]) == abs(out[crossed.argmax()])):
            other[k] = -1.0 if out[k] < 0 else 1.0
            own[k] = other[k] if is_sliding else own[k]
    before = out[:m].copy()
    for _ in range(2):  # the gaps are those of the own side, so each takes its turn as that
        for k in range(m):
            own[k], other[k] = other[k], own[k]
        _flip_nested(gaps, data, own, u, before, out)
    towards = -own[active.argmax()] * direction
    pushes, returns = towards * out[m] > 0, towards * out[m + 1] < 0
    if not (pushes and returns):
        if pushes or not (is_sliding or returns):
            own[:] = other
        other[:] = own
        call(gaps, u, data, out)
    for k in range(m):
        signs[k] = -own[k] if own[k] == other[k] else 0.0
    signs[m], signs[m + 1] = (-towards, towards) if pushes and returns else (0.0, 0.0)
    return pushes and returns


@borrowing_kernel
def _flip_nested(
    gaps: int, data: Floats, own: Floats, u: Floats, before: Floats, out: Floats
) -> None:
    """Flip the side of each switch whose gap jumped across zero as one within it was crossed.

    A switch comes after those within it. `out` is left with the gaps.
    """
    call(gaps, u, data, out)
    for k in range(len(own)):
        if abs(out[k] - before[k]) > 0 and (out[k] < 0) != (own[k] < 0):
            own[k] = -own[k]
            call(gaps, u, data, out)
