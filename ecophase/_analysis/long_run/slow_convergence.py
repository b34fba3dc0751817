"""The limit of an orbit that converges too slowly to be waited for, as near a bifurcation.

The limit is solved for, by the Hopf normal form or by collocation. It counts only if it attracts,
and the orbit is near it and closes in about as fast as its eigenvalues or multipliers say.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ecophase._base.arrays import Flags, Floats
from ecophase._compile.compiler import compiled
from ecophase._model.jumps import crosses_jump
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.integrate.flow import Flow, with_absent
from ecophase._numerics.integrate.steps import Steps
from ecophase._numerics.normal_forms.hopf import NormalForm, normal_form
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.multipliers import floquet, is_neutral
from ecophase._numerics.periodic_orbits.solver import CollocationSolver, guess_from_orbit
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._systems.contract import VectorField
from . import thresholds as th
from .observer import OrbitContext
from .result import LongRun, Repeat
from .stability import growth_rates_among


def solved_limit(
    context: OrbitContext[VectorField], verdict: LongRun, tail: Steps
) -> LongRun | None:
    """The equilibrium or cycle that the `tail` of an unresolved `verdict` converges to, or None."""
    flow = context.flow
    if len(tail.t) < th.APPROACH_STEPS:
        return None
    if found := _monotone_limit(context, tail):
        return found
    if crosses_jump(flow.model, flow.values, flow.densities(tail.states)):
        return None
    early, late = (x.max(axis=0) for x in np.array_split(flow.log_coordinates(tail.states), 2))
    # A rare and falling species is set to zero. The limit counts only if it cannot invade.
    rare = ~(late > th.NEGLIGIBLE) & ~(late >= early - th.SLOW_FALL) & ~flow.scales.signed
    face = Face(flow.model, compiled(flow.model), flow.values, (), ~rare)
    if not face.present.any() or not face.is_invariant:
        return None
    oscillation = _SlowOscillation(flow, face, tail, rare & verdict.present)
    for equilibrium, state in zip(context.equilibria, context.states, strict=True):
        is_on_face = np.array_equal(flow.scales.present(state), face.present)
        if is_on_face and (found := oscillation.focus_limit(equilibrium, state)):
            return found
    return oscillation.cycle_limit()


def _monotone_limit(context: OrbitContext[VectorField], tail: Steps) -> LongRun | None:
    """An equilibrium with no growing mode, approached monotonically as at a transcritical point."""
    flow, scales = context.flow, context.flow.scales
    indices = [
        k for k, e in enumerate(context.equilibria) if not e.continuum and e.kind != "sliding"
    ]
    states, times = context.states[indices], np.linspace(0.5, 1, 50) * (tail.end_time - tail.t[0])
    path = flow.densities(tail.at(times + tail.t[0]))
    sizes = scales.sizes(np.array([*states, path[-1]])).max(axis=0)
    is_scaled = scales.present(states.max(axis=0, initial=0))
    sizes = np.where(is_scaled, sizes, np.array(flow.model.start) + sizes)
    gaps = (np.abs(path[:, None] - states) / (sizes + 1e-300)).max(axis=2)
    for k in np.argsort(gaps[-1])[:2]:
        point, is_monotone = context.equilibria[indices[k]], (np.diff(gaps[:, k]) < 0).all()
        is_near = gaps[-1, k] < min(th.MONOTONE_GAP, th.MONOTONE_SHARE * gaps[0, k]) and is_monotone
        if point.eigenvalues and (largest := float(point._growth_rates.max())) <= 0 and is_near:
            final = tail.end_time, states[k], scales.present(states[k])
            return LongRun("steady", *final, largest, point, is_apparent=largest == 0)
    return None


class _SlowOscillation:
    """An oscillation within a face. The `dying` species were introduced, but are not in it."""

    def __init__(self, flow: Flow, face: Face, tail: Steps, dying: Flags) -> None:
        self._flow, self._face, self._tail, self._dying = flow, face, tail, dying
        peaks = {i: flow.turns(tail, i) for i in np.flatnonzero(face.present).tolist()}
        enough = [i for i, rows in peaks.items() if len(rows) >= th.APPROACH_PEAKS]
        #: The species whose peaks are the Poincaré section: the one with the fewest, if enough.
        self._section = min(enough, key=lambda i: len(peaks[i]), default=min(peaks))
        self._peaks = peaks[self._section]
        self._points = flow.log_coordinates(self._peaks[:, 1:])[:, face.present]

    def focus_limit(self, equilibrium: Equilibrium, state: Floats) -> LongRun | None:
        """The verdict if the orbit converges to this focus, or to a small Hopf cycle around it."""
        face, matrix = self._face, equilibrium._matrix
        if matrix is None or equilibrium.continuum or len(self._peaks) < th.APPROACH_PEAKS:
            return None
        z = face.scales.point(state)
        distances = np.linalg.norm(self._points - z[:-2][face.present], axis=1)
        form = normal_form(face, z)
        if form is None or distances.max() > th.NORMAL_FORM_SWING:
            return None
        rates = np.sort(growth_rates_among(self._flow, matrix, face.present | self._dying))
        growth, frequency = float(face.growth_rates(form.eigenvalue)), form.eigenvalue.imag
        if (rates[:-2] >= 0).any() or rates[-1] > growth + th.NO_GROWTH * frequency:
            return None
        is_critical = (equilibrium._growth_rates[np.imag(equilibrium.eigenvalues) != 0] == 0).any()
        growth, largest = (0.0, 0.0) if is_critical else (growth, float(min(rates[-1], 0.0)))
        # What the cubic term adds to the growth of a spiral that far out, within a small factor.
        is_supercritical = form.criticality == "supercritical"
        cubic = form.coefficient * frequency * (distances[-1] / 2) ** 2 if is_supercritical else 0
        observed = np.log(distances[-1] / distances[0]) / (self._peaks[-1, 0] - self._peaks[0, 0])
        if growth > 0:
            lowest = th.CUBIC_ERROR * cubic + (1 - th.LINEAR_ERROR) * growth
            highest = cubic / th.CUBIC_ERROR + (1 + th.LINEAR_ERROR) * growth
            is_as_expected = is_supercritical and lowest < observed < highest
            return self._small_cycle(form, z, growth) if is_as_expected else None
        if observed < th.CLOSING_RATES[0] * (growth + cubic) < 0:
            return LongRun("steady", self._tail.end_time, state, face.present, largest, equilibrium)
        return None

    def _small_cycle(self, form: NormalForm, z: Floats, growth: float) -> LongRun | None:
        radius = np.sqrt(-growth / (form.coefficient * form.eigenvalue.imag))
        if radius < th.NORMAL_FORM_SWING:
            with suppress(LostCurve):
                guess = form.at_rest(self._face, z).moved(form.wave(), radius)
                solver = CollocationSolver(self._face)
                return self._verdict_on(solver.refined(guess, th.COLLOCATION_TOLERANCE))
        return None

    def cycle_limit(self) -> LongRun | None:
        """The verdict if collocation finds a stable cycle to which the orbit converges."""
        if self._face.present.sum() < 2:
            return None
        solver, tolerance = CollocationSolver(self._face), th.COLLOCATION_TOLERANCE
        for guess in self._guesses():
            with suppress(LostCurve):
                loop = solver.solved(guess, tolerance)
                stability = floquet(solver, loop)
                slowest = stability.own_growth_rates.max()
                invades = (stability.invasion_rates[self._dying[~self._face.present]] >= 0).any()
                is_stable = stability.is_sound and slowest < th.MULTIPLIER_ERROR and not invades
                attracts = is_stable and not is_neutral(loop, stability)
                if attracts and self._converges_to(loop, slowest / loop.period):
                    return self._verdict_on(loop)
        return None

    def _guesses(self) -> Iterator[Loop]:
        """Guesses for collocation: the last period, at each lag of peaks that closes far better."""
        path = self._flow.log_coordinates(self._tail.states)[:, self._face.present]
        allowed, tries = th.GUESS_GAP * min(np.ptp(path, axis=0).max(), th.MOST_SWING), 0
        for lag in range(1, min(th.MOST_PEAKS, len(self._peaks) // 4) + 1):
            gap = np.abs(self._points[-lag:] - self._points[-2 * lag : -lag]).max()
            if gap < allowed and tries < th.MOST_GUESSES:
                allowed, tries = gap / th.BETTER_GUESS, tries + 1
                first, last = self._peaks[[-1 - lag, -1]]
                period = last[0] - first[0]
                yield from guess_from_orbit(self._flow, self._face, 0.0, first[1:], period)

    def _converges_to(self, loop: Loop, rate: float) -> bool:
        targets = loop.steps.turns(int(self._face.present[: self._section].sum()))[:, 1:]
        if not len(targets):
            return False
        gaps = np.linalg.norm(self._points[:, None] - targets, axis=2).min(axis=1)
        size, count = min(loop.width, th.MOST_SWING), len(gaps) // 3
        early, late = gaps[:count].max(), gaps[-count:].max()
        time = self._peaks[-count, 0] - self._peaks[0, 0]
        shrinks = np.log(late / early) < min(th.CLOSING_RATES[0] * rate * time, -th.LEAST_CLOSING)
        return bool(late < th.CAPTURE * size or (early < th.GUESS_GAP * size and shrinks))

    def _verdict_on(self, loop: Loop) -> LongRun:
        flow, tail, present = self._flow, self._tail, self._face.present
        repeat = Repeat(loop.period, flow.state_at(with_absent(loop.u[0, 0], present)), present)
        final = tail.end_time, flow.densities(tail.end), present
        return LongRun("periodic", *final, 0.0, repeat=repeat)
