"""The Lyapunov spectrum and the successive maxima of one orbit.

At an equilibrium or a periodic point the exponents come from the eigenvalues or the multipliers.
Otherwise they are by repeated QR factorisation (Benettin et al. 1980, Meccanica 15), with errors by
batch means.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ecophase._analysis.long_run import thresholds as th
from ecophase._analysis.long_run.judge import long_run
from ecophase._analysis.long_run.resting import local_growth_rates
from ecophase._analysis.long_run.result import LongRun
from ecophase._base.arrays import Flags, Floats
from ecophase._base.errors import InputError
from ecophase._base.numbers import rounded_text
from ecophase._base.results import Result, Summary, made_by, table_summary
from ecophase._base.tables import Table, public_fields
from ecophase._base.words import NUDGED
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.jumps import crosses_jump
from ecophase._model.model import Changes, Model, Start, parameter_values
from ecophase._numerics.integrate import variational
from ecophase._numerics.integrate.driver import integrate
from ecophase._numerics.integrate.flow import Flow, bind
from ecophase._numerics.integrate.steps import LOG_ZERO, Steps
from ecophase._numerics.integrate.variational import blocks_among, qr_log_growth, tangent_growth
from ecophase._numerics.maps.periodic_points import shoot
from ecophase._runtime.jobs.job import Document, Job, Settings, Task
from ecophase._systems.contract import Iterated
from ecophase._systems.kinds import system_of
from ecophase._systems.needs import equilibria_of, flow_of
from . import SPECTRUM

#: Steps for the transient, and then for the averages. They run out before the time does.
_TRANSIENT, _STEPS, _ENDLESS = 240_000, 160_000, 1e15
#: Runs of steps that are left out at the start, and the fewest that give a standard error.
_SKIPPED_RUNS, _FEWEST_RUNS = 3, 3
#: The variational equation is solved in parts of steps, over which ∫ ‖J‖ dt is at most this.
_SUBSTEP = 0.5
#: A species is dying out if its log coordinate ends this far below all that it was at first.
_DECLINE = 1e-6
#: For a map: batches, whose scatter gives the error, and the fewest periods in each.
_BATCHES, _PERIODS = 40, 100
#: Parts of a period. Across each the exponents must not differ by more than rounding can hold.
_PARTS = 8
#: A batch lasts this many of the model's fastest time scales, within the most periods.
_TIME_SCALES, _MOST_PERIODS = 2.5, 2500
_TOO_STIFF = "this orbit is too stiff for its Lyapunov exponents"
#: The most maxima of each species, for the next-maximum map. The latest are kept.
_MOST_MAXIMA = 1500
_AT_SWITCH = "this orbit meets a switch at which the rates jump, so its exponents are not computed"
_SINGULAR = "this orbit ends at a singular point, which has no Lyapunov exponents"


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

    @property
    def table(self) -> Table:
        return {"exponent": list(self.exponents), "error": list(self.errors)}

    def _summaries(self) -> list[Summary]:
        footer = f"The mean divergence is {rounded_text(self.divergence, 6)}."
        return [table_summary(self.table, footer, [NUDGED] if self.nudged else [])]


def lyapunov_spectrum(
    model: ModelLike, parameters: Changes = None, *, start: Start = None
) -> Spectrum:
    """The Lyapunov exponents of one bounded orbit, after its transients.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        start: The densities at time 0. By default the model's.

    Example:
        >>> import ecophase
        >>> [round(x, 3) for x in ecophase.lyapunov_spectrum("combined", {"f": 2}).exponents]
        [-0.006, -0.006]
    """
    model, first = load_with_start(model, start)
    values = parameter_values(model, parameters)
    system = SPECTRUM.system(model, values)
    method = _map_spectrum if isinstance(system, Iterated) else _flow_spectrum
    found = method(system.model, values, first)
    return made_by(found, "lyapunov_spectrum", model, values, first)


def _flow_spectrum(model: Model, values: dict[str, float], first: tuple[float, ...]) -> Spectrum:
    flow, steady = bind(model, values), equilibria_of(model, values)
    verdict = long_run(model, flow, steady, first, _TRANSIENT, is_patient=True)
    _check_has_exponents(verdict)
    if point := verdict.equilibrium:
        if point.kind == "sliding":
            raise InputError(_AT_SWITCH)
        if not point.eigenvalues:
            raise InputError(_SINGULAR)
        if point.continuum:  # its own eigenvalues are those of another of its points
            return _exact_spectrum(flow, verdict, local_growth_rates(flow, verdict.densities))
        return _exact_spectrum(flow, verdict, point._growth_rates)

    state = verdict.tail.end if verdict.tail else flow.state_of(first)
    state = verdict.repeat.state if verdict.repeat else state
    orbit = integrate(flow, state, _ENDLESS, tolerance=th.FINE_TOLERANCE, budget=_STEPS, long=True)
    runs = [run for run in islice(orbit, _SKIPPED_RUNS, None) if len(run.t)]
    if any(crosses_jump(model, values, flow.densities(run.states)) for run in runs):
        raise InputError(_AT_SWITCH)
    is_enough = len(runs) >= _FEWEST_RUNS
    found = tangent_growth(flow, runs, _persisting(flow, runs), _SUBSTEP) if is_enough else None
    if found is None or not np.isfinite(found.growth).all():
        raise InputError("this orbit is too stiff or too short for its Lyapunov exponents")
    order = np.argsort(-found.growth.sum(axis=0))
    errors = (found.growth / found.times[:, None]).std(axis=0)[order] / np.sqrt(len(runs))
    divergence = float(found.divergence.sum() / found.times.sum())
    exponents, maxima = tuple(found.exponents.tolist()), _maxima(flow, runs)
    return Spectrum(exponents, tuple(errors.tolist()), divergence, maxima, bool(verdict.left))


@np.errstate(all="ignore")
def _map_spectrum(model: Model, values: dict[str, float], first: tuple[float, ...]) -> Spectrum:
    """The spectrum of a period map, which has an exponent for each species and none for time."""
    flow = flow_of(model, values)
    system = system_of(flow.model, values)
    assert isinstance(system, Iterated)
    verdict, period_map = long_run(model, flow, None, first, _TRANSIENT), system.period_map()
    _check_has_exponents(verdict)
    if verdict.is_apparent or verdict.reduced:
        raise InputError(_SINGULAR)
    present = verdict.present
    point = period_map.scales.log_coordinates(verdict.densities)[present]
    if verdict.kind in ("steady", "periodic"):
        found = shoot(period_map, present, point, k := max(verdict.seasons, 1))
        runs = [period_map.orbit(found.state, 4 * k, th.FINE_TOLERANCE)] if verdict.tail else []
        return _exact_spectrum(flow, verdict, found.growth_rates / found.period, *runs)
    if model._equations.has_jumps:
        raise InputError(_AT_SWITCH)
    needed = system.periods_in(_TIME_SCALES, _MOST_PERIODS, "the exponents of an unsettled orbit")
    periods, inside, rows = round(np.fmax(needed, _PERIODS)), present | ~period_map.logarithmic, []
    frame = variational.generic_frame(inside.sum())
    u = u_start = period_map.state_at(point, present)
    for _ in range(_BATCHES):
        if (iterates := period_map.iterates(u, periods, th.TOLERANCE, _PARTS)) is None:
            raise InputError(_TOO_STIFF)
        growth = qr_log_growth(blocks_among(iterates.matrices, inside), frame)
        growth[-1] = iterates.volumes.sum() - growth[:-1].sum()
        rows.append([*growth, *(iterates.states[-1] - u)[~inside]])
        u = np.where(inside, iterates.states[-1], u_start)
    rates = np.array(rows[1:]) / (periods * period_map.period)
    if not np.isfinite(rates).all():
        raise InputError(_TOO_STIFF)
    rates = rates[:, np.argsort(-rates.mean(axis=0))]
    means, errors = rates.mean(axis=0), rates.std(axis=0) / np.sqrt(len(rates))
    maxima = _maxima(flow, [period_map.orbit(u, _MOST_MAXIMA, th.TOLERANCE)])
    exponents, divergence = tuple(means.tolist()), float(means.sum())
    return Spectrum(exponents, tuple(errors.tolist()), divergence, maxima, bool(verdict.left))


def _check_has_exponents(verdict: LongRun) -> None:
    if verdict.kind == "heteroclinic":
        raise InputError(
            "this orbit has no Lyapunov exponents. It pauses ever longer at each of several "
            "saddles, so its averages never settle."
        )
    if verdict.outcome is not None:
        raise InputError(f"this orbit has no Lyapunov exponents. {verdict.outcome.message}")


def _exact_spectrum(flow: Flow, verdict: LongRun, rates: Floats, *runs: Steps) -> Spectrum:
    """The spectrum from the growth rates of an equilibrium, or a periodic point with its `runs`."""
    exponents, maxima = tuple(sorted(rates.tolist(), reverse=True)), _maxima(flow, list(runs))
    return Spectrum(exponents, (0.0,) * len(rates), sum(exponents), maxima, bool(verdict.left))


def _maxima(flow: Flow, runs: list[Steps]) -> dict[str, Floats]:
    names = flow.model.species
    if not runs:
        return dict.fromkeys(names, np.zeros(0))
    peaks = [np.vstack([flow.turns(run, i) for run in runs]) for i in range(len(names))]
    return {n: flow.densities(peaks[i][-_MOST_MAXIMA:, 1:])[:, i] for i, n in enumerate(names)}


def _persisting(flow: Flow, runs: list[Steps]) -> Flags:
    """The species that do not decline throughout the runs, however slowly."""
    first, last = (flow.log_coordinates(run.states) for run in (runs[0], runs[-2]))
    return (last.max(axis=0) > LOG_ZERO) & ~(last.max(axis=0) < first.min(axis=0) - _DECLINE)


def spectrum_job(model: Model, values: dict[str, float], start: tuple[float, ...]) -> Job:
    return Job(Task("spectrum", _compute), model, {"values": values, "start": start})


def _compute(model: Model, settings: Settings, chunk: int, previous: None) -> Document:
    return public_fields(lyapunov_spectrum(model, settings["values"], start=settings["start"]))
