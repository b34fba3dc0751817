"""What the orbit of a seasonal model does in the long run, as the stroboscopic map shows it."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Flags, Floats
from .._equilibria import equilibria, levelled
from .._fates import (
    CAPTURE,
    CLEAR_GROWTH,
    GROWS,
    NEGLIGIBLE,
    STUCK,
    Fate,
    Hold,
    Repeat,
    attractor,
    collapse,
    ended,
    fills_a_curve,
    has_fallen,
    holding,
    kept_range,
)
from .._flow import GONE, Steps, Stop, System, bound, follow, outcome_of, stretches
from .._kinds import method_for, refusal
from .._model import Model
from .search import MOST_SEASONS
from .shooting import Shot, solved
from .strobe import ABSENT, Strobe

_TOLERANCE = 1e-8
#: Periods: in the first round and in the longest, before an irregular motion is named, and in all.
_FIRST, _LONGEST, _TRANSIENT, _FEWEST = 24, 768, 700, 100
#: Within this of a stable response, in levels, an orbit is judged by the multipliers, if it closes
#: in at least half as fast as they say, and no more than twice.
_NEAR = 0.02
#: A patient judge's second look has this many times the budget.
_PATIENCE = 5
#: Below this share of its highest, a falling species is tried as absent.
_RARE = math.log(1e-3)


@np.errstate(all="ignore")
def seasonal_fate(
    model: Model, system: System, found: object, start: Sequence[float], budget: int,
    is_patient: bool = False,
) -> Fate:  # fmt: skip
    held = levelled(model, system.values, start).model

    def seen(u: Floats) -> Fate:
        fate = _seen(system, Strobe(held, system.values), u, budget, held is not model)
        if is_patient and fate.kind == "unresolved" and len(fate.state):
            strobe = Strobe(held, system.values)
            return _seen(system, strobe, fate.state, _PATIENCE * budget, held is not model)
        return fate

    return attractor(system, start, seen(system.state_of(start)), lambda _, u: seen(u))


def _seen(system: System, strobe: Strobe, first: Floats, budget: int, has_totals: bool) -> Fate:
    """What the orbit does first, whether that attracts or not."""
    u, count, done, path = first, _FIRST, 0, [first]
    highest = system.levels(first)
    able = highest > -np.inf
    while strobe.work < 2 * budget or done < _FEWEST:
        states = strobe.states(u, count, _TOLERANCE)
        able = able | (system.levels(states) > -np.inf).any(axis=0)
        if len(states) < count:
            path, time = [*path, *states], (done + len(states)) * strobe.period
            if has_fallen(system, able, path[(len(path) - 1) // 2], path[-1]):
                return collapse(time, len(able))
            until = time + strobe.period
            (last,) = deque(
                follow(system, first, until, tolerance=_TOLERANCE, budget=5 * budget), 1
            )
            return _after_loss(system, first, last, budget) or _cut_short(system, first, last, able)
        path = list(states)
        u, done, levels = states[-1], done + count, system.levels(states).clip(GONE)
        highest = np.maximum(highest, levels.max(axis=0))
        early, late = (half.max(axis=0) for half in np.split(levels, 2))
        is_fading = (late < highest + _RARE) & (late < early - 1e-4) | (late <= GONE)
        is_fading &= ~strobe.scales.signed
        fate = Fate("unresolved", done * strobe.period, system.densities(u), able, state=u)
        for rare in {tuple(is_fading), tuple(is_fading & (late < NEGLIGIBLE))}:
            if response := _approached(strobe, levels, ~np.array(rare), able):
                return replace(_on(response, able, fate.time, has_totals), state=u)
        present = ~(is_fading & (late < NEGLIGIBLE))
        if done > _TRANSIENT and (motion := _irregular(strobe, u, present, count // 2, fate)):
            return motion
        count = min(2 * count, _LONGEST)
    return fate


def _after_loss(system: System, first: Floats, last: Steps, budget: int) -> Fate | None:
    """The rest go on if a species has reached zero, unless a switch might wake it again."""
    lost = (system.levels(last.end) <= GONE) & (system.levels(first) > GONE)
    if last.stop != Stop.ARRIVED or not lost.any() or system.model._equations.has_switches:
        return None
    model, values = holding(system.model, tuple(lost.tolist())), system.values
    found = () if refusal("equilibria", model, values) else equilibria(model, values)
    start = system.densities(last.end).tolist()
    fate = method_for("long run", model, values)(bound(model, values), found, start, budget)
    return replace(fate, state=system.state_of(fate.densities))


def _cut_short(system: System, first: Floats, last: Steps, able: Flags) -> Fate:
    """The general solvers can say why, unless the orbit was only too stiff for the map's."""
    if last.stop in (Stop.ARRIVED, Stop.OUT_OF_STEPS):
        return Fate("unresolved", last.end_time, system.densities(last.end), able)
    return ended(system, last, outcome_of(system, first, last))


