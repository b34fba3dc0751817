"""The phase portrait, in two dimensions or three."""

from typing import Any

import numpy as np

from ecophase._arrays import Floats
from ecophase._numbers import point_text
from ecophase._portrait.scene import Path, Scene

from .marks import mark_of, marker
from .style import Figure, Trace, axis, colour, layout, plain, species_colour, species_title
from .traces import encoded, line_trace, points_trace

_EYE = (1.55, -1.55, 0.75)


def portrait_figure(scene: Scene) -> Figure:
    model = scene.view.model
    traces = [_surface(scene, *surface) for surface in scene.surfaces]
    if scene.direction_field is not None:
        traces += line_trace([scene.direction_field], "direction field", colour("field"), 1)
    for i, lines in enumerate(scene.nullclines):
        traces += line_trace(lines, f"nullcline of {model.species[i]}", species_colour(i), 2.5)
    traces += _paths(scene.incoming, "separatrices into saddles", colour("saddle"), 1.5)
    traces += _paths(scene.outgoing, "separatrices out of saddles", colour("saddle"), 1.5, "dot")
    traces += _paths(scene.orbits[:-1], "earlier orbits", colour("earlier"), 1.2)
    traces += _paths(scene.orbits[-1:], "orbit", colour("orbit"), 1.4)
    starts = np.array(scene.view.starts)[:, scene.window.species]
    dot = {"size": 3 if starts.shape[1] == 3 else 6, "color": colour("orbit")}
    traces.append(points_trace(starts, "starts", mode="markers", marker=dot))
    return {"data": traces + _equilibria(scene), "layout": _layout(scene)}


def _paths(
    paths: list[Path], name: str, ink: str, width: float, dash: str = "solid"
) -> list[Trace]:
    curves = line_trace((path.curve for path in paths), name, ink, width, dash)
    return curves + line_trace((path.arrows for path in paths), f"arrows on {name}", ink, width)


def _equilibria(scene: Scene) -> list[Trace]:
    traces = []
    for i, (equilibrium, places) in enumerate(zip(scene.equilibria, scene.places, strict=True)):
        name = f"E{i + 1}"
        where = "" if equilibrium.continuum else point_text(equilibrium.state.values())
        trace = points_trace(
            places,
            name,
            mode="markers+text",
            marker=marker(mark_of(equilibrium), in_3d=places.shape[1] == 3),
            text=[name] + [""] * (len(places) - 1),
            textposition="top right",
            textfont={"color": colour("ink"), "size": 12},
            hoverinfo="text",
            hovertext=f"{name} {where}<br>{equilibrium.description}, {plain(equilibrium.meaning)}",
        )
        traces.append(trace)
    return traces


def _surface(scene: Scene, species: int, points: Floats, values: Floats) -> Trace:
    ink = species_colour(species)
    return {
        **points_trace(points, f"nullcline of {scene.view.model.species[species]}"),
        "type": "isosurface",
        "value": encoded(values / np.abs(values).max()),
        "isomin": 0,
        "isomax": 0,
        "surface": {"count": 1},
        "caps": {name: {"show": False} for name in "xyz"},
        "colorscale": [[0, ink], [1, ink]],
        "showscale": False,
        "opacity": 0.3,
    }


def _layout(scene: Scene) -> dict[str, Any]:
    window = scene.window
    axes = {
        f"{name}axis": axis(
            species_title(scene.view.model, species),
            (window.low[i], window.high[i]),
            bool(window.log[i]),
            species_colour(species),
        )
        for i, (name, species) in enumerate(zip("xyz", window.species, strict=False))
    }
    if len(axes) == 2:
        return layout(**axes)
    for settings in axes.values():
        settings["title"]["text"] = settings["title"]["text"].replace("<i>", "").replace("</i>", "")
        settings |= {"showspikes": False, "gridcolor": colour("rule"), "nticks": 6}
    eye = dict(zip("xyz", scene.view.camera or _EYE, strict=True))
    space = {**axes, "aspectmode": "cube", "camera": {"eye": eye}, "dragmode": "turntable"}
    return layout(scene=space, margin=dict.fromkeys("lrtb", 0))
