"""`sweep`: the long run over one parameter or two."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import ecophase
from ecophase._analysis.bifurcations import TWO_PARAMETERS
from ecophase._analysis.sweeps import SWEEP
from ecophase._base.errors import InputError
from ecophase._base.tables import Record, Table
from ecophase._base.words import listed
from ecophase._model.ranges import Range
from ecophase._output.figures.kinds import HEADING, Drawn, Facts, FigureKind, Subject, Wording
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import CARRIES, View
from .analysis import Analysis, Download, export_of, latest
from .bifurcations import diagram_jobs, diagram_notes, diagram_record
from .command import LOG, SHOW, START, VARY, Invocation, Option, read_named
from .script import save_line

#: The chosen values that a caption lists.
_MOST_LISTED = 8


def _chosen(run: Invocation) -> dict[str, list[float]]:
    return read_named(run.arguments.at, "--at", "value,value,...")


def _ranges(run: Invocation) -> dict[str, list[float]]:
    """A link has the ranges of its page."""
    if run.arguments.vary or run.arguments.at:
        hint = "; chosen values go in --at name=a,b,c"
        return read_named(run.arguments.vary, "--vary", "low:high:count", hint)
    if not run.is_link:
        raise InputError("the following arguments are required: --vary or --at")
    return {name: list(rest) for name, *rest in run.view.sweep}


def _compute(run: Invocation) -> Sequence["ecophase.Cell"]:
    view, at = run.view, _chosen(run)
    vary = {name: tuple(entry) for name, entry in _ranges(run).items()}
    carry: Any = run.arguments.carry or (view.carry if len(vary) + len(at) == 1 else "") or None
    return ecophase.sweep(
        view.model, view.values, vary=vary, at=at, start=run.start, carry=carry,
        progress=run.progress,
    )  # fmt: skip


def _prepare_figure(run: Invocation, _: FigureKind, options: dict[str, Any]) -> list[str]:
    if run.arguments.vary or run.arguments.at:
        options.pop("levels", None)  # a link's upright axis belongs to the link's range
    if run.is_link and len(_ranges(run)) + len(_chosen(run)) == 2:
        options["curves"] = True  # as on the page
    return []


def _varied(view: View) -> list[str]:
    return [name for name, *_ in view.sweep]


def _plane(view: View) -> tuple[Range, ...]:
    """The ranges of the bifurcation curves that can lie over this sweep. Empty if none can."""

    ranges = tuple(entry[:3] for entry in view.sweep)
    if len(ranges) != 2 or any(low >= high for _, low, high in ranges):
        return ()
    return () if TWO_PARAMETERS.refusal(view.model, view.values, ranges) else ranges


def _subjects(cells: Any, kind: FigureKind, view: View, curves: bool = False) -> list[Subject]:
    found = {"sweeps": cells._sweeps}
    if curves and (vary := {name: (low, high) for name, low, high in _plane(view)}):
        diagram = ecophase.bifurcations(
            view.model, view.values, vary=vary, cycles=False, start=view.starts[-1]
        )
        found["diagram"] = diagram_record(diagram)
    return [Subject(kind, view, found)]


def _draw(subject: Subject) -> Drawn:
    from ecophase._analysis.sweeps.records import notes_on_nudges
    from ecophase._output.plotly.sweeps import sweep_figure

    sweeps, curves = subject.found["sweeps"], subject.found.get("diagram")
    notes = [*diagram_notes(curves), *notes_on_nudges(*(each.records for each in sweeps))]
    return sweep_figure(subject.view, sweeps, curves, is_exact=True), notes


def _facts(subject: Subject, wording: Wording) -> Facts:
    view, facts = subject.view, wording.start()
    facts["cells"] = f"the sweep has {' by '.join(str(r[-1]) for r in view.sweep)} values"
    for axis in (axis for axis in subject.found["sweeps"][0].axes if axis.chosen):
        if axis.count <= _MOST_LISTED:
            chosen = listed([wording.number(x) for x in axis.chosen])
        else:
            chosen = f"chosen values from {wording.number(axis.low)} to {wording.number(axis.high)}"
        facts[f"at {axis.name}"] = f"it takes {wording.name(axis.name)} at {chosen}"
    if carry := _carry(view):
        facts[HEADING] = f"the state is carried {carry.replace('both', 'up and down')}"
    return facts


def _carry(view: View) -> Any:
    return view.carry if view.carry and len(view.sweep) == 1 else None


def grid_jobs(view: View) -> list[Job]:
    """One for each direction of the sweep, and then one for any curves that lie over it."""
    from ecophase._analysis.sweeps.grid import sweep_jobs
    from ecophase._model.axes import Axis

    if not view.sweep:
        raise InputError("this model has no parameter to vary")
    axes = [Axis(*entry) for entry in view.sweep]
    jobs = sweep_jobs(view.model, view.values, axes, view.starts[-1], _carry(view))
    if ranges := _plane(view):
        jobs += diagram_jobs(replace(view, vary=ranges), cycles=False)
    return jobs


def sweeps_in(results: Results) -> Record:
    """The `sweeps` and, once it is there, the `diagram` that lies over them."""
    from ecophase._analysis.sweeps.grid import GRID, assemble_sweep

    has_curves = results[-1][0].task is not GRID and results[-1][1]
    sweeps = [assemble_sweep(job, chunks) for job, chunks in results if job.task is GRID]
    return {"sweeps": sweeps, "diagram": latest(results[-1:]) if has_curves else None}


def _cell_table(view: View, results: Results) -> Table:
    from ecophase._analysis.sweeps.cells import sweep_table

    return sweep_table(view.model.species, sweeps_in(results)["sweeps"])


def _extrema_table(view: View, results: Results) -> Table:
    from ecophase._analysis.sweeps.cells import extrema_table

    return extrema_table(view.model.species, sweeps_in(results)["sweeps"])


def _script(view: View) -> Iterator[str]:

    if view.sweep and not SWEEP.refusal(view.model, view.values, [r[:3] for r in view.sweep]):
        vary = {name: tuple(rest) for name, *rest in view.sweep}
        yield f"""
