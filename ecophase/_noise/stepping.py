"""Runs of dx = f dt + σ x dW, in Itô's sense, eight at a time in vector registers.

A step is Strang's splitting: half of the noise, a classical Runge-Kutta step of f, and the other
half. The noise alone is solved exactly, as the factor exp(σ W - σ² t / 2), so it keeps a density
positive. Means are then of order 2, and paths of order 1. A step's length is set by the rates
before it, never by its own noise, which would bias the law.

W is drawn at the times of the result, and in between as a Brownian bridge. A run so keeps its luck
while a slider moves.
"""

import math
from functools import reduce

import numpy as np

from .._arrays import Flags, Floats, Indices
from .._code import (
    Symbols,
    Term,
    borrowing_kernel,
    call,
    inline_kernel,
    jacobian,
    kernel,
    opened_code,
    rates_from_states,
)
from .._expressions import delays_at, longest_step, opened
from .._flow import CEILING
from .._kinds import in_effect
from .._model import Model
from .plans import Plan
from .random import mixed, normal, stream, uniform

LANES = 8
#: Why a run was given up.
BROKEN, OUT_OF_STEPS = 1, 2
#: A log density counts as a rate of this share of its speed, so that no step leaps out of a trough.
_SPEED = 0.2


def _drift_step(symbols: Symbols, sources: tuple[int, ...]) -> list[Term]:
    """Takes u, h, t, and the delayed values at the start, the middle and the end of the step.

    Gives the new u, and the fastest rate near there.
    """
    graph, u, n, count = symbols.graph, symbols.u, len(symbols.u), len(sources)
    (h, t), f, own = graph.inputs("u", 2, n), graph.apply, symbols.p[: -1 - count]
    rates = rates_from_states(symbols, sources)

    def at(state: list[Term], half_steps: int, terms: list[Term]) -> list[Term]:
        past = graph.inputs("u", count, n + 2 + half_steps * count)
        return symbols.at(state, [*own, t + h * (half_steps / 2), *past], terms)

    def ahead(slopes: list[Term], share: float) -> list[Term]:
        states = (x + h * share * slope for x, slope in zip(u, slopes, strict=True))
        kinds = zip(states, symbols.logarithmic, symbols.units, strict=True)
        return [x if is_log or unit else f("max", x, 0) for x, is_log, unit in kinds]

    first = at(u, 0, rates)
    second = at(ahead(first, 0.5), 1, rates)
    third = at(ahead(second, 0.5), 1, rates)
    fourth = at(last := ahead(third, 1), 2, rates)
    stages = zip(first, second, third, fourth, strict=True)
    mean = [(a + d + 2 * (b + c)) * (1 / 6) for a, b, c, d in stages]
    # A product of two slopes does not depend on the species' units.
    rows = jacobian(rates, [*u, *symbols.p[len(own) + 1 :]], on_axes=True)
    places = [*range(n), *sources]
    size = [
        [graph.total(f("abs", x) for x, k in zip(row, places, strict=True) if k == j) for j in range(n)]
        for row in rows
    ]
    squares = [size[i][j] * size[j][i] for i in range(n) for j in range(i + 1)]
    squares += [(_SPEED * r) ** 2 for r, is_log in zip(rates, symbols.logarithmic, strict=True) if is_log]
    # An infinite slope, as of a root at zero, would stop the run for good.
    finite = (f("less", x, 1e200, x, 0) for x in at(last, 2, squares))
    return [*ahead(mean, 1), f("sqrt", reduce(lambda a, b: f("max", a, b), finite))]


