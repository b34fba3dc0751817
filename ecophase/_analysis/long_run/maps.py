"""Classifying the orbit of an iterated map, such as the stroboscopic map of a seasonal model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._numerics.integrate.driver import last_run
from ecophase._numerics.integrate.outcomes import outcome_of
from ecophase._numerics.integrate.steps import LOG_ZERO, Stop
from ecophase._numerics.integrate.variational import blocks_among, generic_frame, qr_log_growth
from ecophase._numerics.maps import periodic_points
from ecophase._numerics.maps.iterated import ABSENT
from ecophase._numerics.maps.periodic_points import PeriodicPoint
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._systems.contract import Iterated
from ecophase._systems.needs import map_of
from . import thresholds as th
from .irregular import irregular_kind, stationary_range
from .observer import Observer
from .resting import converges
from .result import LongRun, Repeat, collapse, solver_stop
from .singular_origin import has_fallen

#: Periods of an irregular orbit that are kept, to be drawn and measured.
_TAIL_PERIODS = 120


class MapObserver(Observer[Iterated]):
    def __post_init__(self) -> None:
        context, u, model, values = self.context, self.u, self.flow.model, self.flow.values
        held = at_fixed_totals(model, values, context.start.tolist()).model
        self._has_totals = held is not model
        self._map = map_of(held, values) if self._has_totals else context.system.period_map()
        #: The latest stretch, with the one before it if it was cut short; and the periods so far.
        self._states, self._is_cut_short, self._periods = u[None], False, 0
        #: The species that are far down and falling, and those of them that are negligible.
        self._fading = self._dying = np.zeros(len(u), bool)

    def stretches(self) -> Iterator[Floats]:
        count, highest = th.FIRST_PERIODS, self.flow.log_coordinates(self.u)
        while self._map.work < 2 * self.budget or self._periods < th.FEWEST_PERIODS:
            states = self._map.states(self._states[-1], count, th.MAP_TOLERANCE)
            self._periods += len(states)
            if len(states) < count:
                self._states, self._is_cut_short = np.vstack([self._states, states]), True
                yield states
                return
            self._states, points = states, self.flow.log_coordinates(states).clip(LOG_ZERO)
            highest = np.maximum(highest, points.max(axis=0))
            early, late = (half.max(axis=0) for half in np.split(points, 2))
            fading = (late < highest + th.FADED) & (late < early - th.FALL) | (late <= LOG_ZERO)
            self._fading = fading & ~self.flow.scales.signed
            self._dying = self._fading & (late < th.NEGLIGIBLE)
            yield states
            count = min(2 * count, th.MOST_PERIODS)

    @property
    def _time(self) -> float:
        return self._periods * self._map.period

    def collapsed(self) -> LongRun | None:
        middle, last = self._states[[(len(self._states) - 1) // 2, -1]]
        if self._is_cut_short and has_fallen(self.flow, self.context.introduced, middle, last):
            return collapse(self._time, len(last))
        return None

    def at_rest(self) -> None:
        """None: a steady state is a fixed point with a constant orbit, which `recurrent` finds."""

    def recurrent(self) -> LongRun | None:
        if self._is_cut_short:
            return None
        points = self.flow.log_coordinates(self._states).clip(LOG_ZERO)
        for absent in {tuple(self._fading), tuple(self._dying)}:
            if found := self._periodic_point_near(points, ~np.array(absent)):
                return self._verdict_on(found)
        return None

    def ended(self) -> LongRun | None:
        """Why the orbit stopped, by the general solvers. It may only be too stiff for the map's."""
        if not self._is_cut_short:
            return None
        flow, until, budget = self.flow, self._time + self._map.period, th.RETRY_SCALE * self.budget
        last = last_run(flow, self.u, until, tolerance=th.MAP_TOLERANCE, budget=budget)
        if last.stop not in (Stop.ARRIVED, Stop.OUT_OF_STEPS):
            return solver_stop(flow, last, outcome_of(flow, self.u, last))
        before, after = flow.log_coordinates(np.array([self.u, last.end]))
        lost = (before > LOG_ZERO) & (after <= LOG_ZERO)
        # A switch might bring a lost species back.
        goes_on = last.stop == Stop.ARRIVED and not flow.model._equations.has_switches
        final = last.end_time, flow.densities(last.end), self.context.introduced
        return LongRun("unresolved", *final, lost=lost if goes_on and lost.any() else None)

    def irregular(self) -> LongRun | None:
        """Chaos or a torus in two further stretches, with QR exponents (Benettin et al. 1980)."""
        period_map, present, logarithmic = self._map, ~self._dying, self._map.logarithmic
        is_early = self._periods <= th.TRANSIENT_PERIODS
        if is_early or period_map.model._equations.has_jumps or not present.any():
            return None
        u, count = np.where(present | ~logarithmic, self._states[-1], ABSENT), len(self._states)
        if (iterates := period_map.iterates(u, count, th.MAP_TOLERANCE)) is None:
            return None
        frame = generic_frame(present.sum())
        blocks = np.split(blocks_among(iterates.matrices, present), 2)
        growth = [qr_log_growth(half, frame)[0] for half in blocks]
        early, late = np.split(period_map.log_coordinates_of(iterates.states)[:, present], 2)
        extent = stationary_range(early, late, period_map.scales.signed[present])
        returns = (iterates.states[-1] > u)[~present & self.context.introduced & logarithmic].any()
        if not extent or not extent.present.all() or returns:
            return None
        kind = irregular_kind(growth, abs(sum(growth)), extent, [(early, late)], can_wait=True)
        if kind is None:
            return None
        exponent = sum(growth) / (count * period_map.period) if kind == "chaotic" else 0.0
        tail = period_map.orbit(u, _TAIL_PERIODS, th.MAP_TOLERANCE)
        return replace(self.unresolved(), kind=kind, present=present, lyapunov=exponent, tail=tail)

    def unresolved(self) -> LongRun:
        u, present = self._states[-1], self.context.introduced
        return LongRun("unresolved", self._time, self.flow.densities(u), present, state=u)

    def retry(self, verdict: LongRun) -> Self | None:
        return replace(self, u=verdict.state, is_retry=True) if len(verdict.state) else None

    def _periodic_point_near(self, points: Floats, present: Flags) -> PeriodicPoint | None:
        """The stable periodic point that the orbit converges to, or an unstable one that it is on.

        `points` are log coordinates, of shape (periods, n). It is solved for by Newton's method.
        """
        path, half = points[:, present], len(points) // 2
        earlier = path[-2 : -2 - min(periodic_points.MOST_SEASONS, half // 2) : -1]
        gaps = np.abs(earlier - path[-1]).max(axis=1, initial=0)
        periods = {int((gaps < gap).argmax()) + 1 for gap in th.RETURN_GAPS if gaps.min() < gap}
        is_rare = ~present & self.context.introduced & (points[-1] > LOG_ZERO)
        for period in sorted(periods):
            found = periodic_points.solve_periodic_point(self._map, present, path[-1], period)
            if found is None:
                continue
            k, laps = found.seasons, half // found.seasons * found.seasons
            invasion = found.invasion[is_rare[~present]] / k
            largest = np.append(found.own_growth_rates / k, invasion).max(initial=-np.inf)
            phases = found.phases[np.arange(1 - len(path), 1) % k]
            apart = np.abs(path - phases).max(axis=1, initial=0)
            early, late = apart[:half].max(), apart[half:].max()
            if _repels(found) and late < th.CAPTURE and gaps[k - 1] < th.STUCK:
                return found
            falls = (points[-1] - points[-1 - laps])[is_rare] / laps
            is_linear = np.abs(falls - invasion) < -th.LINEAR_IN_MAP * invasion
            is_linear |= points[-1, is_rare] < th.NEGLIGIBLE
            is_near = apart[-k:].max() < th.CAPTURE or converges(early, late, largest * half)
            if largest < -th.NO_GROWTH and is_linear.all() and is_near:
                return found
        return None

    def _verdict_on(self, found: PeriodicPoint) -> LongRun:
        present, period = found.present, found.period
        rates = [*found.own_growth_rates, *found.invasion[self.context.introduced[~present]]]
        largest = 0.0 if self._has_totals else max(rates) / period if rates else None
        verdict = LongRun(
            "steady", self._time, np.array(list(found.densities(found.phases[0]).values())),
            present, largest, attraction="repels" if _repels(found) else "attracts",
            state=self._states[-1],
        )  # fmt: skip
        if found.is_constant:
            return verdict
        tail = self._map.orbit(found.state, th.SAMPLED_PERIODS * found.seasons, th.FINE_TOLERANCE)
        repeat = Repeat(period, tail.states[0], present)
        return replace(verdict, kind="periodic", repeat=repeat, seasons=found.seasons, tail=tail)


def _repels(point: PeriodicPoint) -> bool:
    return bool(point.own_growth_rates.max(initial=-np.inf) > math.log(th.GROWING_MULTIPLIER))
