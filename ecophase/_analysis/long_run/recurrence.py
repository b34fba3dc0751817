"""Detecting a periodic orbit, by the Poincaré section at one species' peaks."""

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.native import kernel
from ecophase._numerics.integrate.driver import whole_orbit
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps, is_ripple
from . import thresholds as th
from .result import Repeat


@kernel
def repeating_lag(
    rows: Floats, section: int, swings: Floats, peaked: Floats, present: Flags, fewest: int
) -> int:
    """After how many peaks the orbit repeats, or 0. Fills in the species that are `present`.

    Each row is a peak of the species `section`: its time, then all log densities. `swings` holds
    the gap between each species' last maximum and last minimum: earlier ones may have been larger.
    `peaked` holds the time of that maximum. A species that has had none for two periods is at rest.
    """
    last, n = len(rows) - 1, len(swings)
    gaps = np.ones(th.MOST_PEAKS + 1)  # as shares of the size
    for lag in range(1, min(last // 3, th.MOST_PEAKS) + 1):
        size = gap = widest = 0.0
        for i in range(n):
            change = rows[last, 1 + i] - rows[last - lag, 1 + i]
            before = rows[last - lag, 1 + i] - rows[last - 2 * lag, 1 + i]
            dying = (
                rows[last, 1 + i] + swings[i] < th.NEGLIGIBLE
                and change < -th.FALL_PER_PERIOD
                and abs(change - before) < -th.LINEAR * change
            )
            present[i] = rows[last, 1 + i] > LOG_ZERO and not dying
            if present[i]:
                swing = swings[i] if peaked[i] >= rows[last - 2 * lag, 0] else 0.0
                lap = rows[last - lag + 1 :, 1 + i]  # the last swing may be the least of the lap
                swing = max(swing, lap.max() - lap.min())
                size, gap = max(size, min(swing, th.MOST_SWING)), max(gap, abs(change))
                for k in range(last - 2 * lag + 1, last + 1):
                    widest = max(widest, abs(rows[k, 1 + i] - rows[k - lag, 1 + i]))
        # Without a delay no species cycles alone: the rest are in a trough of a heteroclinic cycle.
        if not (size > th.LEAST_SWING and present[section] and present.sum() >= fewest):
            continue
        gaps[lag], apart = gap / size, 1.0
        for shorter in range(1, lag):
            apart = min(apart, gaps[shorter]) if lag % shorter == 0 else apart
        period = rows[last, 0] - rows[last - lag, 0]
        jitter = abs(period - (rows[last - lag, 0] - rows[last - 2 * lag, 0]))
        allowed = th.CLOSURE * size * min(min(size, apart) / th.SMALL_CYCLE, 1.0) ** 2
        if apart > th.NEARLY_CLOSED and widest < allowed and jitter < th.SAME_PERIOD * period:
            is_long = last >= 6 * lag  # over single periods, noise may pass for a drift
            return 0 if is_long and _period_drifts(rows[:, 0], lag, th.STEADY_DRIFT) else lag
    return 0


@kernel
def _period_drifts(times: Floats, lag: int, share: float) -> bool:
    """Whether the mean period drifts over three recent stretches, steadily to that `share`."""
    last = len(times) - 1
    laps = min(last // (3 * lag), th.DRIFT_LAPS)
    span = laps * lag
    new, middle = times[last] - times[last - span], times[last - span] - times[last - 2 * span]
    old = times[last - 2 * span] - times[last - 3 * span]
    now, before = new - middle, middle - old
    return abs(now) > th.PERIOD_DRIFT * laps * new and abs(now - before) < share * abs(now)


@kernel
def shows_drift(times: Floats, period: float, now: float) -> bool:
    """Whether the peaks at these `times` show beyond doubt that the `period` still drifts.

    Every species is asked, since the times of a flat peak are too vague to show it.
    """
    last = len(times) - 1
    if last < 3 or times[last] < now - period:
        return False
    for lag in range(1, last // 3 + 1):
        if abs(times[last] - times[last - lag] - period) < th.SAME_PERIOD * period:
            return _period_drifts(times, lag, th.SURE_DRIFT)
    return False


def cycle_steps(flow: Flow, repeat: Repeat) -> Steps:
    """The steps along a little more than one period of a vector field's cycle."""
    return whole_orbit(
        flow, repeat.state, th.SAMPLED_PERIODS * repeat.period, tolerance=th.FINE_TOLERANCE,
        budget=th.LAP_STEPS, long=True,
    )  # fmt: skip


def extrema_of_period(
    run: Steps, turns: list[Floats], species: int, period: float, floor: float
) -> list[Floats]:
    """The maxima and minima in the last period of a run, from all its `turns`.

    On a plateau an extremum's time is vague, so that a period may hold it twice or not at all. The
    heights are therefore read as a closed loop, in which the run's end stands for such an extremum.
    """
    rows = np.vstack([*turns, [run.end_time, *run.end]])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows = rows[rows[:, 0] > run.end_time - period]
    rows = np.roll(rows, -int(rows[:, 1 + species].argmax()), axis=0)
    kept = [rows[0]]  # a maximum, a minimum, and so on
    for row in [*rows[1:], rows[0]]:
        height, last = row[1 + species], kept[-1][1 + species]
        if (height > last) == (len(kept) % 2 == 1):
            kept[-1] = row
        elif not is_ripple(last, height, floor):
            kept.append(row)
    lap = np.array(kept[:-1]).reshape(-1, rows.shape[1])
    return [lap[::2], lap[1::2]]


class PeakRecord:
    """The latest local maxima of each species, fed one run of steps at a time."""

    def __init__(self, flow: Flow, fewest: int = 2) -> None:
        """`fewest` is the least number of species that a cycle needs."""
        self._flow, self._fewest = flow, fewest
        n = len(flow.logarithmic)
        self._peaks = [np.empty((0, 1 + n)) for _ in range(n)]
        self._swings = np.zeros(n)

    def add(self, run: Steps) -> Repeat | None:
        """Take in a run, and return the cycle if the orbit now repeats."""
        if not len(run.t):
            return None
        for i, earlier in enumerate(self._peaks):
            self._peaks[i] = np.vstack([earlier, self._flow.turns(run, i)])[-th.KEPT_PEAKS :]
            troughs = self._flow.turns(run, i, -1)
            if len(troughs) and len(self._peaks[i]):
                pair = self._log_coordinates(np.array([troughs[-1, 1:], self._peaks[i][-1, 1:]]))
                self._swings[i] = abs(pair[1, i] - pair[0, i])
        present = np.zeros(len(run.end), bool)
        peaked = np.array([rows[-1, 0] if len(rows) else -np.inf for rows in self._peaks])
        for section, rows in sorted(enumerate(self._peaks), key=lambda entry: len(entry[1])):
            if len(rows) >= 4 and rows[-1, 0] >= run.t[0]:
                points = np.column_stack([rows[:, 0], self._log_coordinates(rows[:, 1:])])
                lag = repeating_lag(points, section, self._swings, peaked, present, self._fewest)
                if lag and present[self._flow.scales.signed].all():
                    now, period = rows[-1, 0], rows[-1, 0] - rows[-1 - lag, 0]
                    if any(shows_drift(each[:, 0].copy(), period, now) for each in self._peaks):
                        return None
                    return Repeat(period, rows[-1, 1:].copy(), present)
        return None

    def _log_coordinates(self, states: Floats) -> Floats:
        return np.maximum(self._flow.log_coordinates(states), LOG_ZERO)
