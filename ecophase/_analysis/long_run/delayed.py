"""Classifying the orbit of a system with delays.

The state is the history over the longest delay, so all of it must be constant, repeat or return.
An equilibrium is judged by its characteristic roots, and a cycle by a nudged copy of the orbit.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._numerics.characteristic.roots import Uncounted
from ecophase._numerics.integrate.delayed import OrbitWithHistory, problem_of
from ecophase._numerics.integrate.driver import CEILING
from ecophase._numerics.integrate.flow import Flow
from ecophase._numerics.integrate.limits import FIRST_RUN, LONGEST_RUN
from ecophase._numerics.integrate.outcomes import outcome_of
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps, Stop, join_runs
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.contract import Retarded
from . import thresholds as th
from .irregular import irregular_kind, range_of_runs
from .nudges import nudge
from .observer import Observer, OrbitContext
from .recurrence import PeakRecord
from .resting import converges, is_same, sizes_at
from .result import Attraction, LongRun, Repeat, collapse, solver_stop
from .singular_origin import has_fallen
from .stability import attraction_by

#: Periods that are kept of a cycle: one, and room for the `PERIOD_ERROR`.
_KEPT_PERIODS = 1.1
#: Gauss-Newton steps for a period. It starts with three digits, and each step about doubles them.
_FIT_STEPS = 4


class RetardedObserver(Observer[Retarded]):
    def __post_init__(self) -> None:
        flow, u, earlier = self.flow, self.u, self.earlier
        if earlier and earlier.history:
            self._orbit = earlier.history if self.is_retry else earlier.history.jumped(u)
        else:
            problem = problem_of(flow.model, flow.values, 1.0)
            self._orbit = OrbitWithHistory(problem, u, th.TOLERANCE, CEILING)
        self._began, self._steps, self._horizon = self._orbit.t, 0, th.HORIZON * flow.model.span
        # A run covers a delay or more, so these are enough to show a collapse.
        self._peaks, self._runs = PeakRecord(flow, 1), deque[Steps](maxlen=th.COLLAPSE_DELAYS + 1)
        self._has_stopped = self._is_last = False
        #: A still later stretch, if the search for chaos has given one.
        self._later_tail: Steps | None = None

    def stretches(self) -> Iterator[Floats]:
        orbit, length = self._orbit, FIRST_RUN
        delays, most_steps = th.DELAYED_LIMITS[self.is_retry]
        while not self._is_last:
            self._runs.append(run := orbit.run(self._horizon, max(length, len(orbit.times))))
            self._steps, length = self._steps + len(run.t), min(2 * length, LONGEST_RUN)
            is_brief = orbit.t - self._began < delays * orbit.reach and self._steps < most_steps
            is_spent = self._steps >= self.context.budget and not is_brief
            self._is_last = is_spent or run.stop != Stop.PAUSED
            self._has_stopped = run.stop not in (Stop.PAUSED, Stop.ARRIVED)
            yield run.states

    def collapsed(self) -> LongRun | None:
        flow, last = self.flow, self._runs[-1]
        if not (self._has_stopped or flow.log_coordinates(last.end).max() < th.UNDERFLOW):
            return None
        runs = [run for run in self._runs if len(run.t)]
        if not runs or last.end_time - runs[0].t[0] < th.COLLAPSE_DELAYS * self._orbit.reach:
            return None
        (middle,) = join_runs(runs).at(np.array([runs[0].t[0] + last.end_time]) / 2)
        is_fallen = has_fallen(flow, self.context.introduced, middle, last.end)
        return collapse(last.end_time, len(self.u)) if is_fallen else None

    def at_rest(self) -> LongRun | None:
        run, reach = self._runs[-1], self._orbit.reach
        if self._has_stopped or not (run.stop == Stop.ARRIVED or _is_slow(self.flow, run)):
            return None
        return _steady_limit(self.context, self.u, self._latest_steps(2 * reach), reach)

    def recurrent(self) -> LongRun | None:
        flow, orbit, run = self.flow, self._orbit, self._runs[-1]
        if self._has_stopped or not (peaks := self._peaks.add(run)):
            return None
        history = self._latest_steps(orbit.reach + _KEPT_PERIODS * peaks.period)
        if not (repeat := _cycle_of_history(flow, history, peaks, orbit.reach)):
            return None
        tail = history.since(history.end_time - _KEPT_PERIODS * repeat.period)
        budget = max(self.context.budget, self._steps)
        return LongRun(
            "periodic", run.end_time, flow.densities(run.end), repeat.present, 0.0, repeat=repeat,
            tail=tail, attraction=_attraction_by_probe(flow, orbit, repeat, tail, budget),
            state=run.end, history=orbit,
        )  # fmt: skip

    def ended(self) -> LongRun | None:
        flow, run = self.flow, self._runs[-1]
        return solver_stop(flow, run, outcome_of(flow, self.u, run)) if self._has_stopped else None

    def irregular(self) -> LongRun | None:
        """Chaos or a torus, by one displacement of the whole history (Farmer 1982, Physica D 4)."""
        flow, n = self.flow, len(self.u)
        if not self._is_last or flow.model._equations.has_jumps:
            return None
        pair = self._orbit.with_displacement(problem_of(flow.model, flow.values, 1.0, tangents=1))
        # A species that was never there, but could invade, would make any displacement grow.
        absent = n + np.flatnonzero(~self.context.introduced)
        pair.u[absent] = pair.c[..., absent] = 0
        delays, steps, overrun = th.DELAYED_STRETCHES[self.is_retry]
        if self._measure_growth(pair, delays, steps, 1) is None:  # the displacement aligns
            return None
        began, growth, halves = pair.t, [], []
        for _ in range(2):
            if (stretch := self._measure_growth(pair, delays, steps, overrun)) is None:
                return None
            growth.append(stretch[0])
            halves.append(stretch[1])
        if (extent := range_of_runs(flow, halves)) is None:
            return None
        self._later_tail, i = halves[1], int(extent.present.argmax())
        peaks = (flow.log_coordinates(flow.turns(half, i)[:, 1:])[:, i] for half in halves)
        return_map = [np.column_stack([each[:-1], each[1:]]) for each in peaks]
        kind = irregular_kind(growth, abs(sum(growth)), extent, [return_map])
        exponent = sum(growth) / (pair.t - began) if kind == "chaotic" else 0.0
        return kind and replace(
            self.unresolved(), kind=kind, present=extent.present, lyapunov=exponent
        )

    def unresolved(self) -> LongRun:
        tail = self._later_tail or join_runs(list(self._runs))
        final = tail.end_time, self.flow.densities(tail.end), self.context.introduced
        return LongRun(
            "unresolved", *final, tail=tail, state=self._runs[-1].end, history=self._orbit
        )

    def retry(self, verdict: LongRun) -> Self | None:
        is_brief = self._orbit.t - self._began < th.DELAYED_LIMITS[1][0] * self._orbit.reach
        return replace(self, u=verdict.state, earlier=verdict, is_retry=True) if is_brief else None

    def _latest_steps(self, duration: float) -> Steps:
        """The fewest of the latest runs that cover the duration, or all that are kept."""
        runs = list(self._runs)
        covering = (k for k, run in enumerate(runs) if run.t[0] <= runs[-1].end_time - duration)
        return join_runs(runs[max(covering, default=0) :])

    def _measure_growth(
        self, pair: OrbitWithHistory, delays: int, most_steps: int, overrun: int
    ) -> tuple[float, Steps] | None:
        """The displacement's log growth, and the latest steps. None if the orbit ends.

        It goes on until the growth is clear, within the limits of `DELAYED_STRETCHES`.
        """
        n, began, runs = len(self.u), pair.t, deque[Steps]()
        growth, steps = 0.0, 0
        while True:
            run = pair.run(self._horizon, max(LONGEST_RUN, len(pair.times)))
            if run.stop != Stop.PAUSED:
                return None
            growth, steps = growth + pair.rescale(n), steps + len(run.t)
            own = run.coefficients[..., :n].copy()
            runs.append(replace(run, coefficients=own, end=run.end[:n]))
            used = max((pair.t - began) / (delays * pair.reach), steps / most_steps)
            is_promising = th.CLEAR_GROWTH * used / overrun < growth <= th.CLEAR_GROWTH
            if len(runs) < th.FEWEST_RUNS:
                continue
            if not (growth < 2 * th.CLEAR_GROWTH if used < 1 else is_promising):
                return growth, join_runs(list(runs))
            if steps > most_steps:
                runs.popleft()


def _is_slow(flow: Flow, run: Steps) -> bool:
    """Whether each species is nearly constant or declining, in the second half of the run."""
    late = flow.log_coordinates(run.states[len(run.t) // 2 :]).clip(LOG_ZERO)
    before, after = late[: (len(late) + 1) // 2].max(axis=0), late[len(late) // 2 :].max(axis=0)
    return bool(((np.ptp(late, axis=0) < 2 * th.NEAR) | (after < before - th.FALL)).all())


def _steady_limit(
    context: OrbitContext[Retarded], u: Floats, run: Steps, delay: float
) -> LongRun | None:
    """The steady verdict if the whole history is near an equilibrium. The orbit began at `u`."""
    flow, equilibria, states = context.flow, context.equilibria, context.states
    sizes = [sizes_at(state, states, flow.scales) for state in states]
    offsets = np.abs(flow.densities(run.end) - states) / np.reshape(sizes, states.shape)
    if not any(e.continuum for e in equilibria) and (offsets.max(axis=1) > th.NEAR).all():
        return None
    length = run.end_time - run.t[0]
    path = flow.densities(run.at(np.linspace(run.t[0], run.end_time, 4 * len(run.t))))
    for point, state, size in zip(equilibria, states, sizes, strict=True):
        present, gaps = flow.scales.present(state), (np.abs(path - state) / size).max(axis=1)
        early, late = (half.max() for half in np.array_split(gaps, 2))
        # In a deep trough a density underflows to zero, though its logarithm does not.
        is_in_trough = (flow.logarithmic & ~present & np.isfinite(u)).any()
        stays = bool(is_same(state, flow.densities(u)) and early < th.STUCK and not is_in_trough)
        if not stays and (point.continuum or not late < th.NEAR or length < 2 * delay):
            continue
        largest = _largest_rate(context, point, context.introduced)
        exponent = None if math.isnan(largest) else largest
        verdict = LongRun("steady", run.end_time, state, present, exponent, point, is_start=stays)
        if stays or (largest > 0 and late < th.STUCK):
            own = _largest_rate(context, point, present) if present.any() else -math.inf
            if stays or own > 0:
                last = u if stays else run.end
                return replace(verdict, attraction=attraction_by(own), state=last)
        # What is at zero stays there. A loss such as sqrt(x) may fade before it gets there.
        is_lost = not (present.any() or flow.logarithmic.all()) and late < math.exp(th.DEEP)
        is_lost &= bool((path[-1] <= path[len(path) // 2]).all())
        if math.isnan(largest) and (run.extinctions or is_lost) and late <= min(early, th.STUCK):
            return replace(verdict, is_apparent=True)
        expected = largest * length / 2
        is_closing = expected < -th.LEAST_CLOSING and converges(early, late, expected)
        if largest < 0 and (late < th.CAPTURE or is_closing):
            return verdict
    return _on_continuum(context, run, path) if length >= 2 * delay else None


def _on_continuum(context: OrbitContext[Retarded], run: Steps, path: Floats) -> LongRun | None:
    """The steady verdict at a point of a continuum of equilibria, with that point's own roots."""
    flow, scales, introduced = context.flow, context.flow.scales, context.introduced
    sizes = scales.sizes(path[-1])
    vanishing = (path.max(axis=0) < th.STUCK * sizes.max()) & (path[-1] <= path[0]) & ~scales.signed
    state = np.where(vanishing, 0.0, path[-1])
    present, spreads = scales.present(state), np.ptp(path, axis=0)
    pairs = zip(context.equilibria, scales.present(context.states), strict=True)
    point = next((e for e, own in pairs if e.continuum and (own == present).all()), None)
    if point is None or (spreads > th.STUCK * sizes)[present].any():
        return None
    if (equation := context.system.linearised().at(state, flow.values)) is None:
        return None
    try:
        own = equation.rightmost()
        roots = own if introduced.all() else equation.among(introduced).rightmost()
    except Uncounted:
        return None
    # A root that is zero runs along the continuum. The orbit must have outlasted all the others.
    zero = th.NO_SIGN_UNSOLVED * np.abs(equation.matrices).max()
    transverse = context.system.growth_rates(roots[np.abs(roots) > zero])
    own = np.sort_complex(np.where(np.abs(own) > zero, own, 0))
    point = replace(point, eigenvalues=tuple(map(complex, own)))
    verdict = LongRun("steady", run.end_time, state, present, 0.0, point, state=run.end)
    if (transverse > 0).any():
        return replace(verdict, attraction="repels") if present[introduced].all() else None
    return verdict if (transverse * (run.end_time - run.t[0]) < -1).all() else None


