"""One frame: everything on the page that follows a slider while it moves."""

from contextlib import AbstractContextManager, suppress
from dataclasses import replace

from components.availability import availability_of
from components.programs import program, program_key, stage
from components.stability_table import table_rows
from ecophase._analysis.simulation.trajectory import track
from ecophase._base.errors import InputError
from ecophase._declarations.lyapunov import may_be_chaotic
from ecophase._model.expressions.latex import latex_aligned
from ecophase._numerics.steady_states.laws import laws_at
from ecophase._output.plotly.mechanism import curves_figure, linearisation_figure
from ecophase._output.plotly.portrait import explorer_figures
from ecophase._output.scene.noise import ensemble_in, ensemble_jobs, has_all_runs
from ecophase._output.scene.scene import Scene, compute_scene
from ecophase._output.scene.screen import Screen
from ecophase._output.scene.terms import mechanisms
from ecophase._runtime.jobs.running import scheduler_for
from ecophase._runtime.view.comparison import (
    compared_view,
    differences,
    shared_names,
    what_is_shared,
)
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.settings import items
from ecophase._runtime.view.state import checked_view, state_of
from ecophase._runtime.view.view import View
from .access import visitor, window_of
from .axes import Side, fitted_screens, with_kept_ranges
from .routes import Busy, Json
from .screens import read_screen
from .threads import FewThreads
from .turns import Turns
from .wire import json_text

_TURNS = Turns(lambda: scheduler_for(None, True).priorities.hold_back())
_DRAWING = FewThreads("frames")


def frame_in_turn(body: Json) -> str:
    """Its arrays are encoded within the turn too, or that work would slow the next frame."""
    gives_way = body.get("quick") is True or body.get("ahead") is True
    with _TURNS.taken(visitor(), window_of(body), gives_way):
        return _DRAWING.run(lambda: json_text(frame(body)))


def turn_at_rest(window: str) -> AbstractContextManager[None]:
    """A turn in the queue of frames, for other work of that size."""
    return _TURNS.taken(visitor(), window, False)


def leave(body: Json) -> Json:
    """The page has moved on from the frame that it is waiting for."""
    _TURNS.drop(visitor(), window_of(body))
    return {}


def frame(body: Json) -> Json:
    """The page names the programs that it has, as `known`, and is sent the others.

    A frame that is fetched `ahead` starts no job, and says all that opening its link would.
    """
    view, is_ahead = checked_view(body.get("state")), body.get("ahead") is True
    screen = read_screen(body, view)
    answer: Json = {"values": view.values}
    if not screen.quick:
        answer["conserves"] = len(laws_at(view.model, view.values)) > 0
        answer["offers"] = availability_of(view)
        answer["awaitsRuns"] = not has_all_runs(view)
        if is_ahead:
            answer["mayBeChaotic"] = may_be_chaotic(view)
        elif view.noise:
            screen = _with_all_runs(view, screen, window_of(body))
    sides = [Side(view, screen)]
    if view.tab == "compare":
        other = compared_view(view)
        second = {"ranges": body.get("second", ()), "levels": body.get("second_levels", ())}
        second_screen = read_screen(
            {**body, **second, "peaks": body.get("second_peaks", ())}, other
        )
        sides.append(Side(other, second_screen))
    views, screens = [side.view for side in sides], fitted_screens(sides)
    scenes = list(map(compute_scene, views, screens))
    answer |= _pictures(scenes[0], screens[0], list(view.values))
    levels = [answer["levels"]]
    if view.tab == "compare":
        shared = shared_names(view.model, other.model)
        answer["second"] = _pictures(scenes[1], screens[1], shared) | _comparison(view, other)
        levels.append(answer["second"]["levels"])
    if view.tab == "mechanism":
        answer["curves"] = curves_figure(view.model, mechanisms(view, scenes[0].equilibria))
        answer["linearisation"] = linearisation_figure(view.model, scenes[0].equilibria)
    known = items(body.get("known", ()))
    answer["programs"] = {key: program(v) for v in views if (key := program_key(v)) not in known}
    if not screen.quick:
        view = with_kept_ranges(sides, scenes, levels)
        answer["link"] = write_link(view)
    return answer | {"state": state_of(view)}


def _with_all_runs(view: View, screen: Screen, window: str) -> Screen:
    """The screen with the runs of a finished job. Should that fail, its own channel says so."""
    from .watching import gather  # a page with no noise need not wait for the channels

    with suppress(InputError, Busy):
        results = gather(ensemble_jobs(view), "ensemble", window)
        return replace(screen, ensemble=ensemble_in(results))
    return screen


def _pictures(scene: Scene, screen: Screen, follows: list[str]) -> Json:
    portrait, series, levels = explorer_figures(scene, screen.levels)
    return {
        "stage": stage(scene, follows),
        "ranges": scene.window.ranges,
        "levels": levels,
        "portrait": portrait,
        "series": series,
        "table": table_rows(scene.view, scene.equilibria),
        "sentence": scene.sentence,
        "notes": scene.notes,
    }


def _comparison(view: View, other: View) -> Json:
    return {
        "title": other.model.title,
        "typeset": latex_aligned(other.model._equations),
        "likeness": what_is_shared(view, other),
        "differences": differences(view, other),
    }


def orbit_track(body: Json) -> Json:
    """The newest orbit at evenly spaced times, for a point to run along."""
    view = checked_view(body.get("state"))
    with turn_at_rest(f"{window_of(body)}/track"):
        end, densities = track(view.model, view.values, view.starts[-1], view.span)
    return {"end": end, "densities": list(densities.T)}
