"""The figures of the explorer, which several analyses share.

The command line reads these kinds, so each function imports the scene, and with it Numba, itself.
"""

from dataclasses import replace

import numpy as np

from ecophase._base.words import listed
from ecophase._model.model import parameter_values
from ecophase._output.scene.screen import Screen
from ecophase._runtime.view.view import AxisRanges, View
from ecophase._systems.contract import VectorField
from ecophase._systems.kinds import system_of
from .kinds import Drawn, Facts, FigureKind, Subject, Wording


def _screen(subject: Subject) -> Screen:
    return Screen(subject.pixels, subject.view.zoom, ensemble=subject.found.get("ensemble"))


def _frame(subject: Subject) -> AxisRanges:
    """With `landmarks` there is no orbit to frame, but those states."""
    from ecophase._output.scene.framing import cycle_peaks, framing_of
    from ecophase._output.scene.scene import with_pinned_peaks
    from ecophase._output.scene.window import fitted_range

    view, model, found = subject.view, subject.view.model, subject.found
    if "landmarks" not in found:
        peaks = cycle_peaks(model, found.get("cycles", ()))
        screen = Screen(peaks=peaks, ensemble=found.get("ensemble"))
        return framing_of(view, with_pinned_peaks(view, screen))[0]
    states = np.array(found["landmarks"] or [model.start])
    columns = states[:, [model.species.index(name) for name in view.axes]].T
    return tuple(fitted_range(view, n, x, x) for n, x in zip(view.axes, columns, strict=True))


def _draw_portrait(subject: Subject) -> Drawn:
    from ecophase._output.plotly.overlays import basin_traces, cycle_traces
    from ecophase._output.plotly.portrait import explorer_figures
    from ecophase._output.scene.arrows import arrowheads
    from ecophase._output.scene.scene import Path, compute_scene

    view, found = subject.view, subject.found
    has_orbits = "orbits" not in view.hide
    scene = compute_scene(view, replace(_screen(subject), with_long_run=has_orbits))
    if "series" in found:  # the orbit is a result's, not the scene's
        curve = np.column_stack([x for _, x in found["series"]])[:, scene.window.species]
        arrows = arrowheads(curve, scene.window, 7) if len(view.axes) > 1 else curve[:0]
        scene = replace(scene, orbits=[Path(curve, arrows)], notes=[])
    figure = explorer_figures(scene)[0]
    if found.get("basins"):
        figure["data"][:0] = basin_traces(found["basins"], scene.growth)
    if len(view.axes) > 1:
        figure["data"] += cycle_traces(view.model, found.get("cycles", ()), scene.window)
    return figure, scene.notes if has_orbits else ()


def _draw_series(subject: Subject) -> Drawn:
    from ecophase._output.plotly.portrait import explorer_figures
    from ecophase._output.plotly.series import series_figure
    from ecophase._output.scene.scene import compute_scene, pinned_scene
    from ecophase._output.scene.window import fitted_range

    view, series = subject.view, subject.found.get("series")
    if series is None:
        scene = compute_scene(view, _screen(subject))
        return explorer_figures(scene)[1], scene.notes
    pinned, ranges = pinned_scene(view, Screen()).series if view.ghost else [], []
    for i, name in enumerate(view.model.species):
        x = np.concatenate([run[i][1] for run in (series, pinned) if run])
        ranges.append(fitted_range(view, name, x[:0], x))
    return series_figure(view, series, tuple(ranges), pinned=pinned), ()


def _draw_terms(subject: Subject) -> Drawn:
    from ecophase._output.plotly.mechanism import curves_figure
    from ecophase._output.scene.dynamics import dynamics_of
    from ecophase._output.scene.terms import mechanisms

    view = subject.view
    return curves_figure(view.model, mechanisms(view, dynamics_of(view, Screen()).equilibria)), ()


def _draw_linearisation(subject: Subject) -> Drawn:
    from ecophase._output.plotly.mechanism import linearisation_figure
    from ecophase._output.scene.dynamics import dynamics_of

    points = subject.found.get("equilibria") or dynamics_of(subject.view, Screen()).equilibria
    return linearisation_figure(subject.view.model, points), ()


def _portrait_title(view: View) -> str:

    has_field = isinstance(system_of(view.model, view.values), VectorField)
    if not has_field or len(view.axes) < len(view.model.species):
        return "projection of the phase portrait"
    return "phase line" if len(view.axes) == 1 else "phase portrait"


def _orbit_facts(subject: Subject, wording: Wording) -> Facts:
    """What a caption says of a portrait's or time series' orbits, or of its runs with noise."""
    from ecophase._output.scene.dynamics import dynamics_of
    from ecophase._output.scene.noise import ensemble_of

    view, found, facts = subject.view, subject.found, Facts()
    is_series = subject.kind is TIME_SERIES
    if "orbits" not in view.hide:
        starts = view.starts[-1:] if is_series and not view.earlier else view.starts
        facts["start"] = (
            f"{'the orbits run' if starts[1:] else 'the orbit runs'} "
            f"from {wording.states(starts)} for {wording.number(view.span)} time units"
        )
        if found.get("end"):
            facts["end"] = wording.notation.words(found["end"]).removesuffix(".")
        elif "series" not in found and any(
            run.end_time < view.span for run in dynamics_of(view, Screen()).runs
        ):
            facts["start"] += ", or as far as could be followed"
    if view.noise or "ensemble" in found:
        runs = ensemble_of(view, _screen(subject))
        assert runs is not None
        strengths = [f"{wording.number(x)} on {wording.name(name)}" for name, x in view.noise]
        shown = "the dots are where the runs end"
        if is_series:
            shown = "the bands hold the middle half and nine tenths of the runs"
        if is_series and runs.below and not view.together:
            shown += (
                f"; the lowest panel has the share that has been below "
                f"{wording.number(runs.threshold)}, with its {wording.notation.words('95%')} "
                "confidence interval"
            )
        facts["noise"] = (
            f"the noise is {listed(strengths) or 'none'}, in "
            f"{len(runs.final[view.model.species[0]])} runs from the seed {view.seed}; {shown}"
        )
    if view.ghost:
        pinned = parameter_values(view.model, dict(view.ghost)).items()
        if changed := [wording.equation(n, x) for n, x in pinned if x != view.values[n]]:
            facts["pinned"] = f"the pinned picture is at {listed(changed)}"
    if "start" not in facts:
        facts |= wording.start_if_conserved()
    return facts | slice_facts(subject, wording)


def slice_facts(subject: Subject, wording: Wording) -> Facts:
    """Where basins are of a slice of the states: the densities of the species off the axes."""
    view = subject.view
    start = zip(view.model.species, view.starts[-1], strict=True)
    fixed = [wording.equation(name, x) for name, x in start if name not in view.axes]
    if subject.found.get("basins") and fixed:
        return {"slice": f"the basins are those of starts with {listed(fixed)}"}
    return {}


PHASE_PORTRAIT = FigureKind(
    "phase-portrait",
    _portrait_title,
    _draw_portrait,
    options=("axes", "log", "zoom", "camera", "surfaces", "ghost", "hide"),
    facts=_orbit_facts,
    has_panels=True,
    frame=_frame,
)
TIME_SERIES = FigureKind(
    "time-series",
    "time series",
    _draw_series,
    options=("log", "ghost", "together", "earlier"),
    facts=_orbit_facts,
    has_panels=True,
)
TERMS = FigureKind("terms", "terms of the model", _draw_terms, is_wide=True)
LINEARISATION = FigureKind(
    "linearisation", "linearisation at the equilibria", _draw_linearisation, options=("hide",)
)
