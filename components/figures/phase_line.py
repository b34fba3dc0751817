"""The portrait of one species: its growth against its density, over the phase line."""

import numpy as np

from ecophase._portrait.scene import Scene

from .marks import equilibrium_traces
from .style import Figure, axis, colour, layout, species_colour, species_title, value_range
from .traces import line_trace, points_trace


def phase_line_figure(scene: Scene) -> Figure:
    assert scene.growth is not None
    window, model = scene.window, scene.view.model

    def on_line(densities: np.ndarray) -> np.ndarray:
        return np.column_stack([densities, np.zeros(len(densities))])

    traces = line_trace([on_line(scene.growth[[0, -1], 0])], "phase line", colour("rule"), 1.5)
    traces += line_trace([scene.growth], "growth", species_colour(0), 2.5)
    traces += line_trace(
        (on_line(path.curve) for path in scene.orbits), "orbit", colour("orbit"), 3
    )
    samples = scene.growth[12::24]
    for sign, symbol in ((1, "triangle-right"), (-1, "triangle-left")):
        arrow = {"symbol": symbol, "size": 9, "color": colour("earlier")}
        places = on_line(samples[sign * samples[:, 1] > 0, 0])
        traces.append(points_trace(places, "direction", mode="markers", marker=arrow))
    dot = {"size": 7, "color": colour("orbit")}
    traces.append(
        points_trace(on_line(np.array(scene.view.starts)), "starts", mode="markers", marker=dot)
    )
    traces += equilibrium_traces(scene.equilibria, [on_line(places) for places in scene.places])
    across = axis(
        species_title(model, 0),
        (window.low[0], window.high[0]),
        bool(window.log[0]),
        species_colour(0),
    )
    up = {**axis("Rate of change", value_range(scene.growth[:, 1])), "fixedrange": True}
    return {"data": traces, "layout": layout(xaxis=across, yaxis=up)}
