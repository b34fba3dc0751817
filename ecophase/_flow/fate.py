"""What an orbit does in the long run, found by following it until that is clear."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import Floats
from .._equilibria.result import Equilibrium
from .driver import follow
from .outcomes import Outcome, outcome_of
from .recurrence import NEGLIGIBLE, PeakRecord, Repeat
from .steps import Steps, Stop, joined
from .system import System

_TOLERANCE = 1e-9
_HORIZON = 1e10  # in units of the model's span
_CAPTURE = 1e-5  # relative distance from a stable equilibrium at which an orbit has settled


@dataclass(frozen=True, eq=False)
class Fate:
    """`creeping` is an apparent limit that no eigenvalue confirms; `ended` has an `outcome`."""

    kind: Literal["stays", "steady", "creeping", "periodic", "chaotic", "ended", "unresolved"]
    #: How far the orbit was followed, and its densities there.
    time: float
    densities: Floats
    equilibrium: Equilibrium | None = None
    repeat: Repeat | None = None
    outcome: Outcome | None = None


def fate_of(
    system: System, equilibria: Sequence[Equilibrium], start: Sequence[float], budget: int
) -> Fate:
    densities = np.array(start, dtype=float)
    states = np.array([list(e.state.values()) for e in equilibria]).reshape(-1, len(start))
    for equilibrium, state in zip(equilibria, states, strict=True):
        if np.array_equal(state, densities):
            return Fate("stays", 0.0, densities, equilibrium)

    first = system.state_of(densities)
    traps = _traps(equilibria, states, np.isfinite(first))
    record = PeakRecord(system)
    horizon = _HORIZON * system.model.span
    for run in follow(system, first, horizon, tolerance=_TOLERANCE, budget=budget):
        densities = system.densities(run.end)
        for equilibrium, state, radius in traps:
            if (np.abs(densities - state) <= radius).all():
                return Fate("steady", run.end_time, state, equilibrium)
        if repeat := record.add(run):
            return Fate("periodic", run.end_time, densities, repeat=repeat)

    outcome = outcome_of(system, first, run)
    if outcome.status not in ("ok", "out-of-steps"):
        return Fate("ended", run.end_time, densities, outcome=outcome)
    if limit := _apparent_limit(system, equilibria, states, run):
        return Fate("creeping", run.end_time, *limit)
    # In the plane there is no chaos.
    if (run.end > NEGLIGIBLE).sum() >= 2 and len(start) > 2 and _sensitive(system, run, budget):
        return Fate("chaotic", run.end_time, densities)
    return Fate("unresolved", run.end_time, densities)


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
        share = min(_CAPTURE, 0.01 * distances[distances > 0].min(initial=1.0))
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


def _sensitive(system: System, run: Steps, budget: int) -> bool:
    """Whether neighbours 1e-9 apart end far apart, while the orbit stays in its present range.

    Shear along a cycle or a torus separates them only in proportion to time.
    """
    nudged = run.end + 1e-9 * np.where(system.logarithmic, 1, run.end)
    orbits = [
        joined(list(follow(system, u, run.end_time, tolerance=1e-12, budget=budget // 4)))
        for u in (run.end, nudged)
    ]
    times = np.linspace(0, min(orbit.end_time for orbit in orbits), 2000)
    one, other = (system.densities(orbit.at(times)) for orbit in orbits)
    early, late = one[:1000].max(axis=0), one[1000:].max(axis=0)
    apart = (np.abs(one - other) > 0.05 * np.ptp(one, axis=0)) & (np.ptp(one, axis=0) > 1e-3 * late)
    return bool(apart.any() and (late <= 2 * early).all())
