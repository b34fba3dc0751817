"""Integrator steps to polylines that are accurate to a fraction of a pixel, and no finer."""

import math

import numpy as np

from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._compile.native import inline_kernel, kernel
from ecophase._compile.scales import Scales
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Steps, slope, turning_point, value
from .window import Window

MOST_POINTS = 20_000

#: In widths of the window: the longest hop between samples, the most that the curve may stray from
#: a chord, and how far outside it is still drawn. The second is a tenth of a pixel in 560.
_HOP, _SAG, _OVERHANG = 0.01, 2e-4, 0.05
#: The least share of an integrator's step between two samples. A jump would shrink it for ever.
_LEAST_INCREMENT = 1e-12
_BUCKETS = 600  # intervals of a time series: about one for each pixel across it
#: A turn of a time series counts from this share of its height. Three turns span a whole period.
_LEAST_TURN, _FEWEST_TURNS = 0.01, 3


def orbit_curve(
    flow: Flow, steps: Steps, window: Window, longest: float = math.inf
) -> tuple[Floats, bool]:
    """Densities on the window's axes, with a row of NaN for each stretch far outside it.

    Also returns whether the curve is whole: it is cut at `MOST_POINTS`, or once it has run for
    `longest` widths of the window.
    """
    unit, whole = _polyline(
        steps.coefficients, flow.logarithmic, window.species,
        window.log, window.origin, window.width, longest,
    )  # fmt: skip
    return window.clipped(window.from_unit(unit)), whole


def cycle_curve(coefficients: Floats, scales: Scales, window: Window) -> Floats:
    """From the polynomials of a cycle's log coordinates."""
    c, signed = coefficients.copy(), scales.signed
    if scales.has_signs:
        powers = np.vander(np.linspace(0, 1, c.shape[1]), increasing=True)
        c[..., signed] = np.linalg.solve(
            powers, scales.among(signed).values(powers @ c[..., signed])
        )
    unit, _ = _polyline(
        c, ~signed, window.species, window.log, window.origin, window.width, math.inf
    )
    return window.clipped(window.from_unit(unit))


def series_curve(flow: Flow, steps: Steps, species: int) -> tuple[Floats, Floats]:
    """Times and densities: an even grid, plus the highest and lowest turn in each interval."""
    grid = np.linspace(0, steps.end_time, _BUCKETS + 1)
    turns = _extremes(steps.t, steps.h, steps.coefficients, species, steps.end_time)
    times = np.union1d(grid, turns)
    return times, flow.densities(steps.at(times))[:, species]


@inline_kernel
def _to_unit(
    c: Floats, j: int, s: float, logarithmic: Flags, species: Indices,
    log: Flags, origin: Floats, width: Floats, out: Floats,
) -> float:  # fmt: skip
    """Put the unit coordinates in `out`, and return how far outside the window they are."""
    outside = 0.0
    for axis in range(len(species)):
        x = value(c, j, species[axis], s)
        if logarithmic[species[axis]] != log[axis]:
            x = math.log(max(x, 0.0)) if log[axis] else math.exp(x)
        out[axis] = min(max((x - origin[axis]) / width[axis], -1e150), 1e150)
        outside = max(outside, -out[axis], out[axis] - 1)
    return outside


@inline_kernel
def _distance(a: Floats, b: Floats) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return math.sqrt(total)


@kernel
def _polyline(
    c: Floats, logarithmic: Flags, species: Indices,
    log: Flags, origin: Floats, width: Floats, longest: float,
) -> tuple[Floats, bool]:  # fmt: skip
    m = len(species)
    points = np.empty((MOST_POINTS + 4, m))
    if len(c) == 0:
        return points[:0].copy(), True
    here, there, kept = np.empty(m), np.empty(m), np.empty(m)
    outside = _to_unit(c, 0, 0.0, logarithmic, species, log, origin, width, here)
    count = 0
    drawing = False
    length = since_kept = 0.0
    for j in range(len(c)):
        s, increment = 0.0, 0.25
        while s < 1:
            ahead = min(s + increment, 1.0)
            beyond = _to_unit(c, j, ahead, logarithmic, species, log, origin, width, there)
            hop = _distance(here, there)
            # Far from the window, a hop need only be short enough not to jump over it.
            allowed = max(_HOP, 0.5 * outside)
            if hop > allowed and increment > _LEAST_INCREMENT:
                increment *= max(0.1, 0.8 * allowed / hop)
                continue
            if beyond < _OVERHANG:
                if not drawing:
                    points[count] = kept[:] = here if outside < 1 else there
                    count, drawing, since_kept = count + 1, True, 0.0
                # An arc of length a over a chord of length b strays at most sqrt(a² - b²) / 2.
                elif (since_kept + hop) ** 2 - _distance(kept, there) ** 2 > 16 * _SAG**2:
                    points[count] = kept[:] = here
                    count, since_kept = count + 1, 0.0
                since_kept += hop
                length += hop
            elif drawing:
                points[count], points[count + 1] = here, math.nan
                count, drawing = count + 2, False
            if count >= MOST_POINTS or length > longest:
                return points[:count].copy(), False
            here[:] = there
            s, outside = ahead, beyond
            if hop < 0.4 * allowed:  # so that twice the hop is still allowed
                increment = min(2 * increment, 0.25)
    if drawing:
        points[count] = here
        count += 1
    return points[:count].copy(), True


@kernel
def _extremes(t: Floats, h: Floats, c: Floats, i: int, end: float) -> Floats:
    """The times of the highest maximum and lowest minimum of component i in each bucket."""
    best = np.full((2, _BUCKETS), -math.inf)
    when = np.zeros((2, _BUCKETS))
    for j in range(len(t)):
        rising = slope(c, j, i, 0.0) > 0
        if rising != (slope(c, j, i, 1.0) > 0):
            s = turning_point(c, j, i, 0.0, 1.0)
            time = min(t[j] + s * h[j], end)
            side, bucket = int(rising), min(int(time / end * _BUCKETS), _BUCKETS - 1)
            height = value(c, j, i, s) if rising else -value(c, j, i, s)
            if height > best[side, bucket]:
                best[side, bucket], when[side, bucket] = height, time
    return when.ravel()


def shows_oscillations(densities: Floats) -> bool:
    """Whether a time series turns back often enough, and far enough, to look like a wave."""
    values = densities[np.isfinite(densities)]
    if len(values) < 5:
        return False
    rises = np.diff(values)
    turning = np.flatnonzero((rises[:-1] > 0) != (rises[1:] > 0)) + 1
    least, turns, direction, last = _LEAST_TURN * np.abs(values).max(), 0, 0.0, values[0]
    for extreme in values[[*turning[:200], -1]]:
        if direction * (extreme - last) > 0:
            last = extreme
        elif abs(extreme - last) > least:
            if direction:
                turns += 1
            direction, last = np.sign(extreme - last), extreme
    return turns >= _FEWEST_TURNS
