"""Runs of dx = f dt + σ x dW, in Itô's sense, eight at a time in vector registers.

The scheme is a shifted-ODE splitting, on a path of the shape in Foster, dos Reis and Strange
(2023), High order splitting methods for SDEs satisfying a commutativity condition. Within a step,
the Brownian motion is replaced by a jump, a linear ramp and a jump, and the ODE along the ramp
takes one classical Runge-Kutta step. The path has the increment W and the space-time Lévy area H;
a coin's toss tilts the ramp, so that the path has the right mean square on average. Means and
variances are then of order 2, and of order 4 where log densities have linear rates.

The noise acts as the factor exp(σ W - σ² t / 2), so it keeps a density positive. A step's length is
set by the rates before it, never by its own noise, which would bias the law.

W is drawn at the times of the result, and in between as a Brownian bridge. A run so keeps its
Brownian path while a slider moves.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._base.errors import TooCostly
from ecophase._compile.compiler import timed_code
from ecophase._compile.native import borrowing_kernel, call, inline_kernel, kernel
from ecophase._model.expressions.forcing import longest_step
from ecophase._model.expressions.timing import as_plain, delays_at
from ecophase._model.model import Model
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.limits import MOST_DENSITY, MOST_KEPT
from ecophase._systems.kinds import system_of
from .drift import drift_step
from .plans import LONG_DELAY, Plan
from .random import mix64, normal, stream, uniform

LANES = 8
#: A run's status, if it is not 0 for under way. An idle lane has no run to make.
_BROKEN, _OUT_OF_STEPS, _IDLE = 1, 2, 3
#: No step falls by this much in log density, so a run that ends one so far above the threshold has
#: not been below it.
_SAFE_MARGIN = 3.0
#: Steps are this much shorter there, so that the bottom of a trough is not missed. The same factor
#: bounds the noise within one step.
_STEP_REDUCTION = 3.0
#: The pace, which is a step times the fastest rate, is the first times (σ² t)^(1/8), within the
#: other two. The drift's error, of order 4, is then small beside the spread that noise can make.
_PACE, _LEAST_PACE, _MOST_PACE = 0.33, 0.1, 0.3
#: The pace with a delay, as linear interpolation of the past is only of order 2.
_DELAYED_PACE = 0.033
#: The longest step that the forcing allows is shortened to this times the pace, if that is below 1.
_FORCING_STEPS = 2.5


class _Setup(NamedTuple):
    start: Floats
    logarithmic: Flags
    #: For each species, the state below which it may have met the threshold.
    near_floor: Floats
    noise: Floats
    interval: float
    pace: float
    longest: float
    budget: int
    #: The threshold's logarithm.
    floor: float
    seed: int
    #: Whether each step is written to `rows`: for a delay to read, or to be shown.
    keeps_steps: bool


class _Lanes(NamedTuple):
    """The last axis of each array runs over the lanes."""

    u: Floats
    #: What `drift_step` takes and gives. `given` has u, h, t, the delayed values and the ramps.
    given: Floats
    out: Floats
    #: The streams for W at the times of the result, and in between.
    coarse: np.ndarray
    fine: np.ndarray
    #: The increment of W that remains in this interval, and the jump at the end of this step.
    remaining_dW: Floats
    second_jump: Floats
    #: The time left in this interval, the fastest rate, and the steps so far.
    time_left: Floats
    fastest: Floats
    steps: Indices


class _RunHistory(NamedTuple):
    """The history of each run, interpolated linearly between its steps."""

    #: For each delayed value: its species and its delay.
    sources: Indices
    delays: Floats
    #: For each lane: how many of its rows are filled, the row that each delay read last, and each
    #: species' drift in the last step.
    filled: Indices
    cursors: Indices
    slopes: Floats


def runs_of(model: Model, plan: Plan, first: int, count: int) -> tuple[Floats, Indices, Indices]:
    """The `count` runs from number `first` on.

    Returns their densities (points, n, runs), which are NaN once a run is given up, and status.
    The last array (n, runs) has the first point by which each was below the threshold, or `points`.
    """
    drift, setup, lanes, past = _prepare(model, plan)
    states, status, passage = _blank_runs(setup, plan, -(-count // LANES) * LANES)
    if not _fill_runs(*drift, setup, lanes, past, first, states, status, passage):
        raise TooCostly(LONG_DELAY)
    for i in np.flatnonzero(setup.logarithmic):
        np.exp(states[:, i], out=states[:, i])
    states[0] = np.array(plan.start)[:, None]
    return states[..., :count], status[:count], passage[:, :count]


def steps_of_first(model: Model, plan: Plan) -> Iterator[Floats]:
    """The first run after each of its steps, in blocks of rows of a time and the densities."""
    drift, setup, lanes, past = _prepare(model, plan, keeps_steps=True)
    filled, is_log = past.filled, np.append(False, setup.logarithmic)
    states, status, passage = _blank_runs(setup, plan, LANES)
    status[1:], rows, point = _IDLE, np.zeros((LANES, 4096, len(is_log))), 0
    _start_runs(*drift, setup, lanes, past, rows, 0)
    while point < len(states) and filled[0] <= MOST_KEPT:
        given = filled[0]
        point = _advance(*drift, setup, lanes, past, rows, point, 0, states, status, passage)
        end = filled[0] - 1 if status[0] == _BROKEN else filled[0]  # without the step that broke it
        steps = rows[0, given:end].copy()
        steps[:, is_log] = np.exp(steps[:, is_log])
        yield steps
        rows = _trim_or_grow_history(past, rows)


@kernel
def thinned(rows: Floats, gap: float) -> Floats:
    """The first and last rows, and each in which a density has changed by the share `gap`."""
    is_kept, last = np.ones(len(rows), np.bool_), 0
    for j in range(1, len(rows) - 1):
        is_kept[j] = False
        for i in range(1, rows.shape[1]):
            is_kept[j] |= abs(rows[j, i] - rows[last, i]) >= gap * abs(rows[last, i]) + 1e-300
        last = j if is_kept[j] else last
    return rows[is_kept]


def _blank_runs(setup: _Setup, plan: Plan, width: int) -> tuple[Floats, Indices, Indices]:
    states = np.full((plan.points, len(plan.start), width), np.nan)
    is_below = (np.array(plan.start) < plan.threshold) & (setup.near_floor > -np.inf)
    passage = np.repeat(np.where(is_below, 0, plan.points)[:, None], width, axis=1)
    return states, np.zeros(width, np.int64), passage


def _prepare(
    model: Model, plan: Plan, keeps_steps: bool = False
) -> tuple[tuple[int, Floats], _Setup, _Lanes, _RunHistory]:
    """The kernels' arguments. The first is the address of `drift_step`, with its data."""
    model = system_of(model, plan.values).model
    code, equations, n = timed_code(model), model._equations, len(model.species)
    sources = as_plain(equations).sources
    delays = np.array(delays_at(equations, plan.values), float)
    floor, logarithmic = math.log(plan.threshold), code.logarithmic
    with np.errstate(divide="ignore", invalid="ignore"):
        start = np.where(logarithmic, np.log(plan.start), plan.start)
    near = np.where(logarithmic, floor + _SAFE_MARGIN, math.exp(floor + _SAFE_MARGIN))
    pace = min(max(_PACE * (max(plan.noise) ** 2 * plan.until) ** (1 / 8), _LEAST_PACE), _MOST_PACE)
    pace = plan.pace or (_DELAYED_PACE if sources else pace)
    setup = _Setup(
        start, logarithmic, np.where(code.units, -np.inf, near), np.array(plan.noise, float),
        plan.until / (plan.points - 1),
        pace, longest_step(equations, plan.values, plan.until) * min(_FORCING_STEPS * pace, 1),
        plan.budget, floor, plan.seed, keeps_steps or bool(sources),
    )  # fmt: skip
    inputs = 2 * n + 2 + 3 * len(sources)
    lanes = _Lanes(
        np.zeros((n, LANES)), np.zeros((inputs, LANES)), np.zeros((n + 1, LANES)),
        np.zeros((n, LANES), np.uint64), np.zeros((n, LANES), np.uint64), np.zeros((n, LANES)),
        np.zeros((n, LANES)), np.zeros(LANES), np.zeros(LANES), np.zeros(LANES, np.int64),
    )  # fmt: skip
    past = _RunHistory(
        np.array(sources, np.int64), delays, np.zeros(LANES, np.int64),
        np.zeros((LANES, len(sources)), np.int64), np.zeros((LANES, n)),
    )  # fmt: skip
    data = np.repeat([[plan.values[p.name]] for p in model.parameters] + [[0.0]], LANES, axis=1)
    address = code.function(drift_step, sources, lanes=LANES).address
    return (address, data), setup, lanes, past


