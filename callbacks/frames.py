"""One frame: everything on the page that follows a slider while it moves."""

import json
from dataclasses import replace
from functools import lru_cache

import numpy as np

from components.figures.mechanism import curves_figure, linearisation_figure
from components.figures.portrait import ghost_traces, portrait_figure
from components.figures.series import series_figure
from components.figures.traces import encoded
from components.stability_table import table_rows
from ecophase._flow.simulation import track
from ecophase._model.names import display_name
from ecophase._portrait.mechanisms import mechanisms
from ecophase._portrait.scene import Scene, compute_scene
from ecophase._reports.naming import caption
from ecophase._view.links import write_link
from ecophase._view.screen import Screen, read_screen
from ecophase._view.state import checked_view, state_of
from ecophase._view.view import compared_view, shared_names
from ecophase._words import listed

from .routes import Json


def frame(body: Json) -> Json:
    view = checked_view(body.get("state"))
    screen = read_screen(body, view)
    scene = compute_scene(view, screen)
    answer: Json = {"state": state_of(view), "values": view.values}
    if view.tab == "compare":
        scene, second = _side_by_side(scene, screen)
        names = listed([display_name(name) for name in shared_names(view.model, second.view.model)])
        sharing = (
            f"Shares {names}; the rest keep their defaults."
            if names
            else "No parameter has the same letter and meaning."
        )
        answer["second"] = {
            **_pictures(second),
            "title": second.view.model.title,
            "sharing": sharing,
            "caption": caption(second.view),
        }
    if view.tab == "mechanism":
        answer["curves"] = curves_figure(view.model, mechanisms(view, scene.equilibria))
        answer["linearisation"] = linearisation_figure(view.model, scene.equilibria)
    answer |= _pictures(scene)
    return (
        answer if screen.quick else {**answer, "link": write_link(view), "caption": caption(view)}
    )


def _pictures(scene: Scene) -> Json:
    view, ranges = scene.view, scene.window.ranges
    portrait, ghost = portrait_figure(scene), None
    if view.ghost:
        pinned = replace(view, values=view.values | dict(view.ghost), ghost=(), surfaces=())
        ghost = _ghost(json.dumps(state_of(pinned)), ranges, tuple(scene.window.pixels[:2]))
        portrait["data"][:0] = ghost_traces(ghost)
    return {
        "ranges": ranges,
        "portrait": portrait,
        "series": series_figure(scene, ghost),
        "table": table_rows(view, scene.equilibria),
        "sentence": scene.sentence,
        "notes": scene.notes,
    }


@lru_cache(maxsize=32)
def _ghost(state: str, ranges: tuple[tuple[float, float], ...], pixels: tuple[float, ...]) -> Scene:
    screen = Screen(pixels, ranges, hold=True, with_fate=False)
    return compute_scene(checked_view(json.loads(state)), screen)


def _side_by_side(scene: Scene, screen: Screen) -> tuple[Scene, Scene]:
    """Models with equally many species share one window, which shows both."""
    other = compared_view(scene.view)
    if len(other.model.species) != len(scene.view.model.species):
        return scene, compute_scene(other, Screen(screen.pixels, quick=screen.quick))
    pair = [scene, compute_scene(other, screen)]
    both = np.array([each.window.ranges for each in pair])
    union = tuple(
        zip(both[..., 0].min(axis=0).tolist(), both[..., 1].max(axis=0).tolist(), strict=True)
    )
    wide = replace(screen, ranges=union, hold=True)
    first, second = (s if s.window.ranges == union else compute_scene(s.view, wide) for s in pair)
    return first, second


def orbit_track(body: Json) -> Json:
    """The newest orbit at evenly spaced times, for a point to run along."""
    view = checked_view(body.get("state"))
    end, densities = track(view.model, view.values, view.starts[-1], view.span)
    return {"end": end, "densities": [encoded(column) for column in densities.T]}
