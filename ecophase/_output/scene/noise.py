"""The stochastic runs that a view shows, from a job or from the frame itself."""

from dataclasses import replace
from functools import partial

import numpy as np

from ecophase._analysis.ensembles.ensemble import Ensemble, ensemble_from, small_ensemble
from ecophase._analysis.ensembles.jobs import ensemble_job
from ecophase._base.arrays import Floats
from ecophase._base.errors import TooCostly
from ecophase._base.memo import Memo
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import PAGE_POINTS, View
from ecophase._systems.noise.cost import steps_per_run
from ecophase._systems.noise.plans import Plan, plan_for
from ecophase._systems.noise.sample_path import sampled_run
from .screen import Screen

#: Runs, and their steps in all, that a frame computes itself: a quick one, and a full one.
_QUICK, _FULL = (64, 800_000), (View.runs, 2_400_000)
#: Fewer runs cost as much, being vectorised. One may take this many times its share of the steps.
_FEWEST, _STEP_ALLOWANCE = 8, 5

_RECENT = Memo[Ensemble](16)
#: To merge a job's tallies takes longer than the rest of a frame.
_ENSEMBLES = Memo[Ensemble](8)
#: A frame asks several times what it can afford.
_PLANS = Memo[Plan | None](16)


def _plan_of(view: View) -> Plan:
    return plan_for(
        view.model, view.values, view.starts[-1], dict(view.noise), view.runs, view.seed, view.span,
        PAGE_POINTS, view.threshold or None,
    )  # fmt: skip


def _frame_plan(view: View, is_quick: bool) -> Plan | None:
    """A plan for the first runs, as many as a frame can afford."""
    settings = view.starts[-1], view.noise, view.runs, view.seed, view.span, view.threshold
    key = view.model._file, *view.values.items(), settings, is_quick
    return _PLANS.get(key, lambda: _affordable_plan(view, is_quick))


def _affordable_plan(view: View, is_quick: bool) -> Plan | None:
    plan, (most, steps) = _plan_of(view), _QUICK if is_quick else _FULL
    try:
        affordable = int(steps / steps_per_run(view.model, plan._replace(runs=1)))
    except TooCostly:  # as its job will say
        return None
    runs = min(affordable // _FEWEST * _FEWEST, most)
    if not runs:
        return None
    return plan._replace(runs=min(runs, view.runs), budget=_STEP_ALLOWANCE * steps // runs)


def has_all_runs(view: View) -> bool:
    """Whether a frame computes all the runs itself."""
    return not view.noise or bool((plan := _frame_plan(view, False)) and plan.runs == view.runs)


def ensemble_jobs(view: View) -> list[Job]:
    """One job, unless a frame has all the runs."""
    if has_all_runs(view):
        return []
    steps_per_run(view.model, plan := _plan_of(view))  # a refusal need not wait for a worker
    return [ensemble_job(view.model, plan)]


def ensemble_of(view: View, screen: Screen) -> Ensemble | None:
    """Until a job has all the runs, the first ones stand for them, if a frame can afford any."""
    if screen.ensemble or not view.noise or not (plan := _frame_plan(view, screen.quick)):
        return screen.ensemble
    return _RECENT.get((view.model._file, repr(plan)), lambda: small_ensemble(view.model, plan))


def displayed_run(view: View) -> Floats:
    """The first run, as rows of a time and the densities."""
    steps_per_run(view.model, plan := _plan_of(view)._replace(runs=1))  # raises past a limit
    return sampled_run(view.model, plan)


def with_run_peaks(view: View, screen: Screen) -> Screen:
    """The screen, with peaks that make the axes hold the first run, and most of the others."""
    if (found := ensemble_of(view, screen)) is None:
        return screen
    rows = [
        np.concatenate([first, q["0.05"], q["0.95"]])
        for first, q in zip(found._trail.series.T[1:], found.quantiles.values(), strict=True)
    ]
    ends = (tuple(end(row).item() for row in rows) for end in (np.nanmax, np.nanmin))
    return replace(screen, peaks=(*screen.peaks, *ends))


def ensemble_in(results: Results) -> Ensemble | None:
    """The ensemble of the `ensemble_jobs`, once those are whole."""
    for job, chunks in results:
        if len(chunks) == job.chunks:
            merge = partial(ensemble_from, job.model, Plan(**job.settings), chunks)
            return _ENSEMBLES.get(job.key, merge)
    return None
