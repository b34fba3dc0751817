"""The phase portrait, in two dimensions or three."""

from typing import Any

import numpy as np

from ecophase._arrays import Floats
from ecophase._portrait.scene import Path, Scene

from .marks import equilibrium_traces
from .phase_line import phase_line_figure
from .style import Figure, Trace, axis, colour, layout, species_colour, species_title
from .traces import encoded, line_trace, points_trace

_EYE = (1.7, -1.7, 0.85)


def portrait_figure(scene: Scene) -> Figure:
    if scene.growth is not None:
        return phase_line_figure(scene)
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
    return {
        "data": traces + equilibrium_traces(scene.equilibria, scene.places),
        "layout": _layout(scene),
    }


def _paths(
    paths: list[Path], name: str, ink: str, width: float, dash: str = "solid"
) -> list[Trace]:
    curves = line_trace((path.curve for path in paths), name, ink, width, dash)
    return curves + line_trace((path.arrows for path in paths), f"arrows on {name}", ink, width)


def ghost_traces(scene: Scene) -> list[Trace]:
    """The pinned picture, faint beneath the live one."""
    curves = [scene.growth] if scene.growth is not None else [path.curve for path in scene.orbits]
    traces = line_trace(curves, "pinned orbit", colour("ghost"), 2.5)
    for i, lines in enumerate(scene.nullclines):
        traces += line_trace(lines, "pinned nullcline", species_colour(i), 2.5, "dash", opacity=0.4)
    for trace in equilibrium_traces(scene.equilibria, scene.places) if scene.growth is None else ():
        traces.append(
            trace
            | {
                "name": "pinned equilibrium",
                "mode": "markers",
                "text": [],
                "opacity": 0.35,
                "hoverinfo": "skip",
            }
        )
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
    space = {
        **axes,
        "aspectmode": "cube",
        "camera": {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.15}},
        "dragmode": "turntable",
    }
    return layout(scene=space, margin=dict.fromkeys("lrtb", 0))
