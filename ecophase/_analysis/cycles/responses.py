"""The periodic responses at fixed values: those of the forcing's period, and its subharmonics.

They are periodic points of the period map, solved for by Newton's method from many starts and from
the close returns of their orbits.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ecophase._analysis.long_run.endings import scattered_states
from ecophase._base.arrays import Flags, Floats
from ecophase._base.errors import InputError
from ecophase._base.numbers import point_text
from ecophase._base.results import Findings
from ecophase._base.words import listed
from ecophase._compile.scales import usual_state
from ecophase._model.expressions.names import display_name
from ecophase._model.model import Model, at_first_moment, community
from ecophase._model.ranges import Range
from ecophase._numerics.continuation.faces import Face, faces
from ecophase._numerics.maps.iterated import MOST_STEPS, IteratedMap
from ecophase._numerics.maps.periodic_points import (
    MOST_SEASONS,
    PeriodicPoint,
    shoot,
    solve_periodic_point,
)
from ecophase._numerics.polynomials.rates import exact_rates
from ecophase._numerics.steady_states.search import equilibrium_states
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._systems.contract import Iterated
from ecophase._systems.needs import map_of
from .result import Cycle

NOT_EXHAUSTIVE = "The search for responses may miss unstable ones, and those that few starts reach."
_OUT_OF_STEPS = (
    f"Some orbits need over {MOST_STEPS:,} steps in one period, and were not followed, so a stable "
    "response too may be missing."
)
_JUMPS = "The rates jump, so the multipliers have about four digits."

#: Unstable subharmonics are endless within chaos, and are sought up to this many periods.
_MOST_UNSTABLE = 4
#: For a thorough search and for a light one: starts for each species present, and periods for each.
_THOROUGH, _LIGHT = (16, 300), (4, 150)
#: Steps for one set of species, after which no further start is tried.
_MOST_WORK = 2_000_000
#: Gaps in log coordinates: of an orbit that all but repeats, one that repeats, and a close return.
_NEARLY_REPEATS, _REPEATS, _CLOSE_RETURN = 1e-2, 1e-4, 0.2
#: A guess this near a known response is not solved for.
_KNOWN = 1e-3
#: A quartic through these shares of a step gives its coefficients in log coordinates.
_NODES = np.linspace(0, 1, 5)
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))


def invariant_faces(
    model: Model, values: Mapping[str, float], ranges: Sequence[Range] = ()
) -> list[Face]:
    """The faces that are invariant at t = 0. Shooting finds out if they stay so."""
    return [face for face in faces(at_first_moment(model), values, ranges) if face.is_invariant]


def periodic_responses(system: Iterated, start: tuple[float, ...], light: bool) -> Findings[Cycle]:
    """The periodic responses of a forced system. Constant states are named in a note instead."""
    model, values = system.model, system.values
    exact_rates(model, values)  # raises if the values make the equations meaningless
    at_totals = at_fixed_totals(model, values, start)
    searched = map_of(replace(at_totals.model, start=start), values)
    # The pull towards the totals hides their multipliers of 1, which the model's own map has.
    own = searched if at_totals.model is model else system.period_map()
    subsets = [face.present for face in invariant_faces(at_totals.model, values)]
    found = [point for present in subsets for point in periodic_points(searched, present, light)]
    cycles = [_cycle_of(point, own) for point in found if not point.is_constant]
    notes = [*at_totals.notes, NOT_EXHAUSTIVE]
    if constant := [_constant_text(point) for point in found if point.is_constant]:
        notes.insert(0, f"Of the states that the seasons leave constant, {listed(constant)}.")
    if searched.has_run_out:
        notes.append(_OUT_OF_STEPS)
    if model._equations.has_jumps:
        notes.append(_JUMPS)
    return Findings(sorted(cycles, key=lambda c: (c.period, *c.state.values())), notes)


def periodic_points(
    period_map: IteratedMap, present: Flags, light: bool, most: int = MOST_SEASONS
) -> list[PeriodicPoint]:
    """The periodic points with those species present, of up to the `most` periods."""
    found: list[PeriodicPoint] = []

    def attempt(guess: Floats, seasons: int) -> None:
        new = solve_periodic_point(period_map, present, guess, seasons)
        if new and not any(map(new.is_phase, found)):
            found.append(new)

    count, periods = _LIGHT if light else _THOROUGH
    starts = _starts(period_map, present, count * int(present.sum()))
    limit = period_map.work + _MOST_WORK
    for start in (start for start in starts if period_map.work < limit):
        attempt(start, 1)
    for start in (start for start in starts if period_map.work < limit and present.any()):
        states = period_map.states(period_map.state_at(start, present), periods, 1e-7)
        path = period_map.log_coordinates_of(states[periods // 2 :])[:, present]
        for guess, seasons in _close_returns(path, most, light):
            divisors = (point for point in found if seasons % point.seasons == 0)
            if min((np.abs(p.phases - guess).max(1).min() for p in divisors), default=1) > _KNOWN:
                attempt(guess, seasons)
    if light:
        return found
    # A subharmonic has an unstable one between its phases, or its parent orbit near their mean.
    for known in [point for point in found if 1 < point.seasons <= 4 * _MOST_UNSTABLE]:
        middle = known.phases[:-1].mean(axis=0)
        for seasons in (k for k in range(1, known.seasons) if known.seasons % k == 0):
            attempt(known.phases[:-1:seasons].mean(axis=0), seasons)
        if known.seasons <= _MOST_UNSTABLE:
            for start in starts[:12]:
                attempt((start + known.phases[0]) / 2, known.seasons)
        for other, reach in product(known.phases[1:-1], (1.0, 1.5)):
            attempt(middle + reach * ((known.phases[0] + other) / 2 - middle), known.seasons)
    return found


def _close_returns(path: Floats, most: int, light: bool) -> Iterator[tuple[Floats, int]]:
    """Guesses with their periods: the orbit's end if it nearly repeats, or its nearest returns."""
    if not len(path) or not np.isfinite(path).all():
        return
    lags = range(1, min(most, len(path) // 2) + 1)
    gaps = [np.abs(path[k:] - path[:-k]).max(axis=1) for k in lags]
    ends = np.array([gap[-1] for gap in gaps])
    for bound in (_NEARLY_REPEATS, _REPEATS):
        if (ends < bound).any():
            yield path[-1], lags[(ends < bound).argmax()]
    if not (ends < _REPEATS).any():
        yield path.mean(axis=0), 1
        for k, gap in zip(lags[: 1 if light else _MOST_UNSTABLE], gaps, strict=False):
            if gap.min() < _CLOSE_RETURN:
                yield path[gap.argmin()], k


def _starts(period_map: IteratedMap, present: Flags, count: int) -> Floats:
    """Starts in log coordinates: the model's own, the equilibria at t = 0, and scattered states."""
    model, scales = period_map.model, period_map.scales
    states = [usual_state(model)]
    with suppress(InputError):
        frozen = equilibrium_states(at_first_moment(model), period_map.values)
        states += [np.array(state) for state, _ in frozen]
    scattered = scattered_states(1.5 * np.abs(states).max(axis=0), scales.signed, count)
    logs = scales.log_coordinates(np.vstack([*states, scattered]))[:, present]
    return logs[np.isfinite(logs).all(axis=1)][: None if present.any() else 1]


def _cycle_of(found: PeriodicPoint, period_map: IteratedMap) -> Cycle:
    """The point as a `Cycle`: its stability as found, its orbit and multipliers by `period_map`."""
    searched, present, stable = found.period_map, found.present, found.stable
    first = found.phases[found.phases[:-1, 0].argmax()]  # so that the phase does not rest on luck
    found = shoot(period_map, present, first, found.seasons)
    steps, period = found.steps, found.period
    times = (steps.t[:, None] + steps.h[:, None] * _NODES).ravel()
    logs = searched.log_coordinates_of(steps.at(times)).reshape(len(steps.t), len(_NODES), -1)
    c = np.zeros_like(logs)
    c[:, 0], c[..., present] = -np.inf, _FIT @ logs[..., present]
    return Cycle(
        period=period,
        stable=stable,
        multipliers=found.multipliers,
        min=found.densities(found.extent[0]),
        max=found.densities(found.extent[1]),
        state=found.densities(first),
        meaning=community(searched.model, present.tolist()),
        _steps=replace(steps, t=steps.t / period, h=steps.h / period, coefficients=c, end=c[0, 0]),
        _phases=np.array([list(found.densities(x).values()) for x in found.phases[:-1]]),
    )


def _constant_text(point: PeriodicPoint) -> str:
    state = point.densities(point.phases[0])
    text = point_text(state.values(), 4)
    subject = text if len(state) > 1 else f"{display_name(*state)} = {text[1:-1]}"
    return f"{subject} is {'stable' if point.stable else 'unstable'}"
