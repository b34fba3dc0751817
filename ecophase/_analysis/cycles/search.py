"""The cycles at fixed parameter values: guesses, each solved for by collocation or shooting."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.results import Findings, made_by
from ecophase._base.tables import public_fields
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Model, Start, parameter_values, start_state
from ecophase._numerics.continuation.driver import LostCurve
from ecophase._numerics.continuation.faces import faces
from ecophase._numerics.integrate.flow import Flow, bind
from ecophase._numerics.periodic_orbits.loop import Loop
from ecophase._numerics.periodic_orbits.multipliers import Floquet, floquet, is_neutral
from ecophase._numerics.periodic_orbits.shooting import ShootingCycle, meets_jump, solve_by_shooting
from ecophase._numerics.periodic_orbits.solver import TOLERANCE, CollocationSolver
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._numerics.steady_states.totals import at_fixed_totals
from ecophase._systems.contract import VectorField
from ecophase._systems.needs import equilibria_of
from . import CYCLES
from .guesses import CycleGuesses, multistart_guesses
from .responses import periodic_responses
from .result import Cycle, Cycles

#: Cycles are one within this: a guess and a solution; two solutions, each off by the `TOLERANCE`.
_SAME_GUESS, _SAME_CYCLE = 1e-4, 2e-6
#: The most peaks in a close return that is a guess at an unstable cycle.
_MOST_LAGS = 4
#: A guess from a normal form has at most this many mesh points, and one from an orbit has more.
_NORMAL_FORM_MESH = 11
_NEUTRAL = (
    "There is a closed orbit that neither attracts nor repels, as at a bifurcation or in a family "
    "of them; it is not listed as a limit cycle."
)


def cycles(model: ModelLike, parameters: Changes = None, *, start: Start = None) -> Cycles:
    """The stable and unstable limit cycles, by increasing period; with seasons, the responses.

    The result is a tuple, whose `notes` say where the search may have missed some.

    Args:
        model: A model, the id of a built-in one, or the path of a model file.
        parameters: The values that differ from the model's defaults, by name.
        start: Matters only if the model conserves a total, which is then that of this state.

    Example:
        >>> import ecophase
        >>> (cycle,) = ecophase.cycles("rosenzweig-macarthur", {"K": 8})
        >>> round(cycle.period, 3), cycle.stable
        (18.436, True)
    """
    model, first = load_with_start(model, start)
    values = parameter_values(model, parameters)
    found = find_cycles(model, values, first)
    return made_by(Cycles(found, found.notes), "cycles", model, values, first)


@np.errstate(all="ignore")
def find_cycles(
    model: Model, parameters: Changes, start: Start, light: bool = False
) -> Findings[Cycle]:
    """Find the cycles on every face. A `light` search tries one orbit for three species or more."""
    system = CYCLES.system(model, parameter_values(model, parameters))
    start = start_state(model, start)
    if not isinstance(system, VectorField):
        return periodic_responses(system, start, light)
    at_totals = at_fixed_totals(system.model, system.values, start)
    model, values = replace(at_totals.model, start=start), system.values
    flow, equilibria = bind(model, values, as_written=True), equilibria_of(model, values)
    found, notes = [], [*at_totals.notes, *equilibria.notes]
    for face in faces(model, values, ()):
        if face.present.sum() >= 2 and face.is_invariant:
            solver, is_light = CollocationSolver(face), bool(light and face.present.sum() > 2)
            most_starts = 1 if is_light else None
            loops = cycles_on(flow, solver, 0.0, equilibria, TOLERANCE / 100, is_light, most_starts)
            found += [_cycle_of(solver, loop, at_totals.pulls) for loop in loops]
            notes += loops.notes
    return Findings(sorted(found, key=lambda cycle: cycle.period), dict.fromkeys(notes))


def cycle_entries(found: Sequence[Cycle]) -> list[dict[str, Any]]:
    """The cycles as a job returns them, with all that is needed to draw them."""
    return [
        public_fields(c) | {"coefficients": c._steps.coefficients, "phases": c._phases}
        for c in found
    ]


def cycles_on(
    flow: Flow, solver: CollocationSolver, place: float, equilibria: Sequence[Equilibrium],
    tolerance: float, stable_only: bool = False, most_starts: int | None = None,
) -> Findings[Loop]:  # fmt: skip
    """The periodic orbits on one face. `flow` and `equilibria` are at the scaled parameter `place`.

    With `stable_only` the search is light: it integrates few orbits, and does not look for the
    unstable cycles within a chaotic attractor.
    """
    face, is_planar = solver.face, len(solver.species) == 2
    lags = 0 if stable_only else _MOST_LAGS
    guesses = CycleGuesses(flow, face, place, equilibria, lags, most_starts)
    is_thorough = not is_planar and not stable_only
    multistart = multistart_guesses(flow, face, equilibria) if is_thorough else Findings[Loop]()
    found, notes = list[Loop](), []
    for guess in chain(multistart, guesses):
        if any(_is_same(guess, known, _SAME_GUESS) for known in found):
            continue
        if tolerance >= TOLERANCE and meets_jump(face, guess):
            continue  # a diagram, which asks for no more digits, cannot continue it
        try:
            loop = _solve(flow, solver, guess, tolerance)
        except LostCurve:
            if (is_planar and len(guess.mesh) > _NORMAL_FORM_MESH) or guess in multistart:
                notes.append(
                    f"There appears to be a cycle of period {guess.period:.5g}, but it could not "
                    "be solved for."
                )
            continue
        stability = floquet_of(solver, loop)
        if is_neutral(loop, stability):
            notes.append(_NEUTRAL)
        elif not any(_is_same(loop, known, _SAME_CYCLE) for known in found):
            if not stability.is_sound:
                cycle = f"the cycle of period {loop.period:.5g}"
                notes.append(f"The multipliers of {cycle} are doubtful.")
            found.append(loop)
    return Findings(found, [*guesses.notes, *multistart.notes, *notes])


def _solve(flow: Flow, solver: CollocationSolver, guess: Loop, tolerance: float) -> Loop:
    """Solve for the cycle by collocation, or by shooting where a jump or a corner requires it."""
    face = solver.face
    if meets_jump(face, guess):
        return solve_by_shooting(flow, face, guess)
    # A mesh that does not follow the corners of min, max or abs gives only about four digits.
    if face.code.has_switches and tolerance < TOLERANCE:
        with suppress(LostCurve):
            exact = solve_by_shooting(flow, face, guess)
            smooth = Loop(exact.mesh, exact.u, exact.log_period, exact.place)
            return exact if meets_jump(face, exact) else smooth
    loop = solver.solved(guess, tolerance)
    return solve_by_shooting(flow, face, loop) if meets_jump(face, loop) else loop


def floquet_of(solver: CollocationSolver, loop: Loop) -> Floquet:
    return loop.stability if isinstance(loop, ShootingCycle) else floquet(solver, loop)


def _is_same(first: Loop, second: Loop, within: float) -> bool:
    size = np.minimum(first.width + 1e-3, 1) + np.abs(first.extent) / 10
    apart = (np.abs(first.extent - second.extent) / size).max()
    return bool(apart < 10 * within and abs(first.log_period - second.log_period) < within)


def _within_totals(
    solver: CollocationSolver, loop: Loop, stability: Floquet, pulls: Floats
) -> Floquet:
    """The multipliers without those of the pull towards the totals, by Liouville's formula."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    times = loop.steps.t[:, None] + loop.steps.h[:, None] * (nodes + 1) / 2
    shares = np.outer(loop.steps.h, weights / 2).ravel()
    signed = solver.face.scales.signed[solver.species]
    sizes = np.where(signed, 1, np.exp(loop.steps.at(times.ravel())))
    pull = -loop.period * shares @ sizes @ pulls.sum(axis=0)[solver.species]
    own, count = stability.own, int(pulls[:, solver.species].any(axis=1).sum())
    if len(own) - count == 1:
        return replace(stability, own=np.array([stability.own_growth_rates.sum() - pull], complex))
    return replace(stability, own=np.delete(own, np.argsort(np.abs(own - pull))[:count]))


def _cycle_of(solver: CollocationSolver, loop: Loop, pulls: Floats | None) -> Cycle:
    face, stability = solver.face, floquet_of(solver, loop)
    if pulls is not None:
        stability = _within_totals(solver, loop, stability, pulls)
    c = np.zeros((*loop.steps.coefficients.shape[:2], len(face.present)))
    c[:, 0], c[..., face.present] = -np.inf, loop.steps.coefficients
    return Cycle(
        period=loop.period,
        stable=stability.stable,
        multipliers=tuple(sorted(map(complex, stability.multipliers), key=abs, reverse=True)),
        min=face.by_species(loop.extent[0]),
        max=face.by_species(loop.extent[1]),
        state=face.by_species(loop.u[0, 0]),
        meaning=face.meaning,
        _steps=replace(loop.steps, coefficients=c, end=c[0, 0]),
    )