@kernel
def _fill_runs(
    address: int, data: Floats, setup: _Setup, lanes: _Lanes, past: _RunHistory, first: int,
    states: Floats, status: Indices, passage: Indices,
) -> bool:  # fmt: skip
    """Fill in all the runs. False if a delay holds too many steps."""
    rows = np.zeros((LANES, 64 if setup.keeps_steps else 1, 1 + len(setup.start)))
    for base in range(0, len(status), LANES):
        _start_runs(address, data, setup, lanes, past, rows, first + base)
        point = 0
        while point < len(states):
            point = _advance(
                address, data, setup, lanes, past, rows, point, base, states, status, passage
            )
            if point < len(states):
                rows = _trim_or_grow_history(past, rows)
                if past.filled.max() > MOST_KEPT:
                    return False
    return True


@borrowing_kernel
def _advance(
    address: int, data: Floats, setup: _Setup, lanes: _Lanes, past: _RunHistory, rows: Floats,
    point: int, base: int, states: Floats, status: Indices, passage: Indices,
) -> int:  # fmt: skip
    """Step from within the interval before `point`, to the end or until the `rows` are full."""
    is_busy = point > 0
    while point < len(states):
        while is_busy:
            if setup.keeps_steps:
                for lane in range(LANES):
                    if past.filled[lane] == rows.shape[1]:
                        return point
            _before_drift(setup, lanes, past, rows, point)
            call(address, lanes.given, data, lanes.out)
            is_busy = _after_drift(setup, lanes, past, rows, point, base, status, passage)
        for lane in range(LANES):
            if not status[base + lane]:
                for i in range(len(setup.start)):
                    states[point, i, base + lane] = lanes.u[i, lane]
        point += 1
        is_busy = point < len(states) and _begin_interval(setup, lanes, status, base)
    return point


