"""Arrows as line segments: the direction field, and arrowheads along a curve."""

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._numerics.integrate.flow import Flow
from .window import Window

_FIELD_SPACING = 36  # pixels


def direction_field(flow: Flow, window: Window) -> Floats:
    """Arrows of one length on the screen, for a model of two species."""
    counts = np.clip(window.pixels // _FIELD_SPACING, 4, 32).astype(int)
    across, up = np.meshgrid(*((np.arange(count) + 0.7) / count for count in counts))
    unit = np.column_stack([across.ravel(), up.ravel()])
    densities = window.from_unit(unit)
    positive = ((densities > 0) | window.signed).all(axis=1)
    unit, densities = unit[positive], densities[positive]
    order = np.argsort(window.species)
    rates = flow.rates(flow.state_of(densities[:, order]))[:, window.species]
    with np.errstate(all="ignore"):
        growth = np.where(flow.logarithmic[window.species], rates * densities, rates)
        per_capita = np.where(flow.logarithmic[window.species], rates, rates / densities)
        heading = np.where(window.log, per_capita, growth) / window.width * window.pixels
        heading /= np.abs(heading).max(axis=1, keepdims=True)  # so that no square overflows
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    known = np.isfinite(heading).all(axis=1)
    tips = unit[known] * window.pixels + 7 * heading[known]
    return _arrow_segments(window, tips, heading[known], head=4, shaft=14)


def arrowheads(curve: Floats, window: Window, most: int, backwards: bool = False) -> Floats:
    """Up to `most` arrowheads, spread along the curve and kept apart on the screen."""
    points = window.to_unit(curve) * window.pixels
    segments = np.diff(points, axis=0)
    lengths = np.nan_to_num(np.linalg.norm(segments, axis=1))
    travelled = np.cumsum(lengths)
    stops = np.arange(45, min(travelled[-1] if len(segments) else 0, 6000), 130)
    if not len(stops):
        return np.zeros((0, points.shape[1]))
    at = np.searchsorted(travelled, stops)
    heading = segments[at] / lengths[at, None]
    tips = points[at + 1] - heading * (travelled[at] - stops)[:, None]
    apart = np.linalg.norm(tips[:, None] - tips, axis=2) > 70
    chosen: list[int] = []
    for i in range(len(tips)):
        if len(chosen) < most and apart[i, chosen].all():
            chosen.append(i)
    sign = -1 if backwards else 1
    return _arrow_segments(window, tips[chosen], sign * heading[chosen], head=8, shaft=0)


def _arrow_segments(
    window: Window, tips: Floats, heading: Floats, head: float, shaft: float
) -> Floats:
    """Tips and sizes are in pixels. Returns densities, with NaN between arrows."""
    side = np.zeros_like(heading)
    side[:, 0], side[:, 1] = -heading[:, 1], heading[:, 0]
    left, right = (tips - head * (heading + sign * 0.55 * side) for sign in (1, -1))
    path = [tips - shaft * heading, tips] if shaft else []
    path += [left, tips, right, np.full_like(tips, np.nan)]
    return window.from_unit(np.stack(path, axis=1).reshape(-1, tips.shape[1]) / window.pixels)
