"""The phase portrait or phase line, alone or with the time series as the explorer shows them."""

from functools import partial

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._model.model import Model
from ecophase._output.scene.scene import Path, Scene, pinned_scene
from ecophase._output.scene.screen import Screen
from ecophase._runtime.view.view import AxisRanges
from .marks import equilibrium_traces
from .noise import cloud_traces
from .series import series_figure, series_ranges
from .style import FIXED, axis, colour, species_axis, species_colour, value_range
from .traces import Figure, Trace, figure, joined_trace, legend_meta, line_style, style, with_points

_CAMERA = (0.95, -2.3, 0.75)
_SURFACE_OPACITY = 0.3
#: The curves that carry arrows: name, entry in the legend, colour, width and dash.
_PATHS = {
    "incoming": ("separatrices into saddles", "into a saddle", "separatrix", 1.6, "solid"),
    "outgoing": ("separatrices out of saddles", "out of a saddle", "separatrix", 1.6, "dot"),
    "earlier": ("earlier orbits", "earlier orbits", "earlier", 1.2, "solid"),
    "orbit": ("orbit", "orbit", "orbit", 1.5, "solid"),
}
_START = legend_meta("start", "orbits", glyph="⊙")


def portrait_styles(model: Model, axes: int) -> dict[str, Trace]:
    """The style of each part. The page's own engine draws with these too."""
    line = partial(line_style, axes=axes)
    dot = {"size": 3 if axes == 3 else 6, "color": colour("orbit")}
    strobe = {"size": 2.5 if axes == 3 else 5, "color": colour("doubling")}
    pinned: Trace = {"opacity": 0.3}
    styles = {
        "field": line("direction field", colour("field"), 1)
        | legend_meta("direction", "arrows", glyph="→"),
        "starts": style("starts", axes, mode="markers", marker=dot) | _START,
        "strobes": style("stroboscopic map", axes, mode="markers", marker=strobe)
        | legend_meta("once a period", "orbits", glyph="•", isCloud=True),
        "pinned": line("pinned orbit", colour("orbit"), 2.5, **pinned)
        | legend_meta("pinned", "orbits", isPath=True),
        "pinned equilibrium": style("pinned equilibrium", axes, mode="markers", text=[], **pinned)
        | legend_meta("", "equilibria"),
    }
    for role, (name, words, ink, width, dash) in _PATHS.items():
        layer = "separatrices" if ink == "separatrix" else "orbits"
        key = legend_meta(words, layer, isPath=layer == "orbits", isShaded=role == "orbit")
        styles[role] = line(name, colour(ink), width, dash) | key
        arrows = line(f"arrows on {name}", colour(ink), width)
        styles[f"{role} arrows"] = arrows | legend_meta("", layer)
    # With noise the deterministic orbit is drawn faintly, behind the run.
    styles["calm"] = styles["earlier"] | {"name": "orbit"} | legend_meta("without noise", "orbits")
    styles["calm arrows"] = styles["earlier arrows"]
    styles["run"] = line("first run", colour("orbit"), 1.2)
    styles["run"] |= legend_meta("one run", "orbits", isPath=True)
    for i, (species, label) in enumerate(zip(model.species, model.labels, strict=True)):
        name, ink = f"nullcline of {species}", species_colour(i)
        key = legend_meta(f"nullcline of {label}", species=i)
        pinned_key = legend_meta("", species=i)
        styles[f"nullcline {i}"] = line(name, ink, 2.5) | key
        styles[f"pinned nullcline {i}"] = line("pinned nullcline", ink, 2.5, **pinned) | pinned_key
        styles[f"surface {i}"] = line(name, ink, 0.5, fillcolor=ink, opacity=_SURFACE_OPACITY) | key
    return styles | _phase_line_styles() if axes == 1 else styles


def portrait_figure(scene: Scene) -> Figure:
    styles = portrait_styles(scene.view.model, len(scene.view.axes))
    runs = scene.ensemble
    dots = joined_trace(styles["strobes"], [] if scene.strobes is None or runs else [scene.strobes])
    dots += cloud_traces(runs, scene.view.model, scene.window, styles["run"]) if runs else []
    if scene.growth is not None:
        return _phase_line(scene, styles, dots)
    traces = [_surface(styles, *surface) for surface in scene.surfaces]
    if scene.direction_field is not None:
        traces += joined_trace(styles["field"], [scene.direction_field])

    def with_arrows(role: str, paths: list[Path]) -> list[Trace]:
        arrows = joined_trace(styles[f"{role} arrows"], (path.arrows for path in paths))
        return joined_trace(styles[role], (path.curve for path in paths)) + arrows

    # A separatrix along an axis lies under that nullcline, which so keeps its colour.
    traces += with_arrows("incoming", scene.incoming) + with_arrows("outgoing", scene.outgoing)
    for i, lines in enumerate(scene.nullclines):
        traces += joined_trace(styles[f"nullcline {i}"], lines)
    traces += with_arrows("earlier", scene.orbits[:-1])
    traces += with_arrows("calm" if runs else "orbit", scene.orbits[-1:]) + dots
    starts = np.array(scene.view.starts)[:, scene.window.species]
    traces.append(with_points(styles["starts"], starts))
    return _with_axes(traces + equilibrium_traces(scene.equilibria, scene.places), scene)