@borrowing_kernel
def _start_runs(
    address: int, data: Floats, setup: _Setup, lanes: _Lanes, past: _RunHistory, rows: Floats,
    first: int,
) -> None:  # fmt: skip
    """Put the runs from number `first` on at their start, each with its own streams."""
    n = len(setup.start)
    for lane in range(LANES):
        lanes.given[n, lane] = lanes.given[n + 1, lane] = rows[lane, 0, 0] = 0.0
        past.filled[lane], lanes.steps[lane] = 1, 0
        for i in range(n):
            lanes.u[i, lane] = lanes.given[i, lane] = rows[lane, 0, 1 + i] = setup.start[i]
            lanes.coarse[i, lane] = stream(setup.seed, first + lane, 2 * i)
            lanes.fine[i, lane] = stream(setup.seed, first + lane, 2 * i + 1)
            past.slopes[lane, i] = lanes.given[i - n, lane] = 0.0
        for k in range(len(past.delays)):
            past.cursors[lane, k] = 0
        _interpolate_history(past, rows, lanes.given, lane)
    call(address, lanes.given, data, lanes.out)  # a step of length 0, for the first rates
    for lane in range(LANES):
        lanes.fastest[lane] = lanes.out[n, lane]


@borrowing_kernel
def _begin_interval(setup: _Setup, lanes: _Lanes, status: Indices, base: int) -> bool:
    """Draw W's increment over the next interval. Returns whether any run is still under way."""
    is_busy = False
    for lane in range(LANES):
        if not status[base + lane] and lanes.steps[lane] >= setup.budget:
            status[base + lane] = _OUT_OF_STEPS
        lanes.time_left[lane] = 0.0 if status[base + lane] else setup.interval
        is_busy |= not status[base + lane]
        for i in range(len(setup.noise)):
            if setup.noise[i] > 0:
                z, lanes.coarse[i, lane] = normal(lanes.coarse[i, lane])
                lanes.remaining_dW[i, lane] = z * math.sqrt(setup.interval)
    return is_busy


