"""Evidence of chaos or a torus in a vector field, among the species that are present.

An absent species' growth is no chaos. The exponents are by repeated QR factorisation (Benettin et
al. 1980, Meccanica 15).
"""

from collections import deque

import numpy as np

from ecophase._base.arrays import Flags
from ecophase._compile.compiler import compiled
from ecophase._model.jumps import crosses_jump
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps, Stop, join_runs
from ecophase._numerics.integrate.variational import TangentGrowth, growth_along
from . import thresholds as th
from .irregular import irregular_kind, range_of_runs
from .regimes import Behaviour
from .result import LongRun


def irregular_motion(
    flow: Flow, runs: list[Steps], rows: list[list[float]] | None = None
) -> LongRun | None:
    """Chaos or a torus, if both halves of the runs agree. `rows` may hold their tangent growth."""
    if len(runs) < th.FEWEST_RUNS or not all(_is_smooth(flow, run) for run in runs):
        return None
    halves = [join_runs(runs[: len(runs) // 2]), join_runs(runs[len(runs) // 2 :])]
    if (extent := range_of_runs(flow, halves)) is None or (present := extent.present).sum() < 3:
        return None
    found = TangentGrowth.of(rows or [row for _, row in growth_along(flow, runs, present)])
    species = np.flatnonzero(present).tolist()
    peaks = ([flow.turns(half, i)[:, 1:][:, present] for half in halves] for i in species)
    # On a torus two exponents are zero.
    neutral = np.abs(found.trends()[:2]).max()
    kind = irregular_kind(found.halves()[:, 0].tolist(), neutral, extent, peaks)
    exponent = float(found.exponents[0]) if kind == "chaotic" else 0.0
    return kind and _irregular_verdict(flow, kind, present, exponent, runs)


def slow_irregular_motion(flow: Flow, tail: Steps, is_patient: bool) -> LongRun | None:
    """Chaos or a torus from further integration, for a slow modulation or for rare bursts.

    With `is_patient`, it goes on while displacements keep growing. After a first stretch, two more
    must then show clear growth within the same range.
    """
    present = (flow.log_coordinates(tail.states).max(axis=0) > th.NEGLIGIBLE) | flow.scales.signed
    peaks = max(len(flow.turns(tail, i)) for i in range(len(present)))
    if present.sum() < 3 or peaks < th.EXTENDED_PEAKS or not _is_smooth(flow, tail):
        return None
    budget = round(th.SLOWEST_GROWTH * 5 * th.CLEAR_GROWTH)  # the three stretches need five
    onward = integrate(flow, tail.end, 1e300, tolerance=th.COARSE_TOLERANCE, budget=budget)
    runs, rows = deque[Steps](maxlen=th.EXTENDED_RUNS), deque[list[float]](maxlen=th.EXTENDED_RUNS)
    steps, growth, time = 0, 0.0, 0.0
    ends: list[tuple[float, float]] = []  # the growth and the time after each stretch
    highest = np.full((3, len(present)), LOG_ZERO)
    for run, row in growth_along(flow, onward, present):
        if run.stop != Stop.PAUSED or not _is_smooth(flow, run):
            return None
        runs.append(run)
        rows.append(row)
        steps, growth, time = steps + len(run.t), growth + row[2], time + row[0]
        k = len(ends)
        highest[k] = np.maximum(highest[k], flow.log_coordinates(run.states).max(axis=0))
        if growth > (ends[-1][0] + 2 * th.CLEAR_GROWTH if ends else th.CLEAR_GROWTH):
            ends.append((growth, time))
        if len(ends) == 3:
            rise, exponent = highest[2] - highest[1], (growth - ends[0][0]) / (time - ends[0][1])
            if not (np.where(present, np.abs(rise), rise) < th.LONG_PEAK_SHIFT).all():
                return None
            return _irregular_verdict(flow, "chaotic", present, exponent, list(runs))
        is_promising = growth > steps / th.SLOWEST_GROWTH - th.GROWTH_SHORTFALL
        if len(runs) == th.EXTENDED_RUNS and not (is_patient and is_promising):
            break
    return irregular_motion(flow, list(runs), list(rows))


def _is_smooth(flow: Flow, run: Steps) -> bool:
    """Whether the Jacobian gives the tangent flow. It misses what a jump does to nearby orbits."""
    is_compiled = (flow.logarithmic == compiled(flow.model).logarithmic).all()
    return is_compiled and not crosses_jump(flow.model, flow.values, flow.densities(run.states))


def _irregular_verdict(
    flow: Flow, kind: Behaviour, present: Flags, exponent: float, runs: list[Steps]
) -> LongRun:
    tail = join_runs(runs)
    final = tail.end_time, flow.densities(tail.end), present
    return LongRun(kind, *final, exponent, tail=tail, state=tail.end)
