"""The phase portrait, in two dimensions or three."""

from functools import partial
from typing import Any

import numpy as np

from ecophase._arrays import Floats
from ecophase._model.model import Model
from ecophase._portrait.scene import Scene

from .marks import equilibrium_traces
from .phase_line import phase_line_figure, phase_line_styles
from .style import Figure, Trace, axis, colour, layout, species_colour, species_title
from .traces import encoded, line_style, placed, points_trace, style, traced

_EYE = (1.7, -1.7, 0.85)
_SURFACE_OPACITY = 0.3
#: The curves that carry arrows, in the order of drawing: name, colour, width and dash.
_PATHS = {
    "incoming": ("separatrices into saddles", "saddle", 1.5, "solid"),
    "outgoing": ("separatrices out of saddles", "saddle", 1.5, "dot"),
    "earlier": ("earlier orbits", "earlier", 1.2, "solid"),
    "orbit": ("orbit", "orbit", 1.4, "solid"),
}


def portrait_styles(model: Model, axes: int) -> dict[str, Trace]:
    """The look of each part. The page's own engine draws with these too."""
    line = partial(line_style, axes=axes)
    dot = {"size": 3 if axes == 3 else 6, "color": colour("orbit")}
    styles = {
        "field": line("direction field", colour("field"), 1),
        "starts": style("starts", axes, mode="markers", marker=dot),
        "pinned": line("pinned orbit", colour("ghost"), 2.5),
        "pinned equilibrium": style("pinned equilibrium", axes, mode="markers", text=[])
        | {"opacity": 0.35},
    }
    for role, (name, ink, width, dash) in _PATHS.items():
        styles[role] = line(name, colour(ink), width, dash)
        styles[f"{role} arrows"] = line(f"arrows on {name}", colour(ink), width)
    for i, species in enumerate(model.species):
        name, ink = f"nullcline of {species}", species_colour(i)
        styles[f"nullcline {i}"] = line(name, ink, 2.5)
        styles[f"pinned nullcline {i}"] = line("pinned nullcline", ink, 2.5, "dash", opacity=0.4)
        styles[f"surface {i}"] = line(name, ink, 0.5, fillcolor=ink, opacity=_SURFACE_OPACITY)
    return styles | phase_line_styles() if axes == 1 else styles


def portrait_figure(scene: Scene) -> Figure:
    styles = portrait_styles(scene.view.model, len(scene.view.axes))
    if scene.growth is not None:
        return phase_line_figure(scene, styles)
    traces = [_surface(scene, *surface) for surface in scene.surfaces]
    if scene.direction_field is not None:
        traces += traced(styles["field"], [scene.direction_field])
    for i, lines in enumerate(scene.nullclines):
        traces += traced(styles[f"nullcline {i}"], lines)
    groups = scene.incoming, scene.outgoing, scene.orbits[:-1], scene.orbits[-1:]
    for role, paths in zip(_PATHS, groups, strict=True):
        traces += traced(styles[role], (path.curve for path in paths))
        traces += traced(styles[f"{role} arrows"], (path.arrows for path in paths))
    traces.append(placed(styles["starts"], np.array(scene.view.starts)[:, scene.window.species]))
    return {
        "data": traces + equilibrium_traces(scene.equilibria, scene.places),
        "layout": _layout(scene),
    }


def ghost_traces(scene: Scene) -> list[Trace]:
    """The pinned picture, faint beneath the live one."""
    styles = portrait_styles(scene.view.model, len(scene.view.axes))
    if scene.growth is not None:
        return traced(styles["pinned"], [scene.growth])
    traces = traced(styles["pinned"], (path.curve for path in scene.orbits))
    for i, lines in enumerate(scene.nullclines):
        traces += traced(styles[f"pinned nullcline {i}"], lines)
    marks = equilibrium_traces(scene.equilibria, scene.places)
    return traces + [mark | styles["pinned equilibrium"] for mark in marks]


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
        "opacity": _SURFACE_OPACITY,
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
