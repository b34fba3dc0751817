"""A sweep: its orbit diagram in one parameter, and its map of regimes in two."""

from collections.abc import Sequence

import numpy as np

from ecophase._analysis.long_run import regimes
from ecophase._analysis.long_run.regimes import REGIMES
from ecophase._analysis.sweeps.grid import SweepRecords
from ecophase._base.arrays import Floats
from ecophase._base.tables import Record
from ecophase._base.words import listed
from ecophase._model.axes import Axis
from ecophase._model.expressions.names import display_name
from ecophase._runtime.view.view import View
from . import style
from .diagram import plane_traces
from .traces import Figure, Trace, category_trace, figure, legend_meta, line_trace, points_trace

_LOSS_COLOURS = 5
#: In a cell's code, a count of peaks goes up to this, and a count of seasons begins from it.
_SEASONAL = 500
#: For 1 to 4 seasons, and for more. No seasonal orbit is heteroclinic, so that colour is free.
_SEASON_COLOURS = ("periodic-1", "periodic-2", "periodic-3", "periodic-4", "heteroclinic")
#: Points whose lowest is this share of their highest lie on one level line, and zero is shown.
_FLAT = 0.98
_ROWS = 700  # on the page, points closer than this share of the height are drawn once


def sweep_figure(
    view: View, sweeps: Sequence[SweepRecords], curves: Record | None = None, is_exact: bool = False
) -> Figure:
    """`curves` is the bifurcation diagram that lies over a map."""
    axes = sweeps[0].axes
    if len(axes) == 1:
        return _orbit_diagram(view, axes[0], sweeps, is_exact)
    drawn = _regime_map(view, axes, sweeps[0])
    drawn["data"] += plane_traces(curves, [a.name for a in axes], True) if curves else []
    return drawn


def _regime_map(view: View, axes: Sequence[Axis], swept: SweepRecords) -> Figure:
    records, source = swept.records, swept.source
    model, shape = view.model, [each.count for each in axes]
    shown = records["peaks"][:, model.species.index(view.show)]
    peaks = np.minimum(np.where(records["regime"] == regimes.PERIODIC, shown, 0), _SEASONAL)
    # With seasons, the period is told by how many of them it takes.
    peaks = np.where(records["seasons"] > 0, _SEASONAL + records["seasons"], peaks)
    lost = records["extinct"] @ 2 ** np.arange(len(model.species))
    codes = (records["regime"].astype(int) * 16 + lost) * 1000 + peaks
    found, labels = np.unique(codes[source[source >= 0]], return_inverse=True)
    grid = np.full(len(source), -1)
    grid[source >= 0] = labels
    kinds = _with_colours([_regime_legend(view, code) for code in found.tolist()])
    areas = [(short, style.colour(ink)) for _, short, ink in kinds]
    trace = category_trace(axes[0].points, axes[1].points, grid.reshape(shape), areas, "regimes")
    across, up = (display_name(each.name) for each in axes)
    place = f"{across} = %{{x:.5g}}, {up} = %{{y:.5g}}"
    trace["labels"] = [style.plain(kind[0]) for kind in kinds]
    trace["hovertemplate"] = f"{place}<br>%{{text}}<extra></extra>"
    ends = {a.name: (a.low, a.high) if a.high > a.low else None for a in axes}
    x, y = (style.parameter_axis(model, a.name, ends[a.name]) for a in axes)
    return figure([trace], xaxis=x, yaxis=y)


