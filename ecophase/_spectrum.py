"""The Lyapunov spectrum and the successive maxima of one orbit."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ._arrays import Flags, Floats
from ._cycles import ordinary_fate
from ._equilibria import equilibria
from ._errors import InputError
from ._flow import GONE, Steps, System, bind, follow, stretching
from ._jobs import Document, Job, Settings, Task, public_fields
from ._kinds import method_for
from ._model import Changes, Model, ModelLike, Start, crosses_jump, loaded_at, parameter_values
from ._results import Result, made_by

_TRANSIENT = 240_000  # steps
_STEPS = 160_000
MOST_MAXIMA = 1500
AT_SWITCH = "this orbit meets a switch at which the rates jump, so its exponents are not computed"


@dataclass(frozen=True, eq=False)
class Spectrum(Result):
    #: Largest first.
    exponents: tuple[float, ...]
    #: The standard error of each, from its scatter along the orbit.
    errors: tuple[float, ...]
    #: The mean divergence of the flow, which the exponents add up to.
    divergence: float
    #: Each species' successive local maxima. Empty at an equilibrium.
    maxima: dict[str, Floats]
    #: Whether the orbit sat on something unstable, and was nudged off it.
    nudged: bool = False


def lyapunov_spectrum(
    model: ModelLike, parameters: Changes = None, *, start: Start = None
) -> Spectrum:
    """For the orbit from `start`, after its transients. It must stay bounded."""
    model, first = loaded_at(model, start)
    values = parameter_values(model, parameters)
    found = method_for("spectrum", model, values)(values, first)
    return made_by(found, "lyapunov_spectrum", model, values, first)


def ordinary_spectrum(model: Model, values: dict[str, float], first: tuple[float, ...]) -> Spectrum:
    system = bind(model, values)
    steady = equilibria(model, values)
    fate = ordinary_fate(model, system, steady, first, _TRANSIENT, is_patient=True)
    if fate.circuit is not None:
        raise InputError(
            "this orbit has no Lyapunov exponents. It pauses ever longer at each of several "
            "saddles, so its averages never settle."
        )
    if fate.outcome is not None:
        raise InputError(f"this orbit has no Lyapunov exponents. {fate.outcome.message}")
    if fate.equilibrium is not None:
        if fate.equilibrium.kind == "sliding":
            raise InputError(AT_SWITCH)
        if not fate.equilibrium.eigenvalues:
            raise InputError("this orbit ends at a singular point, which has no Lyapunov exponents")
        parts, no_maxima = fate.exponents, dict.fromkeys(model.species, np.zeros(0))
        return Spectrum(parts, (0.0,) * len(parts), sum(parts), no_maxima, bool(fate.left))

    state = (
        fate.repeat.state if fate.repeat else fate.tail.end if fate.tail else system.state_of(first)
    )
    runs = list(
        islice(follow(system, state, 1e15, tolerance=1e-10, budget=_STEPS, long=True), 3, None)
    )
    runs = [run for run in runs if len(run.t)]
    if any(crosses_jump(model, values, system.densities(run.states)) for run in runs):
        raise InputError(AT_SWITCH)
    found = stretching(system, runs, _staying(system, runs), 0.5) if len(runs) > 2 else None
    if found is None or not np.isfinite(found.growth).all():
        raise InputError("this orbit is too stiff or too short for its Lyapunov exponents")
    order = np.argsort(-found.growth.sum(axis=0))
    errors = (found.growth / found.times[:, None]).std(axis=0)[order] / np.sqrt(len(runs))
    maxima = {
        name: system.densities(
            np.vstack([system.turns(run, i) for run in runs])[-MOST_MAXIMA:, 1:]
        )[:, i]
        for i, name in enumerate(model.species)
    }
    divergence = float(found.divergence.sum() / found.times.sum())
    exponents = tuple(found.exponents.tolist())
    return Spectrum(exponents, tuple(errors.tolist()), divergence, maxima, bool(fate.left))


def _staying(system: System, runs: list[Steps]) -> Flags:
    """The species that are not falling away throughout, however slowly."""
    first, last = (system.levels(run.states) for run in (runs[0], runs[-2]))
    return (last.max(axis=0) > GONE) & ~(last.max(axis=0) < first.min(axis=0) - 1e-6)


def spectrum_job(model: Model, values: dict[str, float], start: tuple[float, ...]) -> Job:
    return Job(Task("spectrum", _compute), model, {"values": values, "start": start})


def _compute(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    return public_fields(lyapunov_spectrum(model, settings["values"], start=settings["start"]))