def _largest_rate(context: OrbitContext[Retarded], point: Equilibrium, among: Flags) -> float:
    """The largest growth rate of those species' roots, or NaN if they have none."""
    if among.all() or not point.eigenvalues:
        return float(point._growth_rates[-1]) if point.eigenvalues else math.nan
    system = context.system
    equation = system.linearised().at(point._densities, system.values)
    if not (equation and among.any()):
        return math.nan
    return float(system.growth_rates(equation.among(among).rightmost())[0])


def _cycle_of_history(flow: Flow, history: Steps, peaks: Repeat, delay: float) -> Repeat | None:
    """The cycle that the `peaks` suggest, with its least period, if all of the history repeats.

    Peaks on a plateau may repeat only in every second lap, or every third, by the solver's errors.
    """
    if (whole := _fit_period(flow, history, peaks, delay)) is None:
        return None
    periods = whole.period / np.arange(th.MOST_PEAKS, 1, -1)
    points = flow.log_coordinates(history.at(history.end_time - np.append(0, periods)))
    gaps = np.abs(points[1:] - points[0])[:, peaks.present].max(axis=1)
    shorter = (
        _fit_period(flow, history, whole._replace(period=period), delay + whole.period - period)
        for period in periods[gaps < th.NEARLY_CLOSED].tolist()
    )
    return next(filter(None, shorter), whole)