def _with_colours(kinds: list[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
    """Each loss of species gets a colour of its own. If they run out, the rest share one entry."""
    losses = list(dict.fromkeys(short for _, short, ink in kinds if not ink))
    coloured = []
    for detail, short, ink in kinds:
        place = 0 if ink else min(losses.index(short), _LOSS_COLOURS - 1)
        is_rest = place == _LOSS_COLOURS - 1 and len(losses) > _LOSS_COLOURS
        coloured.append((detail, "other losses" if is_rest else short, ink or f"lost-{place}"))
    return coloured


def _regime_legend(view: View, code: int) -> tuple[str, str, str]:
    """The text on hovering, the text in the legend, and the colour unless species are lost."""
    (regime, lost), peaks = divmod(code // 1000, 16), code % 1000
    labels = view.model.labels
    gone = listed([label for i, label in enumerate(labels) if lost >> i & 1])
    name = REGIMES[regime]
    detail = short = f"{name}, {gone} lost" if gone else name
    if gone and regime == regimes.UNRESOLVED:
        detail = short = f"no {gone} left, so the model stops"
    seasons = max(peaks - _SEASONAL, 0)
    if seasons:
        detail += f", period {seasons} × the forcing's"
    elif regime == regimes.PERIODIC and peaks:
        shown = labels[view.model.species.index(view.show)]
        detail += f", {peaks} {'peaks' if peaks > 1 else 'peak'} of {shown} in a period"
    if gone:
        return detail, short, ""
    if seasons:
        words = f"period {seasons} × the forcing's" if seasons < 5 else "period 5 × or more"
        return detail, words, _SEASON_COLOURS[min(seasons, 5) - 1]
    if regime == regimes.PERIODIC:
        group = min(max(peaks, 1), 4)
        words = ("1 peak", "2 peaks", "3 peaks", "4 or more")[group - 1]
        return detail, f"periodic, {words}", f"periodic-{group}"
    explanation = {
        regimes.UNRESOLVED: ": it had not settled, or left the model's range",
        regimes.HETEROCLINIC: ": the species take turns, with ever longer pauses",
    }.get(regime, "")
    return detail + explanation, short, name


def _orbit_diagram(
    view: View, along: Axis, sweeps: Sequence[SweepRecords], is_exact: bool
) -> Figure:
    """Of two sweeps the second lies beneath the first, wide and pale, so that it always shows.

    Unless it `is_exact`, the points become short dashes, which Plotly draws far faster.
    """
    index, log = view.model.species.index(view.show), view.show in view.log
    found = [_extrema(along, swept, index) for swept in sweeps]
    points = np.vstack([p for each in found for p in each.values()])
    ends = view.levels or _density_range(points[:, 1], log)
    half = (along.high - along.low or abs(along.low) or 1) / max(along.count, 150) / 2
    ink, traces = style.species_colour(index), list[Trace]()
    inks = {"minima": (ink, 0.4), "maxima": (ink, 1), "steady": (style.colour("equilibrium"), 1)}
    for k, swept in reversed(list(enumerate(sweeps))):
        way = f", sweeping {swept.carry}" if len(sweeps) > 1 else ""
        for name, points in found[k].items():
            shade, opacity = (style.colour("earlier") if k else ink, 1) if way else inks[name]
            more: Trace = {"opacity": opacity} | legend_meta(way[2:] or name)
            if not is_exact:
                dashes = [_dashes(points, half, ends, log)]
                traces += line_trace(dashes, name + way, shade, 4 if k else 1.3, **more)
            elif len(points):
                dot = {"color": shade, "size": _dot_size(along, "" if way else name) + 3 * k}
                traces.append(points_trace(points, name + way, dot, **more))
        traces += _exponent_traces(along, swept, half, way, is_second=k > 0)
    # Strongly negative exponents may leave the picture, so that the positive ones can be read.
    exponents = np.concatenate([swept.records["lyapunov"] for swept in sweeps])
    top = np.nanmax(exponents, initial=0)
    lower = style.value_range(np.maximum(exponents, -2 * top) if top > 0 else exponents)
    across = style.parameter_axis(view.model, along.name, (along.low - half, along.high + half))
    above = style.species_axis(view, view.show, ends) | {"domain": [0.3, 1]}
    below = style.axis("Lyapunov exponent, <i>λ</i>", lower) | {"domain": [0, 0.26]} | style.FIXED
    return figure(traces, xaxis=across | {"anchor": "y2"}, yaxis=above, yaxis2=below)


def _extrema(along: Axis, swept: SweepRecords, index: int) -> dict[str, Floats]:
    records, known = swept.records, swept.known
    is_steady = (records["regime"][known] == regimes.STEADY) | records["extinct"][known, index]
    heights = {name: records[name][known, index] for name in ("minima", "maxima")}
    heights["steady"] = np.where(is_steady, records["high"][known, index], np.nan)[:, None]
    found = {}
    for name, rows in heights.items():
        cell, entry = np.nonzero(np.isfinite(rows))
        found[name] = np.column_stack([along.points[known][cell], rows[cell, entry]])
    return found


def _dot_size(along: Axis, name: str) -> float:
    """Few values need larger dots. Steady states are larger still, and so differ in grey too."""
    size = min(max(300 / along.count, 1.4), 4)
    return size + 2 if name == "steady" else size


def _exponent_traces(
    along: Axis, swept: SweepRecords, half: float, way: str, is_second: bool
) -> list[Trace]:
    """The largest exponent, and a band where there is none."""
    x, regime = along.points[swept.known], swept.records["regime"][swept.known]
    traces = []
    for code in (regimes.UNRESOLVED, regimes.UNBOUNDED, regimes.HETEROCLINIC):
        name, at = REGIMES[code], x[regime == code]
        band = _dashes(np.column_stack([at, 0 * at]), half, (-1, 1), False)
        meta = {"areas": [(name, style.colour(name))]}
        traces += line_trace([band], name + way, style.colour(name), 12, yaxis="y2", meta=meta)
    title = f"largest Lyapunov exponent{way}"
    ink, width = (style.colour("earlier"), 4) if is_second else (style.colour("orbit"), 1.4)
    more = legend_meta(f"λ{way}" if is_second else f"largest Lyapunov exponent, λ{way}")
    more |= {"yaxis": "y2", "hoverinfo": "all", "text": [REGIMES[code] for code in regime]}
    more["hovertemplate"] = "%{x:.5g}: %{text}<br>exponent %{y:.3g}<extra></extra>"
    curve = np.column_stack([x, swept.records["lyapunov"][swept.known]])
    return traces + line_trace([curve], title, ink, width, **more)


def _density_range(values: Floats, log: bool) -> tuple[float, float]:
    """Zero is left out where it would squeeze all the points into the upper half."""
    known = values[np.isfinite(values)]
    if log or not len(known) or not 0.5 * known.max() < known.min() < _FLAT * known.max():
        return style.value_range(values, log)
    pad = 0.07 * np.ptp(known)
    return known.min() - pad, known.max() + pad


def _dashes(points: Floats, half: float, ends: Sequence[float], log: bool) -> Floats:
    """A short level line for each point."""
    with np.errstate(all="ignore"):
        scaled, (low, high) = (np.log(points[:, 1]), np.log(ends)) if log else (points[:, 1], ends)
        rows = np.round((scaled - low) / (high - low) * _ROWS)
    places = np.unique(points[:, 0], return_inverse=True)[1] * (_ROWS + 1) + rows
    shown = (rows >= 0) & (rows <= _ROWS)
    across, up = points[shown][np.unique(places[shown], return_index=True)[1]].T
    segments = [across - half, up, across + half, up, up * np.nan, up * np.nan]
    return np.stack(segments, axis=1).reshape(-1, 2)
