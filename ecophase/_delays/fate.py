"""What the orbit of a delayed model does in the long run."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Flags, Floats
from .._equilibria import Equilibrium, equilibria
from .._fates import (
    CAPTURE,
    CLEAR_GROWTH,
    NEGLIGIBLE,
    Fate,
    PeakRecord,
    collapsed,
    ended,
    fills_a_curve,
    sizes_at,
)
from .._flow import CEILING, GONE, Orbit, Steps, Stop, System, joined, outcome_of, problem_of
from .._model import Model
from .linear import Linearised

_TOLERANCE = 1e-9
_HORIZON = 1e10  # in units of the model's span
_FIRST_RUN, _LONGEST_RUN, _KEPT_RUNS = 512, 4096, 8
#: An orbit within this share of an equilibrium is judged by the rightmost root, if it closes in at
#: least half as fast as that root says, and no more than twice.
_NEAR = 0.02


def delayed_fate(
    model: Model, system: System, found: Sequence[Equilibrium] | None, start: Sequence[float],
    budget: int,
) -> Fate:  # fmt: skip
    """The equilibria are `found` here if they are not given, and only if the orbit slows down."""
    first, values = system.state_of(start), dict(system.values)
    able = np.isfinite(first)
    orbit = Orbit(problem_of(model, values, 1.0), first, _TOLERANCE, CEILING)
    record, length = PeakRecord(system, fewest=1), _FIRST_RUN
    recent: deque[Steps] = deque(maxlen=_KEPT_RUNS)
    while budget > 0:
        run = orbit.run(_HORIZON * model.span, max(length, len(orbit.times)))
        budget, length = budget - len(run.t), min(2 * length, _LONGEST_RUN)
        if run.stop not in (Stop.PAUSED, Stop.ARRIVED):
            fallen = _collapse(system, able, [*recent, run], orbit.reach)
            return fallen or ended(system, run, outcome_of(system, first, run))
        recent.append(run)
        if _is_slow(system, run):
            found = equilibria(model, values) if found is None else found
            if fate := _at_rest(system, found, start, able, run, orbit.reach):
                return fate
        if repeat := record.add(run):
            tail = joined(list(recent))
            if tail.end_time - tail.t[0] > max(1.1 * repeat.period, orbit.reach):
                tail = tail.since(tail.end_time - 1.1 * repeat.period)
                place = run.end_time, system.densities(run.end), repeat.present
                return Fate("periodic", *place, 0.0, repeat=repeat, tail=tail)
        if run.stop == Stop.ARRIVED:
            break
    tail = joined(list(recent))
    fate = Fate("unresolved", run.end_time, system.densities(run.end), able, tail=tail)
    return fate if model._equations.has_jumps else _irregular(model, system, orbit, fate)


def _collapse(system: System, able: Flags, runs: Sequence[Steps], reach: float) -> Fate | None:
    """Within a few delays, a fall may be the trough of a cycle."""
    last = runs[-1]
    times = np.concatenate([run.t for run in runs])
    if not len(times) or last.end_time - times[0] < 8 * reach:
        return None
    middle = joined([run for run in runs if len(run.t)]).at(
        np.array([times[0] + last.end_time]) / 2
    )
    return collapsed(system, able, middle[0], last.end, last.end_time)


def _is_slow(system: System, run: Steps) -> bool:
    late = system.levels(run.states[len(run.t) // 2 :]).clip(GONE)
    return bool(((np.ptp(late, axis=0) < 2 * _NEAR) | (late[-1] < late[0] - 1e-3)).all())


def _at_rest(
    system: System, found: Sequence[Equilibrium], start: Sequence[float], able: Flags, run: Steps,
    reach: float,
) -> Fate | None:  # fmt: skip
    """The whole of the past that the rates can feel must be near, not only the present."""
    states = np.array([list(e.state.values()) for e in found]).reshape(-1, len(able))
    length = run.end_time - run.t[0]
    times = np.linspace(run.t[0], run.end_time, 4 * len(run.t))
    path = system.densities(run.at(times))
    for point, state in zip(found, states, strict=True):
        if np.array_equal(state, start):
            return Fate("stays", 0.0, state, system.scales.present(state), None, point)
        gaps = (np.abs(path - state) / sizes_at(state, states, system.scales)).max(axis=1)
        early, late = (half.max() for half in np.array_split(gaps, 2))
        if point.continuum or not late < _NEAR or length < 2 * reach:
            continue
        largest = _largest(system, point, able)
        expected = largest * length / 2
        is_closing = expected < -1e-3 and 0.5 < math.log(late / early + 1e-300) / expected < 2
        if largest < 0 and (late < CAPTURE or (is_closing and early < _NEAR)):
            return Fate("steady", run.end_time, state, system.scales.present(state), largest, point)
    return None


def _largest(system: System, point: Equilibrium, able: Flags) -> float:
    """The largest real part, among the species that were there at the start."""
    if able.all() or not point.eigenvalues:
        return point.eigenvalues[-1].real if point.eigenvalues else math.nan
    whole = Linearised(system.model).at(np.array(list(point.state.values())), system.values)
    return float(whole.among(able).rightmost()[0].real) if whole and able.any() else math.nan


def _irregular(model: Model, system: System, orbit: Orbit, fate: Fate) -> Fate:
    """Chaos or a torus, if two further stretches agree on it."""
    assert fate.tail is not None
    n, growth, halves = len(fate.present), [], []
    pair = orbit.with_displacement(problem_of(model, system.values, 1.0, tangents=1))
    for _ in range(3):  # the first lets the displacement find its direction
        runs, total = [], 0.0
        for _ in range(_KEPT_RUNS // 2):
            run = pair.run(_HORIZON * model.span, max(_LONGEST_RUN, len(pair.times)))
            if run.stop != Stop.PAUSED:
                return fate
            total += pair.rescale(n)
            runs.append(
                replace(run, coefficients=run.coefficients[..., :n].copy(), end=run.end[:n])
            )
        growth.append(total)
        halves.append(joined(runs))
    early, late = halves[1:]
    low, high = np.swapaxes([_extent(system, early), _extent(system, late)], 0, 1)
    present = (high[1] > NEGLIGIBLE) | (high[1] > high[0] - 1) & (high[1] > GONE)
    extent = (high[0] - low[0])[present]
    drift = np.maximum(np.abs(high[1] - high[0]), np.abs(low[1] - low[0]))[present]
    if not present.any() or extent.max() < 1e-3 or (drift > 0.5 * extent + 1e-6).any():
        return fate
    fate = replace(fate, time=late.end_time, densities=system.densities(late.end), tail=late)
    if min(growth[1:]) > CLEAR_GROWTH:
        exponent = sum(growth[1:]) / (late.end_time - early.t[0])
        return replace(fate, kind="chaotic", present=present, lyapunov=exponent)
    before, after = (_peak_pairs(system, half, int(present.argmax())) for half in (early, late))
    is_level = abs(sum(growth[1:])) < CLEAR_GROWTH / 2 and (drift < 0.02 * extent + 1e-6).all()
    if is_level and min(len(before), len(after)) > 50 and fills_a_curve(after):
        sizes = np.ptp(before), np.ptp(after)
        if sizes[0] > 1e-3 * extent.max() and abs(sizes[1] / sizes[0] - 1) < 0.01:
            return replace(fate, kind="quasiperiodic", present=present, lyapunov=0.0)
    return fate


def _extent(system: System, run: Steps) -> Floats:
    levels = system.levels(run.states).clip(GONE)
    return np.array([levels.min(axis=0), levels.max(axis=0)])


def _peak_pairs(system: System, run: Steps, species: int) -> Floats:
    peaks = system.levels(system.turns(run, species)[:, 1:])[:, species]
    return np.column_stack([peaks[:-1], peaks[1:]])
