"""Classifying the orbit of dx/dt = f(x)."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._compile.compiler import compiled
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.outcomes import growing_oscillation_outcome, outcome_of
from ecophase._numerics.integrate.steps import Steps, Stop, join_runs
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.contract import VectorField
from . import resting
from . import thresholds as th
from .exponents import irregular_motion, slow_irregular_motion
from .heteroclinic import Saddles
from .observer import Observer
from .recurrence import PeakRecord
from .result import LongRun, collapse, solver_stop
from .singular_origin import has_collapsed
from .slow_convergence import solved_limit
from .stability import attraction_of_cycle, attraction_of_equilibrium, growth_rates_among


class VectorFieldObserver(Observer[VectorField]):
    def __post_init__(self) -> None:
        flow, context, u, equilibria = self.flow, self.context, self.u, self.context.equilibria
        self._u_start = flow.state_of(context.start)
        here, there = flow.log_coordinates(np.array([u, self._u_start]))
        self._has_moved = not np.allclose(here, there, 0, th.STUCK)
        #: Whether the Taylor method's long steps are worth compiling.
        self._is_long = context.is_patient or len(u) > 2
        singular = (e for e in equilibria if e.kind == "singular" and not any(e.state.values()))
        self._origin = next(singular, None)
        self._has_continuum = any(e.continuum for e in equilibria)
        self._peaks, self._runs = PeakRecord(flow), deque[Steps](maxlen=th.KEPT_RUNS)
        self._count = 0
        self._boxes: dict[bytes, list[resting.CaptureBox]] = {}

    def at_start(self) -> LongRun | None:
        for k, state in enumerate(self.context.states):
            if not self._has_moved and resting.is_same(state, self.context.start):
                return replace(self._verdict_at(k, 0.0, self._u_start), is_start=True)
        return None

    def stretches(self) -> Iterator[Floats]:
        for run in integrate(
            self.flow, self.u, th.HORIZON * self.flow.model.span, tolerance=th.TOLERANCE,
            budget=self.budget, long=self._is_long,
        ):  # fmt: skip
            self._runs.append(run)
            self._count += 1
            yield run.states

    def collapsed(self) -> LongRun | None:
        run = self._runs[-1]
        if self._origin and has_collapsed(self.flow, self.context.states, run):
            return collapse(run.end_time, len(self.u), self._origin)
        return None

    def at_rest(self) -> LongRun | None:
        flow, context, run = self.flow, self.context, self._runs[-1]
        if (key := context.introduced.tobytes()) not in self._boxes:
            self._boxes[key] = list(resting.capture_boxes(context))
        densities = flow.densities(run.end)
        for equilibrium, state, radius in self._boxes[key]:
            if (np.abs(densities - state) <= radius).all():
                return self._steady_at(run.end_time, state, equilibrium)
        if self._has_continuum and (limit := resting.on_continuum(context, run)):
            return self._steady_at(run.end_time, *limit)
        for k in resting.stuck_at(flow, context.states, run):
            if (verdict := self._verdict_at(k, run.end_time, run.end)).attraction == "repels":
                return verdict
        return None

    def recurrent(self) -> LongRun | None:
        flow, run = self.flow, self._runs[-1]
        if repeat := self._peaks.add(run):
            attraction = attraction_of_cycle(flow, repeat, self._is_long)
            # Bursts of chaos return to an unstable cycle, so one that was left does not count.
            if not (attraction == "repels" and self.earlier and self.earlier.repeat):
                return LongRun(
                    "closed" if attraction == "neutral" else "periodic", run.end_time,
                    flow.densities(run.end), repeat.present, 0.0, repeat=repeat,
                    attraction=attraction, state=repeat.state,
                )  # fmt: skip
        # The search for a heteroclinic cycle is costly, so it is made ever more seldom.
        is_due = self._count < 5 or self._count.bit_count() == 1 or run.stop != Stop.PAUSED
        if is_due and self._saddles and (bounds := self._saddles.cycle_after(run)) is not None:
            final = run.end_time, flow.densities(run.end), bounds[1] > 0
            return LongRun("heteroclinic", *final, heteroclinic_range=bounds)
        return None

    @cached_property
    def _saddles(self) -> Saddles | None:
        may_cycle = self.context.introduced.sum() > 2 and not self.flow.scales.has_signs
        return Saddles(self.context) if may_cycle else None

    def ended(self) -> LongRun | None:
        flow, context, run = self.flow, self.context, self._runs[-1]
        if run.stop == Stop.PAUSED:
            return None
        outcome = outcome_of(flow, self._u_start, run)
        has_sunk = outcome.status == "ok" and not flow.moving(run.end)[context.introduced].all()
        if outcome.status == "overflow" or has_sunk:
            outcome = growing_oscillation_outcome(flow, self._u_start) or outcome
        if outcome.status not in ("ok", "out-of-steps"):
            return solver_stop(flow, run, outcome)
        if (limit := resting.apparent_limit(context, run)) is None:
            return None
        verdict, point = self._steady_at(run.end_time, *limit), limit[1]
        if point.continuum and point.kind != "sliding":
            rates = resting.local_growth_rates(flow, verdict.densities, verdict.present)
            repels = rates.max(initial=0) > 0
        else:
            repels = attraction_of_equilibrium(flow, point, verdict.present) == "repels"
        # An orbit that has come to a limit from elsewhere shows that it attracts from some side.
        began_there = resting.is_same(verdict.densities, flow.densities(self._u_start))
        is_unsure = began_there and verdict.present.any()
        stays = not self._has_moved and resting.is_same(limit[0], context.start)
        return replace(
            verdict, is_start=stays, is_apparent=not stays, state=run.end,
            attraction="repels" if repels else "undecided" if is_unsure else "attracts",
        )  # fmt: skip

    def irregular(self) -> LongRun | None:
        # In the plane there is neither chaos nor a torus.
        if self._runs[-1].stop == Stop.PAUSED or len(self.u) <= 2:
            return None
        return irregular_motion(self.flow, [run for run in self._runs if len(run.t)])

    def unresolved(self) -> LongRun:
        tail = join_runs(list(self._runs))
        final = tail.end_time, self.flow.densities(tail.end), self.context.introduced
        return LongRun("unresolved", *final, tail=tail)

    def retry(self, verdict: LongRun) -> Self | None:
        if verdict.tail and self.flow.has_few_turns(verdict.tail):
            return replace(self, u=verdict.tail.end, is_retry=True)
        return None

    def slow_limit(self, verdict: LongRun) -> LongRun | None:
        assert verdict.tail is not None
        limit = solved_limit(self.context, verdict, verdict.tail)
        if limit or compiled(self.flow.model).expandable:
            return limit
        # Without the Taylor method's long steps, the last runs hold too few periods to show chaos.
        motion = slow_irregular_motion(self.flow, verdict.tail, self.context.is_patient)
        return motion and replace(motion, time=verdict.time + motion.time)

    def _verdict_at(self, k: int, time: float, u: Floats) -> LongRun:
        """The verdict on an orbit at the `k`th equilibrium, which need not attract."""
        equilibrium = self.context.equilibria[k]
        verdict = self._steady_at(time, self.context.states[k], equilibrium)
        attraction = attraction_of_equilibrium(self.flow, equilibrium, verdict.present)
        return replace(verdict, attraction=attraction, state=u)

    def _steady_at(self, time: float, state: Floats, equilibrium: Equilibrium) -> LongRun:
        """A steady verdict, with the largest exponent among the species that were introduced."""
        flow, among, largest = self.flow, self.context.introduced, None
        if equilibrium.kind == "sliding":
            largest = max((x for x in equilibrium._growth_rates.tolist() if x < 0), default=None)
        elif equilibrium.continuum:  # its own Jacobian is that of another of its points
            state = resting.at_totals(flow, state, self.context.start)
            largest = next(iter(resting.local_growth_rates(flow, state, among).tolist()), None)
        elif (matrix := equilibrium._matrix) is not None and among.any():
            largest = float(growth_rates_among(flow, matrix, among, th.ZERO_EIGENVALUE).max())
        return LongRun("steady", time, state, flow.scales.present(state), largest, equilibrium)
