"""What is added to the portrait once it rests: limit cycles and basins."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ecophase._analysis.sweeps.attractors import Basins
from ecophase._base.arrays import Floats
from ecophase._compile.scales import scales_of
from ecophase._model.model import Model
from ecophase._output.scene.curves import cycle_curve
from ecophase._output.scene.window import Window
from ecophase._runtime.view.view import View
from .style import axis, colour, species_axis, value_range
from .traces import Figure, Trace, category_trace, figure, legend_meta, line_trace, points_trace

#: The first four are the species' tints, which other outcomes take last.
_BASIN_ORDER = (2, 4, 3, 1, 0, 5)


def cycle_traces(model: Model, cycles: Sequence[Mapping[str, Any]], window: Window) -> list[Trace]:
    traces, ink = [], colour("cycle")
    for stable, dash in ((True, "solid"), (False, "dash")):
        alike = [c for c in cycles if c["stable"] == stable]
        curves = [cycle_curve(c["coefficients"], scales_of(model), window) for c in alike]
        # With more species, unstable cycles run through a chaotic orbit and must not hide it.
        width = 3 if stable or all(len(c["max"]) == 2 for c in cycles) else 1
        name = f"{'stable' if stable else 'unstable'} cycle"
        traces += line_trace(curves, name, ink, width, dash, **legend_meta(name, "cycles"))
        if phases := [c["phases"] for c in alike if c["phases"] is not None]:
            points, name = np.vstack(phases)[:, window.species], f"{name} at t = 0"
            symbol, glyph = ("circle", "●") if stable else ("circle-open", "○")
            size = 4 if points.shape[1] == 3 else 9
            dot = {"symbol": symbol, "size": size, "color": ink}
            traces.append(
                points_trace(points, name, dot, **legend_meta(name, "cycles", glyph=glyph))
            )
    return traces


def _basin_colours(basins: Basins) -> list[str]:
    """Where one species alone is left, the colour is a tint of its own.

    If there are more outcomes than colours, the last colour stands for all the rest.
    """
    places: dict[int, int] = {}
    for k, attractor in enumerate(basins.attractors):
        alive = [i for i, top in enumerate((attractor.max or {}).values()) if top]
        if len(alive) == 1 and alive[0] not in places.values():
            places[k] = alive[0]
    free = (place for place in _BASIN_ORDER if place not in places.values())
    return [
        "unresolved"
        if attractor.kind == "unresolved"
        else f"basin-{places[k] if k in places else next(free, _BASIN_ORDER[-1])}"
        for k, attractor in enumerate(basins.attractors)
    ]


def basin_traces(basins: Basins, growth: Floats | None = None) -> list[Trace]:
    """On a phase line the basins fill the height of the curve of `growth`, above and below it."""
    height = 1.0 if growth is None else max(map(abs, value_range(growth[:, 1])))
    axes = list(basins.starts.values())
    labels = basins.labels if len(axes) == 2 else np.column_stack([basins.labels] * 2)
    up = axes[1] if len(axes) == 2 else np.array([-height, height])
    pairs = zip(basins.attractors, _basin_colours(basins), strict=True)
    areas = [(f"{100 * a.share:.3g}%: {a.meaning}", colour(ink)) for a, ink in pairs]
    return [category_trace(axes[0], up, labels, areas, "basins") | {"hoverinfo": "skip"}]


def basins_figure(view: View, basins: Basins) -> Figure:
    """The basins alone. Along one species they are a strip."""
    axes = [species_axis(view, *pair) for pair in zip(view.axes, view.zoom, strict=True)]
    across, up, *_ = *axes, axis("", (-1, 1)) | {"tickvals": [], "ticktext": []}
    return figure(basin_traces(basins), xaxis=across, yaxis=up)
