"""The time series of the newest orbit."""

from itertools import zip_longest

import numpy as np

from ecophase._model.model import Model
from ecophase._portrait.scene import Scene
from ecophase._portrait.window import fitted_range
from ecophase._view.view import Ranges

from .style import (
    Figure,
    Trace,
    axis,
    colour,
    layout,
    panel_title,
    plain,
    species_colour,
    species_title,
)
from .traces import line_style, traced


def _panel(species: int) -> str:
    return str(species + 1) if species else ""


def series_styles(model: Model) -> dict[str, Trace]:
    styles = {}
    for i, (name, label) in enumerate(zip(model.species, model.labels, strict=True)):
        panel, text = f"y{_panel(i)}", f"t = %{{x:.5g}}<br>{plain(label)} %{{y:.5g}}<extra></extra>"
        styles[f"pinned series {i}"] = line_style(
            "pinned series", colour("ghost"), 2.5, yaxis=panel
        )
        styles[f"series {i}"] = line_style(
            name, species_colour(i), 1.8, yaxis=panel, hoverinfo="all", hovertemplate=text
        )
    return styles


def series_levels(scene: Scene, ghost: Scene | None, current: Ranges) -> Ranges:
    """The range of each panel. Those `current` are kept while they fit."""
    view, levels = scene.view, []
    for i, now in zip_longest(range(len(scene.series)), current[: len(scene.series)]):
        shown = np.concatenate([each.series[i][1] for each in (scene, ghost) if each])
        name = view.model.species[i]
        levels.append(
            fitted_range(shown[:0], shown, name in view.log, now, name in view.model.signed)
        )
    return tuple(levels)


def series_figure(scene: Scene, ghost: Scene | None, levels: Ranges) -> Figure:
    """Each species has a panel of its own, because their densities can differ a hundredfold."""
    view, count, styles = scene.view, len(scene.series), series_styles(scene.view.model)
    traces, axes, titles = [], {}, []
    for i, name in enumerate(view.model.species):
        if ghost is not None:
            traces += traced(styles[f"pinned series {i}"], [np.column_stack(ghost.series[i])])
        traces += traced(styles[f"series {i}"], [np.column_stack(scene.series[i])])
        top = 1 - (i + 0.2) / count
        axes[f"yaxis{_panel(i)}"] = {
            **axis("", levels[i], name in view.log),
            "domain": [1 - (i + 1) / count, top],
            "fixedrange": True,
            "nticks": 4,
        }
        titles.append(panel_title(species_title(view.model, i), species_colour(i), 0, top))
    time = {**axis("Time", (0, view.span)), "anchor": f"y{_panel(count - 1)}", "fixedrange": True}
    return {"data": traces, "layout": layout(xaxis=time, annotations=titles, **axes)}
