"""Guesses at every cycle of two species, from the return map on a ray out of each equilibrium.

A cycle in the plane has index 1 (Perko, Differential Equations and Dynamical Systems), so it
surrounds an equilibrium that is no saddle. Forwards in time the Poincaré map shows the stable
cycles, and backwards the unstable ones.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ecophase._analysis.long_run.singular_origin import is_falling_steadily
from ecophase._base.arrays import Flags, Floats, Indices
from ecophase._compile.native import kernel
from ecophase._compile.switches import Addresses
from ecophase._numerics.integrate.dormand_prince import advance as advance_smoothly
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import Stop, value
from ecophase._numerics.integrate.switching import advance_across
from ecophase._numerics.integrate.taylor import advance as advance_by_series
from ecophase._numerics.integrate.taylor import order_for, taylor_step

#: The most steps for one turn, and their tolerance; and halvings of a step that reach its rounding.
_BUDGET, _TOLERANCE, _HALVINGS = 30_000, 1e-10, 50
_ORDER = order_for(_TOLERANCE)
#: In log coordinates. The far ones are tried only while orbits still move outwards.
_RADII = np.geomspace(2e-3, 40, 70)
_FAR_RADII = (55.0, 75.0, 100.0, 130.0, 170.0, 215.0)
#: With signed variables: how far the ray reaches beyond the start. Farther out, powers are stiff.
_SIGNED_REACH = 10.0
#: Shifts: noise, at 10 times the integrator's tolerance; a centre's; and the most at a fixed point.
_NOISE, _NEUTRAL, _MOST_RESIDUAL = 1e-9, 1e-7, 1e-4
#: In log coordinates: how far beyond its start an orbit has blown up; how much less if signed.
_BLOWN_UP, _SIGNED_MARGIN = 14, 5
#: The most steps for one ray, and the share by which radii must differ to show a dip in the map.
_MOST_WORK, _APART = 20 * _BUDGET, 1e-4
#: Halvings that narrow any two `_RADII` to about the `_NOISE`; and the most steps of regula falsi.
_BISECTIONS, _MOST_SECANTS = 32, 40


class Ray:
    """A Poincaré section from `centre` along its first species. Orbits end in the boxes `traps`."""

    def __init__(self, flow: Flow, centre: Floats, traps: Floats, direction: float) -> None:
        self._flow, self._traps, self._direction = flow, traps, direction
        self._along, self._across = map(int, np.flatnonzero(flow.scales.present(centre)))
        self._origin = flow.state_of(centre)
        self._shifts: dict[float, tuple[float, float]] = {}
        self._logs = flow.scales.log_coordinates(centre)
        self._top = math.log(flow.scales.sizes(np.array([centre, flow.model.start])).max())
        self._is_logarithmic = bool(flow.logarithmic[self._along])
        self._escapes: set[float] = set()
        self.work = 0
        self.radii = _RADII

    @property
    def is_neutral(self) -> bool:
        """Whether the orbits near the equilibrium all close."""
        return all(abs(self.shift(r)) < _NEUTRAL for r in _RADII[:40:3])

    @property
    def is_exhausted(self) -> bool:
        return self.work > _MOST_WORK

    @property
    def open_end(self) -> Floats | None:
        """The start of the outermost returning orbit, if it spirals out past the last radius."""
        returns = [(r, shift) for r, (shift, _) in self._shifts.items() if math.isfinite(shift)]
        radius, shift = max(returns, default=(0, 0))
        is_open = shift > 0 and radius + shift > self.radii[-1] and not self._escapes
        return self.state(radius) if is_open else None

    def state(self, radius: float) -> Floats:
        state, logs = self._origin.copy(), self._logs + radius
        moved = logs if self._is_logarithmic else self._flow.state_at(logs)
        state[self._along] = moved[self._along]
        return state

    def shorten(self) -> Floats:
        """Keep the radii up to the first whose orbit diverges, since no cycle surrounds that."""
        scales = self._flow.scales
        start = scales.log_coordinates(scales.sizes(np.array(self._flow.model.start)))[self._along]
        radii = self.radii[self.radii < _SIGNED_REACH + max(start - self._logs[self._along], 0)]
        leaving = (k for k, r in enumerate(radii) if np.isnan(self.shift(r)) and r in self._escapes)
        self.radii = radii[: max(next(leaving, len(radii)), 8) + 2]
        return self.radii

    def shift(self, radius: float) -> float:
        """The displacement function: the radius gained in one turn. NaN if there is no return."""
        if radius not in self._shifts:
            if self.is_exhausted:
                return math.nan
            flow, along = self._flow, self._along
            # Backwards, most orbits blow up, and need not be integrated all the way.
            near = self._top + radius + _BLOWN_UP
            ceiling = CEILING if self._direction > 0 else near
            ceiling = near - _SIGNED_MARGIN if flow.scales.has_signs else ceiling
            state, end, time = self._integrate_turn(radius, ceiling)
            is_lost = math.isnan(end) and flow.scales.has_signs
            if is_lost and flow.heights(state).max() > ceiling - 2:
                self._escapes.add(radius)
            if not self._is_logarithmic:
                end = float(flow.log_coordinates(np.full(len(state), end))[along])
            self._shifts[radius] = end - self._logs[along] - radius, time
        return self._shifts[radius][0]

    def _integrate_turn(self, radius: float, ceiling: float) -> tuple[Floats, float, float]:
        """Integrate one turn. Returns the last state, and the return's coordinate and time."""
        flow, code, steps = self._flow, self._flow.code, 0
        goal = self._origin, self._along, self._across, self._traps, ceiling
        if code and code.expandable:
            address, state = code.function(taylor_step, _ORDER).address, self.state(radius)
            end, time, steps = one_turn_by_series(address, flow.data, self._direction, state, *goal)
        if not steps:
            state = self.state(radius)
            end, time, steps = (one_turn_across if flow.addresses[3] else one_turn)(
                flow.addresses, flow.data, flow.logarithmic, flow.scales.units,
                self._direction, state, *goal,
            )  # fmt: skip
        self.work += steps
        return state, end, time

    def scan(self) -> None:
        """Evaluate the map at enough radii that a sign change brackets each attracting cycle."""
        shifts = [self.shift(radius) for radius in self.radii]
        for (a, inner), (b, outer) in pairwise(zip(self.radii, shifts, strict=True)):
            # A cycle may lie just short of where the orbits stop returning.
            if inner > 0 and np.isnan(outer):
                self._bisect(a, b, 1)
            elif outer < 0 and np.isnan(inner):
                self._bisect(b, a, -1)
        tried = sorted(self._shifts)
        radii = [b for a, b in pairwise([0.0, *tried]) if b > a * (1 + _APART)]
        shares = [self.shift(r) / r for r in radii]
        for k in range(len(radii) - 2):
            # Two cycles may lie between the same two radii.
            trio, (before, least, after) = tuple(radii[k : k + 3]), shares[k : k + 3]
            one_sign = before * after > 0 and least * after > 0
            if one_sign and abs(least) < min(abs(before), abs(after)):
                from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

                minimize_scalar(
                    lambda r, sign: 1 if math.isnan(s := self.shift(r)) else sign * s,
                    bounds=trio[::2], args=(np.sign(least),), options={"xatol": 1e-5 * trio[1]},
                )  # fmt: skip
        if shifts[-1] > 0 and self.radii is _RADII:
            for radius in _FAR_RADII:
                if not self.shift(radius) > 0:
                    break

    def scan_bands_of(self, opposite: "Ray") -> None:
        """Sample where orbits move inwards in the `opposite` time, and so outwards in this one.

        Such a band may lie between two of this ray's radii, with a cycle at its outer edge.
        """
        outwards = [r for r, s in self._significant() if s > 0]
        bands = [list(band) for _, band in groupby(opposite._significant(), lambda e: e[1] < 0)]
        for before, band, after in zip(bands, bands[1:], bands[2:], strict=False):
            radius, shift = min(band, key=lambda entry: entry[1])
            is_seen = any(before[-1][0] < r < after[0][0] for r in outwards)
            if -radius < shift < 0 and not is_seen and self.shift(radius + shift) > 0:
                farther = ((r, s) for r, s in self._significant() if r > radius + shift)
                beyond, outer = next(farther, (0.0, 0.0))
                if np.isnan(outer):
                    self._bisect(radius + shift, beyond, 1)

    def _significant(self) -> list[tuple[float, float]]:
        """The radii tried and their shifts, except those within the noise."""
        return [(r, s) for r, (s, _) in sorted(self._shifts.items()) if not abs(s) < _NOISE]

    def attracting_cycles(self) -> Iterator[tuple[Floats, float]]:
        """A state and the period of each cycle that attracts in this direction of time."""
        for (a, inner), (b, outer) in pairwise(self._significant()):
            if inner > 0 > outer:
                radius = self._fixed_point(a, b)
                if abs(self.shift(radius)) < _MOST_RESIDUAL:
                    yield self.lap(radius)

    def lap(self, radius: float) -> tuple[Floats, float]:
        """The state at that radius, and its return time."""
        self.shift(radius)
        return self.state(radius), self._shifts[radius][1]

    def _bisect(self, returning: float, lost: float, sign: int) -> None:
        """Bisect for where orbits stop returning, until the shift loses its `sign`."""
        for _ in range(_BISECTIONS):
            middle = (returning + lost) / 2
            if (shift := sign * self.shift(middle)) < 0:
                return
            returning, lost = (middle, lost) if shift > 0 else (returning, middle)

    def _fixed_point(self, a: float, b: float) -> float:
        """The map's fixed point in (a, b), by regula falsi with every third step a bisection."""
        for attempt in range(_MOST_SECANTS):
            inner, outer = self.shift(a), self.shift(b)
            bisects = attempt % 3 == 2 or np.isnan(outer)
            radius = (a + b) / 2 if bisects else a + (b - a) * inner / (inner - outer)
            if abs(self.shift(radius)) < _NOISE:
                break
            a, b = (radius, b) if self.shift(radius) > 0 else (a, radius)
        return radius


