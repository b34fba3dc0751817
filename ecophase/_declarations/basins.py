"""`basins`: which starts lead to which attractor."""

from dataclasses import replace
from typing import Any

import numpy as np

import ecophase
from ecophase._analysis.cycles import CYCLES
from ecophase._base.tables import Table, side_by_side
from ecophase._output.figures.explorer import PHASE_PORTRAIT, slice_facts
from ecophase._output.figures.kinds import Drawn, FigureKind, Subject
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import View
from .analysis import Analysis, Download
from .command import Invocation, Option, read_named
from .cycles import cycles_at


def _compute(run: Invocation) -> "ecophase.Basins":
    from ecophase._analysis.sweeps.attractors import region_of_starts

    view, region = run.view, read_named(run.arguments.region, "--region", "low:high")
    return ecophase.basins(
        view.model, view.values, grid=run.arguments.grid, start=run.start, progress=run.progress,
        region=region or region_of_starts(view, view.zoom) or None,
    )  # fmt: skip


def _prepare_figure(run: Invocation, _: FigureKind, options: dict[str, Any]) -> list[str]:
    if run.arguments.region or not run.view.zoom:
        options.pop("log", None)  # a link's logarithmic axes belong to the link's zoom
    return []


def _subjects(basins: "ecophase.Basins", kind: FigureKind, view: View) -> list[Subject]:
    """In a plane, with the cycles that attract the basins or bound them."""

    model, found = view.model, dict[str, Any](basins=basins)
    if len(model.species) == len(view.axes) == 2 and not CYCLES.refusal(model, view.values):
        found["cycles"] = cycles_at(view)["cycles"]
    return [Subject(kind, replace(view, hide=(*view.hide, "orbits", "arrows")), found)]


def _draw(subject: Subject) -> Drawn:
    """Beneath the portrait, unless the basins are only a slice of the states."""
    from ecophase._output.plotly.overlays import basins_figure

    view = subject.view
    if len(view.axes) < len(view.model.species):
        return basins_figure(view, subject.found["basins"]), ()
    # A margin below zero shows the curves and marks that lie along the axes.
    zoom = tuple((low or -0.03 * high, high) for low, high in view.zoom)
    return PHASE_PORTRAIT.draw(subject._replace(view=replace(view, zoom=zoom)))


def basin_jobs(view: View) -> list[Job]:
    from ecophase._analysis.sweeps.attractors import portrait_basins_job

    return [portrait_basins_job(view, view.zoom)]


def basins_in(results: Results) -> "ecophase.Basins":
    from ecophase._analysis.sweeps.attractors import basins_from

    return basins_from(*results[0])


def _start_table(_: View, results: Results) -> Table:
    from ecophase._analysis.sweeps.cells import grid_columns

    found = basins_in(results)
    outcomes = np.array([attractor.meaning for attractor in found.attractors])[found.labels.ravel()]
    return side_by_side({}, grid_columns(found.starts), {"outcome": outcomes})


_FIGURE = FigureKind(
    "basins",
    "basins of attraction",
    _draw,
    options=("log", "hide"),
    facts=lambda subject, wording: wording.start_if_conserved() | slice_facts(subject, wording),
)

ANALYSIS: Analysis = Analysis(
    "basins",
    "find which starts lead to which attractor",
    _compute,
    options=[
        Option("grid", "N", "starts along each axis; default: 100", default=100, type=int),
        Option("region", "SPECIES=LOW:HIGH", "once or twice", repeats=True),
        Option("start", "X,Y,Z", "gives the species outside the region"),
    ],
    prepare_figure=_prepare_figure,
    is_job=True,
    figures=(_FIGURE,),
    subjects=_subjects,
    downloads={"basins": Download(_start_table, basin_jobs)},
)
