"""What the orbit of a delayed model does in the long run."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats
from .._equilibria import Equilibrium, equilibria
from .._fates import (
    CAPTURE,
    CLEAR_GROWTH,
    DEEP,
    STUCK,
    Fate,
    Hold,
    PeakRecord,
    attractor,
    collapse,
    ended,
    fills_a_curve,
    has_fallen,
    hold_of_spectrum,
    is_same,
    kept_range,
    sizes_at,
)
from .._flow import CEILING, GONE, Orbit, Steps, Stop, System, joined, outcome_of, problem_of
from .._model import Model
from .linear import Linearised
from .repeats import hold_of_repeat, is_whole_past_repeated

_TOLERANCE = 1e-9
_HORIZON = 1e10  # in units of the model's span
_FIRST_RUN, _LONGEST_RUN, _KEPT_RUNS = 512, 4096, 8


class _Look(NamedTuple):
    """A long delay carries a transient on, and displacements grow by about one factor in each.

    So a look may overrun its budget, to cover some delays within some steps: first to see the orbit
    settle, and then in each stretch of the search for chaos.
    """

    delays: int
    steps: int
    stretch_delays: int
    stretch_steps: int


#: The first, and a patient judge's second.
_LOOKS = (_Look(60, 500_000, 40, 400_000), _Look(1500, 4_000_000, 500, 600_000))
#: An orbit within this share of an equilibrium is judged by the rightmost root, if it closes in at
#: least half as fast as that root says, and no more than twice.
_NEAR = 0.02
#: A little below this log density, a ratio of densities is rounding, and the steps become tiny.
_UNDERFLOW = -600.0


def delayed_fate(
    model: Model, system: System, found: Sequence[Equilibrium] | None, start: Sequence[float],
    budget: int, is_patient: bool = False,
) -> Fate:  # fmt: skip
    """The equilibria are `found` here if they are not given, and only if the orbit slows down."""
    judge = _Judge(model, system, found, budget, _LOOKS if is_patient else _LOOKS[:1])
    return attractor(system, judge.from_rest(system.state_of(start)), judge.onward)


class _Judge:
    """Of what an orbit does first, whether that attracts or not."""

    def __init__(
        self, model: Model, system: System, found: Sequence[Equilibrium] | None, budget: int,
        looks: Sequence[_Look],
    ) -> None:  # fmt: skip
        self._looks = looks
        self._model, self._system, self._found, self._budget = model, system, found, budget
        self._problem = problem_of(model, system.values, 1.0)
        #: Each fate in motion with its orbit, which holds the past.
        self._orbits: dict[Fate, Orbit] = {}

    @cached_property
    def _equilibria(self) -> Sequence[Equilibrium]:
        values = dict(self._system.values)
        return equilibria(self._model, values) if self._found is None else self._found

    def from_rest(self, u: Floats) -> Fate:
        return self._followed(Orbit(self._problem, u, _TOLERANCE, CEILING))

    def onward(self, fate: Fate, u: Floats) -> Fate:
        if fate not in self._orbits:
            return self.from_rest(u)
        return self._followed(self._orbits[fate].jumped(u))

    def _followed(self, orbit: Orbit) -> Fate:
        began, fate = orbit.t, self._seen(orbit, self._looks[0])
        for look in self._looks[1:]:
            if fate.kind == "unresolved" and orbit.t - began < look.delays * orbit.reach:
                fate = self._seen(orbit, look)
        if fate.tail:
            self._orbits[fate] = orbit
        return fate

    def _seen(self, orbit: Orbit, look: _Look) -> Fate:
        system, first, began = self._system, orbit.u.copy(), orbit.t
        able = np.zeros(len(first), bool)
        record, length, steps = PeakRecord(system, fewest=1), _FIRST_RUN, 0
        recent: deque[Steps] = deque(maxlen=_KEPT_RUNS)
        while steps < self._budget or (
            orbit.t - began < look.delays * orbit.reach and steps < look.steps
        ):
            run = orbit.run(_HORIZON * self._model.span, max(length, len(orbit.times)))
            steps, length = steps + len(run.t), min(2 * length, _LONGEST_RUN)
            if not able.all():
                able |= (system.levels(run.states) > -np.inf).any(axis=0)
            has_ended = run.stop not in (Stop.PAUSED, Stop.ARRIVED)
            is_over = has_ended or system.levels(run.end).max() < _UNDERFLOW
            if is_over and (fallen := _collapse(system, able, [*recent, run], orbit.reach)):
                return fallen
            if has_ended:
                return ended(system, run, outcome_of(system, first, run))
            recent.append(run)
            if _is_slow(system, run):
                past = _last(recent, 2 * orbit.reach)
                if fate := _at_rest(system, self._equilibria, first, able, past, orbit.reach):
                    return fate
            if repeat := record.add(run):
                past = _last(recent, orbit.reach + 1.1 * repeat.period)
                if is_whole_past_repeated(system, past, repeat, orbit.reach):
                    tail = past.since(past.end_time - 1.1 * repeat.period)
                    hold = hold_of_repeat(system, orbit, repeat, tail, max(self._budget, steps))
                    return Fate(
                        "periodic", run.end_time, system.densities(run.end), repeat.present, 0.0,
                        repeat=repeat, tail=tail, hold=hold, state=run.end,
                    )  # fmt: skip
            if run.stop == Stop.ARRIVED:
                break
        place = run.end_time, system.densities(run.end), able
        fate = Fate("unresolved", *place, tail=joined(list(recent)), state=run.end)
        has_jumps = self._model._equations.has_jumps
        return fate if has_jumps else _irregular(self._model, system, orbit, fate, look)


def _last(runs: Sequence[Steps], duration: float) -> Steps:
    """The fewest of the latest runs that cover it, or all."""
    covering = (k for k, run in enumerate(runs) if run.t[0] <= runs[-1].end_time - duration)
    return joined(list(runs)[max(covering, default=0) :])


def _collapse(system: System, able: Flags, runs: Sequence[Steps], reach: float) -> Fate | None:
    """Within a few delays, a fall may be the trough of a cycle."""
    last = runs[-1]
    times = np.concatenate([run.t for run in runs])
    if not len(times) or last.end_time - times[0] < 8 * reach:
        return None
    middle = joined([run for run in runs if len(run.t)]).at(
        np.array([times[0] + last.end_time]) / 2
    )
    is_fallen = has_fallen(system, able, middle[0], last.end)
    return collapse(last.end_time, len(able)) if is_fallen else None


def _is_slow(system: System, run: Steps) -> bool:
    late = system.levels(run.states[len(run.t) // 2 :]).clip(GONE)
    return bool(((np.ptp(late, axis=0) < 2 * _NEAR) | (late[-1] < late[0] - 1e-3)).all())


def _at_rest(
    system: System, found: Sequence[Equilibrium], first: Floats, able: Flags, run: Steps,
    reach: float,
) -> Fate | None:  # fmt: skip
    """The whole of the past that the rates can feel must be near, not only the present."""
    states = np.array([list(e.state.values()) for e in found]).reshape(-1, len(able))
    length = run.end_time - run.t[0]
    times = np.linspace(run.t[0], run.end_time, 4 * len(run.t))
    path = system.densities(run.at(times))
    for point, state in zip(found, states, strict=True):
        present = system.scales.present(state)
        gaps = (np.abs(path - state) / sizes_at(state, states, system.scales)).max(axis=1)
        early, late = (half.max() for half in np.array_split(gaps, 2))
        stays = is_same(state, system.densities(first)) and early < STUCK
        if not stays and (point.continuum or not late < _NEAR or length < 2 * reach):
            continue
        largest = _largest(system, point, able)
        exponent = None if math.isnan(largest) else largest
        fate = Fate("stays" if stays else "steady", run.end_time, state, present, exponent, point)
        if stays or (largest > 0 and late < STUCK):
            hold = _hold(system, point, present)
            if stays or hold == "repels":
                return replace(fate, hold=hold, state=first if stays else run.end)
        # What is at zero stays there. A loss such as sqrt(x) may fade before it gets there.
        is_lost = not (present.any() or system.logarithmic.all()) and late < math.exp(DEEP)
        is_lost &= bool((path[-1] <= path[len(path) // 2]).all())
        if math.isnan(largest) and (run.extinctions or is_lost) and late <= min(early, STUCK):
            return replace(fate, kind="creeping")
        expected = largest * length / 2
        is_closing = expected < -1e-3 and 0.5 < math.log(late / early + 1e-300) / expected < 2
        if largest < 0 and (late < CAPTURE or (is_closing and early < _NEAR)):
            return fate
    return None


def _hold(system: System, point: Equilibrium, present: Flags) -> Hold:
    if not present.any():
        return "attracts"
    largest = _largest(system, point, present)
    return "undecided" if math.isnan(largest) else hold_of_spectrum(np.array([largest]), 0.0)


def _largest(system: System, point: Equilibrium, among: Flags) -> float:
    """The largest real part of the roots of those species."""
    if among.all() or not point.eigenvalues:
        return point.eigenvalues[-1].real if point.eigenvalues else math.nan
    whole = Linearised(system.model).at(np.array(list(point.state.values())), system.values)
    return float(whole.among(among).rightmost()[0].real) if whole and among.any() else math.nan


def _irregular(model: Model, system: System, orbit: Orbit, fate: Fate, look: _Look) -> Fate:
    """Chaos or a torus, if two further stretches agree on it."""
    assert fate.tail is not None
    n, growth, halves = len(fate.present), [], list[Steps]()
    pair = orbit.with_displacement(problem_of(model, system.values, 1.0, tangents=1))
    for _ in range(3):  # the first lets the displacement find its direction
        runs, total, began = list[Steps](), 0.0, pair.t
        while len(runs) < _KEPT_RUNS // 2 or (
            total < 2 * CLEAR_GROWTH
            and pair.t - began < look.stretch_delays * orbit.reach
            and sum(len(run.t) for run in runs) < look.stretch_steps
        ):
            run = pair.run(_HORIZON * model.span, max(_LONGEST_RUN, len(pair.times)))
            if run.stop != Stop.PAUSED:
                return fate
            total += pair.rescale(n)
            runs.append(
                replace(run, coefficients=run.coefficients[..., :n].copy(), end=run.end[:n])
            )
        growth.append(total)
        halves = [*halves[-1:], joined(runs)]
    early, late = halves
    levels = [system.levels(half.states).clip(GONE) for half in (early, late)]
    if (kept := kept_range(levels[0], levels[1], system.scales.signed)) is None:
        return fate
    present = kept.present
    fate = replace(fate, time=late.end_time, densities=system.densities(late.end), tail=late)
    if min(growth[1:]) > CLEAR_GROWTH:
        exponent = sum(growth[1:]) / (late.end_time - early.t[0])
        return replace(fate, kind="chaotic", present=present, lyapunov=exponent)
    before, after = (_peak_pairs(system, half, int(present.argmax())) for half in (early, late))
    is_level = abs(sum(growth[1:])) < CLEAR_GROWTH / 2 and kept.is_level(0.02)
    if is_level and min(len(before), len(after)) > 50 and fills_a_curve(after):
        sizes = np.ptp(before), np.ptp(after)
        if sizes[0] > 1e-3 * kept.widths.max() and abs(sizes[1] / sizes[0] - 1) < 0.01:
            return replace(fate, kind="quasiperiodic", present=present, lyapunov=0.0)
    return fate


def _peak_pairs(system: System, run: Steps, species: int) -> Floats:
    peaks = system.levels(system.turns(run, species)[:, 1:])[:, species]
    return np.column_stack([peaks[:-1], peaks[1:]])
