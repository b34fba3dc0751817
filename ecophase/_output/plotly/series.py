"""The time series of the newest orbit."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from ecophase._analysis.ensembles.ensemble import Ensemble
from ecophase._base.arrays import Floats
from ecophase._base.numbers import exact_text
from ecophase._model.model import Model
from ecophase._output.scene.scene import Scene
from ecophase._output.scene.window import fitted_range, range_around
from ecophase._runtime.view.view import AxisRanges, View
from .noise import band_traces, share_traces
from .style import axis, colour, panel_suffix, panel_title, plain, species_colour, species_title
from .traces import Figure, Trace, figure, joined_trace, legend_meta, line_style

#: Times and densities of each species.
Series = Sequence[tuple[Floats, Floats]]

#: Species share a scale while the smallest still fills this much of it.
_LEAST_SHARE = 0.1


def series_styles(model: Model) -> dict[str, Trace]:
    styles = {}
    for i, (name, label) in enumerate(zip(model.species, model.labels, strict=True)):
        ink, yaxis = species_colour(i), f"y{panel_suffix(i)}"
        text = f"t = %{{x:.5g}}<br>{plain(label)} %{{y:.5g}}<extra></extra>"
        pinned = line_style("pinned series", ink, 2.5, opacity=0.3)
        styles[f"pinned series {i}"] = pinned | {"yaxis": yaxis}
        earlier = line_style(f"earlier {name}", colour("earlier"), 1.5, yaxis=yaxis)
        styles[f"earlier series {i}"] = earlier | legend_meta("earlier orbits")
        calm = earlier | {"name": f"{name} without noise"}
        styles[f"calm series {i}"] = calm | legend_meta("without noise")
        newest = line_style(name, ink, 1.8, hoverinfo="all", hovertemplate=text, yaxis=yaxis)
        styles[f"series {i}"] = newest | legend_meta("", isSeries=True)
    return styles


def series_ranges(scene: Scene, pinned: Series, current: AxisRanges) -> AxisRanges:
    """The range of each species. Those `current` are kept while they fit."""
    view, ranges = scene.view, []
    runs = [scene.series, *scene.earlier, pinned]
    for i, now in zip_longest(range(len(scene.series)), current[: len(scene.series)]):
        shown, name = np.concatenate([run[i][1] for run in runs if run]), view.model.species[i]
        if scene.ensemble:
            bands = scene.ensemble.quantiles[name]
            first = scene.ensemble._trail.series[:, 1 + i]
            shown = np.concatenate([shown, bands["0.05"], bands["0.95"], first])
            shown = shown[np.isfinite(shown)]
        whole = fitted_range(view, name, shown[:0], shown, now)
        # Runs that are to be told apart may leave zero out of the picture.
        is_close = scene.is_close and scene.earlier and name not in view.log
        ranges.append((is_close and range_around(shown, whole, now)) or whole)
    return tuple(ranges)


def series_figure(
    view: View, series: Series, ranges: AxisRanges, earlier: Sequence[Series] = (),
    pinned: Series = (), runs: Ensemble | None = None,
) -> Figure:  # fmt: skip
    """With `runs`, the first of them takes the place of the orbit, which is then drawn faintly."""
    traces, styles = [], series_styles(view.model)
    for i, line in enumerate(series):
        if pinned:
            traces += joined_trace(styles[f"pinned series {i}"], [np.column_stack(pinned[i])])
        traces += joined_trace(
            styles[f"earlier series {i}"], (np.column_stack(r[i]) for r in earlier)
        )
        if runs:
            floor = ranges[i][0] if view.model.species[i] in view.log else -np.inf
            traces += band_traces(runs, view.model, i, floor)
            traces += joined_trace(styles[f"calm series {i}"], [np.column_stack(line)])
            line = runs._trail.series[:, 0], runs._trail.series[:, 1 + i]
        traces += joined_trace(styles[f"series {i}"], [np.column_stack(line)])
    if view.together:
        settings = _overlaid(view, ranges)
    elif runs and runs.below:
        traces += share_traces(runs, view.model)
        settings = _stacked(view, ranges, f"Fell below {exact_text(runs.threshold)}, <i>%</i>")
    else:
        settings = _stacked(view, ranges)
    settings["xaxis"] |= axis("Time", (0, view.span))
    for name in (name for name in settings if "axis" in name):
        settings[name]["fixedrange"] = True
    return figure(traces, hovermode="x", **settings)


def _stacked(view: View, ranges: AxisRanges, share_title: str = "") -> dict[str, Any]:
    """Each species has a panel of its own, because their densities can differ a hundredfold.

    Below them may come one more, for a share of the runs in per cent.
    """
    panels = [
        (axis("", ranges[i], name in view.log), species_title(view.model, i), species_colour(i))
        for i, name in enumerate(view.model.species)
    ]
    if share_title:
        panels.append((axis("", (-4, 104)), share_title, colour("ink")))
    count, titles, axes = len(panels), [], dict[str, Any]()
    for i, (upright, text, ink) in enumerate(panels):
        suffix, domain = panel_suffix(i), [1 - (i + 1) / count, 1 - (i + 0.2) / count]
        axes[f"yaxis{suffix}"] = upright | {"domain": domain}
        titles.append(panel_title(text, ink, "x", f"y{suffix}"))
    return axes | {"xaxis": {"anchor": f"y{suffix}"}, "annotations": titles, "meta": "stacked"}


def _overlaid(view: View, ranges: AxisRanges) -> dict[str, Any]:
    """On one scale if all can be read on it. Otherwise each has its own, in its colour."""
    model, logs = view.model, [name in view.log for name in view.model.species]
    whole = min(low for low, _ in ranges), max(high for _, high in ranges)
    is_shared = all(logs) or (
        not any(logs) and all(b - a >= _LEAST_SHARE * (whole[1] - whole[0]) for a, b in ranges)
    )
    axes = {}
    for i, is_log in enumerate(logs):
        upright = axis("", whole if is_shared else ranges[i], is_log)
        upright |= {} if is_shared else {"tickfont": {"color": species_colour(i)}}
        if i:
            upright |= {"overlaying": "y", "side": "right", "showgrid": False}
            upright |= {"visible": not is_shared, "tickmode": "auto"}
        if i > 1:
            upright |= {"anchor": "free", "position": 1}
        axes[f"yaxis{panel_suffix(i)}"] = upright
    titles = [
        panel_title(species_title(model, i), species_colour(i), "x", "y") for i in range(len(logs))
    ]
    return axes | {"xaxis": {}, "annotations": titles, "meta": "overlaid"}