vary = {vary!r}
cells = ecophase.sweep(model, parameters, vary=vary, start=starts[-1], carry={_carry(view)!r})
for cell in cells:
    print(cell.parameters, cell.regime, cell.lyapunov)"""
        if len(vary) == 1:
            yield save_line(view, "cells", "sweep", *_FIGURE.options, varied=list(vary))
        else:
            yield save_line(view, "cells", "sweep", "show", varied=list(vary), curves=True)


_FIGURE = FigureKind(
    "sweep",
    lambda view: "orbit diagram" if len(view.sweep) == 1 else "long-run regimes",
    _draw,
    options=("show", "log", "levels"),
    plane_options=("show", "curves"),  # a map counts the peaks of the species on show
    facts=_facts,
    varied=_varied,
)

ANALYSIS: Analysis = Analysis(
    "sweep",
    "classify the long run over one parameter or two",
    _compute,
    options=[
        VARY._replace(metavar="NAME=LOW:HIGH:COUNT"),
        Option("at", "NAME=A,B,C", "chosen values in place of a range", repeats=True),
        START,
        Option("carry", None, "start each orbit where the last one ended", choices=CARRIES),
    ],
    plot_options=[SHOW, LOG, Option("curves", None, "lay the bifurcation curves over a map")],
    json=lambda cells: {"cells": iter(cells), "notes": cells.notes},
    varied=lambda run: [*_ranges(run), *_chosen(run)],
    prepare_figure=_prepare_figure,
    is_job=True,
    figures=(_FIGURE,),
    subjects=_subjects,
    downloads={
        "sweep": Download(_cell_table, grid_jobs),
        "extrema": Download(_extrema_table, grid_jobs),
    },
    exports=export_of(_FIGURE, lambda view, page: sweeps_in(page.fetch(grid_jobs(view)))),
    script={"sweeps": _script},
)
