"""The rule for chaos and for a torus, from two late stretches of an orbit of any kind."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps
from . import thresholds as th


class StationaryRange(NamedTuple):
    """The surviving species, the widths of their ranges, and how far those ranges drift."""

    present: Flags
    widths: Floats
    drifts: Floats

    def drifts_within(self, share: float) -> bool:
        return bool((self.drifts <= share * self.widths + th.NO_DRIFT).all())


def stationary_range(early: Floats, late: Floats, signed: Flags) -> StationaryRange | None:
    """The surviving species and their ranges, if two stretches oscillate over the same range.

    Rows are log coordinates. Recovery from a crash makes displacements grow too, but is no chaos.
    """
    low, high = (np.array([bound(x, axis=0) for x in (early, late)]) for bound in (np.min, np.max))
    rise, is_rare = high[1] - high[0], high[1] < th.NEGLIGIBLE
    present = ~is_rare | (rise > -th.IRREGULAR_FALL) & (high[1] > LOG_ZERO) | signed
    drifts = np.maximum(np.abs(rise), np.abs(low[1] - low[0]))
    found = StationaryRange(present, (high[0] - low[0])[present], drifts[present])
    shifts = (np.abs(rise) > np.where(is_rare, th.RARE_PEAK_SHIFT, th.PEAK_SHIFT))[present].any()
    swings = present.any() and found.widths.max() > th.LEAST_SWING
    return found if swings and found.drifts_within(th.CHAOS_DRIFT) and not shifts else None


def range_of_runs(flow: Flow, halves: Sequence[Steps]) -> StationaryRange | None:
    """`stationary_range` for two stretches of a flow."""
    points = [flow.log_coordinates(half.states).clip(LOG_ZERO) for half in halves]
    if (signed := flow.scales.signed).any():  # a log coordinate would magnify each pass near zero
        sizes = flow.scales.sizes(halves[0].states).max(axis=0)
        scaled = (half.states / sizes for half in halves)
        points = [np.where(signed, *pair) for pair in zip(scaled, points, strict=True)]
    return stationary_range(points[0], points[1], signed)


def irregular_kind(
    growth: Sequence[float], neutral: float, extent: StationaryRange,
    sections: Iterable[Sequence[Floats]], can_wait: bool = False,
) -> Literal["chaotic", "quasiperiodic"] | None:  # fmt: skip
    """Chaos has a positive Lyapunov exponent. A torus has none, and its section is a curve.

    `growth` is a displacement's log growth in each stretch. `neutral` is the largest size, over
    both, of the growths that are zero on a torus. Each of the Poincaré `sections` has the points of
    the two stretches. If the verdict `can_wait` for a later stretch, the tests are stricter.
    """
    if min(growth) > th.CLEAR_GROWTH:
        return None if can_wait and not growth[1] > th.SUSTAINED_GROWTH * growth[0] else "chaotic"
    drift = th.EARLY_TORUS_DRIFT if can_wait else th.TORUS_DRIFT
    if neutral < th.CLEAR_GROWTH / 2 and extent.drifts_within(drift):
        for early, late in sections:
            if min(len(early), len(late)) > th.SECTION_POINTS and _fills_a_curve(late):
                before, after = (np.ptp(points, axis=0).max() for points in (early, late))
                is_wide = before > th.SECTION_SIZE * extent.widths.max()
                if is_wide and abs(after / before - 1) < th.SECTION_DRIFT:
                    return "quasiperiodic"
    return None


def _fills_a_curve(points: Floats) -> bool:
    latest = points[-th.CURVE_POINTS :]
    cells = np.round(latest / (np.ptp(latest, axis=0).max() + 1e-300) * th.CURVE_GRID)
    return len(np.unique(cells, axis=0)) > th.CURVE_CELLS
