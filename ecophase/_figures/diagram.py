"""Bifurcation diagrams, from the mapping that a diagram's job returns."""

from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import numpy as np

from .._bifurcations import POINT_NAMES, stability_of
from .._view import View
from .regions import region_traces
from .style import (
    Figure,
    Trace,
    axis,
    colour,
    layout,
    parameter_title,
    plain,
    species_colour,
    species_title,
    value_range,
)
from .traces import keyed, line_trace, points_trace

Table = Mapping[str, Any]

#: Each kind's label on the diagram, and its name.
_LETTERS = {
    "fold": "F",
    "transcritical": "T",
    "pitchfork": "P",
    "hopf": "H",
    "cycle-fold": "FC",
    "cycle-transcritical": "TC",
    "cycle-pitchfork": "PC",
    "period-doubling": "PD",
    "torus": "NS",
    "homoclinic": "HC",
    "bogdanov-takens": "BT",
    "cusp": "CP",
    "generalized-hopf": "GH",
    "zero-hopf": "ZH",
}
KINDS = {kind: (_LETTERS[kind], name) for kind, name in POINT_NAMES.items()}
END = "×", "end of a branch"
_STABILITIES = {
    "unstable": ("dash", 1.5),
    "undecided": ("dashdot", 1.5),
    "neutral": ("dot", 2),
    "stable": ("solid", 2.8),
}
#: The colour of each curve in two parameters, and its dashes on unstable and on stable states.
_CURVES = {
    "transcritical": ("equilibrium", "dot", "solid"),
    "fold": ("equilibrium", "dashdot", "dash"),
    "hopf": ("cycle", "dot", "solid"),
    "cycle-fold": ("cycle", "dash", "dash"),
    "cycle-transcritical": ("cycle", "dashdot", "dashdot"),
    "period-doubling": ("doubling", "dot", "solid"),
    "torus": ("doubling", "dash", "dash"),
    "homoclinic": ("separatrix", "dot", "solid"),
}
#: With more curves of cycles than this they are drawn thin.
_CROWD = 12


def diagram_figure(view: View, diagram: Table, is_exact: bool = False) -> Figure:
    """Unless it `is_exact`, a point beyond the upright axis is put at its end, to be clicked."""
    names = [name for name, _, _ in view.vary]
    axes = [axis(parameter_title(view.model, name), (low, high)) for name, low, high in view.vary]
    if len(names) == 2:
        return {
            "data": [*region_traces(diagram["regions"], names), *plane_traces(diagram, names)],
            "layout": layout(xaxis=axes[0], yaxis=axes[1]),
        }
    index, log = view.model.species.index(view.show), view.show in view.log
    traces = []
    words = [stability_of(view.model, view.values, branch) for branch in diagram["branches"]]
    for kind in ("equilibrium", "cycle"):
        for stability, (dash, width) in _STABILITIES.items():
            lines = [
                np.column_stack([branch["parameters"][names[0]], branch[bound][view.show]])
                for branch, own in zip(diagram["branches"], words, strict=True)
                if branch["kind"] == kind and own == stability
                for bound in ("min", "max")[kind != "cycle" :]
            ]
            name = f"{stability} {kind}"
            traces += line_trace(lines, name, colour(kind), width, dash, **keyed(name))
    ends = view.levels or _levels(diagram, view.show, log, view.show in view.model.signed)
    low, high = (-np.inf, np.inf) if is_exact else ends
    traces += _labelled(
        diagram, lambda e: [e["parameters"][names[0]], np.clip(e["state"][view.show], low, high)]
    )
    up = axis(species_title(view.model, index), ends, log, species_colour(index))
    return {"data": traces, "layout": layout(xaxis=axes[0], yaxis=up)}


def plane_traces(diagram: Table, names: Sequence[str], is_over_map: bool = False) -> list[Trace]:
    """Thick where the curve bounds a stable state. Over a map it has a rim, to stand out."""
    traces = []
    is_crowded = sum(branch["period"] is not None for branch in diagram["branches"]) > _CROWD
    for kind, (ink, *dashes) in _CURVES.items():
        of_cycles = kind not in ("transcritical", "fold", "hopf")
        widths = (0.7, 1.3) if of_cycles and is_crowded else (1.3, 2.5)
        for stable, dash, width in zip((False, True), dashes, widths, strict=True):
            chosen = (b for b in diagram["branches"] if b["kind"] == kind and b["stable"] == stable)
            lines = [np.column_stack([b["parameters"][name] for name in names]) for b in chosen]
            name = KINDS[kind][1] + (", unstable" if of_cycles else " of an unstable state") * (
                not stable
            )
            if is_over_map:
                traces += line_trace(lines, "rim", colour("paper"), width + 2, opacity=0.7)
            more = {"hoverinfo": "text", "hovertext": name} | keyed(name)
            traces += line_trace(lines, name, colour(ink), width, dash, **more)
    return traces + _labelled(diagram, lambda entry: [entry["parameters"][name] for name in names])


def _labelled(diagram: Table, place: Any) -> list[Trace]:
    traces = []
    for entries, name, symbol, key in (
        (diagram["ends"], "branch ends", "x", "reason"),
        (diagram["points"], "bifurcations", "circle", "meaning"),
    ):
        if entries:
            points = np.array([place(entry) for entry in entries], float)
            traces.append(
                points_trace(
                    points,
                    name,
                    mode="markers+text",
                    textposition="top right",
                    cliponaxis=False,
                    text=[KINDS[e["kind"]][0] if "kind" in e else "" for e in entries],
                    meta={"marks": sorted({KINDS.get(e.get("kind"), END) for e in entries})},
                    textfont={"color": colour("ink"), "size": 12},
                    marker={
                        "symbol": symbol,
                        "size": 9,
                        "color": colour("ink"),
                        "line": {"color": colour("paper"), "width": 1},
                    },
                    hoverinfo="text",
                    hovertext=["<br>".join(map(plain, wrap(entry[key], 50))) for entry in entries],
                )
            )
    return traces


def _levels(diagram: Table, species: str, log: bool, is_signed: bool) -> tuple[float, float]:
    """A branch that runs off to infinity may leave the picture."""
    samples = [np.ones(0)]
    for branch in diagram["branches"]:
        (along,) = branch["parameters"].values()
        travelled = np.cumsum(np.abs(np.diff(along, prepend=along[0])))
        picks = np.searchsorted(travelled, np.linspace(0.03, 0.97, 20) * travelled[-1])
        for side, ends in ((-1, branch["min"][species]), (1, branch["max"][species])):
            is_tame = np.abs(ends).max() < 3 * np.abs(ends[picks]).max()
            samples.append(ends if is_tame and (side > 0 or is_signed) else ends[picks])
    values = np.concatenate(samples)
    if is_signed:
        return value_range(values if len(values) else np.zeros(1))
    values = values[values > 0] if values.any() else np.ones(1)
    if log:
        return max(values.min(), 1e-12 * np.median(values)) / 2, 2 * min(
            values.max(), 1e12 * np.median(values)
        )
    steady = [np.median(b["max"][species]) for b in diagram["branches"] if b["kind"] != "cycle"]
    marked = [point["state"][species] for point in diagram["points"]]
    top = 1.1 * min(values.max(), 5 * max([*steady, *marked, 0]) or np.inf)
    return -0.04 * top, top
