"""The time series of the newest orbit."""

import numpy as np

from ecophase._portrait.scene import Scene
from ecophase._portrait.window import fitted_range

from .style import Figure, axis, colour, layout, panel_title, plain, species_colour, species_title
from .traces import line_trace


def series_figure(scene: Scene, ghost: Scene | None) -> Figure:
    """Each species has a panel of its own, because their densities can differ a hundredfold."""
    view = scene.view
    count = len(scene.series)
    traces, axes, titles = [], {}, []
    for i, (times, densities) in enumerate(scene.series):
        name, suffix = view.model.species[i], str(i + 1) if i else ""
        label = plain(view.model.labels[i])
        shown = densities
        if ghost is not None:
            traces += line_trace(
                [np.column_stack(ghost.series[i])],
                "pinned",
                colour("ghost"),
                2.5,
                yaxis=f"y{suffix}",
            )
            shown = np.append(densities, ghost.series[i][1])
        traces += line_trace(
            [np.column_stack([times, densities])],
            name,
            species_colour(i),
            1.8,
            yaxis=f"y{suffix}",
            hoverinfo="all",
            hovertemplate=f"t = %{{x:.5g}}<br>{label} %{{y:.5g}}<extra></extra>",
        )
        log = name in view.log
        top = 1 - (i + 0.2) / count
        axes[f"yaxis{suffix}"] = {
            **axis("", fitted_range(shown[:0], shown, log), log),
            "domain": [1 - (i + 1) / count, top],
            "fixedrange": True,
            "nticks": 4,
        }
        titles.append(panel_title(species_title(view.model, i), species_colour(i), 0, top))
    time = {**axis("Time", (0, view.span)), "anchor": f"y{suffix}", "fixedrange": True}
    return {"data": traces, "layout": layout(xaxis=time, annotations=titles, **axes)}