def _fit_period(flow: Flow, history: Steps, repeat: Repeat, duration: float) -> Repeat | None:
    """The cycle, if the history repeats for that `duration`. Its period is fitted by Gauss-Newton
    steps, since the time of a peak on a plateau is ill-determined."""
    period, present = repeat.period, repeat.present
    if history.end_time - history.t[0] < duration + (1 + th.PERIOD_ERROR) * period:
        return None
    times = np.append(history.t[history.t >= history.end_time - duration], history.end_time)
    now = flow.log_coordinates(history.at(times))[:, present]
    allowed = th.HISTORY_CLOSURE * _amplitude(flow, history, repeat)
    for _ in range(_FIT_STEPS):
        early, late = (
            flow.log_coordinates(history.at(times - lag * period))[:, present]
            for lag in (1 + th.HISTORY_SHIFT, 1 - th.HISTORY_SHIFT)
        )
        if (np.abs(now - early) <= allowed + np.abs(late - early)).all():
            return repeat._replace(period=period)
        slopes, errors = (early - late) / (2 * th.HISTORY_SHIFT), now - (early + late) / 2
        period *= 1 + float((slopes * errors).sum() / ((slopes**2).sum() + 1e-300))
        if not abs(period / repeat.period - 1) < th.PERIOD_ERROR:
            break
    return None


