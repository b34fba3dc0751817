"""Naming a motion of a delayed model that neither settles nor repeats."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._fates import (
    CLEAR_GROWTH,
    Fate,
    fills_a_curve,
    kept_range,
)
from .._flow import GONE, Orbit, Steps, Stop, System, joined, problem_of

#: Each stretch has at least so many runs of so many steps.
_FEWEST_RUNS, _RUN = 4, 4096
HORIZON = 1e10  # in units of the model's span


def irregular(system: System, orbit: Orbit, fate: Fate, delays: int, steps: int) -> Fate:
    """Chaos or a torus, if two further stretches agree on it.

    A stretch ends once a displacement has clearly grown, or after so many `delays` or `steps`.
    """
    assert fate.tail is not None
    n, growth, halves = len(fate.present), [], list[Steps]()
    pair = orbit.with_displacement(problem_of(system.model, system.values, 1.0, tangents=1))
    for _ in range(3):  # the first lets the displacement find its direction
        runs, total, began = list[Steps](), 0.0, pair.t
        while len(runs) < _FEWEST_RUNS or (
            total < 2 * CLEAR_GROWTH
            and pair.t - began < delays * orbit.reach
            and sum(len(run.t) for run in runs) < steps
        ):
            run = pair.run(HORIZON * system.model.span, max(_RUN, len(pair.times)))
            if run.stop != Stop.PAUSED:
                return fate
            total += pair.rescale(n)
            runs.append(
                replace(run, coefficients=run.coefficients[..., :n].copy(), end=run.end[:n])
            )
        growth.append(total)
        halves = [*halves[-1:], joined(runs)]
    early, late = halves
    levels = [system.levels(half.states).clip(GONE) for half in (early, late)]
    if (kept := kept_range(levels[0], levels[1], system.scales.signed)) is None:
        return fate
    present = kept.present
    fate = replace(fate, time=late.end_time, densities=system.densities(late.end), tail=late)
    if min(growth[1:]) > CLEAR_GROWTH:
        exponent = sum(growth[1:]) / (late.end_time - early.t[0])
        return replace(fate, kind="chaotic", present=present, lyapunov=exponent)
    before, after = (_peak_pairs(system, half, int(present.argmax())) for half in (early, late))
    is_level = abs(sum(growth[1:])) < CLEAR_GROWTH / 2 and kept.is_level(0.02)
    if is_level and min(len(before), len(after)) > 50 and fills_a_curve(after):
        sizes = np.ptp(before), np.ptp(after)
        if sizes[0] > 1e-3 * kept.widths.max() and abs(sizes[1] / sizes[0] - 1) < 0.01:
            return replace(fate, kind="quasiperiodic", present=present, lyapunov=0.0)
    return fate


def _peak_pairs(system: System, run: Steps, species: int) -> Floats:
    peaks = system.levels(system.turns(run, species)[:, 1:])[:, species]
    return np.column_stack([peaks[:-1], peaks[1:]])
