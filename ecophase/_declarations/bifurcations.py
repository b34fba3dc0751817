"""`bifurcations`: equilibria and cycles, continued in one parameter or two."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import ecophase
from ecophase._analysis.bifurcations import ONE_PARAMETER, TWO_PARAMETERS
from ecophase._base.errors import InputError
from ecophase._base.tables import Record, Table, public_fields, tabulated
from ecophase._output.figures.explorer import PHASE_PORTRAIT
from ecophase._output.figures.kinds import MOST_PANELS, Drawn, Facts, FigureKind, Subject, Wording
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import View
from .analysis import Analysis, Download, Exporter, conserved_start, export_of, latest
from .command import AXES, LOG, SHOW, TOTALS, VARY, Invocation, Option, read_named
from .cycles import cycles_at
from .portrait import fetch_overlays
from .script import save_line


def _ranges(run: Invocation) -> dict[str, list[float]]:
    """A link has the ranges of its page."""
    if run.arguments.vary:
        return read_named(run.arguments.vary, "--vary", "low:high")
    if not run.is_link:
        raise InputError("the following arguments are required: --vary")
    return {name: [low, high] for name, low, high in run.view.vary}


def _compute(run: Invocation) -> "ecophase.Diagram":
    from ecophase._analysis.bifurcations.diagram import DiagramRun

    tracing = DiagramRun(run.view.model, run.view.values, _ranges(run), run.start)
    run.so_far = tracing.so_far
    return tracing.run(not run.arguments.no_cycles, run.progress)


def _prepare_figure(run: Invocation, kind: FigureKind, options: dict[str, Any]) -> list[str]:
    if kind is _GALLERY and (len(_ranges(run)) < 2 or run.arguments.no_cycles):
        raise InputError("a gallery needs two parameters to vary, and their cycles")
    if run.arguments.vary:
        options.pop("levels", None)  # a link's upright axis belongs to the link's range
    return []


def _varied(view: View) -> list[str]:
    return [name for name, *_ in view.vary]


def diagram_record(diagram: "ecophase.Diagram") -> Record:
    """The diagram as its job returns it."""
    parts = "points", "branches", "ends", "regions"
    records = {name: list(map(public_fields, getattr(diagram, name))) for name in parts}
    return public_fields(diagram) | records


def diagram_notes(diagram: Record | None) -> list[str]:
    return [*(end["reason"] for end in diagram["ends"]), *diagram["notes"]] if diagram else []


def _draw(subject: Subject) -> Drawn:
    from ecophase._output.plotly.diagram import diagram_figure

    diagram = subject.found["diagram"]
    return diagram_figure(subject.view, diagram, is_exact=True), diagram_notes(diagram)


def _facts(subject: Subject, wording: Wording) -> Facts:
    facts = wording.start_if_conserved()
    if not subject.found["diagram"]["complete"]:
        facts["complete"] = "it is incomplete, as its computation was interrupted"
    return facts


def _gallery(view: View, diagram: Record, find: Callable[[View], Record]) -> list[Subject]:
    """A portrait for each region, with an orbit to each outcome. `find` gives its cycles."""
    if not (regions := diagram["regions"]):
        raise InputError(
            "a gallery shows the regions of a diagram in two parameters, with its cycles"
        )
    notes = [f"Only the {MOST_PANELS} largest regions are shown."] if regions[MOST_PANELS:] else []
    subjects = []
    for number, region in enumerate(regions[:MOST_PANELS], start=1):
        inside = replace(
            view, values=view.values | region["parameters"], zoom=(), ghost=(), basins=False,
            starts=tuple(map(tuple, region["attractor_starts"])) or view.starts[-1:],
        )  # fmt: skip
        found = dict(find(inside))
        found["notes"] = [*found.get("notes", ()), *notes]
        subjects.append(Subject(PHASE_PORTRAIT, inside, found, (number, region["meaning"])))
    return subjects


def _subjects(diagram: "ecophase.Diagram", kind: FigureKind, view: View) -> list[Subject]:
    if kind is _GALLERY:
        return _gallery(view, diagram_record(diagram), cycles_at)
    return [Subject(kind, view, {"diagram": diagram_record(diagram)})]


def diagram_jobs(view: View, cycles: bool = True) -> list[Job]:
    from ecophase._analysis.bifurcations.jobs import diagram_job

    if not view.vary:
        raise InputError("this model has no parameter to vary")
    fixed = {name: x for name, x in view.values.items() if name not in _varied(view)}
    settings = {"values": fixed, "ranges": list(view.vary)} | conserved_start(view)
    return [diagram_job(view.model, settings, cycles)]


def _fetch(view: View, page: Exporter) -> Record:
    return {"diagram": latest(page.fetch(diagram_jobs(view)))}


def _gallery_export(views: Sequence[View], page: Exporter) -> list[Subject]:
    diagram = _fetch(views[0], page)["diagram"]
    page.expect(min(len(diagram["regions"]), MOST_PANELS))
    return _gallery(views[0], diagram, lambda view: fetch_overlays(view, page))


def _threshold_table(view: View, results: Results) -> Table:
    """The points, with a row of the kind `end` where a branch stops for another reason."""
    from ecophase._analysis.bifurcations.result import POINT_DETAILS, point_table, points_and_ends

    def row(entry: Record) -> Record:
        if "kind" in entry:
            return entry
        place = {key: entry[key] for key in ("parameters", "state")}
        return {"kind": "end", **place, "meaning": entry["reason"]} | dict.fromkeys(POINT_DETAILS)

    names = [*_varied(view), *view.model.species]
    return point_table(map(row, points_and_ends(latest(results), names[0])), names)


def _region_table(view: View, results: Results) -> Table:
    keys, regions = ("meaning", "parameters", "share", "certain"), latest(results)["regions"]
    rows = ({"region": k} | {key: r[key] for key in keys} for k, r in enumerate(regions, start=1))
    return tabulated(rows, ["region", "meaning", *_varied(view), "share", "certain"])


def _branch_table(_: View, results: Results) -> Table:
    from ecophase._analysis.bifurcations.result import branch_table

    return branch_table(latest(results)["branches"])


def _script(view: View) -> Iterator[str]:

    needs = TWO_PARAMETERS if len(view.vary) == 2 else ONE_PARAMETER
    if view.vary and not needs.refusal(view.model, view.values, view.vary):
        vary = {name: tuple(ends) for name, *ends in view.vary}
        yield f"""