def pinned_traces(scene: Scene) -> list[Trace]:
    """The pinned picture, faint beneath the live one."""
    styles = portrait_styles(scene.view.model, len(scene.view.axes))
    if scene.growth is not None:
        return joined_trace(styles["pinned"], [scene.growth])
    traces = joined_trace(styles["pinned"], (path.curve for path in scene.orbits))
    for i, lines in enumerate(scene.nullclines):
        traces += joined_trace(styles[f"pinned nullcline {i}"], lines)
    marks = equilibrium_traces(scene.equilibria, scene.places)
    return traces + [mark | styles["pinned equilibrium"] for mark in marks]


def _surface(styles: dict[str, Trace], species: int, points: Floats, values: Floats) -> Trace:
    ink, outline = species_colour(species), styles[f"surface {species}"]
    return {
        **with_points(style(outline["name"]), points),
        "type": "isosurface",
        "meta": outline["meta"],
        "value": values / np.abs(values).max(),
        "isomin": 0,
        "isomax": 0,
        "surface": {"count": 1},
        "caps": {name: {"show": False} for name in "xyz"},
        "colorscale": [[0, ink], [1, ink]],
        "showscale": False,
        "opacity": _SURFACE_OPACITY,
    }


def _with_axes(traces: list[Trace], scene: Scene) -> Figure:
    view, meta = scene.view, {"species": scene.window.species.tolist()}
    axes = {
        f"{letter}axis": species_axis(view, name, ends)
        for letter, name, ends in zip("xyz", view.axes, scene.window.ranges, strict=False)
    }
    if len(axes) == 2:
        return figure(traces, meta=meta, **axes)
    for settings in axes.values():
        settings |= {"showspikes": False, "gridcolor": colour("rule")}
        del settings["title"]["standoff"], settings["minorloglabels"]  # Plotly has neither in 3D
    eye = dict(zip("xyz", scene.view.camera or _CAMERA, strict=True))
    camera = {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.15}}
    space = {**axes, "aspectmode": "cube", "camera": camera, "dragmode": "turntable"}
    return figure(traces, scene=space, meta=meta, margin=dict.fromkeys("lrtb", 0))


def _phase_line_styles() -> dict[str, Trace]:
    def marker(name: str, ink: str, size: int, symbol: str = "circle") -> Trace:
        dot = {"symbol": symbol, "size": size, "color": colour(ink)}
        return style(name, mode="markers", marker=dot)

    direction = legend_meta("direction", "arrows", glyph="▸")
    return {
        "line": line_style("phase line", colour("rule"), 1.5) | legend_meta("no change"),
        "growth": line_style("growth", species_colour(0), 2.5) | legend_meta("rate of change"),
        "orbit": line_style("orbit", colour("orbit"), 3) | legend_meta("orbit", "orbits"),
        "swing": line_style("orbit", colour("orbit"), 1.5)
        | legend_meta("orbit", "orbits", isPath=True, isShaded=True),
        "rising": marker("direction", "earlier", 9, "triangle-right") | direction,
        "falling": marker("direction", "earlier", 9, "triangle-left") | direction,
        "starts": marker("starts", "orbit", 7) | _START,
    }


def _phase_line(scene: Scene, styles: dict[str, Trace], dots: list[Trace]) -> Figure:
    """Growth against density, over the line. With no vector field, that curve is the orbit's."""
    assert scene.growth is not None

    def on_line(densities: np.ndarray) -> np.ndarray:
        return np.column_stack([densities, np.zeros(len(densities))])

    traces = joined_trace(styles["line"], [on_line(scene.window.grid(0, 2))])
    if scene.has_field:
        traces += joined_trace(styles["growth"], [scene.growth])
        traces += joined_trace(styles["orbit"], (on_line(path.curve) for path in scene.orbits))
        samples = scene.growth[12::24]
        for sign, role in ((1, "rising"), (-1, "falling")):
            traces.append(with_points(styles[role], on_line(samples[sign * samples[:, 1] > 0, 0])))
    else:
        traces += joined_trace(styles["swing"], [scene.growth])
    traces += dots
    traces.append(with_points(styles["starts"], on_line(np.array(scene.view.starts))))
    traces += equilibrium_traces(scene.equilibria, [on_line(places) for places in scene.places])
    across = species_axis(scene.view, scene.view.axes[0], scene.window.ranges[0])
    up = axis("Rate of change", value_range(scene.growth[:, 1])) | FIXED
    return figure(traces, xaxis=across, yaxis=up, meta={"species": [0]})


def explorer_figures(scene: Scene, levels: AxisRanges = ()) -> tuple[Figure, Figure, AxisRanges]:
    """The portrait, the time series and its ranges, which are the `levels` while those fit."""
    view, window = scene.view, scene.window
    portrait, pinned = portrait_figure(scene), []
    if view.ghost:
        screen = Screen(tuple(np.resize(window.pixels, 2)), window.ranges, hold=True)
        ghost = pinned_scene(view, screen)
        portrait["data"][:0], pinned = pinned_traces(ghost), ghost.series
    levels = series_ranges(scene, pinned, levels)
    series = series_figure(view, scene.series, levels, scene.earlier, pinned, scene.ensemble)
    return portrait, series, levels