@kernel
def one_turn_by_series(
    address: int, data: Floats, direction: float, u: Floats, origin: Floats, along: int,
    across: int, traps: Floats, ceiling: float,
) -> tuple[float, float, int]:  # fmt: skip
    """As `one_turn`, several times as fast by Taylor series. It gives 0 steps where those fail."""
    times, sizes, c = np.empty(8), np.empty(8), np.empty((8, _ORDER + 1, len(u)))
    t, total, turning = 0.0, 0, np.zeros(3, np.int64)
    while total < _BUDGET:
        count, stop, t, _ = advance_by_series(
            address, data, u, t, 1e15, _TOLERANCE, ceiling, times, sizes, c, direction * math.inf,
            len(u),
        )  # fmt: skip
        total += count
        is_over, end, time = _find_return(times, sizes, c[:count], origin, along, across, turning)
        if is_over or _is_trapped(traps, u) or (count and is_falling_steadily(u, c[count - 1, 1])):
            return end, time, total
        if stop != Stop.PAUSED.value:
            return end, time, 0 if stop == Stop.STALLED.value else total
    return math.nan, math.nan, total


@kernel
def one_turn(
    addresses: Addresses, data: Floats, logarithmic: Flags, units: Floats, direction: float,
    u: Floats, origin: Floats, along: int, across: int, traps: Floats, ceiling: float,
) -> tuple[float, float, int]:  # fmt: skip
    """Where and when the orbit from `u` has wound once round the origin, and the steps taken.

    The ray runs `along` one variable. `traps`, of shape (count, 2, len(u)), are boxes that end it.
    """
    times, sizes, c = np.empty(48), np.empty(48), np.empty((48, 5, len(u)))
    t, h, total, turning = 0.0, 0.0, 0, np.zeros(3, np.int64)
    while total < _BUDGET:
        count, stop, t, h, _ = advance_smoothly(
            addresses[0], data, logarithmic, units, direction, u, t, h, 1e15, _TOLERANCE, ceiling,
            times, sizes, c, math.inf,
        )  # fmt: skip
        total += count
        is_over, end, time = _find_return(times, sizes, c[:count], origin, along, across, turning)
        if is_over or stop != Stop.PAUSED.value or _is_trapped(traps, u):
            return end, time, total
        if count and logarithmic.all() and is_falling_steadily(u, c[count - 1, 1]):
            break
    return math.nan, math.nan, total


