"""What an orbit does in the long run, found by following it until that is clear."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._arrays import Flags, Floats
from .._equilibria import Equilibrium
from .._flow import (
    Outcome,
    Steps,
    Stop,
    System,
    follow,
    joined,
    outcome_of,
    returned,
    stretching,
    widening,
)
from .heteroclinic import Circuit, Saddles
from .irregular import irregular_motion
from .recurrence import PeakRecord, Repeat
from .resting import apparent_limit, at_totals, on_continuum, real_parts, traps_around

_TOLERANCE = 1e-9
_HORIZON = 1e10  # in units of the model's span
_KEPT_RUNS = 8

Kind = Literal[
    "stays",
    "steady",
    "creeping",
    "periodic",
    "closed",
    "quasiperiodic",
    "chaotic",
    "heteroclinic",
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
    #: The last steps of an orbit that neither settles nor repeats. With time or a past, also those
    #: of a little over one period, as they could not be had again from the `repeat`.
    tail: Steps | None = None
    circuit: Circuit | None = None
    #: At rest: the real parts of the eigenvalues there, largest first.
    exponents: tuple[float, ...] = ()
    #: How many periods of the forcing a cycle takes.
    seasons: int = 0


def ended(system: System, last: Steps, outcome: Outcome) -> Fate:
    """For an orbit that could not be followed beyond its `last` run."""
    densities = system.densities(last.end)
    if outcome.status == "depleted":
        densities[system.after(last).running_out(last.end)] = 0
    return Fate(
        "ended", last.end_time, densities, system.scales.present(densities), outcome=outcome
    )


def fate_of(
    system: System, equilibria: Sequence[Equilibrium], start: Sequence[float], budget: int,
    long: bool = False, resume: Floats | None = None,
) -> Fate:  # fmt: skip
    """Only a `long` look finds chaos or a circuit. The orbit is known to reach `resume`."""
    densities = np.array(start, dtype=float)
    states = np.array([list(e.state.values()) for e in equilibria]).reshape(-1, len(start))
    first = system.state_of(densities)
    able = np.isfinite(first)

    def at_rest(kind: Kind, time: float, state: Floats, equilibrium: Equilibrium) -> Fate:
        parts = sorted((z.real for z in equilibrium.eigenvalues), reverse=True)
        if equilibrium.kind == "sliding":
            largest = next((x for x in parts if x < 0), None)
        elif equilibrium.continuum:  # its own Jacobian is that of another of its points
            state = at_totals(system, state, np.array(start, dtype=float))
            parts = real_parts(system, state).tolist()
            largest = next(iter(parts), None)
        else:
            matrix = equilibrium._matrix
            block = np.zeros((0, 0)) if matrix is None else matrix[able][:, able]
            largest = float(np.linalg.eigvals(block).real.max()) if len(block) else None
        here = system.scales.present(state)
        return Fate(kind, time, state, here, largest, equilibrium, exponents=tuple(parts))

    for equilibrium, state in zip(equilibria, states, strict=True):
        if np.array_equal(state, densities):
            return at_rest("stays", 0.0, state, equilibrium)

    traps = traps_around(equilibria, states, able, system.scales)
    has_continuum = any(equilibrium.continuum for equilibrium in equilibria)
    record = PeakRecord(system)
    recent: deque[Steps] = deque(maxlen=_KEPT_RUNS)
    horizon = _HORIZON * system.model.span
    u = first if resume is None else resume
    may_circle = long and able.sum() > 2 and not system.scales.has_signs
    saddles = Saddles(system, equilibria, able) if may_circle else None
    runs = follow(system, u, horizon, tolerance=_TOLERANCE, budget=budget, long=long)
    for count, run in enumerate(runs, 1):
        recent.append(run)
        densities = system.densities(run.end)
        for equilibrium, state, radius in traps:
            if (np.abs(densities - state) <= radius).all():
                return at_rest("steady", run.end_time, state, equilibrium)
        if has_continuum and (limit := on_continuum(system, equilibria, states, run)):
            return at_rest("steady", run.end_time, *limit)
        if repeat := record.add(run):
            kind: Kind = "closed" if _is_neutral(system, repeat) else "periodic"
            return Fate(kind, run.end_time, densities, repeat.present, 0.0, repeat=repeat)
        is_due = count < 5 or count.bit_count() == 1 or run.stop != Stop.PAUSED
        if saddles and is_due and (circuit := saddles.circuit_after(run)):
            return Fate(
                "heteroclinic", run.end_time, densities, circuit.highest > 0, circuit=circuit
            )

    outcome = outcome_of(system, first, run)
    has_sunk = outcome.status == "ok" and not system.moving(run.end)[able].all()
    if outcome.status == "overflow" or has_sunk:
        outcome = widening(system, first) or outcome
    if outcome.status not in ("ok", "out-of-steps"):
        return ended(system, run, outcome)
    if limit := apparent_limit(system, equilibria, states, run):
        return at_rest("creeping", run.end_time, *limit)
    tail = joined(list(recent))
    # In the plane there is neither chaos nor a torus.
    if (
        long
        and len(start) > 2
        and (motion := irregular_motion(system, [r for r in recent if len(r.t)]))
    ):
        return Fate(motion[0], run.end_time, densities, motion[1], motion[2], tail=tail)
    return Fate("unresolved", run.end_time, densities, able, tail=tail)


def _is_neutral(system: System, repeat: Repeat) -> bool:
    if len(repeat.state) != 2 or system.code is None:
        return False
    if system.code.has_jumps:
        nearby = returned(system, repeat.state, repeat.period, repeat.present)
        return nearby is not None and bool(abs(np.linalg.det(nearby.matrix) - 1) < 1e-4)
    runs = follow(system, repeat.state, repeat.period, tolerance=_TOLERANCE, budget=20_000)
    return bool(abs(stretching(system, runs, repeat.present, 1.0).divergence.sum()) < 1e-6)