@inline_kernel
def path_pieces(
    sigma: float, sqrt_h: float, w: float, z: float, coin: int
) -> tuple[float, float, float]:
    """The first jump, the ramp and the second jump of a log density, in a step of length h.

    The increment is `w`, and the standard normal `z` sets H. The `coin`, 1 or -1, tilts the ramp.
    """
    H, tilt = sigma * sqrt_h * z * 12**-0.5, sigma * sqrt_h * coin
    return H - tilt / 2, sigma * w + tilt - (sigma * sqrt_h) ** 2 / 2, -H - tilt / 2


@inline_kernel
def _jumped(u: float, is_logarithmic: bool, jump: float) -> float:
    return u + jump if is_logarithmic else u * math.exp(jump)


@borrowing_kernel
def _before_drift(
    setup: _Setup, lanes: _Lanes, past: _RunHistory, rows: Floats, point: int
) -> None:
    """Choose each lane's step, and apply its first jump. A lane with no time left gets no step."""
    n, given, noise_rate = len(setup.noise), lanes.given, 0.0
    for sigma in setup.noise:
        noise_rate = max(noise_rate, _STEP_REDUCTION * sigma * sigma / 2)
    inverse_pace, slowest = 1 / setup.pace, 1 / setup.longest
    for lane in range(LANES):
        left, given[n, lane] = lanes.time_left[lane], 0.0
        if left == 0:
            continue
        speed = max(max(lanes.fastest[lane], noise_rate) * inverse_pace, slowest)
        share = 1 / max(np.ceil(left * speed), 1.0)
        given[n, lane] = h = left * share
        given[n + 1, lane], lanes.time_left[lane] = point * setup.interval - left, left - h
        spread, sqrt_h = math.sqrt(h * (1 - share)), math.sqrt(h)
        for i in range(n):
            given[i, lane] = u = lanes.u[i, lane]
            sigma = setup.noise[i]
            if sigma > 0:
                a, state = normal(lanes.fine[i, lane])
                z, lanes.fine[i, lane] = normal(state)
                w = lanes.remaining_dW[i, lane] * share + spread * a
                lanes.remaining_dW[i, lane] -= w
                coin = 1 if np.int64(mix64(~state)) & 1 else -1
                jump, ramp, lanes.second_jump[i, lane] = path_pieces(sigma, sqrt_h, w, z, coin)
                given[i - n, lane] = ramp
                given[i, lane] = _jumped(u, setup.logarithmic[i], jump)
        if len(past.delays):
            _interpolate_history(past, rows, given, lane)