def _amplitude(flow: Flow, run: Steps, repeat: Repeat) -> float:
    points = flow.log_coordinates(run.states)[:, repeat.present]
    return min(float(np.ptp(points, axis=0).max()), 1.0)


def _attraction_by_probe(
    flow: Flow, orbit: OrbitWithHistory, repeat: Repeat, lap: Steps, budget: int
) -> Attraction:
    """Whether a cycle attracts: a nudged copy of the `orbit` must return to the `lap`'s extrema."""
    targets, size = _extrema(flow, lap, repeat), th.NUDGE * _amplitude(flow, lap, repeat)
    probe = orbit.jumped(nudge(flow.model, flow.values, flow.logarithmic, orbit.u, size))
    window, laps, gaps = orbit.reach + repeat.period, 2, [math.inf]
    cost = len(orbit.times) + len(lap.t)
    most, overrun = max(budget / cost, th.FEWEST_LAPS), 4 * th.FEWEST_LAPS * cost
    while laps <= most:
        runs, until = list[Steps](), orbit.t + laps * window
        while probe.t < until:
            runs = [run for run in runs if run.end_time > until - window]
            runs.append(probe.run(until, max(2048, len(probe.times))))
            budget -= len(runs[-1].t)
            if runs[-1].stop not in (Stop.PAUSED, Stop.ARRIVED) or budget < -overrun:
                return "repels"
        extrema = _extrema(flow, join_runs(runs).since(until - window), repeat)
        gaps.append(_distance(extrema, targets) / size)
        is_neutral = laps > th.NEUTRAL_LAPS and abs(gaps[-1] - gaps[-2]) < th.CAME_BACK
        if gaps[-1] < th.CAME_BACK or is_neutral:
            return "attracts"
        if gaps[-1] > th.WENT_AWAY and laps > 2:
            return "repels"
        laps *= 2
    return "attracts" if gaps[-1] < max(gaps[-2], th.STILL_NEAR) else "repels"


def _extrema(flow: Flow, run: Steps, repeat: Repeat) -> list[Floats]:
    """For each species, the log coordinates at its peaks, and then those at its troughs."""
    return [
        flow.log_coordinates(flow.turns(run, i, sign)[:, 1:])[:, repeat.present]
        for i in np.flatnonzero(repeat.present).tolist()
        for sign in (1, -1)
    ]


def _distance(extrema: list[Floats], targets: list[Floats]) -> float:
    """The distance between two orbits, in each species' range and in the state at an extremum.

    The kind of extremum that fits best is used, since the state at one on a plateau is vague.
    """
    bounds, fits = [], []
    for k, (own, other) in enumerate(zip(extrema, targets, strict=True)):
        if len(own) and len(other):
            bound = np.min if k % 2 else np.max
            bounds.append(abs(bound(own[:, k // 2]) - bound(other[:, k // 2])))
            fits.append(np.abs(own[:, None] - other).max(axis=2).min(axis=1).max())
    return float(max(*bounds, min(fits))) if fits else math.inf