diagram = ecophase.bifurcations(model, parameters, vary={vary!r}, start=starts[-1])
for point in diagram.points:
    print(point.connection or point.kind, point.parameters)
for region in diagram.regions:
    print(region.meaning, region.parameters)"""
        options = _DIAGRAM.options_over(len(vary))
        yield save_line(view, "diagram", "bifurcations", *options, varied=list(vary))


_DIAGRAM = FigureKind(
    "bifurcations",
    "bifurcation diagram",
    _draw,
    options=("show", "log", "levels"),
    plane_options=(),
    facts=_facts,
    varied=_varied,
)
#: Its subjects are phase portraits, so this kind only names it and has its plot options.
_GALLERY = FigureKind(
    "gallery", "", PHASE_PORTRAIT.draw, options=("axes", "log", "camera", "hide"), varied=_varied
)

ANALYSIS: Analysis = Analysis(
    "bifurcations",
    "follow equilibria and cycles through a range",
    _compute,
    options=[VARY, Option("no-cycles", None, "follow equilibria only"), TOTALS],
    plot_options=[SHOW, LOG, AXES],
    varied=lambda run: list(_ranges(run)),
    prepare_figure=_prepare_figure,
    keeps_unfinished=True,
    figures=(_DIAGRAM, _GALLERY),
    subjects=_subjects,
    downloads={
        "thresholds": Download(_threshold_table, diagram_jobs),
        "regions": Download(_region_table, diagram_jobs),
        "branches": Download(_branch_table, diagram_jobs),
    },
    exports=export_of(_DIAGRAM, _fetch) | {_GALLERY: _gallery_export},
    script={"bifurcations": _script},
)
