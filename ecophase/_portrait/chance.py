"""The runs with noise that a view shows."""

from dataclasses import replace

import numpy as np

from .._jobs import Job
from .._noise import Ensemble, Plan, ensemble_job, plan_for, small_ensemble
from .._shared import Shared
from .._view import PAGE_POINTS, Screen, View

#: Runs, and steps for each, that a frame computes itself: a quick one, and a full one.
#: The page asks for a job only beyond the usual number of runs.
_QUICK, _FULL = (64, 12_000), (View.runs, 60_000)

_RECENT = Shared[Ensemble](16, 16, lambda _: 1)


def _plan_of(view: View) -> Plan:
    return plan_for(
        view.model, view.values, view.starts[-1], dict(view.noise), view.runs, view.seed, view.span,
        PAGE_POINTS, view.threshold or None,
    )  # fmt: skip


def ensemble_jobs(view: View) -> list[Job]:
    """One, if the view has more runs than a frame computes."""
    return [ensemble_job(view.model, _plan_of(view))] if view.noise and view.runs > _FULL[0] else []


def ensemble_of(view: View, screen: Screen) -> Ensemble | None:
    """Until a job has all the runs, the first ones stand for them."""
    if screen.ensemble or not view.noise:
        return screen.ensemble
    runs, budget = _QUICK if screen.quick else _FULL
    plan = _plan_of(view)._replace(runs=min(view.runs, runs), budget=budget)
    return _RECENT.get((view.model._file, repr(plan)), lambda: small_ensemble(view.model, plan))


def with_runs(view: View, screen: Screen) -> Screen:
    """So that the axes hold the first run, and most of the others."""
    if (found := ensemble_of(view, screen)) is None:
        return screen
    rows = [
        [found.paths[n][0], *(q[level] for level in ("0.05", "0.95"))]
        for n, q in found.quantiles.items()
    ]
    ends = (
        tuple(end(np.nan_to_num(own, nan=own[0][0])).item() for own in rows)
        for end in (np.max, np.min)
    )
    return replace(screen, peaks=(*screen.peaks, *ends))