def runs_of(model: Model, plan: Plan, first: int, count: int) -> tuple[Floats, Indices, Indices]:
    """The densities (points, n, runs), which are NaN once a run is given up; why it was, or 0; and
    for each species and run the first point by which it was below the threshold, or `points`."""
    model = in_effect(model, plan.values)[1]
    code, equations = opened_code(model), model._equations
    sources, delays = opened(equations).sources, np.array(delays_at(equations, plan.values), float)
    step = code.function(_drift_step, sources, lanes=LANES)
    row = [plan.values[p.name] for p in model.parameters]
    with np.errstate(divide="ignore", invalid="ignore"):
        start = np.where(code.logarithmic, np.log(plan.start), plan.start)
    n, width = len(start), -(-count // LANES) * LANES
    states, lost = np.full((plan.points, n, width), np.nan), np.zeros(width, np.int64)
    fallen = np.full((n, width), plan.points)
    # The past is read along straight lines, which asks for shorter steps.
    pace = plan.pace / (3 if len(delays) else 1)
    longest = longest_step(equations, plan.values, plan.until) * min(2.5 * plan.pace, 1)
    _run(
        step.address, np.repeat(np.array([*row, 0.0])[:, None], LANES, axis=1), start,
        code.logarithmic, code.units == 0, np.array(plan.noise, float), np.array(sources, np.int64),
        delays, float(plan.until), pace, longest, plan.budget, float(plan.threshold), plan.seed,
        first, states, lost, fallen,
    )  # fmt: skip
    for i in np.flatnonzero(code.logarithmic):
        np.exp(states[:, i], out=states[:, i])
    states[0] = np.array(plan.start)[:, None]
    return states[..., :count], lost[:count], fallen[:, :count]


@inline_kernel
def _kicked(u: float, is_logarithmic: bool, sigma: float, w: float, time: float) -> float:
    push = sigma * (w - 0.5 * sigma * time)
    return u + push if is_logarithmic else u * math.exp(push)


@borrowing_kernel
def _look_back(
    past: Floats, known: int, slopes: Floats, sources: Indices, delays: Floats, cursors: Indices,
    given: Floats, lane: int,
) -> None:  # fmt: skip
    """`past` has `known` rows of a time and a state. Beyond the last, the drift goes on."""
    n, count = len(slopes), len(sources)
    for k in range(count):
        j, i = cursors[k], sources[k]
        for stage in range(3):
            then = max(given[n + 1, lane] + given[n, lane] * stage / 2 - delays[k], past[0, 0])
            while j < known - 1 and past[j + 1, 0] <= then:
                j += 1
            slope = slopes[i]
            if j < known - 1:
                slope = (past[j + 1, 1 + i] - past[j, 1 + i]) / (past[j + 1, 0] - past[j, 0])
            rise = slope * (then - past[j, 0]) if math.isfinite(slope) else 0.0
            given[n + 2 + stage * count + k, lane] = past[j, 1 + i] + rise
        cursors[k] = j


@kernel
def _with_room(past: Floats, known: Indices, cursors: Indices) -> Floats:
    """Without the rows that no delay can reach any more, and larger if that frees too few."""
    for lane in range(LANES):
        first = cursors[lane].min()
        for j in range(first, known[lane]):
            for i in range(past.shape[2]):
                past[lane, j - first, i] = past[lane, j, i]
        known[lane] -= first
        for k in range(cursors.shape[1]):
            cursors[lane, k] -= first
    return np.concatenate((past, past), axis=1) if 2 * known.max() > past.shape[1] else past


@kernel
def _run(
    address: int, data: Floats, start: Floats, logarithmic: Flags, is_density: Flags, noise: Floats,
    sources: Indices, delays: Floats, until: float, pace: float, longest: float, budget: int,
    threshold: float, seed: int, first: int, states: Floats, lost: Indices, fallen: Indices,
) -> None:  # fmt: skip
    points, n, runs = states.shape
    interval, floor, has_past = until / (points - 1), math.log(threshold), len(delays) > 0
    given, out = np.zeros((n + 2 + 3 * len(delays), LANES)), np.zeros((n + 1, LANES))
    u, later, rest = np.zeros((n, LANES)), np.zeros((n, LANES)), np.zeros((n, LANES))
    coarse, fine = np.zeros((n, LANES), np.uint64), np.zeros((n, LANES), np.uint64)
    left, slopes = np.zeros(LANES), np.zeros((LANES, n))
    past, known = np.zeros((LANES, 64, 1 + n)), np.zeros(LANES, np.int64)
    cursors, steps = np.zeros((LANES, len(delays)), np.int64), np.zeros(LANES, np.int64)
    loudest = noise.max() ** 2 / 2
    for base in range(0, runs, LANES):
        for lane in range(LANES):
            given[n, lane] = given[n + 1, lane] = past[lane, 0, 0] = 0.0
            known[lane], steps[lane] = 1, 0
            for i in range(n):
                u[i, lane] = given[i, lane] = past[lane, 0, 1 + i] = start[i]
                coarse[i, lane] = stream(seed, first + base + lane, 2 * i)
                fine[i, lane], slopes[lane, i] = stream(seed, first + base + lane, 2 * i + 1), 0.0
                if is_density[i] and start[i] < (floor if logarithmic[i] else threshold):
                    fallen[i, base + lane] = 0
            for k in range(len(delays)):
                cursors[lane, k] = 0
            _look_back(past[lane], 1, slopes[lane], sources, delays, cursors[lane], given, lane)
        call(address, given, data, out)  # a step of no length, for the first rates
        fastest = out[n].copy()
        for point in range(1, points):
            busy = 0
            for lane in range(LANES):
                left[lane] = 0.0 if lost[base + lane] else interval
                busy += left[lane] > 0
                for i in range(n):
                    if noise[i] > 0:
                        z, coarse[i, lane] = normal(coarse[i, lane])
                        rest[i, lane] = z * math.sqrt(interval)
            while busy:
                for lane in range(LANES):
                    room = left[lane]
                    if room == 0:
                        continue
                    parts = np.ceil(room * max((fastest[lane] + loudest) / pace, 1 / longest))
                    parts = max(parts, 1.0)
                    h, share = room / parts, 1 / parts
                    given[n, lane], given[n + 1, lane] = h, point * interval - room
                    left[lane] = room - h if parts > 1 else 0.0
                    spread, half = math.sqrt(h * (1 - share)), math.sqrt(h) / 2
                    for i in range(n):
                        given[i, lane] = u[i, lane]
                        if noise[i] > 0:
                            a, state = normal(fine[i, lane])
                            b, fine[i, lane] = normal(state)
                            w = rest[i, lane] * share + spread * a
                            rest[i, lane], later[i, lane] = rest[i, lane] - w, w / 2 - half * b
                            given[i, lane] = _kicked(u[i, lane], logarithmic[i], noise[i], w / 2 + half * b, h / 2)
                    if has_past:
                        _look_back(past[lane], known[lane], slopes[lane], sources, delays, cursors[lane], given, lane)
                call(address, given, data, out)
                busy = 0
                for lane in range(LANES):
                    h, run = given[n, lane], base + lane
                    if h == 0:
                        continue
                    steps[lane], fastest[lane] = steps[lane] + 1, out[n, lane]
                    for i in range(n):
                        before, after = u[i, lane], out[i, lane]
                        if noise[i] > 0:
                            after = _kicked(after, logarithmic[i], noise[i], later[i, lane], h / 2)
                        if before == -math.inf:  # absent, whatever its growth per head would be
                            after = before
                        u[i, lane] = after
                        if not (after < CEILING if logarithmic[i] else abs(after) < 1e100):
                            lost[run] = BROKEN
                        elif fallen[i, run] > point and is_density[i] and after < (floor + 3 if logarithmic[i] else 20 * threshold):
                            if _has_fallen(before, after, logarithmic[i], floor, noise[i] ** 2 * h, fine[i, lane]):
                                fallen[i, run] = point
                    if has_past:
                        past[lane, known[lane], 0] = given[n + 1, lane] + h
                        for i in range(n):
                            past[lane, known[lane], 1 + i] = u[i, lane]
                            slopes[lane, i] = (out[i, lane] - given[i, lane]) / h
                        known[lane] += 1
                    if steps[lane] >= budget and (left[lane] > 0 or point < points - 1):
                        lost[run] = lost[run] if lost[run] else OUT_OF_STEPS
                    left[lane] = 0.0 if lost[run] else left[lane]
                    busy += left[lane] > 0
                    if left[lane] == 0:  # it waits for the others, and what they compute for it is ignored
                        given[n, lane] = 0.0
                        for i in range(n):
                            states[point, i, run] = math.nan if lost[run] else u[i, lane]
                if has_past and known.max() == past.shape[1]:
                    past = _with_room(past, known, cursors)


@borrowing_kernel
def _has_fallen(
    before: float, after: float, is_logarithmic: bool, floor: float, variance: float, luck: np.uint64
) -> bool:
    """Between two levels above the floor, a Brownian bridge dips below it with a known chance."""
    first, last = (before, after) if is_logarithmic else (np.log(before), np.log(after))
    if last < floor:
        return True
    return uniform(mixed(~luck)) < math.exp(-2 * (first - floor) * (last - floor) / variance)
