"""Naming a motion that neither settles nor repeats."""

from typing import Literal

import numpy as np

from .._arrays import Flags, Floats
from .._code import compiled
from .._flow import GONE, Steps, System, joined, stretching
from .._model import crosses_jump
from .recurrence import NEGLIGIBLE

#: The log growth of a displacement, in each of two stretches, that only chaos gives.
CLEAR_GROWTH = 12.0


def irregular_motion(
    system: System, runs: list[Steps]
) -> tuple[Literal["chaotic", "quasiperiodic"], Flags, float] | None:
    """Chaos or a torus, with who is present and the exponent, if both halves of the runs agree."""
    if len(runs) < 4 or (system.logarithmic != compiled(system.model).logarithmic).any():
        return None
    if any(crosses_jump(system.model, system.values, system.densities(r.states)) for r in runs):
        return None  # the Jacobian misses what a jump does to nearby orbits
    halves = [joined(runs[: len(runs) // 2]), joined(runs[len(runs) // 2 :])]
    levels = [np.maximum(system.levels(half.states), GONE) for half in halves]
    if (signed := system.scales.signed).any():  # a level would magnify each pass near zero
        sizes = system.scales.sizes(halves[0].states).max(axis=0)
        levels = [
            np.where(signed, h.states / sizes, x) for h, x in zip(halves, levels, strict=True)
        ]
    low, high = (np.array([bound(x, axis=0) for x in levels]) for bound in (np.min, np.max))
    present = (high[1] > NEGLIGIBLE) | (high[1] > high[0] - 1) & (high[1] > GONE)
    present |= system.scales.signed
    extent = (high[0] - low[0])[present]
    drift = np.maximum(np.abs(np.diff(high, axis=0)), np.abs(np.diff(low, axis=0)))[0, present]
    if present.sum() < 3 or extent.max() < 1e-3 or (drift > 0.5 * extent + 1e-6).any():
        return None
    found = stretching(system, runs, present, 1.0)
    growth = found.halves()
    if (growth[:, 0] > CLEAR_GROWTH).all():
        return "chaotic", present, float(found.exponents[0])
    # On a torus two exponents are zero, and the peaks neither repeat nor close in on a point.
    is_level = (np.abs(growth[:, :2].sum(axis=0)) < CLEAR_GROWTH / 2).all()
    if is_level and (drift < 0.02 * extent + 1e-6).all():
        for i in np.flatnonzero(present).tolist():
            early, late = (system.turns(half, i)[:, 1:][:, present] for half in halves)
            if min(len(early), len(late)) > 50 and fills_a_curve(late):
                before, after = (np.ptp(peaks, axis=0).max() for peaks in (early, late))
                if before > 1e-3 * extent.max() and abs(after / before - 1) < 0.01:
                    return "quasiperiodic", present, 0.0
    return None


def fills_a_curve(peaks: Floats) -> bool:
    """Peaks that are slowly converging on a cycle gather in a few clumps instead."""
    points = peaks[-400:] / (np.ptp(peaks[-400:], axis=0).max() + 1e-300)
    return len(np.unique(np.round(points * 100), axis=0)) > 40