def _approached(strobe: Strobe, levels: Floats, present: Flags, able: Flags) -> Shot | None:
    """The stable response on which the orbit is closing in, or an unstable one that it is stuck on.

    `levels` has a row for each period.
    """
    path, half = levels[:, present], len(levels) // 2
    gaps = np.abs(path[-2 : -2 - min(MOST_SEASONS, half // 2) : -1] - path[-1]).max(1, initial=0)
    tried = {
        int((gaps < bound).argmax()) + 1 for bound in (_NEAR, 1e-3, 1e-5) if gaps.min() < bound
    }
    for seasons in sorted(tried):
        if (response := solved(strobe, present, path[-1], seasons)) is None:
            continue
        k, is_able = response.seasons, able[~present] & (levels[-1, ~present] > GONE)
        growth, own = response.invasion[is_able] / k, response.own.real.max(initial=-np.inf) / k
        largest = max(own, growth.max(initial=-np.inf))
        phases = response.phases[np.arange(1 - len(path), 1) % k]
        apart = np.abs(path - phases).max(axis=1, initial=0)
        early, late = apart[:half].max(), apart[half:].max()
        if _repels(response) and late < CAPTURE and np.abs(path[-1] - path[-1 - k]).max() < STUCK:
            return response
        falls = (levels[-1] - levels[-1 - half // k * k])[~present][is_able] / (half // k * k)
        is_linear = (np.abs(falls - growth) < -0.1 * growth) | (
            levels[-1, ~present][is_able] < NEGLIGIBLE
        )
        is_closing = early < _NEAR and 0.5 < math.log(late / early + 1e-300) / (largest * half) < 2
        if largest < -1e-9 and is_linear.all() and (apart[-k:].max() < CAPTURE or is_closing):
            return response
    return None


def _repels(response: Shot) -> bool:
    return bool(response.own.real.max(initial=-np.inf) > math.log(GROWS))


def _on(response: Shot, able: Flags, time: float, has_totals: bool) -> Fate:
    logs = [*response.own.real, *response.invasion[able[~response.present]]]
    largest = 0.0 if has_totals else max(logs) / response.period if logs else None
    x, present = np.array(list(response.densities(response.phases[0]).values())), response.present
    exponents = tuple(sorted((response.logs.real / response.period).tolist(), reverse=True))
    hold: Hold = "repels" if _repels(response) else "attracts"
    if response.is_constant:
        return Fate("steady", time, x, present, largest, exponents=exponents, hold=hold)
    # On to no simple share of a period, at which a species might turn.
    tail = response.strobe.orbit(response.state, 1.38 * response.seasons, 1e-10)
    repeat = Repeat(response.period, tail.states[0], present)
    return Fate(
        "periodic", time, x, present, largest, repeat=repeat, tail=tail, exponents=exponents,
        seasons=response.seasons, hold=hold,
    )  # fmt: skip


def _irregular(strobe: Strobe, u: Floats, present: Flags, count: int, fate: Fate) -> Fate | None:
    """Chaos or a torus, if two further stretches of `count` periods agree on it."""
    if strobe.model._equations.has_jumps or not present.any():
        return None
    u = np.where(present | ~strobe.logarithmic, u, ABSENT)
    if (laps := strobe.laps(u, 2 * count, _TOLERANCE)) is None:
        return None
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(present.sum(),) * 2))[0].copy()
    blocks = np.split(np.ascontiguousarray(laps.matrices[:, present][..., present]), 2)
    growth = [stretches(half, frame)[0] for half in blocks]
    early, late = np.split(strobe.levels_of(laps.states)[:, present], 2)
    kept = kept_range(early, late, strobe.scales.signed[present])
    # One that has faded may yet be able to return.
    if not kept or (laps.states[-1] > u)[~present & fate.present & strobe.logarithmic].any():
        return None
    is_chaotic = min(growth) > CLEAR_GROWTH and growth[1] > 0.6 * growth[0]
    is_level = abs(sum(growth)) < CLEAR_GROWTH / 2 and kept.is_level(0.005)
    if not kept.present.all() or not (is_chaotic or (is_level and fills_a_curve(late))):
        return None
    return replace(
        fate,
        kind="chaotic" if is_chaotic else "quasiperiodic",
        present=present,
        lyapunov=sum(growth) / (2 * count * strobe.period) * is_chaotic + 0.0,
        tail=strobe.orbit(u, 120, _TOLERANCE),
    )
