"""The model's terms as curves, and the trace-determinant plane."""

from collections.abc import Sequence

import numpy as np

from ecophase._equilibria.result import Equilibrium
from ecophase._model.model import Model
from ecophase._portrait.mechanisms import Mechanism

from .marks import equilibrium_traces
from .style import (
    Figure,
    axis,
    colour,
    layout,
    panel_title,
    plain,
    species_colour,
    species_title,
    value_range,
)
from .traces import line_trace

_REGIONS = {
    "stable spirals": (-0.35, 0.9),
    "unstable spirals": (0.35, 0.9),
    "stable nodes": (-0.85, 0.1),
    "unstable nodes": (0.85, 0.1),
    "saddles": (-0.7, -0.85),
}


def curves_figure(model: Model, mechanisms: Sequence[Mechanism]) -> Figure:
    traces, axes, titles = [], {}, []
    for k, mechanism in enumerate(mechanisms):
        suffix, index = str(k + 1) if k else "", model.species.index(mechanism.along)
        x, y = mechanism.points.T
        left, count = k / len(mechanisms) * 1.12, len(mechanisms)
        traces += line_trace(
            [mechanism.points], plain(mechanism.title), species_colour(index), 2.5,
            xaxis=f"x{suffix}", yaxis=f"y{suffix}", hoverinfo="x+y",
        )  # fmt: skip
        across = axis(species_title(model, index), (x[0], x[-1]), ink=species_colour(index))
        domain = [left, min(left + 1.12 / count - 0.12, 1)]
        axes[f"xaxis{suffix}"] = {
            **across,
            "domain": domain,
            "anchor": f"y{suffix}",
            "fixedrange": True,
        }
        up = axis(
            "",
            value_range(
                y[len(y) // 12 :]
                if np.nanmax(np.abs(y), initial=0)
                > 50 * np.nanmax(np.abs(y[len(y) // 12 :]), initial=0)
                else y
            ),
        )
        axes[f"yaxis{suffix}"] = {
            **up,
            "domain": [0, 0.8],
            "anchor": f"x{suffix}",
            "fixedrange": True,
        }
        titles.append(
            panel_title(plain(mechanism.title).replace(", at", "<br>at"), colour("ink"), left, 0.81)
        )
    return {"data": traces, "layout": layout(annotations=titles, **axes)}


def linearisation_figure(model: Model, equilibria: Sequence[Equilibrium]) -> Figure:
    """For two species, trace and determinant; otherwise the eigenvalues in the complex plane."""
    usable = [e._matrix is not None and not e.continuum for e in equilibria]
    is_planar = len(model.species) == 2
    places = [
        np.array(
            [[e.trace, e.determinant]] if is_planar else [[z.real, z.imag] for z in e.eigenvalues]
        )
        if good
        else np.zeros((0, 2))
        for e, good in zip(equilibria, usable, strict=True)
    ]
    sizes = np.abs(np.vstack([np.zeros((1, 2)), *places])).max(axis=0)
    width = 1.3 * max(sizes[0], 2 * np.sqrt(sizes[1]) * is_planar, 1e-3)
    height = 1.3 * max(sizes[1], width**2 / 8 if is_planar else width / 4)
    cross = [
        np.array([[-9 * width, 0], [9 * width, 0]]),
        np.array([[0, 0 if is_planar else -9 * height], [0, 9 * height]]),
    ]
    traces = line_trace(cross, "change of stability", colour("muted"), 1.5)
    regions = _REGIONS if is_planar else {"decaying": (-0.7, 0.9), "growing": (0.7, 0.9)}
    if is_planar:
        x = np.linspace(-width, width, 101)
        traces += line_trace(
            [np.column_stack([x, x * x / 4])], "nodes become spirals", colour("rule"), 1.5, "dash"
        )
    traces += equilibrium_traces(equilibria, places)
    notes = [
        {
            "text": text,
            "x": x * width,
            "y": y * height,
            "showarrow": False,
            "font": {"color": colour("muted")},
        }
        for text, (x, y) in regions.items()
    ]
    names = ("Trace", "Determinant") if is_planar else ("Real part", "Imaginary part")
    across, up = (
        {**axis(name, (-size, size)), "fixedrange": True}
        for name, size in zip(names, (width, height), strict=True)
    )
    return {"data": traces, "layout": layout(xaxis=across, yaxis=up, annotations=notes)}
