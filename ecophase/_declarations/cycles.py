"""`cycles`: the limit cycles, or the responses to seasons."""

from dataclasses import replace
from typing import Any

import ecophase
from ecophase._analysis.cycles import CYCLES
from ecophase._analysis.cycles.jobs import cycles_job
from ecophase._base.tables import Record, Table
from ecophase._output.figures.explorer import PHASE_PORTRAIT
from ecophase._output.figures.kinds import FigureKind, Subject
from ecophase._output.scene.screen import Screen
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import View
from ecophase._systems.contract import Iterated
from ecophase._systems.kinds import system_of
from .analysis import Analysis, Download, conserved_start, latest
from .command import AXES, LOG, TOTALS


def _subjects(cycles: Any, kind: FigureKind, view: View) -> list[Subject]:
    from ecophase._analysis.cycles.result import NO_CYCLE
    from ecophase._analysis.cycles.search import cycle_entries
    from ecophase._output.scene.dynamics import dynamics_of
    from ecophase._output.scene.window import is_near

    view = replace(view, hide=(*view.hide, "orbits", "separatrices"))
    corners = [list(end.values()) for cycle in cycles for end in (cycle.min, cycle.max)]
    equilibria = dynamics_of(view, Screen(with_long_run=False)).equilibria
    states = [list(e.state.values()) for e in equilibria]
    near = [state for state in states if not corners or is_near(state, corners)]
    notes = cycles.notes if cycles else [*cycles.notes, NO_CYCLE]
    found = {"cycles": cycle_entries(cycles), "landmarks": corners + near, "notes": notes}
    return [Subject(kind, view, found)]


def cycles_at(view: View) -> Record:
    """The view's cycles, as their job returns them."""
    from ecophase._analysis.cycles.search import cycle_entries

    cycles = ecophase.cycles(view.model, view.values, start=view.starts[-1])
    return {"cycles": cycle_entries(cycles), "notes": cycles.notes}


def cycle_jobs(view: View) -> list[Job]:
    """With seasons the search begins at the start, so that it finds where that orbit settles."""
    model, system = view.model, system_of(view.model, view.values)
    if isinstance(system, Iterated):
        return [cycles_job(model, {"values": view.values, "start": view.starts[-1]}, True)]
    if len(model.species) == 1 or CYCLES.refusal_of(system):
        return []
    settings = {"values": view.values} | conserved_start(view)
    return [cycles_job(model, settings, system.can_be_chaotic)]


def _table(view: View, results: Results) -> Table:
    from ecophase._analysis.cycles.result import cycle_table

    return cycle_table(latest(results)["cycles"] if results else (), view.model.species)


ANALYSIS: Analysis = Analysis(
    "cycles",
    "find the limit cycles, or the responses to seasons",
    lambda run: ecophase.cycles(run.view.model, run.view.values, start=run.start),
    options=[TOTALS],
    plot_options=[AXES, LOG],
    json=lambda cycles: {"cycles": cycles, "notes": cycles.notes},
    figures=(PHASE_PORTRAIT,),
    subjects=_subjects,
    downloads={"cycles": Download(_table, cycle_jobs)},
)