@borrowing_kernel
def _after_drift(
    setup: _Setup, lanes: _Lanes, past: _RunHistory, rows: Floats, point: int, base: int,
    status: Indices, passage: Indices,
) -> bool:  # fmt: skip
    """Apply the second jump, and note first passages. Returns whether any lane has time left."""
    n, is_busy = len(setup.noise), False
    for lane in range(LANES):
        h, run = lanes.given[n, lane], base + lane
        if h == 0:
            continue
        lanes.steps[lane], lanes.fastest[lane] = lanes.steps[lane] + 1, lanes.out[n, lane]
        for i in range(n):
            before, after, sigma = lanes.u[i, lane], lanes.out[i, lane], setup.noise[i]
            is_log = setup.logarithmic[i]
            if before == -math.inf:  # absent, whatever its growth per head would be
                continue
            if sigma > 0:
                after = _jumped(after, is_log, lanes.second_jump[i, lane])
            lanes.u[i, lane] = after
            if not (after < CEILING if is_log else abs(after) < MOST_DENSITY):
                status[run] = _BROKEN
            elif after < setup.near_floor[i] and passage[i, run] > point:
                lanes.fastest[lane] = _STEP_REDUCTION * lanes.out[n, lane]
                first, last = (before, after) if is_log else (np.log(before), np.log(after))
                # A Brownian bridge between two points above the floor dips below with this chance.
                depth = 2 * (first - setup.floor) * (last - setup.floor) / (sigma * sigma * h)
                if last < setup.floor or uniform(mix64(~lanes.fine[i, lane])) < math.exp(-depth):
                    passage[i, run] = point
        if setup.keeps_steps:
            rows[lane, past.filled[lane], 0] = lanes.given[n + 1, lane] + h
            for i in range(n):
                rows[lane, past.filled[lane], 1 + i] = lanes.u[i, lane]
                ramp = lanes.given[i - n, lane]
                first = _jumped(lanes.given[i, lane], setup.logarithmic[i], ramp)
                past.slopes[lane, i] = (lanes.out[i, lane] - first) / h
            past.filled[lane] += 1
        if lanes.steps[lane] >= setup.budget and lanes.time_left[lane] > 0 and not status[run]:
            status[run] = _OUT_OF_STEPS
        if status[run]:
            lanes.time_left[lane] = 0.0
        is_busy |= lanes.time_left[lane] > 0
    return is_busy


@borrowing_kernel
def _interpolate_history(past: _RunHistory, rows: Floats, given: Floats, lane: int) -> None:
    """Fill in the delayed values of `drift_step`. Past the last row, extrapolate by the drift.

    `rows` (lanes, steps, 1 + n) has a time and a state for each step.
    """
    n, count, last = past.slopes.shape[1], len(past.sources), past.filled[lane] - 1
    for k in range(count):
        j, i = past.cursors[lane, k], past.sources[k]
        for stage in range(3):
            then = given[n + 1, lane] + given[n, lane] * stage / 2 - past.delays[k]
            while j < last and rows[lane, j + 1, 0] <= then:
                j += 1
            time, u, slope = rows[lane, j, 0], rows[lane, j, 1 + i], past.slopes[lane, i]
            if j < last:
                slope = (rows[lane, j + 1, 1 + i] - u) / (rows[lane, j + 1, 0] - time)
            rise = slope * max(then - time, 0) if math.isfinite(slope) else 0.0
            given[n + 2 + stage * count + k, lane] = u + rise
        past.cursors[lane, k] = j


@kernel
def _trim_or_grow_history(past: _RunHistory, rows: Floats) -> Floats:
    """Drop the rows that no delay can still reach, and double the buffer if that frees too few."""
    for lane in range(len(rows)):
        first = past.filled[lane] - 1
        for k in range(len(past.sources)):
            first = min(first, past.cursors[lane, k])
        for j in range(first, past.filled[lane]):
            for i in range(rows.shape[2]):
                rows[lane, j - first, i] = rows[lane, j, i]
        past.filled[lane] -= first
        for k in range(len(past.sources)):
            past.cursors[lane, k] -= first
    must_grow = rows.shape[1] < 2 * past.filled.max() and rows.shape[1] <= MOST_KEPT
    return np.concatenate((rows, rows), axis=1) if must_grow else rows
