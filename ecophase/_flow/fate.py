"""What an orbit does in the long run, found by following it until that is clear."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import Flags, Floats
from .._code.compiler import compiled
from .._equilibria.result import Equilibrium
from .driver import follow
from .lyapunov import stretching
from .outcomes import Outcome, outcome_of
from .recurrence import NEGLIGIBLE, PeakRecord, Repeat
from .steps import GONE, Steps, Stop, joined
from .system import System

_TOLERANCE = 1e-9
_HORIZON = 1e10  # in units of the model's span
CAPTURE = 1e-5  # relative distance from a stable equilibrium at which an orbit has settled
_KEPT_RUNS = 8

Kind = Literal[
    "stays",
    "steady",
    "creeping",
    "periodic",
    "closed",
    "quasiperiodic",
    "chaotic",
    "ended",
    "unresolved",
]


@dataclass(frozen=True, eq=False)
class Fate:
    """`creeping` is an apparent limit that no eigenvalue confirms; `ended` has an `outcome`.

    A `closed` orbit repeats, but neither attracts nor repels its neighbours.
    """

    kind: Kind
    #: How far the orbit was followed, its densities there, and the species that persist.
    time: float
    densities: Floats
    present: Flags
    #: The largest exponent.
    lyapunov: float | None = None
    equilibrium: Equilibrium | None = None
    repeat: Repeat | None = None
    outcome: Outcome | None = None
    #: The last steps of an orbit that neither settles nor repeats.
    tail: Steps | None = None


def fate_of(
    system: System, equilibria: Sequence[Equilibrium], start: Sequence[float], budget: int,
    long: bool = False, resume: Floats | None = None,
) -> Fate:  # fmt: skip
    """Only a `long` look can find chaos. `resume` is a state that the orbit is known to reach."""
    densities = np.array(start, dtype=float)
    states = np.array([list(e.state.values()) for e in equilibria]).reshape(-1, len(start))
    first = system.state_of(densities)
    able = np.isfinite(first)

    def at_rest(kind: Kind, time: float, state: Floats, equilibrium: Equilibrium) -> Fate:
        block = np.array(equilibrium.jacobian or np.zeros((0, 0)))
        block = block[able][:, able] if len(block) else block
        largest = float(np.linalg.eigvals(block).real.max()) if len(block) else None
        return Fate(kind, time, state, state > 0, largest, equilibrium)

    for equilibrium, state in zip(equilibria, states, strict=True):
        if np.array_equal(state, densities):
            return at_rest("stays", 0.0, state, equilibrium)

    traps = _traps(equilibria, states, able)
    record = PeakRecord(system)
    recent: deque[Steps] = deque(maxlen=_KEPT_RUNS)
    horizon = _HORIZON * system.model.span
    u = first if resume is None else resume
    for run in follow(system, u, horizon, tolerance=_TOLERANCE, budget=budget, long=long):
        recent.append(run)
        densities = system.densities(run.end)
        for equilibrium, state, radius in traps:
            if (np.abs(densities - state) <= radius).all():
                return at_rest("steady", run.end_time, state, equilibrium)
        if repeat := record.add(run):
            kind: Kind = "closed" if _is_neutral(system, repeat) else "periodic"
            return Fate(kind, run.end_time, densities, repeat.present, 0.0, repeat=repeat)

    outcome = outcome_of(system, first, run)
    if outcome.status == "depleted":
        densities[system.running_out(run.end)] = 0
    if outcome.status not in ("ok", "out-of-steps"):
        return Fate("ended", run.end_time, densities, densities > 0, outcome=outcome)
    if limit := _apparent_limit(system, equilibria, states, run):
        return at_rest("creeping", run.end_time, *limit)
    tail = joined(list(recent))
    # In the plane there is neither chaos nor a torus.
    if long and len(start) > 2 and (motion := _motion(system, [r for r in recent if len(r.t)])):
        return Fate(motion[0], run.end_time, densities, motion[1], motion[2], tail=tail)
    return Fate("unresolved", run.end_time, densities, able, tail=tail)


def _is_neutral(system: System, repeat: Repeat) -> bool:
    if len(repeat.state) != 2 or system.code is None:
        return False
    runs = follow(system, repeat.state, repeat.period, tolerance=_TOLERANCE, budget=20_000)
    return bool(abs(stretching(system, runs, repeat.present, 1.0).divergence.sum()) < 1e-6)


def _traps(
    equilibria: Sequence[Equilibrium], states: Floats, present: np.ndarray
) -> list[tuple[Equilibrium, Floats, Floats]]:
    """The equilibria that are stable among the species present, each with a box around it."""
    traps = []
    for equilibrium, state in zip(equilibria, states, strict=True):
        if equilibrium.jacobian is None or equilibrium.continuum or state[~present].any():
            continue
        if equilibrium.stability != "stable":
            block = np.array(equilibrium.jacobian)[present][:, present]
            margin = 1e-12 * np.abs(block).max(initial=0)
            if present.all() or (np.linalg.eigvals(block).real >= -margin).any():
                continue
        # An absent species must be rarer than at any other equilibrium, and no other equilibrium
        # may be near the box.
        rarest = np.where(states > 0, states, 1.0).min(axis=0, initial=1.0)
        size = np.where(state > 0, state, rarest)
        distances = (np.abs(states - state) / size).max(axis=1)
        share = min(CAPTURE, 0.01 * distances[distances > 0].min(initial=1.0))
        traps.append((equilibrium, state, share * size))
    return traps


def _apparent_limit(
    system: System, equilibria: Sequence[Equilibrium], states: Floats, run: Steps
) -> tuple[Floats, Equilibrium] | None:
    """The non-hyperbolic or singular equilibrium by which the orbit has come to rest."""
    densities = system.densities(run.end)
    recent = system.densities(np.vstack([run.coefficients[-20:, 0], run.end]))
    near = 1e-4 * densities + 1e-6
    long_enough = run.stop == Stop.ARRIVED or run.end_time > 1e3 * system.model.span
    if not long_enough or (np.abs(recent - densities) > near).any():
        return None
    for equilibrium, state in zip(equilibria, states, strict=True):
        undecided = equilibrium.stability in ("non-hyperbolic", "singular")
        if undecided and not equilibrium.continuum and (np.abs(densities - state) <= near).all():
            return state, equilibrium
    rates = system.rates(run.end)
    vanishing = (densities < 1e-9) & ~(rates > 0)
    if (vanishing | (np.abs(rates) < 1e-8)).all():
        limit = np.where(vanishing, 0.0, densities)
        for equilibrium, state in zip(equilibria, states, strict=True):
            if equilibrium.continuum and (limit[state == 0] == 0).all():
                return limit, equilibrium
    return None


def _motion(system: System, runs: list[Steps]) -> tuple[Kind, Flags, float] | None:
    """Chaos or a torus, with who is present and the exponent, if both halves of the runs agree."""
    if len(runs) < 4 or (system.logarithmic != compiled(system.model).logarithmic).any():
        return None
    halves = [joined(runs[: len(runs) // 2]), joined(runs[len(runs) // 2 :])]
    levels = [np.maximum(system.log_densities(half.states), GONE) for half in halves]
    low, high = (np.array([bound(x, axis=0) for x in levels]) for bound in (np.min, np.max))
    present = (high[1] > NEGLIGIBLE) | (high[1] > high[0] - 1) & (high[1] > GONE)
    extent = (high[0] - low[0])[present]
    drift = np.maximum(np.abs(np.diff(high, axis=0)), np.abs(np.diff(low, axis=0)))[0, present]
    if present.sum() < 3 or extent.max() < 1e-3 or (drift > 0.5 * extent + 1e-6).any():
        return None
    found = stretching(system, runs, present, 1.0)
    growth = found.halves()
    if (growth[:, 0] > 12).all():
        return "chaotic", present, float(found.exponents[0])
    # On a torus two exponents are zero, and the peaks neither repeat nor close in on a point.
    if (np.abs(growth[:, :2].sum(axis=0)) < 6).all() and (drift < 0.02 * extent + 1e-6).all():
        for i in np.flatnonzero(present):
            spreads = [
                np.ptp(half.turns(int(i))[:, 1:][:, present], axis=0).max()
                if len(half.turns(int(i))) > 50
                else 0
                for half in halves
            ]
            if (
                min(spreads) > 1e-3 * extent.max()
                and abs(spreads[1] / spreads[0] - 1) < 0.01
                and _fills_a_curve(halves[1].turns(int(i))[:, 1:][:, present])
            ):
                return "quasiperiodic", present, 0.0
    return None


def _fills_a_curve(peaks: Floats) -> bool:
    """Peaks that are slowly converging on a cycle gather in a few clumps instead."""
    points = peaks[-400:] / (np.ptp(peaks[-400:], axis=0).max() + 1e-300)
    return len(np.unique(np.round(points * 100), axis=0)) > 40