def one_turn_across(
    addresses: Addresses, data: Floats, logarithmic: Flags, units: Floats, direction: float,
    u: Floats, origin: Floats, along: int, across: int, traps: Floats, ceiling: float,
) -> tuple[float, float, int]:  # fmt: skip
    """As `one_turn`, with switches. It is no kernel, so that other models need not compile it."""
    times, sizes, c = np.empty(200), np.empty(200), np.empty((200, 5, len(u)))
    t, h, total, turning = 0.0, 0.0, 0, np.zeros(3, np.int64)
    while total < _BUDGET:
        count, stop, t, h, _ = advance_across(
            addresses, data, logarithmic, units, direction, u, t, h, 1e15, _TOLERANCE, ceiling,
            times, sizes, c, math.inf, None,
        )  # fmt: skip
        is_over, end, time = _find_return(times, sizes, c[:count], origin, along, across, turning)
        total += count // 2 if is_over else count
        if is_over or stop != Stop.PAUSED or _is_trapped(traps, u):
            return end, time, total
    return math.nan, math.nan, total


@kernel
def _find_return(
    times: Floats, sizes: Floats, c: Floats, origin: Floats, along: int, across: int,
    turning: Indices,
) -> tuple[bool, float, float]:  # fmt: skip
    """Whether the turn ends in these steps, and if it closes, where and when (by bisection).

    `turning` keeps the present side of the ray's line, the first side, and the winding number.
    """
    side, first, winding = turning[0], turning[1], turning[2]
    for j in range(len(c)):
        now = 1 if value(c, j, across, 1.0) > origin[across] else -1
        if side == -now:
            low, high = 0.0, 1.0
            for _ in range(_HALVINGS):
                s = (low + high) / 2
                passed = (value(c, j, across, s) > origin[across]) == (now > 0)
                low, high = (low, s) if passed else (s, high)
            if value(c, j, along, low) > origin[along]:
                winding += now
                if winding == first:
                    return True, value(c, j, along, low), times[j] + low * sizes[j]
                if winding == -2 * first:
                    return True, math.nan, math.nan
        side, first = now, first or now
    turning[0], turning[1], turning[2] = side, first, winding
    return False, math.nan, math.nan


@kernel
def _is_trapped(traps: Floats, u: Floats) -> bool:
    caught = False
    for trap in traps:
        inside = True
        for i in range(len(u)):
            inside &= trap[0, i] <= u[i] <= trap[1, i]
        caught |= inside
    return caught
